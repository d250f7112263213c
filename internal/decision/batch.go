package decision

import (
	"context"
	"iter"
	"maps"
	"slices"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/platform/ident"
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
		b := batch{requests: requests, evaluations: make([]*Evaluation, len(requests)), refusals: make([]error, len(requests)), atLeast: revisionOf(requests)}
		if weight := 1 + len(requests)/checksToADecision; d.inFlight.Enter(weight) {
			defer d.inFlight.Leave(weight)
			b.Evaluator, b.noPolicy = d.Evaluator(ctx, b.atLeast)
		} else {
			b.noPolicy = errOverloaded
		}
		for i := range requests {
			b.evaluations[i] = newEvaluation(requests[i].Transport, b.Policy)
		}
		prepared := make(chan part, mostParts)
		go b.prepare(ctx, prepared)
		i := 0
		for p := range prepared {
			for <-p.loaded; i < p.end; i++ {
				if !yield(i, d.record(b.evaluations[i], func(*Evaluation) error { return b.finish(ctx, i) })) {
					return
				}
			}
		}
	}
}

type batch struct {
	Evaluator

	noPolicy    error // why there is no policy
	atLeast     postgres.Revision
	requests    []Request
	evaluations []*Evaluation
	refusals    []error
	identify    identifier
}

// part is the requests up to an index. They are ready for the policy once placed is closed.
type part struct {
	end    int
	loaded chan struct{}
}

// prepare does all that comes before the policy, and sends the parts in order.
func (b *batch) prepare(ctx context.Context, prepared chan<- part) {
	defer close(prepared)
	size, reading := max(smallestPart, (len(b.requests)+mostParts-1)/mostParts), make(chan struct{}, partsAtOnce)
	for from := 0; from < len(b.requests); from += size {
		p := part{min(from+size, len(b.requests)), make(chan struct{})}
		var byBusiness map[ident.BusinessID][]int
		b.unlessRefused(from, p.end, func() { byBusiness = b.resolvePart(ctx, from, p.end) })
		reading <- struct{}{}
		go func(from int) {
			b.unlessRefused(from, p.end, func() {
				for business, some := range byBusiness {
					b.loadResources(ctx, business, some)
				}
			})
			close(p.loaded)
			<-reading
		}(from)
		prepared <- p
	}
}

// unlessRefused takes a step for some requests. With no policy, or after a panic, it refuses them all.
func (b *batch) unlessRefused(from, to int, step func()) {
	err := b.noPolicy
	if err == nil {
		err = recoverPanic(nil, func(*Evaluation) error { step(); return nil })
	}
	if err != nil {
		copy(b.refusals[from:to], slices.Repeat([]error{err}, to-from))
	}
}

// resolvePart returns, by business, the requests whose resources must be read.
func (b *batch) resolvePart(ctx context.Context, from, to int) map[ident.BusinessID][]int {
	if b.identify == nil {
		b.identify = b.identifyAll(ctx)
	}
	byBusiness := map[ident.BusinessID][]int{}
	for i := from; i < to; i++ {
		ev := b.evaluations[i]
		b.refusals[i] = b.resolveOne(ctx, &b.requests[i], ev)
		if _, registered := b.registeredRef(&ev.Input); registered && b.refusals[i] == nil {
			byBusiness[ev.Input.Business.ID] = append(byBusiness[ev.Input.Business.ID], i)
		}
	}
	return byBusiness
}

func (b *batch) resolveOne(ctx context.Context, r *Request, ev *Evaluation) error {
	if err := b.resolveRequest(ctx, r, ev, b.identify); err != nil {
		return err
	}
	return b.checkResource(r, &ev.Input)
}

func (b *batch) finish(ctx context.Context, i int) error {
	if err := ctx.Err(); err != nil {
		return unavailable("the batch ran out of time, so the policy", err)
	}
	if b.refusals[i] != nil {
		return b.refusals[i]
	}
	return b.evaluate(ctx, &b.requests[i], b.evaluations[i])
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

// identifyAll looks up the caller and all named users. Only the caller's look-up
// has a single decision's patience, since the other queries grow with the batch.
func (b *batch) identifyAll(ctx context.Context) identifier {
	bounded := withLazyDeadline(ctx, b.timeout)
	defer bounded.cancel()
	caller, unknown := b.Identify(bounded, b.requests[0].Caller, b.atLeast)

	names := map[directory.Name]bool{}
	for i := range b.requests {
		if id, err := caller.onBehalfOf(b.requests[i].Subject); unknown == nil && err == nil && id.needsLookup() {
			names[id.name] = true
		}
	}
	users, unread := b.directory.FindUsers(ctx, slices.Collect(maps.Keys(names)), b.atLeast)
	return func(_ context.Context, r *Request) (Identity, error) {
		if unknown != nil {
			return Identity{}, unknown
		}
		id, err := caller.onBehalfOf(r.Subject)
		if err != nil || !id.needsLookup() {
			return id, err
		}
		return b.withPrincipal(id, users[id.name], unread)
	}
}

// loadResources reads the resources of those requests that are in one business.
func (b *batch) loadResources(ctx context.Context, business ident.BusinessID, some []int) {
	refs := make([]directory.Ref, len(some))
	grantees := map[string]bool{}
	for n, i := range some {
		refs[n], _ = b.registeredRef(&b.evaluations[i].Input)
		for _, grantee := range b.evaluations[i].grantees.IDs() {
			grantees[grantee] = true
		}
	}
	var found map[directory.Ref]*directory.Resource
	var err error
	if business != "" {
		found, err = directory.ReadResources(ctx, b.directory.In(business), refs, slices.Collect(maps.Keys(grantees)))
	}
	for _, i := range some {
		ev := b.evaluations[i]
		if ref, _ := b.registeredRef(&ev.Input); err == nil {
			_, b.refusals[i] = b.setResource(&ev.Input, ev.grantees, found[ref])
		} else {
			b.refusals[i] = unavailable("the database", err)
		}
	}
}
