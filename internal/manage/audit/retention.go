package audit

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

const (
	maxRetentionDays = 36_525
	pruneAtOnce      = 50_000
)

var systemActor = Actor{Type: "system"}

// Retention is how many days every entry is kept.
func Retention(ctx context.Context, source postgres.Reader) (int, error) {
	days, err := postgres.Column[int](ctx, source, `select days from postern.audit_retention`)
	if err != nil {
		return 0, fmt.Errorf("reading the retention period: %w", err)
	}
	if len(days) == 0 {
		return 0, errors.New("the database has no retention period")
	}
	return days[0], nil
}

// SetRetention changes the period for all chains, and records that in the operators' chain.
func SetRetention(ctx context.Context, db *postgres.DB, days int) error {
	if days < 1 || days > maxRetentionDays {
		return errors.New("the retention period is from 1 to 36,525 days")
	}
	return withChainLock(ctx, db, postgres.Operators, func(tx *postgres.Tx) error {
		old, err := Retention(ctx, tx)
		if err != nil {
			return err
		}
		if old == days {
			return nil
		}
		if _, err := tx.Exec(ctx, `update postern.audit_retention set days = $1`, days); err != nil {
			return fmt.Errorf("storing the retention period: %w", err)
		}
		details := Details{From: strconv.Itoa(old), Days: days}
		return Append(ctx, tx, systemActor, Event{Action: RetentionChanged, Entity: AuditLog, EntityID: "all", Details: details})
	})
}

// Prune removes a chain's entries that are past the retention period, but for the newest of them.
// It returns how many it removed, also where it fails part of the way.
// It verifies first, so that it cannot remove the evidence of tampering.
func Prune(ctx context.Context, db *postgres.DB, business ident.BusinessID, dryRun bool) (int64, error) {
	days, err := Retention(ctx, db.In(business))
	if err != nil {
		return 0, err
	}
	old, err := olderThan(ctx, db.In(business), business, time.Now().Add(-time.Duration(days)*day))
	if err != nil {
		return 0, err
	}
	if old.last <= old.first {
		return 0, nil
	}
	result, err := Verification{BusinessID: business}.Run(ctx, db)
	if err != nil {
		return 0, err
	}
	if result.Fault != nil {
		return 0, result.Fault
	}
	if dryRun {
		return old.last - old.first, nil
	}
	for first := old.first; first < old.last; first += pruneAtOnce {
		next := min(first+pruneAtOnce, old.last)
		err := withChainLock(ctx, db, business, func(tx *postgres.Tx) error { return pruneBefore(ctx, tx, next, days) })
		if err != nil {
			return first - old.first, err
		}
	}
	return old.last - old.first, nil
}

// olderThan finds the start of a chain that is before a time. Its last entry is also
// its newest, and so vouches for the age of the others, even where the clock went back.
func olderThan(ctx context.Context, source postgres.Reader, business ident.BusinessID, cutoff time.Time) (seqRange, error) {
	ranges, err := orderedRanges(ctx, source)
	if err != nil {
		return seqRange{}, err
	}
	old := seqRange{first: ranges[0].first}
	var newest time.Time
	for _, whole := range ranges {
		part, err := whole.between(ctx, source, time.Time{}, cutoff)
		if err != nil {
			return seqRange{}, err
		}
		if part.size() == 0 {
			break
		}
		last, err := entryAt(ctx, source, business, part.last)
		if err != nil {
			return seqRange{}, err
		}
		if !last.At.Before(newest) {
			old.last = part.last
			newest = last.At
		}
		if part.last < whole.last {
			break
		}
	}
	return old, nil
}

func pruneBefore(ctx context.Context, tx *postgres.Tx, first int64, days int) error {
	var anyLeft bool
	if err := tx.QueryRow(ctx, `select exists (select from postern.audit_entries where seq < $1)`, first).Scan(&anyLeft); err != nil {
		return fmt.Errorf("looking for entries to prune: %w", err)
	}
	if !anyLeft {
		return nil // Someone else is pruning too.
	}
	event := Event{Action: Pruned, Entity: AuditLog, EntityID: string(tx.BusinessID()), Details: Details{First: first, Days: days}}
	if err := Append(ctx, tx, systemActor, event); err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, `delete from postern.audit_entries where seq < $1`, first); err != nil {
		return fmt.Errorf("deleting the old entries: %w", err)
	}
	return nil
}
