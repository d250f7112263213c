-- What keeps a keyring whole through a change of the pack's levels, its last admin's removal, and a restore.

-- +goose Up
alter table postern.keyrings
    add role_levels jsonb not null default '{}',   -- by role, under the last pack that had the keyring's levels
    add restored    boolean not null default false; -- a rotation is owed, with a new recovery code

-- The pack is not known here, so each role gets the lowest level that one of its members holds.
-- Row-level security binds the tables' owner too, and is lifted only within this transaction.
alter table postern.members         no force row level security;
alter table postern.keyrings        no force row level security;
alter table postern.keyring_holders no force row level security;
update postern.keyrings k set role_levels = (
    select coalesce(jsonb_object_agg(role, k.levels[level + 1]), '{}') from (
        select m.role, max(h.level) as level
        from postern.keyring_holders h join postern.members m on m.business_id = h.business_id and m.user_id = h.holder_id
        where h.business_id = k.business_id and not h.revoked group by m.role
    ) held
);
alter table postern.members         force row level security;
alter table postern.keyrings        force row level security;
alter table postern.keyring_holders force row level security;

-- An admin's wrapped seed may be the only way to the master key, so it does not go with their membership.
-- The server deletes it once it knows of another admin. Anyone else's goes at once.
alter table postern.keyring_enrolments drop constraint keyring_enrolments_business_id_user_id_fkey;
grant delete on postern.keyring_enrolments to postern_tenant;
alter table postern.keyring_holders add removed_role text; -- a removed admin's, until they are back at its level

-- +goose StatementBegin
create function postern.leave_keyring() returns trigger
language plpgsql as $$
begin
    update postern.keyring_holders set removed_role = coalesce(removed_role, old.role)
    where business_id = old.business_id and holder_id = old.user_id and level = 0 and public_keys is not null;
    if not found then
        delete from postern.keyring_enrolments where business_id = old.business_id and user_id = old.user_id;
    end if;
    return null;
end
$$;
-- +goose StatementEnd
create trigger leave_keyring after delete on postern.members for each row execute function postern.leave_keyring();

create function postern.key_level_orders() returns table (levels text[], keyrings bigint)
language sql stable security definer set search_path = pg_catalog, pg_temp as $$
    select levels, count(*) from postern.keyrings group by levels
$$;
revoke all on function postern.key_level_orders from public;
grant execute on function postern.key_level_orders to postern_tenant;
alter function postern.key_level_orders owner to postern_lookup;

-- +goose Down
drop function postern.key_level_orders;
drop trigger leave_keyring on postern.members;
drop function postern.leave_keyring;
alter table postern.keyring_holders drop removed_role;
revoke delete on postern.keyring_enrolments from postern_tenant;
-- Not valid, so that a seed which has been kept is not lost on the way down.
alter table postern.keyring_enrolments add foreign key (business_id, user_id) references postern.members on delete cascade not valid;
alter table postern.keyrings drop role_levels, drop restored;
