-- Which data keys a replica must have. A key's name is the eight bytes that follow the format
-- byte in each value that it sealed, in hex. It tells nothing about the key.

-- +goose Up
create table postern.data_keys (
    name text primary key, -- a replica has started with it as its first, and no reseal has moved on since
    lost boolean not null  -- an operator has given it up
);
alter table postern.data_keys enable row level security, force row level security;
create policy tenant on postern.data_keys to postern_tenant using (postern.current_business_id() = '00000000-0000-0000-0000-000000000000');
grant select, insert, update, delete on postern.data_keys to postern_tenant;

grant select (sealed_email, sealed_token, sealed_message) on postern.invitations to postern_lookup;
grant select (sealed_seed) on postern.keyrings to postern_lookup;

create function postern.data_keys_in_use() returns setof text
language sql stable security definer set search_path = pg_catalog, pg_temp as $$
    select distinct encode(substring(sealed from 2 for 8), 'hex') from (
        select sealed_reason from postern.members
        union all select sealed_seed from postern.keyrings
        union all select unnest(array[sealed_email, sealed_token, sealed_message]) from postern.invitations
    ) stored (sealed) where length(sealed) > 9
$$;
revoke all on function postern.data_keys_in_use from public;
grant execute on function postern.data_keys_in_use to postern_tenant;
alter function postern.data_keys_in_use owner to postern_lookup;

-- +goose Down
drop function postern.data_keys_in_use;
revoke select (sealed_seed) on postern.keyrings from postern_lookup;
revoke select (sealed_email, sealed_token, sealed_message) on postern.invitations from postern_lookup;
drop table postern.data_keys;
