package decision

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/decision/sharelevel"
	"github.com/postern/postern/internal/decision/sqlfilter"
	"github.com/postern/postern/internal/platform/postgres"
)

// maxExamined ends a page early, with a cursor, where the rules refuse resource after resource.
const maxExamined = 20_000

// Visible is a resource on which the caller may act, and their level on it, if any.
type Visible struct {
	directory.Ref

	Level string
}

// Resources lists, in order of registration, the resources of the request's
// type on which [Decider.Decide] would allow its action.
func (d *Decider) Resources(ctx context.Context, r *Request, page PageRequest) (Verdict, Page[Visible]) {
	var result Page[Visible]
	verdict := d.conclude(ctx, r, func(j Judge, t *Trial) (err error) {
		if err := j.begin(ctx, r, t); err != nil {
			return err
		}
		result, err = j.visible(ctx, j.directory.In(t.Input.Business.ID), t.Input, t.holder, page)
		return err
	})
	return verdict, result
}

// ResourcesOf is [Decider.Resources] for a member whom [Judge.Admit] let in.
func (j Judge) ResourcesOf(ctx context.Context, source postgres.Reader, id *Identity, member *directory.Membership, resourceType, action string, page PageRequest) (Page[Visible], error) {
	question := policy.Input{Action: action, Resource: policy.Resource{Type: resourceType}}
	j.describe(id, member, &question)
	return j.visible(ctx, source, question, j.HolderOf(id, member), page)
}

func (j Judge) visible(ctx context.Context, source postgres.Reader, question policy.Input, holder sharelevel.Holder, page PageRequest) (none Page[Visible], _ error) {
	if !j.Policy.Pack.Lists(question.Resource.Type) {
		return none, Refuse(BadRequest, fmt.Sprintf("the pack lists under resources %s, and not %.100q: filter any other type with /decide/sql", j.Policy.Pack.Listed(), question.Resource.Type))
	}
	if err := CheckResourceType(j.Policy, &question); err != nil {
		return none, err
	}
	list := "resources " + question.Business.ID + question.Subject.ID + question.Resource.Type + " " + question.Action
	after, err := pageStart(page, list, func(text string) (int64, bool) {
		key, err := strconv.ParseInt(text, 10, 64)
		return key, err == nil
	})
	if err != nil {
		return none, err
	}
	p := pager[Visible]{list: list, size: page.Size(), patience: maxExamined}
	for resource, err := range j.candidates(ctx, question, holder, after, page.Size()).All(ctx, source) {
		in := question
		var allowed bool
		if err == nil {
			_, _ = j.place(&in, holder, resource) // It is there.
			allowed, err = j.allows(ctx, &in)
		}
		if err = j.unlessFailed(err); err != nil {
			return none, err
		}
		if !p.offer(Visible{resource.Ref, in.Resource.Level}, allowed, strconv.FormatInt(resource.Key, 10)) {
			break
		}
	}
	return p.Page, nil
}

// unlessFailed lets a list go on without an item on which a rule fails. No single
// decision allows that item, and one member's odd attribute must not break everyone's lists.
func (j Judge) unlessFailed(err error) error {
	failure, is := errors.AsType[policy.Failed](err)
	if !is {
		return err
	}
	if j.throttle.Allow() {
		j.log.Error("a rule failed, so a list leaves something out", "error", failure)
	}
	return nil
}

// candidates walks over all the resources of the input's type that the policy could allow, and perhaps others.
func (j Judge) candidates(ctx context.Context, in policy.Input, holder sharelevel.Holder, after int64, want int) directory.Walk {
	// Could a role or a rule allow a resource on which the caller has no level?
	in.Resource.Business = in.Business.ID
	partial, err := j.Policy.DecideWithout(ctx, &in, []policy.Unknown{{"id"}, {"owner"}, {"attributes"}})
	return directory.Walk{
		Type: in.Resource.Type, After: after, Grantees: holder, Want: want,
		OnlyHeld: err == nil && !sqlfilter.Possible(ctx, partial),
	}
}
