-- Replicas cache what the look-ups return. These triggers tell them what has
-- changed, so a hand-written UPDATE counts like any other.
--
-- A notification names a topic: an id, an Auth0 id, "keys" for any key that
-- might now exist, or nothing at all for everything.

-- +goose Up
-- Each argument is a column whose old and new values are topics, or else a topic itself.
-- +goose StatementBegin
create function postern.announce() returns trigger
language plpgsql as $$
declare
    image jsonb;
    name text;
begin
    if tg_op = 'TRUNCATE' then
        perform pg_notify('postern_changes', '');
        return null;
    end if;
    foreach image in array array_remove(array[to_jsonb(old), to_jsonb(new)], null) loop
        foreach name in array tg_argv loop
            if not image ? name then
                perform pg_notify('postern_changes', name);
            elsif image ->> name is not null then
                perform pg_notify('postern_changes', image ->> name);
            end if;
        end loop;
    end loop;
    return null;
end
$$;
-- +goose StatementEnd

create trigger announce after insert or update or delete on postern.businesses
    for each row execute function postern.announce('id');
create trigger announce after insert or update or delete on postern.users
    for each row execute function postern.announce('id', 'auth0_id');
create trigger announce after insert or update or delete on postern.members
    for each row execute function postern.announce('user_id');
create trigger announce after insert or update or delete on postern.groups
    for each row execute function postern.announce('business_id');
create trigger announce after insert or update or delete on postern.group_members
    for each row execute function postern.announce('user_id');
create trigger announce after insert or update or delete on postern.overrides
    for each row execute function postern.announce('user_id', 'api_key_id');
create trigger announce after insert or update or delete on postern.operator_keys
    for each row execute function postern.announce('id', 'keys');
create trigger announce after insert or delete on postern.api_keys
    for each row execute function postern.announce('id', 'keys');
create trigger announce_update after update on postern.api_keys
    for each row when (to_jsonb(old) - 'last_used_at' <> to_jsonb(new) - 'last_used_at')
    execute function postern.announce('id', 'keys');

-- ALWAYS, so that they also fire for bulk loaders and logical replication, which switch ordinary triggers off.
alter table postern.api_keys enable always trigger announce_update;
-- +goose StatementBegin
do $$
declare
    cached text;
begin
    foreach cached in array array['businesses', 'users', 'members', 'groups', 'group_members', 'overrides', 'operator_keys', 'api_keys'] loop
        execute format('create trigger announce_truncate after truncate on postern.%I execute function postern.announce()', cached);
        execute format('alter table postern.%I enable always trigger announce, enable always trigger announce_truncate', cached);
    end loop;
end
$$;
-- +goose StatementEnd

-- Keys of many businesses are marked as used in one statement. It gives up on a
-- lock before Postgres would pick a change as the victim of a deadlock.
create policy mark_used on postern.api_keys for update to postern_lookup using (postern.lookup_may_see(business_id));
grant update (last_used_at) on postern.api_keys to postern_lookup;

create function postern.mark_keys_used(ids uuid[], times timestamptz[]) returns void
language sql security definer set search_path = pg_catalog, pg_temp set lock_timeout = '500ms' as $$
    update postern.api_keys k set last_used_at = greatest(k.last_used_at, used.at)
    from unnest(ids, times) as used (id, at) where k.id = used.id
$$;
revoke all on function postern.mark_keys_used from public;
grant execute on function postern.mark_keys_used to postern_tenant;
alter function postern.mark_keys_used owner to postern_lookup;

-- +goose Down
drop function postern.mark_keys_used;
revoke update (last_used_at) on postern.api_keys from postern_lookup;
drop policy mark_used on postern.api_keys;
drop function postern.announce cascade;
