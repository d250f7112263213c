-- The limits that were on a member when they left or were removed. They apply again if the person comes back.

-- +goose Up
create table postern.former_members (
    business_id   uuid not null references postern.businesses on delete cascade,
    user_id       uuid not null references postern.users,
    role          text not null,
    suspended     boolean not null,
    revoked       text[] not null,
    signed_out_at timestamptz,
    primary key (business_id, user_id)
);

alter table postern.former_members enable row level security, force row level security;
create policy tenant on postern.former_members to postern_tenant using (business_id = postern.current_business_id());
grant select, insert, update, delete on postern.former_members to postern_tenant;

-- +goose Down
drop table postern.former_members;
