package keyring

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/platform/postgres"
)

const recordEvery = time.Second

// roleLevels has each role's level, as the last pack with the keyring's own levels gave it. It is empty for a role with none.
type roleLevels map[string]string

// LevelRecorder stores the roles' key levels of each pack that comes into force. It cannot wait until a keyring
// is used: a role that was demoted meanwhile would get its old level back under a pack with other levels.
type LevelRecorder struct {
	DB  *postgres.DB
	Log *slog.Logger
	// Policy returns the policy in force.
	Policy func(context.Context) (*policy.Policy, error)

	recorded *policy.Policy
}

// Record stores the levels of the policy in force, unless it has done so.
func (r *LevelRecorder) Record(ctx context.Context) error {
	p, err := r.Policy(ctx)
	if err != nil || p == r.recorded {
		return nil //nolint:nilerr // With no policy in force there is nothing to record, and the replica is not ready.
	}
	levels := roleLevels{}
	for role := range p.Pack.Roles {
		levels[role] = p.Pack.KeyLevelOf(role)
	}
	err = r.DB.GlobalTx(ctx, func(tx *postgres.Tx) error {
		_, err := tx.Exec(ctx, `
			insert into postern.role_key_levels values ($1, $2)
			on conflict (levels) do update set role_levels = excluded.role_levels`, p.Pack.KeyLevelOrder(), levels)
		return err
	})
	if err != nil {
		return fmt.Errorf("storing the roles' key levels: %w", err)
	}
	r.recorded = p
	return nil
}

// Run records each later policy, until ctx ends.
func (r *LevelRecorder) Run(ctx context.Context) {
	for ctx.Err() == nil {
		select {
		case <-ctx.Done(): // One more round, for a pack that came just before the end.
		case <-time.After(recordEvery):
		}
		round, cancel := context.WithTimeout(context.WithoutCancel(ctx), recordEvery)
		if err := r.Record(round); err != nil {
			r.Log.Warn("the key levels of the policy in force are not stored yet", "error", err)
		}
		cancel()
	}
}
