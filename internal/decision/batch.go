package decision

import (
	"context"
	"iter"
	"maps"
	"slices"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/platform/postgres"
)

// DecideAll answers each request in turn as [Decider.Decide] would. The requests
// have one caller. However many they are, it takes one query for that caller,
// one for the users whom they name, and one for each business's resources.
func (d *Decider) DecideAll(ctx context.Context, requests []Request) iter.Seq2[int, Verdict] {
	return func(yield func(int, Verdict) bool) {
		b := batch{Decider: d, requests: requests, trials: make([]trial, len(requests)), refusals: make([]error, len(requests))}
		if err := contain(nil, func(*trial) error { b.prepare(ctx); return nil }); err != nil {
			b.refusals = slices.Repeat([]error{err}, len(requests))
		}
		for i := range requests {
			verdict := d.concludeOn(&b.trials[i], requests[i].Way, func(t *trial) error {
				if err := ctx.Err(); err != nil {
					return unavailable("the batch ran out of time, so the policy", err)
				}
				if b.refusals[i] != nil {
					return b.refusals[i]
				}
				return d.rule(ctx, &requests[i], t)
			})
			if !yield(i, verdict) {
				return
			}
		}
	}
}

type batch struct {
	*Decider

	requests []Request
	trials   []trial
	refusals []error
}

// prepare does all that comes before the policy. Only the caller's look-up has
// a single decision's patience, since the other queries grow with the batch.
func (b *batch) prepare(ctx context.Context) {
	if len(b.requests) == 0 {
		return
	}
	find := b.findAll(ctx)
	byBusiness := map[string][]int{}
	for i := range b.requests {
		t := &b.trials[i]
		t.begin()
		if b.refusals[i] = b.hear(ctx, &b.requests[i], t, find); b.refusals[i] == nil {
			b.refusals[i] = checkBusiness(&t.input)
		}
		if _, registered := b.wanted(&t.input); registered && b.refusals[i] == nil {
			byBusiness[t.input.Business.ID] = append(byBusiness[t.input.Business.ID], i)
		}
	}
	for business, some := range byBusiness {
		b.placeAll(ctx, business, some)
	}
}

// findAll looks up the caller and all named users, in a way that honours every request's revision.
func (b *batch) findAll(ctx context.Context) finder {
	var atLeast postgres.Revision
	for i := range b.requests {
		if r := b.requests[i].MinRevision; atLeast == 0 || r == atLeast {
			atLeast = r
		} else if r != 0 {
			atLeast = postgres.Latest
		}
	}
	patient := newPatience(ctx, b.timeout)
	defer patient.release()
	caller, unknown := b.Identify(patient, b.requests[0].Caller, atLeast)

	names := map[directory.Name]bool{}
	for i := range b.requests {
		if id, err := caller.naming(b.requests[i].Subject); unknown == nil && err == nil && id.unread() {
			names[id.name] = true
		}
	}
	users, unread := b.directory.FindUsers(ctx, slices.Collect(maps.Keys(names)), atLeast)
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
	refs, grantees := map[directory.Ref]bool{}, map[string]bool{}
	for _, i := range some {
		ref, _ := b.wanted(&b.trials[i].input)
		refs[ref] = true
		for _, grantee := range b.trials[i].holder {
			grantees[grantee] = true
		}
	}
	var found map[directory.Ref]*directory.Resource
	var err error
	if business != "" {
		found, err = directory.ReadResources(ctx, b.directory.In(business), slices.Collect(maps.Keys(refs)), slices.Collect(maps.Keys(grantees)))
	}
	for _, i := range some {
		t := &b.trials[i]
		if ref, _ := b.wanted(&t.input); err == nil {
			_, b.refusals[i] = b.place(&t.input, t.holder, found[ref])
		} else {
			b.refusals[i] = unavailable("the database", err)
		}
	}
}
