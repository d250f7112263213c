-- Invitations, the Auth0 accounts made for them, and the limits that replicas share.
-- A column named sealed_… is encrypted with the data key, and email_hash is keyed with it.

-- +goose Up
alter table postern.members
    add locale           text not null default 'en',
    add remove_at_expiry boolean not null default false,
    -- The expiry whose consequences have been drawn: the mail, the audit entry, the cancelled invitations.
    add settled_expiry   timestamptz;
create index members_by_email on postern.members (business_id, email);
create index members_to_settle on postern.members (expires_at) where expires_at is distinct from settled_expiry;

create table postern.invitations (
    id                uuid primary key,
    business_id       uuid not null references postern.businesses on delete cascade,
    sealed_email      bytea not null,
    email_hash        bytea not null,
    sealed_token      bytea, -- null once the link is dead
    token_hash        bytea not null unique,
    sealed_message    bytea,
    role              text not null,
    locale            text not null,
    tone              text not null,
    member_expires_at timestamptz,
    invited_by        uuid references postern.users, -- null for an operator
    status            text not null default 'pending'
                      check (status in ('pending', 'accepted', 'declined', 'cancelled', 'expired')),
    created_at        timestamptz not null,
    issued_at         timestamptz not null, -- moves on with each resend
    expires_at        timestamptz not null,
    delivery          text not null default 'pending' check (delivery in ('pending', 'sent', 'failed')),
    delivery_cause    text not null default '',
    delivery_next_try timestamptz
);
create index invitations_by_business on postern.invitations (business_id, id);
create index invitations_open on postern.invitations (business_id, invited_by) where status = 'pending';
create index invitations_by_address on postern.invitations (email_hash) where status = 'pending';

-- A row is written before Auth0 is asked, so an account is known to be ours even if the answer is lost.
create table postern.auth0_accounts (
    invitation_id uuid primary key, -- the marker in the account's app_metadata
    sealed_email  bytea not null,
    email_hash    bytea not null,
    auth0_id      text,
    attempted_at  timestamptz not null
);
create index auth0_accounts_by_address on postern.auth0_accounts (email_hash);

-- The times of recent events, under the business or under the operators' id.
create table postern.rates (
    business_id uuid not null,
    name        text not null,
    events      timestamptz[] not null default '{}',
    stale_at    timestamptz not null,
    primary key (business_id, name)
);

-- Something that is taken until a time: an address by one job, or Auth0 by the calls before.
create table postern.leases (
    name  text primary key,
    until timestamptz not null
);

alter table postern.invitations    enable row level security, force row level security;
alter table postern.auth0_accounts enable row level security, force row level security;
alter table postern.rates          enable row level security, force row level security;
alter table postern.leases         enable row level security, force row level security;

create policy tenant on postern.invitations to postern_tenant using (business_id = postern.current_business_id());
create policy tenant on postern.rates       to postern_tenant using (business_id = postern.current_business_id());
create policy tenant on postern.auth0_accounts to postern_tenant using (
    postern.current_business_id() = '00000000-0000-0000-0000-000000000000'
);
create policy tenant on postern.leases to postern_tenant using (
    postern.current_business_id() = '00000000-0000-0000-0000-000000000000'
);
grant select, insert, update, delete
    on postern.invitations, postern.auth0_accounts, postern.rates, postern.leases to postern_tenant;

-- These look-ups answer with ids alone. The rest is then read inside that business.
create policy lookup on postern.invitations for select to postern_lookup using (postern.lookup_may_see(business_id));
grant select (id, business_id, email_hash, token_hash, status, expires_at) on postern.invitations to postern_lookup;

create function postern.lookup_invitation(hash bytea) returns table (business_id uuid, id uuid)
language sql stable security definer set search_path = pg_catalog, pg_temp as $$
    select business_id, id from postern.invitations where token_hash = hash
$$;

create function postern.lookup_invitations_to(hashes bytea[], wanted uuid, at timestamptz) returns table (business_id uuid, id uuid)
language sql stable security definer set search_path = pg_catalog, pg_temp as $$
    select business_id, id from postern.invitations
    where wanted is null and email_hash = any(hashes) and status = 'pending' and expires_at > at
    union all
    select business_id, id from postern.invitations where id = wanted and email_hash = any(hashes)
    order by id
$$;

create function postern.businesses_due(at timestamptz) returns setof uuid
language sql stable security definer set search_path = pg_catalog, pg_temp as $$
    select business_id from postern.invitations where status = 'pending' and expires_at <= at
    union
    select business_id from postern.members where expires_at <= at and expires_at is distinct from settled_expiry
$$;

create function postern.businesses_after(last uuid) returns setof uuid
language sql stable security definer set search_path = pg_catalog, pg_temp as $$
    select id from postern.businesses where id > last order by id limit 1000
$$;

revoke all on function postern.lookup_invitation, postern.lookup_invitations_to, postern.businesses_due, postern.businesses_after
    from public;
grant execute on function postern.lookup_invitation, postern.lookup_invitations_to, postern.businesses_due, postern.businesses_after
    to postern_tenant;
alter function postern.lookup_invitation     owner to postern_lookup;
alter function postern.lookup_invitations_to owner to postern_lookup;
alter function postern.businesses_due        owner to postern_lookup;
alter function postern.businesses_after      owner to postern_lookup;

-- +goose Down
drop function postern.lookup_invitation, postern.lookup_invitations_to, postern.businesses_due, postern.businesses_after;
drop table postern.leases, postern.rates, postern.auth0_accounts, postern.invitations;
drop index postern.members_by_email;
alter table postern.members drop locale, drop remove_at_expiry, drop settled_expiry;
