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
	"github.com/postern/postern/internal/platform/cursor"
	"github.com/postern/postern/internal/platform/postgres"
)

// maxExamined ends a page early, with a cursor, where the rules refuse resource after resource.
const maxExamined = 20_000

// VisibleResource is a resource on which the caller may act, and their level on it, if any.
type VisibleResource struct {
	directory.Ref

	Level string
}

// Resources lists, in order of registration, the resources of the request's
// type on which [Decider.Decide] would allow its action.
func (d *Decider) Resources(ctx context.Context, r *Request, page PageRequest) (Verdict, Page[VisibleResource]) {
	var result Page[VisibleResource]
	verdict := d.run(ctx, r, func(e Evaluator, ev *Evaluation) (err error) {
		if err := e.resolveCaller(ctx, r, ev); err != nil {
			return err
		}
		result, err = e.visibleResources(ctx, e.directory.In(ev.Input.Business.ID), ev.Input, ev.grantees, page)
		return err
	})
	return verdict, result
}

// ResourcesOf is [Decider.Resources] for an active member.
func (e Evaluator) ResourcesOf(ctx context.Context, source postgres.Reader, id *Identity, member *directory.Membership, resourceType, action string, page PageRequest) (Page[VisibleResource], error) {
	question := policy.Input{Action: action, Resource: policy.Resource{Type: resourceType}}
	e.setSubject(id, member, &question)
	return e.visibleResources(ctx, source, question, e.GranteesOf(id, member), page)
}

func (e Evaluator) visibleResources(ctx context.Context, source postgres.Reader, question policy.Input, grantees sharelevel.Grantees, page PageRequest) (Page[VisibleResource], error) {
	var none Page[VisibleResource]
	if !e.Policy.Pack.IsRegisteredType(question.Resource.Type) {
		return none, Refuse(BadRequest, fmt.Sprintf("the pack lists under resources %s, and not %.100q: filter any other type with /decide/sql", e.Policy.Pack.RegisteredTypeNames(), question.Resource.Type))
	}
	if err := CheckResourceType(e.Policy, &question); err != nil {
		return none, err
	}
	list := cursor.List("resources " + string(question.Business.ID) + question.Subject.ID + question.Resource.Type + " " + question.Action)
	after, err := pageStart(page, list, cursor.ParseNumber)
	if err != nil {
		return none, err
	}
	p := pager[VisibleResource]{list: list, size: page.Size(), maxExamined: maxExamined}
	for resource, err := range e.candidates(ctx, question, grantees, after, page.Size()).All(ctx, source) {
		if err != nil {
			return none, err
		}
		in := question
		_, _ = e.setResource(&in, grantees, resource) // It fails only for nil.
		allowed, err := e.allows(ctx, &in)
		if err := e.ignoreRuleFailure(err); err != nil {
			return none, err
		}
		if !p.offer(VisibleResource{resource.Ref, in.Resource.Level}, allowed, strconv.FormatInt(resource.Key, 10)) {
			break
		}
	}
	return p.Page, nil
}

// ignoreRuleFailure lets a list go on without an item on which a rule fails. No single
// decision allows that item, and one member's odd attribute must not break everyone's lists.
func (e Evaluator) ignoreRuleFailure(err error) error {
	failure, is := errors.AsType[policy.Failed](err)
	if !is {
		return err
	}
	if e.throttle.Allow() {
		e.log.Error("a rule failed, so a list leaves something out", "error", failure)
	}
	return nil
}

// candidates walks over all the resources of the input's type that the policy could allow, and perhaps others.
func (e Evaluator) candidates(ctx context.Context, in policy.Input, grantees sharelevel.Grantees, after int64, want int) directory.Walk {
	// Could a role or a rule allow a resource on which the caller has no level?
	in.Resource.Business = string(in.Business.ID)
	partial, err := e.Policy.DecideWithout(ctx, &in, []policy.Unknown{{"id"}, {"owner"}, {"attributes"}})
	needsLevel := err == nil && !sqlfilter.Possible(ctx, partial) // After an error the walk only leaves less out.
	return directory.Walk{
		Type: in.Resource.Type, After: after, UserID: grantees.UserID, GroupIDs: grantees.GroupIDs, Want: want, OnlyWithLevel: needsLevel,
	}
}
