-- Keyrings. In private mode nothing here opens without a member's passphrase,
-- and in managed mode nothing without the data key.

-- +goose Up
create table postern.keyrings (
    business_id       uuid primary key references postern.businesses on delete cascade,
    mode              text not null check (mode in ('managed', 'private')),
    -- The next five repeat the latest record, so that most calls need not read it.
    namespace         text not null,
    levels            text[] not null,
    seq               bigint not null,
    version           bigint not null,
    min_version       bigint not null,
    key_id            text not null, -- the start of the hash of the record that made the version
    sealed_seed       bytea check ((sealed_seed is not null) = (mode = 'managed')), -- the keeper's
    rotate_every_days integer not null default 0,
    rotated_at        timestamptz not null
);

create table postern.keyring_records (
    business_id uuid not null references postern.keyrings on delete cascade,
    seq         bigint not null,
    record      bytea not null,
    primary key (business_id, seq)
);

-- Only those of the present version.
create table postern.keyring_envelopes (
    business_id uuid not null references postern.keyrings on delete cascade,
    holder_id   uuid not null,
    envelope    bytea not null,
    primary key (business_id, holder_id)
);

create table postern.keyring_enrolments (
    business_id  uuid not null references postern.keyrings on delete cascade,
    user_id      uuid not null,
    public_keys  bytea not null,
    wrapped_seed bytea not null,
    signature    bytea not null,
    primary key (business_id, user_id),
    foreign key (business_id, user_id) references postern.members on delete cascade
);

-- The members and API keys that may have the present version's keys. A row
-- outlives its member until the next rotation, which is how one is known to be owed.
create table postern.keyring_holders (
    business_id     uuid not null references postern.keyrings on delete cascade,
    holder_id       uuid not null,
    level           integer not null, -- the highest that they were given, as an index of levels
    public_keys     bytea,            -- as on a private keyring's roster
    fetched_version bigint,
    revoked         boolean not null default false, -- they have lost that level since, if only for a while
    primary key (business_id, holder_id)
);

-- A rotation's start is committed before it is tried, so that even a kill leaves its trace.
create table postern.keyring_rotations (
    business_id uuid not null,
    id          uuid not null,
    started_at  timestamptz not null,
    actor_type  text not null,
    actor_id    text not null,
    reason      text not null,
    detail      text not null,
    old_key_id  text not null,
    primary key (business_id, id)
);

create table postern.keyring_outcomes (
    business_id uuid not null,
    id          uuid not null,
    outcome     text not null check (outcome in ('succeeded', 'failed', 'superseded')),
    error       text not null,
    duration_ms bigint not null,
    new_key_id  text not null,
    version     bigint not null,
    affected    uuid[] not null,
    revoked     uuid[] not null,
    primary key (business_id, id),
    foreign key (business_id, id) references postern.keyring_rotations
);

-- +goose StatementBegin
create function postern.refuse_change() returns trigger
language plpgsql as $$
begin
    raise exception '% cannot be changed', tg_table_name using errcode = 'insufficient_privilege';
end
$$;
-- +goose StatementEnd

-- +goose StatementBegin
do $$
declare
    name text;
begin
    foreach name in array array['keyrings', 'keyring_records', 'keyring_envelopes', 'keyring_enrolments', 'keyring_holders',
        'keyring_rotations', 'keyring_outcomes']
    loop
        execute format('alter table postern.%I enable row level security, force row level security', name);
        execute format('create policy tenant on postern.%I to postern_tenant using (business_id = postern.current_business_id())', name);
        execute format('grant select, insert on postern.%I to postern_tenant', name);
    end loop;
    foreach name in array array['keyring_rotations', 'keyring_outcomes'] loop
        execute format('create trigger unchanging before update or delete or truncate on postern.%I execute function postern.refuse_change()', name);
        execute format('alter table postern.%I enable always trigger unchanging', name);
    end loop;
end
$$;
-- +goose StatementEnd
grant update on postern.keyrings, postern.keyring_enrolments to postern_tenant;
grant update, delete on postern.keyring_envelopes, postern.keyring_holders to postern_tenant;

create function postern.businesses_with_keyrings() returns setof uuid
language sql stable security definer set search_path = pg_catalog, pg_temp as $$
    select id from postern.businesses where key_version is not null
$$;
revoke all on function postern.businesses_with_keyrings from public;
grant execute on function postern.businesses_with_keyrings to postern_tenant;
alter function postern.businesses_with_keyrings owner to postern_lookup;

-- +goose Down
drop function postern.businesses_with_keyrings;
drop table postern.keyring_outcomes, postern.keyring_rotations, postern.keyring_holders, postern.keyring_enrolments,
    postern.keyring_envelopes, postern.keyring_records, postern.keyrings;
drop function postern.refuse_change;
