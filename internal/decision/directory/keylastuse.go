package directory

import (
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/postern/postern/internal/platform/postgres"
)

const (
	flushEvery   = time.Hour
	flushRetry   = time.Minute
	flushTimeout = 3 * time.Second
	flushBatch   = 1000
)

// Usage remembers when API keys were last used, so that using one costs no write.
type Usage struct {
	db  *postgres.DB
	now func() time.Time
	log *slog.Logger

	mu   sync.Mutex
	used map[string]time.Time
}

// NewUsage returns a Usage. [Usage.Run] writes it out.
func NewUsage(db *postgres.DB, now func() time.Time, log *slog.Logger) *Usage {
	return &Usage{db: db, now: now, log: log, used: map[string]time.Time{}}
}

// Record remembers a use of a key that exists, which is what bounds the memory.
func (u *Usage) Record(keyID string) {
	now := u.now()
	u.mu.Lock()
	defer u.mu.Unlock()
	u.used[keyID] = now
}

// Run writes the uses every hour, and once more when ctx ends.
func (u *Usage) Run(ctx context.Context) {
	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	due := u.now().Add(flushEvery)
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-tick.C:
			if u.now().Before(due) {
				continue
			}
		}
		due = u.now().Add(flushEvery)
		if err := u.flush(context.WithoutCancel(ctx)); err != nil {
			u.log.Warn("could not record when API keys were last used", "error", err)
			due = u.now().Add(flushRetry)
		}
	}
}

// flush forgets a use only once it is written.
func (u *Usage) flush(ctx context.Context) error {
	u.mu.Lock()
	used := maps.Clone(u.used)
	u.mu.Unlock()
	for ids := range slices.Chunk(slices.Sorted(maps.Keys(used)), flushBatch) {
		times := make([]time.Time, len(ids))
		for i, id := range ids {
			times[i] = used[id]
		}
		ctx, cancel := context.WithTimeout(ctx, flushTimeout)
		err := u.db.MarkKeysUsed(ctx, ids, times)
		cancel()
		if err != nil {
			return err
		}
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	maps.DeleteFunc(u.used, func(id string, at time.Time) bool { return at.Equal(used[id]) })
	return nil
}
