package impact

import (
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/platform/telemetry"
)

const (
	maxSamples      = 10_000
	sampleRetention = 7 * 24 * time.Hour
	maxSampleLine   = 8 << 10
	// variants is how many decisions are kept for one role, action, route and code.
	variants = 16
	// A replica keeps a slot again after this long, so that the sample stays recent.
	resampleAfter = 10 * time.Minute
	maxWaiting    = 500
	flushEvery    = time.Second
	flushTimeout  = 2 * time.Second
)

// Sampler keeps recent distinct decisions in Postgres. One that it has lately kept costs a hash and a comparison.
type Sampler struct {
	db  *postgres.DB
	log *slog.Logger

	recent  [1 << 14]atomic.Int64 // slots
	full    atomic.Bool
	mu      sync.Mutex
	waiting map[int64]string
}

// NewSampler returns a Sampler. [Sampler.Run] empties it.
func NewSampler(db *postgres.DB, log *slog.Logger) *Sampler {
	return &Sampler{db: db, log: log, waiting: map[int64]string{}}
}

// hash is FNV-1a, which every replica computes alike.
func hash(h uint64, text string) uint64 {
	for i := range len(text) {
		h = (h ^ uint64(text[i])) * 0x100000001b3
	}
	return h * 0x100000001b3
}

// slotOf is bounded for each kind of decision, so that a flood of one kind pushes no other out.
func slotOf(ev *decision.Evaluation) int64 {
	in := &ev.Input
	h := hash(hash(hash(0xcbf29ce484222325, in.Subject.Role), string(ev.Code)), string(in.Subject.Type))
	variant := hash(hash(uint64(ev.Variant), in.Subject.ID), in.Action)
	if route := ev.Route(); route != "" {
		h = hash(h, route)
	} else if ev.Policy.Names(in.Action) {
		h = hash(h, in.Action)
	} else if in.Request != nil && len(in.Request.Path.Segments) > 0 {
		variant = hash(variant, in.Request.Path.Segments[len(in.Request.Path.Segments)/2])
	}
	return int64(h>>8*variants + variant>>32%variants + 1)
}

// Observe is for [decision.Config].
func (s *Sampler) Observe(ev *decision.Evaluation) {
	refusedRequest := ev.Input.Request != nil && ev.Code != decision.Unavailable
	worthReplaying := ev.Asked || refusedRequest
	if ev.Policy == nil || !worthReplaying {
		return
	}
	slot := slotOf(ev)
	// Two places, since two busy slots that shared one would be kept again and again.
	first := &s.recent[slot%int64(len(s.recent))]
	second := &s.recent[slot>>20%int64(len(s.recent))]
	if first.Load() == slot || second.Load() == slot || s.full.Load() {
		return
	}
	if !first.CompareAndSwap(0, slot) {
		second.Store(slot)
	}
	if line := ev.AppendLine(nil); len(line) <= maxSampleLine {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.waiting[slot] = string(telemetry.Redact(line))
		s.full.Store(len(s.waiting) >= maxWaiting)
	}
}

// Run writes until ctx ends.
func (s *Sampler) Run(ctx context.Context) {
	forgot := time.Now()
	everyFlush(ctx, s.log, "the sample of decisions", func(ctx context.Context) error {
		s.mu.Lock()
		waiting := s.waiting
		s.waiting = map[int64]string{}
		s.full.Store(false)
		s.mu.Unlock()
		err := s.write(ctx, waiting)
		if err != nil || time.Since(forgot) > resampleAfter {
			for i := range s.recent {
				s.recent[i].Store(0)
			}
			forgot = time.Now()
		}
		return err
	})
}

// everyFlush calls flush now and then, and once more when ctx ends.
func everyFlush(ctx context.Context, log *slog.Logger, what string, flush func(context.Context) error) {
	failing := false
	for last := false; !last; {
		select {
		case <-ctx.Done():
			last = true
		case <-time.After(flushEvery):
		}
		timed, cancel := context.WithTimeout(context.WithoutCancel(ctx), flushTimeout)
		err := flush(timed)
		cancel()
		if err != nil && !failing {
			log.Warn("could not save "+what, "error", err)
		}
		failing = err != nil
	}
}

func (s *Sampler) write(ctx context.Context, waiting map[int64]string) error {
	if len(waiting) == 0 {
		return nil
	}
	slots := slices.Sorted(maps.Keys(waiting)) // In one order, so that replicas cannot deadlock.
	lines := make([]string, len(slots))
	for i, slot := range slots {
		lines[i] = waiting[slot]
	}
	return s.db.GlobalTx(ctx, func(tx *postgres.Tx) error {
		return postgres.Batch(ctx, tx,
			postgres.Statement(`insert into postern.decision_samples select * from unnest($1::bigint[], $2::text[])
				on conflict (slot) do update set (line, seen_at) = (excluded.line, clock_timestamp())`, slots, lines),
			postgres.Statement(`delete from postern.decision_samples where slot in (
				select slot from postern.decision_samples
				where seen_at <= greatest(now() - $1::interval, (select seen_at from postern.decision_samples order by seen_at desc offset $2 limit 1))
				for update skip locked)`, sampleRetention, maxSamples))
	})
}

// Sample reads the decisions that the replicas have kept, as lines of a decision log.
func Sample(ctx context.Context, tx *postgres.Tx) ([]string, error) {
	return postgres.Column[string](ctx, tx, `select line from postern.decision_samples where seen_at > now() - $1::interval order by seen_at desc`, sampleRetention)
}
