package decision

import (
	"context"
	"sync"
	"time"
)

// patience is a context with a deadline, whose timer is set only if something
// waits on it. In a warm decision nothing does.
type patience struct {
	context.Context

	until  time.Time
	once   sync.Once
	timed  context.Context
	cancel context.CancelFunc
}

// newPatience waits no longer than the limit, and gives up well before the
// caller would: Envoy can be set to let a request through when its check times
// out, but never when it is denied.
func newPatience(ctx context.Context, limit time.Duration) *patience {
	now := time.Now()
	if deadline, ok := ctx.Deadline(); ok {
		limit = min(limit, deadline.Sub(now)*3/4)
	}
	return &patience{Context: ctx, until: now.Add(limit)}
}

func (p *patience) arm() context.Context {
	p.once.Do(func() { p.timed, p.cancel = context.WithDeadline(p.Context, p.until) })
	return p.timed
}

func (p *patience) Deadline() (time.Time, bool) { return p.until, true }
func (p *patience) Done() <-chan struct{}       { return p.arm().Done() }
func (p *patience) Err() error                  { return p.arm().Err() }

func (p *patience) release() {
	p.once.Do(func() { p.timed, p.cancel = p.Context, func() {} })
	p.cancel()
}
