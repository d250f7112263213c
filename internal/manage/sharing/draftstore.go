package sharing

import (
	"context"
	"fmt"
	"slices"

	"github.com/postern/postern/internal/decision/directory"
	"github.com/postern/postern/internal/decision/sharelevel"
	"github.com/postern/postern/internal/manage"
	"github.com/postern/postern/internal/manage/audit"
	"github.com/postern/postern/internal/platform/postgres"
)

// newDraft reads the resources and the owners that some writes name, and applies the writes. It reads the grants to the grantees.
func newDraft(ctx context.Context, op *manage.Op, grantees sharelevel.Grantees, writes []Registration) (*draft, error) {
	d := &draft{op: op, entries: make([]entry, len(writes))}
	if err := d.checkWrites(writes); err != nil {
		return nil, err
	}
	var refs []Ref
	var owners []string
	for _, w := range writes {
		refs = append(refs, w.Ref)
		if w.Parent.Value != nil {
			refs = append(refs, *w.Parent.Value)
		}
		if w.Owner.Value != nil {
			owners = append(owners, *w.Owner.Value)
		}
	}
	tree, err := directory.ReadResources(ctx, op.Tx, refs, grantees.IDs())
	if err != nil {
		return nil, fmt.Errorf("reading the resources: %w", err)
	}
	members, err := currentMembers(ctx, op, owners...)
	if err != nil {
		return nil, err
	}
	if err := d.apply(writes, tree, members); err != nil {
		return nil, err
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
	changed, err := d.upsert(ctx)
	if err != nil {
		return err
	}
	for i := range d.entries {
		e := &d.entries[i]
		_, e.saved = slices.BinarySearch(changed, e.after.Key)
		if !e.saved || e.before == nil {
			continue
		}
		if err := d.op.Record(ctx, audit.ResourceUpdated, audit.Resource, entityID(e.after.Ref), e.details()); err != nil {
			return err
		}
	}
	return d.checkDescendants(ctx)
}

// upsert returns the keys of the rows that it added or changed, in order.
func (d *draft) upsert(ctx context.Context) ([]int64, error) {
	var keys, parents []int64
	var types, ids, owners, attributes []string
	var confirms []bool
	for _, e := range d.entries {
		r := e.after
		var parent int64
		if r.Parent != nil {
			parent = r.Parent.Key
		}
		keys = append(keys, r.Key)
		parents = append(parents, parent)
		types = append(types, r.Type)
		ids = append(ids, r.ID)
		owners = append(owners, r.Owner)
		attributes = append(attributes, r.Attributes.String())
		confirms = append(confirms, e.confirms)
	}
	changed, err := postgres.Column[int64](ctx, d.op.Tx, `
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
	if err != nil {
		return nil, fmt.Errorf("storing the resources: %w", err)
	}
	slices.Sort(changed)
	return changed, nil
}

// assignKeys numbers the new resources before they are stored, since one may be the parent of another.
func (d *draft) assignKeys(ctx context.Context) error {
	fresh := slices.DeleteFunc(slices.Clone(d.entries), func(e entry) bool { return e.before != nil })
	keys, err := postgres.Column[int64](ctx, d.op.Tx, `select nextval('postern.resources_key_seq') from generate_series(1, $1::int)`, len(fresh))
	if err != nil {
		return fmt.Errorf("numbering the new resources: %w", err)
	}
	for i, key := range keys {
		fresh[i].after.Key = key
	}
	return nil
}

// checkDescendants follows the resources that now stand deeper down to their leaves.
func (d *draft) checkDescendants(ctx context.Context) error {
	var keys, depths []int64
	for _, e := range d.entries {
		if depth := depthOf(e.after); e.before != nil && depth > e.depthBefore {
			keys = append(keys, e.after.Key)
			depths = append(depths, int64(depth))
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
	if err != nil {
		return fmt.Errorf("measuring the depth below: %w", err)
	}
	if len(deep) > 0 {
		return tooDeep()
	}
	return nil
}
