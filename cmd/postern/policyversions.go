package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/postern/postern/internal/manage/policyadmin"
)

// versionArgument is a number, with or without its @.
type versionArgument int64

func (v *versionArgument) UnmarshalText(text []byte) error {
	n, err := strconv.ParseUint(strings.TrimPrefix(string(text), "@"), 10, 63)
	if err != nil || n == 0 {
		return errors.New("a version is a number, as `postern policy list` shows it")
	}
	*v = versionArgument(n)
	return nil
}

type publishPack struct {
	Pack

	Message  string          `short:"m" required:"" help:"What the version changes."`
	Activate bool            `help:"Put it in force too."`
	Base     versionArgument `placeholder:"VERSION" env:"-" help:"The newest version that you have looked at. A newer one is a CONFLICT. A directory that init copied from a published version knows its own."`
}

func (c *publishPack) Run(ctx context.Context, p *policyCommand) error {
	draft, _, err := p.loadChecked(ctx, c.Pack.Pack)
	if err != nil {
		return err
	}
	origin, err := p.readOrigin(ctx, c.Pack.Pack)
	if err != nil {
		return err
	}
	base, err := c.base(ctx, p, origin)
	if err != nil {
		return err
	}
	v, err := call[policyadmin.Version](ctx, p, http.MethodPost, "", policyadmin.PublishRequest{Files: draft.Files, Message: c.Message, Activate: c.Activate, Base: base})
	if err != nil {
		return err
	}
	if origin != nil {
		origin.Seen = append(origin.Seen, v.Version)
		origin.Latest = v.Version
		if err := origin.save(c.Pack.Pack); err != nil {
			fmt.Fprintf(os.Stderr, "warning: %v: to publish from there again, give --base %d\n", err, v.Version)
		}
	}
	if v.Active {
		defer p.warnIfUnused(ctx)
	}
	return show(p, v, func() {
		fmt.Printf("published version %d", v.Version)
		if v.Active {
			fmt.Println(", which is active")
		} else {
			fmt.Printf(": `postern policy activate %d` puts it in force\n", v.Version)
		}
	})
}

// base is the newest version that the author knows of, or nil where the pack does not depend on any.
func (c *publishPack) base(ctx context.Context, p *policyCommand, origin *packOrigin) (*int64, error) {
	if origin == nil && c.Base == 0 {
		return nil, nil
	}
	status, err := p.fetchStatus(ctx)
	if err != nil {
		return nil, err
	}
	if c.Base != 0 {
		if status.Latest != int64(c.Base) {
			return nil, fmt.Errorf("CONFLICT: the newest version is %d, not %d: look at what it changes first", status.Latest, c.Base)
		}
		if origin != nil {
			origin.Seen = append(origin.Seen, status.Active)
		}
		return &status.Latest, nil
	}
	if conflict := origin.conflictingVersion(&status); conflict != 0 {
		return nil, fmt.Errorf("CONFLICT: version %d has been published or activated since %s was copied: `postern policy diff @%[1]d %[2]s` shows what you would undo."+
			" Take over what should stay, then publish with --base %d", conflict, c.Pack.Pack, status.Latest)
	}
	return &status.Latest, nil
}

func (p *policyCommand) warnIfUnused(ctx context.Context) {
	if status, err := p.fetchStatus(ctx); err == nil && len(status.Replicas) == 0 {
		fmt.Fprintln(os.Stderr, "warning: no replica runs published versions: set POSTERN_POLICY=database")
	}
}

type listVersions struct{}

func (listVersions) Run(ctx context.Context, p *policyCommand) error {
	status, err := p.fetchStatus(ctx)
	if err != nil {
		return err
	}
	versions, err := p.fetchVersions(ctx)
	if err != nil {
		return err
	}
	list := versionList{Status: status, Versions: versions}
	return show(p, list, list.printText)
}

type versionList struct {
	policyadmin.Status

	Versions []policyadmin.Version `json:"versions"`
}

func (l *versionList) printText() {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	for _, v := range l.Versions {
		state := ""
		if v.Active {
			state = "active"
		} else if run := l.Shadow; run != nil && run.EndedAt == nil && run.Version == v.Version {
			state = "shadow"
		}
		subject, _, _ := strings.Cut(v.Message, "\n")
		fmt.Fprintf(table, "%d\t%s\t%s\t%s\t%s\n", v.Version, state, v.CreatedAt.Format("2006-01-02 15:04"), v.Author, printable(subject))
	}
	_ = table.Flush() // As for any print.
	printReplicas(&l.Status)
}

func printReplicas(s *policyadmin.Status) {
	counts := map[int64]int{}
	for _, r := range s.Replicas {
		counts[r.Version]++
		if r.Fault != "" {
			fmt.Printf("%s cannot load the active version: %s\n", r.Host, r.Fault)
		}
	}
	for _, version := range slices.Sorted(maps.Keys(counts)) {
		if version > 0 {
			fmt.Printf("replicas on version %d: %d\n", version, counts[version])
		}
	}
	if len(counts) == 0 {
		fmt.Println("no replica runs published versions: set POSTERN_POLICY=database")
	}
}

func (p *policyCommand) switchVersion(ctx context.Context, path string, body any) error {
	status, err := call[policyadmin.Status](ctx, p, http.MethodPost, path, body)
	if err != nil {
		return err
	}
	defer p.warnIfUnused(ctx)
	return show(p, status, func() { fmt.Printf("version %d is active\n", status.Active) })
}

type activateVersion struct {
	Version versionArgument `arg:"" help:"The version's number."`
}

func (c *activateVersion) Run(ctx context.Context, p *policyCommand) error {
	return p.switchVersion(ctx, fmt.Sprintf("/%d/activate", c.Version), nil)
}

type rollBack struct {
	Force bool `help:"Go back even to a version that lacks a role, plan or level that is now in use."`
}

func (c *rollBack) Run(ctx context.Context, p *policyCommand) error {
	return p.switchVersion(ctx, "/rollback", policyadmin.RollbackRequest{Force: c.Force})
}

type shadowVersion struct {
	Version  versionArgument `arg:"" optional:"" help:"The version to begin a run of. With none, show the latest run."`
	Stop     bool            `help:"End the run."`
	ExitCode bool            `help:"Exit with 2 if the run has found a disagreement."`
}

func (c *shadowVersion) Run(ctx context.Context, p *policyCommand) (err error) {
	var status policyadmin.Status
	switch {
	case c.Stop && c.Version != 0:
		return errors.New("--stop takes no version")
	case c.Stop:
		status, err = call[policyadmin.Status](ctx, p, http.MethodDelete, "/shadow", nil)
	case c.Version != 0:
		status, err = call[policyadmin.Status](ctx, p, http.MethodPut, "/shadow", policyadmin.Candidate{Version: int64(c.Version)})
	default:
		status, err = p.fetchStatus(ctx)
	}
	if err != nil {
		return err
	}
	run := status.Shadow
	if run == nil {
		return errors.New("there has been no shadow run: begin one with `postern policy shadow VERSION`")
	}
	defer p.warnIfUnused(ctx)
	err = show(p, run, func() {
		fmt.Printf("version %d in shadow since %s", run.Version, run.StartedAt.Format(time.DateTime))
		if run.EndedAt != nil {
			fmt.Printf(", until %s", run.EndedAt.Format(time.DateTime))
		}
		fmt.Println(" UTC")
		if run.Compared+run.Skipped > 0 {
			printReport(&run.Report)
		} else {
			fmt.Println("no decision has been compared yet")
		}
	})
	if err != nil {
		return err
	}
	return exitIf(c.ExitCode && len(run.Flips) > 0, exitDifference)
}
