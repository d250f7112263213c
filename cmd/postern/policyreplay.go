package main

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strconv"
	"strings"

	"github.com/postern/postern/internal/decision/impact"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage/policyadmin"
)

// printable keeps others' text from steering the terminal.
func printable(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsGraphic(r) }) {
		return strconv.QuoteToGraphic(text)
	}
	return text
}

type replayPack struct {
	Pack

	Logs     []string `arg:"" optional:"" help:"Decision logs, plain or gzipped, or - for standard input. With none, the server replays its sample."`
	Against  string   `placeholder:"PACK" help:"Compare with this pack's verdicts, where the logs have those of other versions."`
	ExitCode bool     `help:"Exit with 2 if any verdict flips, or the draft reads what was not recorded."`
}

type replayResult struct {
	impact.Report

	Unreadable int64 `json:"unreadable"`
}

func (c *replayPack) Run(ctx context.Context, p *policyCommand) error {
	draft, err := p.load(ctx, c.Pack.Pack)
	if err != nil {
		return p.showFaults(err)
	}
	replay := c.onLogs
	if len(c.Logs) == 0 {
		replay = c.onSample
	}
	result, err := replay(ctx, p, draft)
	if err != nil {
		return err
	}
	if err := show(p, result, result.printText); err != nil {
		return err
	}
	mayDiffer := len(result.Flips) > 0 || len(result.Unrecorded) > 0
	return exitIf(c.ExitCode && mayDiffer, exitDifference)
}

func (r *replayResult) printText() {
	printReport(&r.Report)
	if r.Unreadable > 0 {
		fmt.Printf("%d lines were no decisions\n", r.Unreadable)
	}
}

func (c *replayPack) onSample(ctx context.Context, p *policyCommand, draft *policy.Policy) (replayResult, error) {
	if c.Against != "" {
		return replayResult{}, errors.New("--against is for log files: the sample is compared with the policy in force")
	}
	found, err := call[policyadmin.Impact](ctx, p, http.MethodPost, "/impact", policyadmin.Draft{Files: draft.Files})
	if err != nil {
		return replayResult{}, err
	}
	if found.Replay.Compared == 0 {
		return replayResult{}, errors.New("the server's sample has no decision yet: see POSTERN_DECISION_SAMPLE, or name a decision log")
	}
	return replayResult{Report: found.Replay}, nil
}

func (c *replayPack) onLogs(ctx context.Context, p *policyCommand, draft *policy.Policy) (_ replayResult, err error) {
	var baseline *policy.Policy
	if c.Against != "" {
		if baseline, err = p.load(ctx, c.Against); err != nil {
			return replayResult{}, err
		}
	}
	replay := impact.NewReplay(draft, baseline)
	for _, name := range c.Logs {
		if err := replayFile(ctx, replay, name); err != nil {
			return replayResult{}, fmt.Errorf("%s: %w", name, err)
		}
	}
	r := replayResult{Report: replay.Report(), Unreadable: replay.Unreadable}
	if r.Compared == 0 {
		return replayResult{}, fmt.Errorf("no decision could be replayed: %d were skipped, and %d lines were no decisions", r.Skipped, r.Unreadable)
	}
	return r, nil
}

func replayFile(ctx context.Context, replay *impact.Replay, name string) (err error) {
	file := os.Stdin
	size := int64(-1)
	if name != "-" {
		if file, err = os.Open(name); err != nil {
			return err
		}
		defer file.Close()
	}
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		size = info.Size()
	}
	bar := newBar(size, "replaying", true)
	defer bar.Close()
	buffered := bufio.NewReaderSize(progressReader{file, bar}, 64<<10)
	var log io.Reader = buffered
	if magic, _ := buffered.Peek(2); string(magic) == "\x1f\x8b" {
		if log, err = gzip.NewReader(buffered); err != nil {
			return err
		}
	}
	return replay.Read(ctx, asText(log))
}

func printReport(r *impact.Report) {
	for _, f := range r.Flips {
		what := strings.Join(strings.Fields(printable(cmp.Or(f.Role, "(no role)")+" "+f.Action+" "+f.Route)), " ")
		fmt.Printf("%s  %s: %s -> %s, %d times", f.Effect(), what, f.Was, f.Becomes, f.Count)
		if f.Uncertain > 0 {
			fmt.Printf(" (%d with input lacking)", f.Uncertain)
		}
		fmt.Println()
		for _, e := range f.Examples {
			fmt.Println(" ", printable(strings.Join(strings.Fields(e.DecisionID+" "+e.About), " ")+": "+e.Becomes))
		}
	}
	for _, u := range r.Unrecorded {
		fmt.Printf("warning: the draft reads %s, which was not recorded for %d decisions: a shadow run can tell\n", u.Input, u.Decisions)
	}
	outcome := "no change"
	if len(r.Unrecorded) > 0 {
		outcome += " on what was recorded"
	}
	if len(r.Flips) > 0 {
		outcome = fmt.Sprintf("%d gain access, %d lose it, and the draft fails on %d", r.Gains, r.Losses, r.Failures)
	}
	fmt.Printf("%d decisions compared, %d skipped: %s\n", r.Compared, r.Skipped, outcome)
}
