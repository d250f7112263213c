// Package limit has the limits that all replicas share, through Postgres, and one replica's bound on the work under way.
package limit

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/postern/postern/internal/platform/postgres"
)

// Rate allows so many events in any span of a given length. With a Count of zero it allows all.
type Rate struct {
	Name  string
	Count int
	Per   time.Duration
}

// For is the rate of one subject, such as an address.
func (r Rate) For(subject string) Rate {
	r.Name += " " + subject
	return r
}

func (r Rate) wait(events []time.Time, now time.Time) time.Duration {
	if r.Count == 0 || len(events) < r.Count {
		return 0
	}
	return max(events[len(events)-r.Count].Add(r.Per).Sub(now), 0)
}

// Take counts an event, unless it returns a wait. If the transaction rolls back, so does the count.
func (r Rate) Take(ctx context.Context, tx *postgres.Tx, now time.Time) (time.Duration, error) {
	if r.Count == 0 {
		return 0, nil
	}
	var events []time.Time
	// The update takes the row's lock, so simultaneous events are counted one by one.
	err := tx.QueryRow(ctx, `
		insert into postern.rates (business_id, name, stale_at) values ($1, $2, $3)
		on conflict (business_id, name) do update set stale_at = $3 returning events`, tx.BusinessID(), r.Name, now.Add(r.Per)).Scan(&events)
	if err != nil {
		return 0, fmt.Errorf("reading a rate limit: %w", err)
	}
	if wait := r.wait(events, now); wait > 0 {
		return wait, nil
	}
	events = slices.DeleteFunc(events, func(at time.Time) bool { return !at.Add(r.Per).After(now) })
	_, err = tx.Exec(ctx, `update postern.rates set events = $2 where name = $1`, r.Name, append(events, now))
	if err != nil {
		return 0, fmt.Errorf("counting against a rate limit: %w", err)
	}
	return 0, nil
}

// Refund takes back the event that [Rate.Take] counted at a time.
func (r Rate) Refund(ctx context.Context, tx *postgres.Tx, at time.Time) error {
	_, err := tx.Exec(ctx, `
		update postern.rates set events = events[:array_position(events, $2) - 1] || events[array_position(events, $2) + 1:]
		where name = $1 and $2 = any(events)`, r.Name, at)
	return err
}

// DeleteStaleRates deletes the counts that no longer limit anything.
func DeleteStaleRates(ctx context.Context, tx *postgres.Tx, now time.Time) error {
	_, err := tx.Exec(ctx, `delete from postern.rates where stale_at < $1`, now)
	return err
}
