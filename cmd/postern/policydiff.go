package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"text/tabwriter"

	"github.com/postern/postern/internal/decision/impact"
	"github.com/postern/postern/internal/decision/policy"
)

type diffPacks struct {
	Old      string `arg:"" help:"The pack as it is, such as @active."`
	New      string `arg:"" help:"The draft."`
	ExitCode bool   `help:"Exit with 2 if anything changes."`
}

func (c *diffPacks) Run(ctx context.Context, p *policyCommand) error {
	from, err := p.load(ctx, c.Old)
	if err != nil {
		return p.showFaults(err)
	}
	to, err := p.load(ctx, c.New)
	if err != nil {
		return p.showFaults(err)
	}
	d, err := impact.Diff(ctx, from, to)
	if err != nil {
		return err
	}
	if err := show(p, d, func() { printDifference(&d) }); err != nil {
		return err
	}
	return exitIf(c.ExitCode && !d.Empty(), exitDifference)
}

func printDifference(d *impact.Difference) {
	if d.Empty() {
		fmt.Println("no change")
		return
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', tabwriter.DiscardEmptyColumns)
	for _, c := range d.Cells {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s -> %s\n", c.Effect(), c.MatrixRow, c.Action, c.Was.Answer, c.Becomes.Answer)
		for _, side := range []struct {
			name string
			cell policy.Cell
		}{{"was", c.Was}, {"now", c.Becomes}} {
			for _, condition := range side.cell.Conditions() {
				fmt.Fprintf(table, "\t\t\t  %s %s\n", side.name, printable(condition))
			}
		}
	}
	_ = table.Flush() // As for any print.
	for _, s := range d.Settings {
		fmt.Printf("%s: %s -> %s\n", s.Setting, cmp.Or(s.Was, "(none)"), cmp.Or(s.Becomes, "(none)"))
	}
}
