package rls

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
)

// backfill walks the table in its physical order, so it needs no key. It passes over a row that a writer
// holds, and comes back for it: waiting there would keep the whole batch locked, and could deadlock.
func (t *table) backfill() Step {
	title := "fill " + t.business + " in the rows that are there"
	if names := t.firedByBackfill(); names != nil {
		title += fmt.Sprintf(", which fires the triggers %q for every row", names)
	}
	step := t.step(title, fmt.Sprintf(`with batch as (update %[1]s t set %[2]s = %[3]s
where t.ctid = any(array(select ctid from %[1]s where ctid > $1 and ctid <= $2 and %[2]s is null for no key update skip locked))
and %[3]s is not null returning t.%[2]s)
select count(*), count(%[2]s) from batch`, t.sql(), quote(t.business), t.derive("t")))
	step.way, step.Note = backfill, "This runs once for each batch of rows, from the place $1 to the place $2."
	return step
}

// backfill gives up on rows that stay locked, or that a trigger keeps from changing. The search that follows names them.
func (s *Session) backfill(ctx context.Context, step *Step, o *Options) error {
	t := step.table
	var total int64
	for lastFilled := time.Now(); time.Since(lastFilled) < o.Patience; {
		var touched, filled int64
		for after := (pgtype.TID{Valid: true}); ; {
			b, err := s.fillBatch(ctx, step, after, o.BatchSize)
			if err != nil {
				return err
			} else if after = b.last; !after.Valid {
				break
			}
			touched, filled, total = touched+b.touched, filled+b.filled, total+b.filled
			o.Filled(total, t.Rows)
			if err := sleep(ctx, o.Pause); err != nil {
				return err
			}
		}
		if filled > 0 {
			lastFilled = time.Now()
		} else if touched > 0 {
			break
		}
		var more bool
		if err := s.conn.QueryRow(ctx, "select exists (select "+t.unfilled()+" and "+t.derive("t")+" is not null)").Scan(&more); err != nil || !more {
			return err
		}
	}
	return nil
}

func (t *table) unfilled() string {
	return fmt.Sprintf("from %s t where t.%s is null", t.sql(), quote(t.business))
}

type batch struct {
	last            pgtype.TID // not valid at the table's end
	touched, filled int64
}

func (s *Session) fillBatch(ctx context.Context, step *Step, after pgtype.TID, size int) (b batch, err error) {
	err = pgx.BeginFunc(ctx, s.conn, func(tx pgx.Tx) error {
		// Only a scan by place begins where the last batch ended. Compiling a batch would take longer than running it.
		if _, err := tx.Exec(ctx, "set local enable_seqscan = off; set local jit = off; set local max_parallel_workers_per_gather = 0"); err != nil {
			return err
		}
		err := tx.QueryRow(ctx, "select max(ctid) from (select ctid "+step.table.unfilled()+" and ctid > $1 limit $2) batch", after, size).Scan(&b.last)
		if err != nil || !b.last.Valid {
			return err
		}
		return tx.QueryRow(ctx, step.SQL[0], after, b.last).Scan(&b.touched, &b.filled)
	})
	return b, err
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
