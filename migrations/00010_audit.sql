-- The audit trail: one hash chain for each business, and one for the operators.
-- docs/audit.md has the format. The triggers keep anyone but a superuser or the table's
-- owner from changing a chain, and the hashes show what those have changed.

-- +goose Up
-- No foreign key: a trail outlives its business. A text that is not there is empty, so that it has one form.
create table postern.audit_entries (
    business_id     uuid not null,
    seq             bigint not null,
    at              timestamptz not null,
    actor_id        uuid,
    erased_by       bigint, -- the entry that records the erasure of the personal fields
    action          text collate "C" not null,
    actor_type      text not null,
    actor_role      text not null default '',
    entity_type     text collate "C" not null,
    entity_id       text collate "C" not null,
    details         json not null, -- not jsonb, which would rewrite what is hashed
    event_id        text collate "C" not null default '',
    metadata        bytea not null default '', -- sealed with an activity key
    actor_auth0_id  text collate "C" not null default '',
    address         text not null default '',
    user_agent      text not null default '',
    salt            bytea not null default '',
    personal_hash   bytea not null default '',
    previous        bytea not null,
    hash            bytea not null,
    primary key (business_id, seq)
);
-- What each includes lets a total for two filters be counted from one index.
create index audit_by_action on postern.audit_entries (business_id, action, seq) include (entity_type);
create index audit_by_type on postern.audit_entries (business_id, entity_type, seq) include (action);
create index audit_by_entity on postern.audit_entries (business_id, entity_id, seq) include (entity_type, action);
create index audit_by_actor on postern.audit_entries (business_id, actor_id, seq) include (entity_type, action) where actor_id is not null;
create index audit_by_auth0_id on postern.audit_entries (business_id, actor_auth0_id, seq) include (entity_type, action) where actor_auth0_id <> '';
create unique index audit_by_event on postern.audit_entries (event_id, business_id) where event_id <> '';

create table postern.audit_retention (
    one  boolean primary key default true check (one),
    days integer not null check (days between 1 and 36525)
);
insert into postern.audit_retention (days) values (2557); -- seven years, with two leap days

-- Apps' metadata is sealed with these, so that a new data key changes no entry.
create table postern.activity_keys (
    made_under text primary key, -- names the data key that was first at the time
    sealed_key bytea not null
);

-- The events of Auth0's log stream that a chain has lately taken.
create table postern.auth0_logs (
    business_id uuid not null,
    log_id      text not null,
    taken_at    timestamptz not null default now(),
    primary key (business_id, log_id)
);
create index auth0_logs_by_age on postern.auth0_logs (business_id, taken_at);

alter table postern.audit_entries   enable row level security, force row level security;
alter table postern.audit_retention enable row level security, force row level security;
alter table postern.activity_keys   enable row level security, force row level security;
alter table postern.auth0_logs      enable row level security, force row level security;

create policy tenant on postern.audit_entries to postern_tenant using (business_id = (select postern.current_business_id()));
create policy tenant on postern.auth0_logs    to postern_tenant using (business_id = (select postern.current_business_id()));
create policy tenant on postern.activity_keys to postern_tenant using (postern.current_business_id() = '00000000-0000-0000-0000-000000000000');
create policy anyone on postern.audit_retention for select to postern_tenant using (true);
create policy tenant on postern.audit_retention for update to postern_tenant using (postern.current_business_id() = '00000000-0000-0000-0000-000000000000');

grant select, insert, delete, update (actor_auth0_id, address, user_agent, salt, erased_by) on postern.audit_entries to postern_tenant;
grant select, update on postern.audit_retention to postern_tenant;
grant select, insert, update on postern.activity_keys to postern_tenant;
grant select, insert, delete on postern.auth0_logs to postern_tenant;

-- +goose StatementBegin
create function postern.audit_only_at_the_end() returns trigger
language plpgsql set enable_seqscan = off set enable_sort = off as $$
declare
    head record;
begin
    select seq, at, hash into head from postern.audit_entries where business_id = new.business_id order by seq desc limit 1;
    if new.seq <> coalesce(head.seq, 0) + 1 or new.previous <> coalesce(head.hash, '') or new.at < head.at then
        raise exception 'an audit entry can only follow the last one' using errcode = 'insufficient_privilege';
    end if;
    return new;
end
$$;
-- +goose StatementEnd

-- +goose StatementBegin
create function postern.audit_only_erasure() returns trigger
language plpgsql as $$
declare
    erased postern.audit_entries := old;
begin
    erased.actor_auth0_id := ''; erased.address := ''; erased.user_agent := ''; erased.salt := ''; erased.erased_by := new.erased_by;
    if new::text <> erased::text or old.erased_by is not null or not exists (
        select from postern.audit_entries
        where business_id = old.business_id and seq = new.erased_by and action = 'AUDIT_ERASED' and details::jsonb -> 'entries' @> to_jsonb(old.seq)
    ) then
        raise exception 'an audit entry cannot be changed, but for an erasure that is on record' using errcode = 'insufficient_privilege';
    end if;
    return new;
end
$$;
-- +goose StatementEnd

-- What is left must begin with an entry that is past the retention period itself, and so vouches for the age of all before it.
-- +goose StatementBegin
create function postern.audit_only_pruning() returns trigger
language plpgsql as $$
begin
    if exists (
        select from (select business_id, max(seq) as last, max(at) as newest from gone group by business_id) chain
        left join lateral (select seq, at from postern.audit_entries where business_id = chain.business_id order by seq limit 1) kept on true
        left join lateral (
            select details from postern.audit_entries where business_id = chain.business_id and action = 'AUDIT_PRUNED' order by seq desc limit 1
        ) noted on true
        where (kept.seq = chain.last + 1 and kept.seq = (noted.details ->> 'first')::bigint
            and greatest(kept.at, chain.newest) <= now() - (select days from postern.audit_retention) * interval '24 hours') is not true
    ) then
        raise exception 'audit entries cannot be removed, but for pruning past the retention period that is on record' using errcode = 'insufficient_privilege';
    end if;
    return null;
end
$$;
-- +goose StatementEnd

create trigger only_at_the_end before insert on postern.audit_entries for each row execute function postern.audit_only_at_the_end();
create trigger only_erasure before update on postern.audit_entries for each row execute function postern.audit_only_erasure();
create trigger only_pruning after delete on postern.audit_entries referencing old table as gone execute function postern.audit_only_pruning();
create trigger unchanging before truncate on postern.audit_entries execute function postern.refuse_change();

create policy lookup on postern.audit_entries for select to postern_lookup using ((select postern.lookup_may_see(null)));
grant select (business_id) on postern.audit_entries to postern_lookup;

-- The next chain's id, whether or not its business is still there.
create function postern.audit_chain_after(id uuid) returns setof uuid
language sql stable security definer set search_path = pg_catalog, pg_temp as $$
    select business_id from postern.audit_entries where business_id > id order by business_id limit 1
$$;
revoke all on function postern.audit_chain_after from public;
grant execute on function postern.audit_chain_after to postern_tenant;
alter function postern.audit_chain_after owner to postern_lookup;

-- +goose Down
drop function postern.audit_chain_after;
drop table postern.auth0_logs, postern.activity_keys, postern.audit_retention, postern.audit_entries cascade;
drop function postern.audit_only_at_the_end, postern.audit_only_erasure, postern.audit_only_pruning;
