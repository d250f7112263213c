package main

import (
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
		totals, err := c.verifyChains(ctx, db, checkpoints)
		if err != nil {
			return err
		}
		if !c.JSON {
			fmt.Printf("%d entries in %d chains verified, and %d chains are broken\n", totals.entries, totals.chains, totals.broken)
		}
		return exitIf(totals.broken > 0, exitFailure)
	})
}

type verifyTotals struct{ chains, entries, broken int64 }

// verifyChains prints each chain's result. It deletes a chain's checkpoints once it has used them.
func (c *verifyAudit) verifyChains(ctx context.Context, db *postgres.DB, checkpoints audit.Checkpoints) (verifyTotals, error) {
	bar := newBar(-1, "verifying", false)
	defer bar.Close()
	var totals verifyTotals
	verify := func(id ident.BusinessID) error {
		verification := audit.Verification{BusinessID: id, Checkpoints: checkpoints[id], Progress: func(n int) { _ = bar.Add(n) }}
		result, err := verification.Run(ctx, db)
		if err != nil {
			return err
		}
		delete(checkpoints, id)
		isEmpty := result.Entries == 0 && result.Fault == nil
		if isEmpty && id != postgres.Operators {
			return errNoChain
		}
		totals.chains++
		totals.entries += result.Entries
		if result.Fault != nil {
			totals.broken++
		}
		_ = bar.Clear()
		return c.printResult(&result)
	}
	if err := c.each(ctx, db, verify); err != nil {
		return verifyTotals{}, err
	}
	if len(c.Businesses) > 0 {
		return totals, nil
	}
	// A chain that is gone whole is known only from its checkpoint.
	for _, id := range slices.Sorted(maps.Keys(checkpoints)) {
		if err := verify(id); err != nil {
			return verifyTotals{}, err
		}
	}
	return totals, nil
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
	if err != nil {
		return err
	}
	_, err = fmt.Println(string(text))
	return err
}
