-- For the metric that says whether any keyring is waiting for a rotation.

-- +goose Up
alter table postern.keyrings add owed_since timestamptz;

grant select (owed_since) on postern.keyrings to postern_lookup;

create function postern.rotations_owed() returns table (keyrings bigint, since timestamptz)
language sql stable security definer set search_path = pg_catalog, pg_temp as $$
    select count(owed_since), min(owed_since) from postern.keyrings
$$;
revoke all on function postern.rotations_owed from public;
grant execute on function postern.rotations_owed to postern_tenant;
alter function postern.rotations_owed owner to postern_lookup;

-- +goose Down
drop function postern.rotations_owed;
alter table postern.keyrings drop owed_since;
