package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"

	"github.com/alecthomas/kong"
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

type verifyTrail struct {
	Chains

	Checkpoint []string `placeholder:"FILE" help:"What checkpoint printed earlier. It also shows a cut tail and a rewritten chain."`
	JSON       bool     `help:"Print a line of JSON for each chain."`
}

func (c *verifyTrail) Run(ctx context.Context, a *auditCommand, line *kong.Context) error {
	checkpoints, err := loadCheckpoints(c.Checkpoint, line)
	if err != nil {
		return err
	}
	return using(ctx, a.OpenCurrent, func(db *postgres.DB) error {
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
			return c.tell(&v)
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
		return exitIf(broken > 0, faulty, err)
	})
}

func (c *verifyTrail) tell(v *audit.VerificationResult) error {
	switch {
	case c.JSON:
		return printLine(v)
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

func printLine[T any](value T) error {
	text, err := json.Marshal(value, json.OmitZeroStructFields(true))
	if err == nil {
		_, err = fmt.Println(string(text))
	}
	return err
}

// loadCheckpoints returns those of some files that are in force.
func loadCheckpoints(files []string, line *kong.Context) (audit.Checkpoints, error) {
	// The parser reads an empty value as no files, so a script's unset variable would switch the comparison off.
	given := slices.ContainsFunc(line.Path, func(p *kong.Path) bool { return p.Flag != nil && p.Flag.Name == "checkpoint" })
	if given && len(files) == 0 {
		return nil, errors.New("--checkpoint is empty: name a file")
	}
	all := audit.Checkpoints{}
	for _, name := range files {
		if err := readCheckpoints(name, all); err != nil {
			return nil, fmt.Errorf("--checkpoint %s: %w", name, err)
		}
	}
	return all.InForce(), nil
}

func readCheckpoints(name string, into audit.Checkpoints) error {
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	decoder := jsontext.NewDecoder(asText(file))
	for n := 1; ; n++ {
		var c audit.Checkpoint
		err := json.UnmarshalDecode(decoder, &c)
		if errors.Is(err, io.EOF) && n > 1 {
			return nil
		}
		id, ok := directory.BusinessRef(c.BusinessID).Resolve()
		if err != nil || !ok || c.Seq < 1 || len(c.Hash) != 32 || c.RetentionDays < 1 {
			return fmt.Errorf("checkpoint %d is not as `postern audit checkpoint` prints one", n)
		}
		into[id] = append(into[id], c)
	}
}

type checkpoint struct{ Chains }

func (c *checkpoint) Run(ctx context.Context, a *auditCommand) error {
	return using(ctx, a.OpenCurrent, func(db *postgres.DB) error {
		return c.each(ctx, db, func(id ident.BusinessID) error {
			taken, err := audit.TakeCheckpoint(ctx, db, id)
			switch {
			case err != nil || taken.Seq == 0 && id == postgres.Operators:
				return err
			case taken.Seq == 0:
				return errNoChain
			}
			return printLine(taken)
		})
	})
}
