package decision

import (
	"context"
	"iter"
	"maps"
	"slices"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/platform/postgres"
)

const (
	// A large batch reads its resources in parts, so that Postgres works on the next while the policy judges one.
	mostParts    = 5
	smallestPart = 1000
	// With a second query under way, Postgres does not wait for us between two.
	partsAtOnce = 2
	// checksToADecision is how a batch counts against the decisions under way.
	checksToADecision = 50
)

// DecideAll answers each request in turn as [Decider.Decide] would. The requests
// have one caller. However many they are, it takes one query for that caller, one
// for the users whom they name, and up to five for each business's resources.
func (d *Decider) DecideAll(ctx context.Context, requests []Request) iter.Seq2[int, Verdict] {
	return func(yield func(int, Verdict) bool) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		b := batch{requests: requests, trials: make([]*Trial, len(requests)), refusals: make([]error, len(requests)), atLeast: revisionOf(requests)}
		if weight := 1 + len(requests)/checksToADecision; d.crowd.Enter(weight) {
			defer d.crowd.Leave(weight)
			b.Judge, b.unjudged = d.Judge(ctx, b.atLeast)
		} else {
			b.unjudged = errOverloaded
		}
		for i := range requests {
			b.trials[i] = newTrial(requests[i].Way, b.Policy)
		}
		prepared := make(chan part, mostParts)
		go b.prepare(ctx, prepared)
		i := 0
		for p := range prepared {
			for <-p.placed; i < p.end; i++ {
				if !yield(i, d.concludeOn(b.trials[i], func(*Trial) error { return b.finish(ctx, i) })) {
					return
				}
			}
		}
	}
}

type batch struct {
	Judge

	unjudged error // why there is no policy
	atLeast  postgres.Revision
	requests []Request
	trials   []*Trial
	refusals []error
	find     finder
}

// part is the requests up to an index. They are ready for the policy once placed is closed.
type part struct {
	end    int
	placed chan struct{}
}

// prepare does all that comes before the policy, and sends the parts in order.
func (b *batch) prepare(ctx context.Context, prepared chan<- part) {
	defer close(prepared)
	size, reading := max(smallestPart, (len(b.requests)+mostParts-1)/mostParts), make(chan struct{}, partsAtOnce)
	for from := 0; from < len(b.requests); from += size {
		p := part{min(from+size, len(b.requests)), make(chan struct{})}
		var byBusiness map[string][]int
		b.unlessRefused(from, p.end, func() { byBusiness = b.hearPart(ctx, from, p.end) })
		reading <- struct{}{}
		go func(from int) {
			b.unlessRefused(from, p.end, func() {
				for business, some := range byBusiness {
					b.placeAll(ctx, business, some)
				}
			})
			close(p.placed)
			<-reading
		}(from)
		prepared <- p
	}
}

// unlessRefused takes a step for some requests. With no policy, or after a panic, it refuses them all.
func (b *batch) unlessRefused(from, to int, step func()) {
	err := b.unjudged
	if err == nil {
		err = contain(nil, func(*Trial) error { step(); return nil })
	}
	if err != nil {
		copy(b.refusals[from:to], slices.Repeat([]error{err}, to-from))
	}
}

// hearPart returns, by business, the requests whose resources must be read.
func (b *batch) hearPart(ctx context.Context, from, to int) map[string][]int {
	if b.find == nil {
		b.find = b.findAll(ctx)
	}
	byBusiness := map[string][]int{}
	for i := from; i < to; i++ {
		t := b.trials[i]
		b.refusals[i] = b.hearOne(ctx, &b.requests[i], t)
		if _, registered := b.wanted(&t.Input); registered && b.refusals[i] == nil {
			byBusiness[t.Input.Business.ID] = append(byBusiness[t.Input.Business.ID], i)
		}
	}
	return byBusiness
}

func (b *batch) hearOne(ctx context.Context, r *Request, t *Trial) error {
	if err := b.hear(ctx, r, t, b.find); err != nil {
		return err
	}
	if err := b.checkAsked(r, &t.Input); err != nil {
		return err
	}
	return checkBusiness(&t.Input)
}

func (b *batch) finish(ctx context.Context, i int) error {
	if err := ctx.Err(); err != nil {
		return unavailable("the batch ran out of time, so the policy", err)
	}
	if b.refusals[i] != nil {
		return b.refusals[i]
	}
	return b.rule(ctx, &b.requests[i], b.trials[i])
}

// revisionOf is one that honours every request's.
func revisionOf(requests []Request) (atLeast postgres.Revision) {
	for i := range requests {
		if r := requests[i].MinRevision; atLeast == 0 || r == atLeast {
			atLeast = r
		} else if r != 0 {
			return postgres.Latest
		}
	}
	return atLeast
}

// findAll looks up the caller and all named users. Only the caller's look-up
// has a single decision's patience, since the other queries grow with the batch.
func (b *batch) findAll(ctx context.Context) finder {
	patient := newPatience(ctx, b.timeout)
	defer patient.release()
	caller, unknown := b.Identify(patient, b.requests[0].Caller, b.atLeast)

	names := map[directory.Name]bool{}
	for i := range b.requests {
		if id, err := caller.naming(b.requests[i].Subject); unknown == nil && err == nil && id.unread() {
			names[id.name] = true
		}
	}
	users, unread := b.directory.FindUsers(ctx, slices.Collect(maps.Keys(names)), b.atLeast)
	return func(_ context.Context, r *Request) (Identity, error) {
		if unknown != nil {
			return Identity{}, unknown
		}
		id, err := caller.naming(r.Subject)
		if err != nil || !id.unread() {
			return id, err
		}
		return b.holding(id, users[id.name], unread)
	}
}

// placeAll reads the resources of those requests that are in one business.
func (b *batch) placeAll(ctx context.Context, business string, some []int) {
	refs := make([]directory.Ref, len(some))
	grantees := map[string]bool{}
	for n, i := range some {
		refs[n], _ = b.wanted(&b.trials[i].Input)
		for _, grantee := range b.trials[i].holder {
			grantees[grantee] = true
		}
	}
	var found map[directory.Ref]*directory.Resource
	var err error
	if business != "" {
		found, err = directory.ReadResources(ctx, b.directory.In(business), refs, slices.Collect(maps.Keys(grantees)))
	}
	for _, i := range some {
		t := b.trials[i]
		if ref, _ := b.wanted(&t.Input); err == nil {
			_, b.refusals[i] = b.place(&t.Input, t.holder, found[ref])
		} else {
			b.refusals[i] = unavailable("the database", err)
		}
	}
}
