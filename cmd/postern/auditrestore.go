package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/alecthomas/kong"

	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/platform/postgres"
)

type acceptRestore struct {
	BackupTime time.Time `arg:"" name:"backup-time" help:"When the backup began, such as 2030-01-31T02:00:00Z. No earlier loss is accepted."`
	Checkpoint []string  `required:"" placeholder:"FILE" help:"The checkpoints that verify fails on since the restore."`
}

// Run keeps standard output for the new checkpoints, so that it can be appended to their file.
func (c *acceptRestore) Run(ctx context.Context, a *auditCommand, line *kong.Context) error {
	checkpoints, err := loadCheckpoints(c.Checkpoint, line)
	if err != nil {
		return err
	}
	return withDatabase(ctx, a.OpenCurrent, func(db *postgres.DB) error {
		var broken []error
		accepted := 0
		for _, id := range slices.Sorted(maps.Keys(checkpoints)) {
			loss, err := audit.AcceptRestore(ctx, db, id, checkpoints[id], c.BackupTime)
			if fault, is := errors.AsType[*audit.Fault](err); is {
				broken = append(broken, fmt.Errorf("%s was left alone, because a backup of that time does not explain that %w", chainName(id), fault))
				continue
			}
			if err != nil {
				return fmt.Errorf("%s: %w", chainName(id), err)
			}
			if loss == nil {
				continue
			}
			if err := printJSONLine(loss.Checkpoint); err != nil {
				return err
			}
			printLoss(chainName(id), loss)
			accepted++
		}
		fmt.Fprintf(os.Stderr, "accepted the restore in %d chains\n", accepted)
		return errors.Join(broken...)
	})
}

func printLoss(chain string, loss *audit.Loss) {
	fmt.Fprintf(os.Stderr, "%s: the restore lost entries, up to at least %d\n", chain, loss.LastSeq)
	if loss.UndidErasure {
		fmt.Fprintf(os.Stderr, "%s: it undid an erasure: run `postern audit erase` again\n", chain)
	}
	if loss.RetentionDays != 0 {
		fmt.Fprintf(os.Stderr, "%s: it undid a change of the retention period: run `postern audit retention %d` again\n", chain, loss.RetentionDays)
	}
}
