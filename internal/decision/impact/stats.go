package impact

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/platform/postgres"
)

const (
	maxReasons     = 200
	statsRetention = 7 * 24 * time.Hour
	// A busy replica writes ever more seldom, down to this, since a thousand of them share the same rows.
	slowestStatsWrite = 30 * time.Second
)

// Reason is what refusals have in common. Role and Action are empty where unknown.
type Reason struct {
	Code         decision.Code
	Role, Action string
}

// DecisionStats adds a replica's verdicts to hourly counts in Postgres. What it cannot write is lost.
type DecisionStats struct {
	db  *postgres.DB
	now func() time.Time
	log *slog.Logger

	allowed atomic.Int64
	mu      sync.Mutex
	refused map[Reason]int64
}

// NewDecisionStats returns a DecisionStats. [DecisionStats.Run] writes what it gathers.
func NewDecisionStats(db *postgres.DB, now func() time.Time, log *slog.Logger) *DecisionStats {
	return &DecisionStats{db: db, now: now, log: log, refused: map[Reason]int64{}}
}

// Observe is for [decision.Config].
func (s *DecisionStats) Observe(ev *decision.Evaluation) {
	if ev.Code == decision.Allowed {
		s.allowed.Add(1)
		return
	}
	reason := Reason{Code: ev.Code, Role: ev.Input.Subject.Role}
	// Only the pack's own words, since a caller can send any.
	if ev.Policy != nil && ev.Policy.Names(ev.Input.Action) {
		reason.Action = ev.Input.Action
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.refused) >= maxReasons && s.refused[reason] == 0 {
		reason = Reason{Code: ev.Code}
	}
	s.refused[reason]++
}

// Run writes until ctx ends.
func (s *DecisionStats) Run(ctx context.Context) {
	var pause time.Duration
	var wrote time.Time
	everyFlush(ctx, s.log, "the counts of decisions", func(timed context.Context) error {
		if ctx.Err() == nil && time.Since(wrote) < pause {
			return nil
		}
		s.mu.Lock()
		counts := s.refused
		s.refused = map[Reason]int64{}
		s.mu.Unlock()
		if allowed := s.allowed.Swap(0); allowed > 0 {
			counts[Reason{Code: decision.Allowed}] = allowed
		}
		if len(counts) == 0 {
			pause = 0
			return nil
		}
		pause = min(2*pause+flushEvery, slowestStatsWrite)
		wrote = time.Now()
		return s.write(timed, counts)
	})
}

func (s *DecisionStats) write(ctx context.Context, counts map[Reason]int64) error {
	// In one order, so that replicas cannot deadlock.
	reasons := slices.SortedFunc(maps.Keys(counts), func(a, b Reason) int {
		return cmp.Or(cmp.Compare(a.Code, b.Code), cmp.Compare(a.Role, b.Role), cmp.Compare(a.Action, b.Action))
	})
	var codes, roles, actions []string
	var numbers []int64
	for _, r := range reasons {
		codes = append(codes, string(r.Code))
		roles = append(roles, r.Role)
		actions = append(actions, r.Action)
		numbers = append(numbers, counts[r])
	}
	hour := s.now().Truncate(time.Hour)
	return s.db.GlobalTx(ctx, func(tx *postgres.Tx) error {
		return postgres.Batch(ctx, tx,
			postgres.Statement(`insert into postern.decision_counts as c select $1, * from unnest($2::text[], $3::text[], $4::text[], $5::bigint[])
				on conflict (hour, code, role, action) do update set count = c.count + excluded.count`, hour, codes, roles, actions, numbers),
			postgres.Statement(`delete from postern.decision_counts where ctid = any(array(
				select ctid from postern.decision_counts where hour < $1 for update skip locked))`, hour.Add(-statsRetention)))
	})
}

// Hour is the verdicts of all replicas in the hour that begins then.
type Hour struct {
	Start            time.Time
	Allowed, Refused int64
}

// ReasonCount is how often one reason was given.
type ReasonCount struct {
	Reason

	Count int64
}

// Traffic is the last day's verdicts.
type Traffic struct {
	Hours []Hour        // oldest first, with the idle ones
	Top   []ReasonCount // most frequent first
}

// ReadTraffic sums up the 24 hours that end with the present one.
func ReadTraffic(ctx context.Context, tx *postgres.Tx, now time.Time) (Traffic, error) {
	last := now.Truncate(time.Hour)
	first := last.Add(-23 * time.Hour)
	hours, err := postgres.All[Hour](ctx, tx, `
		select start, coalesce(sum(count) filter (where code = $3), 0)::bigint as allowed, coalesce(sum(count) filter (where code <> $3), 0)::bigint as refused
		from generate_series($1::timestamptz, $2, '1 hour') start left join postern.decision_counts on hour = start group by 1 order by 1`,
		first, last, decision.Allowed)
	if err != nil {
		return Traffic{}, fmt.Errorf("reading the hourly counts: %w", err)
	}
	top, err := postgres.All[ReasonCount](ctx, tx, `
		select code, role, action, sum(count)::bigint as count from postern.decision_counts
		where hour >= $1 and code <> $2 group by 1, 2, 3 order by 4 desc, 1, 2, 3 limit 10`, first, decision.Allowed)
	if err != nil {
		return Traffic{}, fmt.Errorf("reading the most frequent denials: %w", err)
	}
	return Traffic{Hours: hours, Top: top}, nil
}
