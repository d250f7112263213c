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
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/server"
)

// auditCommand needs only the database.
type auditCommand struct {
	server.Database

	Verify     verifyTrail  `cmd:"" help:"Name the first entry that was changed, removed or reordered."`
	Checkpoint checkpoint   `cmd:"" help:"Print the chains' heads, to keep elsewhere."`
	Export     exportTrail  `cmd:"" help:"Print a chain as JSON lines or CSV."`
	Erase      erasePerson  `cmd:"" help:"Erase a person's Auth0 id, addresses and user agents."`
	Prune      pruneTrail   `cmd:"" help:"Remove the entries that are past the retention period."`
	Retention  setRetention `cmd:"" help:"Show or set the retention period."`
}

// Chains is an argument and no flag, so that no variable in the environment can narrow a command in silence.
type Chains struct {
	Businesses []chainArgument `arg:"" optional:"" help:"Businesses' ids, or operators for the operators' chain. By default, all chains."`
}

type chainArgument string

func (c *chainArgument) UnmarshalText(text []byte) error {
	id, ok := decision.ParseID(string(text))
	if string(text) == "operators" {
		id = postgres.Operators
	} else if !ok {
		return errors.New("write a business's id, or operators")
	}
	*c = chainArgument(id)
	return nil
}

func chainName(id string) string {
	if id == postgres.Operators {
		return "operators"
	}
	return id
}

func (c *Chains) each(ctx context.Context, db *postgres.DB, visit func(id string) error) error {
	named := func(id string) error {
		if err := visit(id); err != nil {
			return fmt.Errorf("%s: %w", chainName(id), err)
		}
		return nil
	}
	if len(c.Businesses) == 0 {
		return audit.Chains(ctx, db, named)
	}
	for _, id := range c.Businesses {
		if err := named(string(id)); err != nil {
			return err
		}
	}
	return nil
}

var errNoChain = errors.New("there is no such chain")

type verifyTrail struct {
	Chains

	Checkpoint []string `placeholder:"FILE" help:"What checkpoint printed earlier. It also shows a cut tail and a rewritten chain."`
	JSON       bool     `help:"Print a line of JSON for each chain."`
}

func (c *verifyTrail) Run(ctx context.Context, a *auditCommand) error {
	checkpoints := map[string][]audit.Checkpoint{}
	for _, name := range c.Checkpoint {
		if err := readCheckpoints(name, checkpoints); err != nil {
			return fmt.Errorf("--checkpoint %s: %w", name, err)
		}
	}
	return using(ctx, a.OpenCurrent, func(db *postgres.DB) error {
		bar := newBar(-1, "verifying", false)
		var chains, entries, broken int64
		verify := func(id string) error {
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

func (c *verifyTrail) tell(v *audit.Verdict) error {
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
	return nil
}

func printLine[T any](value T) error {
	text, err := json.Marshal(value, json.OmitZeroStructFields(true))
	if err == nil {
		_, err = fmt.Println(string(text))
	}
	return err
}

func readCheckpoints(name string, into map[string][]audit.Checkpoint) error {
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
		id, ok := decision.ParseID(c.BusinessID)
		if err != nil || !ok || c.Seq < 1 || len(c.Hash) != 32 || c.RetentionDays < 1 {
			return fmt.Errorf("checkpoint %d is not as `postern audit checkpoint` prints one", n)
		}
		into[id] = append(into[id], c)
	}
}

type checkpoint struct{ Chains }

func (c *checkpoint) Run(ctx context.Context, a *auditCommand) error {
	return using(ctx, a.OpenCurrent, func(db *postgres.DB) error {
		return c.each(ctx, db, func(id string) error {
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

type exportTrail struct {
	Business chainArgument `arg:"" help:"A business's id, or operators."`
	Format   audit.Format  `default:"jsonl" enum:"jsonl,csv" help:"jsonl or csv."`
	Since    time.Time     `placeholder:"TIME" help:"Only from this time on, such as 2030-01-01T00:00:00Z."`
	Before   time.Time     `placeholder:"TIME" help:"Only before this time."`
}

func (c *exportTrail) Run(ctx context.Context, a *auditCommand) error {
	return using(ctx, a.OpenCurrent, func(db *postgres.DB) error {
		head, err := audit.TakeCheckpoint(ctx, db, string(c.Business))
		if err != nil || head.Seq == 0 {
			return cmp.Or(err, errNoChain)
		}
		export, err := audit.NewExport(ctx, db, string(c.Business), audit.Filter{From: c.Since, To: c.Before})
		if err != nil {
			return err
		}
		return export.Write(ctx, os.Stdout, c.Format)
	})
}

type erasePerson struct {
	Auth0ID string `arg:"" name:"auth0-id" help:"The person's Auth0 id."`

	Chains
}

func (c *erasePerson) Run(ctx context.Context, a *auditCommand) error {
	return using(ctx, a.OpenCurrent, func(db *postgres.DB) error {
		total := 0
		err := c.each(ctx, db, func(id string) error {
			count, err := audit.Erase(ctx, db, id, c.Auth0ID)
			total += count
			return err
		})
		fmt.Printf("erased the personal fields of %d entries\n", total)
		return err
	})
}

type pruneTrail struct {
	Chains

	DryRun bool `help:"Only count what would be removed."`
}

func (c *pruneTrail) Run(ctx context.Context, a *auditCommand) error {
	return using(ctx, a.OpenCurrent, func(db *postgres.DB) error {
		var total int64
		var broken []error
		err := c.each(ctx, db, func(id string) error {
			count, err := audit.Prune(ctx, db, id, c.DryRun)
			total += count
			if fault, is := errors.AsType[*audit.Fault](err); is {
				broken, err = append(broken, fmt.Errorf("%s was left alone, because %w", chainName(id), fault)), nil
			}
			return err
		})
		fmt.Printf("%s %d entries\n", map[bool]string{true: "would prune", false: "pruned"}[c.DryRun], total)
		return errors.Join(append(broken, err)...)
	})
}

type setRetention struct {
	Days *int `arg:"" optional:"" help:"The new period, in days."`
}

func (c *setRetention) Run(ctx context.Context, a *auditCommand) error {
	return using(ctx, a.OpenCurrent, func(db *postgres.DB) error {
		if c.Days != nil {
			if err := audit.SetRetention(ctx, db, *c.Days); err != nil {
				return err
			}
		}
		days, err := audit.Retention(ctx, db.In(postgres.Operators))
		if err == nil {
			fmt.Printf("entries are kept for %d days\n", days)
		}
		return err
	})
}
