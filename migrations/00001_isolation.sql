-- The roles and the functions on which row-level security rests.
--
-- postern_tenant  runs every transaction, and sees one business.
-- postern_decider is the little of that which a replica needs to decide.
-- postern_lookup  owns the few functions that run before a business is known.
--
-- None can log in or bypass row-level security, so the seal holds even when
-- the connection's own user is a superuser.

-- +goose Up
-- +goose StatementBegin
do $$
declare
    wanted text;
begin
    foreach wanted in array array['postern_tenant', 'postern_decider', 'postern_lookup'] loop
        begin
            if not exists (select from pg_roles where rolname = wanted) then
                execute format('create role %I nologin', wanted);
            end if;
        exception when duplicate_object or unique_violation then
            null; -- Roles are cluster-wide: another database's migration won.
        end;
        if exists (select from pg_roles where rolname = wanted and (rolsuper or rolbypassrls)) then
            raise exception 'role % bypasses row-level security: run ALTER ROLE % NOSUPERUSER NOBYPASSRLS', wanted, wanted;
        end if;
        if not pg_has_role(wanted, 'usage') then
            execute format('grant %I to current_user', wanted);
        end if;
    end loop;
exception when insufficient_privilege then
    raise exception 'user % needs CREATEROLE, or membership of the roles postern_tenant, postern_decider and postern_lookup', current_user;
end
$$;
-- +goose StatementEnd

grant usage on schema postern to postern_tenant;
-- A role needs CREATE on the schema to be given a function in it.
grant usage, create on schema postern to postern_lookup;
grant select on postern.schema_versions to postern_tenant;

-- +goose StatementBegin
create function postern.current_business_id() returns uuid
language plpgsql stable parallel safe as $$
declare
    id text := current_setting('app.current_business_id', true);
begin
    if id is null or id = '' then
        raise exception 'app.current_business_id is not set' using errcode = 'insufficient_privilege';
    end if;
    return id::uuid;
end
$$;
-- +goose StatementEnd

-- Policies also apply to a role's members, hence the test of current_user. A
-- look-up made inside a tenant transaction stays within that business.
-- +goose StatementBegin
create function postern.lookup_may_see(business uuid) returns boolean
language plpgsql stable parallel safe as $$
begin
    if current_user <> 'postern_lookup' then
        return false;
    elsif current_setting('role') in ('postern_tenant', 'postern_decider') then
        return business = postern.current_business_id();
    end if;
    return true;
end
$$;
-- +goose StatementEnd

-- +goose Down
-- The roles stay: other databases of the cluster may use them.
drop function postern.lookup_may_see;
drop function postern.current_business_id;
revoke all on postern.schema_versions from postern_tenant;
revoke all on schema postern from postern_tenant, postern_lookup;
