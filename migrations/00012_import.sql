-- An import must know which of its businesses are here, or were, before it enters any.

-- +goose Up
-- A namesake is a business that has the name which stands beside an id.
create function postern.businesses_like(ids uuid[], names text[]) returns table (id uuid, present boolean, name text, deleted boolean, namesake text)
language sql stable security definer set search_path = pg_catalog, pg_temp set jit = off as $$
    select wanted.id, b.id is not null, coalesce(b.name, ''),
        b.id is null and (select true from postern.audit_entries e where e.business_id = wanted.id limit 1) is not null, coalesce(named.id, '')
    from unnest(ids, names) wanted (id, name)
    left join postern.businesses b on b.id = wanted.id
    left join (select lower(name), min(id::text) from postern.businesses group by 1) named (name, id) on named.name = lower(wanted.name)
$$;
revoke all on function postern.businesses_like from public;
grant execute on function postern.businesses_like to postern_tenant;
alter function postern.businesses_like owner to postern_lookup;

-- +goose Down
drop function postern.businesses_like;
