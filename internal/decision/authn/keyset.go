package authn

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

const (
	refreshEvery = 5 * time.Minute
	// refetchPause is the least time between fetches, so that made-up key ids cannot drive traffic to Auth0.
	refetchPause = 10 * time.Second
	// keepThroughOutage is how long the last good set serves without a refresh.
	keepThroughOutage = 6 * time.Hour
	fetchTimeout      = 5 * time.Second
)

var errNoKeys = errors.New("the issuer's signing keys could not be fetched")

// KeySet holds an issuer's signing keys. Unlike go-oidc's own, it drops
// withdrawn keys, paces its fetches, and tells an outage from a bad token.
type KeySet struct {
	url    string
	client *http.Client
	now    func() time.Time
	log    *slog.Logger

	current  atomic.Pointer[published]
	failures atomic.Uint64

	mu     sync.Mutex
	latest *attempt
}

// published is the outcome of one good fetch.
type published struct {
	keys map[string]*signingKey
	at   time.Time
}

// attempt is one fetch, shared by all who wait for it.
type attempt struct {
	began time.Time
	done  chan struct{}
	err   error
}

// NewKeySet returns an empty set for the issuer. [KeySet.Run] fills it.
func NewKeySet(issuer string, now func() time.Time, log *slog.Logger) *KeySet {
	return &KeySet{
		url: issuer + ".well-known/jwks.json",
		client: &http.Client{
			// A redirect could lead from https to a place where keys can be swapped.
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
		now: now,
		log: log,
	}
}

// Run keeps the set fresh until ctx ends.
func (s *KeySet) Run(ctx context.Context) {
	defer s.client.CloseIdleConnections()
	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	for {
		if set := s.current.Load(); set == nil || s.now().Sub(set.at) >= refreshEvery {
			_ = s.refetch(ctx) // The fetch logs its own failure.
		}
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		}
	}
}

// Ready reports why tokens cannot be checked, or nil if they can.
func (s *KeySet) Ready() error {
	if s.usable(s.now()) == nil {
		return errNoKeys
	}
	return nil
}

// Fetch gets the keys, unless it has just tried, and counts them.
func (s *KeySet) Fetch(ctx context.Context) (int, error) {
	if err := s.refetch(ctx); err != nil {
		return 0, err
	}
	return len(s.current.Load().keys), nil
}

// Failures counts the fetches that failed.
func (s *KeySet) Failures() uint64 { return s.failures.Load() }

func (s *KeySet) usable(now time.Time) *published {
	if set := s.current.Load(); set != nil && now.Sub(set.at) < keepThroughOutage {
		return set
	}
	return nil
}

// lookup finds a key without fetching.
func (s *KeySet) lookup(id string, now time.Time) *signingKey {
	if set := s.usable(now); set != nil {
		return set.keys[id]
	}
	return nil
}

// find is lookup, with a paced fetch for an id that may have just been rotated in.
func (s *KeySet) find(ctx context.Context, id string) (*signingKey, error) {
	if key := s.lookup(id, s.now()); key != nil {
		return key, nil
	}
	if err := s.refetch(ctx); err != nil {
		return nil, fmt.Errorf("%w: %w", errNoKeys, err)
	}
	if key := s.lookup(id, s.now()); key != nil {
		return key, nil
	}
	return nil, Invalid("the token is signed with a key that the issuer does not publish: get a new token")
}

// refetch returns the outcome of the latest fetch, and starts one first if the pause has passed.
func (s *KeySet) refetch(ctx context.Context) error {
	s.mu.Lock()
	if now := s.now(); s.latest == nil || now.Sub(s.latest.began) >= refetchPause {
		s.latest = &attempt{began: now, done: make(chan struct{})}
		// Detached, because the first waiter's deadline is not the others'.
		go s.fetch(context.WithoutCancel(ctx), s.latest)
	}
	latest := s.latest
	s.mu.Unlock()

	select {
	case <-latest.done:
		return latest.err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *KeySet) fetch(ctx context.Context, a *attempt) {
	defer close(a.done)
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	keys, err := download(ctx, s.client, s.url)
	if err != nil {
		a.err = err
		s.failures.Add(1)
		s.log.Warn("could not fetch the signing keys: check POSTERN_AUTH0_ISSUER", "url", s.url, "error", err)
		return
	}
	s.current.Store(&published{keys: keys, at: a.began})
}
