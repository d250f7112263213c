package directory

import (
	"context"
	"log/slog"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/postern/postern/internal/platform/postgres"
)

// Config is what a [Directory] is made of.
type Config struct {
	DB *postgres.DB
	// ListenURL reaches the same database with no pooler between.
	ListenURL string
	// MaxStaleness is how long a change may go unseen. With zero, nothing is cached.
	MaxStaleness time.Duration
	// CacheBytes bounds the cache. With zero, nothing is cached.
	CacheBytes uint64
	// Timeout bounds a query that several callers share.
	Timeout time.Duration
	Log     *slog.Logger
	Metrics prometheus.Registerer
}

// Directory finds principals: in memory while that is provably fresh, and otherwise in Postgres.
type Directory struct {
	db       *postgres.DB
	cache    *cache
	follower *follower // nil when nothing is cached

	hits, misses, bypasses prometheus.Counter
}

// New returns a Directory. It reads Postgres for everything until [Directory.Run] is under way.
func New(c Config) *Directory {
	with := promauto.With(c.Metrics)
	lookups := with.NewCounterVec(prometheus.CounterOpts{
		Name: "postern_subject_lookups_total", Help: "Look-ups of callers. A bypass read Postgres because the cache was not provably fresh.",
	}, []string{"result"})
	d := &Directory{db: c.DB, hits: lookups.WithLabelValues("hit"), misses: lookups.WithLabelValues("miss"), bypasses: lookups.WithLabelValues("bypass")}
	if c.MaxStaleness > 0 && c.CacheBytes > 0 {
		d.cache = newCache(c.CacheBytes, c.Timeout)
		d.follower = newFollower(c, &d.cache.ledger)
	}
	with.NewGaugeFunc(prometheus.GaugeOpts{Name: "postern_subject_cache_fresh", Help: "1 while the cache is provably caught up."}, func() float64 {
		if d.follower.fresh(0) {
			return 1
		}
		return 0
	})
	return d
}

// Run follows the database's changes until ctx ends.
func (d *Directory) Run(ctx context.Context) {
	if d.follower != nil {
		defer d.cache.close()
		d.follower.run(ctx)
	}
}

// Find returns nil for a name that nobody has. The answer reflects every write
// that was acknowledged by this replica, or longer than the staleness bound
// ago, and the one that atLeast names.
func (d *Directory) Find(ctx context.Context, name Name, atLeast postgres.Revision) (*Principal, error) {
	// The proof is read before the entry: all that it vouches for is in the ledger by then.
	if !d.follower.fresh(atLeast) {
		d.bypasses.Inc()
		return Read(ctx, d.db, name)
	}
	if e := d.cache.get(name); e != nil {
		d.hits.Inc()
		return e.principal, nil
	}
	d.misses.Inc()
	return d.cache.load(ctx, d.db, name)
}

// CatchUp is called after a commit. Once it returns, Find reflects that write.
func (d *Directory) CatchUp() {
	if d.follower != nil {
		d.follower.catchUp()
	}
}
