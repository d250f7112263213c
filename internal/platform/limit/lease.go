package limit

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/postern/postern/internal/platform/postgres"
)

// ErrTaken says that someone else holds a lease.
var ErrTaken = errors.New("another job holds the lease")

// leaseMargin is how long a lease outlasts its holder's deadline.
const leaseMargin = 15 * time.Second

// Exclusively runs fn, for at most the given time, while nobody else runs under
// that name. It takes a lease and not a lock, so it holds no connection meanwhile,
// and losing a connection does not let a second holder in.
func Exclusively(ctx context.Context, db *postgres.DB, name string, longest time.Duration, fn func(context.Context) error) error {
	held, cancel := context.WithTimeout(ctx, longest)
	defer cancel()
	var until *time.Time
	err := db.GlobalTx(held, func(tx *postgres.Tx) error {
		return tx.QueryRow(held, `
			with taken as (
				insert into postern.leases values ($1, clock_timestamp() + $2)
				on conflict (name) do update set until = excluded.until where leases.until < clock_timestamp() returning until)
			select (select until from taken)`, name, longest+leaseMargin).Scan(&until)
	})
	if err != nil {
		return fmt.Errorf("taking a lease: %w", err)
	}
	if until == nil {
		return ErrTaken
	}
	defer releaseLease(ctx, db, name, *until)
	return fn(held)
}

// releaseLease may fail, since the lease then runs out by itself.
func releaseLease(ctx context.Context, db *postgres.DB, name string, until time.Time) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 3*time.Second)
	defer cancel()
	_ = db.GlobalTx(ctx, func(tx *postgres.Tx) error {
		_, err := tx.Exec(ctx, `delete from postern.leases where name = $1 and until = $2`, name, until)
		return err
	})
}
