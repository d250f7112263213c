package limit

import (
	"context"
	"fmt"
	"time"

	"github.com/postern/postern/internal/platform/postgres"
)

// Pacer spaces calls to one service evenly, across all replicas.
type Pacer struct {
	DB       *postgres.DB
	Name     string
	Interval time.Duration
}

// Reserve returns the wait until the next free turn, and takes that turn unless the wait is longer than maxWait.
func (p Pacer) Reserve(ctx context.Context, maxWait time.Duration) (time.Duration, error) {
	var wait time.Duration
	err := p.DB.GlobalTx(ctx, func(tx *postgres.Tx) error {
		err := tx.QueryRow(ctx, `
			insert into postern.leases values ($1, clock_timestamp())
			on conflict (name) do update set until = greatest(leases.until, clock_timestamp())
			returning until - clock_timestamp()`, p.Name).Scan(&wait)
		if err != nil {
			return err
		}
		if wait > maxWait {
			return nil
		}
		_, err = tx.Exec(ctx, `update postern.leases set until = until + $2 where name = $1`, p.Name, p.Interval)
		return err
	})
	if err != nil {
		return 0, fmt.Errorf("reserving a turn: %w", err)
	}
	return max(wait, 0), nil
}

// Hold gives out no turn for a while.
func (p Pacer) Hold(ctx context.Context, length time.Duration) error {
	return p.DB.GlobalTx(ctx, func(tx *postgres.Tx) error {
		_, err := tx.Exec(ctx, `
			insert into postern.leases values ($1, clock_timestamp() + $2)
			on conflict (name) do update set until = greatest(leases.until, excluded.until)`, p.Name, length)
		return err
	})
}
