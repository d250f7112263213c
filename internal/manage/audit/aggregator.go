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
	flushEvery = 500 * time.Millisecond
	// After each entry of a kind, the next waits backoff times as long.
	firstWait, backoff, longestWait = 2 * time.Second, 4, time.Hour

	groupsPerActor = 16
	// Anyone can sign up, so the outsiders have one allowance between them.
	groupsOfOutsiders = 200
	maxGroups         = 20_000

	shutdownFlushTimeout = 5 * time.Second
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

	mu          sync.Mutex
	groups      map[Kind]*group
	groupCounts map[capKey]int
}

// capKey has an allowance of kinds.
type capKey struct {
	chain ident.BusinessID
	actor string
}

type group struct {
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
		db: db, log: log, now: now, groups: map[Kind]*group{}, groupCounts: map[capKey]int{},
		failed: promauto.With(metrics).NewCounter(prometheus.CounterOpts{
			Name: "postern_audit_flush_failures_total", Help: "Failed tries to write denials to the audit trail. They are tried again.",
		}),
	}
}

func (k Kind) capKey() (_ capKey, allowance int) {
	if k.Chain == postgres.Operators {
		return capKey{chain: k.Chain}, groupsOfOutsiders
	}
	return capKey{k.Chain, k.Actor}, groupsPerActor
}

// add counts an event. It asks for its description only if it is the first since the last entry of its kind.
func (a *Aggregator) add(k Kind, describe func() (Actor, facts)) {
	now := a.now()
	a.mu.Lock()
	defer a.mu.Unlock()
	held := a.groups[k]
	if held == nil {
		k = a.keyWithRoom(k)
		if held = a.groups[k]; held == nil {
			// Copied, since they may be slices of a whole request.
			k.Chain, k.Actor, k.About = ident.BusinessID(strings.Clone(string(k.Chain))), strings.Clone(k.Actor), strings.Clone(k.About)
			held = &group{}
			who, _ := k.capKey()
			a.groups[k] = held
			a.groupCounts[who]++
		}
	}
	if held.count++; held.count == 1 {
		held.actor, held.facts = describe()
		held.from = now
	}
	held.to = now
}

// keyWithRoom returns the kind itself if there is room for it, and otherwise a wider one.
func (a *Aggregator) keyWithRoom(k Kind) Kind {
	who, allowance := k.capKey()
	switch {
	case len(a.groups) >= 2*maxGroups:
		return Kind{Chain: postgres.Operators, Action: k.Action}
	case len(a.groups) >= maxGroups:
		return Kind{Chain: k.Chain, Action: k.Action}
	case a.groupCounts[who] >= allowance:
		return Kind{Chain: k.Chain, Actor: who.actor, Action: k.Action}
	}
	return k
}

// Run writes until ctx ends, and then all that is left.
func (a *Aggregator) Run(ctx context.Context) {
	tick := time.NewTicker(flushEvery)
	defer tick.Stop()
	for failing := false; ctx.Err() == nil; {
		select {
		case <-ctx.Done():
		case <-tick.C:
		}
		// A write under way is not cut short, or nobody would know whether it had committed.
		timed, cancel := context.WithCancel(context.WithoutCancel(ctx))
		stop := context.AfterFunc(ctx, func() { time.AfterFunc(shutdownFlushTimeout, cancel) })
		err := a.flush(timed, false)
		if ctx.Err() != nil && err == nil {
			err = a.flush(timed, true)
		}
		stop()
		if cancel(); err != nil && !failing {
			a.log.Error("could not write denials to the audit trail", "error", err)
		}
		failing = err != nil
	}
}

// groupSnapshot is a fold as it was when its entry was made.
type groupSnapshot struct {
	kind Kind
	group
}

func (a *Aggregator) flush(ctx context.Context, all bool) error {
	for chain, due := range a.dueGroups(all) {
		records := make([]Record, len(due))
		for i := range due {
			records[i] = due[i].record()
		}
		err := withChainLock(ctx, a.db, chain, func(tx *postgres.Tx) error {
			_, err := AppendAll(ctx, tx, records...)
			return err
		})
		if err != nil {
			a.failed.Inc()
			return err
		}
		a.markWritten(due)
	}
	return nil
}

// dueGroups also forgets the kinds that have been quiet for as long as the longest wait.
func (a *Aggregator) dueGroups(all bool) map[ident.BusinessID][]groupSnapshot {
	now, byChain := a.now(), map[ident.BusinessID][]groupSnapshot{}
	a.mu.Lock()
	defer a.mu.Unlock()
	for k, held := range a.groups {
		if held.count > 0 && (all || !now.Before(held.due)) {
			byChain[k.Chain] = append(byChain[k.Chain], groupSnapshot{k, *held})
		} else if held.count == 0 && now.Sub(held.to) > longestWait {
			who, _ := k.capKey()
			if delete(a.groups, k); a.groupCounts[who] == 1 {
				delete(a.groupCounts, who)
			} else {
				a.groupCounts[who]--
			}
		}
	}
	return byChain
}

func (a *Aggregator) markWritten(due []groupSnapshot) {
	now := a.now()
	a.mu.Lock()
	defer a.mu.Unlock()
	for i := range due {
		held := a.groups[due[i].kind]
		held.count, held.from = held.count-due[i].count, due[i].to
		held.wait = min(max(held.wait*backoff, firstWait), longestWait)
		if held.due = now.Add(held.wait); held.count == 0 {
			held.actor, held.facts = Actor{}, facts{}
		}
	}
}

func (t *groupSnapshot) record() Record {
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
