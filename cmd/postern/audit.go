package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/platform/auth0"
	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/server"
)

// auditCommand needs only the database.
type auditCommand struct {
	server.Database

	Verify     verifyAudit      `cmd:"" help:"Name the first entry that was changed, removed or reordered."`
	Checkpoint printCheckpoints `cmd:"" help:"Print the chains' heads, to keep elsewhere."`
	Export     exportAudit      `cmd:"" help:"Print a chain as JSON lines or CSV."`
	Erase      erasePerson      `cmd:"" help:"Erase a person's Auth0 id, addresses and user agents."`
	Prune      pruneAudit       `cmd:"" help:"Remove the entries that are past the retention period."`
	Retention  setRetention     `cmd:"" help:"Show or set the retention period."`

	AcceptRestore acceptRestore `cmd:"" help:"Record that a restore lost entries, and print the checkpoints that replace the failing ones."`
}

// Chains picks the audit chains of a command. It is an argument and not a flag, so that
// no environment variable can narrow a command unnoticed.
type Chains struct {
	Businesses []chainArgument `arg:"" optional:"" help:"Businesses' ids, or operators for the operators' chain. By default, all chains."`
}

type chainArgument ident.BusinessID

func (c *chainArgument) UnmarshalText(text []byte) error {
	if string(text) == "operators" {
		*c = chainArgument(postgres.Operators)
		return nil
	}
	id, ok := directory.BusinessRef(text).Resolve()
	if !ok {
		return errors.New("write a business's id, or operators")
	}
	*c = chainArgument(id)
	return nil
}

func chainName(id ident.BusinessID) string {
	if id == postgres.Operators {
		return "operators"
	}
	return string(id)
}

// each calls fn for the chains that were named, or for all. It stops at the first error, and names the chain in it.
func (c *Chains) each(ctx context.Context, db *postgres.DB, fn func(id ident.BusinessID) error) error {
	named := func(id ident.BusinessID) error {
		if err := fn(id); err != nil {
			return fmt.Errorf("%s: %w", chainName(id), err)
		}
		return nil
	}
	if len(c.Businesses) == 0 {
		return audit.Chains(ctx, db, named)
	}
	for _, id := range c.Businesses {
		if err := named(ident.BusinessID(id)); err != nil {
			return err
		}
	}
	return nil
}

var errNoChain = errors.New("there is no such chain")

// requireNamed fails if a chain that was named does not exist, before a command has changed any.
func (c *Chains) requireNamed(ctx context.Context, db *postgres.DB) error {
	for _, id := range c.Businesses {
		head, err := audit.TakeCheckpoint(ctx, db, ident.BusinessID(id))
		if err != nil {
			return err
		}
		if head.Seq == 0 && ident.BusinessID(id) != postgres.Operators {
			return fmt.Errorf("%s: %w", id, errNoChain)
		}
	}
	return nil
}

type exportAudit struct {
	Business chainArgument `arg:"" help:"A business's id, or operators."`
	Format   audit.Format  `default:"jsonl" enum:"jsonl,csv" help:"jsonl or csv."`
	Since    time.Time     `placeholder:"TIME" help:"Only from this time on, such as 2030-01-01T00:00:00Z."`
	Before   time.Time     `placeholder:"TIME" help:"Only before this time."`
}

func (c *exportAudit) Run(ctx context.Context, a *auditCommand) error {
	return withDatabase(ctx, a.OpenCurrent, func(db *postgres.DB) error {
		head, err := audit.TakeCheckpoint(ctx, db, ident.BusinessID(c.Business))
		if err != nil {
			return err
		}
		if head.Seq == 0 {
			return errNoChain
		}
		export, err := audit.NewExport(ctx, db, ident.BusinessID(c.Business), audit.Filter{From: c.Since, To: c.Before})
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
	return withDatabase(ctx, a.OpenCurrent, func(db *postgres.DB) error {
		if err := c.requireNamed(ctx, db); err != nil {
			return err
		}
		total := 0
		// What was erased before a failure stays erased, so the total is printed in any case.
		defer func() { fmt.Printf("erased the personal fields of %d entries\n", total) }()
		err := c.each(ctx, db, func(id ident.BusinessID) error {
			count, err := audit.Erase(ctx, db, id, c.Auth0ID)
			total += count
			return err
		})
		if err != nil {
			return err
		}
		if total == 0 {
			return c.explainNone(ctx, db)
		}
		return nil
	})
}

// explainNone keeps a slip from passing for an erasure. An id that looks right is no error, since erasing is meant to be repeated.
func (c *erasePerson) explainNone(ctx context.Context, db *postgres.DB) error {
	user, err := db.Lookup(ctx, postgres.ByAuth0ID, c.Auth0ID)
	switch {
	case err != nil:
		return fmt.Errorf("looking the person up: %w", err)
	case user != nil:
		return nil
	case !auth0.LooksLikeID(c.Auth0ID) || strings.TrimSpace(c.Auth0ID) != c.Auth0ID:
		return fmt.Errorf("%.80q is not an Auth0 id: give the person's `sub`, such as auth0|64f1c2, and not an address or a user id", c.Auth0ID)
	}
	fmt.Fprintln(os.Stderr, "note: nobody with that Auth0 id has ever been a member: check its spelling")
	return nil
}

type pruneAudit struct {
	Chains

	DryRun bool `help:"Only count what would be removed."`
}

// Run goes on past a broken chain, and reports all of them at the end.
func (c *pruneAudit) Run(ctx context.Context, a *auditCommand) error {
	return withDatabase(ctx, a.OpenCurrent, func(db *postgres.DB) error {
		if err := c.requireNamed(ctx, db); err != nil {
			return err
		}
		var total int64
		var broken []error
		err := c.each(ctx, db, func(id ident.BusinessID) error {
			count, err := audit.Prune(ctx, db, id, c.DryRun)
			total += count // A failure may come after some were pruned.
			if fault, is := errors.AsType[*audit.Fault](err); is {
				broken = append(broken, fmt.Errorf("%s was left alone, because %w", chainName(id), fault))
				return nil
			}
			return err
		})
		verb := "pruned"
		if c.DryRun {
			verb = "would prune"
		}
		fmt.Printf("%s %d entries\n", verb, total)
		return errors.Join(append(broken, err)...)
	})
}

type setRetention struct {
	Days *int `arg:"" optional:"" help:"The new period, in days."`
}

func (c *setRetention) Run(ctx context.Context, a *auditCommand) error {
	return withDatabase(ctx, a.OpenCurrent, func(db *postgres.DB) error {
		if c.Days != nil {
			if err := audit.SetRetention(ctx, db, *c.Days); err != nil {
				return err
			}
		}
		days, err := audit.Retention(ctx, db.In(postgres.Operators))
		if err != nil {
			return err
		}
		fmt.Printf("entries are kept for %d days\n", days)
		return nil
	})
}
