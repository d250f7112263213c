package audit

import (
	"context"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

const (
	foldTick = 500 * time.Millisecond
	// After each entry of a kind, the next waits backoff times as long.
	firstWait, backoff, longestWait = 2 * time.Second, 4, time.Hour

	kindsPerActor = 16
	// Anyone can sign up, so the outsiders have one allowance between them.
	kindsOfOutsiders = 200
	maxKinds         = 20_000

	lastFlush = 5 * time.Second
)

// Kind is what repeats of an event have in common.
type Kind struct {
	Chain       ident.BusinessID
	Actor       string
	Action      Action
	Code, About string
}

// Aggregator records events that anyone can cause at any rate. The first of a kind
// is written at once, and its repeats as counts, ever more seldom. A caller only
// touches memory. What a killed process had counted and not written is lost.
type Aggregator struct {
	db     *postgres.DB
	log    *slog.Logger
	now    func() time.Time
	failed prometheus.Counter

	mu    sync.Mutex
	folds map[Kind]*fold
	kinds map[owner]int
}

// owner has an allowance of kinds.
type owner struct {
	chain ident.BusinessID
	actor string
}

type fold struct {
	actor   Actor
	facts   facts
	count   int64
	from    time.Time
	to, due time.Time
	wait    time.Duration
}

// facts are the few details that a folded event has. Thousands wait in memory, where an [Event] would be large.
type facts struct {
	Entity                                   EntityType
	EntityID, Action, Route, Way, DecisionID string
	BusinessID                               ident.BusinessID
}

// NewAggregator returns a Folder. [Aggregator.Run] writes what it gathers.
func NewAggregator(db *postgres.DB, now func() time.Time, log *slog.Logger, metrics prometheus.Registerer) *Aggregator {
	return &Aggregator{
		db: db, log: log, now: now, folds: map[Kind]*fold{}, kinds: map[owner]int{},
		failed: promauto.With(metrics).NewCounter(prometheus.CounterOpts{
			Name: "postern_audit_flush_failures_total", Help: "Failed tries to write denials to the audit trail. They are tried again.",
		}),
	}
}

func (k Kind) owner() (_ owner, allowance int) {
	if k.Chain == postgres.Operators {
		return owner{chain: k.Chain}, kindsOfOutsiders
	}
	return owner{k.Chain, k.Actor}, kindsPerActor
}

// note counts an event. It asks for its description only if it is the first since the last entry of its kind.
func (f *Aggregator) note(k Kind, describe func() (Actor, facts)) {
	now := f.now()
	f.mu.Lock()
	defer f.mu.Unlock()
	held := f.folds[k]
	if held == nil {
		k = f.admit(k)
		if held = f.folds[k]; held == nil {
			// Copied, since they may be slices of a whole request.
			k.Chain, k.Actor, k.About = ident.BusinessID(strings.Clone(string(k.Chain))), strings.Clone(k.Actor), strings.Clone(k.About)
			held = &fold{}
			who, _ := k.owner()
			f.folds[k] = held
			f.kinds[who]++
		}
	}
	if held.count++; held.count == 1 {
		held.actor, held.facts = describe()
		held.from = now
	}
	held.to = now
}

// admit returns the kind itself if there is room for it, and otherwise a wider one.
func (f *Aggregator) admit(k Kind) Kind {
	who, allowance := k.owner()
	switch {
	case len(f.folds) >= 2*maxKinds:
		return Kind{Chain: postgres.Operators, Action: k.Action}
	case len(f.folds) >= maxKinds:
		return Kind{Chain: k.Chain, Action: k.Action}
	case f.kinds[who] >= allowance:
		return Kind{Chain: k.Chain, Actor: who.actor, Action: k.Action}
	}
	return k
}

// Run writes until ctx ends, and then all that is left.
func (f *Aggregator) Run(ctx context.Context) {
	tick := time.NewTicker(foldTick)
	defer tick.Stop()
	for failing := false; ctx.Err() == nil; {
		select {
		case <-ctx.Done():
		case <-tick.C:
		}
		// A write under way is not cut short, or nobody would know whether it had committed.
		timed, cancel := context.WithCancel(context.WithoutCancel(ctx))
		stop := context.AfterFunc(ctx, func() { time.AfterFunc(lastFlush, cancel) })
		err := f.flush(timed, false)
		if ctx.Err() != nil && err == nil {
			err = f.flush(timed, true)
		}
		stop()
		if cancel(); err != nil && !failing {
			f.log.Error("could not write denials to the audit trail", "error", err)
		}
		failing = err != nil
	}
}

// taken is a fold as it was when its entry was made.
type taken struct {
	kind Kind
	fold
}

func (f *Aggregator) flush(ctx context.Context, all bool) error {
	for chain, due := range f.due(all) {
		records := make([]Record, len(due))
		for i := range due {
			records[i] = due[i].record()
		}
		err := change(ctx, f.db, chain, func(tx *postgres.Tx) error {
			_, err := AppendAll(ctx, tx, records...)
			return err
		})
		if err != nil {
			f.failed.Inc()
			return err
		}
		f.written(due)
	}
	return nil
}

// due also forgets the kinds that have been quiet for as long as the longest wait.
func (f *Aggregator) due(all bool) map[ident.BusinessID][]taken {
	now, byChain := f.now(), map[ident.BusinessID][]taken{}
	f.mu.Lock()
	defer f.mu.Unlock()
	for k, held := range f.folds {
		if held.count > 0 && (all || !now.Before(held.due)) {
			byChain[k.Chain] = append(byChain[k.Chain], taken{k, *held})
		} else if held.count == 0 && now.Sub(held.to) > longestWait {
			who, _ := k.owner()
			if delete(f.folds, k); f.kinds[who] == 1 {
				delete(f.kinds, who)
			} else {
				f.kinds[who]--
			}
		}
	}
	return byChain
}

func (f *Aggregator) written(due []taken) {
	now := f.now()
	f.mu.Lock()
	defer f.mu.Unlock()
	for i := range due {
		held := f.folds[due[i].kind]
		held.count, held.from = held.count-due[i].count, due[i].to
		held.wait = min(max(held.wait*backoff, firstWait), longestWait)
		if held.due = now.Add(held.wait); held.count == 0 {
			held.actor, held.facts = Actor{}, facts{}
		}
	}
}

func (t *taken) record() Record {
	f := &t.facts
	r := Record{t.actor, Event{Action: t.kind.Action, Entity: f.Entity, EntityID: f.EntityID, Details: Details{
		Code: t.kind.Code, Action: f.Action, Route: f.Route, Way: f.Way, DecisionID: f.DecisionID, BusinessID: f.BusinessID,
	}}}
	if t.kind.Code == "" {
		if r.Event = (Event{Action: t.kind.Action, Entity: Business, EntityID: string(t.kind.Chain), Details: Details{Various: true}}); t.kind.Actor == "" {
			r.Actor = Actor{Type: "unknown"}
		}
	}
	r.Details.Count, r.Details.FirstAt, r.Details.LastAt = t.count, new(t.from.UTC()), new(t.to.UTC())
	return r
}
