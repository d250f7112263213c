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

func (d *lazyDeadline) arm() context.Context {
	d.once.Do(func() { d.timed, d.cancelTimed = context.WithDeadline(d.Context, d.until) })
	return d.timed
}

func (d *lazyDeadline) Deadline() (time.Time, bool) { return d.until, true }
func (d *lazyDeadline) Done() <-chan struct{}       { return d.arm().Done() }
func (d *lazyDeadline) Err() error                  { return d.arm().Err() }

func (d *lazyDeadline) cancel() {
	d.once.Do(func() { // Nothing has waited, so there is no timer to stop.
		d.timed = d.Context
		d.cancelTimed = func() {}
	})
	d.cancelTimed()
}
