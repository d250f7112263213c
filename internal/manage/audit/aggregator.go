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
	flushEvery           = 500 * time.Millisecond
	shutdownFlushTimeout = 5 * time.Second

	// After each entry of a group, the next waits backoff times as long.
	firstWait   = 2 * time.Second
	backoff     = 4
	longestWait = time.Hour

	groupsPerActor = 16
	// Anyone can sign up, so all non-members share one cap.
	groupsOfOutsiders = 200
	maxGroups         = 20_000
)

// Aggregator records events that anyone can cause at any rate, such as denials. Like events form a group.
// The first is written at once, and later ones as a count, at growing intervals.
// A caller only touches memory, so counts that are not written yet are lost in a crash.
type Aggregator struct {
	db     *postgres.DB
	log    *slog.Logger
	now    func() time.Time
	failed prometheus.Counter

	mu          sync.Mutex
	groups      map[groupKey]*group
	groupCounts map[capKey]int
}

// groupKey is what the events of a group have in common. With no code, the group takes the events that are past a cap.
type groupKey struct {
	chain  ident.BusinessID
	actor  string
	action Action
	code   string
	// about is the action or the route that was denied.
	about string
}

// capKey is the key of the per-actor cap on distinct groups.
type capKey struct {
	chain ident.BusinessID
	actor string
}

// group counts the events since its last entry. The actor and the facts are those of the first of them.
type group struct {
	actor           Actor
	facts           facts
	count           int64
	firstAt, lastAt time.Time
	due             time.Time
	wait            time.Duration
}

// facts are the few details that an aggregated event has. Thousands wait in memory, where an [Event] would be large.
type facts struct {
	Entity                                         EntityType
	EntityID, Action, Route, Transport, DecisionID string
	BusinessID                                     ident.BusinessID
}

// NewAggregator returns an Aggregator. [Aggregator.Run] writes what it gathers.
func NewAggregator(db *postgres.DB, now func() time.Time, log *slog.Logger, metrics prometheus.Registerer) *Aggregator {
	return &Aggregator{
		db: db, log: log, now: now, groups: map[groupKey]*group{}, groupCounts: map[capKey]int{},
		failed: promauto.With(metrics).NewCounter(prometheus.CounterOpts{
			Name: "postern_audit_flush_failures_total", Help: "Failed tries to write denials to the audit trail. They are tried again.",
		}),
	}
}

// capKey returns the cap that the group counts against, and how many groups that allows.
func (k groupKey) capKey() (key capKey, limit int) {
	if k.chain == postgres.Operators {
		return capKey{chain: k.chain}, groupsOfOutsiders
	}
	return capKey{k.chain, k.actor}, groupsPerActor
}

// add counts an event. It calls describe only for the first event since the group's last entry.
func (a *Aggregator) add(k groupKey, describe func() (Actor, facts)) {
	now := a.now()
	a.mu.Lock()
	defer a.mu.Unlock()
	g := a.groupFor(k)
	if g.count == 0 {
		g.actor, g.facts = describe()
		g.firstAt = now
	}
	g.count++
	g.lastAt = now
}

// groupFor finds or makes the group that counts an event. The caller holds the lock.
func (a *Aggregator) groupFor(k groupKey) *group {
	if g := a.groups[k]; g != nil {
		return g
	}
	k = a.keyWithRoom(k)
	if g := a.groups[k]; g != nil {
		return g
	}
	// Copied, since they may be slices of a whole request.
	k.chain = ident.BusinessID(strings.Clone(string(k.chain)))
	k.actor = strings.Clone(k.actor)
	k.about = strings.Clone(k.about)
	g := &group{}
	a.groups[k] = g
	capped, _ := k.capKey()
	a.groupCounts[capped]++
	return g
}

// keyWithRoom returns the key itself if the caps allow another group, and otherwise a wider key.
func (a *Aggregator) keyWithRoom(k groupKey) groupKey {
	capped, limit := k.capKey()
	switch {
	case len(a.groups) >= 2*maxGroups:
		return groupKey{chain: postgres.Operators, action: k.action}
	case len(a.groups) >= maxGroups:
		return groupKey{chain: k.chain, action: k.action}
	case a.groupCounts[capped] >= limit:
		return groupKey{chain: k.chain, actor: capped.actor, action: k.action}
	}
	return k
}

// Run writes the groups as they fall due. When ctx ends, it writes all that are left.
func (a *Aggregator) Run(ctx context.Context) {
	tick := time.NewTicker(flushEvery)
	defer tick.Stop()
	failing := false
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-tick.C:
		}
		err := a.flushRound(ctx)
		if err != nil && !failing {
			a.log.Error("could not write denials to the audit trail", "error", err)
		}
		failing = err != nil
	}
}

// flushRound outlives ctx for a while. If a write were cut short, nobody would know whether it had committed.
func (a *Aggregator) flushRound(ctx context.Context) error {
	writing, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(shutdownFlushTimeout, cancel) })
	defer stop()
	if err := a.flush(writing, false); err != nil {
		return err
	}
	if shuttingDown := ctx.Err() != nil; shuttingDown {
		return a.flush(writing, true)
	}
	return nil
}

// groupSnapshot is a group as it was when its entry was made. The group itself goes on counting.
type groupSnapshot struct {
	group

	key groupKey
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

// dueGroups returns the groups to write, by chain. It also forgets those that have been quiet for the longest wait.
func (a *Aggregator) dueGroups(all bool) map[ident.BusinessID][]groupSnapshot {
	now := a.now()
	byChain := map[ident.BusinessID][]groupSnapshot{}
	a.mu.Lock()
	defer a.mu.Unlock()
	for k, g := range a.groups {
		isDue := all || !now.Before(g.due)
		switch {
		case g.count > 0 && isDue:
			byChain[k.chain] = append(byChain[k.chain], groupSnapshot{group: *g, key: k})
		case g.count == 0 && now.Sub(g.lastAt) > longestWait:
			a.forget(k)
		}
	}
	return byChain
}

// forget drops a group, which makes room under its cap. The caller holds the lock.
func (a *Aggregator) forget(k groupKey) {
	delete(a.groups, k)
	capped, _ := k.capKey()
	a.groupCounts[capped]--
	if a.groupCounts[capped] == 0 {
		delete(a.groupCounts, capped)
	}
}

// markWritten leaves in each group the events that came in during the write.
func (a *Aggregator) markWritten(written []groupSnapshot) {
	now := a.now()
	a.mu.Lock()
	defer a.mu.Unlock()
	for i := range written {
		g := a.groups[written[i].key]
		g.count -= written[i].count
		g.firstAt = written[i].lastAt
		g.wait = min(max(g.wait*backoff, firstWait), longestWait)
		g.due = now.Add(g.wait)
		if g.count == 0 {
			g.actor = Actor{}
			g.facts = facts{}
		}
	}
}

func (s *groupSnapshot) record() Record {
	r := Record{Actor: s.actor, Event: s.event()}
	if ofManyActors := s.key.code == "" && s.key.actor == ""; ofManyActors {
		r.Actor = Actor{Type: "unknown"}
	}
	r.Details.Count = s.count
	r.Details.FirstAt = new(s.firstAt.UTC())
	r.Details.LastAt = new(s.lastAt.UTC())
	return r
}

func (s *groupSnapshot) event() Event {
	if s.key.code == "" { // The events are unlike, so the facts of the first would mislead.
		return Event{Action: s.key.action, Entity: Business, EntityID: string(s.key.chain), Details: Details{Various: true}}
	}
	f := &s.facts
	return Event{Action: s.key.action, Entity: f.Entity, EntityID: f.EntityID, Details: Details{
		Code: s.key.code, Action: f.Action, Route: f.Route, Way: f.Transport, DecisionID: f.DecisionID, BusinessID: f.BusinessID,
	}}
}
