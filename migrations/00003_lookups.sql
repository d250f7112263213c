-- The look-ups that come before a business is known. Each takes one identifier
-- and answers with that caller's facts as JSON, or with null.

-- +goose Up
create policy lookup on postern.businesses    for select to postern_lookup using (postern.lookup_may_see(id));
create policy lookup on postern.members       for select to postern_lookup using (postern.lookup_may_see(business_id));
create policy lookup on postern.groups        for select to postern_lookup using (postern.lookup_may_see(business_id));
create policy lookup on postern.group_members for select to postern_lookup using (postern.lookup_may_see(business_id));
create policy lookup on postern.api_keys      for select to postern_lookup using (postern.lookup_may_see(business_id));
create policy lookup on postern.overrides     for select to postern_lookup using (postern.lookup_may_see(business_id));
create policy lookup on postern.operator_keys for select to postern_lookup using (current_user = 'postern_lookup');
create policy lookup on postern.users                    to postern_lookup using (current_user = 'postern_lookup');

grant select on postern.businesses, postern.members, postern.groups, postern.group_members,
    postern.api_keys, postern.overrides, postern.operator_keys to postern_lookup;
grant select, insert on postern.users to postern_lookup;

-- What a member, a key, or a personal key and its member together hold in a business.
-- Left to itself, Postgres would plan this afresh for every call.
-- +goose StatementBegin
create function postern.membership(business uuid, member uuid, api_key uuid, key_role text) returns jsonb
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

-- +goose StatementBegin
create function postern.lookup_user(wanted uuid) returns jsonb
language plpgsql stable security definer set search_path = pg_catalog, pg_temp set timezone = 'UTC' as $$
begin
    return (
        select jsonb_build_object('user_id', u.id, 'auth0_id', u.auth0_id, 'memberships', (
            select jsonb_agg(postern.membership(m.business_id, m.user_id, null, null) order by m.business_id)
            from postern.members m where m.user_id = u.id))
        from postern.users u where u.id = wanted
    );
end
$$;
-- +goose StatementEnd

-- +goose StatementBegin
create function postern.lookup_auth0_id(wanted text) returns jsonb
language plpgsql stable security definer set search_path = pg_catalog, pg_temp as $$
begin
    return (select postern.lookup_user(id) from postern.users where auth0_id = wanted);
end
$$;
-- +goose StatementEnd

-- +goose StatementBegin
create function postern.lookup_api_key(hex_hash text) returns jsonb
language plpgsql stable security definer set search_path = pg_catalog, pg_temp set timezone = 'UTC' as $$
begin
    return (
        select jsonb_build_object(
            'key_id', k.id, 'expires_at', k.expires_at, 'user_id', u.id, 'auth0_id', u.auth0_id,
            'memberships', jsonb_build_array(postern.membership(k.business_id, k.member_id, k.id, k.role)))
        from postern.api_keys k
        left join postern.users u on u.id = k.member_id
        where k.hash = decode(hex_hash, 'hex') and k.revoked_at is null
    );
end
$$;
-- +goose StatementEnd

-- +goose StatementBegin
create function postern.lookup_operator_key(hex_hash text) returns jsonb
language plpgsql stable security definer set search_path = pg_catalog, pg_temp as $$
begin
    return (
        select jsonb_build_object('key_id', id, 'scope', scope)
        from postern.operator_keys where hash = decode(hex_hash, 'hex') and revoked_at is null
    );
end
$$;
-- +goose StatementEnd

-- A person has one id in all businesses, so adding a member must look past the current one.
-- +goose StatementBegin
create function postern.ensure_user(wanted text) returns uuid
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
begin
    insert into postern.users (auth0_id) values (wanted) on conflict (auth0_id) do nothing;
    return (select id from postern.users where auth0_id = wanted);
end
$$;
-- +goose StatementEnd

revoke all on function postern.membership, postern.lookup_user, postern.lookup_auth0_id,
    postern.lookup_api_key, postern.lookup_operator_key, postern.ensure_user from public;
grant execute on function postern.lookup_user, postern.lookup_auth0_id,
    postern.lookup_api_key, postern.lookup_operator_key, postern.ensure_user to postern_tenant;

alter function postern.membership          owner to postern_lookup;
alter function postern.lookup_user         owner to postern_lookup;
alter function postern.lookup_auth0_id     owner to postern_lookup;
alter function postern.lookup_api_key      owner to postern_lookup;
alter function postern.lookup_operator_key owner to postern_lookup;
alter function postern.ensure_user         owner to postern_lookup;

-- +goose Down
drop function postern.membership, postern.lookup_user, postern.lookup_auth0_id,
    postern.lookup_api_key, postern.lookup_operator_key, postern.ensure_user;
revoke all on postern.businesses, postern.members, postern.groups, postern.group_members,
    postern.api_keys, postern.overrides, postern.operator_keys, postern.users from postern_lookup;
drop policy lookup on postern.businesses;
drop policy lookup on postern.members;
drop policy lookup on postern.groups;
drop policy lookup on postern.group_members;
drop policy lookup on postern.api_keys;
drop policy lookup on postern.overrides;
drop policy lookup on postern.operator_keys;
drop policy lookup on postern.users;
