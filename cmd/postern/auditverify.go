package main

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/alecthomas/kong"
	"github.com/go-json-experiment/json"

	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

type verifyAudit struct {
	Chains

	Checkpoint []string `placeholder:"FILE" help:"What checkpoint printed earlier. It also shows a cut tail and a rewritten chain."`
	JSON       bool     `help:"Print a line of JSON for each chain."`
}

func (c *verifyAudit) Run(ctx context.Context, a *auditCommand, line *kong.Context) error {
	checkpoints, err := loadCheckpoints(c.Checkpoint, line)
	if err != nil {
		return err
	}
	return withDatabase(ctx, a.OpenCurrent, func(db *postgres.DB) error {
		bar := newBar(-1, "verifying", false)
		var chains, entries, broken int64
		verify := func(id ident.BusinessID) error {
			v, err := audit.Verification{BusinessID: id, Checkpoints: checkpoints[id], Progress: func(n int) { _ = bar.Add(n) }}.Run(ctx, db)
			if delete(checkpoints, id); err != nil || v.Entries == 0 && v.Fault == nil && id != postgres.Operators {
				return cmp.Or(err, errNoChain)
			}
			if chains, entries = chains+1, entries+v.Entries; v.Fault != nil {
				broken++
			}
			_ = bar.Clear()
			return c.printResult(&v)
		}
		err := c.each(ctx, db, verify)
		// A chain that is gone whole is known only from its checkpoint.
		for _, id := range slices.Sorted(maps.Keys(checkpoints)) {
			if err == nil && len(c.Businesses) == 0 {
				err = verify(id)
			}
		}
		if _ = bar.Close(); err == nil && !c.JSON {
			fmt.Printf("%d entries in %d chains verified, and %d chains are broken\n", entries, chains, broken)
		}
		return exitIf(broken > 0, exitFailure, err)
	})
}

func (c *verifyAudit) printResult(v *audit.VerificationResult) error {
	switch {
	case c.JSON:
		return printJSONLine(v)
	case v.Fault != nil:
		fmt.Printf("FAIL %s: %v\n", chainName(v.BusinessID), v.Fault)
	case v.PrunedAfterDays > 0:
		fmt.Printf("note %s: the entries before %d were pruned, under a retention period of %d days\n", chainName(v.BusinessID), v.First, v.PrunedAfterDays)
	}
	if v.Erasures > 0 {
		fmt.Printf("note %s: erasures that no checkpoint covers: %d. Check that you made them\n", chainName(v.BusinessID), v.Erasures)
	}
	if v.InFuture > 0 {
		fmt.Printf("note %s: entries that are dated in the future, by a clock that was ahead: %d, from entry %d on\n", chainName(v.BusinessID), v.InFuture, v.FirstInFuture)
	}
	if v.ClockWentBack > 0 {
		fmt.Printf("note %s: times that the database's clock went back: %d. See the entries %s\n", chainName(v.BusinessID), v.ClockWentBack, audit.ClockWentBack)
	}
	if v.Restores > 0 {
		fmt.Printf("note %s: accepted restores, which lost entries: %d. See the entries %s\n", chainName(v.BusinessID), v.Restores, audit.RestoreAccepted)
	}
	return nil
}

func printJSONLine[T any](value T) error {
	text, err := json.Marshal(value, json.OmitZeroStructFields(true))
	if err == nil {
		_, err = fmt.Println(string(text))
	}
	return err
}
