package decision

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"strconv"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/filter"
	"github.com/postern/postern/internal/decision/policy"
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
	verdict := d.conclude(ctx, r, func(j Judge, t *Trial) error {
		if err := j.begin(ctx, r, t); err != nil {
			return err
		}
		if !j.Policy.Pack.Lists(r.Resource.Type) {
			return refuse(BadRequest, fmt.Sprintf("the pack lists under resources %s, and not %.100q: filter any other type with /decide/sql", j.Policy.Pack.Listed(), r.Resource.Type))
		}
		list := "resources " + t.Input.Business.ID + t.Input.Subject.ID + r.Resource.Type + " " + r.Action
		after, err := pageStart(page, list, func(text string) (int64, bool) {
			key, err := strconv.ParseInt(text, 10, 64)
			return key, err == nil
		})
		if err != nil {
			return err
		}
		p := pager[Visible]{list: list, size: page.Size(), patience: maxExamined}
		for resource, err := range j.candidates(ctx, t, after, page.Size()) {
			in := t.Input
			var allowed bool
			if err == nil {
				_, _ = j.place(&in, t.holder, resource) // It is there.
				allowed, err = j.allows(ctx, &in)
			}
			if err = j.unlessFailed(err); err != nil {
				return err
			}
			if !p.offer(Visible{resource.Ref, in.Resource.Level}, allowed, strconv.FormatInt(resource.Key, 10)) {
				break
			}
		}
		result = p.Page
		return nil
	})
	return verdict, result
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

// candidates yields all the resources of the trial's type that the policy could allow, and perhaps others.
func (j Judge) candidates(ctx context.Context, t *Trial, after int64, want int) iter.Seq2[*directory.Resource, error] {
	// Could a role or a rule allow a resource on which the caller has no level?
	in := t.Input
	in.Resource.Business = in.Business.ID
	residue, err := j.Policy.Residue(ctx, &in, []policy.Unknown{{"id"}, {"owner"}, {"attributes"}})
	walk := directory.Walk{
		Type: in.Resource.Type, After: after, Grantees: t.holder, Want: want,
		OnlyHeld: err == nil && !filter.Possible(&residue),
	}
	return walk.All(ctx, j.directory.In(in.Business.ID))
}
