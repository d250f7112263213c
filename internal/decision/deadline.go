package decision

import (
	"context"
	"sync"
	"time"
)

// lazyDeadline is a context with a deadline, whose timer is set only if something
// waits on it. In a warm decision nothing does.
type lazyDeadline struct {
	context.Context

	until       time.Time
	once        sync.Once
	timed       context.Context
	cancelTimed context.CancelFunc
}

// withLazyDeadline waits no longer than the limit, and gives up well before the
// caller would: Envoy can be set to let a request through when its check times
// out, but never when it is denied.
func withLazyDeadline(ctx context.Context, limit time.Duration) *lazyDeadline {
	now := time.Now()
	if deadline, ok := ctx.Deadline(); ok {
		limit = min(limit, deadline.Sub(now)*3/4)
	}
	return &lazyDeadline{Context: ctx, until: now.Add(limit)}
}

func (p *lazyDeadline) arm() context.Context {
	p.once.Do(func() { p.timed, p.cancelTimed = context.WithDeadline(p.Context, p.until) })
	return p.timed
}

func (p *lazyDeadline) Deadline() (time.Time, bool) { return p.until, true }
func (p *lazyDeadline) Done() <-chan struct{}       { return p.arm().Done() }
func (p *lazyDeadline) Err() error                  { return p.arm().Err() }

func (p *lazyDeadline) cancel() {
	p.once.Do(func() { // Nothing has waited, so there is no timer to stop.
		p.timed = p.Context
		p.cancelTimed = func() {}
	})
	p.cancelTimed()
}
