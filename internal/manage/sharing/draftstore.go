package sharing

import (
	"cmp"
	"context"
	"slices"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/sharelevel"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/manage/problem"
	"github.com/postern/postern/internal/platform/postgres"
)

// newDraft applies writes whose parents are registered or among them, in any order.
func newDraft(ctx context.Context, op *manage.Op, beneficiary sharelevel.Grantees, writes []Registration) (*draft, error) {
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
			return nil, d.withIndex(i, err)
		}
	}
	tree, unread := directory.ReadResources(ctx, op.Tx, refs, beneficiary.IDs())
	members, err := currentMembers(ctx, op, owners...)
	if err := cmp.Or(unread, err, d.addEntries(tree, writes)); err != nil {
		return nil, err
	}
	for i := range writes {
		if err := place(op, d.entries[i].after, &writes[i].ResourceRequest, tree, members); err != nil {
			return nil, d.withIndex(i, err)
		}
	}
	return d, nil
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
