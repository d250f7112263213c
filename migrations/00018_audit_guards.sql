-- Three things that the audit trail must not miss: a change of its retention period,
-- a clock that was wrong, and an Auth0 account that was deleted as the process died.

-- +goose Up
-- +goose StatementBegin
create function postern.retention_only_on_record() returns trigger
language plpgsql set search_path = pg_catalog, pg_temp as $$
begin
    if not exists (
        select from (
            select at, details from postern.audit_entries
            where business_id = '00000000-0000-0000-0000-000000000000' and action = 'AUDIT_RETENTION_CHANGED' order by seq desc limit 1
        ) noted
        where at >= now() and details ->> 'from' = old.days::text and details ->> 'days' = new.days::text
    ) then
        raise exception 'the retention period changes only with its audit entry: run `postern audit retention`' using errcode = 'insufficient_privilege';
    end if;
    return null;
end
$$;
-- +goose StatementEnd

-- Deferred, because the entry follows the update. Each update needs the latest entry to be
-- its own, so a transaction cannot shorten the period, prune, and put the period back.
create constraint trigger only_on_record after update on postern.audit_retention deferrable initially deferred
    for each row when (old.days <> new.days) execute function postern.retention_only_on_record();

-- Time goes back along a chain only at an entry that says so, only from the future, and only as far as the present.
-- +goose StatementBegin
create or replace function postern.audit_only_at_the_end() returns trigger
language plpgsql set enable_seqscan = off set enable_sort = off as $$
declare
    head record;
begin
    select seq, at, hash into head from postern.audit_entries where business_id = new.business_id order by seq desc limit 1;
    if new.seq <> coalesce(head.seq, 0) + 1 or new.previous <> coalesce(head.hash, '')
        or new.at < head.at and not (new.action = 'AUDIT_CLOCK_WENT_BACK' and head.at > clock_timestamp() and new.at >= now())
    then
        raise exception 'an audit entry can only follow the last one' using errcode = 'insufficient_privilege';
    end if;
    return new;
end
$$;
-- +goose StatementEnd

-- A role that may create functions anywhere could otherwise give these guards a now() of its own.
alter function postern.audit_only_at_the_end set search_path = pg_catalog, pg_temp;
alter function postern.audit_only_erasure    set search_path = pg_catalog, pg_temp;
alter function postern.audit_only_pruning    set search_path = pg_catalog, pg_temp;

alter policy only_denials on postern.audit_entries
    with check (action in ('ACCESS_DENIED', 'AUDIT_CLOCK_WENT_BACK') and at < clock_timestamp() + interval '1 hour');

grant select (seq, at, action) on postern.audit_entries to postern_lookup;

-- The chains that have an entry dated after a time. The latest is the head, or stands just before the clock went back.
create function postern.audit_chains_ahead(moment timestamptz) returns setof uuid
language sql stable security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off as $$
    with recursive heads as (
        (select business_id, at from postern.audit_entries order by business_id desc, seq desc limit 1)
        union all
        select next.* from heads cross join lateral (
            select business_id, at from postern.audit_entries where business_id < heads.business_id order by business_id desc, seq desc limit 1
        ) next
    )
    select business_id from heads where at > moment or exists (
        select from postern.audit_entries back
        where back.business_id = heads.business_id and back.action = 'AUDIT_CLOCK_WENT_BACK'
            and (select at from postern.audit_entries where business_id = back.business_id and seq = back.seq - 1) > moment
        offset 0)
$$;
revoke all on function postern.audit_chains_ahead from public;
grant execute on function postern.audit_chains_ahead to postern_tenant;
alter function postern.audit_chains_ahead owner to postern_lookup;

-- The account that Auth0 has been asked to delete, until the audit trail has the outcome.
alter table postern.auth0_accounts add deleting_id text;

-- +goose Down
alter table postern.auth0_accounts drop deleting_id;
drop function postern.audit_chains_ahead;
revoke select (seq, at, action) on postern.audit_entries from postern_lookup;
alter policy only_denials on postern.audit_entries
    with check (action = 'ACCESS_DENIED' and at < clock_timestamp() + interval '1 hour');

-- +goose StatementBegin
create or replace function postern.audit_only_at_the_end() returns trigger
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

alter function postern.audit_only_erasure reset search_path;
alter function postern.audit_only_pruning reset search_path;
drop function postern.retention_only_on_record cascade;
