package directory

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/postern/postern/internal/platform/postgres"
)

const (
	changesChannel = "postern_changes"
	// catchUpWait is how long a write waits for its own notifications before it gives up on the cache instead.
	catchUpWait = 100 * time.Millisecond
	// minHeartbeatTimeout keeps a short staleness bound from costing the connection at every hiccup.
	minHeartbeatTimeout      = 2 * time.Second
	firstRetry               = 100 * time.Millisecond
	slowestRetry             = 5 * time.Second
	retryWhereNothingArrives = time.Minute
)

var errUndelivered = errors.New("a notification did not arrive: behind a pooler, set POSTERN_DATABASE_LISTEN_URL to a direct connection")

// changeListener records the database's changes as invalidations, and proves by heartbeats that none is missing.
//
// A heartbeat is a notification of our own, sent through the pool and received by
// the listener. Postgres delivers in commit order, so its arrival shows that
// every change committed before it was sent has arrived too. A ping would show
// less: through PgBouncer in transaction mode, LISTEN and pings succeed while
// notifications are lost.
type changeListener struct {
	db            *postgres.DB
	url           string
	maxStaleness  time.Duration
	invalidations *invalidations
	log           *slog.Logger

	epoch  time.Time // Times are durations since this, which are monotonic and fit an atomic.
	latest atomic.Pointer[heartbeat]
	// lastWrite is when this replica last acknowledged a write that no heartbeat had covered.
	lastWrite atomic.Int64
	hurry     chan struct{}
}

type heartbeat struct {
	sent     time.Duration
	snapshot postgres.Snapshot
	replaced chan struct{}
}

func newChangeListener(c Config, inv *invalidations) *changeListener {
	return &changeListener{
		db: c.DB, url: c.ListenURL, maxStaleness: c.MaxStaleness, invalidations: inv, log: c.Log,
		epoch: time.Now(), hurry: make(chan struct{}, 1),
	}
}

func (l *changeListener) now() time.Duration { return time.Since(l.epoch) }

// fresh reports whether the invalidations provably include every change that a caller must see.
func (l *changeListener) fresh(atLeast postgres.Revision) bool { return l.heartbeatFor(atLeast) != nil }

// heartbeatFor returns the latest heartbeat if it covers every change that a caller must see, and otherwise nil.
func (l *changeListener) heartbeatFor(atLeast postgres.Revision) *heartbeat {
	if l == nil {
		return nil
	}
	beat := l.latest.Load()
	if beat == nil {
		return nil
	}
	isRecent := l.now()-beat.sent < l.maxStaleness
	followsOwnWrites := int64(beat.sent) > l.lastWrite.Load()
	if isRecent && followsOwnWrites && beat.snapshot.Includes(atLeast) {
		return beat
	}
	return nil
}

// catchUp waits for a heartbeat sent from now on. Failing that, it rules out all earlier ones.
func (l *changeListener) catchUp() {
	committed := l.now()
	select {
	case l.hurry <- struct{}{}:
	default:
	}
	if !l.awaitHeartbeatAfter(committed) {
		Raise(&l.lastWrite, int64(committed))
	}
}

func (l *changeListener) awaitHeartbeatAfter(committed time.Duration) (arrived bool) {
	giveUp := time.After(catchUpWait)
	for {
		beat := l.latest.Load()
		if beat == nil {
			return false
		}
		if beat.sent > committed {
			return true
		}
		select {
		case <-beat.replaced:
		case <-giveUp:
			return false
		}
	}
}

// Raise moves a time on, and never back.
func Raise(at *atomic.Int64, to int64) {
	for {
		old := at.Load()
		if old >= to || at.CompareAndSwap(old, to) {
			return
		}
	}
}

func (l *changeListener) publish(beat *heartbeat) (hadOne bool) {
	old := l.latest.Swap(beat)
	if old != nil {
		close(old.replaced)
	}
	return old != nil
}

func (l *changeListener) run(ctx context.Context) {
	pause := firstRetry
	for {
		err := l.listen(ctx)
		hadHeartbeat := l.publish(nil)
		if ctx.Err() != nil {
			return
		}
		l.log.Warn("not following the database's changes, so every decision reads Postgres", "error", err)
		switch {
		case hadHeartbeat:
			pause = firstRetry
		case errors.Is(err, errUndelivered):
			pause = min(4*pause, retryWhereNothingArrives)
		default:
			pause = min(2*pause, slowestRetry)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

// listen lasts as long as one listening connection.
func (l *changeListener) listen(ctx context.Context) error {
	heartbeatChannel := "postern_proof_" + rand.Text()
	listener, err := postgres.Listen(ctx, l.url, changesChannel, heartbeatChannel)
	if err != nil {
		return err
	}
	defer listener.Close(ctx)
	l.invalidations.invalidate(changeOfEverything) // Anything may have changed while nobody listened.

	ctx, stop := context.WithCancelCause(ctx)
	arrived := make(chan string, 1)
	var receiving sync.WaitGroup
	receiving.Go(func() { stop(l.receive(ctx, listener, arrived)) })
	stop(l.sendHeartbeats(ctx, heartbeatChannel, arrived))
	receiving.Wait()
	return context.Cause(ctx)
}

func (l *changeListener) receive(ctx context.Context, listener *postgres.Listener, arrived chan string) error {
	for {
		channel, payload, err := listener.Next(ctx)
		if err != nil {
			return err
		}
		if channel == changesChannel {
			l.invalidations.invalidate(payload)
			continue
		}
		// Only the latest matters, and changes must never wait behind one.
		select {
		case <-arrived:
		default:
		}
		arrived <- payload
	}
}

// sendHeartbeats sends a heartbeat three times within each bound, and at once when hurried.
func (l *changeListener) sendHeartbeats(ctx context.Context, channel string, arrived <-chan string) error {
	for n := 0; ; n++ {
		if err := l.sendHeartbeat(ctx, channel, strconv.Itoa(n), arrived); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-l.hurry:
		case <-time.After(l.maxStaleness / 3):
		}
	}
}

func (l *changeListener) sendHeartbeat(ctx context.Context, channel, payload string, arrived <-chan string) error {
	timeout := max(l.maxStaleness, minHeartbeatTimeout)
	sending, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	sent := l.now()
	snapshot, err := l.db.Notify(sending, channel, payload)
	if err != nil {
		// The listener is not to blame. It stays, and the old heartbeat runs out by itself.
		if ctx.Err() == nil {
			l.log.Warn("could not prove that the cache is fresh", "error", err)
		}
		return nil
	}
	giveUp := time.After(timeout)
	for {
		select {
		case got := <-arrived:
			if got == payload {
				l.publish(&heartbeat{sent: sent, snapshot: snapshot, replaced: make(chan struct{})})
				return nil
			}
		case <-giveUp:
			return errUndelivered
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// CheckDelivery sends one heartbeat, to find out whether a replica could use its cache.
func CheckDelivery(ctx context.Context, db *postgres.DB, listenURL string) error {
	channel := "postern_proof_" + rand.Text()
	listener, err := postgres.Listen(ctx, listenURL, channel)
	if err != nil {
		return fmt.Errorf("could not listen: check POSTERN_DATABASE_LISTEN_URL: %w", err)
	}
	defer listener.Close(ctx)
	if _, err := db.Notify(ctx, channel, ""); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, minHeartbeatTimeout)
	defer cancel()
	if _, _, err := listener.Next(ctx); err != nil {
		return errUndelivered
	}
	return nil
}
