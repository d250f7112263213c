SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA postern;
ALTER SCHEMA postern OWNER TO postern;
CREATE SCHEMA postern_jobs;
ALTER SCHEMA postern_jobs OWNER TO postern;
CREATE TYPE postern_jobs.river_job_state AS ENUM (
    'available',
    'cancelled',
    'completed',
    'discarded',
    'pending',
    'retryable',
    'running',
    'scheduled'
);
ALTER TYPE postern_jobs.river_job_state OWNER TO postern;
CREATE FUNCTION postern.announce() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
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
ALTER FUNCTION postern.announce() OWNER TO postern;
CREATE FUNCTION postern.announce_resource() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
declare
    announced int := coalesce(nullif(current_setting('postern.announced', true), ''), '0');
begin
    if announced >= 100 then
        perform pg_notify('postern_changes', business::text || '/') from unnest(array[old.business_id, new.business_id]) business
        where business is not null;
        return null;
    end if;
    perform set_config('postern.announced', (announced + 1)::text, true);
    if tg_table_name = 'grants' then
        perform pg_notify('postern_changes', topic::text) from unnest(array[old.resource, new.resource]) topic where topic is not null;
    else
        perform pg_notify('postern_changes', topic)
        from unnest(array[old.key::text, new.business_id || '/' || new.type || '/' || new.id]) topic where topic is not null;
    end if;
    return null;
end
$$;
ALTER FUNCTION postern.announce_resource() OWNER TO postern;
CREATE FUNCTION postern.audit_chain_after(id uuid) RETURNS SETOF uuid
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
    select business_id from postern.audit_entries where business_id > id order by business_id limit 1
$$;
ALTER FUNCTION postern.audit_chain_after(id uuid) OWNER TO postern_lookup;
CREATE FUNCTION postern.audit_only_at_the_end() RETURNS trigger
    LANGUAGE plpgsql
    SET enable_seqscan TO 'off'
    SET enable_sort TO 'off'
    AS $$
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
ALTER FUNCTION postern.audit_only_at_the_end() OWNER TO postern;
CREATE FUNCTION postern.audit_only_erasure() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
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
ALTER FUNCTION postern.audit_only_erasure() OWNER TO postern;
CREATE FUNCTION postern.audit_only_pruning() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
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
ALTER FUNCTION postern.audit_only_pruning() OWNER TO postern;
CREATE FUNCTION postern.businesses_after(last uuid) RETURNS SETOF uuid
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
    select id from postern.businesses where id > last order by id limit 1000
$$;
ALTER FUNCTION postern.businesses_after(last uuid) OWNER TO postern_lookup;
CREATE FUNCTION postern.businesses_due(at timestamp with time zone) RETURNS SETOF uuid
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
    select business_id from postern.invitations where status = 'pending' and expires_at <= at
    union
    select business_id from postern.members where expires_at <= at and expires_at is distinct from settled_expiry
$$;
ALTER FUNCTION postern.businesses_due(at timestamp with time zone) OWNER TO postern_lookup;
CREATE FUNCTION postern.businesses_like(ids uuid[], names text[]) RETURNS TABLE(id uuid, present boolean, name text, deleted boolean, namesake text)
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
    select wanted.id, b.id is not null, coalesce(b.name, ''),
        b.id is null and (select true from postern.audit_entries e where e.business_id = wanted.id limit 1) is not null, coalesce(named.id, '')
    from unnest(ids, names) wanted (id, name)
    left join postern.businesses b on b.id = wanted.id
    left join (select lower(name), min(id::text) from postern.businesses group by 1) named (name, id) on named.name = lower(wanted.name)
$$;
ALTER FUNCTION postern.businesses_like(ids uuid[], names text[]) OWNER TO postern_lookup;
CREATE FUNCTION postern.businesses_named(part text, skip bigint, most bigint) RETURNS TABLE(id uuid, name text, plan text, members bigint)
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
    select b.*, (select count(*) from postern.members m where m.business_id = b.id) from (
        select id, name, coalesce(plan, '') from postern.businesses
        where strpos(lower(name), lower(part)) > 0 or id::text = lower(part) order by lower(name), id offset skip limit most
    ) b order by lower(b.name), b.id
$$;
ALTER FUNCTION postern.businesses_named(part text, skip bigint, most bigint) OWNER TO postern_lookup;
CREATE FUNCTION postern.businesses_with_keyrings() RETURNS SETOF uuid
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
    select id from postern.businesses where key_version is not null
$$;
ALTER FUNCTION postern.businesses_with_keyrings() OWNER TO postern_lookup;
CREATE FUNCTION postern.current_business_id() RETURNS uuid
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
declare
    id text := current_setting('app.current_business_id', true);
begin
    if id is null or id = '' then
        raise exception 'app.current_business_id is not set' using errcode = 'insufficient_privilege';
    end if;
    return id::uuid;
end
$$;
ALTER FUNCTION postern.current_business_id() OWNER TO postern;
CREATE FUNCTION postern.delete_resources() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
begin
    delete from postern.resources where business_id = old.id and key > 0;
    return null;
end
$$;
ALTER FUNCTION postern.delete_resources() OWNER TO postern;
CREATE FUNCTION postern.ensure_user(wanted text) RETURNS uuid
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
begin
    insert into postern.users (auth0_id) values (wanted) on conflict (auth0_id) do nothing;
    return (select id from postern.users where auth0_id = wanted);
end
$$;
ALTER FUNCTION postern.ensure_user(wanted text) OWNER TO postern_lookup;
CREATE FUNCTION postern.lookup_api_key(hex_hash text) RETURNS jsonb
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET "TimeZone" TO 'UTC'
    AS $$
begin
    return (
        select jsonb_build_object(
            'key_id', k.id, 'expires_at', k.expires_at, 'user_id', u.id, 'auth0_id', u.auth0_id,
            'memberships', jsonb_build_array(postern.membership(k.business_id, k.member_id, k.id, k.role)))
        from postern.api_keys k
        left join postern.users u on u.id = k.member_id
        where k.hash = decode(hex_hash, 'hex') and k.revoked_at is null
    );
end
$$;
ALTER FUNCTION postern.lookup_api_key(hex_hash text) OWNER TO postern_lookup;
CREATE FUNCTION postern.lookup_auth0_id(wanted text) RETURNS jsonb
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
begin
    return (select postern.lookup_user(id) from postern.users where auth0_id = wanted);
end
$$;
ALTER FUNCTION postern.lookup_auth0_id(wanted text) OWNER TO postern_lookup;
CREATE FUNCTION postern.lookup_invitation(hash bytea) RETURNS TABLE(business_id uuid, id uuid)
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
    select business_id, id from postern.invitations where token_hash = hash
$$;
ALTER FUNCTION postern.lookup_invitation(hash bytea) OWNER TO postern_lookup;
CREATE FUNCTION postern.lookup_invitations_to(hashes bytea[], wanted uuid, at timestamp with time zone) RETURNS TABLE(business_id uuid, id uuid)
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
    select business_id, id from postern.invitations
    where wanted is null and email_hash = any(hashes) and status = 'pending' and expires_at > at
    union all
    select business_id, id from postern.invitations where id = wanted and email_hash = any(hashes)
    order by id
$$;
ALTER FUNCTION postern.lookup_invitations_to(hashes bytea[], wanted uuid, at timestamp with time zone) OWNER TO postern_lookup;
CREATE FUNCTION postern.lookup_may_see(business uuid) RETURNS boolean
    LANGUAGE plpgsql STABLE PARALLEL SAFE
    AS $$
begin
    if current_user <> 'postern_lookup' then
        return false;
    elsif current_setting('role') in ('postern_tenant', 'postern_decider') then
        return business = postern.current_business_id();
    end if;
    return true;
end
$$;
ALTER FUNCTION postern.lookup_may_see(business uuid) OWNER TO postern;
CREATE FUNCTION postern.lookup_operator_key(hex_hash text) RETURNS jsonb
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
begin
    return (
        select jsonb_build_object('key_id', id, 'scope', scope)
        from postern.operator_keys where hash = decode(hex_hash, 'hex') and revoked_at is null
    );
end
$$;
ALTER FUNCTION postern.lookup_operator_key(hex_hash text) OWNER TO postern_lookup;
CREATE FUNCTION postern.lookup_user(wanted uuid) RETURNS jsonb
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET "TimeZone" TO 'UTC'
    AS $$
begin
    return (
        select jsonb_build_object('user_id', u.id, 'auth0_id', u.auth0_id, 'memberships', (
            select jsonb_agg(postern.membership(m.business_id, m.user_id, null, null) order by m.business_id)
            from postern.members m where m.user_id = u.id))
        from postern.users u where u.id = wanted
    );
end
$$;
ALTER FUNCTION postern.lookup_user(wanted uuid) OWNER TO postern_lookup;
CREATE FUNCTION postern.mark_keys_used(ids uuid[], times timestamp with time zone[]) RETURNS void
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET lock_timeout TO '500ms'
    AS $$
    update postern.api_keys k set last_used_at = greatest(k.last_used_at, used.at)
    from unnest(ids, times) as used (id, at) where k.id = used.id
$$;
ALTER FUNCTION postern.mark_keys_used(ids uuid[], times timestamp with time zone[]) OWNER TO postern_lookup;
CREATE FUNCTION postern.membership(business uuid, member uuid, api_key uuid, key_role text) RETURNS jsonb
    LANGUAGE plpgsql STABLE
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
begin
    return (
        select jsonb_build_object(
            'business', jsonb_build_object(
                'id', b.id, 'name', b.name, 'plan', b.plan, 'org_id', b.auth0_org_id,
                'attributes', b.attributes, 'key_version', b.key_version),
            'role', coalesce(m.role, key_role), 'email', m.email, 'attributes', m.attributes,
            'suspended', m.suspended, 'expires_at', m.expires_at, 'signed_out_at', m.signed_out_at,
            'granted', o.granted, 'revoked', o.revoked,
            'groups', (
                select jsonb_agg(jsonb_build_object('id', g.id, 'name', g.name) order by g.id)
                from postern.group_members i join postern.groups g on g.business_id = business and g.id = i.group_id
                where i.business_id = business and i.user_id = member))
        from postern.businesses b
        left join postern.members m on m.business_id = b.id and m.user_id = member
        cross join (
            select jsonb_agg(distinct permission) filter (where effect = 'grant') as granted,
                   jsonb_agg(distinct permission) filter (where effect = 'revoke') as revoked
            from postern.overrides
            where business_id = business and (user_id = member or api_key_id = api_key)
        ) o
        where b.id = business
    );
end
$$;
ALTER FUNCTION postern.membership(business uuid, member uuid, api_key uuid, key_role text) OWNER TO postern_lookup;
CREATE FUNCTION postern.names_in_use(at timestamp with time zone) RETURNS TABLE(kind text, name text, uses bigint)
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
    select 'role', role, count(*) from (
        select role, expires_at from postern.members union all select role, expires_at from postern.invitations where status = 'pending'
    ) held where coalesce(expires_at > at, true) group by role
    union all
    select 'key role', coalesce(k.role, m.role), count(*) from postern.api_keys k
    left join postern.members m on m.business_id = k.business_id and m.user_id = k.member_id
    where k.revoked_at is null and coalesce(k.expires_at > at, true) group by 2
    union all
    select 'plan', plan, count(*) from postern.businesses where plan is not null group by plan
    union all
    select 'resource type', type, count(*) from postern.resources group by type
    union all
    select 'level', r.type || '/' || g.level, count(*) from postern.grants g join postern.resources r on r.key = g.resource
    where coalesce(g.expires_at > at, true) group by r.type, g.level
    union all
    select 'everyone_group', '', count(*) from postern.grants where group_id = business_id and coalesce(expires_at > at, true) having count(*) > 0
    union all
    select 'key level', level, count(*) from postern.keyrings, unnest(levels) level group by level
$$;
ALTER FUNCTION postern.names_in_use(at timestamp with time zone) OWNER TO postern_lookup;
CREATE FUNCTION postern.reach_resources(member uuid, groups uuid[], most integer) RETURNS bigint[]
    LANGUAGE plpgsql STABLE
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
begin
    return array(
        with recursive reached (key) as (
            select unnest(array(
                (select key from postern.resources where owner_id = member limit most)
                union all (select resource from postern.grants where user_id = member limit most)
                union all select g.resource from unnest(groups) mine
                    cross join lateral (select resource from postern.grants where group_id = mine limit most) g
            ))
            union
            select unnest(array(select key from postern.resources where parent = reached.key limit most)) from reached
        )
        select key from reached limit most
    );
end
$$;
ALTER FUNCTION postern.reach_resources(member uuid, groups uuid[], most integer) OWNER TO postern;
CREATE FUNCTION postern.read_resources(grantees uuid[], for_level boolean, types text[], ids text[], keys bigint[], of_type text, after bigint, most integer) RETURNS TABLE(key bigint, type text, id text, parent bigint, owner_id text, attributes text, asked boolean, grantee text, level text, expires_at timestamp with time zone)
    LANGUAGE plpgsql STABLE
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
#variable_conflict use_column
begin
    return query
    with recursive wanted as (
        select r.* from unnest(types, ids) named (type, id) cross join lateral (
            select key, type, id, parent, owner_id, attributes from postern.resources where id = named.id and type = named.type offset 0) r
        union all select r.* from unnest(keys) given cross join lateral (
            select key, type, id, parent, owner_id, attributes from postern.resources where key = given offset 0) r
        -- Written so that only one index has the order, and so that the planner expects few rows.
        union all select key, type, id, parent, owner_id, attributes from unnest(array(
            select r from postern.resources r where (type, key) > (of_type, after) and type <= of_type and key > 0 order by type, key limit most))
        order by key
    ), found as (
        select key, type, id, parent, owner_id, nullif(attributes, '{}') as attributes, true as asked, g.* from wanted r
        left join lateral (select grantee, level, expires_at from postern.grants where resource = r.key and (grantee = any(grantees)) is true offset 0) g on true
        union
        select r.*, null, false, g.* from (
            select distinct parent from found
            where parent is not null and not (for_level and (coalesce(owner_id = grantees[1], false) or grantee is not null and expires_at is null))
            order by parent
        ) child
        cross join lateral (select key, type, id, parent, owner_id from postern.resources where key = child.parent offset 0) r
        left join lateral (select grantee, level, expires_at from postern.grants where resource = r.key and (grantee = any(grantees)) is true offset 0) g on true
    )
    select key, type, id, coalesce(parent, 0), coalesce(owner_id::text, ''), attributes::text, asked, coalesce(grantee::text, ''), coalesce(level, ''), expires_at
    from found;
end
$$;
ALTER FUNCTION postern.read_resources(grantees uuid[], for_level boolean, types text[], ids text[], keys bigint[], of_type text, after bigint, most integer) OWNER TO postern;
CREATE FUNCTION postern.refuse_change() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
begin
    raise exception '% cannot be changed', tg_table_name using errcode = 'insufficient_privilege';
end
$$;
ALTER FUNCTION postern.refuse_change() OWNER TO postern;
CREATE FUNCTION postern.rotations_owed() RETURNS TABLE(keyrings bigint, since timestamp with time zone)
    LANGUAGE sql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
    select count(owed_since), min(owed_since) from postern.keyrings
$$;
ALTER FUNCTION postern.rotations_owed() OWNER TO postern_lookup;
CREATE FUNCTION postern_jobs.river_job_state_in_bitmask(bitmask bit, state postern_jobs.river_job_state) RETURNS boolean
    LANGUAGE sql IMMUTABLE
    AS $$
    SELECT CASE state
        WHEN 'available' THEN get_bit(bitmask, 7)
        WHEN 'cancelled' THEN get_bit(bitmask, 6)
        WHEN 'completed' THEN get_bit(bitmask, 5)
        WHEN 'discarded' THEN get_bit(bitmask, 4)
        WHEN 'pending'   THEN get_bit(bitmask, 3)
        WHEN 'retryable' THEN get_bit(bitmask, 2)
        WHEN 'running'   THEN get_bit(bitmask, 1)
        WHEN 'scheduled' THEN get_bit(bitmask, 0)
        ELSE 0
    END = 1;
$$;
ALTER FUNCTION postern_jobs.river_job_state_in_bitmask(bitmask bit, state postern_jobs.river_job_state) OWNER TO postern;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE postern.activity_keys (
    made_under text NOT NULL,
    sealed_key bytea NOT NULL
);
ALTER TABLE ONLY postern.activity_keys FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.activity_keys OWNER TO postern;
CREATE TABLE postern.api_keys (
    id uuid NOT NULL,
    business_id uuid NOT NULL,
    name text NOT NULL,
    hash bytea NOT NULL,
    role text,
    member_id uuid,
    created_by uuid,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    expires_at timestamp with time zone,
    last_used_at timestamp with time zone,
    revoked_at timestamp with time zone,
    CONSTRAINT api_keys_check CHECK ((num_nonnulls(role, member_id) = 1)),
    CONSTRAINT api_keys_expires_at_check CHECK (isfinite(expires_at)),
    CONSTRAINT api_keys_hash_check CHECK ((length(hash) = 32))
);
ALTER TABLE ONLY postern.api_keys FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.api_keys OWNER TO postern;
CREATE TABLE postern.audit_entries (
    business_id uuid NOT NULL,
    seq bigint NOT NULL,
    at timestamp with time zone NOT NULL,
    actor_id uuid,
    erased_by bigint,
    action text NOT NULL COLLATE pg_catalog."C",
    actor_type text NOT NULL,
    actor_role text DEFAULT ''::text NOT NULL,
    entity_type text NOT NULL COLLATE pg_catalog."C",
    entity_id text NOT NULL COLLATE pg_catalog."C",
    details json NOT NULL,
    event_id text DEFAULT ''::text NOT NULL COLLATE pg_catalog."C",
    metadata bytea DEFAULT '\x'::bytea NOT NULL,
    actor_auth0_id text DEFAULT ''::text NOT NULL COLLATE pg_catalog."C",
    address text DEFAULT ''::text NOT NULL,
    user_agent text DEFAULT ''::text NOT NULL,
    salt bytea DEFAULT '\x'::bytea NOT NULL,
    personal_hash bytea DEFAULT '\x'::bytea NOT NULL,
    previous bytea NOT NULL,
    hash bytea NOT NULL
);
ALTER TABLE ONLY postern.audit_entries FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.audit_entries OWNER TO postern;
CREATE TABLE postern.audit_retention (
    one boolean DEFAULT true NOT NULL,
    days integer NOT NULL,
    CONSTRAINT audit_retention_days_check CHECK (((days >= 1) AND (days <= 36525))),
    CONSTRAINT audit_retention_one_check CHECK (one)
);
ALTER TABLE ONLY postern.audit_retention FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.audit_retention OWNER TO postern;
CREATE TABLE postern.auth0_accounts (
    invitation_id uuid NOT NULL,
    sealed_email bytea NOT NULL,
    email_hash bytea NOT NULL,
    auth0_id text,
    attempted_at timestamp with time zone NOT NULL
);
ALTER TABLE ONLY postern.auth0_accounts FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.auth0_accounts OWNER TO postern;
CREATE TABLE postern.auth0_logs (
    business_id uuid NOT NULL,
    log_id text NOT NULL,
    taken_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE ONLY postern.auth0_logs FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.auth0_logs OWNER TO postern;
CREATE TABLE postern.businesses (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    plan text,
    key_version bigint,
    auth0_org_id text,
    attributes jsonb DEFAULT '{}'::jsonb NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT attributes_size CHECK ((octet_length((attributes)::text) <= 16384)),
    CONSTRAINT businesses_attributes_check CHECK ((jsonb_typeof(attributes) = 'object'::text)),
    CONSTRAINT businesses_auth0_org_id_check CHECK ((auth0_org_id <> ''::text)),
    CONSTRAINT businesses_id_check CHECK ((id <> '00000000-0000-0000-0000-000000000000'::uuid))
);
ALTER TABLE ONLY postern.businesses FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.businesses OWNER TO postern;
CREATE TABLE postern.console_sessions (
    hash bytea NOT NULL,
    login bytea NOT NULL,
    expires_at timestamp with time zone NOT NULL,
    CONSTRAINT console_sessions_hash_check CHECK ((length(hash) = 32))
);
ALTER TABLE ONLY postern.console_sessions FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.console_sessions OWNER TO postern;
CREATE TABLE postern.decision_counts (
    hour timestamp with time zone NOT NULL,
    code text NOT NULL,
    role text NOT NULL,
    action text NOT NULL,
    count bigint NOT NULL
);
ALTER TABLE ONLY postern.decision_counts FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.decision_counts OWNER TO postern;
CREATE TABLE postern.decision_samples (
    slot bigint NOT NULL,
    line text NOT NULL,
    seen_at timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);
ALTER TABLE ONLY postern.decision_samples FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.decision_samples OWNER TO postern;
CREATE TABLE postern.forfeits (
    business_id uuid NOT NULL,
    user_id uuid NOT NULL,
    type text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C"
);
ALTER TABLE ONLY postern.forfeits FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.forfeits OWNER TO postern;
CREATE TABLE postern.grants (
    business_id uuid NOT NULL,
    resource bigint NOT NULL,
    user_id uuid,
    group_id uuid,
    grantee uuid GENERATED ALWAYS AS (COALESCE(user_id, group_id)) STORED NOT NULL,
    level text NOT NULL,
    granted_by uuid,
    granted_at timestamp with time zone DEFAULT now() NOT NULL,
    expires_at timestamp with time zone,
    CONSTRAINT grants_check CHECK ((num_nonnulls(user_id, group_id) = 1)),
    CONSTRAINT grants_expires_at_check CHECK (isfinite(expires_at))
);
ALTER TABLE ONLY postern.grants FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.grants OWNER TO postern;
CREATE TABLE postern.group_members (
    business_id uuid NOT NULL,
    group_id uuid NOT NULL,
    user_id uuid NOT NULL
);
ALTER TABLE ONLY postern.group_members FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.group_members OWNER TO postern;
CREATE TABLE postern.groups (
    business_id uuid NOT NULL,
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    created_by uuid,
    created_at timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);
ALTER TABLE ONLY postern.groups FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.groups OWNER TO postern;
CREATE TABLE postern.invitations (
    id uuid NOT NULL,
    business_id uuid NOT NULL,
    sealed_email bytea NOT NULL,
    email_hash bytea NOT NULL,
    sealed_token bytea,
    token_hash bytea NOT NULL,
    sealed_message bytea,
    role text NOT NULL,
    locale text NOT NULL,
    tone text NOT NULL,
    member_expires_at timestamp with time zone,
    invited_by uuid,
    status text DEFAULT 'pending'::text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    issued_at timestamp with time zone NOT NULL,
    expires_at timestamp with time zone NOT NULL,
    delivery text DEFAULT 'pending'::text NOT NULL,
    delivery_cause text DEFAULT ''::text NOT NULL,
    delivery_next_try timestamp with time zone,
    CONSTRAINT invitations_delivery_check CHECK ((delivery = ANY (ARRAY['pending'::text, 'sent'::text, 'failed'::text]))),
    CONSTRAINT invitations_status_check CHECK ((status = ANY (ARRAY['pending'::text, 'accepted'::text, 'declined'::text, 'cancelled'::text, 'expired'::text])))
);
ALTER TABLE ONLY postern.invitations FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.invitations OWNER TO postern;
CREATE TABLE postern.keyring_enrolments (
    business_id uuid NOT NULL,
    user_id uuid NOT NULL,
    public_keys bytea NOT NULL,
    wrapped_seed bytea NOT NULL,
    signature bytea NOT NULL
);
ALTER TABLE ONLY postern.keyring_enrolments FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.keyring_enrolments OWNER TO postern;
CREATE TABLE postern.keyring_envelopes (
    business_id uuid NOT NULL,
    holder_id uuid NOT NULL,
    envelope bytea NOT NULL
);
ALTER TABLE ONLY postern.keyring_envelopes FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.keyring_envelopes OWNER TO postern;
CREATE TABLE postern.keyring_holders (
    business_id uuid NOT NULL,
    holder_id uuid NOT NULL,
    level integer NOT NULL,
    public_keys bytea,
    fetched_version bigint,
    revoked boolean DEFAULT false NOT NULL
);
ALTER TABLE ONLY postern.keyring_holders FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.keyring_holders OWNER TO postern;
CREATE TABLE postern.keyring_outcomes (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    outcome text NOT NULL,
    error text NOT NULL,
    duration_ms bigint NOT NULL,
    new_key_id text NOT NULL,
    version bigint NOT NULL,
    affected uuid[] NOT NULL,
    revoked uuid[] NOT NULL,
    CONSTRAINT keyring_outcomes_outcome_check CHECK ((outcome = ANY (ARRAY['succeeded'::text, 'failed'::text, 'superseded'::text])))
);
ALTER TABLE ONLY postern.keyring_outcomes FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.keyring_outcomes OWNER TO postern;
CREATE TABLE postern.keyring_records (
    business_id uuid NOT NULL,
    seq bigint NOT NULL,
    record bytea NOT NULL
);
ALTER TABLE ONLY postern.keyring_records FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.keyring_records OWNER TO postern;
CREATE TABLE postern.keyring_rotations (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    started_at timestamp with time zone NOT NULL,
    actor_type text NOT NULL,
    actor_id text NOT NULL,
    reason text NOT NULL,
    detail text NOT NULL,
    old_key_id text NOT NULL
);
ALTER TABLE ONLY postern.keyring_rotations FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.keyring_rotations OWNER TO postern;
CREATE TABLE postern.keyrings (
    business_id uuid NOT NULL,
    mode text NOT NULL,
    namespace text NOT NULL,
    levels text[] NOT NULL,
    seq bigint NOT NULL,
    version bigint NOT NULL,
    min_version bigint NOT NULL,
    key_id text NOT NULL,
    sealed_seed bytea,
    rotate_every_days integer DEFAULT 0 NOT NULL,
    rotated_at timestamp with time zone NOT NULL,
    owed_since timestamp with time zone,
    CONSTRAINT keyrings_check CHECK (((sealed_seed IS NOT NULL) = (mode = 'managed'::text))),
    CONSTRAINT keyrings_mode_check CHECK ((mode = ANY (ARRAY['managed'::text, 'private'::text])))
);
ALTER TABLE ONLY postern.keyrings FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.keyrings OWNER TO postern;
CREATE TABLE postern.leases (
    name text NOT NULL,
    until timestamp with time zone NOT NULL
);
ALTER TABLE ONLY postern.leases FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.leases OWNER TO postern;
CREATE TABLE postern.members (
    business_id uuid NOT NULL,
    user_id uuid NOT NULL,
    email text NOT NULL,
    role text NOT NULL,
    suspended boolean DEFAULT false NOT NULL,
    sealed_reason bytea,
    expires_at timestamp with time zone,
    signed_out_at timestamp with time zone,
    attributes jsonb DEFAULT '{}'::jsonb NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    locale text DEFAULT 'en'::text NOT NULL,
    remove_at_expiry boolean DEFAULT false NOT NULL,
    settled_expiry timestamp with time zone,
    tone text DEFAULT 'direct'::text NOT NULL,
    CONSTRAINT attributes_size CHECK ((octet_length((attributes)::text) <= 16384)),
    CONSTRAINT members_attributes_check CHECK ((jsonb_typeof(attributes) = 'object'::text)),
    CONSTRAINT members_expires_at_check CHECK (isfinite(expires_at)),
    CONSTRAINT members_signed_out_at_check CHECK (isfinite(signed_out_at))
);
ALTER TABLE ONLY postern.members FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.members OWNER TO postern;
CREATE TABLE postern.operator_keys (
    id uuid NOT NULL,
    name text NOT NULL,
    scope text NOT NULL,
    hash bytea NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    revoked_at timestamp with time zone,
    CONSTRAINT operator_keys_hash_check CHECK ((length(hash) = 32)),
    CONSTRAINT operator_keys_scope_check CHECK ((scope = ANY (ARRAY['admin'::text, 'provision'::text, 'decide'::text, 'logs'::text])))
);
ALTER TABLE ONLY postern.operator_keys FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.operator_keys OWNER TO postern;
CREATE TABLE postern.overrides (
    business_id uuid NOT NULL,
    user_id uuid,
    api_key_id uuid,
    permission text NOT NULL,
    effect text NOT NULL,
    CONSTRAINT overrides_check CHECK ((num_nonnulls(user_id, api_key_id) = 1)),
    CONSTRAINT overrides_effect_check CHECK ((effect = ANY (ARRAY['grant'::text, 'revoke'::text])))
);
ALTER TABLE ONLY postern.overrides FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.overrides OWNER TO postern;
CREATE TABLE postern.policy_activations (
    seq bigint NOT NULL,
    version bigint NOT NULL,
    previous bigint,
    author text NOT NULL,
    at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE ONLY postern.policy_activations FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.policy_activations OWNER TO postern;
CREATE TABLE postern.policy_disagreements (
    shadow bigint NOT NULL,
    role text NOT NULL,
    action text NOT NULL,
    route text NOT NULL,
    was text NOT NULL,
    becomes text NOT NULL,
    count bigint NOT NULL,
    uncertain bigint NOT NULL,
    examples jsonb NOT NULL
);
ALTER TABLE ONLY postern.policy_disagreements FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.policy_disagreements OWNER TO postern;
CREATE TABLE postern.policy_replicas (
    id uuid NOT NULL,
    host text NOT NULL,
    version bigint,
    fault text,
    seen_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE ONLY postern.policy_replicas FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.policy_replicas OWNER TO postern;
CREATE TABLE postern.policy_shadows (
    id bigint NOT NULL,
    version bigint NOT NULL,
    started_at timestamp with time zone DEFAULT now() NOT NULL,
    ended_at timestamp with time zone,
    compared bigint DEFAULT 0 NOT NULL,
    skipped bigint DEFAULT 0 NOT NULL,
    gains bigint DEFAULT 0 NOT NULL,
    losses bigint DEFAULT 0 NOT NULL,
    failures bigint DEFAULT 0 NOT NULL
);
ALTER TABLE ONLY postern.policy_shadows FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.policy_shadows OWNER TO postern;
CREATE TABLE postern.policy_versions (
    number bigint NOT NULL,
    files jsonb NOT NULL,
    author text NOT NULL,
    message text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT policy_versions_number_check CHECK ((number > 0))
);
ALTER TABLE ONLY postern.policy_versions FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.policy_versions OWNER TO postern;
CREATE TABLE postern.rates (
    business_id uuid NOT NULL,
    name text NOT NULL,
    events timestamp with time zone[] DEFAULT '{}'::timestamp with time zone[] NOT NULL,
    stale_at timestamp with time zone NOT NULL
);
ALTER TABLE ONLY postern.rates FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.rates OWNER TO postern;
CREATE TABLE postern.resources (
    business_id uuid NOT NULL,
    key bigint NOT NULL,
    type text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C",
    parent bigint,
    owner_id uuid,
    attributes jsonb DEFAULT '{}'::jsonb NOT NULL,
    changed_by uuid,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT attributes_size CHECK ((octet_length((attributes)::text) <= 16384)),
    CONSTRAINT resources_attributes_check CHECK ((jsonb_typeof(attributes) = 'object'::text)),
    CONSTRAINT resources_id_check CHECK (((octet_length(id) >= 1) AND (octet_length(id) <= 255))),
    CONSTRAINT resources_key_check CHECK ((key > 0))
);
ALTER TABLE ONLY postern.resources FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.resources OWNER TO postern;
ALTER TABLE postern.resources ALTER COLUMN key ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME postern.resources_key_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE postern.schema_versions (
    id integer NOT NULL,
    version_id bigint NOT NULL,
    is_applied boolean NOT NULL,
    tstamp timestamp without time zone DEFAULT now() NOT NULL
);
ALTER TABLE postern.schema_versions OWNER TO postern;
ALTER TABLE postern.schema_versions ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME postern.schema_versions_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE postern.users (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    auth0_id text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT users_auth0_id_check CHECK ((((length(auth0_id) >= 1) AND (length(auth0_id) <= 255)) AND (auth0_id !~ '[[:cntrl:]]'::text)))
);
ALTER TABLE ONLY postern.users FORCE ROW LEVEL SECURITY;
ALTER TABLE postern.users OWNER TO postern;
CREATE TABLE postern_jobs.river_job (
    id bigint NOT NULL,
    state postern_jobs.river_job_state DEFAULT 'available'::postern_jobs.river_job_state NOT NULL,
    attempt smallint DEFAULT 0 NOT NULL,
    max_attempts smallint DEFAULT 25 NOT NULL,
    attempted_at timestamp with time zone,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    finalized_at timestamp with time zone,
    scheduled_at timestamp with time zone DEFAULT now() NOT NULL,
    priority smallint DEFAULT 1 NOT NULL,
    args jsonb NOT NULL,
    attempted_by text[],
    errors jsonb[],
    kind text NOT NULL,
    metadata jsonb DEFAULT '{}'::jsonb NOT NULL,
    queue text DEFAULT 'default'::text NOT NULL,
    tags character varying(255)[] DEFAULT '{}'::character varying[] NOT NULL,
    unique_key bytea,
    unique_states bit(8),
    CONSTRAINT finalized_or_finalized_at_null CHECK ((((finalized_at IS NULL) AND (state <> ALL (ARRAY['cancelled'::postern_jobs.river_job_state, 'completed'::postern_jobs.river_job_state, 'discarded'::postern_jobs.river_job_state]))) OR ((finalized_at IS NOT NULL) AND (state = ANY (ARRAY['cancelled'::postern_jobs.river_job_state, 'completed'::postern_jobs.river_job_state, 'discarded'::postern_jobs.river_job_state]))))),
    CONSTRAINT kind_length CHECK (((char_length(kind) > 0) AND (char_length(kind) < 128))),
    CONSTRAINT max_attempts_is_positive CHECK ((max_attempts > 0)),
    CONSTRAINT priority_in_range CHECK (((priority >= 1) AND (priority <= 4))),
    CONSTRAINT queue_length CHECK (((char_length(queue) > 0) AND (char_length(queue) < 128)))
);
ALTER TABLE postern_jobs.river_job OWNER TO postern;
CREATE SEQUENCE postern_jobs.river_job_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER TABLE postern_jobs.river_job_id_seq OWNER TO postern;
ALTER SEQUENCE postern_jobs.river_job_id_seq OWNED BY postern_jobs.river_job.id;
CREATE UNLOGGED TABLE postern_jobs.river_leader (
    elected_at timestamp with time zone NOT NULL,
    expires_at timestamp with time zone NOT NULL,
    leader_id text NOT NULL,
    name text DEFAULT 'default'::text NOT NULL,
    CONSTRAINT leader_id_length CHECK (((char_length(leader_id) > 0) AND (char_length(leader_id) < 128))),
    CONSTRAINT name_length CHECK ((name = 'default'::text))
);
ALTER TABLE postern_jobs.river_leader OWNER TO postern;
CREATE TABLE postern_jobs.river_migration (
    line text NOT NULL,
    version bigint NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT line_length CHECK (((char_length(line) > 0) AND (char_length(line) < 128))),
    CONSTRAINT version_gte_1 CHECK ((version >= 1))
);
ALTER TABLE postern_jobs.river_migration OWNER TO postern;
CREATE TABLE postern_jobs.river_notification (
    id bigint NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    payload text NOT NULL,
    topic text NOT NULL,
    CONSTRAINT topic_length CHECK (((length(topic) > 0) AND (length(topic) < 128)))
);
ALTER TABLE postern_jobs.river_notification OWNER TO postern;
CREATE SEQUENCE postern_jobs.river_notification_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER TABLE postern_jobs.river_notification_id_seq OWNER TO postern;
ALTER SEQUENCE postern_jobs.river_notification_id_seq OWNED BY postern_jobs.river_notification.id;
CREATE TABLE postern_jobs.river_queue (
    name text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    metadata jsonb DEFAULT '{}'::jsonb NOT NULL,
    paused_at timestamp with time zone,
    updated_at timestamp with time zone DEFAULT CURRENT_TIMESTAMP NOT NULL
);
ALTER TABLE postern_jobs.river_queue OWNER TO postern;
ALTER TABLE ONLY postern_jobs.river_job ALTER COLUMN id SET DEFAULT nextval('postern_jobs.river_job_id_seq'::regclass);
ALTER TABLE ONLY postern_jobs.river_notification ALTER COLUMN id SET DEFAULT nextval('postern_jobs.river_notification_id_seq'::regclass);
INSERT INTO postern.activity_keys VALUES
	('3a856289eea061a6', '\x018e66d7c7f9f5e0ac465bb911090814443da90dd62243ed5afa009e91476b8c57201637f601ce45861261589329f01fc4606711630732ead7b1375f67813c5042f1bf5c134232df4856b012f020cd0975');
INSERT INTO postern.api_keys VALUES
	('01a2928f-18f9-7b36-a4fb-0c9b2279a901', '46ff3124-6e47-4467-9b01-e6677ced7bbc', 'test', '\x88a4b2f1eb804efe2c108f68fd7db2627454ce55b6f1d7769e472d9470432c8f', 'bookkeeper', NULL, NULL, '2026-12-20 08:26:21.304493+00', NULL, '2026-12-20 08:26:23.845564+00', NULL),
	('01a2928f-21b2-7318-a593-e53ed6fd376e', '20c8d2d9-4f35-442d-96cf-fb59cf530910', 'test', '\x00b8df29bdacf19d568599ed48ca5324a78f7f77a0cfeada06c274bac5073782', 'bookkeeper', NULL, NULL, '2026-12-20 08:26:23.535575+00', NULL, '2026-12-20 08:26:23.906716+00', NULL);
INSERT INTO postern.audit_entries VALUES
	('00000000-0000-0000-0000-000000000000', 1, '2026-12-20 08:26:20.22409+00', NULL, NULL, 'OPERATOR_KEY_CREATED', 'system', '', 'operator_key', '6f355a70-d329-4818-a79c-1ef9615c4b7e', '{"name":"test","scope":"admin"}', '', '\x', '', '', '', '\x', '\x', '\x', '\xfa32ffc8ac2a391ea6a2c1e7266bb85bf2ba9959178151cd71875e5624be3e62'),
	('00000000-0000-0000-0000-000000000000', 2, '2026-12-20 08:26:20.249222+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'POLICY_PUBLISHED', 'operator', 'admin', 'policy', '1', '{}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\xfa8097cce45fb04a81599da29fe87ec9', '\x0e0f04749d5321715c0ed29002af6363ce4e993984ad9b246ff60ce01b6a675b', '\xfa32ffc8ac2a391ea6a2c1e7266bb85bf2ba9959178151cd71875e5624be3e62', '\x318a70258334b958409a4a0a7d1af68fa4d7e11fc9d594818bf6a7a7f6829e16'),
	('00000000-0000-0000-0000-000000000000', 3, '2026-12-20 08:26:20.25238+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'POLICY_ACTIVATED', 'operator', 'admin', 'policy', '1', '{}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\xdefe4f0ee09a9ab32e7746ceb184635b', '\xbde0d8ae06c6f147c6caeabb3287df60f0529ec5f42cfe0ab1a23cb65f34f32e', '\x318a70258334b958409a4a0a7d1af68fa4d7e11fc9d594818bf6a7a7f6829e16', '\x86cdaab0fcbb900af778a8810194e6732cf6fbd5a273884a97f71deeaf64a257'),
	('00000000-0000-0000-0000-000000000000', 4, '2026-12-20 08:26:20.298723+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'POLICY_PUBLISHED', 'operator', 'admin', 'policy', '2', '{}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x96bfb70fcb3febca341e03b181ac7b80', '\x109dd3d23571fba901e21daba787aa771b3fad4f09afe29a0cb8ec2738a36463', '\x86cdaab0fcbb900af778a8810194e6732cf6fbd5a273884a97f71deeaf64a257', '\xa4ea65cf91c87bd243a76a4b3d935630ae3e6c63260cd8182d21a022159e5531'),
	('00000000-0000-0000-0000-000000000000', 5, '2026-12-20 08:26:20.303584+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'POLICY_ACTIVATED', 'operator', 'admin', 'policy', '2', '{"from":"1"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x141ed770b6e65b29635d89f262fa0d37', '\xf108c69255ed6f1ecf201350f454f25a1f7ca57b9090facc9ad2ec4a2adfbbf1', '\xa4ea65cf91c87bd243a76a4b3d935630ae3e6c63260cd8182d21a022159e5531', '\xfd8ad4cc22d36471843c4e158210d5b8b7e4d45312f8fc48ae4b7568510cc6bd'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 1, '2026-12-20 08:26:20.321086+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'BUSINESS_CREATED', 'operator', 'admin', 'business', '46ff3124-6e47-4467-9b01-e6677ced7bbc', '{"name":"Acme"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x645d0a3598048d7b35f7e1afad2a56e0', '\xce187452abf126955f9797dbeea401410986935f8d523be911a02c1a8d2f07fd', '\x', '\x07fba631b9795c4ab3b1da8c6d63fe673733dae3698b4612042bb7f8513437c7'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 2, '2026-12-20 08:26:20.326036+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'MEMBER_ADDED', 'operator', 'admin', 'member', '629d9143-e218-4124-9c7d-6f420668678b', '{"role":"admin"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x7ab5bc7c722df7bc3eba8d7f832151a4', '\x70f96288fbd9f2ddb17b619331dc82cc50a7264e10181ea7a6c1fdeb613adbcb', '\x07fba631b9795c4ab3b1da8c6d63fe673733dae3698b4612042bb7f8513437c7', '\xd9a65b4c366cee756c46d7f979d46e40dda821e245410fbae6d99dab75b4e47c'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 3, '2026-12-20 08:26:20.342556+00', '629d9143-e218-4124-9c7d-6f420668678b', NULL, 'KEYRING_CREATED', 'user', 'admin', 'keyring', '46ff3124-6e47-4467-9b01-e6677ced7bbc', '{"name":"managed","version":1}', '', '\x', 'auth0|zoouhg3oh4nwan2kfekx3jlvfw', '127.0.0.1', 'Go-http-client/1.1', '\xaff23d95aac03ffdd94be60325e966c9', '\xc4589c7e83df2c29384d59eac8f160a53ce7fed2b6b7a2bd696b3f1f476b4121', '\xd9a65b4c366cee756c46d7f979d46e40dda821e245410fbae6d99dab75b4e47c', '\xa00f946fdf63a990b20d98a065d2be269a6f7d3d82f87ae639b599e2e7e2ddab'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 4, '2026-12-20 08:26:20.365506+00', '629d9143-e218-4124-9c7d-6f420668678b', NULL, 'INVITATION_CREATED', 'user', 'admin', 'invitation', '01a2928f-1545-7c72-ad53-41b62a59d376', '{"role":"bookkeeper","expires_at":"2026-12-27T08:26:20.357149Z"}', '', '\x', 'auth0|zoouhg3oh4nwan2kfekx3jlvfw', '127.0.0.1', 'Go-http-client/1.1', '\xbc0519513c3ff9bfec6db193d0a1efba', '\x2c6af416bb2018f1ec3690d7777f987582ae69ba4165a263bf77b15b072e5b61', '\xa00f946fdf63a990b20d98a065d2be269a6f7d3d82f87ae639b599e2e7e2ddab', '\xb9c6ee3eddb8bd59f919672ed82fa60b6f0ed255971fe2b5e92c92eec64b7665'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 5, '2026-12-20 08:26:20.376899+00', NULL, NULL, 'INVITATION_ACCEPTED', 'user', '', 'invitation', '01a2928f-1545-7c72-ad53-41b62a59d376', '{"role":"bookkeeper"}', '', '\x', 'auth0|xmyof473h4a7tdcakvbpit3cf7', '127.0.0.1', 'Go-http-client/1.1', '\x2768d4c632c280cb3e8b48269ad0378f', '\x4782754d3c709f370fb74cfa08a8bc4236e95e6c5adc1334934a7c287e8d5e92', '\xb9c6ee3eddb8bd59f919672ed82fa60b6f0ed255971fe2b5e92c92eec64b7665', '\x697e4e6efc5aef5fea284b4d80e9123f7a2cf90dd6f446f5faf9f405d39ed81e'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 6, '2026-12-20 08:26:20.379788+00', NULL, NULL, 'MEMBER_ADDED', 'user', '', 'member', '7dacd768-cf49-4ac7-bae3-7086245e7e24', '{"role":"bookkeeper"}', '', '\x', 'auth0|xmyof473h4a7tdcakvbpit3cf7', '127.0.0.1', 'Go-http-client/1.1', '\x36e8e59a56182759378e143b962ad26b', '\xeab38e89a361b9338461aa8346e27f5282fc3c71f0b105f9b44ae96e09a132e3', '\x697e4e6efc5aef5fea284b4d80e9123f7a2cf90dd6f446f5faf9f405d39ed81e', '\x8462fbaf7b7f73d39a4097985bf61698f38eec31f57f70deaec9f85e2512ac85'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 7, '2026-12-20 08:26:20.400554+00', '629d9143-e218-4124-9c7d-6f420668678b', NULL, 'INVITATION_CREATED', 'user', 'admin', 'invitation', '01a2928f-156b-788f-8dbd-1978710a61c8', '{"role":"viewer","expires_at":"2026-12-27T08:26:20.394906Z"}', '', '\x', 'auth0|zoouhg3oh4nwan2kfekx3jlvfw', '127.0.0.1', 'Go-http-client/1.1', '\xa2dc3625cded956409d5487279b1ca40', '\x125f8b786ef50dde648265b4a13b8fcf0ab706c6e485d3bdabede86cc65712ba', '\x8462fbaf7b7f73d39a4097985bf61698f38eec31f57f70deaec9f85e2512ac85', '\xaabf6cad23b08b286326ff3cd75834c6a89b6bbeb6a6cab10821d51da23f53cf'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 8, '2026-12-20 08:26:20.413296+00', NULL, NULL, 'INVITATION_ACCEPTED', 'user', '', 'invitation', '01a2928f-156b-788f-8dbd-1978710a61c8', '{"role":"viewer"}', '', '\x', 'auth0|iw76awbtv5uwnh4e45khwsjxib', '127.0.0.1', 'Go-http-client/1.1', '\xac7c201c0225786af66005ae0ae82db6', '\x4fda97063d0d24eefdcdae1f45c8b4b957829ea0b1d6a19ab2af70f9630dfca2', '\xaabf6cad23b08b286326ff3cd75834c6a89b6bbeb6a6cab10821d51da23f53cf', '\xa3bec1ef29a6d2a8d2dbe152801f710ec30fa856d432a253b0415dbf14b26f07'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 9, '2026-12-20 08:26:20.415726+00', NULL, NULL, 'MEMBER_ADDED', 'user', '', 'member', 'a3a916e2-5a41-4c37-a7c1-f398e89701a6', '{"role":"viewer"}', '', '\x', 'auth0|iw76awbtv5uwnh4e45khwsjxib', '127.0.0.1', 'Go-http-client/1.1', '\xc86165d40311461cc1eaa6b864030596', '\x2aeb25f47fb1079e67b38d785cfed9658fbb8603725e7ccc942620687a2361a3', '\xa3bec1ef29a6d2a8d2dbe152801f710ec30fa856d432a253b0415dbf14b26f07', '\x9d5efa652995da6c559e422284cdf7d777470c2d6a9e170a6561b44080eb166b'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 10, '2026-12-20 08:26:20.434635+00', '7dacd768-cf49-4ac7-bae3-7086245e7e24', NULL, 'KEYRING_DERIVED', 'user', 'bookkeeper', 'keyring', '46ff3124-6e47-4467-9b01-e6677ced7bbc', '{"name":"user","version":1}', '', '\x', 'auth0|xmyof473h4a7tdcakvbpit3cf7', '127.0.0.1', 'Go-http-client/1.1', '\x398d9d83b9398454bab9db1b5a5d57ad', '\xcf6aa34b4cb07e56d30f59f5b02f75456cb6e0b3361272f5e886038f9d5e92ba', '\x9d5efa652995da6c559e422284cdf7d777470c2d6a9e170a6561b44080eb166b', '\x7c21dbfbb953291c63bb60fd6b58c216558dd8b00899581a160ecd84144fa921'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 11, '2026-12-20 08:26:20.442466+00', '629d9143-e218-4124-9c7d-6f420668678b', NULL, 'MEMBER_REMOVED', 'user', 'admin', 'member', 'a3a916e2-5a41-4c37-a7c1-f398e89701a6', '{"role":"viewer"}', '', '\x', 'auth0|zoouhg3oh4nwan2kfekx3jlvfw', '127.0.0.1', 'Go-http-client/1.1', '\xf71ba3ac0c4161ca305f0677155a01be', '\xcbc4c0ef803e6de4e64620d256439483121918da1f0fe8d4dcccf00e2773a5f7', '\x7c21dbfbb953291c63bb60fd6b58c216558dd8b00899581a160ecd84144fa921', '\xf89d71085b27cdf98eb0a386dbdae084494644c3470f9ea9c27eac2db02ebfc3'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 12, '2026-12-20 08:26:20.520952+00', NULL, NULL, 'KEYRING_ROTATED', 'system', '', 'keyring', '46ff3124-6e47-4467-9b01-e6677ced7bbc', '{"cause":"user_revocation","version":2,"members":["a3a916e2-5a41-4c37-a7c1-f398e89701a6"]}', '', '\x', '', '', '', '\x', '\x', '\xf89d71085b27cdf98eb0a386dbdae084494644c3470f9ea9c27eac2db02ebfc3', '\x33b039c1c5ee6f36875d9f34e07f2185e76dcffe0c929c34c76eb7cc917c942c'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 13, '2026-12-20 08:26:21.284289+00', '629d9143-e218-4124-9c7d-6f420668678b', NULL, 'KEYRING_DERIVED', 'user', 'admin', 'keyring', '46ff3124-6e47-4467-9b01-e6677ced7bbc', '{"name":"admin","version":2}', '', '\x', 'auth0|zoouhg3oh4nwan2kfekx3jlvfw', '127.0.0.1', 'Go-http-client/1.1', '\xd605958ba88c60d9e126ed8dc869b2d8', '\x6cddd7e1e708295e09bd28b9645a8218b1bd9440ba69ad457b53df94407afac5', '\x33b039c1c5ee6f36875d9f34e07f2185e76dcffe0c929c34c76eb7cc917c942c', '\x13a8943a8441dbd95fec35195f36f3ac09f1034053fba72d8eb4ede43d581522'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 14, '2026-12-20 08:26:21.295923+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'MEMBER_ADDED', 'operator', 'admin', 'member', 'bf51933e-a537-475d-9190-dae703abdd7d', '{"role":"manager"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x9027ef179985c8a6706f19171ae83e52', '\x3803b85d03a0f7f35cb56a481f1535989bb44a9d8acb954c8eda63e8abce2ff6', '\x13a8943a8441dbd95fec35195f36f3ac09f1034053fba72d8eb4ede43d581522', '\x858fa79a50d34a5b6dec75b7a7dc2f3553644ccac6a28ac7e8277290f709fcd4'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 15, '2026-12-20 08:26:21.310275+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'API_KEY_CREATED', 'operator', 'admin', 'api_key', '01a2928f-18f9-7b36-a4fb-0c9b2279a901', '{"name":"test","role":"bookkeeper"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\xa036108fc6fc2b6ffd54bcb3ba4092fb', '\xd51838a42e7a23e959effca4a426267123b899061243c69aa0bffc4e0cf98378', '\x858fa79a50d34a5b6dec75b7a7dc2f3553644ccac6a28ac7e8277290f709fcd4', '\x63a6d49a1ab6b29f0d57c5f23d566d1268174d3e167c51e9f7a02a44ae5a7092'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 16, '2026-12-20 08:26:21.317+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'MEMBER_SUSPENDED', 'operator', 'admin', 'member', 'bf51933e-a537-475d-9190-dae703abdd7d', '{}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x60944aae61109f699f57472cd8cb260f', '\x4e806ebfb7390e4d3582de9affd06c647eef3389a59373cac03cc6292ee33395', '\x63a6d49a1ab6b29f0d57c5f23d566d1268174d3e167c51e9f7a02a44ae5a7092', '\xad74303d08548f0cf5cbcd1fdc1230367af4ab55d08acb192623c9e54b3929e4'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 17, '2026-12-20 08:26:21.318205+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'MEMBER_UPDATED', 'operator', 'admin', 'member', 'bf51933e-a537-475d-9190-dae703abdd7d', '{"fields":["attributes"]}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\xa87e5cd2c45bc321e049605614462636', '\x583b2a2d3d636c2407ce6825a192c1398666c7df25d42955a5e2fc72bc967995', '\xad74303d08548f0cf5cbcd1fdc1230367af4ab55d08acb192623c9e54b3929e4', '\x00632404317766dd9f8ca2b4c4dcfab17bfbe075eacc29571d9f5ec69b0724a6'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 18, '2026-12-20 08:26:21.331582+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'OVERRIDE_SET', 'operator', 'admin', 'member', '7dacd768-cf49-4ac7-bae3-7086245e7e24', '{"permission":"reports.export","effect":"revoke"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\xcd868a1f662f45a2454b4cc64a04e5e6', '\x9e24d69bc0fa5e924323c2e0f7d468b618b031eab731c44a520747853bb26f7d', '\x00632404317766dd9f8ca2b4c4dcfab17bfbe075eacc29571d9f5ec69b0724a6', '\xbbd6c6ef83e3a185a986c92a025ae298c1af12d929b31ef446a7221f74bf9746'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 19, '2026-12-20 08:26:21.340038+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'GROUP_CREATED', 'operator', 'admin', 'group', '65b1e4ed-de71-44d1-bb87-68b43574a04b', '{"name":"Éditeurs"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x06cb7200e4b7d57984749736e6d2c795', '\x647dd43a0a7e8692659f15da5ea8cfd4cd37ea108fae34cdccd69e14eedf4859', '\xbbd6c6ef83e3a185a986c92a025ae298c1af12d929b31ef446a7221f74bf9746', '\xbd54be8c36b7accaa18b9dfaea6b4f949547ff1985cc21676912772817f675ed'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 20, '2026-12-20 08:26:21.347877+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'GROUP_MEMBER_ADDED', 'operator', 'admin', 'group', '65b1e4ed-de71-44d1-bb87-68b43574a04b', '{"name":"Éditeurs","user_id":"7dacd768-cf49-4ac7-bae3-7086245e7e24"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x3fecd89e465c73557b80ca0ef783f0ca', '\xe70094294b22f834175b0cc17f32c23b05d2ae0b52461e0f84dfca44497019fa', '\xbd54be8c36b7accaa18b9dfaea6b4f949547ff1985cc21676912772817f675ed', '\x5a4f65fc8b7bb5e58ee9c1d336fd27634db051958a351dbd53e772c068c700b6'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 21, '2026-12-20 08:26:21.358928+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'RESOURCES_REGISTERED', 'operator', 'admin', 'business', '46ff3124-6e47-4467-9b01-e6677ced7bbc', '{"resources":2}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\xed86414b63d94757079d8ccbdb89f807', '\x3450e7953f4515d782185c1a7f3277f7909ea7b41218a9fb6375e534b15d68f8', '\x5a4f65fc8b7bb5e58ee9c1d336fd27634db051958a351dbd53e772c068c700b6', '\xa7e93c393400c42e0aafe049be42c4e4df3ea82f51a569f5afc9bbdb28e6407c'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 22, '2026-12-20 08:26:21.365815+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'GRANT_SET', 'operator', 'admin', 'resource', 'ledger/2030', '{"to":"read","group_id":"65b1e4ed-de71-44d1-bb87-68b43574a04b"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\xcb80321ccc516534a1661e24bde266f7', '\xac4e5669a0b6fd7ed01b8d9b672cf83e4fa1ce81979e9df1de72a515c8c16661', '\xa7e93c393400c42e0aafe049be42c4e4df3ea82f51a569f5afc9bbdb28e6407c', '\xbac64213d9ae904987f7471a8e75211b59f3fa7c3a73b3ac55d940fff139f380'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 23, '2026-12-20 08:26:21.387261+00', '629d9143-e218-4124-9c7d-6f420668678b', NULL, 'INVITATION_CREATED', 'user', 'admin', 'invitation', '01a2928f-1945-7469-b061-97dff78e94b7', '{"role":"accountant","expires_at":"2026-12-27T08:26:21.380512Z"}', '', '\x', 'auth0|zoouhg3oh4nwan2kfekx3jlvfw', '127.0.0.1', 'Go-http-client/1.1', '\xcafe3b79430e85bcdb707f2e31013ae2', '\xe1646368b3ca5c289b2311aafbd0bb5bf48e911d17325521d7c5de185d6d4498', '\xbac64213d9ae904987f7471a8e75211b59f3fa7c3a73b3ac55d940fff139f380', '\x8b6aff92be1ed4466041b0c932e2bc99b6aad859df97394753f001e5609a6e5c'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 24, '2026-12-20 08:26:21.395537+00', '629d9143-e218-4124-9c7d-6f420668678b', NULL, 'ACTIVITY_CREATE', 'user', 'admin', 'invoice', '7', '{}', '', '\x015166f5225df3e7c2733d6a264f1943974851fac8567fa0833b5e5f54b9e98d76265b17beab2d0e7089350bd81b599c3cae25d19185', 'auth0|zoouhg3oh4nwan2kfekx3jlvfw', '127.0.0.1', 'Go-http-client/1.1', '\x4ef439bdf819c2d2f731217c9e8a84b3', '\x54a1b60aa15055608255cbca57f055b0e06e4b65bc782f091126bcc8582562b0', '\x8b6aff92be1ed4466041b0c932e2bc99b6aad859df97394753f001e5609a6e5c', '\xa4742446360cbde0c32fa0e9dafa55c962c7117420641e99eaac569d9f4e9748'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 1, '2026-12-20 08:26:21.401622+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'BUSINESS_CREATED', 'operator', 'admin', 'business', '20c8d2d9-4f35-442d-96cf-fb59cf530910', '{"name":"Acme"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x1203b3999d0a2a75b3563ac653fa7b6c', '\x2e2d0233f2694b2cf973e794c8d0f9192e72bec84490fe2f31e07cc2e1bbf906', '\x', '\xe684e6865a21d85a3faa847544a73f387703a29e155140e661d61060f8c22dd7'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 2, '2026-12-20 08:26:21.404505+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'MEMBER_ADDED', 'operator', 'admin', 'member', '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', '{"role":"admin"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x3ab8804d5e1568f01a2604756780d2ee', '\xed1d1d0511dec7a62706b95bda1f7ac7c862df95a64fa5e4d540fc8c3121bca2', '\xe684e6865a21d85a3faa847544a73f387703a29e155140e661d61060f8c22dd7', '\x6655818e4b05e658fcdf87af719994627cc44ab3f616bf6c3e4d3e6ac1a9f26f'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 25, '2026-12-20 08:26:21.595727+00', NULL, NULL, 'KEYRING_ROTATED', 'system', '', 'keyring', '46ff3124-6e47-4467-9b01-e6677ced7bbc', '{"cause":"user_revocation","version":3,"members":["bf51933e-a537-475d-9190-dae703abdd7d"]}', '', '\x', '', '', '', '\x', '\x', '\xa4742446360cbde0c32fa0e9dafa55c962c7117420641e99eaac569d9f4e9748', '\x8bd01c50b3e857c60fb3c0c9ee5e83971c5d7ea30b85843fda5fa7dab5f8e6c9'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 3, '2026-12-20 08:26:21.955889+00', '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', NULL, 'KEYRING_CREATED', 'user', 'admin', 'keyring', '20c8d2d9-4f35-442d-96cf-fb59cf530910', '{"name":"private","version":1}', '', '\x', 'auth0|5ugs6ljrlbky7ltxliaprgdfde', '127.0.0.1', 'Go-http-client/1.1', '\xf88958de910259bcbc78e258f8b33246', '\x586fa05b3c1a973d4e97f83cd32f17484cf45cbb8941dafa6cae609486d142f8', '\x6655818e4b05e658fcdf87af719994627cc44ab3f616bf6c3e4d3e6ac1a9f26f', '\xae5c9869f97e909b0f045680cec656cdbeebe6a17dbbc05d3ebd775eed63946c'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 4, '2026-12-20 08:26:21.958019+00', '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', NULL, 'KEYRING_ENROLLED', 'user', 'admin', 'member', '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', '{}', '', '\x', 'auth0|5ugs6ljrlbky7ltxliaprgdfde', '127.0.0.1', 'Go-http-client/1.1', '\x898b09f6d44be35b7770cca7596644cf', '\x06cb9277bdce656f5a83b586d2393f7e4459f9d8f0cb5a74e5c4646cadd524e7', '\xae5c9869f97e909b0f045680cec656cdbeebe6a17dbbc05d3ebd775eed63946c', '\x915fbf3195f0d70a03cc47831ec1099d64e7dbe743428fe380d6358a327f101c'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 5, '2026-12-20 08:26:22.243634+00', '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', NULL, 'KEYRING_FETCHED', 'user', 'admin', 'keyring', '20c8d2d9-4f35-442d-96cf-fb59cf530910', '{"version":1}', '', '\x', 'auth0|5ugs6ljrlbky7ltxliaprgdfde', '127.0.0.1', 'Go-http-client/1.1', '\x110e1044d60e3d9df4af9088cdfde77a', '\x3c863256025fd7ce732ca86bbc63a0a57d0bf279fe537a462b27ffb6d0cdb28f', '\x915fbf3195f0d70a03cc47831ec1099d64e7dbe743428fe380d6358a327f101c', '\x1af695c554923eb3948b37bf5a09ca1e22efd37c7357fd21444b09ff0c11980b'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 6, '2026-12-20 08:26:22.257451+00', '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', NULL, 'INVITATION_CREATED', 'user', 'admin', 'invitation', '01a2928f-1cab-7186-8a18-42ee280ad021', '{"role":"bookkeeper","expires_at":"2026-12-27T08:26:22.250143Z"}', '', '\x', 'auth0|5ugs6ljrlbky7ltxliaprgdfde', '127.0.0.1', 'Go-http-client/1.1', '\x6d864af037f91de853e438192aea6956', '\xb8bd5331c1ab6fdb8a682cfec60bbf296325e7684a6eaa394abab54d2a4a0be9', '\x1af695c554923eb3948b37bf5a09ca1e22efd37c7357fd21444b09ff0c11980b', '\x3e3cea186fe40de66f142898fd2e83792d88e5a39ffd18ca0aee9ad16358e292'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 7, '2026-12-20 08:26:22.268986+00', NULL, NULL, 'INVITATION_ACCEPTED', 'user', '', 'invitation', '01a2928f-1cab-7186-8a18-42ee280ad021', '{"role":"bookkeeper"}', '', '\x', 'auth0|wvagp3gzxonannonswugr4c7ef', '127.0.0.1', 'Go-http-client/1.1', '\x8d5196f20e1a48a520a065a088712651', '\xff0cc4df4080173b5bede1bed4ab8990be377939ae9ecd908f2bdf9f48e8b89a', '\x3e3cea186fe40de66f142898fd2e83792d88e5a39ffd18ca0aee9ad16358e292', '\x416d6368490ccfb4987fe516be5238a7589f738e19b06b9a3c271c6c42736fc2'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 8, '2026-12-20 08:26:22.273064+00', NULL, NULL, 'MEMBER_ADDED', 'user', '', 'member', '4988ab68-f671-4431-9bc4-c7e19bb992ff', '{"role":"bookkeeper"}', '', '\x', 'auth0|wvagp3gzxonannonswugr4c7ef', '127.0.0.1', 'Go-http-client/1.1', '\x2b4990b8c44bb2ab0d4462b2e208e006', '\xf13a1fb264399bcac8d0135ce13fac92b6e974ef16c1448ee5f6580a883ab179', '\x416d6368490ccfb4987fe516be5238a7589f738e19b06b9a3c271c6c42736fc2', '\xe0df4e1b53507e869d064bde225918c903c8a717b8426ca22444afa42110ab07'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 9, '2026-12-20 08:26:22.409259+00', '4988ab68-f671-4431-9bc4-c7e19bb992ff', NULL, 'KEYRING_ENROLLED', 'user', 'bookkeeper', 'member', '4988ab68-f671-4431-9bc4-c7e19bb992ff', '{}', '', '\x', 'auth0|wvagp3gzxonannonswugr4c7ef', '127.0.0.1', 'Go-http-client/1.1', '\x71e937e2078373fa07a479ba17378e47', '\x72545021448501d336ac505d521eff7f0f9fe8338a64e3781519016334e0e886', '\xe0df4e1b53507e869d064bde225918c903c8a717b8426ca22444afa42110ab07', '\x72cf24ba933e0272086cbc51355ecf676e10b1c6e4424282a047f335a0628531'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 10, '2026-12-20 08:26:22.424573+00', '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', NULL, 'KEYRING_CONFIRMED', 'user', 'admin', 'keyring', '20c8d2d9-4f35-442d-96cf-fb59cf530910', '{"version":1,"members":["4988ab68-f671-4431-9bc4-c7e19bb992ff"]}', '', '\x', 'auth0|5ugs6ljrlbky7ltxliaprgdfde', '127.0.0.1', 'Go-http-client/1.1', '\x86922f46f35e1e8763e01e216fa696aa', '\x9402a1e25fd68dc4a90b3d254783d1cef4aa287938a029e943f05d0f9148a4e6', '\x72cf24ba933e0272086cbc51355ecf676e10b1c6e4424282a047f335a0628531', '\xebaa56c63a02fce82466909bfa3cf1f1a3b2a3e2c9bda24320958e179321742e'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 11, '2026-12-20 08:26:22.560411+00', '4988ab68-f671-4431-9bc4-c7e19bb992ff', NULL, 'KEYRING_FETCHED', 'user', 'bookkeeper', 'keyring', '20c8d2d9-4f35-442d-96cf-fb59cf530910', '{"version":1}', '', '\x', 'auth0|wvagp3gzxonannonswugr4c7ef', '127.0.0.1', 'Go-http-client/1.1', '\x8374138102590de098fb6270f3733fb1', '\x16959febe846aa2a7b739dd9f7939c7e27dba21762907915dbc2ccaa3e695444', '\xebaa56c63a02fce82466909bfa3cf1f1a3b2a3e2c9bda24320958e179321742e', '\xac4ce6f494afc69ca8cd40656a42a39de230ba62f1d86f568ff7dd0ac989fbd9'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 12, '2026-12-20 08:26:22.569585+00', '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', NULL, 'INVITATION_CREATED', 'user', 'admin', 'invitation', '01a2928f-1de5-7535-a35e-14d27ab754b4', '{"role":"viewer","expires_at":"2026-12-27T08:26:22.5648Z"}', '', '\x', 'auth0|5ugs6ljrlbky7ltxliaprgdfde', '127.0.0.1', 'Go-http-client/1.1', '\x50f44dac8f0025771cb3b20d33744eb4', '\xa6d91b4b2033396092e35904e551a65a03d74880112c893ea88286907a9d41b7', '\xac4ce6f494afc69ca8cd40656a42a39de230ba62f1d86f568ff7dd0ac989fbd9', '\xec133bb9c70f63a2e9e3a9c70f9665d4e1ce666a659e1e61f7eb7259227f97c5'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 13, '2026-12-20 08:26:22.57904+00', NULL, NULL, 'INVITATION_ACCEPTED', 'user', '', 'invitation', '01a2928f-1de5-7535-a35e-14d27ab754b4', '{"role":"viewer"}', '', '\x', 'auth0|wc6depynmfsk6j7ffpbkgmen7g', '127.0.0.1', 'Go-http-client/1.1', '\x5001a5d9bf1b61a2c0bafa19ef741656', '\x1c71a3f993d192944e20d020fb6fa6ac78790fb1dcbda4ffcae97a8ce4a1aa8e', '\xec133bb9c70f63a2e9e3a9c70f9665d4e1ce666a659e1e61f7eb7259227f97c5', '\x012ee77532049b0bb4f2cbbb8d45c0ee191841dc746503d74e00c1b05808c198'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 14, '2026-12-20 08:26:22.581597+00', NULL, NULL, 'MEMBER_ADDED', 'user', '', 'member', '3a94429f-6199-4ce3-a244-db8ba0ab5809', '{"role":"viewer"}', '', '\x', 'auth0|wc6depynmfsk6j7ffpbkgmen7g', '127.0.0.1', 'Go-http-client/1.1', '\xb04c61706828dc8c5e0ef308d2ef699d', '\xfb937abc59864bdbacd904a6d7bc3efafcbdcd268764f69ba0f3e1e8dad3790c', '\x012ee77532049b0bb4f2cbbb8d45c0ee191841dc746503d74e00c1b05808c198', '\x5f3033e5abc1af2dc21ba86b5bc7248dbc3c29ea64702f69619a9ff70c2b832d'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 15, '2026-12-20 08:26:22.716424+00', '3a94429f-6199-4ce3-a244-db8ba0ab5809', NULL, 'KEYRING_ENROLLED', 'user', 'viewer', 'member', '3a94429f-6199-4ce3-a244-db8ba0ab5809', '{}', '', '\x', 'auth0|wc6depynmfsk6j7ffpbkgmen7g', '127.0.0.1', 'Go-http-client/1.1', '\x02bdf77a6cfa72c0e1ba8dcd03147c52', '\x620167f4fefb75bd9e931ddc4dd1a2e0c7524ddb5a6ff5975c959e473638d377', '\x5f3033e5abc1af2dc21ba86b5bc7248dbc3c29ea64702f69619a9ff70c2b832d', '\x73afea4e17d7429ef318c72a2f62bc00393917c24d3a98a3138a3e2a837826c7'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 16, '2026-12-20 08:26:22.735035+00', '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', NULL, 'KEYRING_CONFIRMED', 'user', 'admin', 'keyring', '20c8d2d9-4f35-442d-96cf-fb59cf530910', '{"version":1,"members":["3a94429f-6199-4ce3-a244-db8ba0ab5809"]}', '', '\x', 'auth0|5ugs6ljrlbky7ltxliaprgdfde', '127.0.0.1', 'Go-http-client/1.1', '\x05231f1b7385f44ca9fe8e3a399022e8', '\xcb134efc7028217734559a21c2ef11cb36740723e07c02c29c51540a62558e24', '\x73afea4e17d7429ef318c72a2f62bc00393917c24d3a98a3138a3e2a837826c7', '\x9bacacce21ff7f439e3e98d8610db29ddbf4a46843db89322e15ad551ac16635'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 17, '2026-12-20 08:26:22.866047+00', '3a94429f-6199-4ce3-a244-db8ba0ab5809', NULL, 'KEYRING_FETCHED', 'user', 'viewer', 'keyring', '20c8d2d9-4f35-442d-96cf-fb59cf530910', '{"version":1}', '', '\x', 'auth0|wc6depynmfsk6j7ffpbkgmen7g', '127.0.0.1', 'Go-http-client/1.1', '\x2b3f2da39bb0245ed473e4babec618b8', '\xc6ef04a941fe660726a13fb23289aefddd903514bfa69b3f762c08b93d7b5fd9', '\x9bacacce21ff7f439e3e98d8610db29ddbf4a46843db89322e15ad551ac16635', '\xa2ec5c34078a46c94b0a29674585cb225ddd454d92be3aa66d7bca4fdc5f2bd5'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 18, '2026-12-20 08:26:22.878869+00', '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', NULL, 'MEMBER_REMOVED', 'user', 'admin', 'member', '3a94429f-6199-4ce3-a244-db8ba0ab5809', '{"role":"viewer"}', '', '\x', 'auth0|5ugs6ljrlbky7ltxliaprgdfde', '127.0.0.1', 'Go-http-client/1.1', '\xde2364756f0b7eb6d2484e952632764c', '\xacef204aba120c1226792d308e7df56d1ae81e25a6d178d8f18638cff04d2977', '\xa2ec5c34078a46c94b0a29674585cb225ddd454d92be3aa66d7bca4fdc5f2bd5', '\x4699dba3ceabc426a71c16cac8ce8a6b23cb0cfc031a0ee869fc9af4a2b74a96'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 19, '2026-12-20 08:26:23.020442+00', '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', NULL, 'KEYRING_ROTATED', 'user', 'admin', 'keyring', '20c8d2d9-4f35-442d-96cf-fb59cf530910', '{"cause":"user_revocation","version":2,"members":["3a94429f-6199-4ce3-a244-db8ba0ab5809"]}', '', '\x', 'auth0|5ugs6ljrlbky7ltxliaprgdfde', '127.0.0.1', 'Go-http-client/1.1', '\xc796d466e793aa310f41a79e68b00735', '\xc54003c64fb93c7e821bd04274991b838cf5a1a1d0c8154487437fd8ac09dfc8', '\x4699dba3ceabc426a71c16cac8ce8a6b23cb0cfc031a0ee869fc9af4a2b74a96', '\xd8665b922dedc3566a048362b3b17f4a92427697840ff53d770e1f30cec79a45'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 20, '2026-12-20 08:26:23.51855+00', '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', NULL, 'KEYRING_FETCHED', 'user', 'admin', 'keyring', '20c8d2d9-4f35-442d-96cf-fb59cf530910', '{"version":2}', '', '\x', 'auth0|5ugs6ljrlbky7ltxliaprgdfde', '127.0.0.1', 'Go-http-client/1.1', '\xff35f039684d4b01a57b0a06bda3afe3', '\x29ba0f3f7a05d4fdaa094b5502f96a76526be1ee54b498c5baa36bbe06dcd73e', '\xd8665b922dedc3566a048362b3b17f4a92427697840ff53d770e1f30cec79a45', '\x33f8edc97239e26f616759ba1d8c5753938c9a9a0023395da6e1076587d4b0e1'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 21, '2026-12-20 08:26:23.527762+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'MEMBER_ADDED', 'operator', 'admin', 'member', '67ae263e-4bfb-43c3-92f6-92fdf24f9c89', '{"role":"manager"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x5d7bc994484c0ab0c2013a4ea5dbfee0', '\xcd87805cb167e0a4e6e34929fb475ec42a45ec830b1eeea534c8e5d0abc30cec', '\x33f8edc97239e26f616759ba1d8c5753938c9a9a0023395da6e1076587d4b0e1', '\x5d86cb350a5a3f556c02e0f59fd44b13646d314dac62a7b95466191f9f143601'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 22, '2026-12-20 08:26:23.542343+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'API_KEY_CREATED', 'operator', 'admin', 'api_key', '01a2928f-21b2-7318-a593-e53ed6fd376e', '{"name":"test","role":"bookkeeper"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\xe55ee3bddf9b45a93d47821b503315cb', '\xcaf3141c893ff2cf9385b34067a06e1e45a00d7506976f7377d48be0fdc12b0b', '\x5d86cb350a5a3f556c02e0f59fd44b13646d314dac62a7b95466191f9f143601', '\xf9dbab6a59779c21679bec41b170b9fefc1c61ceec82f7672abf09357e525247'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 23, '2026-12-20 08:26:23.549501+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'MEMBER_SUSPENDED', 'operator', 'admin', 'member', '67ae263e-4bfb-43c3-92f6-92fdf24f9c89', '{}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x791a53e307b8061c4c41cea2e9981e85', '\xc89bef378ecb66ba55e0466d554da5712cf6b487a4879f04e437b8b8d2bd6f14', '\xf9dbab6a59779c21679bec41b170b9fefc1c61ceec82f7672abf09357e525247', '\x1ed23f2a11dfd93ea9e80977d827d19f8d461103890b54a99d24fee6f9ca8086'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 24, '2026-12-20 08:26:23.550769+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'MEMBER_UPDATED', 'operator', 'admin', 'member', '67ae263e-4bfb-43c3-92f6-92fdf24f9c89', '{"fields":["attributes"]}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x4fb4b3b6a8c88960d10d0450bd2e2174', '\xed076307b7925376db5361b05edcd929f84047a46c69a2f3c8504b28e61d9de4', '\x1ed23f2a11dfd93ea9e80977d827d19f8d461103890b54a99d24fee6f9ca8086', '\x4624ca4aba3e1f9ce02765f3baceab5fb8d079543807a156e245b19ee7c7a2d1'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 25, '2026-12-20 08:26:23.570766+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'OVERRIDE_SET', 'operator', 'admin', 'member', '4988ab68-f671-4431-9bc4-c7e19bb992ff', '{"permission":"reports.export","effect":"revoke"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x1dcaf45910a3d5a44766beeb58faf5cc', '\x625790dd686be980ed42bcd10b5f4ec7e25328e6cbf9b48e7150ab73d74b7baf', '\x4624ca4aba3e1f9ce02765f3baceab5fb8d079543807a156e245b19ee7c7a2d1', '\x2413aac0b14c00b2ebbddfa45d6adb379101a1829aa34f68d0657f699698e660'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 26, '2026-12-20 08:26:23.580693+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'GROUP_CREATED', 'operator', 'admin', 'group', 'fa69db01-d759-4cbe-a616-6c67ad2b91e8', '{"name":"Éditeurs"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x16b1d401f2e8f837949c986187b94553', '\x980dae24ffade9a9d35c69712968a124f6e96896d2d323be58bb85f921814a84', '\x2413aac0b14c00b2ebbddfa45d6adb379101a1829aa34f68d0657f699698e660', '\x29fa5a9777f17abb129c42f66c03643fc735ab3139990bb96b6643d845bd796e'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 27, '2026-12-20 08:26:23.586405+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'GROUP_MEMBER_ADDED', 'operator', 'admin', 'group', 'fa69db01-d759-4cbe-a616-6c67ad2b91e8', '{"name":"Éditeurs","user_id":"4988ab68-f671-4431-9bc4-c7e19bb992ff"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x953a037bb3f0ed6deb301d9eedf6fc1a', '\xd4f0993f733b84b20623d1a45579d05ba283dad7c149b884a3922d2b61f9760c', '\x29fa5a9777f17abb129c42f66c03643fc735ab3139990bb96b6643d845bd796e', '\xc13dee1291e289cab65022188b93d07cc60f4761efaa6fa32c31fec7c5b2df9c'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 28, '2026-12-20 08:26:23.592417+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'RESOURCES_REGISTERED', 'operator', 'admin', 'business', '20c8d2d9-4f35-442d-96cf-fb59cf530910', '{"resources":2}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x98b59dfdd85f872137e0841fd58645c4', '\x48341924c0ff4cb213c178e6d7707e6407d3b26b121eac72b334af9c8d3f16fa', '\xc13dee1291e289cab65022188b93d07cc60f4761efaa6fa32c31fec7c5b2df9c', '\x7c6790b13aa6b670e893f1a0adc47981ddcbc4040861679325a3964ed6b71c2f'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 29, '2026-12-20 08:26:23.598108+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'GRANT_SET', 'operator', 'admin', 'resource', 'ledger/2030', '{"to":"read","group_id":"fa69db01-d759-4cbe-a616-6c67ad2b91e8"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x4594c3d9723cf22597925f31285e6a43', '\xadea6ea13e0f3870dd843ed521ce39b28b5f53a5edeb1f88d698d1dd76ea1a03', '\x7c6790b13aa6b670e893f1a0adc47981ddcbc4040861679325a3964ed6b71c2f', '\xf97808837036a8902c606bccf8d6abca5379f1bccfa053e3009e3feb0dbe0a01'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 30, '2026-12-20 08:26:23.616293+00', '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', NULL, 'INVITATION_CREATED', 'user', 'admin', 'invitation', '01a2928f-21fb-78e2-90b3-fb4e22756f9f', '{"role":"accountant","expires_at":"2026-12-27T08:26:23.611078Z"}', '', '\x', 'auth0|5ugs6ljrlbky7ltxliaprgdfde', '127.0.0.1', 'Go-http-client/1.1', '\x1352f7b3fc29cc875d270b4cb3fa80e4', '\x687bbf7def5065c369193f410ef35388fe290c8d6ee5ec94dbd870ee97e38353', '\xf97808837036a8902c606bccf8d6abca5379f1bccfa053e3009e3feb0dbe0a01', '\x4b75e78f4a91106e5d8a72f2cd7d9686cc1aec11588f359e50fd002226161d4e'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 31, '2026-12-20 08:26:23.621324+00', '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', NULL, 'ACTIVITY_CREATE', 'user', 'admin', 'invoice', '7', '{}', '', '\x015166f5225df3e7c2ec2ddc5b9541f855b8254bdb835d6185c235b6f667f10c739e1271df592d7b6db5fafd4732cd6189120c4e265f', 'auth0|5ugs6ljrlbky7ltxliaprgdfde', '127.0.0.1', 'Go-http-client/1.1', '\xa77d938c53a9fbbb5cb7b2f46b8f50e7', '\x7a9c65427383f78000d5586cea334485bc8862e1baf546269c5998ba06915fe1', '\x4b75e78f4a91106e5d8a72f2cd7d9686cc1aec11588f359e50fd002226161d4e', '\xeba1c8af72c70566acce9fb490b8636de933074578973f41fea3a9395dc15683'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 26, '2026-12-20 08:26:23.630053+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'INVITATION_CREATED', 'operator', 'admin', 'invitation', '01a2928f-2209-7de0-94e0-f6bbf2af6428', '{"role":"viewer","expires_at":"2026-12-27T08:26:23.625486Z"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x552f424d1fcc8e8e54f02ac2bc087830', '\xea2ed1c45b076b25f27420893b4af627cb9b213abec819f3438cf32825da1bb8', '\x8bd01c50b3e857c60fb3c0c9ee5e83971c5d7ea30b85843fda5fa7dab5f8e6c9', '\x1b86b9938e7799cb5e2a4a7fc9dd96df0bcb97cb942419f0d1c58e531e4bbf74'),
	('00000000-0000-0000-0000-000000000000', 6, '2026-12-20 08:26:23.647471+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'POLICY_PUBLISHED', 'operator', 'admin', 'policy', '3', '{}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x35a22da0f6464c1118da29829ddf7279', '\xbde01039f15d923bf97475355262c13a0936a195dcd06c6c0247c90eedbeb47b', '\xfd8ad4cc22d36471843c4e158210d5b8b7e4d45312f8fc48ae4b7568510cc6bd', '\xd05d45afb6e38a3bcf075ab80a04d9a41c30eb90176e27bce24d7dd7fabd46f4'),
	('00000000-0000-0000-0000-000000000000', 7, '2026-12-20 08:26:23.664225+00', '6f355a70-d329-4818-a79c-1ef9615c4b7e', NULL, 'POLICY_SHADOW_STARTED', 'operator', 'admin', 'policy', '3', '{}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x23c66bf6840480ab9149b49b178d09ab', '\xe535bcc7259f4e48b221552123af58bb4ccc705e8341259ee24f568ff3ae1c8c', '\xd05d45afb6e38a3bcf075ab80a04d9a41c30eb90176e27bce24d7dd7fabd46f4', '\x2c3ce051b9d3ef022685b087f943af1dff85124a6c9e94939f58d506f9cf55b5'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 27, '2026-12-20 08:26:23.687412+00', '629d9143-e218-4124-9c7d-6f420668678b', NULL, 'LOGIN_FAILED', 'user', 'admin', 'login', '629d9143-e218-4124-9c7d-6f420668678b', '{"count":1,"code":"fp","occurred_at":"2030-01-31T09:00:00Z"}', '', '\x', 'auth0|zoouhg3oh4nwan2kfekx3jlvfw', '', '', '\x3711cf9ae962cbbddc8aa5782bde04e6', '\xe518c2bc9b8be20a5fb3f05a4b75cbd182620b15d54be4d26353a28144904851', '\x1b86b9938e7799cb5e2a4a7fc9dd96df0bcb97cb942419f0d1c58e531e4bbf74', '\xd54eb847452ca570f983c25ae8117ce2e32fd15e10b00a620ece1b13b1fa970f'),
	('00000000-0000-0000-0000-000000000000', 8, '2026-12-20 08:26:23.911326+00', 'a3a916e2-5a41-4c37-a7c1-f398e89701a6', NULL, 'ACCESS_DENIED', 'user', '', 'ledger', '2030-01', '{"count":1,"first_at":"2026-12-20T08:26:23.834820362Z","last_at":"2026-12-20T08:26:23.834820362Z","code":"NO_MEMBERSHIP","action":"ledgers.read","way":"decide","decision_id":"3b13a319-f64b-4afe-98ac-54ab41984635"}', '', '\x', 'auth0|iw76awbtv5uwnh4e45khwsjxib', '127.0.0.1', 'Go-http-client/1.1', '\xed886882a282f118ddc0aa65f5b6c3f8', '\xa6b28e767519581d7fd1d49b0510cf3b83210068c11a32a7a1bdb27ceebf1b7f', '\x2c3ce051b9d3ef022685b087f943af1dff85124a6c9e94939f58d506f9cf55b5', '\x9d6468eb14d2fe34108e677f6388e71cdddfab96be0141c7baf97a5845e27478'),
	('00000000-0000-0000-0000-000000000000', 9, '2026-12-20 08:26:23.911326+00', 'a3a916e2-5a41-4c37-a7c1-f398e89701a6', NULL, 'ACCESS_DENIED', 'user', '', 'business', '00000000-0000-0000-0000-000000000000', '{"count":1,"first_at":"2026-12-20T08:26:23.836807141Z","last_at":"2026-12-20T08:26:23.836807141Z","code":"NO_MEMBERSHIP","action":"reports.export","way":"decide","decision_id":"e7142270-b238-4586-91b6-c0a0d19d3299"}', '', '\x', 'auth0|iw76awbtv5uwnh4e45khwsjxib', '127.0.0.1', 'Go-http-client/1.1', '\xc536c769cb1e4adc56f1cc398e3dc5d6', '\x613882d0d1f2c90df10643aa492acbe8cf907d8fbd9a638ac07a456dc03c677d', '\x9d6468eb14d2fe34108e677f6388e71cdddfab96be0141c7baf97a5845e27478', '\xc2a04ea470455152a48c050d8d96c7ab8a1f317591d08c2abb6f341dc66d449e'),
	('00000000-0000-0000-0000-000000000000', 10, '2026-12-20 08:26:23.911326+00', '3a94429f-6199-4ce3-a244-db8ba0ab5809', NULL, 'ACCESS_DENIED', 'user', '', 'business', '00000000-0000-0000-0000-000000000000', '{"count":1,"first_at":"2026-12-20T08:26:23.898292793Z","last_at":"2026-12-20T08:26:23.898292793Z","code":"NO_MEMBERSHIP","action":"reports.export","way":"decide","decision_id":"69696f55-2414-4d1a-90e3-951106f4287b"}', '', '\x', 'auth0|wc6depynmfsk6j7ffpbkgmen7g', '127.0.0.1', 'Go-http-client/1.1', '\xc01cae7ce56a1143f1ce235d8e768e01', '\xaef6e4e1a78a80113986340750ee0d8c21e48e1e79fa3aef308aaf0d09abc8dd', '\xc2a04ea470455152a48c050d8d96c7ab8a1f317591d08c2abb6f341dc66d449e', '\xa7c176ac75b250510abcf8a95f26889e22e5805b13ab388a164644b3d743eb7d'),
	('00000000-0000-0000-0000-000000000000', 11, '2026-12-20 08:26:23.911326+00', '3a94429f-6199-4ce3-a244-db8ba0ab5809', NULL, 'ACCESS_DENIED', 'user', '', 'ledger', '2030-01', '{"count":1,"first_at":"2026-12-20T08:26:23.896422017Z","last_at":"2026-12-20T08:26:23.896422017Z","code":"NO_MEMBERSHIP","action":"ledgers.read","way":"decide","decision_id":"3e28a8ab-e5ba-45c7-bd48-8c8f8655ccac"}', '', '\x', 'auth0|wc6depynmfsk6j7ffpbkgmen7g', '127.0.0.1', 'Go-http-client/1.1', '\x69d569fd5d00c4ba3946660df8db6cc4', '\xc5a98467e9bf7591f45e0174b79f0409369834acd072dfeda43f3e48426500fb', '\xa7c176ac75b250510abcf8a95f26889e22e5805b13ab388a164644b3d743eb7d', '\x5ef5990af05bba9909cb363f0fdf75b5538fd75421e7d4b0e8a3291635dd5928'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 28, '2026-12-20 08:26:23.913709+00', 'bf51933e-a537-475d-9190-dae703abdd7d', NULL, 'ACCESS_DENIED', 'user', 'manager', 'business', '46ff3124-6e47-4467-9b01-e6677ced7bbc', '{"count":1,"first_at":"2026-12-20T08:26:23.842268904Z","last_at":"2026-12-20T08:26:23.842268904Z","code":"SUSPENDED","action":"reports.export","way":"decide","decision_id":"b09893aa-3dd5-4f38-85b2-7d6a7fc436d0"}', '', '\x', 'auth0|fgynpatfcsmeiwoif55g2g2q4b', '127.0.0.1', 'Go-http-client/1.1', '\xdaa3b5e757a9977c2e4a0e93a7ea0f8d', '\x31f492ee5354401db12511a74520d9189832f7fa635824f3219f6ce70a42660b', '\xd54eb847452ca570f983c25ae8117ce2e32fd15e10b00a620ece1b13b1fa970f', '\x10fb27478c90aec2be93b539cc56b85a02bfe417a6d512b4bf384b49aaba4bae'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 29, '2026-12-20 08:26:23.913709+00', '7dacd768-cf49-4ac7-bae3-7086245e7e24', NULL, 'ACCESS_DENIED', 'user', 'bookkeeper', 'business', '46ff3124-6e47-4467-9b01-e6677ced7bbc', '{"count":1,"first_at":"2026-12-20T08:26:23.831287301Z","last_at":"2026-12-20T08:26:23.831287301Z","code":"FORBIDDEN","action":"reports.export","way":"decide","decision_id":"51f9d0de-f129-4463-93ff-9257867a7344"}', '', '\x', 'auth0|xmyof473h4a7tdcakvbpit3cf7', '127.0.0.1', 'Go-http-client/1.1', '\x6f2fdc78fcea82d567d2a4ee0d411c7e', '\x72ee54f0fd0ada70e6ddae91f160384f2aec0e49c3320cb615f0c3356f6912a1', '\x10fb27478c90aec2be93b539cc56b85a02bfe417a6d512b4bf384b49aaba4bae', '\x5463e120c79cbd65857d5415b1212e3d9c5e523fefe00a9fcae63c1f36f88043'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 30, '2026-12-20 08:26:23.913709+00', 'bf51933e-a537-475d-9190-dae703abdd7d', NULL, 'ACCESS_DENIED', 'user', 'manager', 'ledger', '2030-01', '{"count":1,"first_at":"2026-12-20T08:26:23.840115387Z","last_at":"2026-12-20T08:26:23.840115387Z","code":"SUSPENDED","action":"ledgers.read","way":"decide","decision_id":"a0993f2a-ef70-415d-984e-3e2fcf3b0fa9"}', '', '\x', 'auth0|fgynpatfcsmeiwoif55g2g2q4b', '127.0.0.1', 'Go-http-client/1.1', '\x90b802d1ad771a58b16e33a9ef709fb6', '\xcb929b3ca1f15d8ad7e52ad78f4f2f0c7972b3c10f0b18d6060166f81263fe01', '\x5463e120c79cbd65857d5415b1212e3d9c5e523fefe00a9fcae63c1f36f88043', '\x5da2db226b1e8522101fdb3b51b9bbfaf92eb7ee91a6f5928cec4712f5256a45'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 31, '2026-12-20 08:26:23.913709+00', '01a2928f-18f9-7b36-a4fb-0c9b2279a901', NULL, 'ACCESS_DENIED', 'api_key', 'bookkeeper', 'ledger', '2030-01', '{"count":1,"first_at":"2026-12-20T08:26:23.845138788Z","last_at":"2026-12-20T08:26:23.845138788Z","code":"FORBIDDEN","action":"ledgers.read","way":"decide","decision_id":"6ae3cd0d-5d46-47bb-acc0-a2ce65bafa57"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x38cc2851f7ee557e410e6068fec95e6a', '\xa813c66c0fb7ebc5e8501fc874b979bb93d9ec5d9e2b2a431edf26a24560c42f', '\x5da2db226b1e8522101fdb3b51b9bbfaf92eb7ee91a6f5928cec4712f5256a45', '\x01c30cf0bb243d4d000f13c4bb6ea141bfd7c9ff12dd8b7da29a453425c36b2b'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 32, '2026-12-20 08:26:23.913709+00', '01a2928f-18f9-7b36-a4fb-0c9b2279a901', NULL, 'ACCESS_DENIED', 'api_key', 'bookkeeper', 'business', '46ff3124-6e47-4467-9b01-e6677ced7bbc', '{"count":1,"first_at":"2026-12-20T08:26:23.845782657Z","last_at":"2026-12-20T08:26:23.845782657Z","code":"FORBIDDEN","action":"reports.export","way":"decide","decision_id":"5bc06cfc-1ced-44ac-9950-05ed03892220"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\xbc4a3765581c6ab0dfd1b4c2b107fd7a', '\x92ad8845c1bf87e4685c0cfa7e996151969817c216fe890ebe498e825d8e8e7d', '\x01c30cf0bb243d4d000f13c4bb6ea141bfd7c9ff12dd8b7da29a453425c36b2b', '\xc28fcf5081bbfdee58676785a7eaa3fd333c6c9e85edebb1ab7ce2418c19442c'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 32, '2026-12-20 08:26:23.915663+00', '67ae263e-4bfb-43c3-92f6-92fdf24f9c89', NULL, 'ACCESS_DENIED', 'user', 'manager', 'ledger', '2030-01', '{"count":1,"first_at":"2026-12-20T08:26:23.901186652Z","last_at":"2026-12-20T08:26:23.901186652Z","code":"SUSPENDED","action":"ledgers.read","way":"decide","decision_id":"41bb7190-71ee-4f8b-960a-7e8522e24946"}', '', '\x', 'auth0|urpwjppgfg74xllnam4hyrf3es', '127.0.0.1', 'Go-http-client/1.1', '\x6572ac7bcff1267b0dba223bc16f7376', '\x1dbcee75528066b35c395132e62c33e6a3e478707b455535d899c0668457c892', '\xeba1c8af72c70566acce9fb490b8636de933074578973f41fea3a9395dc15683', '\x6bb43af150ffea74b788922ece0fd6bcdb76aa4da0a354d8013c0286771a36c8'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 33, '2026-12-20 08:26:23.915663+00', '67ae263e-4bfb-43c3-92f6-92fdf24f9c89', NULL, 'ACCESS_DENIED', 'user', 'manager', 'business', '20c8d2d9-4f35-442d-96cf-fb59cf530910', '{"count":1,"first_at":"2026-12-20T08:26:23.903193281Z","last_at":"2026-12-20T08:26:23.903193281Z","code":"SUSPENDED","action":"reports.export","way":"decide","decision_id":"8cb8cdd6-ad8a-46fe-8bf2-0881a6650097"}', '', '\x', 'auth0|urpwjppgfg74xllnam4hyrf3es', '127.0.0.1', 'Go-http-client/1.1', '\xfdbfe4d199fce368cb8742284b4d6250', '\xbb24813c70f8ecbdeac1affc1efa6124d40d75cb05a9948f653543e93afbf6d8', '\x6bb43af150ffea74b788922ece0fd6bcdb76aa4da0a354d8013c0286771a36c8', '\xb4fcae7afd45ed8e7307f89c1799fbb9efdf7d8a7fead985d4df36cdeb303583'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 34, '2026-12-20 08:26:23.915663+00', '01a2928f-21b2-7318-a593-e53ed6fd376e', NULL, 'ACCESS_DENIED', 'api_key', 'bookkeeper', 'business', '20c8d2d9-4f35-442d-96cf-fb59cf530910', '{"count":1,"first_at":"2026-12-20T08:26:23.906741565Z","last_at":"2026-12-20T08:26:23.906741565Z","code":"FORBIDDEN","action":"reports.export","way":"decide","decision_id":"862ea50e-30ca-4e94-a5ac-4ccda7985b8d"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x71f7211a89043e0d489fe0096ded6f0c', '\x3c7fc176a097c363fca898f02acb19cc75dd225ad952aae38ce56e55fed7a3d4', '\xb4fcae7afd45ed8e7307f89c1799fbb9efdf7d8a7fead985d4df36cdeb303583', '\x9a4132d6728c5024533f0d4999eabd49abbfbddb94f1f578acbcb3867229a4a6'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 35, '2026-12-20 08:26:23.915663+00', '4988ab68-f671-4431-9bc4-c7e19bb992ff', NULL, 'ACCESS_DENIED', 'user', 'bookkeeper', 'business', '20c8d2d9-4f35-442d-96cf-fb59cf530910', '{"count":1,"first_at":"2026-12-20T08:26:23.893467437Z","last_at":"2026-12-20T08:26:23.893467437Z","code":"FORBIDDEN","action":"reports.export","way":"decide","decision_id":"e1d9153a-e7bd-404c-9413-34416efd652c"}', '', '\x', 'auth0|wvagp3gzxonannonswugr4c7ef', '127.0.0.1', 'Go-http-client/1.1', '\x2848bceb5856827705dc70a7adf33ed4', '\x114c85eaa6b5d01518d2b11f06ae7baa8d1bbe83c69def7ce7497f818cf01f97', '\x9a4132d6728c5024533f0d4999eabd49abbfbddb94f1f578acbcb3867229a4a6', '\xef06fdd09af48cb9ff94c81016b1c9c7f79832c17eac6c70d65d33dcae37de1f'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 36, '2026-12-20 08:26:23.915663+00', '01a2928f-21b2-7318-a593-e53ed6fd376e', NULL, 'ACCESS_DENIED', 'api_key', 'bookkeeper', 'ledger', '2030-01', '{"count":1,"first_at":"2026-12-20T08:26:23.906459605Z","last_at":"2026-12-20T08:26:23.906459605Z","code":"FORBIDDEN","action":"ledgers.read","way":"decide","decision_id":"b8c09ffc-e773-4839-a0b0-7dbf3acafd5d"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x69008f70e9d8564b63c4521ce96f516e', '\xe6495d91e7aafcb5755c112aa551bb471b39bf2eb4e2b8e7e37af5e9b3de5790', '\xef06fdd09af48cb9ff94c81016b1c9c7f79832c17eac6c70d65d33dcae37de1f', '\xdadbc818829c3da50a8594e76d61065c47e1178585b2f0b47c99b476c8854c6e');
INSERT INTO postern.audit_retention VALUES
	(true, 2557);
INSERT INTO postern.auth0_accounts VALUES
	('01a2928f-1945-7469-b061-97dff78e94b7', '\x018e66d7c7f9f5e0acac9816f62c33e302d006744c1718dc4265a816f055b28c02e02dbcaef10183966e7d8973eb100cd7eeb44c0231fcf1cd5b43381d8cc747af7b22f224cf3e6f30053a', '\x4c07cbca85c24cf19ca45654f9df4a589d085c06e6cd17ad6f09e35742cb62f1', 'auth0|4gwzixlbubpbnqspoytfuyys2j', '2026-12-20 08:26:21.579684+00'),
	('01a2928f-21fb-78e2-90b3-fb4e22756f9f', '\x018e66d7c7f9f5e0ac4f04ed377abbb49f2d096c3ba375cf1a36f794fa5d2e099a7ff77461d95db04a4aa0b0cfdb1689bf7007baf1639f173cf6d09a14fba4e2396e0dec271e6c2ede4488', '\x6385cbff2380a25271a4def9e632713bf8f96f5ad22524c99131e6140fd6bf05', 'auth0|og3lnuap5o5dbxj7oh4b3zzkoy', '2026-12-20 08:26:23.69563+00');
INSERT INTO postern.auth0_logs VALUES
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', '1', '2026-12-20 08:26:23.683695+00');
INSERT INTO postern.businesses VALUES
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 'Acme', NULL, 3, NULL, '{}', '2026-12-20 08:26:20.318997+00'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 'Acme', NULL, 2, NULL, '{}', '2026-12-20 08:26:21.399652+00');
INSERT INTO postern.console_sessions VALUES
	('\xd5dcd7a00e71bc428d54f28a57cd4d4f3bca87ee19c0e55e94745a17153730a1', '\x018e66d7c7f9f5e0acd9db597cd3af587db267d68bcba07bde41ece5ed26725cd59e5d171a604f6d58519e7459b55e49d59b1409fdd0720c97e0334b15a4b58c89042c37bc28dd6cbde7fffe67c7ed4413e8f6082614d6768598f0ddf83d54107cc3e54587ce1ca6341c9f602d33a13971781045ba76c427218ffc8e9a77829a6e631c2c591fa028225f56cb27cbc2dc2dd72e520c13da8c9896b4ad0a6db80f53bac0ff4246ddfffc08e8d65419f2f45b', '2026-12-20 16:26:23.689462+00');
INSERT INTO postern.decision_counts VALUES
	('2026-12-20 08:00:00+00', 'UNAVAILABLE', '', '', 1),
	('2026-12-20 08:00:00+00', 'ALLOWED', '', '', 2),
	('2026-12-20 08:00:00+00', 'FORBIDDEN', 'bookkeeper', 'ledgers.read', 2),
	('2026-12-20 08:00:00+00', 'FORBIDDEN', 'bookkeeper', 'reports.export', 4),
	('2026-12-20 08:00:00+00', 'NO_MEMBERSHIP', '', 'ledgers.read', 2),
	('2026-12-20 08:00:00+00', 'NO_MEMBERSHIP', '', 'reports.export', 2),
	('2026-12-20 08:00:00+00', 'SUSPENDED', '', 'ledgers.read', 2),
	('2026-12-20 08:00:00+00', 'SUSPENDED', '', 'reports.export', 2);
INSERT INTO postern.decision_samples VALUES
	(286500592142851829, '{"time":"2026-12-20T08:26:23.830350245Z","decision_id":"51f9d0de-f129-4463-93ff-9257867a7344","policy_version":"2","way":"decide","code":"FORBIDDEN","reason":"an override revokes reports.export","input":{"subject":{"type":"user","id":"7dacd768-cf49-4ac7-bae3-7086245e7e24","auth0_id":"auth0|xmyof473h4a7tdcakvbpit3cf7","role":"bookkeeper","granted":[],"revoked":["reports.export"]},"business":{"id":"46ff3124-6e47-4467-9b01-e6677ced7bbc","plan":"team"},"action":"reports.export"},"reads":[["resource","level"]]}
', '2026-12-20 08:26:23.92709+00'),
	(286500592142851830, '{"time":"2026-12-20T08:26:23.893236694Z","decision_id":"e1d9153a-e7bd-404c-9413-34416efd652c","policy_version":"2","way":"decide","code":"FORBIDDEN","reason":"an override revokes reports.export","input":{"subject":{"type":"user","id":"4988ab68-f671-4431-9bc4-c7e19bb992ff","auth0_id":"auth0|wvagp3gzxonannonswugr4c7ef","role":"bookkeeper","granted":[],"revoked":["reports.export"]},"business":{"id":"20c8d2d9-4f35-442d-96cf-fb59cf530910","plan":"team"},"action":"reports.export"},"reads":[["resource","level"]]}
', '2026-12-20 08:26:23.927359+00'),
	(313382345975356154, '{"time":"2026-12-20T08:26:23.903496883Z","decision_id":"b8c09ffc-e773-4839-a0b0-7dbf3acafd5d","policy_version":"2","way":"decide","code":"FORBIDDEN","reason":"role bookkeeper does not have ledgers.read","input":{"subject":{"type":"api_key","id":"01a2928f-21b2-7318-a593-e53ed6fd376e","api_key_id":"01a2928f-21b2-7318-a593-e53ed6fd376e","role":"bookkeeper","granted":[],"revoked":[]},"business":{"id":"20c8d2d9-4f35-442d-96cf-fb59cf530910","plan":"team"},"action":"ledgers.read","resource":{"type":"ledger","id":"2030-01","business":"20c8d2d9-4f35-442d-96cf-fb59cf530910"}},"reads":[["resource","level"]]}
', '2026-12-20 08:26:23.927367+00'),
	(313382345975356159, '{"time":"2026-12-20T08:26:23.84244768Z","decision_id":"6ae3cd0d-5d46-47bb-acc0-a2ce65bafa57","policy_version":"2","way":"decide","code":"FORBIDDEN","reason":"role bookkeeper does not have ledgers.read","input":{"subject":{"type":"api_key","id":"01a2928f-18f9-7b36-a4fb-0c9b2279a901","api_key_id":"01a2928f-18f9-7b36-a4fb-0c9b2279a901","role":"bookkeeper","granted":[],"revoked":[]},"business":{"id":"46ff3124-6e47-4467-9b01-e6677ced7bbc","plan":"team"},"action":"ledgers.read","resource":{"type":"ledger","id":"2030-01","business":"46ff3124-6e47-4467-9b01-e6677ced7bbc"}},"reads":[["resource","level"]]}
', '2026-12-20 08:26:23.927372+00'),
	(551985588526650280, '{"time":"2026-12-20T08:26:23.825655244Z","decision_id":"7643c817-ce00-4042-bd23-deea78387d30","policy_version":"2","way":"decide","code":"ALLOWED","reason":"level read has ledgers.read","input":{"subject":{"type":"user","id":"7dacd768-cf49-4ac7-bae3-7086245e7e24","auth0_id":"auth0|xmyof473h4a7tdcakvbpit3cf7","role":"bookkeeper","granted":[],"revoked":["reports.export"]},"business":{"id":"46ff3124-6e47-4467-9b01-e6677ced7bbc","plan":"team"},"action":"ledgers.read","resource":{"type":"ledger","id":"2030-01","business":"46ff3124-6e47-4467-9b01-e6677ced7bbc","level":"read"}},"reads":[["resource","level"]]}
', '2026-12-20 08:26:23.927378+00'),
	(551985588526650288, '{"time":"2026-12-20T08:26:23.88904733Z","decision_id":"a962b05e-5b09-432c-ad8b-7c67693ff541","policy_version":"2","way":"decide","code":"ALLOWED","reason":"level read has ledgers.read","input":{"subject":{"type":"user","id":"4988ab68-f671-4431-9bc4-c7e19bb992ff","auth0_id":"auth0|wvagp3gzxonannonswugr4c7ef","role":"bookkeeper","granted":[],"revoked":["reports.export"]},"business":{"id":"20c8d2d9-4f35-442d-96cf-fb59cf530910","plan":"team"},"action":"ledgers.read","resource":{"type":"ledger","id":"2030-01","business":"20c8d2d9-4f35-442d-96cf-fb59cf530910","level":"read"}},"reads":[["resource","level"]]}
', '2026-12-20 08:26:23.927382+00'),
	(1054363666556140660, '{"time":"2026-12-20T08:26:23.90670509Z","decision_id":"862ea50e-30ca-4e94-a5ac-4ccda7985b8d","policy_version":"2","way":"decide","code":"FORBIDDEN","reason":"role bookkeeper does not have reports.export","input":{"subject":{"type":"api_key","id":"01a2928f-21b2-7318-a593-e53ed6fd376e","api_key_id":"01a2928f-21b2-7318-a593-e53ed6fd376e","role":"bookkeeper","granted":[],"revoked":[]},"business":{"id":"20c8d2d9-4f35-442d-96cf-fb59cf530910","plan":"team"},"action":"reports.export"},"reads":[["resource","level"]]}
', '2026-12-20 08:26:23.927387+00'),
	(1054363666556140670, '{"time":"2026-12-20T08:26:23.845553516Z","decision_id":"5bc06cfc-1ced-44ac-9950-05ed03892220","policy_version":"2","way":"decide","code":"FORBIDDEN","reason":"role bookkeeper does not have reports.export","input":{"subject":{"type":"api_key","id":"01a2928f-18f9-7b36-a4fb-0c9b2279a901","api_key_id":"01a2928f-18f9-7b36-a4fb-0c9b2279a901","role":"bookkeeper","granted":[],"revoked":[]},"business":{"id":"46ff3124-6e47-4467-9b01-e6677ced7bbc","plan":"team"},"action":"reports.export"},"reads":[["resource","level"]]}
', '2026-12-20 08:26:23.927392+00');
INSERT INTO postern.forfeits VALUES
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', '7dacd768-cf49-4ac7-bae3-7086245e7e24', 'ledger', '2029'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', '4988ab68-f671-4431-9bc4-c7e19bb992ff', 'ledger', '2029');
INSERT INTO postern.grants VALUES
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 1, NULL, '65b1e4ed-de71-44d1-bb87-68b43574a04b', DEFAULT, 'read', NULL, '2026-12-20 08:26:21.361703+00', NULL),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 3, NULL, 'fa69db01-d759-4cbe-a616-6c67ad2b91e8', DEFAULT, 'read', NULL, '2026-12-20 08:26:23.594911+00', NULL);
INSERT INTO postern.group_members VALUES
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', '65b1e4ed-de71-44d1-bb87-68b43574a04b', '7dacd768-cf49-4ac7-bae3-7086245e7e24'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 'fa69db01-d759-4cbe-a616-6c67ad2b91e8', '4988ab68-f671-4431-9bc4-c7e19bb992ff');
INSERT INTO postern.groups VALUES
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', '65b1e4ed-de71-44d1-bb87-68b43574a04b', 'Éditeurs', NULL, '2026-12-20 08:26:21.338862+00'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 'fa69db01-d759-4cbe-a616-6c67ad2b91e8', 'Éditeurs', NULL, '2026-12-20 08:26:23.579996+00');
INSERT INTO postern.invitations VALUES
	('01a2928f-1545-7c72-ad53-41b62a59d376', '46ff3124-6e47-4467-9b01-e6677ced7bbc', '\x018e66d7c7f9f5e0ac988f1e8544c042fec9357be1c8695893c0d266d03af2749011e6d8bbc0b66fb91b227eea9ce4ccbf4d4011d61438ec2647d882b02862235c9e9af7f31b16e457021d', '\xb80eebf7f0202f0d21694627779c9dbe07b5fe6302d29f78bd1dc617e29d4916', NULL, '\x3b8fd2bac4baec536f0638e6169e25a7a14313ef2006c4a678a072bebf26b17b', NULL, 'bookkeeper', 'en', 'direct', NULL, '629d9143-e218-4124-9c7d-6f420668678b', 'accepted', '2026-12-20 08:26:20.357149+00', '2026-12-20 08:26:20.357149+00', '2026-12-27 08:26:20.357149+00', 'pending', '', NULL),
	('01a2928f-156b-788f-8dbd-1978710a61c8', '46ff3124-6e47-4467-9b01-e6677ced7bbc', '\x018e66d7c7f9f5e0ac5dff06f2d44b860ec4ab25e9ffbfe90fdf844d121dfa35da926408fedabbe38ce70ea45a51f4ce847a2c9557d78b1eb329675c89606460e9f0b8e41c73af5bd0983a', '\x52a3b11af9352dae7fb2cb8ec71042dda5d29e27d36a7fa0e4ae797a31399118', NULL, '\x65dd354107c6b9df39557d205b6465ead2ea61134ba68f45feb24f3638b5be64', NULL, 'viewer', 'en', 'direct', NULL, '629d9143-e218-4124-9c7d-6f420668678b', 'accepted', '2026-12-20 08:26:20.394906+00', '2026-12-20 08:26:20.394906+00', '2026-12-27 08:26:20.394906+00', 'pending', '', NULL),
	('01a2928f-1945-7469-b061-97dff78e94b7', '46ff3124-6e47-4467-9b01-e6677ced7bbc', '\x018e66d7c7f9f5e0ac6b3c6d900dd1d58cb5c0298dc1d3d794fcb2ab61272df7f25229d7295ead8a9a1c027f4de4d399b5d27caf6fb258a3a5bcc522144e6bbe7f549db2c043367e45fe62', '\x4c07cbca85c24cf19ca45654f9df4a589d085c06e6cd17ad6f09e35742cb62f1', '\x018e66d7c7f9f5e0acf8f9a3abfb331357ff79cc5fbc15a9c899f23d8b9bc3324ebf20e8e47e506b09ddfa2c5c9c0f21b1a550fb0f9368c88a9fc284eafcef336a6753137e263b614654c55a8889d184653998c942ad08fa43b94d8296e8ba245d4f59cb5e', '\xc585854b675e52d016fa18439bfb21eb68cfee5adb1b7a452ed0c32cb737eab4', NULL, 'accountant', 'en', 'direct', NULL, '629d9143-e218-4124-9c7d-6f420668678b', 'pending', '2026-12-20 08:26:21.380512+00', '2026-12-20 08:26:21.380512+00', '2026-12-27 08:26:21.380512+00', 'sent', '', NULL),
	('01a2928f-1cab-7186-8a18-42ee280ad021', '20c8d2d9-4f35-442d-96cf-fb59cf530910', '\x018e66d7c7f9f5e0ac5a8499c43ac2a7a8b39593bede6ba6f56e1f54bdefde962ed0090afbb65b61458268c367a18eebd50fa999aacb1ef8a5380ace75402230b8c1d14c3d81223f6680fb', '\xcb07fb27b5f55b49e02793ce1474392d0579ff91bfb29cbea647a686f6fea446', NULL, '\x5596356b8a883a8713464f0850b7bf55ad71e4c779ccc4099ffb389b97b6f0f5', NULL, 'bookkeeper', 'en', 'direct', NULL, '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', 'accepted', '2026-12-20 08:26:22.250143+00', '2026-12-20 08:26:22.250143+00', '2026-12-27 08:26:22.250143+00', 'pending', '', NULL),
	('01a2928f-1de5-7535-a35e-14d27ab754b4', '20c8d2d9-4f35-442d-96cf-fb59cf530910', '\x018e66d7c7f9f5e0acec619f0e2b43ae1c607ad15b4b85a0503d8692fe3325a0367537a5d11d30d42c9c85a8c762fb0ba901924287da987834e515e0c73f8f1780ca9947bd31788c4195bc', '\x3a8dd443baa85a01a8afffc62f4b82fee4f6473299b77200e2a8818295c7395d', NULL, '\x7584a200f5fd7cc60249889e6a1dfee0b230f42b47826fc5528d9ce26bca8bbf', NULL, 'viewer', 'en', 'direct', NULL, '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', 'accepted', '2026-12-20 08:26:22.5648+00', '2026-12-20 08:26:22.5648+00', '2026-12-27 08:26:22.5648+00', 'pending', '', NULL),
	('01a2928f-2209-7de0-94e0-f6bbf2af6428', '46ff3124-6e47-4467-9b01-e6677ced7bbc', '\x018e66d7c7f9f5e0ac38deeb4b3252c5e98e4a51f0a38a16f0bfcad685aed67457984bac8278d1745b9c1bd1888186c30310cdd98389bd6e0f9197aedaeb7faae7b1c4102bbb7771046fad', '\x74a96f86bc566d7b651ffb01dfa9cb8030a38f68719ecf3add76345708d47d4b', '\x018e66d7c7f9f5e0ac2cf971440e88ce34e0bb8a5804304df51f0e5a8eb4746fc1bbddc44c2abaf6858411025ef29942c5ee1cab89d9ad6d96729bbb72e5892639d890f997fa9c48498e42cb74c0f3568c6deb9445f4523c72378209a51ee363ec4940ad6b', '\x9130f9ac6e9d7dd0697a9807ae3204479b62d7f1b81f22df3da276b98dd5886f', '\x018e66d7c7f9f5e0ac61720b32f28e48fbe190c5c222429ea462d6b07e8f30eacda862ddae7c79d8ca9323c6b785a07c82bf252ee330', 'viewer', 'en', 'direct', NULL, NULL, 'pending', '2026-12-20 08:26:23.625486+00', '2026-12-20 08:26:23.625486+00', '2026-12-27 08:26:23.625486+00', 'sent', '', NULL),
	('01a2928f-21fb-78e2-90b3-fb4e22756f9f', '20c8d2d9-4f35-442d-96cf-fb59cf530910', '\x018e66d7c7f9f5e0ac9cadecfa88fdbb01de08655c82957c6f5222b192f70c53ef57ee7f72757a50b2c7710d7069c30a57a750e5b8a9baf76f6d8ce8e702791e7bc28d94b0b3c424bd04ba', '\x6385cbff2380a25271a4def9e632713bf8f96f5ad22524c99131e6140fd6bf05', '\x018e66d7c7f9f5e0ac291774830232301ea1c66bff28d1b972e2ec929715583b69d10f19f902de24e32e55a725dc677e1d44cd041440ded0b0693d430c1706d0cc7711370af0b411456df6f583243091287049147f5af06eee5fed31008cf00ef45df43268', '\x0a412346e44e3f09b983c06b34ec41ef1b464b3a67bec25840e7fcb985c4e312', NULL, 'accountant', 'en', 'direct', NULL, '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', 'pending', '2026-12-20 08:26:23.611078+00', '2026-12-20 08:26:23.611078+00', '2026-12-27 08:26:23.611078+00', 'sent', '', NULL);
INSERT INTO postern.keyring_enrolments VALUES
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', '\x238dd11b4bebb5191f6ee2a37f3417d570455cd1c41c2e8f90c8aba0586f8b301081f79c16d9ca0ed988afaab1f860227e928185b729383929e7085a9995d50f', '\x01000100000000000304226578a27258cea42f130a3baff3f60ba2b3f2c7f63e78756de5416102bf2e2e7cfc7d042c8e87af1de8b09a829dc2ee6bc0023170e904730da114614740f1ac80bb276f4a582a785ebcdd0e97396c7458b698788f1a70d5fd398c68d73cf0bcbb5c9e53962e64733bee811b', '\x14675be47cc6c88d6850a7ca0979e7c8cf13ff3d101d6812270594e2f04664b7dd9b51d0b46170ff43e0c08721adc7764d758b7998eed1120058463874dfe20f'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', '4988ab68-f671-4431-9bc4-c7e19bb992ff', '\xcecfe2644e09100b9f61d55e8fee29b08df45942f2724ceb2ae3a79a8bbb8d31f8a51a958a30a37a96e1af89b7bb299c009215b6dfcb9610a5561d34ab0c1ef3', '\x010001000000000003041105fb946c4f9bea3d276a15105e7b5b90d451245c9caeb92feb6a1db20231f958d61f7430f32564173e712a462c3ff232cf51c321024f45c2185b625a60a3447417cbbae005e50acbbeb3c22ab766afea651d8a15c920536d062de568e3a8e3f7bb9ba28b1e7d27ee35b980', '\xc56438dc890e9927cbb3e7e28527ed63884f25fc4fb1a8e96ace73581b42764b91daedd8b0a54f64387e8a3cddd788da2d7a5e9c4a5479072e0df8cb154e3d0e');
INSERT INTO postern.keyring_envelopes VALUES
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', '00000000-0000-0000-0000-000000000000', '\xb9f7e56820dcc356fa36f7aecf8af68f1d28450625d7bebd2f25e3c93ab44541d9b8fb84fc46b9191f829ce2066335726c3cd7e0a314c153cdff62b5c605024f8ca0c87fa4088036b40dca66ab967c5b'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', '4988ab68-f671-4431-9bc4-c7e19bb992ff', '\x0f0e21bf5b2a5a0620edbf8d77598de0dc9ab51d70ede9d706afad5730e5d86c4532e078332f776b7999f52c0fd0803ccd161e6efd1a0fb9916cae8b8643ea4bdb433b4ddc6d088827db072c7ecfb46724d0a9ad8de2bc4ec4fcb45e1e20a19023853dad34fe186912bca6f64b1dbc9e'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', '\x6fc3053989083f21587528f0a045f63c3fb3911a0abfae5d375ffab8d0b25a095e154ea4c2ef55897aaef1458b1e6c06974361c219a81dd68bb0c0c84132a7fa0a50ec1e24d16fe52a3769290d592198'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 'ffffffff-ffff-ffff-ffff-ffffffffffff', '\x97653456a2cb20e09431313eb7dfc45f7ef922a50cbca81ea7f5e946817a8426d3349df0a873b4d330425e5a71ed2a7f87756138faa7e183e0033826707d1ce3d1acc7cc63dd46b93a8f4507a33945ad');
INSERT INTO postern.keyring_holders VALUES
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', '7dacd768-cf49-4ac7-bae3-7086245e7e24', 3, NULL, 1, false),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', '629d9143-e218-4124-9c7d-6f420668678b', 0, NULL, 2, false),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', '4988ab68-f671-4431-9bc4-c7e19bb992ff', 3, '\xcecfe2644e09100b9f61d55e8fee29b08df45942f2724ceb2ae3a79a8bbb8d31f8a51a958a30a37a96e1af89b7bb299c009215b6dfcb9610a5561d34ab0c1ef3', 1, false),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', 0, '\x238dd11b4bebb5191f6ee2a37f3417d570455cd1c41c2e8f90c8aba0586f8b301081f79c16d9ca0ed988afaab1f860227e928185b729383929e7085a9995d50f', 2, false);
INSERT INTO postern.keyring_outcomes VALUES
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', '01a2928f-15db-7a5e-932e-4bc19ebfbe72', 'succeeded', '', 14, '94774777097ee211', 2, '{629d9143-e218-4124-9c7d-6f420668678b,7dacd768-cf49-4ac7-bae3-7086245e7e24}', '{a3a916e2-5a41-4c37-a7c1-f398e89701a6}'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', '01a2928f-19b5-77f5-a30b-c8fee4113be7', 'succeeded', '', 108, '008e1014efef1897', 3, '{629d9143-e218-4124-9c7d-6f420668678b,7dacd768-cf49-4ac7-bae3-7086245e7e24}', '{bf51933e-a537-475d-9190-dae703abdd7d}'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', '01a2928f-1fa2-700c-bcf5-a03382747bed', 'succeeded', '', 11, 'c633b211c77dc435', 2, '{4988ab68-f671-4431-9bc4-c7e19bb992ff,78ed4c0a-6dfc-4fb9-9688-30d6e2615415}', '{3a94429f-6199-4ce3-a244-db8ba0ab5809}');
INSERT INTO postern.keyring_records VALUES
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 1, '\x010146ff31246e4744679b01e6677ced7bbc000000010000000000000000000000000000000000000000000000000000000000000000076d616e6167656407706f737465726e050561646d696e076d616e616765720a6163636f756e74616e7404757365720a636f6e73756c74616e7400000001000000010000000000000000000000000000000000000001000000000000000000000000000000000024ba7cc70cee0e2382c3b36de922db9e1da7c1018f2931301fccf84c0dc6fe54c93d8cc5b03a4e0c68a64a5aaaafdfe2b7c900c78b9f90af82d2b29e3d79484b0979d6654cea22a69de3e382b00b94ee5a6d5327e7769c857e7302b1f9229102de056172692a14ed42ebd4c964ea178d76acb601954557f7adfdb7f88c6f3ebe72474cc6bbe216efdaa5a7df688c5ea477844184325506505803d8f0569efa04'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 2, '\x010246ff31246e4744679b01e6677ced7bbc00000002d73ec3bc5bf5b858a58bfc459a6116012bf7057b200184f829ac908e0627bfc2076d616e6167656407706f737465726e050561646d696e076d616e616765720a6163636f756e74616e7404757365720a636f6e73756c74616e7400000002000000010000000000000000000000000000000000000001000000000000000000000000000000000024ba7cc70cee0e2382c3b36de922db9e1da7c1018f2931301fccf84c0dc6fe54c93d8cc5b03a4e0c68a64a5aaaafdfe2b7c900c78b9f90af82d2b29e3d79484b24de6866282dc33da114e1b0cb5a02a49d39a5fa9deabba21ef0f3bec189c0a83a4da9ea68c5d65de82546d6acf0e28a50baa13b4b66905312ca9efffdeb6a7e3704ba36d46850005d3c5c0e9ef83c08d544d030537af19d9e18edbf1902085947da6cc2710f8020d100515a3322691b254dc4c1565103a0ae69fb82bfc85bba112f2017941901e2d295e2b0a53a63b57cda77c6feffea272587ecb6ccb8e6bdbb274a9312389c2d25fec3832577d2ddfec864392972ed958777903857d7cfa2cf2a8baf164bd62bc5747ba2d3614d1395422d6b1d4069b6f27c523d9408198705acf4034014ba1376d97b05ccd42cd83f6b98e0d81426388a02d2ccd2f11fbe5eecf31e9eef774b9b9bc35e41f88a98b96c8833b9b9e8587421aff2e02dafde9d315100b1867a904bf9ceef871cc5a963a3c0beab32c04d66136c3f7caf3762a14d288b50609997f055e6886eb19dfc7956a0d3d126fa737cba3a7fe98988428245d743d313044dd0c15d9c661a0bce259ace4966b602f408bf73c325a77616196175a8d81564835f3d4502'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 3, '\x010246ff31246e4744679b01e6677ced7bbc0000000394774777097ee211585f0760d5e75db5c0d6d351e58bdce570894fafff28e5f6076d616e6167656407706f737465726e050561646d696e076d616e616765720a6163636f756e74616e7404757365720a636f6e73756c74616e7400000003000000010000000000000000000000000000000000000001000000000000000000000000000000000024ba7cc70cee0e2382c3b36de922db9e1da7c1018f2931301fccf84c0dc6fe54c93d8cc5b03a4e0c68a64a5aaaafdfe2b7c900c78b9f90af82d2b29e3d79484b634cf97b505ff826319c7f770c31ab252c2b1a56df9d849ee9be029142548d299dd961c1acad06baa0e98c2f28d5f8150e9ec8b6d6e1b15efdd2571b2a2fecd7e0bbaee200d1dd9a8ee7395ee58a46487c70dbec9b376f03999ce6496f75a6ae950902a8e211a6048cdabee6d27536ab0769ad848fc3ad9635bbb95b4ddeca98da739bab045e857b934f7fdf8b1f48618174c10800a898a9331374dd6d542be2e20373575cc7a9170b7b81da525ace8ff934016accb0048db7273f7dbb58d0d59c87261ea76822cdd2ee0f561a5fc2f4a321e891369bfc008596bd9a513879ece1f63510a3dd090291402c7587eef3e04a4f9b64d59cdba022389efd8318ddbe65ab26449ad687140e912295ed2bbadfde5e8a8c5fdbfcf1929b4bae98cb8bed1bd04effef41b7ccf909b05f3288ef7ddebdfb414339c13131a8c0f6f917ba9412917bf4a1bf289ef389ca380a06d27b80ee2e3c847ed19fc3b658d7fa2f99e69f5fddd63b9bac69287c155ff7d5bf460b3a066b9630eb0faa4835abb0855971769f36d06389d3373a633a02'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 1, '\x010120c8d2d94f35442d96cffb59cf530910000000010000000000000000000000000000000000000000000000000000000000000000077072697661746507706f737465726e050561646d696e076d616e616765720a6163636f756e74616e7404757365720a636f6e73756c74616e74000000010000000178ed4c0a6dfc4fb9968830d6e26154150000000278ed4c0a6dfc4fb9968830d6e261541500238dd11b4bebb5191f6ee2a37f3417d570455cd1c41c2e8f90c8aba0586f8b301081f79c16d9ca0ed988afaab1f860227e928185b729383929e7085a9995d50f2887ca2de764eae640a4c6b63fd6bd588643a6a411b8d3c1cf31ae24baa0126dffffffffffffffffffffffffffffffff0017581cb2e8e26da2ee7ed977ad418b2d8371e973ae058613da713d9d2b66821215ace30e7b4355a5b4591aaff064dd515aad5f56e260769396053086d87eb82af5d5665a681f71e8ec062cf412f4348087a7f07f500c3a8ef57d38a50ce5632501fe9db5e9b09c0f5d93f9f2f964a18dcb81b51bf5d336ecf6b4e49a6b9f4c8d9ddac3c4b5a5c03d4d973d0d9604e113b6076e5c1387dd8be49ea8491bfe8603'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 2, '\x010320c8d2d94f35442d96cffb59cf53091000000002b64985499cb41e09835e40f815aae8243374bfd3e852183e2d94cd00f4e06406077072697661746507706f737465726e050561646d696e076d616e616765720a6163636f756e74616e7404757365720a636f6e73756c74616e74000000010000000178ed4c0a6dfc4fb9968830d6e2615415000000034988ab68f67144319bc4c7e19bb992ff03cecfe2644e09100b9f61d55e8fee29b08df45942f2724ceb2ae3a79a8bbb8d31f8a51a958a30a37a96e1af89b7bb299c009215b6dfcb9610a5561d34ab0c1ef3fa0eae483c572642d802a9aff4f0d19253483d6802f592ad83ed2e8fc3904b8978ed4c0a6dfc4fb9968830d6e261541500238dd11b4bebb5191f6ee2a37f3417d570455cd1c41c2e8f90c8aba0586f8b301081f79c16d9ca0ed988afaab1f860227e928185b729383929e7085a9995d50f2887ca2de764eae640a4c6b63fd6bd588643a6a411b8d3c1cf31ae24baa0126dffffffffffffffffffffffffffffffff0017581cb2e8e26da2ee7ed977ad418b2d8371e973ae058613da713d9d2b66821215ace30e7b4355a5b4591aaff064dd515aad5f56e260769396053086d87eb82af5d5665a681f71e8ec062cf412f4348087a7f07f500c3a8ef57d38a50ce56325556034ca7f91356507d6d724c90be920f2be975c48e7f542a0786c6d19e58c94599975df9f911d8ac2dc73f6afef798ecb7826a511985c0635474d6cd359440c'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 3, '\x010320c8d2d94f35442d96cffb59cf5309100000000391af12cc3e512c5e39166d64fb2191e76adb424f770f64e381ec477582487e51077072697661746507706f737465726e050561646d696e076d616e616765720a6163636f756e74616e7404757365720a636f6e73756c74616e74000000010000000178ed4c0a6dfc4fb9968830d6e2615415000000043a94429f61994ce3a244db8ba0ab580904e7b6c327b281c6e219b7eac3f2a41008ce5d98c798c3e682e7f03244962cdd3cdc36be17f600c953adbd14908a59daa05a689fc238cd1ae73d1228e789e322f559f015723f8b6e1a7820bffc52b7b9ba2cb793aaeb7eea64550155a42b62b9894988ab68f67144319bc4c7e19bb992ff03cecfe2644e09100b9f61d55e8fee29b08df45942f2724ceb2ae3a79a8bbb8d31f8a51a958a30a37a96e1af89b7bb299c009215b6dfcb9610a5561d34ab0c1ef3fa0eae483c572642d802a9aff4f0d19253483d6802f592ad83ed2e8fc3904b8978ed4c0a6dfc4fb9968830d6e261541500238dd11b4bebb5191f6ee2a37f3417d570455cd1c41c2e8f90c8aba0586f8b301081f79c16d9ca0ed988afaab1f860227e928185b729383929e7085a9995d50f2887ca2de764eae640a4c6b63fd6bd588643a6a411b8d3c1cf31ae24baa0126dffffffffffffffffffffffffffffffff0017581cb2e8e26da2ee7ed977ad418b2d8371e973ae058613da713d9d2b66821215ace30e7b4355a5b4591aaff064dd515aad5f56e260769396053086d87eb82af5d5665a681f71e8ec062cf412f4348087a7f07f500c3a8ef57d38a50ce563255fac89b8f2ca34886d05ee06a0429e97d76f05a05ba1778c6f60432688ccc467307ea2fd3b28f80617fa0e82e9ec9a77714344beb3a5f609ca5379cf7791de09'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 4, '\x010220c8d2d94f35442d96cffb59cf53091000000004ed1dc6bf14d37a70f579b11451057b6045f901bc038df58f5fb7b49d635541df077072697661746507706f737465726e050561646d696e076d616e616765720a6163636f756e74616e7404757365720a636f6e73756c74616e74000000020000000178ed4c0a6dfc4fb9968830d6e2615415000000034988ab68f67144319bc4c7e19bb992ff03cecfe2644e09100b9f61d55e8fee29b08df45942f2724ceb2ae3a79a8bbb8d31f8a51a958a30a37a96e1af89b7bb299c009215b6dfcb9610a5561d34ab0c1ef35a203899efe7d1207f5911893283c57e3e2671405bcc6d0ec492b9cc872d54d578ed4c0a6dfc4fb9968830d6e261541500238dd11b4bebb5191f6ee2a37f3417d570455cd1c41c2e8f90c8aba0586f8b301081f79c16d9ca0ed988afaab1f860227e928185b729383929e7085a9995d50fbbe5bf7172aa6f73742fb22d8df2b9e86667acd057551237d8a581c513ecb0b4ffffffffffffffffffffffffffffffff0017581cb2e8e26da2ee7ed977ad418b2d8371e973ae058613da713d9d2b66821215ace30e7b4355a5b4591aaff064dd515aad5f56e260769396053086d87eb82a2880e86b47ccd12e583568498a81a8a96bd1c06cd0ebec98c78e47c694ede06b0e5ae3ea7b456651b90d813ac10fab8dda555f41c2c80ebbd58cc1e7f21f44d65a98deb58d9663034efdf8c0d5d0e0545ea9fea6ec6caaed2fe6de678913d5431c4cc36ce09975a3d94709ed0ce99aac8a2c708a310a7ff6a9cd04b2b92e95a78db8dc79e88696b574cffb160c2eef6228f5858418b0bf798358679b6e8bef9e2a9a436387195a668b29cce567054e413a39c74e58a68159e0c0a8736b0faf1f43bde4d470ea87244a95397e6c98c6439f277506a3cd112aee0c55589e05ef4e21df252155473308db1734cfa32bfdb40b96e49ba27be764c209a6d6c43cc51c52fcfe1146920bf049ce4ce8399704bab8ebe72b107c4ed5a8ff75b37cac25b6e6abc68f82bda9135882b8db6b203abd558a4e3bb12291d0c2143d4d7ff903c3036e108a33c54c2542213837e3009bb0ec34c4cd93a10302c1e6192df210c7c089fabc555ee6e62940761e56c5c56e8018c1ca8694a6732f6db4a9d7d2d822566ef5f6bc675062cccf287907');
INSERT INTO postern.keyring_rotations VALUES
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', '01a2928f-15db-7a5e-932e-4bc19ebfbe72', '2026-12-20 08:26:20.508015+00', 'system', '', 'user_revocation', '', 'd73ec3bc5bf5b858'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', '01a2928f-19b5-77f5-a30b-c8fee4113be7', '2026-12-20 08:26:21.493946+00', 'system', '', 'user_revocation', '', '94774777097ee211'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', '01a2928f-1fa2-700c-bcf5-a03382747bed', '2026-12-20 08:26:23.010629+00', 'user', '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', 'user_revocation', '', 'b64985499cb41e09');
INSERT INTO postern.keyrings VALUES
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 'managed', 'postern', '{admin,manager,accountant,user,consultant}', 3, 3, 1, '008e1014efef1897', '\x018e66d7c7f9f5e0ac59378b52c63b088d2944f53c4da23a20d02bca722191c51254e71ba029e6e37ae364ba1c0edf7d514123d5545b4f94d98673a866492dcb3609cd8f2e', 0, '2026-12-20 08:26:21.536779+00', NULL),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 'private', 'postern', '{admin,manager,accountant,user,consultant}', 4, 2, 1, 'c633b211c77dc435', NULL, 0, '2026-12-20 08:26:23.014559+00', NULL);
INSERT INTO postern.leases VALUES
	('auth0', '2026-12-20 08:26:23.704958+00');
INSERT INTO postern.members VALUES
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', '629d9143-e218-4124-9c7d-6f420668678b', 'zoouhg3oh4nwan2kfekx3jlvfw@example.com', 'admin', false, NULL, NULL, NULL, '{}', '2026-12-20 08:26:20.318997+00', 'en', false, NULL, 'direct'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', '7dacd768-cf49-4ac7-bae3-7086245e7e24', 'xmyof473h4a7tdcakvbpit3cf7@example.com', 'bookkeeper', false, NULL, NULL, NULL, '{}', '2026-12-20 08:26:20.372306+00', 'en', false, NULL, 'direct'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 'bf51933e-a537-475d-9190-dae703abdd7d', 'fgynpatfcsmeiwoif55g2g2q4b@example.com', 'manager', true, '\x018e66d7c7f9f5e0ac605276b8bf20adec608ce626ac3d651c11f0b8c1cc299d2bc4c5593b0ae51f1bbb19a8e0', NULL, NULL, '{"region": "north"}', '2026-12-20 08:26:21.289759+00', 'en', false, NULL, 'direct'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', '78ed4c0a-6dfc-4fb9-9688-30d6e2615415', '5ugs6ljrlbky7ltxliaprgdfde@example.com', 'admin', false, NULL, NULL, NULL, '{}', '2026-12-20 08:26:21.399652+00', 'en', false, NULL, 'direct'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', '4988ab68-f671-4431-9bc4-c7e19bb992ff', 'wvagp3gzxonannonswugr4c7ef@example.com', 'bookkeeper', false, NULL, NULL, NULL, '{}', '2026-12-20 08:26:22.264581+00', 'en', false, NULL, 'direct'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', '67ae263e-4bfb-43c3-92f6-92fdf24f9c89', 'urpwjppgfg74xllnam4hyrf3es@example.com', 'manager', true, '\x018e66d7c7f9f5e0ac4de9df359e146aefa363822e24e0580736c44efdc4d78d59c447edea77b35881e87a9203', NULL, NULL, '{"region": "north"}', '2026-12-20 08:26:23.523731+00', 'en', false, NULL, 'direct');
INSERT INTO postern.operator_keys VALUES
	('6f355a70-d329-4818-a79c-1ef9615c4b7e', 'test', 'admin', '\x2a881fa50b47be64659f615af063da9e9a739416109dcaf3eebf601a03c2bd10', '2026-12-20 08:26:20.209086+00', NULL);
INSERT INTO postern.overrides VALUES
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', '7dacd768-cf49-4ac7-bae3-7086245e7e24', NULL, 'reports.export', 'revoke'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', '4988ab68-f671-4431-9bc4-c7e19bb992ff', NULL, 'reports.export', 'revoke');
INSERT INTO postern.policy_activations VALUES
	(1, 1, NULL, 'test', '2026-12-20 08:26:20.246721+00'),
	(2, 2, 1, 'test', '2026-12-20 08:26:20.294127+00');
INSERT INTO postern.policy_disagreements VALUES
	(1, 'bookkeeper', 'ledgers.read', '', 'ALLOWED', 'FORBIDDEN', 2, 0, '[{"was": "level read has ledgers.read", "time": "2026-12-20T08:26:23.825655244Z", "about": "ledger 2030-01", "becomes": "no", "subject_id": "7dacd768-cf49-4ac7-bae3-7086245e7e24", "business_id": "46ff3124-6e47-4467-9b01-e6677ced7bbc", "decision_id": "7643c817-ce00-4042-bd23-deea78387d30"}, {"was": "level read has ledgers.read", "time": "2026-12-20T08:26:23.88904733Z", "about": "ledger 2030-01", "becomes": "no", "subject_id": "4988ab68-f671-4431-9bc4-c7e19bb992ff", "business_id": "20c8d2d9-4f35-442d-96cf-fb59cf530910", "decision_id": "a962b05e-5b09-432c-ad8b-7c67693ff541"}]');
INSERT INTO postern.policy_replicas VALUES
	('363a5b5e-38d9-44dd-b7d4-21e4e8b896f9', 'replica', 2, NULL, '2026-12-20 08:26:23.982698+00');
INSERT INTO postern.policy_shadows VALUES
	(1, 3, '2026-12-20 08:26:23.659801+00', NULL, 16, 0, 0, 2, 0);
INSERT INTO postern.policy_versions VALUES
	(1, '{"data.yaml": "\npack:\n  owner_role: owner\n  roles:\n    owner: {permissions: [\"*\"]}\n    manager: {permissions: [orders.*, postern.members.*, postern.api_keys.*], may_assign: [clerk], api_key: true}\n    clerk: {permissions: [orders.read, postern.api_keys.personal], api_key: true}\n    guest: {}\n    temp: {permissions: [orders.read], expires_after: 720h}\n  routes:\n    - {match: \"GET /open\", public: true}\n    - {match: \"GET /orders\", action: orders.read}\n    - {match: \"GET /search\", action: orders.search}\n    - {match: \"POST /orders\", action: orders.create}\n    - {match: \"DELETE /orders\", action: orders.create}\n    - {match: \"POST /uploads\", action: uploads.create}\n    - {match: \"POST /echo/{id}/{rest...}\", action: echo, resource: thing}\n  resources:\n    note: {levels: [{name: read, actions: [notes.read]}]}\n    order: {levels: [{name: none}, {name: read, actions: [orders.read]}]}\n  default_plan: pro\n  plans:\n    solo: {features: []}\n    pro: {features: [team]}\n"}', 'test', 'A change', '2026-12-20 08:26:20.246721+00'),
	(2, '{"data.yaml": "pack:\n  format: 1\n  owner_role: admin\n  key_levels: [admin, manager, accountant, user, consultant]\n  sign_out_on_role_change: true\n\n  default_plan: team\n  plans:\n    team:\n      features: [team, key_rotation, activity_feed]\n      seats: {total: 6, admin: 1, accountant: 2, consultant: 1}\n\n  roles:\n    admin:\n      title: Admin\n      description: Runs the books, the settings, the billing and the team.\n      permissions: [\"*\"]\n      key_level: admin\n      activity: [\"*\"]\n\n    manager:\n      title: Manager\n      description: Changes and deletes anything in the books, and sees the team.\n      permissions:\n        - accounts.*\n        - transactions.*\n        - contacts.*\n        - products.*\n        - invoices.*\n        - bills.*\n        - reconciliations.*\n        - reports.read\n        - reports.export\n        - reports.delete\n        - postern.members.read\n        - postern.keyring.use\n        - postern.activity.*\n      key_level: manager\n      activity: [\"*\", -member]\n\n    bookkeeper:\n      api_key: true\n      title: Bookkeeper\n      description: Records transactions, invoices and bills, and reconciles.\n      permissions:\n        - accounts.read\n        - transactions.read\n        - transactions.create\n        - transactions.update\n        - contacts.read\n        - contacts.create\n        - contacts.update\n        - products.read\n        - invoices.read\n        - invoices.create\n        - invoices.update\n        - bills.read\n        - bills.create\n        - bills.update\n        - reconciliations.*\n        - reports.read\n        - postern.keyring.use\n        - postern.activity.*\n      key_level: user\n      activity: [transaction, invoice, bill, reconciliation]\n\n    accountant:\n      title: Accountant\n      description: Reads the books, makes adjustments, reconciles and exports reports.\n      permissions: # and adjustments: see bookkeeping.rego\n        - accounts.read\n        - transactions.read\n        - contacts.read\n        - products.read\n        - invoices.read\n        - bills.read\n        - reconciliations.*\n        - reports.read\n        - reports.export\n        - postern.keyring.use\n        - postern.activity.*\n      key_level: accountant\n      activity: [account, transaction, contact, product, invoice, bill, reconciliation, report]\n\n    consultant:\n      title: Consultant\n      description: Reads the books, apart from bills, for a limited time.\n      permissions: &reading\n        - accounts.read\n        - transactions.read\n        - contacts.read\n        - products.read\n        - invoices.read\n        - reports.read\n        - postern.keyring.use\n        - postern.activity.*\n      key_level: consultant\n      expires_after: 720h\n      activity: &readable [account, transaction, contact, product, invoice, report]\n\n    viewer:\n      title: Viewer\n      description: Reads the books, apart from bills.\n      permissions: *reading\n      key_level: consultant\n      activity: *readable\n\n  routes:\n    - {match: \"GET /api/status\", public: true}\n\n    - {match: \"GET /api/accounts\", action: accounts.read, resource: account}\n    - {match: \"GET /api/accounts/{id}\", action: accounts.read, resource: account}\n    - {match: \"POST /api/accounts\", action: accounts.create, resource: account}\n    - {match: \"PUT /api/accounts/{id}\", action: accounts.update, resource: account}\n    - {match: \"PATCH /api/accounts/{id}\", action: accounts.update, resource: account}\n    - {match: \"DELETE /api/accounts/{id}\", action: accounts.delete, resource: account}\n\n    - {match: \"GET /api/transactions\", action: transactions.read, resource: transaction}\n    - {match: \"GET /api/transactions/{id}\", action: transactions.read, resource: transaction}\n    - {match: \"POST /api/transactions\", action: transactions.create, resource: transaction}\n    - {match: \"PUT /api/transactions/{id}\", action: transactions.update, resource: transaction}\n    - {match: \"PATCH /api/transactions/{id}\", action: transactions.update, resource: transaction}\n    - {match: \"DELETE /api/transactions/{id}\", action: transactions.delete, resource: transaction}\n\n    - {match: \"GET /api/contacts\", action: contacts.read, resource: contact}\n    - {match: \"GET /api/contacts/{id}\", action: contacts.read, resource: contact}\n    - {match: \"POST /api/contacts\", action: contacts.create, resource: contact}\n    - {match: \"PUT /api/contacts/{id}\", action: contacts.update, resource: contact}\n    - {match: \"PATCH /api/contacts/{id}\", action: contacts.update, resource: contact}\n    - {match: \"DELETE /api/contacts/{id}\", action: contacts.delete, resource: contact}\n\n    - {match: \"GET /api/products\", action: products.read, resource: product}\n    - {match: \"GET /api/products/{id}\", action: products.read, resource: product}\n    - {match: \"POST /api/products\", action: products.create, resource: product}\n    - {match: \"PUT /api/products/{id}\", action: products.update, resource: product}\n    - {match: \"PATCH /api/products/{id}\", action: products.update, resource: product}\n    - {match: \"DELETE /api/products/{id}\", action: products.delete, resource: product}\n\n    - {match: \"GET /api/invoices\", action: invoices.read, resource: invoice}\n    - {match: \"GET /api/invoices/{id}\", action: invoices.read, resource: invoice}\n    - {match: \"POST /api/invoices\", action: invoices.create, resource: invoice}\n    - {match: \"PUT /api/invoices/{id}\", action: invoices.update, resource: invoice}\n    - {match: \"PATCH /api/invoices/{id}\", action: invoices.update, resource: invoice}\n    - {match: \"DELETE /api/invoices/{id}\", action: invoices.delete, resource: invoice}\n\n    - {match: \"GET /api/bills\", action: bills.read, resource: bill}\n    - {match: \"GET /api/bills/{id}\", action: bills.read, resource: bill}\n    - {match: \"POST /api/bills\", action: bills.create, resource: bill}\n    - {match: \"PUT /api/bills/{id}\", action: bills.update, resource: bill}\n    - {match: \"PATCH /api/bills/{id}\", action: bills.update, resource: bill}\n    - {match: \"DELETE /api/bills/{id}\", action: bills.delete, resource: bill}\n\n    - {match: \"GET /api/reconciliations\", action: reconciliations.read, resource: reconciliation}\n    - {match: \"GET /api/reconciliations/{id}\", action: reconciliations.read, resource: reconciliation}\n    - {match: \"POST /api/reconciliations\", action: reconciliations.create, resource: reconciliation}\n    - {match: \"PUT /api/reconciliations/{id}\", action: reconciliations.update, resource: reconciliation}\n    - {match: \"PATCH /api/reconciliations/{id}\", action: reconciliations.update, resource: reconciliation}\n    - {match: \"DELETE /api/reconciliations/{id}\", action: reconciliations.delete, resource: reconciliation}\n\n    - {match: \"GET /api/reports\", action: reports.read, resource: report}\n    - {match: \"GET /api/reports/{id}\", action: reports.read, resource: report}\n    - {match: \"POST /api/reports\", action: reports.create, resource: report}\n    - {match: \"PUT /api/reports/{id}\", action: reports.update, resource: report}\n    - {match: \"PATCH /api/reports/{id}\", action: reports.update, resource: report}\n    - {match: \"DELETE /api/reports/{id}\", action: reports.delete, resource: report}\n    - {match: \"GET /api/reports/{id}/export\", action: reports.export, resource: report}\n\n    - {match: \"GET /api/settings\", action: settings.read, resource: setting}\n    - {match: \"GET /api/settings/{id}\", action: settings.read, resource: setting}\n    - {match: \"POST /api/settings\", action: settings.create, resource: setting}\n    - {match: \"PUT /api/settings/{id}\", action: settings.update, resource: setting}\n    - {match: \"PATCH /api/settings/{id}\", action: settings.update, resource: setting}\n    - {match: \"DELETE /api/settings/{id}\", action: settings.delete, resource: setting}\n\n    - {match: \"GET /api/billing\", action: billing.read, resource: billing}\n    - {match: \"GET /api/billing/{id}\", action: billing.read, resource: billing}\n    - {match: \"POST /api/billing\", action: billing.create, resource: billing}\n    - {match: \"PUT /api/billing/{id}\", action: billing.update, resource: billing}\n    - {match: \"PATCH /api/billing/{id}\", action: billing.update, resource: billing}\n    - {match: \"DELETE /api/billing/{id}\", action: billing.delete, resource: billing}\n\n  resources:\n    ledger: {levels: [{name: read, actions: [ledgers.read]}]}\n", "bookkeeping.rego": "# METADATA\n# description: What the bookkeeping pack''s roles cannot say by themselves.\npackage app\n\n# An accountant corrects the books, and does not keep them.\nallow if {\n\tinput.action in {\"transactions.create\", \"transactions.update\", \"accounts.update\"}\n\tinput.subject.role == \"accountant\"\n\tinput.resource.attributes.adjustment == true\n}\n"}', 'test', 'A change', '2026-12-20 08:26:20.294127+00'),
	(3, '{"no.rego": "package app\ndeny contains \"no\" if input.action == \"ledgers.read\"", "data.yaml": "pack:\n  format: 1\n  owner_role: admin\n  key_levels: [admin, manager, accountant, user, consultant]\n  sign_out_on_role_change: true\n\n  default_plan: team\n  plans:\n    team:\n      features: [team, key_rotation, activity_feed]\n      seats: {total: 6, admin: 1, accountant: 2, consultant: 1}\n\n  roles:\n    admin:\n      title: Admin\n      description: Runs the books, the settings, the billing and the team.\n      permissions: [\"*\"]\n      key_level: admin\n      activity: [\"*\"]\n\n    manager:\n      title: Manager\n      description: Changes and deletes anything in the books, and sees the team.\n      permissions:\n        - accounts.*\n        - transactions.*\n        - contacts.*\n        - products.*\n        - invoices.*\n        - bills.*\n        - reconciliations.*\n        - reports.read\n        - reports.export\n        - reports.delete\n        - postern.members.read\n        - postern.keyring.use\n        - postern.activity.*\n      key_level: manager\n      activity: [\"*\", -member]\n\n    bookkeeper:\n      api_key: true\n      title: Bookkeeper\n      description: Records transactions, invoices and bills, and reconciles.\n      permissions:\n        - accounts.read\n        - transactions.read\n        - transactions.create\n        - transactions.update\n        - contacts.read\n        - contacts.create\n        - contacts.update\n        - products.read\n        - invoices.read\n        - invoices.create\n        - invoices.update\n        - bills.read\n        - bills.create\n        - bills.update\n        - reconciliations.*\n        - reports.read\n        - postern.keyring.use\n        - postern.activity.*\n      key_level: user\n      activity: [transaction, invoice, bill, reconciliation]\n\n    accountant:\n      title: Accountant\n      description: Reads the books, makes adjustments, reconciles and exports reports.\n      permissions: # and adjustments: see bookkeeping.rego\n        - accounts.read\n        - transactions.read\n        - contacts.read\n        - products.read\n        - invoices.read\n        - bills.read\n        - reconciliations.*\n        - reports.read\n        - reports.export\n        - postern.keyring.use\n        - postern.activity.*\n      key_level: accountant\n      activity: [account, transaction, contact, product, invoice, bill, reconciliation, report]\n\n    consultant:\n      title: Consultant\n      description: Reads the books, apart from bills, for a limited time.\n      permissions: &reading\n        - accounts.read\n        - transactions.read\n        - contacts.read\n        - products.read\n        - invoices.read\n        - reports.read\n        - postern.keyring.use\n        - postern.activity.*\n      key_level: consultant\n      expires_after: 720h\n      activity: &readable [account, transaction, contact, product, invoice, report]\n\n    viewer:\n      title: Viewer\n      description: Reads the books, apart from bills.\n      permissions: *reading\n      key_level: consultant\n      activity: *readable\n\n  routes:\n    - {match: \"GET /api/status\", public: true}\n\n    - {match: \"GET /api/accounts\", action: accounts.read, resource: account}\n    - {match: \"GET /api/accounts/{id}\", action: accounts.read, resource: account}\n    - {match: \"POST /api/accounts\", action: accounts.create, resource: account}\n    - {match: \"PUT /api/accounts/{id}\", action: accounts.update, resource: account}\n    - {match: \"PATCH /api/accounts/{id}\", action: accounts.update, resource: account}\n    - {match: \"DELETE /api/accounts/{id}\", action: accounts.delete, resource: account}\n\n    - {match: \"GET /api/transactions\", action: transactions.read, resource: transaction}\n    - {match: \"GET /api/transactions/{id}\", action: transactions.read, resource: transaction}\n    - {match: \"POST /api/transactions\", action: transactions.create, resource: transaction}\n    - {match: \"PUT /api/transactions/{id}\", action: transactions.update, resource: transaction}\n    - {match: \"PATCH /api/transactions/{id}\", action: transactions.update, resource: transaction}\n    - {match: \"DELETE /api/transactions/{id}\", action: transactions.delete, resource: transaction}\n\n    - {match: \"GET /api/contacts\", action: contacts.read, resource: contact}\n    - {match: \"GET /api/contacts/{id}\", action: contacts.read, resource: contact}\n    - {match: \"POST /api/contacts\", action: contacts.create, resource: contact}\n    - {match: \"PUT /api/contacts/{id}\", action: contacts.update, resource: contact}\n    - {match: \"PATCH /api/contacts/{id}\", action: contacts.update, resource: contact}\n    - {match: \"DELETE /api/contacts/{id}\", action: contacts.delete, resource: contact}\n\n    - {match: \"GET /api/products\", action: products.read, resource: product}\n    - {match: \"GET /api/products/{id}\", action: products.read, resource: product}\n    - {match: \"POST /api/products\", action: products.create, resource: product}\n    - {match: \"PUT /api/products/{id}\", action: products.update, resource: product}\n    - {match: \"PATCH /api/products/{id}\", action: products.update, resource: product}\n    - {match: \"DELETE /api/products/{id}\", action: products.delete, resource: product}\n\n    - {match: \"GET /api/invoices\", action: invoices.read, resource: invoice}\n    - {match: \"GET /api/invoices/{id}\", action: invoices.read, resource: invoice}\n    - {match: \"POST /api/invoices\", action: invoices.create, resource: invoice}\n    - {match: \"PUT /api/invoices/{id}\", action: invoices.update, resource: invoice}\n    - {match: \"PATCH /api/invoices/{id}\", action: invoices.update, resource: invoice}\n    - {match: \"DELETE /api/invoices/{id}\", action: invoices.delete, resource: invoice}\n\n    - {match: \"GET /api/bills\", action: bills.read, resource: bill}\n    - {match: \"GET /api/bills/{id}\", action: bills.read, resource: bill}\n    - {match: \"POST /api/bills\", action: bills.create, resource: bill}\n    - {match: \"PUT /api/bills/{id}\", action: bills.update, resource: bill}\n    - {match: \"PATCH /api/bills/{id}\", action: bills.update, resource: bill}\n    - {match: \"DELETE /api/bills/{id}\", action: bills.delete, resource: bill}\n\n    - {match: \"GET /api/reconciliations\", action: reconciliations.read, resource: reconciliation}\n    - {match: \"GET /api/reconciliations/{id}\", action: reconciliations.read, resource: reconciliation}\n    - {match: \"POST /api/reconciliations\", action: reconciliations.create, resource: reconciliation}\n    - {match: \"PUT /api/reconciliations/{id}\", action: reconciliations.update, resource: reconciliation}\n    - {match: \"PATCH /api/reconciliations/{id}\", action: reconciliations.update, resource: reconciliation}\n    - {match: \"DELETE /api/reconciliations/{id}\", action: reconciliations.delete, resource: reconciliation}\n\n    - {match: \"GET /api/reports\", action: reports.read, resource: report}\n    - {match: \"GET /api/reports/{id}\", action: reports.read, resource: report}\n    - {match: \"POST /api/reports\", action: reports.create, resource: report}\n    - {match: \"PUT /api/reports/{id}\", action: reports.update, resource: report}\n    - {match: \"PATCH /api/reports/{id}\", action: reports.update, resource: report}\n    - {match: \"DELETE /api/reports/{id}\", action: reports.delete, resource: report}\n    - {match: \"GET /api/reports/{id}/export\", action: reports.export, resource: report}\n\n    - {match: \"GET /api/settings\", action: settings.read, resource: setting}\n    - {match: \"GET /api/settings/{id}\", action: settings.read, resource: setting}\n    - {match: \"POST /api/settings\", action: settings.create, resource: setting}\n    - {match: \"PUT /api/settings/{id}\", action: settings.update, resource: setting}\n    - {match: \"PATCH /api/settings/{id}\", action: settings.update, resource: setting}\n    - {match: \"DELETE /api/settings/{id}\", action: settings.delete, resource: setting}\n\n    - {match: \"GET /api/billing\", action: billing.read, resource: billing}\n    - {match: \"GET /api/billing/{id}\", action: billing.read, resource: billing}\n    - {match: \"POST /api/billing\", action: billing.create, resource: billing}\n    - {match: \"PUT /api/billing/{id}\", action: billing.update, resource: billing}\n    - {match: \"PATCH /api/billing/{id}\", action: billing.update, resource: billing}\n    - {match: \"DELETE /api/billing/{id}\", action: billing.delete, resource: billing}\n\n  resources:\n    ledger: {levels: [{name: read, actions: [ledgers.read]}]}\n", "bookkeeping.rego": "# METADATA\n# description: What the bookkeeping pack''s roles cannot say by themselves.\npackage app\n\n# An accountant corrects the books, and does not keep them.\nallow if {\n\tinput.action in {\"transactions.create\", \"transactions.update\", \"accounts.update\"}\n\tinput.subject.role == \"accountant\"\n\tinput.resource.attributes.adjustment == true\n}\n"}', 'test', 'A change', '2026-12-20 08:26:23.644211+00');
INSERT INTO postern.rates VALUES
	('00000000-0000-0000-0000-000000000000', 'reads of the Auth0 profile e4694ebe54c494e1277fa065ba9594f8', '{"2026-12-20 08:26:20.37017+00"}', '2026-12-20 08:27:20.37017+00'),
	('00000000-0000-0000-0000-000000000000', 'reads of the Auth0 profile 9d3a3f3b5b4ab34a0c363dea5aa46ab3', '{"2026-12-20 08:26:20.407487+00"}', '2026-12-20 08:27:20.407487+00'),
	('00000000-0000-0000-0000-000000000000', 'reads of the Auth0 profile 2c22290105c88f7537d301aa5cbbe9fc', '{"2026-12-20 08:26:22.262922+00"}', '2026-12-20 08:27:22.262922+00'),
	('00000000-0000-0000-0000-000000000000', 'reads of the Auth0 profile b5ab3ec495545c9d0461a4303bed2806', '{"2026-12-20 08:26:22.573429+00"}', '2026-12-20 08:27:22.573429+00'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 'failed logins 629d9143-e218-4124-9c7d-6f420668678b', '{"2026-12-20 08:26:23.685308+00"}', '2026-12-20 09:26:23.685308+00');
INSERT INTO postern.resources VALUES
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 1, 'ledger', '2030', NULL, NULL, '{"open": true}', NULL, '2026-12-20 08:26:21.350336+00'),
	('46ff3124-6e47-4467-9b01-e6677ced7bbc', 2, 'ledger', '2030-01', 1, NULL, '{}', NULL, '2026-12-20 08:26:21.350336+00'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 3, 'ledger', '2030', NULL, NULL, '{"open": true}', NULL, '2026-12-20 08:26:23.588838+00'),
	('20c8d2d9-4f35-442d-96cf-fb59cf530910', 4, 'ledger', '2030-01', 3, NULL, '{}', NULL, '2026-12-20 08:26:23.588838+00');
INSERT INTO postern.schema_versions VALUES
	(1, 0, true, '2026-12-20 08:26:19.852739'),
	(2, 1, true, '2026-12-20 08:26:19.859059'),
	(3, 2, true, '2026-12-20 08:26:19.864547'),
	(4, 3, true, '2026-12-20 08:26:19.888577'),
	(5, 4, true, '2026-12-20 08:26:19.895477'),
	(6, 5, true, '2026-12-20 08:26:19.949064'),
	(7, 6, true, '2026-12-20 08:26:19.949376'),
	(8, 7, true, '2026-12-20 08:26:19.966491'),
	(9, 8, true, '2026-12-20 08:26:19.981664'),
	(10, 9, true, '2026-12-20 08:26:19.997336'),
	(11, 10, true, '2026-12-20 08:26:20.014684'),
	(12, 11, true, '2026-12-20 08:26:20.031943'),
	(13, 12, true, '2026-12-20 08:26:20.038612'),
	(14, 13, true, '2026-12-20 08:26:20.040213'),
	(15, 14, true, '2026-12-20 08:26:20.044759');
INSERT INTO postern.users VALUES
	('629d9143-e218-4124-9c7d-6f420668678b', 'auth0|zoouhg3oh4nwan2kfekx3jlvfw', '2026-12-20 08:26:20.318997+00'),
	('7dacd768-cf49-4ac7-bae3-7086245e7e24', 'auth0|xmyof473h4a7tdcakvbpit3cf7', '2026-12-20 08:26:20.372306+00'),
	('a3a916e2-5a41-4c37-a7c1-f398e89701a6', 'auth0|iw76awbtv5uwnh4e45khwsjxib', '2026-12-20 08:26:20.410116+00'),
	('bf51933e-a537-475d-9190-dae703abdd7d', 'auth0|fgynpatfcsmeiwoif55g2g2q4b', '2026-12-20 08:26:21.289759+00'),
	('78ed4c0a-6dfc-4fb9-9688-30d6e2615415', 'auth0|5ugs6ljrlbky7ltxliaprgdfde', '2026-12-20 08:26:21.399652+00'),
	('4988ab68-f671-4431-9bc4-c7e19bb992ff', 'auth0|wvagp3gzxonannonswugr4c7ef', '2026-12-20 08:26:22.264581+00'),
	('3a94429f-6199-4ce3-a244-db8ba0ab5809', 'auth0|wc6depynmfsk6j7ffpbkgmen7g', '2026-12-20 08:26:22.575156+00'),
	('67ae263e-4bfb-43c3-92f6-92fdf24f9c89', 'auth0|urpwjppgfg74xllnam4hyrf3es', '2026-12-20 08:26:23.523731+00');
INSERT INTO postern_jobs.river_job VALUES
	(8, 'completed', 1, 20, '2026-12-20 08:26:20.503815+00', '2026-12-20 08:26:20.448044+00', '2026-12-20 08:26:20.528675+00', '2026-12-20 08:26:20.448044+00', 1, '{"sealed": "AY5m18f59eCscOS+dvaI7MwDT95sNYkO2LSmXCeAIhTDotaBXp2sgPekTo8Q88edySbpnzC9E8C17owmGokdpBVQFjwxgDMsNph6"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'keyring_tend', '{}', 'default', '{}', NULL, NULL),
	(3, 'completed', 1, 20, '2026-12-20 08:26:20.522067+00', '2026-12-20 08:26:20.384429+00', '2026-12-20 08:26:20.52845+00', '2026-12-20 08:26:20.384429+00', 1, '{"sealed": "AY5m18f59eCsBrnXp8WqNmiaPSs0hsNbpOJrFaNc+oQqAhaeYx5C9j3HHeLTpwP66DE9w5gsICf3ArKuU+1w5KeigkarSpRchbJZLqGFi0ahefZmiTCe4U8cGGofoqq2TG+j22t9wdC5NDGGADFMPtDdbixNoYHWa9hb6ZYqaa1Wn8V4IbpvhZiO4yqT04qj4dqR+cUIgDZYypzsvogADSX9G8pdBvLLrHYU0ItqhmxlGP0wMxq0F305uPpZsqX+hW0J4U7Ffd2vjfm2+qXVzaCOYSiaw013w72PpeeVUN/6ZESjbmdUkjquajBTdVZl/Ol/Crq+xA7wYiH8ji4YW2TlAxyD5LhdqyUDSA=="}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(1, 'completed', 1, 20, '2026-12-20 08:26:20.52452+00', '2026-12-20 08:26:20.360917+00', '2026-12-20 08:26:20.540593+00', '2026-12-20 08:26:20.360917+00', 1, '{"sealed": "AY5m18f59eCsd5K2+ceAqSpg5LCt3hgT/eU/q5ccgQt2yhVcc5o6WbIKTE+VAEfq/+oaFoZX23wCNlkcmNxgD0YljMfJhLLebFU0Bj68yiHqVIrlwCmJb2oHNkVOF/bBVJTwYfj61OC1O9hNG7K6ZxNxpkFT6vHf4JqL7DiGLfq6cRtHgADvL9xZD2jt3SCQ7vW2KMi4BhC3aujM/5NI4Gp+SLPeHBMP0PNpUWIUknYaU4nOGVAAjIRQo5CGiYnfQQY5"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'invitation', '{}', 'auth0', '{}', NULL, NULL),
	(9, 'completed', 1, 20, '2026-12-20 08:26:20.848523+00', '2026-12-20 08:26:20.519367+00', '2026-12-20 08:26:20.855678+00', '2026-12-20 08:26:20.519367+00', 1, '{"sealed": "AY5m18f59eCszL2k9SkLFuCcm8tzb11NYyGr6MWVKfmhlzhOGjhXn1OZBsxKFaO9M56veKYYRYzVBMjmouzQJE0/EmOX0vfdLML/O3m+YyunqdOoPHu+A5dTNNEF9SEr4CSo9JBhrwF3ZUctzqmTTk0f0YnCSg5j0PvMa0vjc8JF/1K7ROm/uOoafQmVm46wsxAa/n6vyKwOeHfYy82cjsoElfNRb71zKcj7VbI5bptwDLleY0oKJxBHepJE8TzsnfYb4f8sdm00GjL/7aG0QLFy8F77VuZTcf+BovRvEsiOOG6I8OML4oK6siqNO/J6uqdjAc5W"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'broadcast', '{}', 'mail', '{}', NULL, NULL),
	(18, 'completed', 1, 20, '2026-12-20 08:26:22.144157+00', '2026-12-20 08:26:21.829714+00', '2026-12-20 08:26:22.148726+00', '2026-12-20 08:26:21.829714+00', 1, '{"sealed": "AY5m18f59eCsaOLR/c5mVee+6yBnBDCp6OCVJdi55wUCbA+Y+EJF/N77hz4LeuRy2PN+K0bPaVCkT/wG+xrALELV2g8sARvpgXicafusIrvJxp4Od7KACjACUAwTktoFD+oXLQ2MVVep8xwyeRrFehKLKe3Z7vn0/WwBb0HdomWL/w6/GwsG+JFhogKJrOiXuo1fP5SHPycz+MDrfeb3ndROO6v0B/GBxaSXbFI5uBAMlg68J9qI6+2uLm8bsk+UbFcBA4lkzjbSusu7PCTgifyFsw6CYF48"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(22, 'completed', 1, 20, '2026-12-20 08:26:22.73903+00', '2026-12-20 08:26:22.567715+00', '2026-12-20 08:26:22.758574+00', '2026-12-20 08:26:22.567715+00', 1, '{"sealed": "AY5m18f59eCsKOzWSro+nk/5sp6llWi3h/uEOnZk8RSHqlbWePuRsRSi5+nQq+m6d1QHGyviYjmPv3g2cgIGP7W8O1wGdR06jTRCFzI1WQm2c4tAyGOxGDRo1JocRx1eqVOr41bLxhZN37enalKYO0iSP87OYKv6u9lKBdI477ulLQLKjYpjmAdG/8gjB2kOQpw+hvlxvITTI2J402KmIpRULm7AMkMsz83Aom9AResEQFMpRaIxuSqDV4xRqBOXJNzj"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'invitation', '{}', 'auth0', '{}', NULL, NULL),
	(23, 'completed', 1, 20, '2026-12-20 08:26:22.73903+00', '2026-12-20 08:26:22.57777+00', '2026-12-20 08:26:22.757046+00', '2026-12-20 08:26:22.57777+00', 1, '{"sealed": "AY5m18f59eCsKhI3Les05J23nbMhkCtvu4jVv4eztCqDBDoO+EjZK40nWGjqWtyLJk2pdAYzkIXd3Xf/5Uc0VRBOjEaDFWgC8GNGe6A="}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'account_release', '{}', 'auth0', '{}', NULL, NULL),
	(24, 'completed', 1, 20, '2026-12-20 08:26:22.763516+00', '2026-12-20 08:26:22.585601+00', '2026-12-20 08:26:22.766454+00', '2026-12-20 08:26:22.585601+00', 1, '{"sealed": "AY5m18f59eCsqi6OtkEm00XHHEt8hWOwozReI2ylnhbgp+lQ6T8Fx7nhVJN1eNeHDkV3bHr8WO99ZZ3vMT5bbZXiOeCpB/zf5hFo3cn9L1al0MD2qvyYsnHEVBePpRQXZFejy/9SABgXIRho2gFObaM+p88x6vNP6qBxM2QOkuYKUS5yg+A4JTSshdhDGWsjAhJgRJ4nWoo8TArdKJ2ehgbd6u/MsBz1wEmYRt9BNIJaujjAKtCIgwQ5NKunsDBTxSYD4TP7egQXX0V3zBBEmJKA4Jyeta18ZtfzCMg7/ZCAdzEOqEVrYx55czBGgF+D9akRNhrMa+1Ufu3g8t7+tJphBOG4EfwN"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(25, 'completed', 1, 20, '2026-12-20 08:26:23.08466+00', '2026-12-20 08:26:22.879745+00', '2026-12-20 08:26:23.087885+00', '2026-12-20 08:26:22.879745+00', 1, '{"sealed": "AY5m18f59eCsGUvnYGEXGgE0p9RmqcOxYhSM4l6HHONQL1J3htx8UL2K7RwBorXwwJsXfZO1hv0wP4UAV28S8WTfKFZ3loGGOu/YuewV4bpWY7GGKOX+Ra4hlS59uVC6L4MNE+SBADQwVmE01ow0t2LZ0obe144GU/0wIWj/i8YwP0MTHVIpwdr4z+Cc+4rSwQzSxAkfuggi+XMLbrl/i7l3ckRuwFyyWf56UmobPYgwl4uZZBmh6i89z5PPAJgSUwU80FgrtGKEWOUwELRubG1CPEdX9ctjptfEH7bqmopR4nna7t5GKoJosPPH8woHZjcA"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(26, 'completed', 1, 20, '2026-12-20 08:26:23.08466+00', '2026-12-20 08:26:22.883757+00', '2026-12-20 08:26:23.088007+00', '2026-12-20 08:26:22.883757+00', 1, '{"sealed": "AY5m18f59eCstEiZxwC3TjJmkifk6jUCJidNVFl4JpK+IQaSTeEMJIev2NS+EupFSTc0NllG/G3gDeT2DSWD4rs/hTAdZStnrcVhr9cU/LFYrFSPQNkqiy1pqL6ZViyXTzG/0ma38WfnxIkxUSOVI7V+H1tX6liI0SW9O3A1Y3kT5nQno7pUVF90M1GLSLUWA3FkusHKbX2UErRSBeBnlH7SyXp34udb9lp3jHheeqvcS7+rQ0JS04pC5tHFqi/8kiImIqq1u8zmEQgkjMPZ1SVxmtCq0V9dVsf2C8EGEanFlFcod8ySZbAXCPQ5VWcKpRXXtKAe37XDdXlNiQ=="}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(6, 'completed', 1, 20, '2026-12-20 08:26:20.522067+00', '2026-12-20 08:26:20.419843+00', '2026-12-20 08:26:20.528487+00', '2026-12-20 08:26:20.419843+00', 1, '{"sealed": "AY5m18f59eCsfQcdogmdDJ0W231629eg1aV6ie/ckO2yc7mLMUUMbkiBDhM5pW3MmC1OdXgtSKrn26Y6yy3kVSk5x0YjvL2Kg92uHsa1Ry5umxdcHOd40SSpaEHCEVnei2T56x1nWXtrm5hj0x2r4gQnt44pLD6jGPcqbSWao5ooNt3FXC+XqmXZt0SMvzOdLkYmaHqQ8k3nBCr7SUkEXRb3/USy+1FiF5kTmvCSLVi3A+0lueT5SFynRFMGPaWsmDC5Wxu6aCzXh1AeKUEG6Q6oRdnSjc6eA1ONYv76xkEI/oJ9A9y18bAQnuQluSoZLyy4kjtNgSW74FHOeuNEcwDd4CYW7VF8"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(7, 'completed', 1, 20, '2026-12-20 08:26:20.522067+00', '2026-12-20 08:26:20.443597+00', '2026-12-20 08:26:20.528538+00', '2026-12-20 08:26:20.443597+00', 1, '{"sealed": "AY5m18f59eCsaguCafQU2bKVl164hzI5rEZeAlkYH3q31NLKpoCWBMaXlnatTkReDL5ECE7Q4+ZljbPiyJX9gHKW5EtWDq6sGpBb7Ly9KNJbffxldHvQc+P+1zTKojW7HP5GmYsyoHminuxZ/l7hjztXnnRnZ8WilIBQnipwP6DFUOFDxq9eURk9AG4YTkEmFqx0ELRcT5aLNPQWTDGUR8msaDcWVWBVlGhVUCofEiD88HsH3l3uIvWHhEgLBmopU8tVQQejVlV8tyUc/C6yYtGRFK4mUzkddASRp5lNH8daCactcddiSKl2ksGrKeZmtsCF"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(2, 'completed', 1, 20, '2026-12-20 08:26:20.52452+00', '2026-12-20 08:26:20.375378+00', '2026-12-20 08:26:20.535622+00', '2026-12-20 08:26:20.375378+00', 1, '{"sealed": "AY5m18f59eCsUMleJUokBotZZD8QmiMdu6UNKySoKjsunDYLl2o7T3hlT6CA8iPVXLmnPOcXfAIJrEm9jm0k0riImvbMrXfq6JAnBh0="}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'account_release', '{}', 'auth0', '{}', NULL, NULL),
	(4, 'completed', 1, 20, '2026-12-20 08:26:20.52452+00', '2026-12-20 08:26:20.398501+00', '2026-12-20 08:26:20.541052+00', '2026-12-20 08:26:20.398501+00', 1, '{"sealed": "AY5m18f59eCsWEr0NiCfwvi3+xojtdwLuTIK7BtYdrNImFntCqpJaPcYDkCcWGwN/dgHV3/YMqLJWHpc6Lxtlmxv5kOzWjJNtXqgQEuqFYSUu6mMGBCxpFeOtnNAsAYRiSect076bCZA/8xpEjn8TVpqBUtq5/Nj/+Gbrb9R5KpJvm9yJP/btR+TxNqxm7J5kpBEh+xNoCam6G/x0ZU+5R5EDj6qAGSlthAb8N+yeCbgYHhvecKKcwZHjcddme26CmuY"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'invitation', '{}', 'auth0', '{}', NULL, NULL),
	(5, 'completed', 1, 20, '2026-12-20 08:26:20.52452+00', '2026-12-20 08:26:20.412061+00', '2026-12-20 08:26:20.540683+00', '2026-12-20 08:26:20.412061+00', 1, '{"sealed": "AY5m18f59eCsdEp9YU/J+4O+PkAHrdRSmxMETQ3rlI7MstgHHTeefCU2V5kaxhXJpEwdgEkzvbx7JbIUQbjX+dwuscTc6EH9C5Lw5wk="}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'account_release', '{}', 'auth0', '{}', NULL, NULL),
	(10, 'completed', 1, 20, '2026-12-20 08:26:21.168888+00', '2026-12-20 08:26:20.851814+00', '2026-12-20 08:26:21.173173+00', '2026-12-20 08:26:20.851814+00', 1, '{"sealed": "AY5m18f59eCsHTWfpob3BBw3PX4QcNBmZNO4jckO9SJTGBL8OPRqTPGmXqGW03u8lTQvwlcm/YNxF05J3x/k02jrgr7vOT/FKHygHnwKmxTD2QYx0p9DNCashoFq73fTk/pWOhMAsyUQCgvpV/W296RkQ2scVtK3QdW7lRMQgnAfiXaLeaka6tBj4F08aqozypk54QWpxHz2h7SmUiJJeblwYxdJ9kxC4z0zcubRHPlZUYt6kvxKw9kSJWTab67IKbNktyHmPUj0yAc2Ofz2akpK/lvlStkp"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(11, 'completed', 1, 20, '2026-12-20 08:26:21.168888+00', '2026-12-20 08:26:20.854507+00', '2026-12-20 08:26:21.17225+00', '2026-12-20 08:26:20.854507+00', 1, '{"sealed": "AY5m18f59eCsx4DGYiN3eNbqxhpxYKqfsrzirHi/wr7ZrHSSrFfJBKxa/eMM+6OMNW8Xfo0vBxo2j2i/C+9YsXsU/EV7wYjVhkTrqgl7YGBJ2bTpwQ586m62dyDL/AbfWeKKs6uI9Ej+m2BlxdfOSNn7VPoC5bGxpyz9JUuxwe4LXn8oso6eXEMjUibNd1Hk78kc0ntaSNxsw5L1RTDJ71vyh4hXaXo6OPKlDY+XoDPdmChLRP5gwkXEcTLMlwVRxmY0TI56XkYNmKQiQp44kBiHdOPdMwuJ"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(13, 'completed', 1, 20, '2026-12-20 08:26:21.438678+00', '2026-12-20 08:26:21.323099+00', '2026-12-20 08:26:21.603948+00', '2026-12-20 08:26:21.323099+00', 1, '{"sealed": "AY5m18f59eCssNilfJwvpCoFn/ucAHGJrTwxpwaUVEJ3fgncDA3jNNNOKx0bYzBJC3ZCcJxoqvYYjdZ8AmisyJ7MwlEQur/PH1Zk"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'keyring_tend', '{}', 'default', '{}', NULL, NULL),
	(15, 'completed', 1, 20, '2026-12-20 08:26:21.489965+00', '2026-12-20 08:26:21.384935+00', '2026-12-20 08:26:21.620101+00', '2026-12-20 08:26:21.384935+00', 1, '{"sealed": "AY5m18f59eCs4pkXSUfbRZfJH/6mkjHMIDzhhw573/5HkiQLiARuVxvU85mlclCffi1Aq/wu2QrLrhRSMM3EJci9ClHXgMxkoGf05n5gGecih7Jsc2wxT6oEXzGDxBcIHgaHhEOh25AEv5PZcbhcgDd3H1Ok7amkX0mBwnByG87H5SnMWXX+v8OUX6L9/voHMAeph1ltwJAtwX2VaFYxrEX1nfzOscautW4Bg+m1lozTVQfzuifVicKOft58LzE2cLRS"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'invitation', '{}', 'auth0', '{}', NULL, NULL),
	(12, 'completed', 1, 20, '2026-12-20 08:26:21.491023+00', '2026-12-20 08:26:21.308751+00', '2026-12-20 08:26:21.500581+00', '2026-12-20 08:26:21.308751+00', 1, '{"sealed": "AY5m18f59eCslTBvnBfH0FQvdokixl1Kvxzlzyb+rgXiJEh/wj/phgGdyL0vq9VGy1DyKT15xc8hyP1FoqtLWW9OBvHDLUPcqhI/8zU8ih0MeWkBZntPwOT0fH517q03RBc9mAo4g2x8zQsLqftSacsmDjkyqPY6Pg4M+VaFbu35SP3FC+lRbtVL1zrGmJip6BOnuoTsXM4ZSJfReIHpsMF7S1GRZFMJd+caD1odZw5ClbyYiv8IywkYiMzEW7C3hpavHjN/pKgEbwKioGUg0vyR+ZW74SXEP9IeQzyh1ixhlKY5ECaEwQ1C"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(14, 'completed', 1, 20, '2026-12-20 08:26:21.491023+00', '2026-12-20 08:26:21.324772+00', '2026-12-20 08:26:21.500473+00', '2026-12-20 08:26:21.324772+00', 1, '{"sealed": "AY5m18f59eCsHItjlBP1aIZIVsBl/XUo/YFEjgmRd7jhAnEygInYRTCTUz4JJvXk9+fSPrFwubfzjc6Fz381Cl42PRIE8tipNABVwlNySndsajEV89BS8Ku+I97un22tSuQrGAvMjGz1KqO/ooKvts+VnO5VwjfJM1wsBAALO5fw3/dP3cd5Qo3WFwFYFDu3JTcV32cSPX9MZXc81oa/Yh5ZUJMaMtwICRWf9Ev5ip3k0MHoKRcWcWHIn/HTbtpwX9z0pxiUBQ=="}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(16, 'completed', 1, 20, '2026-12-20 08:26:21.826417+00', '2026-12-20 08:26:21.592868+00', '2026-12-20 08:26:21.830639+00', '2026-12-20 08:26:21.592868+00', 1, '{"sealed": "AY5m18f59eCsgsFlyj9cCa5NBcSLz1Y/4/hsExcAS84xm1gSdL8ZiW1U6P4vIcT9lJwPDhSKWKZdExMEHsx+dk7+OW6B7kJcI0AdXyYu/gkDFWGzDtJlUxSG7p9dbshUBg2WhTvSG57ZilUwLRud5S8xVQqyMix3TAHayWuVt6rsqcQqzw9T6Cps8xzbJ58Px05NgKGGapBY/kQ+SPQIMl2yHPRSrJJW5i2w2eBje2BvvcqYp2/4AKcczXxp8s0Mi5VquaGuhpNK99F2XOJjmU+bwM8HMznHFCCNiGAAP67TyU06QrVUwHd9CP0sAMZbNj/ySIvV"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'broadcast', '{}', 'mail', '{}', NULL, NULL),
	(17, 'completed', 1, 20, '2026-12-20 08:26:22.144157+00', '2026-12-20 08:26:21.828611+00', '2026-12-20 08:26:22.148801+00', '2026-12-20 08:26:21.828611+00', 1, '{"sealed": "AY5m18f59eCs69ZNUiUdsSgH4ezBdZ2oB5st7XHFx+roJsfvCBmBkoL03kv1GeK/v2TaP/28XbFkS0W2PdXFl0YP5bQKD4EIEDBaT3Wwts74TtEHwf7fvg7XDU1xfSxdfXri5nVTpOpBXpPoWAtBh99raewtoimYXal6Qjq1jrOS3vSkOw9x4usJVRlOH7kqQgn61fVyJg1GRM0UJhG9Q+4xpI0UOBsOkqOOPDEOHfjOshcmBYI8bl1ub01RTNeZ2fa++AR/G/hw0MUwo06B46MZTfuo9ZVO"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(19, 'completed', 1, 20, '2026-12-20 08:26:22.426435+00', '2026-12-20 08:26:22.255219+00', '2026-12-20 08:26:22.42954+00', '2026-12-20 08:26:22.255219+00', 1, '{"sealed": "AY5m18f59eCsBY2ZtrQgAq5SuHzZ2d6ZH4w9ATY+3FiAjpKuorq+I4rxRTut/DplbjQpmtdMABwKiBuWcDlFmcCndGh5I15aggRmBBJzIrKzuZgRo/VS5JvznC+8+WXOtNRAeK4nE3OdsMm8KIKqTgLZBxQ3onIV2d0tBP2CIaZMAl448S0V8K3gK1U/n6lgg/OUgKaFpj1zYR0qwohZgWONRWvA/+BtkEY3TZKnbjDsFEwfZSZ0xWBM7ytFXP1aUjAE"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'invitation', '{}', 'auth0', '{}', NULL, NULL),
	(20, 'completed', 1, 20, '2026-12-20 08:26:22.426435+00', '2026-12-20 08:26:22.267611+00', '2026-12-20 08:26:22.439279+00', '2026-12-20 08:26:22.267611+00', 1, '{"sealed": "AY5m18f59eCsMlUhgAMxxTxGTZWixI6+w4ccQ/8ie6wLUZaJoM5AulERqTyElQx/5hUsAsHxpTzr4RZFy8YvV6Y0BM2+Leq/zMYxIHo="}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'account_release', '{}', 'auth0', '{}', NULL, NULL),
	(21, 'completed', 1, 20, '2026-12-20 08:26:22.460075+00', '2026-12-20 08:26:22.277987+00', '2026-12-20 08:26:22.468798+00', '2026-12-20 08:26:22.277987+00', 1, '{"sealed": "AY5m18f59eCsR0ibG5DlDBW0OlUohpyUq1t8YbPhwhkPj8D0YL60r6Tz8w27B7lLzsOsP4n80WH56/NCYJywAo/KBDKhZVAIr26PXv3gzpTeFznbfYEaseEzNCkcZhvUGEOMV2A8JM10FycdO4OE/P2DU5MgGutputOnHRf2oBcen2ZrRzBnYdGdNqzsu4436lPkalj24atqsozEBLhyr85qDIBRq+LsW0L4TOfaIcBFViiDtshpg2b10qXbgTdcAAHqFx7Wu/yO5Yz/HmZYAyQiF9I8jIM7vNg0Lm6O6lgjneaj2kF33RdB8wTRVCL0ns1ulBnSpyHfk4+C8dUdRwtpeAzetfHKmbLSiQ=="}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(27, 'completed', 1, 20, '2026-12-20 08:26:23.08466+00', '2026-12-20 08:26:23.019005+00', '2026-12-20 08:26:23.090609+00', '2026-12-20 08:26:23.019005+00', 1, '{"sealed": "AY5m18f59eCsxU2+gUBCYbxvrczlfK4xgjPtM7WTjxKjBrISea/PHbeBT5Vb3GmWlZE7vDDQxJJCUgYh7IwE1p3YxXDLHrZtizld0HMaTj1CD3mAX6rwq6J+GbJHBIqdfbUlntMQW1zgpDvN9Z7HfhmJNL+EglNzuSYkeeAppeHeHkKP8qmOSDaaUVkIj7S1GQ0lF0AL7P4e4yh2vpMOD2fKECuGiZxZtg78G/UX0fp9A1MXZVqiBlzL8sGK4sc1tFFURaklMGN6bGvEYk+1t3KDE6j7d2ylYIbq895GHlrn1TJFJeLwsdfSuVCkLrIGbmRBn899FTPzFO/lDTzODS4jUne7VCvrAepBaKRpL569GkaVgSHm0kStH7Z5eWmtffq/xA=="}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'broadcast', '{}', 'mail', '{}', NULL, NULL),
	(28, 'completed', 1, 20, '2026-12-20 08:26:23.395246+00', '2026-12-20 08:26:23.088586+00', '2026-12-20 08:26:23.397986+00', '2026-12-20 08:26:23.088586+00', 1, '{"sealed": "AY5m18f59eCsieeg3UQUQCZB+ou2jMSJIBmcR8UZm58DwcTE1FqLfqcno9RmwCvllARFRJooopxZhWMHIiiriXKmCGSsOuvNU542LCNFDO4ceuhkq460cV00tScW5Dtd+vpwfLv2RoZG6N5Y6BZceawprYBWY06JmkjxXSUY1TJ2DDwusJf48XQbmez3E8v+gjkeYwLhPC9rPyfadY44rmeZmwTLmcGWYzum4PI2OjDi+yJzCYFm0QuuKQDkKtQk/L5x0qS7lqWSZzHXZxNwOxcso3GjprifkrI9tiGo+hZTusBZZ3v99i5cu2Wlmue3c2ayy7j+NsMDO88ICWDzoMtquVfXIw=="}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(29, 'completed', 1, 20, '2026-12-20 08:26:23.395246+00', '2026-12-20 08:26:23.089555+00', '2026-12-20 08:26:23.398038+00', '2026-12-20 08:26:23.089555+00', 1, '{"sealed": "AY5m18f59eCsCfmQkxLhmBtJ7sNOdS4LO1E8XVRjTvDUGY1bZ/+o0X1mCnET9O86UvKwBsK3v12l4NtHfw1Uv4kKg1/4MLm30SmMrjoVqR7TIlPfLzZcAo/ClhWIeV5TJf21S458wPNTQxwX5fbE4cWtelqC0pKSw9dUCl3NCxvlxaUGN77ObrSG8N2woXpWjocln6MEcH/EZ/wWwGWjkUbUGYW/W1/8LmZwEVM6QzYgLI/zTJVUF7hhW0Z602EemsgkzcrxqIJUZ+FYkGYcHNnPPWx6eZnKSJsZ3UMPsBw8hbUtpMMB6Bj0u7ymLsg/1fdXp0m0W51WNjPVEMn0dq4NaTlL/Q=="}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(32, 'completed', 1, 20, '2026-12-20 08:26:23.683767+00', '2026-12-20 08:26:23.614159+00', '2026-12-20 08:26:23.708012+00', '2026-12-20 08:26:23.614159+00', 1, '{"sealed": "AY5m18f59eCs154QNAw4//uU2DSdUf27U2h8lXXOXjmsYHY+pno1N+w6m6Oc+ew5/eb5RyvII8y3STSRtdM3tDIhnD9+wJG5k1+cIShn5EvpmTojwbjiT/bRlCbmgIrtsqUx7QaKy4QHJ+lGYLrUNXh7IUCn+7hOkDRdHoa/UjH3v2y1zVpjYgbEw6g/4mHRiUKTIK/f9DXGhQwekWbIEQZ5ZODxIMffcMKgloLGAwwPqmaWWzHiekWEo0KQ1I8kIEOz"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'invitation', '{}', 'auth0', '{}', NULL, NULL),
	(33, 'completed', 1, 20, '2026-12-20 08:26:23.683767+00', '2026-12-20 08:26:23.628058+00', '2026-12-20 08:26:23.697313+00', '2026-12-20 08:26:23.628058+00', 1, '{"sealed": "AY5m18f59eCshphOrlUYjx3cYwvH4hc0iX8r0hFy02feoVTYvqliOo2mCodlM767DGKlsDXuzgclH2u1g68CH5P4yizvDxgaowNWT5Oi0okhdtsQmJWX31eb71BAO2LjLQ3WVzF/sCHIbwO0kE8hwfyEp9aTB7iEh0rCU97pirx5TzEVKq5ZeVqbvDa9lK034L/T4wbRhVVvJ/ODeNhcrYsw5oF1H9fsekmhtqQFdDTZ87fRoz6X1drZpEN5gmnL+NzP"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'invitation', '{}', 'auth0', '{}', NULL, NULL),
	(30, 'completed', 1, 20, '2026-12-20 08:26:23.716313+00', '2026-12-20 08:26:23.540483+00', '2026-12-20 08:26:23.718708+00', '2026-12-20 08:26:23.540483+00', 1, '{"sealed": "AY5m18f59eCsX7ixeTWoutokaehPJC00uZMnoR6sCJwKGRj12TKGawhp4zvLdyOTC6UyMJjba3NhloWccvGIW3rT1A2/wDFMdpuzfva2GMPZ9npfl+WU9C38EFqfma2FFrfanSXmYlKm9wRjYF5H7Cjl9xmGLSciGubizS952OqqKg5JQM9lWAt9zfCFBZjaf7BUKSX901CUhXGep3FOrGACvi3vC9KBJS8Q1JvBIE4sXpuizLQAi6d5E11aT5qXKN1BQ6YljtH/KhfWQrmAQccAmeWlZkRKxDst+m0OCBEd6yvjv3cnZNtk"}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(31, 'completed', 1, 20, '2026-12-20 08:26:23.716313+00', '2026-12-20 08:26:23.55492+00', '2026-12-20 08:26:23.718748+00', '2026-12-20 08:26:23.55492+00', 1, '{"sealed": "AY5m18f59eCsAU4JGPk/5PILcsdmjJJ8tu1XiAi9JRrGk0ypJM9+ZfREf4eEdFHHP2eSdURTze7GF2B7bUzhwc9/YCUepyGEbrbs6n5QV2fYV7hMKUdWSJFYx8OrTL9v5MecyjBhdR0M/0kB1wrZprTaT12UuVvvjSiFzX4d/uIpbLqfJFRixQjD16PzEj6BBKMZeeti8Ozuf0J8tTfb8LYRyLCgtMkDnDHQTE1ic76c7CavqN/PCX7eRXo29tME1rlcGvhp1w=="}', '{replica_2026_12_20T08_26_20_178956}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL);
INSERT INTO postern_jobs.river_leader VALUES
	('2026-12-20 08:26:23.993806+00', '2026-12-20 08:26:38.993806+00', 'replica_2026_12_20T08_26_23_983451', 'default');
INSERT INTO postern_jobs.river_migration VALUES
	('main', 1, '2026-12-20 08:26:19.909559+00'),
	('main', 2, '2026-12-20 08:26:19.913964+00'),
	('main', 3, '2026-12-20 08:26:19.923698+00'),
	('main', 4, '2026-12-20 08:26:19.925284+00'),
	('main', 5, '2026-12-20 08:26:19.930232+00'),
	('main', 6, '2026-12-20 08:26:19.939014+00'),
	('main', 7, '2026-12-20 08:26:19.941281+00'),
	('main', 8, '2026-12-20 08:26:19.947543+00');
INSERT INTO postern_jobs.river_queue VALUES
	('default', '2026-12-20 08:26:20.199292+00', '{}', NULL, '2026-12-20 08:26:23.985026+00'),
	('auth0', '2026-12-20 08:26:20.197992+00', '{}', NULL, '2026-12-20 08:26:23.985466+00'),
	('mail', '2026-12-20 08:26:20.198927+00', '{}', NULL, '2026-12-20 08:26:23.985796+00');
SELECT pg_catalog.setval('postern.resources_key_seq', 4, true);
SELECT pg_catalog.setval('postern.schema_versions_id_seq', 15, true);
SELECT pg_catalog.setval('postern_jobs.river_job_id_seq', 33, true);
SELECT pg_catalog.setval('postern_jobs.river_notification_id_seq', 1, false);
ALTER TABLE ONLY postern.activity_keys
    ADD CONSTRAINT activity_keys_pkey PRIMARY KEY (made_under);
ALTER TABLE ONLY postern.api_keys
    ADD CONSTRAINT api_keys_business_id_id_key UNIQUE (business_id, id);
ALTER TABLE ONLY postern.api_keys
    ADD CONSTRAINT api_keys_hash_key UNIQUE (hash);
ALTER TABLE ONLY postern.api_keys
    ADD CONSTRAINT api_keys_pkey PRIMARY KEY (id);
ALTER TABLE ONLY postern.audit_entries
    ADD CONSTRAINT audit_entries_pkey PRIMARY KEY (business_id, seq);
ALTER TABLE ONLY postern.audit_retention
    ADD CONSTRAINT audit_retention_pkey PRIMARY KEY (one);
ALTER TABLE ONLY postern.auth0_accounts
    ADD CONSTRAINT auth0_accounts_pkey PRIMARY KEY (invitation_id);
ALTER TABLE ONLY postern.auth0_logs
    ADD CONSTRAINT auth0_logs_pkey PRIMARY KEY (business_id, log_id);
ALTER TABLE ONLY postern.businesses
    ADD CONSTRAINT businesses_auth0_org_id_key UNIQUE (auth0_org_id);
ALTER TABLE ONLY postern.businesses
    ADD CONSTRAINT businesses_pkey PRIMARY KEY (id);
ALTER TABLE ONLY postern.console_sessions
    ADD CONSTRAINT console_sessions_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY postern.decision_counts
    ADD CONSTRAINT decision_counts_pkey PRIMARY KEY (hour, code, role, action);
ALTER TABLE ONLY postern.decision_samples
    ADD CONSTRAINT decision_samples_pkey PRIMARY KEY (slot);
ALTER TABLE ONLY postern.forfeits
    ADD CONSTRAINT forfeits_pkey PRIMARY KEY (business_id, user_id, type, id);
ALTER TABLE ONLY postern.grants
    ADD CONSTRAINT grants_pkey PRIMARY KEY (resource, grantee) INCLUDE (business_id, level, expires_at);
ALTER TABLE ONLY postern.group_members
    ADD CONSTRAINT group_members_pkey PRIMARY KEY (business_id, group_id, user_id);
ALTER TABLE ONLY postern.groups
    ADD CONSTRAINT groups_pkey PRIMARY KEY (business_id, id);
ALTER TABLE ONLY postern.invitations
    ADD CONSTRAINT invitations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY postern.invitations
    ADD CONSTRAINT invitations_token_hash_key UNIQUE (token_hash);
ALTER TABLE ONLY postern.keyring_enrolments
    ADD CONSTRAINT keyring_enrolments_pkey PRIMARY KEY (business_id, user_id);
ALTER TABLE ONLY postern.keyring_envelopes
    ADD CONSTRAINT keyring_envelopes_pkey PRIMARY KEY (business_id, holder_id);
ALTER TABLE ONLY postern.keyring_holders
    ADD CONSTRAINT keyring_holders_pkey PRIMARY KEY (business_id, holder_id);
ALTER TABLE ONLY postern.keyring_outcomes
    ADD CONSTRAINT keyring_outcomes_pkey PRIMARY KEY (business_id, id);
ALTER TABLE ONLY postern.keyring_records
    ADD CONSTRAINT keyring_records_pkey PRIMARY KEY (business_id, seq);
ALTER TABLE ONLY postern.keyring_rotations
    ADD CONSTRAINT keyring_rotations_pkey PRIMARY KEY (business_id, id);
ALTER TABLE ONLY postern.keyrings
    ADD CONSTRAINT keyrings_pkey PRIMARY KEY (business_id);
ALTER TABLE ONLY postern.leases
    ADD CONSTRAINT leases_pkey PRIMARY KEY (name);
ALTER TABLE ONLY postern.members
    ADD CONSTRAINT members_pkey PRIMARY KEY (business_id, user_id);
ALTER TABLE ONLY postern.operator_keys
    ADD CONSTRAINT operator_keys_hash_key UNIQUE (hash);
ALTER TABLE ONLY postern.operator_keys
    ADD CONSTRAINT operator_keys_pkey PRIMARY KEY (id);
ALTER TABLE ONLY postern.overrides
    ADD CONSTRAINT overrides_business_id_api_key_id_permission_key UNIQUE (business_id, api_key_id, permission);
ALTER TABLE ONLY postern.overrides
    ADD CONSTRAINT overrides_business_id_user_id_permission_key UNIQUE (business_id, user_id, permission);
ALTER TABLE ONLY postern.policy_activations
    ADD CONSTRAINT policy_activations_pkey PRIMARY KEY (seq);
ALTER TABLE ONLY postern.policy_disagreements
    ADD CONSTRAINT policy_disagreements_pkey PRIMARY KEY (shadow, role, action, route, was, becomes);
ALTER TABLE ONLY postern.policy_replicas
    ADD CONSTRAINT policy_replicas_pkey PRIMARY KEY (id);
ALTER TABLE ONLY postern.policy_shadows
    ADD CONSTRAINT policy_shadows_pkey PRIMARY KEY (id);
ALTER TABLE ONLY postern.policy_versions
    ADD CONSTRAINT policy_versions_pkey PRIMARY KEY (number);
ALTER TABLE ONLY postern.rates
    ADD CONSTRAINT rates_pkey PRIMARY KEY (business_id, name);
ALTER TABLE ONLY postern.resources
    ADD CONSTRAINT resources_id_type_business_id_key UNIQUE (id, type, business_id);
ALTER TABLE ONLY postern.resources
    ADD CONSTRAINT resources_pkey PRIMARY KEY (key, business_id);
ALTER TABLE ONLY postern.schema_versions
    ADD CONSTRAINT schema_versions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY postern.users
    ADD CONSTRAINT users_auth0_id_key UNIQUE (auth0_id);
ALTER TABLE ONLY postern.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (id);
ALTER TABLE ONLY postern_jobs.river_job
    ADD CONSTRAINT river_job_pkey PRIMARY KEY (id);
ALTER TABLE ONLY postern_jobs.river_leader
    ADD CONSTRAINT river_leader_pkey PRIMARY KEY (name);
ALTER TABLE ONLY postern_jobs.river_migration
    ADD CONSTRAINT river_migration_pkey1 PRIMARY KEY (line, version);
ALTER TABLE ONLY postern_jobs.river_notification
    ADD CONSTRAINT river_notification_pkey PRIMARY KEY (id);
ALTER TABLE ONLY postern_jobs.river_queue
    ADD CONSTRAINT river_queue_pkey PRIMARY KEY (name);
CREATE INDEX api_keys_by_member ON postern.api_keys USING btree (business_id, member_id);
CREATE INDEX audit_by_action ON postern.audit_entries USING btree (business_id, action, seq) INCLUDE (entity_type);
CREATE INDEX audit_by_actor ON postern.audit_entries USING btree (business_id, actor_id, seq) INCLUDE (entity_type, action) WHERE (actor_id IS NOT NULL);
CREATE INDEX audit_by_auth0_id ON postern.audit_entries USING btree (business_id, actor_auth0_id, seq) INCLUDE (entity_type, action) WHERE (actor_auth0_id <> ''::text);
CREATE INDEX audit_by_entity ON postern.audit_entries USING btree (business_id, entity_id, seq) INCLUDE (entity_type, action);
CREATE UNIQUE INDEX audit_by_event ON postern.audit_entries USING btree (event_id, business_id) WHERE (event_id <> ''::text);
CREATE INDEX audit_by_type ON postern.audit_entries USING btree (business_id, entity_type, seq) INCLUDE (action);
CREATE INDEX auth0_accounts_by_address ON postern.auth0_accounts USING btree (email_hash);
CREATE INDEX auth0_logs_by_age ON postern.auth0_logs USING btree (business_id, taken_at);
CREATE INDEX console_sessions_by_age ON postern.console_sessions USING btree (expires_at);
CREATE INDEX decision_samples_by_age ON postern.decision_samples USING btree (seen_at);
CREATE INDEX grants_by_group ON postern.grants USING btree (group_id, business_id) INCLUDE (resource) WHERE (group_id IS NOT NULL);
CREATE INDEX grants_by_user ON postern.grants USING btree (user_id, business_id) INCLUDE (resource) WHERE (user_id IS NOT NULL);
CREATE INDEX group_members_by_user ON postern.group_members USING btree (business_id, user_id);
CREATE UNIQUE INDEX groups_name ON postern.groups USING btree (business_id, lower(name));
CREATE INDEX invitations_by_address ON postern.invitations USING btree (email_hash) WHERE (status = 'pending'::text);
CREATE INDEX invitations_by_business ON postern.invitations USING btree (business_id, id);
CREATE INDEX invitations_open ON postern.invitations USING btree (business_id, invited_by) WHERE (status = 'pending'::text);
CREATE INDEX members_by_email ON postern.members USING btree (business_id, email);
CREATE INDEX members_by_user ON postern.members USING btree (user_id);
CREATE INDEX members_to_settle ON postern.members USING btree (expires_at) WHERE (expires_at IS DISTINCT FROM settled_expiry);
CREATE UNIQUE INDEX policy_shadows_one_at_a_time ON postern.policy_shadows USING btree ((true)) WHERE (ended_at IS NULL);
CREATE INDEX resources_by_owner ON postern.resources USING btree (owner_id, business_id, key) WHERE (owner_id IS NOT NULL);
CREATE INDEX resources_by_parent ON postern.resources USING btree (parent, business_id) INCLUDE (key) WHERE (parent IS NOT NULL);
CREATE INDEX resources_in_order ON postern.resources USING btree (business_id, type, key) WHERE (key > 0);
CREATE INDEX river_job_args_index ON postern_jobs.river_job USING gin (args);
CREATE INDEX river_job_kind ON postern_jobs.river_job USING btree (kind);
CREATE INDEX river_job_metadata_index ON postern_jobs.river_job USING gin (metadata);
CREATE INDEX river_job_prioritized_fetching_index ON postern_jobs.river_job USING btree (state, queue, priority, scheduled_at, id);
CREATE INDEX river_job_state_and_finalized_at_index ON postern_jobs.river_job USING btree (state, finalized_at) WHERE (finalized_at IS NOT NULL);
CREATE UNIQUE INDEX river_job_unique_idx ON postern_jobs.river_job USING btree (unique_key) WHERE ((unique_key IS NOT NULL) AND (unique_states IS NOT NULL) AND postern_jobs.river_job_state_in_bitmask(unique_states, state));
CREATE INDEX river_notification_created_at_idx ON postern_jobs.river_notification USING btree (created_at);
CREATE INDEX river_notification_topic_id_idx ON postern_jobs.river_notification USING btree (topic, id);
CREATE TRIGGER announce AFTER INSERT OR DELETE ON postern.api_keys FOR EACH ROW EXECUTE FUNCTION postern.announce('id', 'keys');
ALTER TABLE postern.api_keys ENABLE ALWAYS TRIGGER announce;
CREATE TRIGGER announce AFTER INSERT OR DELETE OR UPDATE ON postern.businesses FOR EACH ROW EXECUTE FUNCTION postern.announce('id');
ALTER TABLE postern.businesses ENABLE ALWAYS TRIGGER announce;
CREATE TRIGGER announce AFTER INSERT OR DELETE OR UPDATE ON postern.grants FOR EACH ROW EXECUTE FUNCTION postern.announce_resource();
ALTER TABLE postern.grants ENABLE ALWAYS TRIGGER announce;
CREATE TRIGGER announce AFTER INSERT OR DELETE OR UPDATE ON postern.group_members FOR EACH ROW EXECUTE FUNCTION postern.announce('user_id');
ALTER TABLE postern.group_members ENABLE ALWAYS TRIGGER announce;
CREATE TRIGGER announce AFTER INSERT OR DELETE OR UPDATE ON postern.groups FOR EACH ROW EXECUTE FUNCTION postern.announce('business_id');
ALTER TABLE postern.groups ENABLE ALWAYS TRIGGER announce;
CREATE TRIGGER announce AFTER INSERT OR DELETE OR UPDATE ON postern.members FOR EACH ROW EXECUTE FUNCTION postern.announce('user_id');
ALTER TABLE postern.members ENABLE ALWAYS TRIGGER announce;
CREATE TRIGGER announce AFTER INSERT OR DELETE OR UPDATE ON postern.operator_keys FOR EACH ROW EXECUTE FUNCTION postern.announce('id', 'keys');
ALTER TABLE postern.operator_keys ENABLE ALWAYS TRIGGER announce;
CREATE TRIGGER announce AFTER INSERT OR DELETE OR UPDATE ON postern.overrides FOR EACH ROW EXECUTE FUNCTION postern.announce('user_id', 'api_key_id');
ALTER TABLE postern.overrides ENABLE ALWAYS TRIGGER announce;
CREATE TRIGGER announce AFTER INSERT OR DELETE OR UPDATE ON postern.policy_activations FOR EACH ROW EXECUTE FUNCTION postern.announce('policy');
ALTER TABLE postern.policy_activations ENABLE ALWAYS TRIGGER announce;
CREATE TRIGGER announce AFTER INSERT OR DELETE OR UPDATE OF version, ended_at ON postern.policy_shadows FOR EACH ROW EXECUTE FUNCTION postern.announce('policy');
ALTER TABLE postern.policy_shadows ENABLE ALWAYS TRIGGER announce;
CREATE TRIGGER announce AFTER INSERT OR DELETE OR UPDATE ON postern.resources FOR EACH ROW EXECUTE FUNCTION postern.announce_resource();
ALTER TABLE postern.resources ENABLE ALWAYS TRIGGER announce;
CREATE TRIGGER announce AFTER INSERT OR DELETE OR UPDATE ON postern.users FOR EACH ROW EXECUTE FUNCTION postern.announce('id', 'auth0_id');
ALTER TABLE postern.users ENABLE ALWAYS TRIGGER announce;
CREATE TRIGGER announce_truncate AFTER TRUNCATE ON postern.api_keys FOR EACH STATEMENT EXECUTE FUNCTION postern.announce();
ALTER TABLE postern.api_keys ENABLE ALWAYS TRIGGER announce_truncate;
CREATE TRIGGER announce_truncate AFTER TRUNCATE ON postern.businesses FOR EACH STATEMENT EXECUTE FUNCTION postern.announce();
ALTER TABLE postern.businesses ENABLE ALWAYS TRIGGER announce_truncate;
CREATE TRIGGER announce_truncate AFTER TRUNCATE ON postern.grants FOR EACH STATEMENT EXECUTE FUNCTION postern.announce();
ALTER TABLE postern.grants ENABLE ALWAYS TRIGGER announce_truncate;
CREATE TRIGGER announce_truncate AFTER TRUNCATE ON postern.group_members FOR EACH STATEMENT EXECUTE FUNCTION postern.announce();
ALTER TABLE postern.group_members ENABLE ALWAYS TRIGGER announce_truncate;
CREATE TRIGGER announce_truncate AFTER TRUNCATE ON postern.groups FOR EACH STATEMENT EXECUTE FUNCTION postern.announce();
ALTER TABLE postern.groups ENABLE ALWAYS TRIGGER announce_truncate;
CREATE TRIGGER announce_truncate AFTER TRUNCATE ON postern.members FOR EACH STATEMENT EXECUTE FUNCTION postern.announce();
ALTER TABLE postern.members ENABLE ALWAYS TRIGGER announce_truncate;
CREATE TRIGGER announce_truncate AFTER TRUNCATE ON postern.operator_keys FOR EACH STATEMENT EXECUTE FUNCTION postern.announce();
ALTER TABLE postern.operator_keys ENABLE ALWAYS TRIGGER announce_truncate;
CREATE TRIGGER announce_truncate AFTER TRUNCATE ON postern.overrides FOR EACH STATEMENT EXECUTE FUNCTION postern.announce();
ALTER TABLE postern.overrides ENABLE ALWAYS TRIGGER announce_truncate;
CREATE TRIGGER announce_truncate AFTER TRUNCATE ON postern.resources FOR EACH STATEMENT EXECUTE FUNCTION postern.announce();
ALTER TABLE postern.resources ENABLE ALWAYS TRIGGER announce_truncate;
CREATE TRIGGER announce_truncate AFTER TRUNCATE ON postern.users FOR EACH STATEMENT EXECUTE FUNCTION postern.announce();
ALTER TABLE postern.users ENABLE ALWAYS TRIGGER announce_truncate;
CREATE TRIGGER announce_update AFTER UPDATE ON postern.api_keys FOR EACH ROW WHEN (((to_jsonb(old.*) - 'last_used_at'::text) <> (to_jsonb(new.*) - 'last_used_at'::text))) EXECUTE FUNCTION postern.announce('id', 'keys');
ALTER TABLE postern.api_keys ENABLE ALWAYS TRIGGER announce_update;
CREATE TRIGGER delete_resources AFTER DELETE ON postern.businesses FOR EACH ROW EXECUTE FUNCTION postern.delete_resources();
CREATE TRIGGER only_at_the_end BEFORE INSERT ON postern.audit_entries FOR EACH ROW EXECUTE FUNCTION postern.audit_only_at_the_end();
CREATE TRIGGER only_erasure BEFORE UPDATE ON postern.audit_entries FOR EACH ROW EXECUTE FUNCTION postern.audit_only_erasure();
CREATE TRIGGER only_pruning AFTER DELETE ON postern.audit_entries REFERENCING OLD TABLE AS gone FOR EACH STATEMENT EXECUTE FUNCTION postern.audit_only_pruning();
CREATE TRIGGER unchanging BEFORE TRUNCATE ON postern.audit_entries FOR EACH STATEMENT EXECUTE FUNCTION postern.refuse_change();
CREATE TRIGGER unchanging BEFORE DELETE OR UPDATE OR TRUNCATE ON postern.keyring_outcomes FOR EACH STATEMENT EXECUTE FUNCTION postern.refuse_change();
ALTER TABLE postern.keyring_outcomes ENABLE ALWAYS TRIGGER unchanging;
CREATE TRIGGER unchanging BEFORE DELETE OR UPDATE OR TRUNCATE ON postern.keyring_rotations FOR EACH STATEMENT EXECUTE FUNCTION postern.refuse_change();
ALTER TABLE postern.keyring_rotations ENABLE ALWAYS TRIGGER unchanging;
CREATE TRIGGER unchanging BEFORE DELETE OR UPDATE OR TRUNCATE ON postern.policy_activations FOR EACH STATEMENT EXECUTE FUNCTION postern.refuse_change();
CREATE TRIGGER unchanging BEFORE DELETE OR UPDATE OR TRUNCATE ON postern.policy_versions FOR EACH STATEMENT EXECUTE FUNCTION postern.refuse_change();
ALTER TABLE ONLY postern.api_keys
    ADD CONSTRAINT api_keys_business_id_fkey FOREIGN KEY (business_id) REFERENCES postern.businesses(id) ON DELETE CASCADE;
ALTER TABLE ONLY postern.api_keys
    ADD CONSTRAINT api_keys_business_id_member_id_fkey FOREIGN KEY (business_id, member_id) REFERENCES postern.members(business_id, user_id) ON DELETE CASCADE;
ALTER TABLE ONLY postern.api_keys
    ADD CONSTRAINT api_keys_created_by_fkey FOREIGN KEY (created_by) REFERENCES postern.users(id);
ALTER TABLE ONLY postern.forfeits
    ADD CONSTRAINT forfeits_business_id_fkey FOREIGN KEY (business_id) REFERENCES postern.businesses(id) ON DELETE CASCADE;
ALTER TABLE ONLY postern.grants
    ADD CONSTRAINT grants_business_id_group_id_fkey FOREIGN KEY (business_id, group_id) REFERENCES postern.groups(business_id, id) ON DELETE CASCADE;
ALTER TABLE ONLY postern.grants
    ADD CONSTRAINT grants_business_id_user_id_fkey FOREIGN KEY (business_id, user_id) REFERENCES postern.members(business_id, user_id) ON DELETE CASCADE;
ALTER TABLE ONLY postern.grants
    ADD CONSTRAINT grants_resource_business_id_fkey FOREIGN KEY (resource, business_id) REFERENCES postern.resources(key, business_id) ON DELETE CASCADE;
ALTER TABLE ONLY postern.group_members
    ADD CONSTRAINT group_members_business_id_group_id_fkey FOREIGN KEY (business_id, group_id) REFERENCES postern.groups(business_id, id) ON DELETE CASCADE;
ALTER TABLE ONLY postern.group_members
    ADD CONSTRAINT group_members_business_id_user_id_fkey FOREIGN KEY (business_id, user_id) REFERENCES postern.members(business_id, user_id) ON DELETE CASCADE;
ALTER TABLE ONLY postern.groups
    ADD CONSTRAINT groups_business_id_fkey FOREIGN KEY (business_id) REFERENCES postern.businesses(id) ON DELETE CASCADE;
ALTER TABLE ONLY postern.groups
    ADD CONSTRAINT groups_created_by_fkey FOREIGN KEY (created_by) REFERENCES postern.users(id);
ALTER TABLE ONLY postern.invitations
    ADD CONSTRAINT invitations_business_id_fkey FOREIGN KEY (business_id) REFERENCES postern.businesses(id) ON DELETE CASCADE;
ALTER TABLE ONLY postern.invitations
    ADD CONSTRAINT invitations_invited_by_fkey FOREIGN KEY (invited_by) REFERENCES postern.users(id);
ALTER TABLE ONLY postern.keyring_enrolments
    ADD CONSTRAINT keyring_enrolments_business_id_fkey FOREIGN KEY (business_id) REFERENCES postern.keyrings(business_id) ON DELETE CASCADE;
ALTER TABLE ONLY postern.keyring_enrolments
    ADD CONSTRAINT keyring_enrolments_business_id_user_id_fkey FOREIGN KEY (business_id, user_id) REFERENCES postern.members(business_id, user_id) ON DELETE CASCADE;
ALTER TABLE ONLY postern.keyring_envelopes
    ADD CONSTRAINT keyring_envelopes_business_id_fkey FOREIGN KEY (business_id) REFERENCES postern.keyrings(business_id) ON DELETE CASCADE;
ALTER TABLE ONLY postern.keyring_holders
    ADD CONSTRAINT keyring_holders_business_id_fkey FOREIGN KEY (business_id) REFERENCES postern.keyrings(business_id) ON DELETE CASCADE;
ALTER TABLE ONLY postern.keyring_outcomes
    ADD CONSTRAINT keyring_outcomes_business_id_id_fkey FOREIGN KEY (business_id, id) REFERENCES postern.keyring_rotations(business_id, id);
ALTER TABLE ONLY postern.keyring_records
    ADD CONSTRAINT keyring_records_business_id_fkey FOREIGN KEY (business_id) REFERENCES postern.keyrings(business_id) ON DELETE CASCADE;
ALTER TABLE ONLY postern.keyrings
    ADD CONSTRAINT keyrings_business_id_fkey FOREIGN KEY (business_id) REFERENCES postern.businesses(id) ON DELETE CASCADE;
ALTER TABLE ONLY postern.members
    ADD CONSTRAINT members_business_id_fkey FOREIGN KEY (business_id) REFERENCES postern.businesses(id) ON DELETE CASCADE;
ALTER TABLE ONLY postern.members
    ADD CONSTRAINT members_user_id_fkey FOREIGN KEY (user_id) REFERENCES postern.users(id);
ALTER TABLE ONLY postern.overrides
    ADD CONSTRAINT overrides_business_id_api_key_id_fkey FOREIGN KEY (business_id, api_key_id) REFERENCES postern.api_keys(business_id, id) ON DELETE CASCADE;
ALTER TABLE ONLY postern.overrides
    ADD CONSTRAINT overrides_business_id_user_id_fkey FOREIGN KEY (business_id, user_id) REFERENCES postern.members(business_id, user_id) ON DELETE CASCADE;
ALTER TABLE ONLY postern.policy_activations
    ADD CONSTRAINT policy_activations_previous_fkey FOREIGN KEY (previous) REFERENCES postern.policy_activations(seq);
ALTER TABLE ONLY postern.policy_activations
    ADD CONSTRAINT policy_activations_version_fkey FOREIGN KEY (version) REFERENCES postern.policy_versions(number);
ALTER TABLE ONLY postern.policy_disagreements
    ADD CONSTRAINT policy_disagreements_shadow_fkey FOREIGN KEY (shadow) REFERENCES postern.policy_shadows(id);
ALTER TABLE ONLY postern.policy_shadows
    ADD CONSTRAINT policy_shadows_version_fkey FOREIGN KEY (version) REFERENCES postern.policy_versions(number);
ALTER TABLE ONLY postern.resources
    ADD CONSTRAINT resources_owner_id_fkey FOREIGN KEY (owner_id) REFERENCES postern.users(id);
ALTER TABLE ONLY postern.resources
    ADD CONSTRAINT resources_parent_business_id_fkey FOREIGN KEY (parent, business_id) REFERENCES postern.resources(key, business_id);
ALTER TABLE postern.activity_keys ENABLE ROW LEVEL SECURITY;
CREATE POLICY anyone ON postern.audit_retention FOR SELECT TO postern_tenant USING (true);
ALTER TABLE postern.api_keys ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.audit_entries ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.audit_retention ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.auth0_accounts ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.auth0_logs ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.businesses ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.console_sessions ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.decision_counts ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.decision_samples ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.forfeits ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.grants ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.group_members ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.groups ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.invitations ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.keyring_enrolments ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.keyring_envelopes ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.keyring_holders ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.keyring_outcomes ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.keyring_records ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.keyring_rotations ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.keyrings ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.leases ENABLE ROW LEVEL SECURITY;
CREATE POLICY lookup ON postern.api_keys FOR SELECT TO postern_lookup USING (postern.lookup_may_see(business_id));
CREATE POLICY lookup ON postern.audit_entries FOR SELECT TO postern_lookup USING (( SELECT postern.lookup_may_see(NULL::uuid) AS lookup_may_see));
CREATE POLICY lookup ON postern.businesses FOR SELECT TO postern_lookup USING (postern.lookup_may_see(id));
CREATE POLICY lookup ON postern.grants FOR SELECT TO postern_lookup USING (( SELECT postern.lookup_may_see(NULL::uuid) AS lookup_may_see));
CREATE POLICY lookup ON postern.group_members FOR SELECT TO postern_lookup USING (postern.lookup_may_see(business_id));
CREATE POLICY lookup ON postern.groups FOR SELECT TO postern_lookup USING (postern.lookup_may_see(business_id));
CREATE POLICY lookup ON postern.invitations FOR SELECT TO postern_lookup USING (postern.lookup_may_see(business_id));
CREATE POLICY lookup ON postern.keyrings FOR SELECT TO postern_lookup USING (( SELECT postern.lookup_may_see(NULL::uuid) AS lookup_may_see));
CREATE POLICY lookup ON postern.members FOR SELECT TO postern_lookup USING (postern.lookup_may_see(business_id));
CREATE POLICY lookup ON postern.operator_keys FOR SELECT TO postern_lookup USING ((CURRENT_USER = 'postern_lookup'::name));
CREATE POLICY lookup ON postern.overrides FOR SELECT TO postern_lookup USING (postern.lookup_may_see(business_id));
CREATE POLICY lookup ON postern.resources FOR SELECT TO postern_lookup USING (( SELECT postern.lookup_may_see(NULL::uuid) AS lookup_may_see));
CREATE POLICY lookup ON postern.users TO postern_lookup USING ((CURRENT_USER = 'postern_lookup'::name));
CREATE POLICY mark_used ON postern.api_keys FOR UPDATE TO postern_lookup USING (postern.lookup_may_see(business_id));
ALTER TABLE postern.members ENABLE ROW LEVEL SECURITY;
CREATE POLICY only_denials ON postern.audit_entries AS RESTRICTIVE FOR INSERT TO postern_decider WITH CHECK (((action = 'ACCESS_DENIED'::text) AND (at < (clock_timestamp() + '01:00:00'::interval))));
ALTER TABLE postern.operator_keys ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.overrides ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.policy_activations ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.policy_disagreements ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.policy_replicas ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.policy_shadows ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.policy_versions ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.rates ENABLE ROW LEVEL SECURITY;
ALTER TABLE postern.resources ENABLE ROW LEVEL SECURITY;
CREATE POLICY tenant ON postern.activity_keys TO postern_tenant USING ((postern.current_business_id() = '00000000-0000-0000-0000-000000000000'::uuid));
CREATE POLICY tenant ON postern.api_keys TO postern_tenant USING ((business_id = postern.current_business_id()));
CREATE POLICY tenant ON postern.audit_entries TO postern_tenant, postern_decider USING ((business_id = ( SELECT postern.current_business_id() AS current_business_id)));
CREATE POLICY tenant ON postern.audit_retention FOR UPDATE TO postern_tenant USING ((postern.current_business_id() = '00000000-0000-0000-0000-000000000000'::uuid));
CREATE POLICY tenant ON postern.auth0_accounts TO postern_tenant USING ((postern.current_business_id() = '00000000-0000-0000-0000-000000000000'::uuid));
CREATE POLICY tenant ON postern.auth0_logs TO postern_tenant USING ((business_id = ( SELECT postern.current_business_id() AS current_business_id)));
CREATE POLICY tenant ON postern.businesses TO postern_tenant USING ((id = postern.current_business_id()));
CREATE POLICY tenant ON postern.console_sessions TO postern_tenant USING ((( SELECT postern.current_business_id() AS current_business_id) = '00000000-0000-0000-0000-000000000000'::uuid));
CREATE POLICY tenant ON postern.decision_counts TO postern_tenant, postern_decider USING ((( SELECT postern.current_business_id() AS current_business_id) = '00000000-0000-0000-0000-000000000000'::uuid));
CREATE POLICY tenant ON postern.decision_samples TO postern_tenant, postern_decider USING ((( SELECT postern.current_business_id() AS current_business_id) = '00000000-0000-0000-0000-000000000000'::uuid));
CREATE POLICY tenant ON postern.forfeits TO postern_tenant USING ((business_id = ( SELECT postern.current_business_id() AS current_business_id)));
CREATE POLICY tenant ON postern.grants TO postern_tenant, postern_decider USING ((business_id = ( SELECT postern.current_business_id() AS current_business_id)));
CREATE POLICY tenant ON postern.group_members TO postern_tenant USING ((business_id = postern.current_business_id()));
CREATE POLICY tenant ON postern.groups TO postern_tenant USING ((business_id = postern.current_business_id()));
CREATE POLICY tenant ON postern.invitations TO postern_tenant USING ((business_id = postern.current_business_id()));
CREATE POLICY tenant ON postern.keyring_enrolments TO postern_tenant USING ((business_id = postern.current_business_id()));
CREATE POLICY tenant ON postern.keyring_envelopes TO postern_tenant USING ((business_id = postern.current_business_id()));
CREATE POLICY tenant ON postern.keyring_holders TO postern_tenant USING ((business_id = postern.current_business_id()));
CREATE POLICY tenant ON postern.keyring_outcomes TO postern_tenant USING ((business_id = postern.current_business_id()));
CREATE POLICY tenant ON postern.keyring_records TO postern_tenant USING ((business_id = postern.current_business_id()));
CREATE POLICY tenant ON postern.keyring_rotations TO postern_tenant USING ((business_id = postern.current_business_id()));
CREATE POLICY tenant ON postern.keyrings TO postern_tenant USING ((business_id = postern.current_business_id()));
CREATE POLICY tenant ON postern.leases TO postern_tenant USING ((postern.current_business_id() = '00000000-0000-0000-0000-000000000000'::uuid));
CREATE POLICY tenant ON postern.members TO postern_tenant, postern_decider USING ((business_id = postern.current_business_id()));
CREATE POLICY tenant ON postern.operator_keys TO postern_tenant USING ((postern.current_business_id() = '00000000-0000-0000-0000-000000000000'::uuid));
CREATE POLICY tenant ON postern.overrides TO postern_tenant USING ((business_id = postern.current_business_id()));
CREATE POLICY tenant ON postern.policy_activations TO postern_tenant, postern_decider USING ((( SELECT postern.current_business_id() AS current_business_id) = '00000000-0000-0000-0000-000000000000'::uuid));
CREATE POLICY tenant ON postern.policy_disagreements TO postern_tenant, postern_decider USING ((( SELECT postern.current_business_id() AS current_business_id) = '00000000-0000-0000-0000-000000000000'::uuid));
CREATE POLICY tenant ON postern.policy_replicas TO postern_tenant, postern_decider USING ((( SELECT postern.current_business_id() AS current_business_id) = '00000000-0000-0000-0000-000000000000'::uuid));
CREATE POLICY tenant ON postern.policy_shadows TO postern_tenant, postern_decider USING ((( SELECT postern.current_business_id() AS current_business_id) = '00000000-0000-0000-0000-000000000000'::uuid));
CREATE POLICY tenant ON postern.policy_versions TO postern_tenant, postern_decider USING ((( SELECT postern.current_business_id() AS current_business_id) = '00000000-0000-0000-0000-000000000000'::uuid));
CREATE POLICY tenant ON postern.rates TO postern_tenant USING ((business_id = postern.current_business_id()));
CREATE POLICY tenant ON postern.resources TO postern_tenant, postern_decider USING ((business_id = ( SELECT postern.current_business_id() AS current_business_id)));
CREATE POLICY tenant ON postern.users TO postern_tenant USING ((EXISTS ( SELECT
   FROM postern.members m
  WHERE (m.user_id = users.id))));
ALTER TABLE postern.users ENABLE ROW LEVEL SECURITY;
GRANT USAGE ON SCHEMA postern TO postern_tenant;
GRANT ALL ON SCHEMA postern TO postern_lookup;
GRANT USAGE ON SCHEMA postern TO postern_decider;
GRANT USAGE ON SCHEMA postern_jobs TO postern_tenant;
REVOKE ALL ON FUNCTION postern.audit_chain_after(id uuid) FROM PUBLIC;
GRANT ALL ON FUNCTION postern.audit_chain_after(id uuid) TO postern_tenant;
REVOKE ALL ON FUNCTION postern.businesses_after(last uuid) FROM PUBLIC;
GRANT ALL ON FUNCTION postern.businesses_after(last uuid) TO postern_tenant;
REVOKE ALL ON FUNCTION postern.businesses_due(at timestamp with time zone) FROM PUBLIC;
GRANT ALL ON FUNCTION postern.businesses_due(at timestamp with time zone) TO postern_tenant;
REVOKE ALL ON FUNCTION postern.businesses_like(ids uuid[], names text[]) FROM PUBLIC;
GRANT ALL ON FUNCTION postern.businesses_like(ids uuid[], names text[]) TO postern_tenant;
REVOKE ALL ON FUNCTION postern.businesses_named(part text, skip bigint, most bigint) FROM PUBLIC;
GRANT ALL ON FUNCTION postern.businesses_named(part text, skip bigint, most bigint) TO postern_tenant;
REVOKE ALL ON FUNCTION postern.businesses_with_keyrings() FROM PUBLIC;
GRANT ALL ON FUNCTION postern.businesses_with_keyrings() TO postern_tenant;
REVOKE ALL ON FUNCTION postern.ensure_user(wanted text) FROM PUBLIC;
GRANT ALL ON FUNCTION postern.ensure_user(wanted text) TO postern_tenant;
REVOKE ALL ON FUNCTION postern.lookup_api_key(hex_hash text) FROM PUBLIC;
GRANT ALL ON FUNCTION postern.lookup_api_key(hex_hash text) TO postern_tenant;
GRANT ALL ON FUNCTION postern.lookup_api_key(hex_hash text) TO postern_decider;
REVOKE ALL ON FUNCTION postern.lookup_auth0_id(wanted text) FROM PUBLIC;
GRANT ALL ON FUNCTION postern.lookup_auth0_id(wanted text) TO postern_tenant;
GRANT ALL ON FUNCTION postern.lookup_auth0_id(wanted text) TO postern_decider;
REVOKE ALL ON FUNCTION postern.lookup_invitation(hash bytea) FROM PUBLIC;
GRANT ALL ON FUNCTION postern.lookup_invitation(hash bytea) TO postern_tenant;
REVOKE ALL ON FUNCTION postern.lookup_invitations_to(hashes bytea[], wanted uuid, at timestamp with time zone) FROM PUBLIC;
GRANT ALL ON FUNCTION postern.lookup_invitations_to(hashes bytea[], wanted uuid, at timestamp with time zone) TO postern_tenant;
REVOKE ALL ON FUNCTION postern.lookup_operator_key(hex_hash text) FROM PUBLIC;
GRANT ALL ON FUNCTION postern.lookup_operator_key(hex_hash text) TO postern_tenant;
GRANT ALL ON FUNCTION postern.lookup_operator_key(hex_hash text) TO postern_decider;
REVOKE ALL ON FUNCTION postern.lookup_user(wanted uuid) FROM PUBLIC;
GRANT ALL ON FUNCTION postern.lookup_user(wanted uuid) TO postern_tenant;
GRANT ALL ON FUNCTION postern.lookup_user(wanted uuid) TO postern_decider;
REVOKE ALL ON FUNCTION postern.mark_keys_used(ids uuid[], times timestamp with time zone[]) FROM PUBLIC;
GRANT ALL ON FUNCTION postern.mark_keys_used(ids uuid[], times timestamp with time zone[]) TO postern_tenant;
GRANT ALL ON FUNCTION postern.mark_keys_used(ids uuid[], times timestamp with time zone[]) TO postern_decider;
REVOKE ALL ON FUNCTION postern.membership(business uuid, member uuid, api_key uuid, key_role text) FROM PUBLIC;
REVOKE ALL ON FUNCTION postern.names_in_use(at timestamp with time zone) FROM PUBLIC;
GRANT ALL ON FUNCTION postern.names_in_use(at timestamp with time zone) TO postern_tenant;
REVOKE ALL ON FUNCTION postern.rotations_owed() FROM PUBLIC;
GRANT ALL ON FUNCTION postern.rotations_owed() TO postern_tenant;
GRANT SELECT,INSERT,UPDATE ON TABLE postern.activity_keys TO postern_tenant;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.api_keys TO postern_tenant;
GRANT SELECT ON TABLE postern.api_keys TO postern_lookup;
GRANT UPDATE(last_used_at) ON TABLE postern.api_keys TO postern_lookup;
GRANT SELECT,INSERT,DELETE ON TABLE postern.audit_entries TO postern_tenant;
GRANT INSERT ON TABLE postern.audit_entries TO postern_decider;
GRANT SELECT(business_id) ON TABLE postern.audit_entries TO postern_lookup;
GRANT SELECT(business_id) ON TABLE postern.audit_entries TO postern_decider;
GRANT SELECT(seq) ON TABLE postern.audit_entries TO postern_decider;
GRANT SELECT(at) ON TABLE postern.audit_entries TO postern_decider;
GRANT UPDATE(erased_by) ON TABLE postern.audit_entries TO postern_tenant;
GRANT UPDATE(actor_auth0_id) ON TABLE postern.audit_entries TO postern_tenant;
GRANT UPDATE(address) ON TABLE postern.audit_entries TO postern_tenant;
GRANT UPDATE(user_agent) ON TABLE postern.audit_entries TO postern_tenant;
GRANT UPDATE(salt) ON TABLE postern.audit_entries TO postern_tenant;
GRANT SELECT(hash) ON TABLE postern.audit_entries TO postern_decider;
GRANT SELECT,UPDATE ON TABLE postern.audit_retention TO postern_tenant;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.auth0_accounts TO postern_tenant;
GRANT SELECT,INSERT,DELETE ON TABLE postern.auth0_logs TO postern_tenant;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.businesses TO postern_tenant;
GRANT SELECT ON TABLE postern.businesses TO postern_lookup;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.console_sessions TO postern_tenant;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.decision_counts TO postern_tenant;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.decision_counts TO postern_decider;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.decision_samples TO postern_tenant;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.decision_samples TO postern_decider;
GRANT SELECT,INSERT ON TABLE postern.forfeits TO postern_tenant;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.grants TO postern_tenant;
GRANT SELECT ON TABLE postern.grants TO postern_decider;
GRANT SELECT(business_id) ON TABLE postern.grants TO postern_lookup;
GRANT SELECT(resource) ON TABLE postern.grants TO postern_lookup;
GRANT SELECT(group_id) ON TABLE postern.grants TO postern_lookup;
GRANT SELECT(level) ON TABLE postern.grants TO postern_lookup;
GRANT SELECT(expires_at) ON TABLE postern.grants TO postern_lookup;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.group_members TO postern_tenant;
GRANT SELECT ON TABLE postern.group_members TO postern_lookup;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.groups TO postern_tenant;
GRANT SELECT ON TABLE postern.groups TO postern_lookup;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.invitations TO postern_tenant;
GRANT SELECT(id) ON TABLE postern.invitations TO postern_lookup;
GRANT SELECT(business_id) ON TABLE postern.invitations TO postern_lookup;
GRANT SELECT(email_hash) ON TABLE postern.invitations TO postern_lookup;
GRANT SELECT(token_hash) ON TABLE postern.invitations TO postern_lookup;
GRANT SELECT(role) ON TABLE postern.invitations TO postern_lookup;
GRANT SELECT(status) ON TABLE postern.invitations TO postern_lookup;
GRANT SELECT(expires_at) ON TABLE postern.invitations TO postern_lookup;
GRANT SELECT,INSERT,UPDATE ON TABLE postern.keyring_enrolments TO postern_tenant;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.keyring_envelopes TO postern_tenant;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.keyring_holders TO postern_tenant;
GRANT SELECT,INSERT ON TABLE postern.keyring_outcomes TO postern_tenant;
GRANT SELECT,INSERT ON TABLE postern.keyring_records TO postern_tenant;
GRANT SELECT,INSERT ON TABLE postern.keyring_rotations TO postern_tenant;
GRANT SELECT,INSERT,UPDATE ON TABLE postern.keyrings TO postern_tenant;
GRANT SELECT(levels) ON TABLE postern.keyrings TO postern_lookup;
GRANT SELECT(owed_since) ON TABLE postern.keyrings TO postern_lookup;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.leases TO postern_tenant;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.members TO postern_tenant;
GRANT SELECT ON TABLE postern.members TO postern_lookup;
GRANT SELECT(business_id) ON TABLE postern.members TO postern_decider;
GRANT SELECT(user_id) ON TABLE postern.members TO postern_decider;
GRANT SELECT,INSERT,UPDATE ON TABLE postern.operator_keys TO postern_tenant;
GRANT SELECT ON TABLE postern.operator_keys TO postern_lookup;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.overrides TO postern_tenant;
GRANT SELECT ON TABLE postern.overrides TO postern_lookup;
GRANT SELECT,INSERT ON TABLE postern.policy_activations TO postern_tenant;
GRANT SELECT ON TABLE postern.policy_activations TO postern_decider;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.policy_disagreements TO postern_tenant;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.policy_disagreements TO postern_decider;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.policy_replicas TO postern_tenant;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.policy_replicas TO postern_decider;
GRANT SELECT,INSERT,UPDATE ON TABLE postern.policy_shadows TO postern_tenant;
GRANT SELECT ON TABLE postern.policy_shadows TO postern_decider;
GRANT UPDATE(compared) ON TABLE postern.policy_shadows TO postern_decider;
GRANT UPDATE(skipped) ON TABLE postern.policy_shadows TO postern_decider;
GRANT UPDATE(gains) ON TABLE postern.policy_shadows TO postern_decider;
GRANT UPDATE(losses) ON TABLE postern.policy_shadows TO postern_decider;
GRANT UPDATE(failures) ON TABLE postern.policy_shadows TO postern_decider;
GRANT SELECT,INSERT ON TABLE postern.policy_versions TO postern_tenant;
GRANT SELECT ON TABLE postern.policy_versions TO postern_decider;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.rates TO postern_tenant;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern.resources TO postern_tenant;
GRANT SELECT ON TABLE postern.resources TO postern_decider;
GRANT SELECT(key) ON TABLE postern.resources TO postern_lookup;
GRANT SELECT(type) ON TABLE postern.resources TO postern_lookup;
GRANT USAGE ON SEQUENCE postern.resources_key_seq TO postern_tenant;
GRANT SELECT ON TABLE postern.schema_versions TO postern_tenant;
GRANT SELECT ON TABLE postern.schema_versions TO postern_decider;
GRANT SELECT ON TABLE postern.users TO postern_tenant;
GRANT SELECT,INSERT ON TABLE postern.users TO postern_lookup;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern_jobs.river_job TO postern_tenant;
GRANT USAGE ON SEQUENCE postern_jobs.river_job_id_seq TO postern_tenant;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern_jobs.river_leader TO postern_tenant;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern_jobs.river_migration TO postern_tenant;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern_jobs.river_notification TO postern_tenant;
GRANT USAGE ON SEQUENCE postern_jobs.river_notification_id_seq TO postern_tenant;
GRANT SELECT,INSERT,DELETE,UPDATE ON TABLE postern_jobs.river_queue TO postern_tenant;
