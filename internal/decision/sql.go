package decision

import (
	"context"
	"errors"
	"fmt"

	"github.com/postern/postern/internal/decision/filter"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/platform/strictjson"
)

const (
	maxFilterIDs = 100_000
	// Each variant takes parameters, of which Postgres allows 65,535.
	maxFilterVariants = 1000
)

var (
	errNoIDColumn   = refuse(BadRequest, "this type's resources are shared one by one: give id a column")
	errTooManyIDs   = refuse(BadRequest, "the caller sees more resources than a condition's limit of 100,000: run the query first, and check its rows with /decide/batch")
	errTooManyRules = refuse(BadRequest, "the rules differ from resource to resource in more ways than a condition's limit of 1,000: check the rows with /decide/batch")
)

// Filter returns a condition that holds for the rows on which [Decider.Decide]
// would allow the request's action, were it sent their columns. Its parameters are numbered from first.
func (d *Decider) Filter(ctx context.Context, r *Request, columns filter.Columns, first int) (Verdict, filter.Filter) {
	result := filter.Nothing
	verdict := d.conclude(ctx, r, func(j Judge, t *Trial) (err error) {
		if err := j.begin(ctx, r, t); err != nil {
			return err
		}
		if err := checkResourceType(j.Policy, &t.Input); err != nil {
			return err
		}
		b := filter.NewBuilder(columns)
		var allowed filter.Condition
		if j.Policy.Pack.Lists(r.Resource.Type) {
			allowed, err = j.registeredRows(ctx, t, b, columns.Attributes())
		} else {
			in := t.Input
			if columns.HasBusiness() {
				in.Resource.Business = in.Business.ID
			}
			allowed, err = j.translate(ctx, &in, b, []policy.Unknown{{"id"}, {"attributes"}})
		}
		if err == nil {
			result = b.Finish(filter.And(b.InBusiness(t.Input.Business.ID), allowed), first)
		}
		return err
	})
	return verdict, result
}

func (j Judge) translate(ctx context.Context, in *policy.Input, b *filter.Builder, unknowns []policy.Unknown) (filter.Condition, error) {
	partial, err := j.Policy.DecideWithout(ctx, in, unknowns)
	if err != nil {
		return filter.False, unavailable("the policy", err)
	}
	condition, err := b.Translate(ctx, partial)
	if why, ok := errors.AsType[filter.Untranslatable](err); ok {
		return filter.False, refuse(BadRequest, string(why))
	}
	if err != nil {
		return filter.False, unavailable("the policy", err)
	}
	return condition, nil
}

// registeredRows names the resources by id, since the app's database may not be
// Postern's. Those whose verdict hangs on the same columns in the same way share a list.
func (j Judge) registeredRows(ctx context.Context, t *Trial, b *filter.Builder, attributes []string) (filter.Condition, error) {
	if !b.HasID() {
		return filter.False, errNoIDColumn
	}
	var variants []filter.Condition
	ids, byFingerprint, count := map[filter.Condition][]string{}, map[string]filter.Condition{}, 0
	for resource, err := range j.candidates(ctx, t.Input, t.holder, 0, MaxPage).All(ctx, j.directory.In(t.Input.Business.ID)) {
		if err != nil {
			return filter.False, err
		}
		in := t.Input
		_, _ = j.place(&in, t.holder, resource) // It is there.
		fingerprint, err := j.Policy.Fingerprint(&in)
		unknowns := unstored(attributes, resource.Attributes)
		fingerprint += fmt.Sprintf("%q", unknowns) // A stored {} reads like nothing stored, and yet beats the column.
		condition, seen := byFingerprint[fingerprint]
		if err == nil && !seen {
			condition, err = j.translate(ctx, &in, b, unknowns)
			if err = j.unlessFailed(err); len(byFingerprint) < maxFilterVariants {
				byFingerprint[fingerprint] = condition
			}
		}
		switch {
		case err != nil:
			return filter.False, err
		case condition == filter.False:
			continue
		case count == maxFilterIDs:
			return filter.False, errTooManyIDs
		case ids[condition] == nil && len(variants) == maxFilterVariants:
			return filter.False, errTooManyRules
		case ids[condition] == nil:
			variants = append(variants, condition)
		}
		ids[condition], count = append(ids[condition], resource.ID), count+1
	}
	for i, condition := range variants {
		variants[i] = filter.And(b.IDIn(ids[condition]), condition)
	}
	return filter.Or(variants...), nil
}

// unstored lists the attributes whose column counts, because no stored value beats it.
func unstored(attributes []string, stored strictjson.Object) []policy.Unknown {
	var unknowns []policy.Unknown
	has := stored.Names()
	for _, name := range attributes {
		if !has[name] {
			unknowns = append(unknowns, policy.Unknown{"attributes", name})
		}
	}
	return unknowns
}
