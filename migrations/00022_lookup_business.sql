-- A path may hold a business's id in a parameter that the pack does not call {business}.

-- +goose Up
create function postern.lookup_business(wanted uuid) returns boolean
language sql stable security definer set search_path = pg_catalog, pg_temp as $$
    select exists (select from postern.businesses where id = wanted)
$$;
revoke all on function postern.lookup_business from public;
grant execute on function postern.lookup_business to postern_tenant, postern_decider;
alter function postern.lookup_business owner to postern_lookup;

-- +goose Down
drop function postern.lookup_business;
