-- Businesses, and the people, groups and keys that act in them.
-- The nil UUID stands for the operators, who belong to no business.

-- +goose Up
create table postern.businesses (
    id           uuid primary key default gen_random_uuid()
                 check (id <> '00000000-0000-0000-0000-000000000000'),
    name         text not null,
    plan         text, -- null is the pack's default plan
    key_version  bigint, -- its keyring's, kept here because every decision carries it
    auth0_org_id text unique check (auth0_org_id <> ''),
    attributes   jsonb not null default '{}' check (jsonb_typeof(attributes) = 'object')
        constraint attributes_size check (octet_length(attributes::text) <= 16384),
    created_at   timestamptz not null default now()
);

-- An Auth0 id goes into a header, and Envoy does not check those.
create table postern.users (
    id         uuid primary key default gen_random_uuid(),
    auth0_id   text not null unique check (length(auth0_id) between 1 and 255 and auth0_id !~ '[[:cntrl:]]'),
    created_at timestamptz not null default now()
);

-- The address is kept here, so that one business cannot change what another's policy reads.
create table postern.members (
    business_id       uuid not null references postern.businesses on delete cascade,
    user_id           uuid not null references postern.users,
    email             text not null,
    role              text not null,
    suspended         boolean not null default false,
    sealed_reason     bytea, -- for the suspension; encrypted with the data key
    expires_at        timestamptz check (isfinite(expires_at)),
    signed_out_at     timestamptz check (isfinite(signed_out_at)),
    attributes        jsonb not null default '{}' check (jsonb_typeof(attributes) = 'object')
        constraint attributes_size check (octet_length(attributes::text) <= 16384),
    created_at        timestamptz not null default now(),
    primary key (business_id, user_id)
);
create index members_by_user on postern.members (user_id);

-- The group of all members has the business's id, no name and no rows in group_members.
create table postern.groups (
    business_id uuid not null references postern.businesses on delete cascade,
    id          uuid not null default gen_random_uuid(),
    name        text not null,
    created_by  uuid references postern.users,
    created_at  timestamptz not null default clock_timestamp(),
    primary key (business_id, id)
);
create unique index groups_name on postern.groups (business_id, lower(name));

create table postern.group_members (
    business_id uuid not null,
    group_id    uuid not null,
    user_id     uuid not null,
    primary key (business_id, group_id, user_id),
    foreign key (business_id, group_id) references postern.groups on delete cascade,
    foreign key (business_id, user_id) references postern.members on delete cascade
);
create index group_members_by_user on postern.group_members (business_id, user_id);

-- A key has a role of its own, or is personal and acts as its member.
create table postern.api_keys (
    id           uuid primary key,
    business_id  uuid not null references postern.businesses on delete cascade,
    name         text not null,
    hash         bytea not null unique check (length(hash) = 32),
    role         text,
    member_id    uuid,
    created_by   uuid references postern.users,
    created_at   timestamptz not null default now(),
    expires_at   timestamptz check (isfinite(expires_at)),
    last_used_at timestamptz,
    revoked_at   timestamptz,
    unique (business_id, id),
    foreign key (business_id, member_id) references postern.members on delete cascade,
    check (num_nonnulls(role, member_id) = 1)
);
create index api_keys_by_member on postern.api_keys (business_id, member_id);

create table postern.overrides (
    business_id uuid not null,
    user_id     uuid,
    api_key_id  uuid,
    permission  text not null,
    effect      text not null check (effect in ('grant', 'revoke')),
    foreign key (business_id, user_id) references postern.members on delete cascade,
    foreign key (business_id, api_key_id) references postern.api_keys (business_id, id) on delete cascade,
    unique (business_id, user_id, permission),
    unique (business_id, api_key_id, permission),
    check (num_nonnulls(user_id, api_key_id) = 1)
);

create table postern.operator_keys (
    id         uuid primary key,
    name       text not null,
    scope      text not null check (scope in ('admin', 'provision', 'decide', 'logs')),
    hash       bytea not null unique check (length(hash) = 32),
    created_at timestamptz not null default now(),
    revoked_at timestamptz
);

alter table postern.businesses    enable row level security, force row level security;
alter table postern.users         enable row level security, force row level security;
alter table postern.members       enable row level security, force row level security;
alter table postern.groups        enable row level security, force row level security;
alter table postern.group_members enable row level security, force row level security;
alter table postern.api_keys      enable row level security, force row level security;
alter table postern.overrides     enable row level security, force row level security;
alter table postern.operator_keys enable row level security, force row level security;

create policy tenant on postern.businesses    to postern_tenant using (id = postern.current_business_id());
create policy tenant on postern.members       to postern_tenant using (business_id = postern.current_business_id());
create policy tenant on postern.groups        to postern_tenant using (business_id = postern.current_business_id());
create policy tenant on postern.group_members to postern_tenant using (business_id = postern.current_business_id());
create policy tenant on postern.api_keys      to postern_tenant using (business_id = postern.current_business_id());
create policy tenant on postern.overrides     to postern_tenant using (business_id = postern.current_business_id());
create policy tenant on postern.users         to postern_tenant using (
    exists (select from postern.members m where m.user_id = users.id)
);
create policy tenant on postern.operator_keys to postern_tenant using (
    postern.current_business_id() = '00000000-0000-0000-0000-000000000000'
);

grant select, insert, update, delete on postern.businesses, postern.members,
    postern.groups, postern.group_members, postern.api_keys, postern.overrides to postern_tenant;
grant select, insert, update on postern.operator_keys to postern_tenant;
grant select on postern.users to postern_tenant;

-- +goose Down
drop policy tenant on postern.users;
drop table postern.operator_keys, postern.overrides,
    postern.api_keys, postern.group_members, postern.groups, postern.members, postern.users, postern.businesses;
