package sharing

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/sharelevel"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/field"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
	"github.com/postern/postern/internal/platform/strictjson"
)

const maxAttributes = 16 << 10

// ResourceRequest is what a write says of a resource. What it leaves out stays as it is.
type ResourceRequest struct {
	Owner      field.Nullable[string] `json:"owner" required:"false" nullable:"true" doc:"A member's user_id or Auth0 id. Null for none."`
	Parent     field.Nullable[Ref]    `json:"parent" required:"false"`
	Attributes strictjson.Object      `json:"attributes,omitempty" doc:"They are replaced whole."`
}

// Registration is one resource of a bulk write.
type Registration struct {
	Ref
	ResourceRequest
}

// A draft is the tree as some writes would leave it. Nothing is stored before [draft.save].
type draft struct {
	op      *manage.Op
	entries []entry
}

type entry struct {
	// before is a copy, and nil for a new resource.
	before, after *directory.Resource
	depthBefore   int
	// confirms says that an operator sent the attributes.
	confirms bool
	// saved says that [draft.save] changed something.
	saved bool
}

func (e *entry) moved() bool { return e.before == nil || e.before.Parent != e.after.Parent }

// depthOf counts the ancestors, and goes one past the limit.
func depthOf(r *directory.Resource) int {
	depth := 0
	for at := r.Parent; at != nil && depth <= directory.MaxAncestors; at = at.Parent {
		depth++
	}
	return depth
}

// newDraft applies writes whose parents are registered or among them, in any order.
func newDraft(ctx context.Context, op *manage.Op, me sharelevel.Grantees, writes []Registration) (*draft, error) {
	d := &draft{op: op, entries: make([]entry, len(writes))}
	var refs []Ref
	var owners []string
	for i, w := range writes {
		err := checkRef(op.Pack, w.Ref)
		if refs = append(refs, w.Ref); w.Parent.Value != nil {
			refs, err = append(refs, *w.Parent.Value), cmp.Or(err, checkRef(op.Pack, *w.Parent.Value))
		}
		if w.Owner.Value != nil {
			owners = append(owners, *w.Owner.Value)
		}
		if len(w.Attributes) > maxAttributes {
			err = problem.New(problem.BadRequest, "attributes is larger than the limit of 16 KiB")
		}
		if err != nil {
			return nil, d.at(i, err)
		}
	}
	tree, unread := directory.ReadResources(ctx, op.Tx, refs, me.IDs())
	members, err := currentMembers(ctx, op, owners...)
	if err := cmp.Or(unread, err, d.enter(tree, writes)); err != nil {
		return nil, err
	}
	for i := range writes {
		if err := place(op, d.entries[i].after, &writes[i].ResourceRequest, tree, members); err != nil {
			return nil, d.at(i, err)
		}
	}
	return d, nil
}

// at says which of several writes is at fault.
func (d *draft) at(i int, err error) error {
	if fault, known := err.(*problem.Error); known && len(d.entries) > 1 { //nolint:errorlint // It was made just now.
		fault.Detail = fmt.Sprintf("resources.%d: %s", i, fault.Detail)
	}
	return err
}

func (d *draft) enter(tree map[Ref]*directory.Resource, writes []Registration) error {
	seen := make(map[Ref]bool, len(writes))
	for i, w := range writes {
		if seen[w.Ref] {
			return d.at(i, problem.New(problem.BadRequest, "%s is in the list twice", entityID(w.Ref)))
		}
		if seen[w.Ref] = true; tree[w.Ref] == nil {
			tree[w.Ref] = &directory.Resource{Ref: w.Ref}
		} else {
			d.entries[i] = entry{before: new(*tree[w.Ref]), depthBefore: depthOf(tree[w.Ref])}
		}
		d.entries[i].after = tree[w.Ref]
		d.entries[i].confirms = w.Attributes != nil && d.op.IsOperator()
	}
	return nil
}

func place(op *manage.Op, r *directory.Resource, p *ResourceRequest, tree map[Ref]*directory.Resource, members map[string]string) error {
	kind := op.Pack.Resources[r.Type]
	if kind.Ownerless && p.Owner.Value != nil {
		return problem.New(problem.BadRequest, "a %s has no owner: leave owner out, and grant a level instead", r.Type)
	}
	if p.Attributes != nil {
		attributes, err := field.KeepBackendAttributes(op, kind.BackendAttributes, r.Attributes, p.Attributes)
		if err != nil {
			return err
		}
		r.Attributes = attributes
	}
	if p.Parent.Given {
		if r.Parent = nil; p.Parent.Value != nil {
			if r.Parent = tree[*p.Parent.Value]; r.Parent == nil {
				return problem.New(problem.NotFound, "the parent %s is not registered", entityID(*p.Parent.Value))
			}
		}
	}
	switch owner := p.Owner.Value; {
	case !p.Owner.Given || owner != nil && *owner != "" && *owner == r.Owner:
	case owner == nil:
		r.Owner = ""
	case members[*owner] == "":
		return problem.New(problem.NotFound, "the owner %.100q is not a member", *owner)
	default:
		r.Owner = members[*owner]
	}
	return nil
}

func tooDeep() error {
	return problem.New(problem.BadRequest, "a resource would have more ancestors than the limit of %d", directory.MaxAncestors)
}

func (d *draft) checkShape() error {
	for i, e := range d.entries {
		if slices.Contains(slices.Collect(e.after.Parent.Lineage()), e.after) {
			return d.at(i, problem.New(problem.Conflict, "%s would be its own ancestor, and parents cannot form a cycle", entityID(e.after.Ref)))
		}
	}
	for i, e := range d.entries {
		if e.moved() && depthOf(e.after) > directory.MaxAncestors {
			return d.at(i, tooDeep())
		}
	}
	return nil
}

// save stores the draft, and audits each change to a resource that was there.
func (d *draft) save(ctx context.Context) error {
	if err := d.checkShape(); err != nil {
		return err
	}
	if err := d.assignKeys(ctx); err != nil {
		return err
	}
	var keys, parents []int64
	var types, ids, owners, attributes []string
	var confirms []bool
	for _, e := range d.entries {
		r := e.after
		keys, parents = append(keys, r.Key), append(parents, cmp.Or(r.Parent, &directory.Resource{}).Key)
		types, ids, owners, attributes = append(types, r.Type), append(ids, r.ID), append(owners, r.Owner), append(attributes, r.Attributes.String())
		confirms = append(confirms, e.confirms)
	}
	saved, err := postgres.Column[int64](ctx, d.op.Tx, `
		insert into postern.resources as r (business_id, changed_by, key, parent, type, id, owner_id, attributes, operator_attributes)
		select $1, nullif($2, '')::uuid, key, nullif(parent, 0), type, id, nullif(owner, '')::uuid, attributes::jsonb,
			case when confirms then attributes::jsonb else coalesce((select operator_attributes from postern.resources where key = sent.key), '{}') end
		from unnest($3::bigint[], $4::bigint[], $5::text[], $6::text[], $7::text[], $8::text[], $9::boolean[]) sent (key, parent, type, id, owner, attributes, confirms)
		on conflict (key, business_id) do update
			set (parent, owner_id, attributes, operator_attributes, changed_by)
				= (excluded.parent, excluded.owner_id, excluded.attributes, excluded.operator_attributes, excluded.changed_by)
			where (r.parent, r.owner_id, r.attributes, r.operator_attributes)
				is distinct from (excluded.parent, excluded.owner_id, excluded.attributes, excluded.operator_attributes)
		returning key`, d.op.BusinessID(), d.op.SubjectID(), keys, parents, types, ids, owners, attributes, confirms)
	slices.Sort(saved)
	for i := 0; i < len(d.entries) && err == nil; i++ {
		e := &d.entries[i]
		if _, e.saved = slices.BinarySearch(saved, e.after.Key); e.saved && e.before != nil {
			err = d.op.Record(ctx, audit.ResourceUpdated, audit.Resource, entityID(e.after.Ref), e.details())
		}
	}
	if err != nil {
		return err
	}
	return d.checkDescendants(ctx)
}

func (d *draft) assignKeys(ctx context.Context) error {
	fresh := slices.DeleteFunc(slices.Clone(d.entries), func(e entry) bool { return e.before != nil })
	keys, err := postgres.Column[int64](ctx, d.op.Tx, `select nextval('postern.resources_key_seq') from generate_series(1, $1::int)`, len(fresh))
	for i, key := range keys {
		fresh[i].after.Key = key
	}
	return err
}

// checkDescendants follows the resources that now stand deeper down to their leaves.
func (d *draft) checkDescendants(ctx context.Context) error {
	var keys, depths []int64
	for _, e := range d.entries {
		if depth := depthOf(e.after); e.before != nil && depth > e.depthBefore {
			keys, depths = append(keys, e.after.Key), append(depths, int64(depth))
		}
	}
	if keys == nil {
		return nil
	}
	deep, err := postgres.Column[int64](ctx, d.op.Tx, `
		with recursive below (key, depth) as (
			select * from unnest($1::bigint[], $2::bigint[])
			union select child.key, depth + 1 from below cross join lateral (select key from postern.resources where parent = below.key offset 0) child
		) select key from below where depth > $3 limit 1`, keys, depths, directory.MaxAncestors)
	if len(deep) > 0 {
		return tooDeep()
	}
	return err
}

// details are the owner and the parent where they are new. Attributes may be private, and stay out.
func (e *entry) details() audit.Details {
	var details audit.Details
	before := cmp.Or(e.before, &directory.Resource{})
	if before.Owner != e.after.Owner {
		details.Fields, details.From, details.To = append(details.Fields, "owner"), before.Owner, e.after.Owner
	}
	if before.Parent != e.after.Parent {
		if details.Fields = append(details.Fields, "parent"); e.after.Parent != nil {
			details.Parent = entityID(e.after.Parent.Ref)
		}
	}
	if before.Attributes.String() != e.after.Attributes.String() || e.confirms && len(before.Unconfirmed) > 0 {
		details.Fields = append(details.Fields, "attributes")
	}
	return details
}
