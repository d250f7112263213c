-- Each role's key level, as the last pack in force with a given order of levels had it. A keyring goes by
-- this under a pack with another order. keyrings.role_levels serves only an order that no pack has had since schema 16.

-- +goose Up
create table postern.role_key_levels (
    levels      text[] primary key,
    role_levels jsonb not null
);
alter table postern.role_key_levels enable row level security, force row level security;
create policy anyone on postern.role_key_levels for select to postern_tenant using (true);
create policy tenant on postern.role_key_levels to postern_tenant using (postern.current_business_id() = '00000000-0000-0000-0000-000000000000');
grant select, insert, update on postern.role_key_levels to postern_tenant;

-- +goose Down
drop table postern.role_key_levels;
