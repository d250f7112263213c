-- A pack can reserve an attribute for the app's backend long after a value was stored. So each row
-- keeps its attributes as an operator last wrote them, and a stored value that differs is unconfirmed.

-- +goose Up
alter table postern.businesses add operator_attributes jsonb not null default '{}';
alter table postern.resources  add operator_attributes jsonb not null default '{}';

create function postern.unconfirmed(attributes jsonb, operator_attributes jsonb) returns text[]
language sql immutable parallel safe as $$
    select array(select key from jsonb_each(attributes) where value is distinct from operator_attributes -> key)
$$;

-- What a member, a key, or a personal key and its member together hold in a business.
-- +goose StatementBegin
create or replace function postern.membership(business uuid, member uuid, api_key uuid, key_role text) returns jsonb
language plpgsql stable set plan_cache_mode = force_generic_plan as $$
begin
    return (
        select jsonb_build_object(
            'business', jsonb_build_object(
                'id', b.id, 'name', b.name, 'plan', b.plan, 'org_id', b.auth0_org_id,
                'attributes', b.attributes, 'key_version', b.key_version,
                'unconfirmed', case when b.attributes <> b.operator_attributes then postern.unconfirmed(b.attributes, b.operator_attributes) end),
            'role', coalesce(m.role, key_role), 'email', m.email, 'attributes', m.attributes,
            'suspended', m.suspended, 'expires_at', m.expires_at, 'signed_out_at', m.signed_out_at,
            'granted', o.granted, 'revoked', o.revoked,
            'groups', (
                select jsonb_agg(jsonb_build_object('id', g.id, 'name', g.name) order by g.id)
                from postern.group_members i join postern.groups g on g.business_id = business and g.id = i.group_id
                where i.business_id = business and i.user_id = member))
        from postern.businesses b
        left join postern.members m on m.business_id = b.id and m.user_id = member
        cross join (
            select jsonb_agg(distinct permission) filter (where effect = 'grant') as granted,
                   jsonb_agg(distinct permission) filter (where effect = 'revoke') as revoked
            from postern.overrides
            where business_id = business and (user_id = member or api_key_id = api_key)
        ) o
        where b.id = business
    );
end
$$;
-- +goose StatementEnd

-- Some resources and all their ancestors, with a row for each grant to the grantees. The resources are named,
-- or given by key, or are the next of a type. Replicas of schema 14 go on calling read_resources.
-- Each "offset 0" keeps its subquery an index probe, and "is true" makes one probe serve all grantees.
-- +goose StatementBegin
create function postern.read_resource_trees(
    grantees uuid[], types text[], ids text[], keys bigint[], of_type text, after bigint, most int
) returns table (
    key bigint, type text, id text, parent bigint, owner_id text, attributes text, unconfirmed text[], asked boolean,
    grantee text, level text, expires_at timestamptz
) language plpgsql stable set plan_cache_mode = force_generic_plan as $$
#variable_conflict use_column
begin
    return query
    with recursive wanted as (
        select r.* from unnest(types, ids) named (type, id) cross join lateral (
            select key, type, id, parent, owner_id, attributes, operator_attributes from postern.resources where id = named.id and type = named.type offset 0) r
        union all select r.* from unnest(keys) given cross join lateral (
            select key, type, id, parent, owner_id, attributes, operator_attributes from postern.resources where key = given offset 0) r
        -- Written so that only one index has the order, and so that the planner expects few rows.
        union all select key, type, id, parent, owner_id, attributes, operator_attributes from unnest(array(
            select r from postern.resources r where (type, key) > (of_type, after) and type <= of_type and key > 0 order by type, key limit most))
        order by key
    ), found as (
        select key, type, id, parent, owner_id, nullif(attributes, '{}') as attributes,
            case when attributes <> operator_attributes then postern.unconfirmed(attributes, operator_attributes) end as unconfirmed, true as asked, g.*
        from wanted r
        left join lateral (select grantee, level, expires_at from postern.grants where resource = r.key and (grantee = any(grantees)) is true offset 0) g on true
        union
        select r.*, null, null, false, g.* from (select distinct parent from found where parent is not null order by parent) child
        cross join lateral (select key, type, id, parent, owner_id from postern.resources where key = child.parent offset 0) r
        left join lateral (select grantee, level, expires_at from postern.grants where resource = r.key and (grantee = any(grantees)) is true offset 0) g on true
    )
    select key, type, id, coalesce(parent, 0), coalesce(owner_id::text, ''), attributes::text, unconfirmed, asked,
        coalesce(grantee::text, ''), coalesce(level, ''), expires_at
    from found;
end
$$;
-- +goose StatementEnd

-- +goose Down
drop function postern.read_resource_trees;
-- +goose StatementBegin
create or replace function postern.membership(business uuid, member uuid, api_key uuid, key_role text) returns jsonb
language plpgsql stable set plan_cache_mode = force_generic_plan as $$
begin
    return (
        select jsonb_build_object(
            'business', jsonb_build_object(
                'id', b.id, 'name', b.name, 'plan', b.plan, 'org_id', b.auth0_org_id,
                'attributes', b.attributes, 'key_version', b.key_version),
            'role', coalesce(m.role, key_role), 'email', m.email, 'attributes', m.attributes,
            'suspended', m.suspended, 'expires_at', m.expires_at, 'signed_out_at', m.signed_out_at,
            'granted', o.granted, 'revoked', o.revoked,
            'groups', (
                select jsonb_agg(jsonb_build_object('id', g.id, 'name', g.name) order by g.id)
                from postern.group_members i join postern.groups g on g.business_id = business and g.id = i.group_id
                where i.business_id = business and i.user_id = member))
        from postern.businesses b
        left join postern.members m on m.business_id = b.id and m.user_id = member
        cross join (
            select jsonb_agg(distinct permission) filter (where effect = 'grant') as granted,
                   jsonb_agg(distinct permission) filter (where effect = 'revoke') as revoked
            from postern.overrides
            where business_id = business and (user_id = member or api_key_id = api_key)
        ) o
        where b.id = business
    );
end
$$;
-- +goose StatementEnd
drop function postern.unconfirmed;
alter table postern.resources  drop operator_attributes;
alter table postern.businesses drop operator_attributes;
