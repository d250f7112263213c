package rls

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
)

// backfill walks the table in its physical order, so it needs no key. It passes over a row that a writer
// holds, and comes back for it: waiting there would keep the whole batch locked, and could deadlock.
func (t *table) backfill() Step {
	step := t.step("fill "+t.business+" in the rows that are there", fmt.Sprintf(`update %[1]s t set %[2]s = %[3]s
where t.ctid = any(array(select ctid from %[1]s where ctid > $1 and ctid <= $2 and %[2]s is null for no key update skip locked))
and %[3]s is not null`,
		t.sql(), quote(t.business), t.derive("t")))
	step.way, step.Note = backfill, "This runs once for each batch of rows, from the place $1 to the place $2."
	for _, g := range t.Triggers {
		if g.OnUpdate && g.Enabled && !strings.HasPrefix(g.Name, "postern_") {
			step.Note += fmt.Sprintf(" It fires the trigger %q for every row.", g.Name)
		}
	}
	return step
}

func (s *Session) backfill(ctx context.Context, step *Step, o *Options) error {
	t := step.table
	unfilled := fmt.Sprintf("from %s t where t.%s is null", t.sql(), quote(t.business))
	for filled := int64(0); ; {
		for after := (pgtype.TID{Valid: true}); ; {
			var last pgtype.TID
			err := pgx.BeginFunc(ctx, s.conn, func(tx pgx.Tx) error {
				// Only a scan by place begins where the last batch ended. Compiling a batch would take longer than running it.
				if _, err := tx.Exec(ctx, "set local enable_seqscan = off; set local jit = off; set local max_parallel_workers_per_gather = 0"); err != nil {
					return err
				}
				err := tx.QueryRow(ctx, "select max(ctid) from (select ctid "+unfilled+" and ctid > $1 limit $2) batch", after, o.BatchSize).Scan(&last)
				if err != nil || !last.Valid {
					return err
				}
				tag, err := tx.Exec(ctx, step.SQL[0], after, last)
				filled += tag.RowsAffected()
				return err
			})
			if err != nil {
				return err
			} else if after = last; !last.Valid {
				break
			}
			o.Filled(filled, t.Rows)
			if err := sleep(ctx, o.Pause); err != nil {
				return err
			}
		}
		var more bool
		if err := s.conn.QueryRow(ctx, "select exists (select "+unfilled+" and "+t.derive("t")+" is not null)").Scan(&more); err != nil || !more {
			return err
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
