package policystore

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/platform/postgres"
)

const loadTimeout = 30 * time.Second

// ErrNoneActive is why there is no policy before the first activation.
var ErrNoneActive = errors.New("no published version is active: run `postern policy publish --activate`")

// DatabaseSource is the active version in Postgres.
//
// Every decision checks which version that is, under the cache's guarantees.
// While a new one loads, or fails to, the old one serves, but only until the
// staleness bound has passed since it was last known to be active.
type DatabaseSource struct {
	db           *postgres.DB
	directory    *directory.Directory
	maxStaleness time.Duration
	options      policy.Options
	reporter     loadReporter

	epoch   time.Time
	loaded  atomic.Pointer[loaded]
	next    atomic.Pointer[round]
	pollNow chan struct{}
	changed chan struct{}
}

// loaded is what the loader made of one state of the database.
type loaded struct {
	seen      directory.Published
	last      *version // the last that was good, or nil
	fault     error    // why that is not the active one
	candidate *Candidate
}

type version struct {
	number int64
	policy *policy.Policy
	// confirmed is the latest time, since the epoch, at which it is known to have been active.
	confirmed atomic.Int64
	// doubted is when a write on this replica may have replaced it. No earlier confirmation counts, however late it is stored.
	doubted atomic.Int64
}

// Candidate is a version that is evaluated beside the active one.
type Candidate struct {
	Shadow int64
	Policy *policy.Policy
}

// A round is one poll by the loader.
type round struct {
	done chan struct{}
	err  error
}

// NewDatabaseSource loads the active version, if it can. [DatabaseSource.Run] follows it.
func NewDatabaseSource(ctx context.Context, db *postgres.DB, subjects *directory.Directory, bound time.Duration, c Config) (*DatabaseSource, error) {
	s := &DatabaseSource{
		db: db, directory: subjects, maxStaleness: bound, options: c.Options, reporter: newLoadReporter(c),
		epoch: time.Now(), pollNow: make(chan struct{}, 1), changed: make(chan struct{}, 1),
	}
	s.loaded.Store(&loaded{seen: directory.Published{Active: -1}})
	s.next.Store(&round{done: make(chan struct{})})
	if err := s.poll(ctx, postgres.Latest); err != nil {
		return nil, err
	}
	return s, nil
}

// Current returns the active version, or one that was within the bound.
func (s *DatabaseSource) Current(ctx context.Context, atLeast postgres.Revision) (*policy.Policy, error) {
	state, asOf, err := s.directory.FindPublished(ctx, atLeast)
	l := s.loaded.Load()
	if err != nil {
		if s.inGrace(l.last, atLeast) {
			return l.last.policy, nil
		}
		return nil, errors.Join(err, l.fault)
	}
	var next *round
	if state != l.seen {
		next = s.requestPoll()
	}
	if l.last != nil && l.last.number == state.Active {
		s.confirm(l.last, asOf)
		return l.last.policy, nil
	}
	if s.inGrace(l.last, atLeast) {
		return l.last.policy, nil
	}
	if next != nil {
		err := next.wait(ctx)
		l = s.loaded.Load()
		if err != nil {
			return nil, errors.Join(err, l.fault)
		}
	}
	if l.fault != nil {
		return nil, l.fault
	}
	return l.last.policy, nil
}

// inGrace reports whether a version may serve though it is not known to be the active one. It may not for a caller who names a revision.
func (s *DatabaseSource) inGrace(v *version, atLeast postgres.Revision) bool {
	if v == nil || atLeast != 0 {
		return false
	}
	confirmed := v.confirmed.Load()
	withinBound := time.Since(s.epoch)-s.maxStaleness < time.Duration(confirmed)
	return withinBound && confirmed > v.doubted.Load()
}

// CatchUp loads what a write on this replica has activated. Failing that, it ends the old version's grace.
func (s *DatabaseSource) CatchUp(ctx context.Context) {
	err := s.awaitPublished(ctx)
	l := s.loaded.Load()
	failed := err != nil || l.fault != nil
	if failed && l.last != nil {
		directory.Raise(&l.last.doubted, int64(time.Since(s.epoch)))
	}
}

// awaitPublished waits until the loader has seen what is published now.
func (s *DatabaseSource) awaitPublished(ctx context.Context) error {
	state, _, err := s.directory.FindPublished(ctx, 0)
	if err != nil {
		return err
	}
	if state == s.loaded.Load().seen {
		return nil
	}
	return s.requestPoll().wait(ctx)
}

// Candidate is nil unless a shadow run is under way.
func (s *DatabaseSource) Candidate() *Candidate { return s.loaded.Load().candidate }

func (s *DatabaseSource) confirm(v *version, asOf time.Time) {
	directory.Raise(&v.confirmed, int64(asOf.Sub(s.epoch)))
}

// requestPoll returns a round that has not begun yet.
func (s *DatabaseSource) requestPoll() *round {
	r := s.next.Load()
	signal(s.pollNow)
	return r
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func (r *round) wait(ctx context.Context) error {
	select {
	case <-r.done:
		return r.err
	case <-ctx.Done():
		return fmt.Errorf("the active version is still loading: %w", ctx.Err())
	}
}

// Run is the one loader, so that a slow poll cannot bring an older version back.
func (s *DatabaseSource) Run(ctx context.Context) {
	every := time.Second
	if s.maxStaleness > 0 {
		every = min(every, s.maxStaleness/4)
	}
	tick := time.NewTicker(every)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			_ = s.poll(ctx, 0) // Decisions report a database that does not answer.
		case <-s.pollNow:
			r := s.next.Swap(&round{done: make(chan struct{})})
			// Whoever waits may have seen a write that the cache has not.
			r.err = s.poll(ctx, postgres.Latest)
			close(r.done)
		}
	}
}

// poll loads what has changed. Its error says that the database did not answer. A version's own fault is kept instead.
func (s *DatabaseSource) poll(ctx context.Context, atLeast postgres.Revision) error {
	ctx, cancel := context.WithTimeout(ctx, loadTimeout)
	defer cancel()
	old := s.loaded.Load()
	state, asOf, err := s.directory.FindPublished(ctx, atLeast)
	if err != nil {
		return err
	}
	if state != old.seen && atLeast != postgres.Latest { // The cache may be behind the last poll.
		state, asOf, err = s.directory.FindPublished(ctx, postgres.Latest)
		if err != nil {
			return err
		}
	}
	l := *old
	l.seen = state
	if state.Active != old.seen.Active {
		if err := s.loadActive(ctx, &l); err != nil {
			return err
		}
	}
	if state.Shadow != old.seen.Shadow {
		if err := s.loadCandidate(ctx, &l); err != nil {
			return err
		}
	}
	if l.fault == nil {
		s.confirm(l.last, asOf)
	}
	if state != old.seen {
		s.loaded.Store(&l)
		signal(s.changed)
	}
	return nil
}

func (s *DatabaseSource) loadActive(ctx context.Context, l *loaded) error {
	if l.seen.Active == 0 {
		l.fault = ErrNoneActive
		s.reporter.log.Warn("no published version is active yet, so decisions are UNAVAILABLE")
		return nil
	}
	active, err := Load(ctx, s.db.In(postgres.Operators), l.seen.Active, s.options)
	if _, isFaulty := errors.AsType[pack.Faults](err); isFaulty {
		l.fault = fmt.Errorf("version %d: %w", l.seen.Active, err)
		s.reporter.failed("decisions are UNAVAILABLE once the staleness bound has passed", l.fault)
		return nil
	}
	if err != nil {
		return err
	}
	l.fault = nil
	l.last = &version{number: l.seen.Active, policy: active}
	l.last.doubted.Store(math.MinInt64)
	s.reporter.loaded(active)
	return nil
}

func (s *DatabaseSource) loadCandidate(ctx context.Context, l *loaded) error {
	l.candidate = nil
	if l.seen.Shadow == 0 {
		return nil
	}
	candidate, err := Load(ctx, s.db.In(postgres.Operators), l.seen.Candidate, s.options)
	if _, isFaulty := errors.AsType[pack.Faults](err); isFaulty {
		s.reporter.log.Error("the candidate does not load, so this replica takes no part in the shadow run", "error", err)
		return nil
	}
	if err != nil {
		return err
	}
	l.candidate = &Candidate{l.seen.Shadow, candidate}
	return nil
}
