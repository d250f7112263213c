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
	('a43f4bbcd92e41e3', '\x013c829d6ddd96947d971b55802b13d91c64167ec5f02e392a4d35f6a4a140df61de120a79398910eb719e110ac99fbbbd8deba4c539fa2fa32e5d34fc0fbd1382eb3f20d80105914608ed24da40fd4453');
INSERT INTO postern.api_keys VALUES
	('01a2926a-5af5-7454-a1cb-b2e8eea74d63', 'af63c7c3-d367-4206-b05e-108a14ce8a2b', 'test', '\x3ace0c500bfbcc640182030e78a8a163bb2f443181826da0cf079c187b545324', 'bookkeeper', NULL, NULL, '2026-12-20 07:46:13.364062+00', NULL, '2026-12-20 07:46:18.056727+00', NULL),
	('01a2926a-6c06-7c25-896c-ae5de6f6bc89', '6c72a642-23f0-411b-a5c1-1831588655bf', 'test', '\x2bfb6085abd16053ffa7c682c019ea97372e9000f43219d0c3ecfa985b78582f', 'bookkeeper', NULL, NULL, '2026-12-20 07:46:17.732974+00', NULL, '2026-12-20 07:46:18.125854+00', NULL);
INSERT INTO postern.audit_entries VALUES
	('00000000-0000-0000-0000-000000000000', 1, '2026-12-20 07:46:11.963754+00', NULL, NULL, 'OPERATOR_KEY_CREATED', 'system', '', 'operator_key', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', '{"name":"test","scope":"admin"}', '', '\x', '', '', '', '\x', '\x', '\x', '\x286df4100aaff29ff8eff608bab5ebfc58badc62831761fb86b482771d7a2266'),
	('00000000-0000-0000-0000-000000000000', 2, '2026-12-20 07:46:12.104717+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'POLICY_PUBLISHED', 'operator', 'admin', 'policy', '1', '{}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\xc024ac9df327d43aef0451664b6f7066', '\x87e5816a363fb9a0b8f9bd0fbb064d21279b8d8c0a472b1eb270df852b22a085', '\x286df4100aaff29ff8eff608bab5ebfc58badc62831761fb86b482771d7a2266', '\x9825a1a550827a6240fa124ddd73845577274b76fd6a59dec9a71557d6350c1a'),
	('00000000-0000-0000-0000-000000000000', 3, '2026-12-20 07:46:12.109213+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'POLICY_ACTIVATED', 'operator', 'admin', 'policy', '1', '{}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\xab2959b28efc80a170fb24c8b117e159', '\xf4258bcd6fadf5f2815337fc031241f4e5dc0b6507ba8a3c7e349e81dffa3a66', '\x9825a1a550827a6240fa124ddd73845577274b76fd6a59dec9a71557d6350c1a', '\xeaeeab403f9620ff14a69943c8f989c523616c77b457133e5a1820b5af5e8558'),
	('00000000-0000-0000-0000-000000000000', 4, '2026-12-20 07:46:12.191985+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'POLICY_PUBLISHED', 'operator', 'admin', 'policy', '2', '{}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x87c2ae5c4f8c0bbbde1635c581a5ac05', '\x844d0b605e58f5826fb3e55f46e37888065e0f99f6bd457dc43a40495931a0e3', '\xeaeeab403f9620ff14a69943c8f989c523616c77b457133e5a1820b5af5e8558', '\xedb802fb7895e706e17b92493bf0ad1814db521a1595b1fc077648f92d2cda81'),
	('00000000-0000-0000-0000-000000000000', 5, '2026-12-20 07:46:12.195613+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'POLICY_ACTIVATED', 'operator', 'admin', 'policy', '2', '{"from":"1"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x2fbc7134cac3b7473330613ab91a7e77', '\x43c7c32cb4756a15e32acb00eb50a47fac8a67084c65a2608844cb21dc7b13b7', '\xedb802fb7895e706e17b92493bf0ad1814db521a1595b1fc077648f92d2cda81', '\xbc63e09ed548bd201aac8506848c8008db7ef7f5325944ad4a531ff34866b49c'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 1, '2026-12-20 07:46:12.216758+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'BUSINESS_CREATED', 'operator', 'admin', 'business', 'af63c7c3-d367-4206-b05e-108a14ce8a2b', '{"name":"Acme"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x5b81cb88880475678050017e545cbbbc', '\xd3815ec6e00050b01f68cd8937242081ef4d745ba3b0c056b0534c1daef14de8', '\x', '\x8bff2e143eb977a1b1aaf0b129a30c54b99735a04981ee246245f70629c359eb'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 2, '2026-12-20 07:46:12.222497+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'MEMBER_ADDED', 'operator', 'admin', 'member', '3ee9c7a9-e826-4fb1-bf6b-38626a746784', '{"role":"admin"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x5676da03d9f57e8373842f7f12bf10c9', '\x723d4b547c9ceabdb7a70b0d6db98e69bb0d19a5b23ed3eb78ebbc53a1d88ad9', '\x8bff2e143eb977a1b1aaf0b129a30c54b99735a04981ee246245f70629c359eb', '\x7fb50a2f4421b286f3e83984d719db6eadde64d5ee1234e3d449b6ef1d8aa5e5'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 3, '2026-12-20 07:46:12.245934+00', '3ee9c7a9-e826-4fb1-bf6b-38626a746784', NULL, 'KEYRING_CREATED', 'user', 'admin', 'keyring', 'af63c7c3-d367-4206-b05e-108a14ce8a2b', '{"name":"managed","version":1}', '', '\x', 'auth0|jfjid74wdl4oyw6azt6oo4blkh', '127.0.0.1', 'Go-http-client/1.1', '\x4845f835413d642e8e9b4a7303aea24e', '\xe738602bf2e2bf8cc80436661718ed5b71470bacdcf85ce924e76d5adf4e7c6f', '\x7fb50a2f4421b286f3e83984d719db6eadde64d5ee1234e3d449b6ef1d8aa5e5', '\xc0b258dd0886cecc58a8f424f00552ae27596601ae2d98b8ba060f2d5d18f6fe'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 4, '2026-12-20 07:46:12.292027+00', '3ee9c7a9-e826-4fb1-bf6b-38626a746784', NULL, 'INVITATION_CREATED', 'user', 'admin', 'invitation', '01a2926a-56b3-7da9-bc9d-7cb9b6d4b501', '{"role":"bookkeeper","expires_at":"2026-12-27T07:46:12.274698Z"}', '', '\x', 'auth0|jfjid74wdl4oyw6azt6oo4blkh', '127.0.0.1', 'Go-http-client/1.1', '\x025b710bb4b4a4460dca48382eab9e96', '\x806c8df2ced952610ce55eb19b0b15a1ce3e5c8631dc2c4819731760bb9f8d20', '\xc0b258dd0886cecc58a8f424f00552ae27596601ae2d98b8ba060f2d5d18f6fe', '\x1b4392986b58c6bb523798e7781172d84c20f2f9cf6e850eae46cf4c2fa20ae8'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 5, '2026-12-20 07:46:12.321854+00', NULL, NULL, 'INVITATION_ACCEPTED', 'user', '', 'invitation', '01a2926a-56b3-7da9-bc9d-7cb9b6d4b501', '{"role":"bookkeeper"}', '', '\x', 'auth0|jcturbyp6sjynkynb7wko7gi77', '127.0.0.1', 'Go-http-client/1.1', '\xe6bb0045931bc84a221ed9184e112ae4', '\xa3249a9c26e58565f56d374cf327e36d0aea71073267f0921bcd57f8bcaf24d9', '\x1b4392986b58c6bb523798e7781172d84c20f2f9cf6e850eae46cf4c2fa20ae8', '\x7d500efbc64e560edf3599af6c5710e30b7237869bf054b201e23e52e624766a'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 6, '2026-12-20 07:46:12.324382+00', NULL, NULL, 'MEMBER_ADDED', 'user', '', 'member', 'd283d9cb-a707-4094-badb-4d8003c85cb0', '{"role":"bookkeeper"}', '', '\x', 'auth0|jcturbyp6sjynkynb7wko7gi77', '127.0.0.1', 'Go-http-client/1.1', '\x09c475c74ab5d5fd6cd36b46baac345a', '\x0b5577a1bb0b349882107db26e882ae44c31430e67df230975769935262d053b', '\x7d500efbc64e560edf3599af6c5710e30b7237869bf054b201e23e52e624766a', '\x097938b190cf54e93ffc0983205d64eabe35b038adccc417d1fce48eb062782b'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 7, '2026-12-20 07:46:12.36809+00', '3ee9c7a9-e826-4fb1-bf6b-38626a746784', NULL, 'INVITATION_CREATED', 'user', 'admin', 'invitation', '01a2926a-5706-7e13-aa08-49470df205ba', '{"role":"viewer","expires_at":"2026-12-27T07:46:12.347304Z"}', '', '\x', 'auth0|jfjid74wdl4oyw6azt6oo4blkh', '127.0.0.1', 'Go-http-client/1.1', '\x62c956285abd26a84ea583298aabea12', '\x236603c959e4ff872ac558b915175c2dd1a7cef02b9563417f434b946849915e', '\x097938b190cf54e93ffc0983205d64eabe35b038adccc417d1fce48eb062782b', '\xba96c0de320f341eb7b3bd001211661de2b7c4d3912a1600b020df50bdc6ab77'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 8, '2026-12-20 07:46:12.383353+00', NULL, NULL, 'INVITATION_ACCEPTED', 'user', '', 'invitation', '01a2926a-5706-7e13-aa08-49470df205ba', '{"role":"viewer"}', '', '\x', 'auth0|ynj3dh7bmweni4dptz4gwzn3cl', '127.0.0.1', 'Go-http-client/1.1', '\xcde0f1532ef1c236e073e6dcb0a3f51b', '\x24552d3aaceb8d648a93c6e3f6742a0e4f742e3ec64bb9d379dcddc65f269f9a', '\xba96c0de320f341eb7b3bd001211661de2b7c4d3912a1600b020df50bdc6ab77', '\x92b3e6491094d26ca16a7f9c03e5bc8d3b4736112539f913f8cbb56e16179034'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 9, '2026-12-20 07:46:12.388053+00', NULL, NULL, 'MEMBER_ADDED', 'user', '', 'member', 'e5b1db74-54b6-4d91-a631-2c25c62da5f6', '{"role":"viewer"}', '', '\x', 'auth0|ynj3dh7bmweni4dptz4gwzn3cl', '127.0.0.1', 'Go-http-client/1.1', '\xbcfb5be5cc397aed615d24169ff1ee70', '\x0f260e897645406c2190fb9704f23359e2d5e4ab2cae5a09a9b1798401795cb9', '\x92b3e6491094d26ca16a7f9c03e5bc8d3b4736112539f913f8cbb56e16179034', '\xbc6643e19ded4e5ad07c1ad1a2c227691d77f1eed86bd6aa76901992e5b9a398'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 10, '2026-12-20 07:46:12.416846+00', 'd283d9cb-a707-4094-badb-4d8003c85cb0', NULL, 'KEYRING_DERIVED', 'user', 'bookkeeper', 'keyring', 'af63c7c3-d367-4206-b05e-108a14ce8a2b', '{"name":"user","version":1}', '', '\x', 'auth0|jcturbyp6sjynkynb7wko7gi77', '127.0.0.1', 'Go-http-client/1.1', '\xdb86f166da2d1694f556381c6516e613', '\x42e9b39af3b81cbe6bbbbaab6ddfe95c674592e9a7b0161ece27c892b75ce4f7', '\xbc6643e19ded4e5ad07c1ad1a2c227691d77f1eed86bd6aa76901992e5b9a398', '\xef6e6513dda729797bc2096829a06948389a53d31bdb2f7803533653b0cc833d'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 11, '2026-12-20 07:46:12.450611+00', '3ee9c7a9-e826-4fb1-bf6b-38626a746784', NULL, 'MEMBER_REMOVED', 'user', 'admin', 'member', 'e5b1db74-54b6-4d91-a631-2c25c62da5f6', '{"role":"viewer"}', '', '\x', 'auth0|jfjid74wdl4oyw6azt6oo4blkh', '127.0.0.1', 'Go-http-client/1.1', '\x450bb3b1dada008d41faaaec012eab89', '\x1cc1f23e6781ffba6cc66b61896994c572c952da7af7756319c250befe240fb1', '\xef6e6513dda729797bc2096829a06948389a53d31bdb2f7803533653b0cc833d', '\x2e8c88a850f47ae3cade72d737c29d729b150e84e344a3f5d9a3861d335c645d'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 12, '2026-12-20 07:46:12.79331+00', NULL, NULL, 'KEYRING_ROTATED', 'system', '', 'keyring', 'af63c7c3-d367-4206-b05e-108a14ce8a2b', '{"cause":"user_revocation","version":2,"members":["e5b1db74-54b6-4d91-a631-2c25c62da5f6"]}', '', '\x', '', '', '', '\x', '\x', '\x2e8c88a850f47ae3cade72d737c29d729b150e84e344a3f5d9a3861d335c645d', '\x3a6f3b9c60274c21029d6d9a72c9b4a152393d4ef22bfa303c8c3e568d20a63c'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 13, '2026-12-20 07:46:13.320196+00', '3ee9c7a9-e826-4fb1-bf6b-38626a746784', NULL, 'KEYRING_DERIVED', 'user', 'admin', 'keyring', 'af63c7c3-d367-4206-b05e-108a14ce8a2b', '{"name":"admin","version":2}', '', '\x', 'auth0|jfjid74wdl4oyw6azt6oo4blkh', '127.0.0.1', 'Go-http-client/1.1', '\xb024f02cd508cb870455f705ccfaf77d', '\x550829f0f866c997a687a2b4a8228a9f8e665ae922ad0efd057e86fa45432830', '\x3a6f3b9c60274c21029d6d9a72c9b4a152393d4ef22bfa303c8c3e568d20a63c', '\x0cec9c8de6e6312ed95a6e05b4c298524fe0f8cc2bbec83114503e9e7bfd5373'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 14, '2026-12-20 07:46:13.335115+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'MEMBER_ADDED', 'operator', 'admin', 'member', 'b4459364-d16e-4add-9b7a-a7a78796d065', '{"role":"manager"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\xe963e8ce25330b99874c6d00dfb53842', '\xa0e7cfb70782d1bb39f16dc7771cb4840754d9b268eef8c2c47dcd02a745bf1f', '\x0cec9c8de6e6312ed95a6e05b4c298524fe0f8cc2bbec83114503e9e7bfd5373', '\x8fe9af18ffcf1c08a8fab7e2700e24edcb4d235fd455ae9d643c61fb2c5d240d'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 15, '2026-12-20 07:46:13.439256+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'API_KEY_CREATED', 'operator', 'admin', 'api_key', '01a2926a-5af5-7454-a1cb-b2e8eea74d63', '{"name":"test","role":"bookkeeper"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x5c3f454fa67c34f6e7a3faf97627fd5d', '\xc2cfdaf6844a44b2258d268c57ff70436febca8e42ca85fae1356713c4627487', '\x8fe9af18ffcf1c08a8fab7e2700e24edcb4d235fd455ae9d643c61fb2c5d240d', '\x443c2f9d136469efa74521eaf4d3beb239d05d22e3a579be2b826f2bd358787c'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 16, '2026-12-20 07:46:13.564054+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'MEMBER_SUSPENDED', 'operator', 'admin', 'member', 'b4459364-d16e-4add-9b7a-a7a78796d065', '{}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x6652bc1fc05c3e5115d058ee4fbc4936', '\xcfff680475119b47f5377ab2166538915113d16ccaddb84279f72fd76853484d', '\x443c2f9d136469efa74521eaf4d3beb239d05d22e3a579be2b826f2bd358787c', '\xbef7d671fd66d3f153d3d21e42d3e81823c5abac07d3594d14263f0aad92fa51'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 17, '2026-12-20 07:46:13.566907+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'MEMBER_UPDATED', 'operator', 'admin', 'member', 'b4459364-d16e-4add-9b7a-a7a78796d065', '{"fields":["attributes"]}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x92042b9bfb24c3de5411dbece04e6f7e', '\x2c95a062fb6775c6fa4f8093e8ae7a7994db234cdf7ee49c501a6954cb4f8c82', '\xbef7d671fd66d3f153d3d21e42d3e81823c5abac07d3594d14263f0aad92fa51', '\xe716c9d45c7894b28b7a4fee53c6b842a5c16605f8c5491b41491484df32fd20'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 18, '2026-12-20 07:46:13.588516+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'OVERRIDE_SET', 'operator', 'admin', 'member', 'd283d9cb-a707-4094-badb-4d8003c85cb0', '{"permission":"reports.export","effect":"revoke"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x18cbaa7f72dc2719f1435fab6423bc50', '\xab38d834b8074417126cef34e5a4daea4025308843e856370cb19cbea95dc5be', '\xe716c9d45c7894b28b7a4fee53c6b842a5c16605f8c5491b41491484df32fd20', '\x757035487e7105d1fedcd497a53777065bd6504d72e68f7bc65717b4dbf447af'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 19, '2026-12-20 07:46:13.603088+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'GROUP_CREATED', 'operator', 'admin', 'group', '32e652a9-3fe3-4275-8eca-e8be9f815566', '{"name":"Éditeurs"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x282ad6699637452f93c536f4a177a047', '\xef79b1057dfca54d9f490611c01d34afeb445cc349f6191b6ca22bf2cde7e6ab', '\x757035487e7105d1fedcd497a53777065bd6504d72e68f7bc65717b4dbf447af', '\x2bbf5c672d367e513bb336d77cdd785e0083a27f1fc0b6a53d00bb08cfdd7e00'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 20, '2026-12-20 07:46:13.635424+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'GROUP_MEMBER_ADDED', 'operator', 'admin', 'group', '32e652a9-3fe3-4275-8eca-e8be9f815566', '{"name":"Éditeurs","user_id":"d283d9cb-a707-4094-badb-4d8003c85cb0"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x586a1a963d6dfc538190d8f693eee58c', '\x6abe98bc678056544bb1cb1f3d357f65cbeae9ab04f4e45c7c6d1c5ff8bc953c', '\x2bbf5c672d367e513bb336d77cdd785e0083a27f1fc0b6a53d00bb08cfdd7e00', '\x9505e403510a5983e11ec08e71cc875b460aaab25c419f44d7e6322e2e987e46'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 21, '2026-12-20 07:46:13.664332+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'RESOURCES_REGISTERED', 'operator', 'admin', 'business', 'af63c7c3-d367-4206-b05e-108a14ce8a2b', '{"resources":2}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x6155b104033d61a1a0c105f487946c0b', '\x814c95effec7161b1d55a3f883f0af260367cfb454437ffc738a42c5dab607bf', '\x9505e403510a5983e11ec08e71cc875b460aaab25c419f44d7e6322e2e987e46', '\xb2c45ef2afa971a0b7587263d664ed1e2a53d3869254b411998ac7076ea2297d'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 22, '2026-12-20 07:46:13.687981+00', NULL, NULL, 'KEYRING_ROTATED', 'system', '', 'keyring', 'af63c7c3-d367-4206-b05e-108a14ce8a2b', '{"cause":"user_revocation","version":3,"members":["b4459364-d16e-4add-9b7a-a7a78796d065"]}', '', '\x', '', '', '', '\x', '\x', '\xb2c45ef2afa971a0b7587263d664ed1e2a53d3869254b411998ac7076ea2297d', '\x2ec1d44ae8390ed191d514fdb6dfc3408563139006f7972d67697881d8404b12'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 23, '2026-12-20 07:46:13.707459+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'GRANT_SET', 'operator', 'admin', 'resource', 'ledger/2030', '{"to":"read","group_id":"32e652a9-3fe3-4275-8eca-e8be9f815566"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x9c42c4e536a0b1af6b75695e10982e87', '\x6fce6638d2816c8c59dac7617b1b92bc154a33ee34219e5f239c577f87ef5a55', '\x2ec1d44ae8390ed191d514fdb6dfc3408563139006f7972d67697881d8404b12', '\x6ffed538c3ff26c8f1c489828eba33806c4f95323ca137fa685ea60a3484c53f'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 24, '2026-12-20 07:46:13.773605+00', '3ee9c7a9-e826-4fb1-bf6b-38626a746784', NULL, 'INVITATION_CREATED', 'user', 'admin', 'invitation', '01a2926a-5c80-76b5-91af-21a058185650', '{"role":"accountant","expires_at":"2026-12-27T07:46:13.731438Z"}', '', '\x', 'auth0|jfjid74wdl4oyw6azt6oo4blkh', '127.0.0.1', 'Go-http-client/1.1', '\x47e735d07c85394a2a948655e0e34a3b', '\x3f9a642857d5f03405aff8ea8359edba01f886b663c26327e241003e80999992', '\x6ffed538c3ff26c8f1c489828eba33806c4f95323ca137fa685ea60a3484c53f', '\xc6ec73405f24df4b35fe365602cac0e85a6cf85c51d8b7aad3c5865969c6ef0c'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 25, '2026-12-20 07:46:13.784691+00', '3ee9c7a9-e826-4fb1-bf6b-38626a746784', NULL, 'ACTIVITY_CREATE', 'user', 'admin', 'invoice', '7', '{}', '', '\x0119a2dbcadc1878a02c9d269b931c2aa36bf4886dd7c88dc18e1d1961def10a17f9c79c2863c04a639cbae86ed846472c4a8cb7b26f', 'auth0|jfjid74wdl4oyw6azt6oo4blkh', '127.0.0.1', 'Go-http-client/1.1', '\xef7e9636a8cd7b1f537157fff0880022', '\x151a92828eda2f33717b2d993cd7c011aa911c7f720370ef8c2562a810f67296', '\xc6ec73405f24df4b35fe365602cac0e85a6cf85c51d8b7aad3c5865969c6ef0c', '\x93fc3ad253369490d725dafcf04d43d3e1e8e0f9ba218206f55004d6a865580c'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 1, '2026-12-20 07:46:13.792273+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'BUSINESS_CREATED', 'operator', 'admin', 'business', '6c72a642-23f0-411b-a5c1-1831588655bf', '{"name":"Acme"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x862b9ed54fb28e9b6255b4ecc890aa56', '\x199fd25f9628451070b949b1881760d846b76f9c36d640327dfbaa1d7bc989b9', '\x', '\x974bf7e225dca96c80d4ed2df61b95c1908b84b245528bdbdf98f843c6100641'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 2, '2026-12-20 07:46:13.797056+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'MEMBER_ADDED', 'operator', 'admin', 'member', 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', '{"role":"admin"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\xa73e30ba339772c231090b2fb455e993', '\x144e0a928a2ac8f3f967854d03e8ac1f0b177e2f30d44000ee48acde630a9902', '\x974bf7e225dca96c80d4ed2df61b95c1908b84b245528bdbdf98f843c6100641', '\x498954642c56b6ac14bf27323961d2a67d2510b4384c636bea326e0611c7d800'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 3, '2026-12-20 07:46:14.777686+00', 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', NULL, 'KEYRING_CREATED', 'user', 'admin', 'keyring', '6c72a642-23f0-411b-a5c1-1831588655bf', '{"name":"private","version":1}', '', '\x', 'auth0|7jxusjdt4bixj64b2hn7obpphg', '127.0.0.1', 'Go-http-client/1.1', '\xbe3b6e79712ade8ce7bd8035c0781abe', '\x131e55fcefdccef7b00f6e3be22a432c75ce0081b205996d50f62d0032b1ec47', '\x498954642c56b6ac14bf27323961d2a67d2510b4384c636bea326e0611c7d800', '\x40f078a68b81b9a34f4b8e4ab9c37bebc2927212141f8cfc2e578a99adea20b6'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 4, '2026-12-20 07:46:14.779906+00', 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', NULL, 'KEYRING_ENROLLED', 'user', 'admin', 'member', 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', '{}', '', '\x', 'auth0|7jxusjdt4bixj64b2hn7obpphg', '127.0.0.1', 'Go-http-client/1.1', '\x07737c285410e7cefe7f49d2aac440f7', '\xe519dcf1b17e8fd9f3435598fce577f22185c0dd1b1a05d60bb5072a9129faf3', '\x40f078a68b81b9a34f4b8e4ab9c37bebc2927212141f8cfc2e578a99adea20b6', '\xc7a4b81a51c2ac294f3052764749d1f6a28205d9a5fcd0e1ee322097b162c8c4'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 5, '2026-12-20 07:46:15.297293+00', 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', NULL, 'KEYRING_FETCHED', 'user', 'admin', 'keyring', '6c72a642-23f0-411b-a5c1-1831588655bf', '{"version":1}', '', '\x', 'auth0|7jxusjdt4bixj64b2hn7obpphg', '127.0.0.1', 'Go-http-client/1.1', '\x3200437898819d66c5e8261be33ead44', '\x5853cd2cb8aaefeafc48131600008087a61f890e7e52530e169a055c70c78a0a', '\xc7a4b81a51c2ac294f3052764749d1f6a28205d9a5fcd0e1ee322097b162c8c4', '\x1b937649050f4a5888ef97c99bffe8e65eb5b68ceaf689b06bad706e7ae82bb7'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 6, '2026-12-20 07:46:15.331902+00', 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', NULL, 'INVITATION_CREATED', 'user', 'admin', 'invitation', '01a2926a-629a-7587-9c4f-653204728758', '{"role":"bookkeeper","expires_at":"2026-12-27T07:46:15.31621Z"}', '', '\x', 'auth0|7jxusjdt4bixj64b2hn7obpphg', '127.0.0.1', 'Go-http-client/1.1', '\x450d3510ef0a7bb4556f367a99245585', '\xc3c556ebf2c71844533bc1a8a1373ef21b03ebc35de6086e18ae2259604d86df', '\x1b937649050f4a5888ef97c99bffe8e65eb5b68ceaf689b06bad706e7ae82bb7', '\x031c9ef4f421b06006a039cf710efcf90413695c9184de7fe0ff863e99c9fa1a'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 7, '2026-12-20 07:46:15.378565+00', NULL, NULL, 'INVITATION_ACCEPTED', 'user', '', 'invitation', '01a2926a-629a-7587-9c4f-653204728758', '{"role":"bookkeeper"}', '', '\x', 'auth0|4p3asfhinao353qeh4jlcgmlnm', '127.0.0.1', 'Go-http-client/1.1', '\xbbcaba84bc081bfc896b11665de281a5', '\xa8197f488bcb07b3a8aeddb475d037ca4ba7cc3240572727ced7e78d401a4622', '\x031c9ef4f421b06006a039cf710efcf90413695c9184de7fe0ff863e99c9fa1a', '\x6ccfc86d1d09ecee0a260daf95d556c7e920097e22ca248fc6b77c774f5ae1d0'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 8, '2026-12-20 07:46:15.384177+00', NULL, NULL, 'MEMBER_ADDED', 'user', '', 'member', '7e52476e-7080-44cd-a7f7-49c3bbb67f4b', '{"role":"bookkeeper"}', '', '\x', 'auth0|4p3asfhinao353qeh4jlcgmlnm', '127.0.0.1', 'Go-http-client/1.1', '\xe396fcf296dfa85fad9f76b273583ce0', '\xbe35a13ba2bb5f132129bdedeeb925fab327395760ddcd49c7b287e74da1d1ed', '\x6ccfc86d1d09ecee0a260daf95d556c7e920097e22ca248fc6b77c774f5ae1d0', '\x0523ba51f775dabb3423b437c718d51a150a8b313c65025d7c1a374feecf7003'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 9, '2026-12-20 07:46:15.710772+00', '7e52476e-7080-44cd-a7f7-49c3bbb67f4b', NULL, 'KEYRING_ENROLLED', 'user', 'bookkeeper', 'member', '7e52476e-7080-44cd-a7f7-49c3bbb67f4b', '{}', '', '\x', 'auth0|4p3asfhinao353qeh4jlcgmlnm', '127.0.0.1', 'Go-http-client/1.1', '\x07b8234abe94d42ad98fd094e68983ed', '\x8d6be8ac105aa4a531fbc46d8bb65be2ed1608eb8946536c2fc8e1f8990a621a', '\x0523ba51f775dabb3423b437c718d51a150a8b313c65025d7c1a374feecf7003', '\x249a9d59027dfcfc97c47fe724dbb6edb47f1a6b82d5fbdb5387dca825afb949'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 10, '2026-12-20 07:46:15.73155+00', 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', NULL, 'KEYRING_CONFIRMED', 'user', 'admin', 'keyring', '6c72a642-23f0-411b-a5c1-1831588655bf', '{"version":1,"members":["7e52476e-7080-44cd-a7f7-49c3bbb67f4b"]}', '', '\x', 'auth0|7jxusjdt4bixj64b2hn7obpphg', '127.0.0.1', 'Go-http-client/1.1', '\x1f83c65e28f5857b7d6cdf26e53490eb', '\x0cc45af635a66dd2cdb7c24d0ac1f00d80b96665568801dea30073ea87bbe0fe', '\x249a9d59027dfcfc97c47fe724dbb6edb47f1a6b82d5fbdb5387dca825afb949', '\xac90bc8660637813c3246a168e5c4fac150ace1561b8504a4248bdba89736c24'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 11, '2026-12-20 07:46:16.016607+00', '7e52476e-7080-44cd-a7f7-49c3bbb67f4b', NULL, 'KEYRING_FETCHED', 'user', 'bookkeeper', 'keyring', '6c72a642-23f0-411b-a5c1-1831588655bf', '{"version":1}', '', '\x', 'auth0|4p3asfhinao353qeh4jlcgmlnm', '127.0.0.1', 'Go-http-client/1.1', '\x8a0cc36be8b257df77e5925a5a325d67', '\x5292c5606af1af42d6f2358c9ddebe3675717cb2246c6a565a3cb7f5d5a18661', '\xac90bc8660637813c3246a168e5c4fac150ace1561b8504a4248bdba89736c24', '\x5b1b88698fc51cda5d593bf0b451977471afe6dfd25c408b66de8a5e1c7aec8b'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 12, '2026-12-20 07:46:16.026747+00', 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', NULL, 'INVITATION_CREATED', 'user', 'admin', 'invitation', '01a2926a-6555-7c66-b7a8-1ee170975c30', '{"role":"viewer","expires_at":"2026-12-27T07:46:16.021343Z"}', '', '\x', 'auth0|7jxusjdt4bixj64b2hn7obpphg', '127.0.0.1', 'Go-http-client/1.1', '\xe1bab2e6508bceb656ff68285290dcda', '\x2335717f0eb92eef4fd539acdd4fdab08a1503f5df427633c25b95bf562f40f2', '\x5b1b88698fc51cda5d593bf0b451977471afe6dfd25c408b66de8a5e1c7aec8b', '\xa06526475dedee51868a4fce72486c2ef8e00694492437f1ca27b1e2476f4b02'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 13, '2026-12-20 07:46:16.035633+00', NULL, NULL, 'INVITATION_ACCEPTED', 'user', '', 'invitation', '01a2926a-6555-7c66-b7a8-1ee170975c30', '{"role":"viewer"}', '', '\x', 'auth0|3rnaiwb6x6l57ckgzrjgjvdqai', '127.0.0.1', 'Go-http-client/1.1', '\x2208b253f1b0318a4564990f8b28f74d', '\x1f710da2f53e91f08e27ecdf4ba3d27e8a7b6dec0dcaa5bef6cb04497bad8c4e', '\xa06526475dedee51868a4fce72486c2ef8e00694492437f1ca27b1e2476f4b02', '\x18343885d39fd78685f1eb0c23c4e7e270dea848865ca859236c8b5d3612c804'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 14, '2026-12-20 07:46:16.038405+00', NULL, NULL, 'MEMBER_ADDED', 'user', '', 'member', '94194ec6-d59a-4912-98d2-4a989d386701', '{"role":"viewer"}', '', '\x', 'auth0|3rnaiwb6x6l57ckgzrjgjvdqai', '127.0.0.1', 'Go-http-client/1.1', '\xf244ea7f0e193d16f83e45adda017350', '\xabf67d23500d04ebd7b4c4524cbb461b641092a25ff58d8989341e183c3f0306', '\x18343885d39fd78685f1eb0c23c4e7e270dea848865ca859236c8b5d3612c804', '\xb314e46adf1696efbdb5136d65484dd273d87ac30b387f0576eb66ca6bb26e94'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 15, '2026-12-20 07:46:16.442293+00', '94194ec6-d59a-4912-98d2-4a989d386701', NULL, 'KEYRING_ENROLLED', 'user', 'viewer', 'member', '94194ec6-d59a-4912-98d2-4a989d386701', '{}', '', '\x', 'auth0|3rnaiwb6x6l57ckgzrjgjvdqai', '127.0.0.1', 'Go-http-client/1.1', '\xcb135be82e971e5920d7e46c4d83159a', '\x76631e97fd87328e75b8bcdeafd992cf16a5ad80bd76669f056331df67705b52', '\xb314e46adf1696efbdb5136d65484dd273d87ac30b387f0576eb66ca6bb26e94', '\x80592a75b952ebb714855a0f24a3050a390c1a5494cd98e461a8fcddd9c37dd2'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 16, '2026-12-20 07:46:16.495047+00', 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', NULL, 'KEYRING_CONFIRMED', 'user', 'admin', 'keyring', '6c72a642-23f0-411b-a5c1-1831588655bf', '{"version":1,"members":["94194ec6-d59a-4912-98d2-4a989d386701"]}', '', '\x', 'auth0|7jxusjdt4bixj64b2hn7obpphg', '127.0.0.1', 'Go-http-client/1.1', '\x57da5f0014c29df43303a50f99bcb526', '\x647b9004fed3d3bee2c5a556700b3d97c9dd15163cd34787db376e5200388944', '\x80592a75b952ebb714855a0f24a3050a390c1a5494cd98e461a8fcddd9c37dd2', '\x8a67ec04a12432288f5db0cfe3b354c5fd2e39f1849c4cf2effb1c71cb35764a'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 17, '2026-12-20 07:46:16.855195+00', '94194ec6-d59a-4912-98d2-4a989d386701', NULL, 'KEYRING_FETCHED', 'user', 'viewer', 'keyring', '6c72a642-23f0-411b-a5c1-1831588655bf', '{"version":1}', '', '\x', 'auth0|3rnaiwb6x6l57ckgzrjgjvdqai', '127.0.0.1', 'Go-http-client/1.1', '\x39a16183a778c3857a1fa464b47bbf39', '\x84ec8953c8c7aa014e5a9bd78f41ad1c0b1c591bdab7f03fb776ea763ba4078f', '\x8a67ec04a12432288f5db0cfe3b354c5fd2e39f1849c4cf2effb1c71cb35764a', '\x802d41d753dd986aa682a1fec70bfd5a1f0b7cfe623ceb82b2419eb41867b992'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 18, '2026-12-20 07:46:16.866989+00', 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', NULL, 'MEMBER_REMOVED', 'user', 'admin', 'member', '94194ec6-d59a-4912-98d2-4a989d386701', '{"role":"viewer"}', '', '\x', 'auth0|7jxusjdt4bixj64b2hn7obpphg', '127.0.0.1', 'Go-http-client/1.1', '\x3ecba9012336e58fc51aa2f118162d14', '\xe6b9ba1698ba2a322022b91f65bf56da37bc125edc7826b2ce60ba0cc837fc41', '\x802d41d753dd986aa682a1fec70bfd5a1f0b7cfe623ceb82b2419eb41867b992', '\xd2fb69466a7f98a110a9a900add59eb57ea7be3d8c4bc974d44c287999ab2286'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 20, '2026-12-20 07:46:17.669144+00', 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', NULL, 'KEYRING_FETCHED', 'user', 'admin', 'keyring', '6c72a642-23f0-411b-a5c1-1831588655bf', '{"version":2}', '', '\x', 'auth0|7jxusjdt4bixj64b2hn7obpphg', '127.0.0.1', 'Go-http-client/1.1', '\xb6c4f3a175746806a931b4339d113260', '\xf2fcb8c6e3b6396e2a0b5fd70c506f04476069d8f0914c42e0e38ce2c58276b6', '\x970d3cd9d86147b81cc796ed9c750f319989d9c77d86feea8e30c779d0c8fc36', '\xae862f60e1c592759345781c930b2fb46fcf93077ba1321e667547d3969f1efd'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 21, '2026-12-20 07:46:17.687769+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'MEMBER_ADDED', 'operator', 'admin', 'member', 'edb7a16a-d0e9-4a85-a4a6-34629f8d1fb8', '{"role":"manager"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\xbe01278a94497c10a76051dc1b0bce19', '\x4938094e570b92653068a98af95dfac550a95d5876990d4233ddc4bef00c5f08', '\xae862f60e1c592759345781c930b2fb46fcf93077ba1321e667547d3969f1efd', '\x1d06d4ac995e7c834acb1d815423b2093d8126fb44378a4aaf0d3dedbbe96ded'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 22, '2026-12-20 07:46:17.740735+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'API_KEY_CREATED', 'operator', 'admin', 'api_key', '01a2926a-6c06-7c25-896c-ae5de6f6bc89', '{"name":"test","role":"bookkeeper"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\xd60296288c82e758325cc26a251a692a', '\xee7acb9fca8b9634921c0174a139c33fa34f8d9f3dba513706cba2eb5a7a7ede', '\x1d06d4ac995e7c834acb1d815423b2093d8126fb44378a4aaf0d3dedbbe96ded', '\x14e4c36e1f41a16c821594114a6ed15c4ec89a39f46ee9d07f806ad3ce682212'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 23, '2026-12-20 07:46:17.748185+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'MEMBER_SUSPENDED', 'operator', 'admin', 'member', 'edb7a16a-d0e9-4a85-a4a6-34629f8d1fb8', '{}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\xa73a6c6e9ce87f962149d47b57a7423e', '\x443ef9c244deeec2d1b14fb579b06f44b81f8ba3b2c575672835781488fbf335', '\x14e4c36e1f41a16c821594114a6ed15c4ec89a39f46ee9d07f806ad3ce682212', '\xe71999af1aae84f5e14a54d915eec91fb9db83b159c57b8bde7d908f6407a311'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 24, '2026-12-20 07:46:17.749168+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'MEMBER_UPDATED', 'operator', 'admin', 'member', 'edb7a16a-d0e9-4a85-a4a6-34629f8d1fb8', '{"fields":["attributes"]}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\xbf7cf869bb07e13f409317aa7dc6e1cc', '\xea9355003a1a5eb0354b0308b71f794ae338064ba3136e05db20a17e5e962bef', '\xe71999af1aae84f5e14a54d915eec91fb9db83b159c57b8bde7d908f6407a311', '\xcb233eb6c1fdcaecacf500d1e0fd33d4d747d37691956d73b0e55e59deb649b8'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 25, '2026-12-20 07:46:17.762042+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'OVERRIDE_SET', 'operator', 'admin', 'member', '7e52476e-7080-44cd-a7f7-49c3bbb67f4b', '{"permission":"reports.export","effect":"revoke"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x013ed5e7424149f75b9f40cfad7a1be7', '\xf2ce93c634a370f732434a15435bc733462cae46b06f1404b49eb766db2078bf', '\xcb233eb6c1fdcaecacf500d1e0fd33d4d747d37691956d73b0e55e59deb649b8', '\xd6a8e12dbc4c9ff82db48f833bfd167b8d2903a8cc7e9a6f8ca057bb1597eea4'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 26, '2026-12-20 07:46:17.771063+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'GROUP_CREATED', 'operator', 'admin', 'group', '7b25dffe-5cb2-4375-87e1-c4b8f9b087d6', '{"name":"Éditeurs"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\xd470d41c87eb7ac056128f620f60bba9', '\x93515d5098fd34eb4ad9eee11eebada8175c993717c7718ce0eb381cd4827be4', '\xd6a8e12dbc4c9ff82db48f833bfd167b8d2903a8cc7e9a6f8ca057bb1597eea4', '\x03fdf70ac9580180fe22c8cbbefa3ea70b23dfc785997e799c54b53b3f15cd2b'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 27, '2026-12-20 07:46:17.778434+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'GROUP_MEMBER_ADDED', 'operator', 'admin', 'group', '7b25dffe-5cb2-4375-87e1-c4b8f9b087d6', '{"name":"Éditeurs","user_id":"7e52476e-7080-44cd-a7f7-49c3bbb67f4b"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x87ff9fee57efa0ec5552a2486fee7f9d', '\xa641b9f2f78ec8ed2e6eb025fe56ea1ecc7dbb37a463299ce4ff352478e97058', '\x03fdf70ac9580180fe22c8cbbefa3ea70b23dfc785997e799c54b53b3f15cd2b', '\x48b47c1179c6dc87a3210db4b39d21d74bbbae454f7a70a950d910ca906c631a'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 28, '2026-12-20 07:46:17.791992+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'RESOURCES_REGISTERED', 'operator', 'admin', 'business', '6c72a642-23f0-411b-a5c1-1831588655bf', '{"resources":2}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x7049fb02e6867e839bcec280c8887802', '\x6cc9c966ea838a474a7ad056c1b6e020ff1fe0f5506fced896319d9baaf00ca1', '\x48b47c1179c6dc87a3210db4b39d21d74bbbae454f7a70a950d910ca906c631a', '\x24a292d516aeff816cbce8492edb5941a4476d5944b116f061a4149d1a4a8913'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 29, '2026-12-20 07:46:17.79941+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'GRANT_SET', 'operator', 'admin', 'resource', 'ledger/2030', '{"to":"read","group_id":"7b25dffe-5cb2-4375-87e1-c4b8f9b087d6"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x9c92e2906ff7158b8107f22cd23d83f6', '\x5f3f4e07d0b25f6bb02d5b5c0821789ac6eb7e5bd3355bf73f47b991c408d5c7', '\x24a292d516aeff816cbce8492edb5941a4476d5944b116f061a4149d1a4a8913', '\xc01a6f1b69ef7e4d422955c7109c849f7e04c140807cefbabc1a4e6bc703561d'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 30, '2026-12-20 07:46:17.820395+00', 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', NULL, 'INVITATION_CREATED', 'user', 'admin', 'invitation', '01a2926a-6c56-7569-a1bb-f5c2612193bc', '{"role":"accountant","expires_at":"2026-12-27T07:46:17.813698Z"}', '', '\x', 'auth0|7jxusjdt4bixj64b2hn7obpphg', '127.0.0.1', 'Go-http-client/1.1', '\x321e1889c01da80346fec2679e824499', '\xeec238dc4e6918b759192396255316ec58b7bca719938be2ca0e87e588aaf935', '\xc01a6f1b69ef7e4d422955c7109c849f7e04c140807cefbabc1a4e6bc703561d', '\x02b45376187b556653338af83e8f9517e827cace8cd11484a842c0e6c2f1f8f0'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 31, '2026-12-20 07:46:17.827525+00', 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', NULL, 'ACTIVITY_CREATE', 'user', 'admin', 'invoice', '7', '{}', '', '\x0119a2dbcadc1878a055a4482617741eb309260c3a6ae68a57b73d6f43c1d161272ea206a71c02a1292855cd3f333931a3aa4207d3ff', 'auth0|7jxusjdt4bixj64b2hn7obpphg', '127.0.0.1', 'Go-http-client/1.1', '\x0cf1f87a983c53ad7b173b72112015a6', '\x9f3d1c142f751e16b2197ade39bb503ec978d4b4e6c5d27e31d16df3c4af26ce', '\x02b45376187b556653338af83e8f9517e827cace8cd11484a842c0e6c2f1f8f0', '\x71e59e7eb26768cf1958299abf89fe4c7c6ac4bfae71be9d2826dcbe37e43f4a'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 26, '2026-12-20 07:46:17.83682+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'INVITATION_CREATED', 'operator', 'admin', 'invitation', '01a2926a-6c68-7410-a58d-f4102ac9953d', '{"role":"viewer","expires_at":"2026-12-27T07:46:17.831832Z"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\xe9e7761d8d9af57fa455907c790668f8', '\x6d97aa60fefeae2c99d693a5c04a9635f8f04aaad698f0613e15e19cff873264', '\x93fc3ad253369490d725dafcf04d43d3e1e8e0f9ba218206f55004d6a865580c', '\x494e7977f36b0b09d0a4b605aaf920681a824f5c1c0066a5dd0fe99013a36f09'),
	('00000000-0000-0000-0000-000000000000', 6, '2026-12-20 07:46:17.855909+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'POLICY_PUBLISHED', 'operator', 'admin', 'policy', '3', '{}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x9e98ea40dc3df40db7b1f6f4e9ba8feb', '\xf88eed99a14f430d75a250e548f3827b4ed31f2beb98b16851ffca317509ce30', '\xbc63e09ed548bd201aac8506848c8008db7ef7f5325944ad4a531ff34866b49c', '\xc278fef43d5061bc6cb5d65935c845c5a9ac852a55d1dff60c175fea51ed9711'),
	('00000000-0000-0000-0000-000000000000', 7, '2026-12-20 07:46:17.879206+00', 'aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', NULL, 'POLICY_SHADOW_STARTED', 'operator', 'admin', 'policy', '3', '{}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\xf80b5ba457eff08f06cdc854eb351a8f', '\x918b26f4ccd3ad473bf2085e3b8e1b61cd8513280886b54e3e5b4415fdbb6ae9', '\xc278fef43d5061bc6cb5d65935c845c5a9ac852a55d1dff60c175fea51ed9711', '\x1c77fc56b8cd9ff32ae02be9804ce029d3c432427cba549e1bced00ff2547bf5'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 19, '2026-12-20 07:46:17.089481+00', 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', NULL, 'KEYRING_ROTATED', 'user', 'admin', 'keyring', '6c72a642-23f0-411b-a5c1-1831588655bf', '{"cause":"user_revocation","version":2,"members":["94194ec6-d59a-4912-98d2-4a989d386701"]}', '', '\x', 'auth0|7jxusjdt4bixj64b2hn7obpphg', '127.0.0.1', 'Go-http-client/1.1', '\x4849468d0bf06476f29014b8a2570c5c', '\x35a0afa047d0210a91c1a1c7386c675157b4580c8d17d8b4f28d057f2019d2b2', '\xd2fb69466a7f98a110a9a900add59eb57ea7be3d8c4bc974d44c287999ab2286', '\x970d3cd9d86147b81cc796ed9c750f319989d9c77d86feea8e30c779d0c8fc36'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 27, '2026-12-20 07:46:17.945191+00', '3ee9c7a9-e826-4fb1-bf6b-38626a746784', NULL, 'LOGIN_FAILED', 'user', 'admin', 'login', '3ee9c7a9-e826-4fb1-bf6b-38626a746784', '{"count":1,"code":"fp","occurred_at":"2030-01-31T09:00:00Z"}', '', '\x', 'auth0|jfjid74wdl4oyw6azt6oo4blkh', '', '', '\x0f1ec988f486631a1a37bc3cfdbd8d55', '\xee1f89acb8da02ce39e878712a09252b29e244c5b919f8a16bf5ec869d8bfbd8', '\x494e7977f36b0b09d0a4b605aaf920681a824f5c1c0066a5dd0fe99013a36f09', '\x606d09d13fe2649d7942567536374ece208df10bbec60107cfe2ef0f353909a8'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 28, '2026-12-20 07:46:18.144935+00', '01a2926a-5af5-7454-a1cb-b2e8eea74d63', NULL, 'ACCESS_DENIED', 'api_key', 'bookkeeper', 'business', 'af63c7c3-d367-4206-b05e-108a14ce8a2b', '{"count":1,"first_at":"2026-12-20T07:46:18.056915487Z","last_at":"2026-12-20T07:46:18.056915487Z","code":"FORBIDDEN","action":"reports.export","way":"decide","decision_id":"ad24b280-6a2e-4c7a-a6c9-60f7aa35aea9"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x493a46a662eeff3a4cd871f459458776', '\x8d426fe7d586ac574c21375bd9071dbb7094c13d1aa69eab08f5be7c6ac2e67a', '\x606d09d13fe2649d7942567536374ece208df10bbec60107cfe2ef0f353909a8', '\x4677ba2985305f57c3640d891d58ca7993b6e69c433de5ab4967129fc7d618cd'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 29, '2026-12-20 07:46:18.144935+00', '01a2926a-5af5-7454-a1cb-b2e8eea74d63', NULL, 'ACCESS_DENIED', 'api_key', 'bookkeeper', 'ledger', '2030-01', '{"count":1,"first_at":"2026-12-20T07:46:18.056394521Z","last_at":"2026-12-20T07:46:18.056394521Z","code":"FORBIDDEN","action":"ledgers.read","way":"decide","decision_id":"7f9c0e80-e425-464e-858e-19a3fa8b54d3"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x568d748b4ff46cbd49b4396975fb7614', '\xe76c61765f7db119a9dabca1e5110a5b93573b1e05b560aea60a2a13bac17fec', '\x4677ba2985305f57c3640d891d58ca7993b6e69c433de5ab4967129fc7d618cd', '\xcd1dee052ead00ebae7c656ff87e11f0848877468ca4838679accf1f2e02610a'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 30, '2026-12-20 07:46:18.144935+00', 'd283d9cb-a707-4094-badb-4d8003c85cb0', NULL, 'ACCESS_DENIED', 'user', 'bookkeeper', 'business', 'af63c7c3-d367-4206-b05e-108a14ce8a2b', '{"count":1,"first_at":"2026-12-20T07:46:18.043640809Z","last_at":"2026-12-20T07:46:18.043640809Z","code":"FORBIDDEN","action":"reports.export","way":"decide","decision_id":"67d68523-84fd-44cf-a6ff-7c5ace54c131"}', '', '\x', 'auth0|jcturbyp6sjynkynb7wko7gi77', '127.0.0.1', 'Go-http-client/1.1', '\x8690be8985a884ce852ba8fb9b3072a7', '\xe162f9662708780bce8443c37a383c0673bf8cdab07fd6d052174176f83ba39f', '\xcd1dee052ead00ebae7c656ff87e11f0848877468ca4838679accf1f2e02610a', '\x667418a09f6d840589fed6f3053055152450a90c14c272b1df2f1eed4a798d15'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 31, '2026-12-20 07:46:18.144935+00', 'b4459364-d16e-4add-9b7a-a7a78796d065', NULL, 'ACCESS_DENIED', 'user', 'manager', 'ledger', '2030-01', '{"count":1,"first_at":"2026-12-20T07:46:18.051972166Z","last_at":"2026-12-20T07:46:18.051972166Z","code":"SUSPENDED","action":"ledgers.read","way":"decide","decision_id":"187e5047-b776-46a4-bf2f-e5c9bb9a7dcb"}', '', '\x', 'auth0|o72yxgpnllxaskfv7xlpoxg564', '127.0.0.1', 'Go-http-client/1.1', '\xdbb4cf78c8a2946ff9cd7ebc71616cc2', '\xa0a96c382357f4883dd10c9f7ef1fe1c9902a66609ac8bd716672c5511e3fea9', '\x667418a09f6d840589fed6f3053055152450a90c14c272b1df2f1eed4a798d15', '\xc96800f2ea8b6d5da12d75c92b1de91e53039685afa74c0e16e12f29e63b386f'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 32, '2026-12-20 07:46:18.144935+00', 'b4459364-d16e-4add-9b7a-a7a78796d065', NULL, 'ACCESS_DENIED', 'user', 'manager', 'business', 'af63c7c3-d367-4206-b05e-108a14ce8a2b', '{"count":1,"first_at":"2026-12-20T07:46:18.053855661Z","last_at":"2026-12-20T07:46:18.053855661Z","code":"SUSPENDED","action":"reports.export","way":"decide","decision_id":"e1b7ca54-3464-49b4-a658-e39b6387c887"}', '', '\x', 'auth0|o72yxgpnllxaskfv7xlpoxg564', '127.0.0.1', 'Go-http-client/1.1', '\x48bff04a33e1f44433e14a55194c88cc', '\x9bd1c446235901e703f4a4987b180af4d670b8d991f415d77fad13be9d637912', '\xc96800f2ea8b6d5da12d75c92b1de91e53039685afa74c0e16e12f29e63b386f', '\x24d839e35849a820492c86c4a2bb417f7d735b397a09ba9b9ef2b6161792b7c5'),
	('00000000-0000-0000-0000-000000000000', 8, '2026-12-20 07:46:18.150792+00', '94194ec6-d59a-4912-98d2-4a989d386701', NULL, 'ACCESS_DENIED', 'user', '', 'ledger', '2030-01', '{"count":1,"first_at":"2026-12-20T07:46:18.118671903Z","last_at":"2026-12-20T07:46:18.118671903Z","code":"NO_MEMBERSHIP","action":"ledgers.read","way":"decide","decision_id":"f60652e2-297f-4618-9612-8b5ab971fdd8"}', '', '\x', 'auth0|3rnaiwb6x6l57ckgzrjgjvdqai', '127.0.0.1', 'Go-http-client/1.1', '\x714b62e6ab45f3274a5d7e57ff74af87', '\xe334b16d1bddf82d0cb06813b65fe5a77a4b950322092d0dac1f497e075b5f9a', '\x1c77fc56b8cd9ff32ae02be9804ce029d3c432427cba549e1bced00ff2547bf5', '\xab902226cc8575549b1f1ed55deee4bd8f6ccb6eb3f83de95f601da8c9f2cb29'),
	('00000000-0000-0000-0000-000000000000', 9, '2026-12-20 07:46:18.150792+00', '94194ec6-d59a-4912-98d2-4a989d386701', NULL, 'ACCESS_DENIED', 'user', '', 'business', '00000000-0000-0000-0000-000000000000', '{"count":1,"first_at":"2026-12-20T07:46:18.120242642Z","last_at":"2026-12-20T07:46:18.120242642Z","code":"NO_MEMBERSHIP","action":"reports.export","way":"decide","decision_id":"553e8155-a276-4ea0-b308-711b7a71ddc7"}', '', '\x', 'auth0|3rnaiwb6x6l57ckgzrjgjvdqai', '127.0.0.1', 'Go-http-client/1.1', '\xd73324d6c477f0c2f91d2417184c754c', '\xc5b0fbef1d2ae4974e674cbf3feb9782885c61bd21f898fd631c6155c5010dea', '\xab902226cc8575549b1f1ed55deee4bd8f6ccb6eb3f83de95f601da8c9f2cb29', '\x4752f992fbc8dc3d669038ff647372a9f20d95077e023fe3d8fbd644f5f2d45c'),
	('00000000-0000-0000-0000-000000000000', 10, '2026-12-20 07:46:18.150792+00', 'e5b1db74-54b6-4d91-a631-2c25c62da5f6', NULL, 'ACCESS_DENIED', 'user', '', 'ledger', '2030-01', '{"count":1,"first_at":"2026-12-20T07:46:18.047385095Z","last_at":"2026-12-20T07:46:18.047385095Z","code":"NO_MEMBERSHIP","action":"ledgers.read","way":"decide","decision_id":"12d63d36-f12a-4996-aaf5-6ab1a4b522d0"}', '', '\x', 'auth0|ynj3dh7bmweni4dptz4gwzn3cl', '127.0.0.1', 'Go-http-client/1.1', '\x6d67a821f327ef53d4ebb207e139e88d', '\xaf98fdaacc267eadd97def29eb5cbad760f95dceaca6e680df73e10986dfa85e', '\x4752f992fbc8dc3d669038ff647372a9f20d95077e023fe3d8fbd644f5f2d45c', '\x655248fb24cc96045204ebcc5331a2db7db8f6d254389c8b4ba0da8efc01d17c'),
	('00000000-0000-0000-0000-000000000000', 11, '2026-12-20 07:46:18.150792+00', 'e5b1db74-54b6-4d91-a631-2c25c62da5f6', NULL, 'ACCESS_DENIED', 'user', '', 'business', '00000000-0000-0000-0000-000000000000', '{"count":1,"first_at":"2026-12-20T07:46:18.048925609Z","last_at":"2026-12-20T07:46:18.048925609Z","code":"NO_MEMBERSHIP","action":"reports.export","way":"decide","decision_id":"e9d02338-f538-4455-b5a4-0d8e9d14e4ab"}', '', '\x', 'auth0|ynj3dh7bmweni4dptz4gwzn3cl', '127.0.0.1', 'Go-http-client/1.1', '\x1e7ccbaff3262c05b4947c162de701b3', '\x14b9861a4b352aed0c71a958047baa32567f69bae731af8614a2512f2dfd8915', '\x655248fb24cc96045204ebcc5331a2db7db8f6d254389c8b4ba0da8efc01d17c', '\x78547f28ae201e05c77c8e2b759a65a11cd026484832edd32283254e0a138052'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 32, '2026-12-20 07:46:18.152885+00', 'edb7a16a-d0e9-4a85-a4a6-34629f8d1fb8', NULL, 'ACCESS_DENIED', 'user', 'manager', 'ledger', '2030-01', '{"count":1,"first_at":"2026-12-20T07:46:18.122357982Z","last_at":"2026-12-20T07:46:18.122357982Z","code":"SUSPENDED","action":"ledgers.read","way":"decide","decision_id":"a9172a35-fd93-45cb-869b-57f9b0cc1590"}', '', '\x', 'auth0|ipavoohizz6a2oibcbpxzpeqvm', '127.0.0.1', 'Go-http-client/1.1', '\x26adea6f69572da7675f4b76e2460e77', '\x8f3619e7b19582727996fe22a50bd9b1a3a7989335a445305944e3bba90a87f1', '\x71e59e7eb26768cf1958299abf89fe4c7c6ac4bfae71be9d2826dcbe37e43f4a', '\x6b2719aec830f7bc141e1a6189969094449a1fe42f78a912a2263087fad3e4ff'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 33, '2026-12-20 07:46:18.152885+00', '7e52476e-7080-44cd-a7f7-49c3bbb67f4b', NULL, 'ACCESS_DENIED', 'user', 'bookkeeper', 'business', '6c72a642-23f0-411b-a5c1-1831588655bf', '{"count":1,"first_at":"2026-12-20T07:46:18.116639657Z","last_at":"2026-12-20T07:46:18.116639657Z","code":"FORBIDDEN","action":"reports.export","way":"decide","decision_id":"efae7d80-51a5-4f36-8007-43224921083d"}', '', '\x', 'auth0|4p3asfhinao353qeh4jlcgmlnm', '127.0.0.1', 'Go-http-client/1.1', '\x6f725f86d521a5e922b726f54ffb5894', '\xa5b492818e25475637d9da1d44932d6b02b76805db9dc4512726d8ddcf92bd14', '\x6b2719aec830f7bc141e1a6189969094449a1fe42f78a912a2263087fad3e4ff', '\x5f527b1ec5fc4edf9572892d2befb1af4d868c19bd8ebc105af83e400460590d'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 34, '2026-12-20 07:46:18.152885+00', 'edb7a16a-d0e9-4a85-a4a6-34629f8d1fb8', NULL, 'ACCESS_DENIED', 'user', 'manager', 'business', '6c72a642-23f0-411b-a5c1-1831588655bf', '{"count":1,"first_at":"2026-12-20T07:46:18.123994139Z","last_at":"2026-12-20T07:46:18.123994139Z","code":"SUSPENDED","action":"reports.export","way":"decide","decision_id":"846bb9ae-f62f-4662-ba92-e85c00d92421"}', '', '\x', 'auth0|ipavoohizz6a2oibcbpxzpeqvm', '127.0.0.1', 'Go-http-client/1.1', '\x97c5e63c209eb7c96a4bcbb0f629d2c3', '\xa38cbf842325bee1193861342033cd4efef90c0ec2e29a5abc233b8d59f9cde0', '\x5f527b1ec5fc4edf9572892d2befb1af4d868c19bd8ebc105af83e400460590d', '\x0edca7f3586d2e3929a1b94a3199060b686ffe5d8ea2a95239a0dc4554e71ab3'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 35, '2026-12-20 07:46:18.152885+00', '01a2926a-6c06-7c25-896c-ae5de6f6bc89', NULL, 'ACCESS_DENIED', 'api_key', 'bookkeeper', 'ledger', '2030-01', '{"count":1,"first_at":"2026-12-20T07:46:18.125653089Z","last_at":"2026-12-20T07:46:18.125653089Z","code":"FORBIDDEN","action":"ledgers.read","way":"decide","decision_id":"83d02ceb-88cc-47b2-9968-5383ac487e02"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x63ce1c0d331cfea299a24666041b15a8', '\xf9adeeca51ac045d591c6a6e65d54e79ba7dfeca551da3a0ec9c9722771d2795', '\x0edca7f3586d2e3929a1b94a3199060b686ffe5d8ea2a95239a0dc4554e71ab3', '\xa53bf49d54fd75c917d3368befca24721879848b74a2ca43a70a27728c2ef929'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 36, '2026-12-20 07:46:18.152885+00', '01a2926a-6c06-7c25-896c-ae5de6f6bc89', NULL, 'ACCESS_DENIED', 'api_key', 'bookkeeper', 'business', '6c72a642-23f0-411b-a5c1-1831588655bf', '{"count":1,"first_at":"2026-12-20T07:46:18.125870122Z","last_at":"2026-12-20T07:46:18.125870122Z","code":"FORBIDDEN","action":"reports.export","way":"decide","decision_id":"6ac9b814-fb91-4c5e-8048-33f04e1e1603"}', '', '\x', '', '127.0.0.1', 'Go-http-client/1.1', '\x9fa0cc34b653413ae21d9bf8c6fa25af', '\x346f466273d3ff73d819e68e96ce85841937160c23831ef28a9ac637ea6bbd6d', '\xa53bf49d54fd75c917d3368befca24721879848b74a2ca43a70a27728c2ef929', '\x63299365e27166624dfef623e2055538d712e2259eee0b2a90bac95f81d5b305');
INSERT INTO postern.audit_retention VALUES
	(true, 2557);
INSERT INTO postern.auth0_accounts VALUES
	('01a2926a-5c80-76b5-91af-21a058185650', '\x013c829d6ddd96947d2fca3919e015d292610fb9ecec57d5fccbd66232ec7533624ef4672420e98a3936f9dca4c1dd7e43ccdd77248a6e740a770a20b093a7ed29dc7e4c3f6eb99461590a', '\xc93dbaa347d3be69d01d591eec556e013f8e991ae44c6f85258b4fa48f3c9aa6', 'auth0|amjf4ar7blyxwva57klhjffyki', '2026-12-20 07:46:14.123894+00'),
	('01a2926a-6c56-7569-a1bb-f5c2612193bc', '\x013c829d6ddd96947d0c83d5a0e3a1572b30dad7dc610dde7e5fa3d63c0cd6a2b230a4086dc5b806384f35d83e20b2c74b21559b3bae1f012aae15b6d591ef68386ee1c88b90ef7e9c9a7c', '\xcfa832587ff4d1da8564cc3d36d3d0a13642019062b86e71373d7a141615aa6b', 'auth0|wmgygfyqu7glfmvuuyq4bmx54g', '2026-12-20 07:46:17.89758+00');
INSERT INTO postern.auth0_logs VALUES
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', '1', '2026-12-20 07:46:17.924354+00');
INSERT INTO postern.businesses VALUES
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 'Acme', NULL, 3, NULL, '{}', '2026-12-20 07:46:12.213525+00'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 'Acme', NULL, 2, NULL, '{}', '2026-12-20 07:46:13.789462+00');
INSERT INTO postern.console_sessions VALUES
	('\x373e26f001857ed5c8f1c81f0440dbc0164f65a5cf298614df9c039803d5dd8c', '\x013c829d6ddd96947df9045779de86f1d806a34bb5ab480a660b037d0779062ac751e297a5f85321dce02f974572ed018ba0da69c38381fae2a99a681af564eb5443834247e4a0af35f9b89812ce87dfe18652bfecb64e83508406ff625e1e6bd03aab284c366180bd71eed5b4d622e8e0e6e057f778c736861f31dbb5615105f87c6ad60b08dc7f61798689312e4b63fe8f75e0a01d4145d3703e5cf6f0b8559d800327084bc1b3bb1ae39b707b321a94', '2026-12-20 15:46:17.946965+00');
INSERT INTO postern.decision_counts VALUES
	('2026-12-20 07:00:00+00', 'UNAVAILABLE', '', '', 1),
	('2026-12-20 07:00:00+00', 'ALLOWED', '', '', 2),
	('2026-12-20 07:00:00+00', 'FORBIDDEN', 'bookkeeper', 'ledgers.read', 2),
	('2026-12-20 07:00:00+00', 'FORBIDDEN', 'bookkeeper', 'reports.export', 4),
	('2026-12-20 07:00:00+00', 'NO_MEMBERSHIP', '', 'ledgers.read', 2),
	('2026-12-20 07:00:00+00', 'NO_MEMBERSHIP', '', 'reports.export', 2),
	('2026-12-20 07:00:00+00', 'SUSPENDED', '', 'ledgers.read', 2),
	('2026-12-20 07:00:00+00', 'SUSPENDED', '', 'reports.export', 2);
INSERT INTO postern.decision_samples VALUES
	(286500592142851827, '{"time":"2026-12-20T07:46:18.116504906Z","decision_id":"efae7d80-51a5-4f36-8007-43224921083d","policy_version":"2","way":"decide","code":"FORBIDDEN","reason":"an override revokes reports.export","input":{"subject":{"type":"user","id":"7e52476e-7080-44cd-a7f7-49c3bbb67f4b","auth0_id":"auth0|4p3asfhinao353qeh4jlcgmlnm","role":"bookkeeper","granted":[],"revoked":["reports.export"]},"business":{"id":"6c72a642-23f0-411b-a5c1-1831588655bf","plan":"team"},"action":"reports.export"},"reads":[["resource","level"]]}
', '2026-12-20 07:46:18.15946+00'),
	(286500592142851839, '{"time":"2026-12-20T07:46:18.043103349Z","decision_id":"67d68523-84fd-44cf-a6ff-7c5ace54c131","policy_version":"2","way":"decide","code":"FORBIDDEN","reason":"an override revokes reports.export","input":{"subject":{"type":"user","id":"d283d9cb-a707-4094-badb-4d8003c85cb0","auth0_id":"auth0|jcturbyp6sjynkynb7wko7gi77","role":"bookkeeper","granted":[],"revoked":["reports.export"]},"business":{"id":"af63c7c3-d367-4206-b05e-108a14ce8a2b","plan":"team"},"action":"reports.export"},"reads":[["resource","level"]]}
', '2026-12-20 07:46:18.159635+00'),
	(313382345975356148, '{"time":"2026-12-20T07:46:18.124181558Z","decision_id":"83d02ceb-88cc-47b2-9968-5383ac487e02","policy_version":"2","way":"decide","code":"FORBIDDEN","reason":"role bookkeeper does not have ledgers.read","input":{"subject":{"type":"api_key","id":"01a2926a-6c06-7c25-896c-ae5de6f6bc89","api_key_id":"01a2926a-6c06-7c25-896c-ae5de6f6bc89","role":"bookkeeper","granted":[],"revoked":[]},"business":{"id":"6c72a642-23f0-411b-a5c1-1831588655bf","plan":"team"},"action":"ledgers.read","resource":{"type":"ledger","id":"2030-01","business":"6c72a642-23f0-411b-a5c1-1831588655bf"}},"reads":[["resource","level"]]}
', '2026-12-20 07:46:18.159641+00'),
	(313382345975356150, '{"time":"2026-12-20T07:46:18.054082458Z","decision_id":"7f9c0e80-e425-464e-858e-19a3fa8b54d3","policy_version":"2","way":"decide","code":"FORBIDDEN","reason":"role bookkeeper does not have ledgers.read","input":{"subject":{"type":"api_key","id":"01a2926a-5af5-7454-a1cb-b2e8eea74d63","api_key_id":"01a2926a-5af5-7454-a1cb-b2e8eea74d63","role":"bookkeeper","granted":[],"revoked":[]},"business":{"id":"af63c7c3-d367-4206-b05e-108a14ce8a2b","plan":"team"},"action":"ledgers.read","resource":{"type":"ledger","id":"2030-01","business":"af63c7c3-d367-4206-b05e-108a14ce8a2b"}},"reads":[["resource","level"]]}
', '2026-12-20 07:46:18.159645+00'),
	(551985588526650285, '{"time":"2026-12-20T07:46:18.113457308Z","decision_id":"01ced2e0-427a-42fa-ac03-204546b343a3","policy_version":"2","way":"decide","code":"ALLOWED","reason":"level read has ledgers.read","input":{"subject":{"type":"user","id":"7e52476e-7080-44cd-a7f7-49c3bbb67f4b","auth0_id":"auth0|4p3asfhinao353qeh4jlcgmlnm","role":"bookkeeper","granted":[],"revoked":["reports.export"]},"business":{"id":"6c72a642-23f0-411b-a5c1-1831588655bf","plan":"team"},"action":"ledgers.read","resource":{"type":"ledger","id":"2030-01","business":"6c72a642-23f0-411b-a5c1-1831588655bf","level":"read"}},"reads":[["resource","level"]]}
', '2026-12-20 07:46:18.159648+00'),
	(551985588526650286, '{"time":"2026-12-20T07:46:18.038395888Z","decision_id":"b6c11ea1-1dbe-439d-9459-15936d15b106","policy_version":"2","way":"decide","code":"ALLOWED","reason":"level read has ledgers.read","input":{"subject":{"type":"user","id":"d283d9cb-a707-4094-badb-4d8003c85cb0","auth0_id":"auth0|jcturbyp6sjynkynb7wko7gi77","role":"bookkeeper","granted":[],"revoked":["reports.export"]},"business":{"id":"af63c7c3-d367-4206-b05e-108a14ce8a2b","plan":"team"},"action":"ledgers.read","resource":{"type":"ledger","id":"2030-01","business":"af63c7c3-d367-4206-b05e-108a14ce8a2b","level":"read"}},"reads":[["resource","level"]]}
', '2026-12-20 07:46:18.159652+00'),
	(1054363666556140661, '{"time":"2026-12-20T07:46:18.125847258Z","decision_id":"6ac9b814-fb91-4c5e-8048-33f04e1e1603","policy_version":"2","way":"decide","code":"FORBIDDEN","reason":"role bookkeeper does not have reports.export","input":{"subject":{"type":"api_key","id":"01a2926a-6c06-7c25-896c-ae5de6f6bc89","api_key_id":"01a2926a-6c06-7c25-896c-ae5de6f6bc89","role":"bookkeeper","granted":[],"revoked":[]},"business":{"id":"6c72a642-23f0-411b-a5c1-1831588655bf","plan":"team"},"action":"reports.export"},"reads":[["resource","level"]]}
', '2026-12-20 07:46:18.159655+00'),
	(1054363666556140669, '{"time":"2026-12-20T07:46:18.056718965Z","decision_id":"ad24b280-6a2e-4c7a-a6c9-60f7aa35aea9","policy_version":"2","way":"decide","code":"FORBIDDEN","reason":"role bookkeeper does not have reports.export","input":{"subject":{"type":"api_key","id":"01a2926a-5af5-7454-a1cb-b2e8eea74d63","api_key_id":"01a2926a-5af5-7454-a1cb-b2e8eea74d63","role":"bookkeeper","granted":[],"revoked":[]},"business":{"id":"af63c7c3-d367-4206-b05e-108a14ce8a2b","plan":"team"},"action":"reports.export"},"reads":[["resource","level"]]}
', '2026-12-20 07:46:18.159658+00');
INSERT INTO postern.forfeits VALUES
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 'd283d9cb-a707-4094-badb-4d8003c85cb0', 'ledger', '2029'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', '7e52476e-7080-44cd-a7f7-49c3bbb67f4b', 'ledger', '2029');
INSERT INTO postern.grants VALUES
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 1, NULL, '32e652a9-3fe3-4275-8eca-e8be9f815566', DEFAULT, 'read', NULL, '2026-12-20 07:46:13.692785+00', NULL),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 3, NULL, '7b25dffe-5cb2-4375-87e1-c4b8f9b087d6', DEFAULT, 'read', NULL, '2026-12-20 07:46:17.795239+00', NULL);
INSERT INTO postern.group_members VALUES
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', '32e652a9-3fe3-4275-8eca-e8be9f815566', 'd283d9cb-a707-4094-badb-4d8003c85cb0'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', '7b25dffe-5cb2-4375-87e1-c4b8f9b087d6', '7e52476e-7080-44cd-a7f7-49c3bbb67f4b');
INSERT INTO postern.groups VALUES
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', '32e652a9-3fe3-4275-8eca-e8be9f815566', 'Éditeurs', NULL, '2026-12-20 07:46:13.601258+00'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', '7b25dffe-5cb2-4375-87e1-c4b8f9b087d6', 'Éditeurs', NULL, '2026-12-20 07:46:17.769792+00');
INSERT INTO postern.invitations VALUES
	('01a2926a-56b3-7da9-bc9d-7cb9b6d4b501', 'af63c7c3-d367-4206-b05e-108a14ce8a2b', '\x013c829d6ddd96947de9003c4786cd95d275e5538b3558082fefd1086b8e607ac7bcf36f49e192ecbf294c103da1e410053ee502fce1e76850610b0205a98ae4698b258e6ad69a50d38a25', '\xda0dab5576b10305ad6c046d8a3b99acf9933f8982dec574bafe113609001b40', NULL, '\x07f93a91770dc0a7ed3e901de279de30a39a809019734f54f4a7b155a7d20565', NULL, 'bookkeeper', 'en', 'direct', NULL, '3ee9c7a9-e826-4fb1-bf6b-38626a746784', 'accepted', '2026-12-20 07:46:12.274698+00', '2026-12-20 07:46:12.274698+00', '2026-12-27 07:46:12.274698+00', 'pending', '', NULL),
	('01a2926a-5706-7e13-aa08-49470df205ba', 'af63c7c3-d367-4206-b05e-108a14ce8a2b', '\x013c829d6ddd96947d5a166509b33a3e26b6aeda25e299b9e7d2a04d8b76916f893fbe07b67347e4c81cf24202b89ae40471d6d0569746ef92df20e00af77b38a9d2782b9ff72b08141422', '\x64ca58de25c3c2b6afc4180eead055202d77bff2befb7aac4399ee8ce2ac8bae', NULL, '\x604015bd8c14f3dde1b0e949cf05a777b780a0e0151eb42e357283bb233f1e95', NULL, 'viewer', 'en', 'direct', NULL, '3ee9c7a9-e826-4fb1-bf6b-38626a746784', 'accepted', '2026-12-20 07:46:12.347304+00', '2026-12-20 07:46:12.347304+00', '2026-12-27 07:46:12.347304+00', 'pending', '', NULL),
	('01a2926a-5c80-76b5-91af-21a058185650', 'af63c7c3-d367-4206-b05e-108a14ce8a2b', '\x013c829d6ddd96947d9cd12a9761f1945399d53c2317a25b82398291dcf1356cbb103b6368c41f6baf9f4e5d72c2fbc58da01e44f6cabe9517bfc6499b93432c2c394d26ea89e534c6c586', '\xc93dbaa347d3be69d01d591eec556e013f8e991ae44c6f85258b4fa48f3c9aa6', '\x013c829d6ddd96947de2f8fa7d4914b6be91ff2db25a4a81f6fd155f0d3d3efd5836af4b5e792ad992ccdaebce77ee1633a6cfdd4eada68b379c4509a948e634e7502f5b7376e9bc62fcd15217896a3ab26738a6625d28e1211829b4f15173033770cd6fa9', '\x78a3739093981d7f3b549c4df89e8cf96ed14708970192d07a852d700165c028', NULL, 'accountant', 'en', 'direct', NULL, '3ee9c7a9-e826-4fb1-bf6b-38626a746784', 'pending', '2026-12-20 07:46:13.731438+00', '2026-12-20 07:46:13.731438+00', '2026-12-27 07:46:13.731438+00', 'sent', '', NULL),
	('01a2926a-629a-7587-9c4f-653204728758', '6c72a642-23f0-411b-a5c1-1831588655bf', '\x013c829d6ddd96947d9bb420a08b79a365e6e6fef5cbb99eb23e4ad06e4edf2a2f8841ee071cb575515837c1ead125f6ac3b67ba4f6e14bd9e4960b6c7e39dfdbcffd47a590e37e878a0da', '\x977e043bb0689620522638b72a6cd5af4485b7d080a4fb0579029da24c7045e4', NULL, '\xa7bc27df82835380582c676064bd5a493b961961d8e74d82d82de3eeb9f9350b', NULL, 'bookkeeper', 'en', 'direct', NULL, 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', 'accepted', '2026-12-20 07:46:15.31621+00', '2026-12-20 07:46:15.31621+00', '2026-12-27 07:46:15.31621+00', 'pending', '', NULL),
	('01a2926a-6555-7c66-b7a8-1ee170975c30', '6c72a642-23f0-411b-a5c1-1831588655bf', '\x013c829d6ddd96947d07459cb2c1be46dd705b2a3227f3cc4857afd24f61b3ccddda1356d51af445b606a0cad09215d2fa5470deaf42adf47baddd7ffc1bb793de76df413491d894425a83', '\x6f2e65761a898153b1ba9f4c48f62417ccae97dc31a05435d84f933a2388d91e', NULL, '\x1fa6286aab6906dfad385e108b494599f63f7d06ecb33f0074da81779feb4001', NULL, 'viewer', 'en', 'direct', NULL, 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', 'accepted', '2026-12-20 07:46:16.021343+00', '2026-12-20 07:46:16.021343+00', '2026-12-27 07:46:16.021343+00', 'pending', '', NULL),
	('01a2926a-6c68-7410-a58d-f4102ac9953d', 'af63c7c3-d367-4206-b05e-108a14ce8a2b', '\x013c829d6ddd96947dde035dfe819493bf4dc1a763ac76abea01b792b1cb287b181a6bf4b9f0181d973b3164a55c127f88cd1f3c15a177151d6298888e035f2e0e452cac4c3b62e9a9709f', '\x3968d104af733aba229ac113e21247d97f79d8a879239945404fe01452946b40', '\x013c829d6ddd96947da0074f48846a1d013e5808d57480d94dc7f097fffa50d7cf259e0598247e341ebc73cf0ee9e4e6ec4fd397a0b4c78745299a344f2b4710eaa25a1839ab0a24a79a525be65e07c959139646e3733f3c668f94ed29a0c42ab119183e87', '\xc292745ffe96a2629f880abb7f355148bc0328d6499b7822e49ab03c1c43a8d3', '\x013c829d6ddd96947da9337af1755e369714153a7bc43302292476601004d0e73481243c484e7b3ce30c015bb118b785e7a705172755', 'viewer', 'en', 'direct', NULL, NULL, 'pending', '2026-12-20 07:46:17.831832+00', '2026-12-20 07:46:17.831832+00', '2026-12-27 07:46:17.831832+00', 'sent', '', NULL),
	('01a2926a-6c56-7569-a1bb-f5c2612193bc', '6c72a642-23f0-411b-a5c1-1831588655bf', '\x013c829d6ddd96947ddb3bd6952e4b8cf90a2e284d241de17ff43921ed82545702a294045ee7ba1e9eaf00620397901ce75a22140641b1a46dd2a03dfc7be736ebedd3fe5c83029b6dc15c', '\xcfa832587ff4d1da8564cc3d36d3d0a13642019062b86e71373d7a141615aa6b', '\x013c829d6ddd96947d32afa18325133f83384e47bdeb0cb5b5799fab3d9503a20ddf5401db7db3a3e800125d220da6edc9915db2c1a13d853550aafc423afeef3e0befe047f7e9fb8344b37ae54c0345da07e3604ff61a42afd47e3ed93648303a86b08df6', '\x6565acea460e617f241ab644ae2ff5971b33578795372cfca96a2ee04c626949', NULL, 'accountant', 'en', 'direct', NULL, 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', 'pending', '2026-12-20 07:46:17.813698+00', '2026-12-20 07:46:17.813698+00', '2026-12-27 07:46:17.813698+00', 'sent', '', NULL);
INSERT INTO postern.keyring_enrolments VALUES
	('6c72a642-23f0-411b-a5c1-1831588655bf', 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', '\x4c1bc33651740cfbb664734110c5c518cefeaaa4f2585aaa6e7ae37c35fd531db5a6a62e2912f9d1397b1f44271b87475deb988665cdb2ff24be015ab7fbbad1', '\x010001000000000003047418ef4360a6bb5e83fe2911baf3e0a68a11fe3c6ea776c4899e67913cbe34fe04686830ce5c751cebac3ece3280441c931e16b49567fa40fc2e54c7339c3f7e773ec35e3cf17dc2ccc9e2ef756acc7e93320984504ec45a9b980c37da9930904dc664e797a588f403ab51b2', '\xe6d16946b9d7d48dad1baddd97faf2956831b87591e18ec7ac1038cee862953529936ba7822ec8b074379cafca739cf378aa96601081aebcaea8495a8aa1010c'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', '7e52476e-7080-44cd-a7f7-49c3bbb67f4b', '\xa7e32e594f9c5779b2a9face0ea01b4d7d243a7a43d9e3565e5961a8d5b41f7eae878c6ab2ad5e9420eb546d11f52d4a17fb3935e297a8497f92f2d854371e7a', '\x01000100000000000304b41d8b1f029e6c398571d36f98a53ee0c1620713692a60c1c9e79458e5f041880c764a4e407e393231bf4b3c93cfa6246094c3ef3c609934078a3322c0ec2cd18f2efecbd8f0979191da371bcacc83da5097540f790855353921393e51590d3c1aa11d833969c715f42f6c0b', '\xabf715dafca0020eb21644a81016ad14f9a61073557d04eeff7985c1f90b11b29315f6a5d3f06c6c85c8bb75634ec3e61e5f5e516773b47c333eeed34fbb050e');
INSERT INTO postern.keyring_envelopes VALUES
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', '00000000-0000-0000-0000-000000000000', '\x43143cacb9141386d0d329edcd1e5c8220f17b67cabd30e9e5a00e9fa7890e43f64b1f86cf24b26968f3087e2b1694e3ecd8d96e9063e48f3f18a2874367494374ee3565f9334c59333f8b0d3f6ae5c8'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', '7e52476e-7080-44cd-a7f7-49c3bbb67f4b', '\x52ae9b391f0da69eee1f45a524f453a406e0afe4746c90995e0a635e6238a6242817c653234205cc130ab2820102ae7c080846f3afb04fc28e0c3099dda0c5464d14713542c8948047b5d8069e04967d9de0cfd96a9276183089cb8035741d1656a86f9669c273da53eed65197f97251'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', '\x62037cdcb6185c52db8eb884f6aeed38cb75ab98644459c17744fd000bb38c1d13d6a529cce4ea1948a37e192f3555457e024f843dc3d757e465bb80d318a80fef212e9c64288820b6ba749528af29b7'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 'ffffffff-ffff-ffff-ffff-ffffffffffff', '\xaa29c486bd83167673cf315c12ed652bbd40410a73f3de3516f70a1d9f03e71b606fe6973203fd12261c046857fa3c8aacdf621d1cb4043fe026a00c8237bb29f179241588880f3d571a31d9b0040b11');
INSERT INTO postern.keyring_holders VALUES
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 'd283d9cb-a707-4094-badb-4d8003c85cb0', 3, NULL, 1, false),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', '3ee9c7a9-e826-4fb1-bf6b-38626a746784', 0, NULL, 2, false),
	('6c72a642-23f0-411b-a5c1-1831588655bf', '7e52476e-7080-44cd-a7f7-49c3bbb67f4b', 3, '\xa7e32e594f9c5779b2a9face0ea01b4d7d243a7a43d9e3565e5961a8d5b41f7eae878c6ab2ad5e9420eb546d11f52d4a17fb3935e297a8497f92f2d854371e7a', 1, false),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', 0, '\x4c1bc33651740cfbb664734110c5c518cefeaaa4f2585aaa6e7ae37c35fd531db5a6a62e2912f9d1397b1f44271b87475deb988665cdb2ff24be015ab7fbbad1', 2, false);
INSERT INTO postern.keyring_outcomes VALUES
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', '01a2926a-5834-704b-ad69-21c272404fec', 'succeeded', '', 134, '5a24245f8c1ca7d0', 2, '{3ee9c7a9-e826-4fb1-bf6b-38626a746784,d283d9cb-a707-4094-badb-4d8003c85cb0}', '{e5b1db74-54b6-4d91-a631-2c25c62da5f6}'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', '01a2926a-5bf3-7be2-9845-7dcedae6ab93', 'succeeded', '', 71, '2ba68eacc3010d78', 3, '{3ee9c7a9-e826-4fb1-bf6b-38626a746784,d283d9cb-a707-4094-badb-4d8003c85cb0}', '{b4459364-d16e-4add-9b7a-a7a78796d065}'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', '01a2926a-6978-76b1-b639-ccf81e90bffd', 'succeeded', '', 9, '0197abb564835d7a', 2, '{7e52476e-7080-44cd-a7f7-49c3bbb67f4b,a5580554-ed52-401d-9b90-d68d3e0cd5f1}', '{94194ec6-d59a-4912-98d2-4a989d386701}');
INSERT INTO postern.keyring_records VALUES
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 1, '\x0101af63c7c3d3674206b05e108a14ce8a2b000000010000000000000000000000000000000000000000000000000000000000000000076d616e6167656407706f737465726e050561646d696e076d616e616765720a6163636f756e74616e7404757365720a636f6e73756c74616e74000000010000000100000000000000000000000000000000000000010000000000000000000000000000000000cd75d17d4de117a62b966c66004a2a291fec4ee0c5e1683602ea7427f4314d54e4a6d4e2300191bd0e928cafd2f75da72e07d0614a43d1142704a989cf0cbe52eb65b7881faceb58ab0f03970e6d1af246ef505e65b4fa5fb6796b7c5e9d1d2294fa7f9da534feece444bd598eeb61d493f9ed5355813e9913541dc807d4377cdb8d0fba6a401b524abed6ce693939e1100badbe5ca2d10262d09b2f3b678f01'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 2, '\x0102af63c7c3d3674206b05e108a14ce8a2b00000002806230a26f5a97651924dc057e394676f1433f045ba03e72e146fe7a98e454ee076d616e6167656407706f737465726e050561646d696e076d616e616765720a6163636f756e74616e7404757365720a636f6e73756c74616e74000000020000000100000000000000000000000000000000000000010000000000000000000000000000000000cd75d17d4de117a62b966c66004a2a291fec4ee0c5e1683602ea7427f4314d54e4a6d4e2300191bd0e928cafd2f75da72e07d0614a43d1142704a989cf0cbe529e403b135d2f1f37f69f764961097eb129f525424dea15b67fa81edfa80731487a627342b30ead2f1f75c11552cf943372dee382dcfe89d6d3f6bf1e609ba5d8cd2cd5385f26a7e3e67992414d7500edb86cb9ecbaac862c78e4205e2e4349f23a71834d339a7ef439c0cf6a04ea1acb7120038e6d8cc158962e1083b5f9fc01805c681343661473e3e39648b8b9a4803d41c508a37f3d6f771820043f463d2a90e63b6c90619a33683da76b40366280e0937db77f50934a2c19180defbc46f88449d63f02a3f52be9be065461f86dd059f66bed720e460105e85978d4b30637c4cc0401e68794046ed830b5ded805c0b8b89dcf8850a7d04ec3c92354d59e76faec604462a97fa8b6baac1cbaed4e670a4ddc86133213da47da9fa9ef5fcbf2b71e1a3012238d05866b1108bdabd4d41f95f91e8b041c91c5592030a771abb48fe185e4f5848925bb1a083dd78b6e534f292a7c3a54ae0280312a6d6fb7a15779bad163b022408b27ce1969a4aa94841da22e1d48f0ee3ef07b54b466a29cf33d5f8026d241ebceb0a13206'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 3, '\x0102af63c7c3d3674206b05e108a14ce8a2b000000035a24245f8c1ca7d0331ca1b23b8ad5c706e5fca8b0ff6cb03796c67bba6a25ee076d616e6167656407706f737465726e050561646d696e076d616e616765720a6163636f756e74616e7404757365720a636f6e73756c74616e74000000030000000100000000000000000000000000000000000000010000000000000000000000000000000000cd75d17d4de117a62b966c66004a2a291fec4ee0c5e1683602ea7427f4314d54e4a6d4e2300191bd0e928cafd2f75da72e07d0614a43d1142704a989cf0cbe5222dae30b907b91bd718b5722fbfb45558b73f723ce68c875141feff3cbcf985ae2cfc5ed5662d6c1ce1c059be6ac7cea013925e359c1a655f6b35a2517a8fe4e98a3b11a72f4eec3c965b34ae23376f3dd0f89e0f1c309bd4efc704fc708a9684113d701179a64e5d270e0751209337414acdcf96ab13b6694f6a7e1e77f73966a7438f90b3c0e80609b748670bff22a822d6e3da2c44dd9286423c3bb042801534de956794aa0341055c554d2f271c3fee1c4aeba6522f7ec07d368c9077246dbaa15ed2c06ea17eca567f07c35f097395af72100da7528c6218819e4185f4fd71bd810839b5900bbf80880bca6178d89f942595d2b74378a27051baec949f9a7217ae062ff80e30c6a053a506be49ecc41e3bb87a0bc4bf1495a1b414ea3ffdb4b6c1be69db85ab9faa9a77f67a54d495cb57c8f68e7fc4ce2f136e9f282cea8dc8d71e35b9538608576aff404caddc7fd1041323d0ac08aa13bda0e4942feea1523e32420499c8c64cddfa4cb24e7033248b83e2b22db8d47adfdd989927152c0c6a755b1a00d354c1a0b'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 1, '\x01016c72a64223f0411ba5c11831588655bf000000010000000000000000000000000000000000000000000000000000000000000000077072697661746507706f737465726e050561646d696e076d616e616765720a6163636f756e74616e7404757365720a636f6e73756c74616e740000000100000001a5580554ed52401d9b90d68d3e0cd5f100000002a5580554ed52401d9b90d68d3e0cd5f1004c1bc33651740cfbb664734110c5c518cefeaaa4f2585aaa6e7ae37c35fd531db5a6a62e2912f9d1397b1f44271b87475deb988665cdb2ff24be015ab7fbbad16de565e9a3989f30ccced60e40981b7d708ae4f32a2bc03f8e4facaec49413cdffffffffffffffffffffffffffffffff00fb2ecbd460ddc4c12d77870269dbeafe50da65d49233d87e57d2aec391168758bfcf7c2615002c00270370c8936012124bed830d4514837553e1d13686825a6fa1583e7fe68106d88ca4643ffa90b94a7a0c7dbf9c93738687eaed352b9d681de43bb173bc43785634042b2b5187d526f56fc3b79e818ab8cab78ba7b3c127c8c1a5a677ffa7236ea093970cbddddabd4a10bd2cdcbb8311417658f9bd19fa05'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 2, '\x01036c72a64223f0411ba5c11831588655bf00000002ec7697ecd0d750edf5f91765092f6ba8c35905ba3740efbd8c85f40ff36b725d077072697661746507706f737465726e050561646d696e076d616e616765720a6163636f756e74616e7404757365720a636f6e73756c74616e740000000100000001a5580554ed52401d9b90d68d3e0cd5f1000000037e52476e708044cda7f749c3bbb67f4b03a7e32e594f9c5779b2a9face0ea01b4d7d243a7a43d9e3565e5961a8d5b41f7eae878c6ab2ad5e9420eb546d11f52d4a17fb3935e297a8497f92f2d854371e7a44fd777b4194fbce5196c1a5fe4319305d42a3062e97638efec20b66771b0bd9a5580554ed52401d9b90d68d3e0cd5f1004c1bc33651740cfbb664734110c5c518cefeaaa4f2585aaa6e7ae37c35fd531db5a6a62e2912f9d1397b1f44271b87475deb988665cdb2ff24be015ab7fbbad16de565e9a3989f30ccced60e40981b7d708ae4f32a2bc03f8e4facaec49413cdffffffffffffffffffffffffffffffff00fb2ecbd460ddc4c12d77870269dbeafe50da65d49233d87e57d2aec391168758bfcf7c2615002c00270370c8936012124bed830d4514837553e1d13686825a6fa1583e7fe68106d88ca4643ffa90b94a7a0c7dbf9c93738687eaed352b9d681db3af475c1882988e160b2cae3a1cfd19b92265766d3bc61790020aba0875d339d7d67483b6f035cebc8d892f204324be637ad1e28e0c79939f3ef931ca9f2606'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 3, '\x01036c72a64223f0411ba5c11831588655bf00000003136688e5426021af12022e43c9d235c81cd403d37030b7c0006824e7d4390824077072697661746507706f737465726e050561646d696e076d616e616765720a6163636f756e74616e7404757365720a636f6e73756c74616e740000000100000001a5580554ed52401d9b90d68d3e0cd5f1000000047e52476e708044cda7f749c3bbb67f4b03a7e32e594f9c5779b2a9face0ea01b4d7d243a7a43d9e3565e5961a8d5b41f7eae878c6ab2ad5e9420eb546d11f52d4a17fb3935e297a8497f92f2d854371e7a44fd777b4194fbce5196c1a5fe4319305d42a3062e97638efec20b66771b0bd994194ec6d59a491298d24a989d386701047d7fda9c7756c47a9adc8a1fd3c1278286979f6d70203da0183eab00ba6bfb5b97088ac63cee677506154997a34585367b749f2d734c4bb389b3f1656583604e196a3083461bf09cc4437fab036b0ec2a5da8fb9041b1eb650bd3d2bbf2bfc31a5580554ed52401d9b90d68d3e0cd5f1004c1bc33651740cfbb664734110c5c518cefeaaa4f2585aaa6e7ae37c35fd531db5a6a62e2912f9d1397b1f44271b87475deb988665cdb2ff24be015ab7fbbad16de565e9a3989f30ccced60e40981b7d708ae4f32a2bc03f8e4facaec49413cdffffffffffffffffffffffffffffffff00fb2ecbd460ddc4c12d77870269dbeafe50da65d49233d87e57d2aec391168758bfcf7c2615002c00270370c8936012124bed830d4514837553e1d13686825a6fa1583e7fe68106d88ca4643ffa90b94a7a0c7dbf9c93738687eaed352b9d681d568dfd2f056ff17e70e071214756e140bd0f66b295f2b093aa2e94ac80596e9f9aa5cbd9d72f6d4e87986a7d494dc9bbacf49b6d3f2a24ec407e155f99175704'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 4, '\x01026c72a64223f0411ba5c11831588655bf00000004f91844d5dfa32ce3032063b82e4250e948163d41a1a09ce962e1e3d36b2872c6077072697661746507706f737465726e050561646d696e076d616e616765720a6163636f756e74616e7404757365720a636f6e73756c74616e740000000200000001a5580554ed52401d9b90d68d3e0cd5f1000000037e52476e708044cda7f749c3bbb67f4b03a7e32e594f9c5779b2a9face0ea01b4d7d243a7a43d9e3565e5961a8d5b41f7eae878c6ab2ad5e9420eb546d11f52d4a17fb3935e297a8497f92f2d854371e7af3184b2a066331566a533036ddaf662f0da4d48171c2a44a7b164f79c4865167a5580554ed52401d9b90d68d3e0cd5f1004c1bc33651740cfbb664734110c5c518cefeaaa4f2585aaa6e7ae37c35fd531db5a6a62e2912f9d1397b1f44271b87475deb988665cdb2ff24be015ab7fbbad146730be4b8a96324fe8dd7c9fbf85417a2771785c711a18d2f30e04efe8af26bffffffffffffffffffffffffffffffff00fb2ecbd460ddc4c12d77870269dbeafe50da65d49233d87e57d2aec391168758bfcf7c2615002c00270370c8936012124bed830d4514837553e1d13686825a6f704ad74b4ce558df068f0e21e22efaa63dd7ef7ebcc011f847663da7ea6cf0d0318fd1ec4eb52ce128134fa8dc5e79bab4cf8d528681230eaddb1b773d623c3baad8316dfa3e19adac49e76fefe55cce1f47d0364c8f2e67653013780d23595557da46b7117e3d39615ca0b36bfb5883975e515ab895338d8abf038870e0315eae7ee8c64681445edf929b9a9f0b9b53fd98d9bb418d1cf915df6253ead2cc79428f365fc10d5650279a1a2d12551305d04d977d4c6b1e49a240d9e5c390221e2afa77d2fe461934da8f6e1f41afa78bbb25e4e83057d30833bdb9acf235430e5492baaa8fae53add1b3e76803edd935365f5694f106f4c2045492eed2af2fe64c826187c62e06371d3bb80f25d043dd15aaa455ec7b803c62c0b103ae96b368784f3ba0b29e0632794da608a801b37e379b88e2d916d6dbd962e34994e968db345ceada4376390477f81d3d2f06aa97e1677ac8079e511eda0f58605fc89f27f4727eb84ba8293eb4cecb5905bb2678537550dc13c79ba89f118984a9c534a2b13322dcf641114d52b02c02');
INSERT INTO postern.keyring_rotations VALUES
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', '01a2926a-5834-704b-ad69-21c272404fec', '2026-12-20 07:46:12.66069+00', 'system', '', 'user_revocation', '', '806230a26f5a9765'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', '01a2926a-5bf3-7be2-9845-7dcedae6ab93', '2026-12-20 07:46:13.640237+00', 'system', '', 'user_revocation', '', '5a24245f8c1ca7d0'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', '01a2926a-6978-76b1-b639-ccf81e90bffd', '2026-12-20 07:46:17.081019+00', 'user', 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', 'user_revocation', '', 'ec7697ecd0d750ed');
INSERT INTO postern.keyrings VALUES
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 'managed', 'postern', '{admin,manager,accountant,user,consultant}', 3, 3, 1, '2ba68eacc3010d78', '\x013c829d6ddd96947d7fa964ee9fd3474d1d39fbab2090ffcbc396b84d636ef1093152f82b42bd49a365b755ceae52cfef9aa21b334736315db65670f7e95b1ce85fdd9093', 0, '2026-12-20 07:46:13.666915+00', NULL),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 'private', 'postern', '{admin,manager,accountant,user,consultant}', 4, 2, 1, '0197abb564835d7a', NULL, 0, '2026-12-20 07:46:17.084299+00', NULL);
INSERT INTO postern.leases VALUES
	('auth0', '2026-12-20 07:46:17.909977+00');
INSERT INTO postern.members VALUES
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', '3ee9c7a9-e826-4fb1-bf6b-38626a746784', 'jfjid74wdl4oyw6azt6oo4blkh@example.com', 'admin', false, NULL, NULL, NULL, '{}', '2026-12-20 07:46:12.213525+00', 'en', false, NULL, 'direct'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 'd283d9cb-a707-4094-badb-4d8003c85cb0', 'jcturbyp6sjynkynb7wko7gi77@example.com', 'bookkeeper', false, NULL, NULL, NULL, '{}', '2026-12-20 07:46:12.317342+00', 'en', false, NULL, 'direct'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 'b4459364-d16e-4add-9b7a-a7a78796d065', 'o72yxgpnllxaskfv7xlpoxg564@example.com', 'manager', true, '\x013c829d6ddd96947d00d6cc1c9fb91308c8316d5afbb4a118a83568cc5f0d0bd95faf00d486fe4ab35fc9752a', NULL, NULL, '{"region": "north"}', '2026-12-20 07:46:13.325451+00', 'en', false, NULL, 'direct'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 'a5580554-ed52-401d-9b90-d68d3e0cd5f1', '7jxusjdt4bixj64b2hn7obpphg@example.com', 'admin', false, NULL, NULL, NULL, '{}', '2026-12-20 07:46:13.789462+00', 'en', false, NULL, 'direct'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', '7e52476e-7080-44cd-a7f7-49c3bbb67f4b', '4p3asfhinao353qeh4jlcgmlnm@example.com', 'bookkeeper', false, NULL, NULL, NULL, '{}', '2026-12-20 07:46:15.354648+00', 'en', false, NULL, 'direct'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 'edb7a16a-d0e9-4a85-a4a6-34629f8d1fb8', 'ipavoohizz6a2oibcbpxzpeqvm@example.com', 'manager', true, '\x013c829d6ddd96947d81d38a3f15174dc97acc08dac0c33552b5496792fc22ff12709edcc95105add5879dcba2', NULL, NULL, '{"region": "north"}', '2026-12-20 07:46:17.678098+00', 'en', false, NULL, 'direct');
INSERT INTO postern.operator_keys VALUES
	('aa2dd4d5-5e8a-44a9-8dff-6546f3ed7ab4', 'test', 'admin', '\xfe62f9b5de0eeaa5dee549d26f8fbd09bc8601cde798f1d7e402f8ff71bc8088', '2026-12-20 07:46:11.945922+00', NULL);
INSERT INTO postern.overrides VALUES
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 'd283d9cb-a707-4094-badb-4d8003c85cb0', NULL, 'reports.export', 'revoke'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', '7e52476e-7080-44cd-a7f7-49c3bbb67f4b', NULL, 'reports.export', 'revoke');
INSERT INTO postern.policy_activations VALUES
	(1, 1, NULL, 'test', '2026-12-20 07:46:12.101014+00'),
	(2, 2, 1, 'test', '2026-12-20 07:46:12.188905+00');
INSERT INTO postern.policy_disagreements VALUES
	(1, 'bookkeeper', 'ledgers.read', '', 'ALLOWED', 'FORBIDDEN', 2, 0, '[{"was": "level read has ledgers.read", "time": "2026-12-20T07:46:18.038395888Z", "about": "ledger 2030-01", "becomes": "no", "subject_id": "d283d9cb-a707-4094-badb-4d8003c85cb0", "business_id": "af63c7c3-d367-4206-b05e-108a14ce8a2b", "decision_id": "b6c11ea1-1dbe-439d-9459-15936d15b106"}, {"was": "level read has ledgers.read", "time": "2026-12-20T07:46:18.113457308Z", "about": "ledger 2030-01", "becomes": "no", "subject_id": "7e52476e-7080-44cd-a7f7-49c3bbb67f4b", "business_id": "6c72a642-23f0-411b-a5c1-1831588655bf", "decision_id": "01ced2e0-427a-42fa-ac03-204546b343a3"}]');
INSERT INTO postern.policy_replicas VALUES
	('176a072b-530a-47c5-8899-f72b0d6b70a4', 'replica', 2, NULL, '2026-12-20 07:46:18.234648+00');
INSERT INTO postern.policy_shadows VALUES
	(1, 3, '2026-12-20 07:46:17.870638+00', NULL, 16, 0, 0, 2, 0);
INSERT INTO postern.policy_versions VALUES
	(1, '{"data.yaml": "\npack:\n  owner_role: owner\n  roles:\n    owner: {permissions: [\"*\"]}\n    manager: {permissions: [orders.*, postern.members.*, postern.api_keys.*], may_assign: [clerk], api_key: true}\n    clerk: {permissions: [orders.read, postern.api_keys.personal], api_key: true}\n    guest: {}\n    temp: {permissions: [orders.read], expires_after: 720h}\n  routes:\n    - {match: \"GET /open\", public: true}\n    - {match: \"GET /orders\", action: orders.read}\n    - {match: \"GET /search\", action: orders.search}\n    - {match: \"POST /orders\", action: orders.create}\n    - {match: \"DELETE /orders\", action: orders.create}\n    - {match: \"POST /uploads\", action: uploads.create}\n    - {match: \"POST /echo/{id}/{rest...}\", action: echo, resource: thing}\n  resources:\n    note: {levels: [{name: read, actions: [notes.read]}]}\n    order: {levels: [{name: none}, {name: read, actions: [orders.read]}]}\n  default_plan: pro\n  plans:\n    solo: {features: []}\n    pro: {features: [team]}\n"}', 'test', 'A change', '2026-12-20 07:46:12.101014+00'),
	(2, '{"data.yaml": "pack:\n  format: 1\n  owner_role: admin\n  key_levels: [admin, manager, accountant, user, consultant]\n  sign_out_on_role_change: true\n\n  default_plan: team\n  plans:\n    team:\n      features: [team, key_rotation, activity_feed]\n      seats: {total: 6, admin: 1, accountant: 2, consultant: 1}\n\n  roles:\n    admin:\n      title: Admin\n      description: Runs the books, the settings, the billing and the team.\n      permissions: [\"*\"]\n      key_level: admin\n      activity: [\"*\"]\n\n    manager:\n      title: Manager\n      description: Changes and deletes anything in the books, and sees the team.\n      permissions:\n        - accounts.*\n        - transactions.*\n        - contacts.*\n        - products.*\n        - invoices.*\n        - bills.*\n        - reconciliations.*\n        - reports.read\n        - reports.export\n        - reports.delete\n        - postern.members.read\n        - postern.keyring.use\n        - postern.activity.*\n      key_level: manager\n      activity: [\"*\", -member]\n\n    bookkeeper:\n      api_key: true\n      title: Bookkeeper\n      description: Records transactions, invoices and bills, and reconciles.\n      permissions:\n        - accounts.read\n        - transactions.read\n        - transactions.create\n        - transactions.update\n        - contacts.read\n        - contacts.create\n        - contacts.update\n        - products.read\n        - invoices.read\n        - invoices.create\n        - invoices.update\n        - bills.read\n        - bills.create\n        - bills.update\n        - reconciliations.*\n        - reports.read\n        - postern.keyring.use\n        - postern.activity.*\n      key_level: user\n      activity: [transaction, invoice, bill, reconciliation]\n\n    accountant:\n      title: Accountant\n      description: Reads the books, makes adjustments, reconciles and exports reports.\n      permissions: # and adjustments: see bookkeeping.rego\n        - accounts.read\n        - transactions.read\n        - contacts.read\n        - products.read\n        - invoices.read\n        - bills.read\n        - reconciliations.*\n        - reports.read\n        - reports.export\n        - postern.keyring.use\n        - postern.activity.*\n      key_level: accountant\n      activity: [account, transaction, contact, product, invoice, bill, reconciliation, report]\n\n    consultant:\n      title: Consultant\n      description: Reads the books, apart from bills, for a limited time.\n      permissions: &reading\n        - accounts.read\n        - transactions.read\n        - contacts.read\n        - products.read\n        - invoices.read\n        - reports.read\n        - postern.keyring.use\n        - postern.activity.*\n      key_level: consultant\n      expires_after: 720h\n      activity: &readable [account, transaction, contact, product, invoice, report]\n\n    viewer:\n      title: Viewer\n      description: Reads the books, apart from bills.\n      permissions: *reading\n      key_level: consultant\n      activity: *readable\n\n  routes:\n    - {match: \"GET /api/status\", public: true}\n\n    - {match: \"GET /api/accounts\", action: accounts.read, resource: account}\n    - {match: \"GET /api/accounts/{id}\", action: accounts.read, resource: account}\n    - {match: \"POST /api/accounts\", action: accounts.create, resource: account}\n    - {match: \"PUT /api/accounts/{id}\", action: accounts.update, resource: account}\n    - {match: \"PATCH /api/accounts/{id}\", action: accounts.update, resource: account}\n    - {match: \"DELETE /api/accounts/{id}\", action: accounts.delete, resource: account}\n\n    - {match: \"GET /api/transactions\", action: transactions.read, resource: transaction}\n    - {match: \"GET /api/transactions/{id}\", action: transactions.read, resource: transaction}\n    - {match: \"POST /api/transactions\", action: transactions.create, resource: transaction}\n    - {match: \"PUT /api/transactions/{id}\", action: transactions.update, resource: transaction}\n    - {match: \"PATCH /api/transactions/{id}\", action: transactions.update, resource: transaction}\n    - {match: \"DELETE /api/transactions/{id}\", action: transactions.delete, resource: transaction}\n\n    - {match: \"GET /api/contacts\", action: contacts.read, resource: contact}\n    - {match: \"GET /api/contacts/{id}\", action: contacts.read, resource: contact}\n    - {match: \"POST /api/contacts\", action: contacts.create, resource: contact}\n    - {match: \"PUT /api/contacts/{id}\", action: contacts.update, resource: contact}\n    - {match: \"PATCH /api/contacts/{id}\", action: contacts.update, resource: contact}\n    - {match: \"DELETE /api/contacts/{id}\", action: contacts.delete, resource: contact}\n\n    - {match: \"GET /api/products\", action: products.read, resource: product}\n    - {match: \"GET /api/products/{id}\", action: products.read, resource: product}\n    - {match: \"POST /api/products\", action: products.create, resource: product}\n    - {match: \"PUT /api/products/{id}\", action: products.update, resource: product}\n    - {match: \"PATCH /api/products/{id}\", action: products.update, resource: product}\n    - {match: \"DELETE /api/products/{id}\", action: products.delete, resource: product}\n\n    - {match: \"GET /api/invoices\", action: invoices.read, resource: invoice}\n    - {match: \"GET /api/invoices/{id}\", action: invoices.read, resource: invoice}\n    - {match: \"POST /api/invoices\", action: invoices.create, resource: invoice}\n    - {match: \"PUT /api/invoices/{id}\", action: invoices.update, resource: invoice}\n    - {match: \"PATCH /api/invoices/{id}\", action: invoices.update, resource: invoice}\n    - {match: \"DELETE /api/invoices/{id}\", action: invoices.delete, resource: invoice}\n\n    - {match: \"GET /api/bills\", action: bills.read, resource: bill}\n    - {match: \"GET /api/bills/{id}\", action: bills.read, resource: bill}\n    - {match: \"POST /api/bills\", action: bills.create, resource: bill}\n    - {match: \"PUT /api/bills/{id}\", action: bills.update, resource: bill}\n    - {match: \"PATCH /api/bills/{id}\", action: bills.update, resource: bill}\n    - {match: \"DELETE /api/bills/{id}\", action: bills.delete, resource: bill}\n\n    - {match: \"GET /api/reconciliations\", action: reconciliations.read, resource: reconciliation}\n    - {match: \"GET /api/reconciliations/{id}\", action: reconciliations.read, resource: reconciliation}\n    - {match: \"POST /api/reconciliations\", action: reconciliations.create, resource: reconciliation}\n    - {match: \"PUT /api/reconciliations/{id}\", action: reconciliations.update, resource: reconciliation}\n    - {match: \"PATCH /api/reconciliations/{id}\", action: reconciliations.update, resource: reconciliation}\n    - {match: \"DELETE /api/reconciliations/{id}\", action: reconciliations.delete, resource: reconciliation}\n\n    - {match: \"GET /api/reports\", action: reports.read, resource: report}\n    - {match: \"GET /api/reports/{id}\", action: reports.read, resource: report}\n    - {match: \"POST /api/reports\", action: reports.create, resource: report}\n    - {match: \"PUT /api/reports/{id}\", action: reports.update, resource: report}\n    - {match: \"PATCH /api/reports/{id}\", action: reports.update, resource: report}\n    - {match: \"DELETE /api/reports/{id}\", action: reports.delete, resource: report}\n    - {match: \"GET /api/reports/{id}/export\", action: reports.export, resource: report}\n\n    - {match: \"GET /api/settings\", action: settings.read, resource: setting}\n    - {match: \"GET /api/settings/{id}\", action: settings.read, resource: setting}\n    - {match: \"POST /api/settings\", action: settings.create, resource: setting}\n    - {match: \"PUT /api/settings/{id}\", action: settings.update, resource: setting}\n    - {match: \"PATCH /api/settings/{id}\", action: settings.update, resource: setting}\n    - {match: \"DELETE /api/settings/{id}\", action: settings.delete, resource: setting}\n\n    - {match: \"GET /api/billing\", action: billing.read, resource: billing}\n    - {match: \"GET /api/billing/{id}\", action: billing.read, resource: billing}\n    - {match: \"POST /api/billing\", action: billing.create, resource: billing}\n    - {match: \"PUT /api/billing/{id}\", action: billing.update, resource: billing}\n    - {match: \"PATCH /api/billing/{id}\", action: billing.update, resource: billing}\n    - {match: \"DELETE /api/billing/{id}\", action: billing.delete, resource: billing}\n\n  resources:\n    ledger: {levels: [{name: read, actions: [ledgers.read]}]}\n", "bookkeeping.rego": "# METADATA\n# description: What the bookkeeping pack''s roles cannot say by themselves.\npackage app\n\n# An accountant corrects the books, and does not keep them.\nallow if {\n\tinput.action in {\"transactions.create\", \"transactions.update\", \"accounts.update\"}\n\tinput.subject.role == \"accountant\"\n\tinput.resource.attributes.adjustment == true\n}\n"}', 'test', 'A change', '2026-12-20 07:46:12.188905+00'),
	(3, '{"no.rego": "package app\ndeny contains \"no\" if input.action == \"ledgers.read\"", "data.yaml": "pack:\n  format: 1\n  owner_role: admin\n  key_levels: [admin, manager, accountant, user, consultant]\n  sign_out_on_role_change: true\n\n  default_plan: team\n  plans:\n    team:\n      features: [team, key_rotation, activity_feed]\n      seats: {total: 6, admin: 1, accountant: 2, consultant: 1}\n\n  roles:\n    admin:\n      title: Admin\n      description: Runs the books, the settings, the billing and the team.\n      permissions: [\"*\"]\n      key_level: admin\n      activity: [\"*\"]\n\n    manager:\n      title: Manager\n      description: Changes and deletes anything in the books, and sees the team.\n      permissions:\n        - accounts.*\n        - transactions.*\n        - contacts.*\n        - products.*\n        - invoices.*\n        - bills.*\n        - reconciliations.*\n        - reports.read\n        - reports.export\n        - reports.delete\n        - postern.members.read\n        - postern.keyring.use\n        - postern.activity.*\n      key_level: manager\n      activity: [\"*\", -member]\n\n    bookkeeper:\n      api_key: true\n      title: Bookkeeper\n      description: Records transactions, invoices and bills, and reconciles.\n      permissions:\n        - accounts.read\n        - transactions.read\n        - transactions.create\n        - transactions.update\n        - contacts.read\n        - contacts.create\n        - contacts.update\n        - products.read\n        - invoices.read\n        - invoices.create\n        - invoices.update\n        - bills.read\n        - bills.create\n        - bills.update\n        - reconciliations.*\n        - reports.read\n        - postern.keyring.use\n        - postern.activity.*\n      key_level: user\n      activity: [transaction, invoice, bill, reconciliation]\n\n    accountant:\n      title: Accountant\n      description: Reads the books, makes adjustments, reconciles and exports reports.\n      permissions: # and adjustments: see bookkeeping.rego\n        - accounts.read\n        - transactions.read\n        - contacts.read\n        - products.read\n        - invoices.read\n        - bills.read\n        - reconciliations.*\n        - reports.read\n        - reports.export\n        - postern.keyring.use\n        - postern.activity.*\n      key_level: accountant\n      activity: [account, transaction, contact, product, invoice, bill, reconciliation, report]\n\n    consultant:\n      title: Consultant\n      description: Reads the books, apart from bills, for a limited time.\n      permissions: &reading\n        - accounts.read\n        - transactions.read\n        - contacts.read\n        - products.read\n        - invoices.read\n        - reports.read\n        - postern.keyring.use\n        - postern.activity.*\n      key_level: consultant\n      expires_after: 720h\n      activity: &readable [account, transaction, contact, product, invoice, report]\n\n    viewer:\n      title: Viewer\n      description: Reads the books, apart from bills.\n      permissions: *reading\n      key_level: consultant\n      activity: *readable\n\n  routes:\n    - {match: \"GET /api/status\", public: true}\n\n    - {match: \"GET /api/accounts\", action: accounts.read, resource: account}\n    - {match: \"GET /api/accounts/{id}\", action: accounts.read, resource: account}\n    - {match: \"POST /api/accounts\", action: accounts.create, resource: account}\n    - {match: \"PUT /api/accounts/{id}\", action: accounts.update, resource: account}\n    - {match: \"PATCH /api/accounts/{id}\", action: accounts.update, resource: account}\n    - {match: \"DELETE /api/accounts/{id}\", action: accounts.delete, resource: account}\n\n    - {match: \"GET /api/transactions\", action: transactions.read, resource: transaction}\n    - {match: \"GET /api/transactions/{id}\", action: transactions.read, resource: transaction}\n    - {match: \"POST /api/transactions\", action: transactions.create, resource: transaction}\n    - {match: \"PUT /api/transactions/{id}\", action: transactions.update, resource: transaction}\n    - {match: \"PATCH /api/transactions/{id}\", action: transactions.update, resource: transaction}\n    - {match: \"DELETE /api/transactions/{id}\", action: transactions.delete, resource: transaction}\n\n    - {match: \"GET /api/contacts\", action: contacts.read, resource: contact}\n    - {match: \"GET /api/contacts/{id}\", action: contacts.read, resource: contact}\n    - {match: \"POST /api/contacts\", action: contacts.create, resource: contact}\n    - {match: \"PUT /api/contacts/{id}\", action: contacts.update, resource: contact}\n    - {match: \"PATCH /api/contacts/{id}\", action: contacts.update, resource: contact}\n    - {match: \"DELETE /api/contacts/{id}\", action: contacts.delete, resource: contact}\n\n    - {match: \"GET /api/products\", action: products.read, resource: product}\n    - {match: \"GET /api/products/{id}\", action: products.read, resource: product}\n    - {match: \"POST /api/products\", action: products.create, resource: product}\n    - {match: \"PUT /api/products/{id}\", action: products.update, resource: product}\n    - {match: \"PATCH /api/products/{id}\", action: products.update, resource: product}\n    - {match: \"DELETE /api/products/{id}\", action: products.delete, resource: product}\n\n    - {match: \"GET /api/invoices\", action: invoices.read, resource: invoice}\n    - {match: \"GET /api/invoices/{id}\", action: invoices.read, resource: invoice}\n    - {match: \"POST /api/invoices\", action: invoices.create, resource: invoice}\n    - {match: \"PUT /api/invoices/{id}\", action: invoices.update, resource: invoice}\n    - {match: \"PATCH /api/invoices/{id}\", action: invoices.update, resource: invoice}\n    - {match: \"DELETE /api/invoices/{id}\", action: invoices.delete, resource: invoice}\n\n    - {match: \"GET /api/bills\", action: bills.read, resource: bill}\n    - {match: \"GET /api/bills/{id}\", action: bills.read, resource: bill}\n    - {match: \"POST /api/bills\", action: bills.create, resource: bill}\n    - {match: \"PUT /api/bills/{id}\", action: bills.update, resource: bill}\n    - {match: \"PATCH /api/bills/{id}\", action: bills.update, resource: bill}\n    - {match: \"DELETE /api/bills/{id}\", action: bills.delete, resource: bill}\n\n    - {match: \"GET /api/reconciliations\", action: reconciliations.read, resource: reconciliation}\n    - {match: \"GET /api/reconciliations/{id}\", action: reconciliations.read, resource: reconciliation}\n    - {match: \"POST /api/reconciliations\", action: reconciliations.create, resource: reconciliation}\n    - {match: \"PUT /api/reconciliations/{id}\", action: reconciliations.update, resource: reconciliation}\n    - {match: \"PATCH /api/reconciliations/{id}\", action: reconciliations.update, resource: reconciliation}\n    - {match: \"DELETE /api/reconciliations/{id}\", action: reconciliations.delete, resource: reconciliation}\n\n    - {match: \"GET /api/reports\", action: reports.read, resource: report}\n    - {match: \"GET /api/reports/{id}\", action: reports.read, resource: report}\n    - {match: \"POST /api/reports\", action: reports.create, resource: report}\n    - {match: \"PUT /api/reports/{id}\", action: reports.update, resource: report}\n    - {match: \"PATCH /api/reports/{id}\", action: reports.update, resource: report}\n    - {match: \"DELETE /api/reports/{id}\", action: reports.delete, resource: report}\n    - {match: \"GET /api/reports/{id}/export\", action: reports.export, resource: report}\n\n    - {match: \"GET /api/settings\", action: settings.read, resource: setting}\n    - {match: \"GET /api/settings/{id}\", action: settings.read, resource: setting}\n    - {match: \"POST /api/settings\", action: settings.create, resource: setting}\n    - {match: \"PUT /api/settings/{id}\", action: settings.update, resource: setting}\n    - {match: \"PATCH /api/settings/{id}\", action: settings.update, resource: setting}\n    - {match: \"DELETE /api/settings/{id}\", action: settings.delete, resource: setting}\n\n    - {match: \"GET /api/billing\", action: billing.read, resource: billing}\n    - {match: \"GET /api/billing/{id}\", action: billing.read, resource: billing}\n    - {match: \"POST /api/billing\", action: billing.create, resource: billing}\n    - {match: \"PUT /api/billing/{id}\", action: billing.update, resource: billing}\n    - {match: \"PATCH /api/billing/{id}\", action: billing.update, resource: billing}\n    - {match: \"DELETE /api/billing/{id}\", action: billing.delete, resource: billing}\n\n  resources:\n    ledger: {levels: [{name: read, actions: [ledgers.read]}]}\n", "bookkeeping.rego": "# METADATA\n# description: What the bookkeeping pack''s roles cannot say by themselves.\npackage app\n\n# An accountant corrects the books, and does not keep them.\nallow if {\n\tinput.action in {\"transactions.create\", \"transactions.update\", \"accounts.update\"}\n\tinput.subject.role == \"accountant\"\n\tinput.resource.attributes.adjustment == true\n}\n"}', 'test', 'A change', '2026-12-20 07:46:17.853064+00');
INSERT INTO postern.rates VALUES
	('00000000-0000-0000-0000-000000000000', 'reads of the Auth0 profile e468576ba45b496c9f8e066ecaecbe9e', '{"2026-12-20 07:46:12.310707+00"}', '2026-12-20 07:47:12.310707+00'),
	('00000000-0000-0000-0000-000000000000', 'reads of the Auth0 profile 17351fb7f18a64193f5f8bb56dfc26d2', '{"2026-12-20 07:46:12.374615+00"}', '2026-12-20 07:47:12.374615+00'),
	('00000000-0000-0000-0000-000000000000', 'reads of the Auth0 profile a5cdfb863cf82536660b2de12ee72cd0', '{"2026-12-20 07:46:15.34372+00"}', '2026-12-20 07:47:15.34372+00'),
	('00000000-0000-0000-0000-000000000000', 'reads of the Auth0 profile bd80e9064ddc990c75ff852fc0ac19f0', '{"2026-12-20 07:46:16.031189+00"}', '2026-12-20 07:47:16.031189+00'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 'failed logins 3ee9c7a9-e826-4fb1-bf6b-38626a746784', '{"2026-12-20 07:46:17.938804+00"}', '2026-12-20 08:46:17.938804+00');
INSERT INTO postern.resources VALUES
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 1, 'ledger', '2030', NULL, NULL, '{"open": true}', NULL, '2026-12-20 07:46:13.640836+00'),
	('af63c7c3-d367-4206-b05e-108a14ce8a2b', 2, 'ledger', '2030-01', 1, NULL, '{}', NULL, '2026-12-20 07:46:13.640836+00'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 3, 'ledger', '2030', NULL, NULL, '{"open": true}', NULL, '2026-12-20 07:46:17.780758+00'),
	('6c72a642-23f0-411b-a5c1-1831588655bf', 4, 'ledger', '2030-01', 3, NULL, '{}', NULL, '2026-12-20 07:46:17.780758+00');
INSERT INTO postern.schema_versions VALUES
	(1, 0, true, '2026-12-20 07:46:10.997466'),
	(2, 1, true, '2026-12-20 07:46:11.005526'),
	(3, 2, true, '2026-12-20 07:46:11.012699'),
	(4, 3, true, '2026-12-20 07:46:11.041737'),
	(5, 4, true, '2026-12-20 07:46:11.049145'),
	(6, 5, true, '2026-12-20 07:46:11.11214'),
	(7, 6, true, '2026-12-20 07:46:11.112475'),
	(8, 7, true, '2026-12-20 07:46:11.132848'),
	(9, 8, true, '2026-12-20 07:46:11.153575'),
	(10, 9, true, '2026-12-20 07:46:11.196389'),
	(11, 10, true, '2026-12-20 07:46:11.216263'),
	(12, 11, true, '2026-12-20 07:46:11.234302'),
	(13, 12, true, '2026-12-20 07:46:11.24151'),
	(14, 13, true, '2026-12-20 07:46:11.243746'),
	(15, 14, true, '2026-12-20 07:46:11.248583');
INSERT INTO postern.users VALUES
	('3ee9c7a9-e826-4fb1-bf6b-38626a746784', 'auth0|jfjid74wdl4oyw6azt6oo4blkh', '2026-12-20 07:46:12.213525+00'),
	('d283d9cb-a707-4094-badb-4d8003c85cb0', 'auth0|jcturbyp6sjynkynb7wko7gi77', '2026-12-20 07:46:12.317342+00'),
	('e5b1db74-54b6-4d91-a631-2c25c62da5f6', 'auth0|ynj3dh7bmweni4dptz4gwzn3cl', '2026-12-20 07:46:12.37656+00'),
	('b4459364-d16e-4add-9b7a-a7a78796d065', 'auth0|o72yxgpnllxaskfv7xlpoxg564', '2026-12-20 07:46:13.325451+00'),
	('a5580554-ed52-401d-9b90-d68d3e0cd5f1', 'auth0|7jxusjdt4bixj64b2hn7obpphg', '2026-12-20 07:46:13.789462+00'),
	('7e52476e-7080-44cd-a7f7-49c3bbb67f4b', 'auth0|4p3asfhinao353qeh4jlcgmlnm', '2026-12-20 07:46:15.354648+00'),
	('94194ec6-d59a-4912-98d2-4a989d386701', 'auth0|3rnaiwb6x6l57ckgzrjgjvdqai', '2026-12-20 07:46:16.032124+00'),
	('edb7a16a-d0e9-4a85-a4a6-34629f8d1fb8', 'auth0|ipavoohizz6a2oibcbpxzpeqvm', '2026-12-20 07:46:17.678098+00');
INSERT INTO postern_jobs.river_job VALUES
	(1, 'completed', 1, 20, '2026-12-20 07:46:12.34751+00', '2026-12-20 07:46:12.284385+00', '2026-12-20 07:46:12.359754+00', '2026-12-20 07:46:12.284385+00', 1, '{"sealed": "ATyCnW3dlpR99woY+2EuCUUw2OrpmibNfJ/poAD8hAmeK2SGDWKrsKlrmpVcr4QIECmffrbaHZ2OoYW4cYE+I/xqZxyIz/mGmDyJ2UKpibPxGfGeAqUJb3rM9Gmk1lh4HbmlgRPpOt6qLZPcRq3WfN4KGn9gkoY2l2Kp7GrasGsthbZN/Zg5bmaj7sGAz3476g57UcAJKSEFNzgfqGt1lb9HPPPi7ABonTva0zB3JWMoWP6KplZuQey0WZwlgpYbEDhT"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'invitation', '{}', 'auth0', '{}', NULL, NULL),
	(2, 'completed', 1, 20, '2026-12-20 07:46:12.34751+00', '2026-12-20 07:46:12.3206+00', '2026-12-20 07:46:12.358146+00', '2026-12-20 07:46:12.3206+00', 1, '{"sealed": "ATyCnW3dlpR9vjV0KezAeCsTlEYetojz2sWy436lD65jKdF50o5QQvjh/GohiC9l3sM8QSf7/JtRqlabSU6q/T+O2azTTgQ6mnUDGDM="}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'account_release', '{}', 'auth0', '{}', NULL, NULL),
	(3, 'completed', 1, 20, '2026-12-20 07:46:12.591361+00', '2026-12-20 07:46:12.330713+00', '2026-12-20 07:46:12.595854+00', '2026-12-20 07:46:12.330713+00', 1, '{"sealed": "ATyCnW3dlpR9dlICKpad5D+8RlSj21S4UqjF2FHL0z3EjxGbKuKLMCObWVvXFivMrH1Lk4t5ta/1M6VHg4hcnC3uLl7hHAeT/ZcJgAZh84Vx+EItXAAmW3yXu57Z+tmi6pAQtevA8mb0YeMrlGLxx+tRG1QVedkd1FxuO7m1BbmnBoIsrXxCYg05hwv9Snf5AySMQ61ST9exTRC7SUQDgr1A7bUsRvXetTadkjPLEAT8I40sAyQjd9cRLuvu977ilWtXt+S14PqrGEkzbV4AdIMIdLnHvM0EZgQfL0kYPGE+0KviIeQyXGpUcnpbIYrhZI+2IKTl1m5RlQdtLs8WULJKW8aRVkw7c0BMaA=="}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(6, 'completed', 1, 20, '2026-12-20 07:46:12.591361+00', '2026-12-20 07:46:12.39571+00', '2026-12-20 07:46:12.597513+00', '2026-12-20 07:46:12.39571+00', 1, '{"sealed": "ATyCnW3dlpR9TWwc/OpyZszed16HvJv0E/MSXPUYQIHuWsOAlm8MVlxSncxxOzh1+8gXvpqg2UyyGtneDRm0EO/bXJQ30IRn8yktf/Ut8CVNecZzOImeBJE3/s1k2xRR49PCk/vDHrfWEg7WOUz465uWjBiFLCAIqH9OrZTF7KPDm8LR44BTzQ7ELa0yqX3D7X4xoxY6e8+srhqa/xZI3fkExeq1ZZSjBdeDJJrVMnQhFLbb5na3YkQKGdda0e1h1zqGoWtYkViW5GX1zvR2JlauaIoiiUdd8Kp6wPe/HpvFVacB7BHzAAFSCH2Ilrgqk5rrsgol68FcIfMOSHNYT5asejjHYm/+"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(7, 'completed', 1, 20, '2026-12-20 07:46:12.591361+00', '2026-12-20 07:46:12.451842+00', '2026-12-20 07:46:12.597452+00', '2026-12-20 07:46:12.451842+00', 1, '{"sealed": "ATyCnW3dlpR9Zl+NYMRNFdNY4RfwwC6wb0DfrezaBjQ2wpJpxMlFl475QBuLK6NtydyUcVLKVFap8R4beKpD5UroXvZ2p3YreZcEKjZqgrQTpQ/T3kdZEt2O3dmdLt1lo+Gxzn6Fj8KmMtdzD7J1AuT3kQ/po5ERHRjWp1G+5smtRIB0e/Oi399Q7/4VFW09/nBdoZu7jF/VcJxdoqXrtS21qTc/AqAltiCeRWSVlkZ67475RPca6y6zz2XZVFy65NvbeFYCgeki1L/hkt0lhjPjCwzJcq7MRCbWdRKniTV9jpeBc4LxSFHMVAWtP6y/472+"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(4, 'completed', 1, 20, '2026-12-20 07:46:12.665215+00', '2026-12-20 07:46:12.365757+00', '2026-12-20 07:46:12.783381+00', '2026-12-20 07:46:12.365757+00', 1, '{"sealed": "ATyCnW3dlpR9/7dXzr8R3zFmFnJOqaKu8C7hNRxDYNL3dYX4sVIBmU/OwYRdumo80FfZhfGkptRN1NWFkWYkzIXOoAsNFLuPyVFf/s6OV+cobx/bkUqrCChsawzK9MMhBW1EzVY3zjc/XjRsy3C1uS4km8VoyrPJVxQtDSSO6p5fEeP7aciP9oMgd+lXSv+WHaeOPwfmkoM2ANh87fIG9V3O0xIfLWVkxN61MML41nL8RvbV9ZdsD8FaQN4uUKomSD5I"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'invitation', '{}', 'auth0', '{}', NULL, NULL),
	(5, 'completed', 1, 20, '2026-12-20 07:46:12.665215+00', '2026-12-20 07:46:12.382016+00', '2026-12-20 07:46:12.671513+00', '2026-12-20 07:46:12.382016+00', 1, '{"sealed": "ATyCnW3dlpR9k6uU1qmbnmRNY25+28eWEcZQM7ibz1iH8lE1zo9EMFynSMCHg1CxfI0Y06NHpQ1T++9ZelrK8sxtuG9yWOYjY7FttbM="}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'account_release', '{}', 'auth0', '{}', NULL, NULL),
	(8, 'completed', 1, 20, '2026-12-20 07:46:12.655839+00', '2026-12-20 07:46:12.457199+00', '2026-12-20 07:46:12.818625+00', '2026-12-20 07:46:12.457199+00', 1, '{"sealed": "ATyCnW3dlpR9hf95XuDwi++oczPT7qC+ZlgbJXa3MQZaD061nH8BazcPkiZq+OkqqEYbbMCTfywj2drBJEnt4p+5NmUzAwhxvfID"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'keyring_tend', '{}', 'default', '{}', NULL, NULL),
	(9, 'completed', 1, 20, '2026-12-20 07:46:12.914761+00', '2026-12-20 07:46:12.788913+00', '2026-12-20 07:46:12.921254+00', '2026-12-20 07:46:12.788913+00', 1, '{"sealed": "ATyCnW3dlpR9gm2xbOBTRUE+Ckjn0Hq4WKQlt9qazbp17O8P22MmQC1dXQwbz2mQ2PvSj78ZwxiADBUM+NWUaNZZQ/oclGeCd9/MJWgIeFAAxOPrXjkxLJK/Q2jUQt6jX0ZUzFnNk/q8zzFdjYeJIHx9QJIpsy0HvEe58CBpHW5cJAjUG8kVQobj/fYrLRzLFdUVEbyuAYAqbR5blVU4YQEekKM35D4dRyNJUpMO/JddpluPqP/+cNmOzWPfViJGdevGYsa8ADr/u9yEZ2RcyKi21rNjM7qNLDmAIKRwJST75PDZ6vBWLmZ1cRz3okImPF6AUll7"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'broadcast', '{}', 'mail', '{}', NULL, NULL),
	(10, 'completed', 1, 20, '2026-12-20 07:46:13.235914+00', '2026-12-20 07:46:12.917748+00', '2026-12-20 07:46:13.239253+00', '2026-12-20 07:46:12.917748+00', 1, '{"sealed": "ATyCnW3dlpR9HlHEHnP8sBPHhIbI0oTuQNpRyossAUBF98Xl4H1b4YpYSwOwzTOqifTg2GpbVkZ9EeM2ys9uqxAWK9phE90dfU69rpYfXETcHk1456dUjIP95VchseszHwz1GpTMKwukvU2/njF0i5NIJosJZZ7g8j+OUdn3mW/JO0lYSTymD139IQ+FEVeFOGNc6u3KamLH8ip2wCHnoQeOjFwn6pdM5xvL0YK6eGgZTExw591tWvhfw8ILkhAyGL1NDjTKZwbDsgsybOx0KwVYSlQBVdqX"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(11, 'completed', 1, 20, '2026-12-20 07:46:13.235914+00', '2026-12-20 07:46:12.919905+00', '2026-12-20 07:46:13.239219+00', '2026-12-20 07:46:12.919905+00', 1, '{"sealed": "ATyCnW3dlpR9a6ho2Gvl+1PznVSAmnvLXxZckfNjEgJD93aJQGxtkj6CFlZky3cSntNa7fkzj0tImLUtP21RQ5tHFyPEcL0hW8pIr/UNv2dTq7GKzItad4rb9O01swc+zVsXlaXhoK92hrHg1SGfblMNuvkFp1NR3yO0Fz7iO0K/9CqZaAU5bBqyBLPG+r9KvAEhD71YXPzou4Mvij5j2gJkG+pGXHext5ccZnMfKT65ZdYWPxpydPG/k/ehUTO5kOaKe6x6v/bOYRmIsigCmXy+ldbbUfOx"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(12, 'completed', 1, 20, '2026-12-20 07:46:13.542832+00', '2026-12-20 07:46:13.404135+00', '2026-12-20 07:46:13.546164+00', '2026-12-20 07:46:13.404135+00', 1, '{"sealed": "ATyCnW3dlpR9lyNM2qs+hbP6J+hFh2XW69TS3fQF3VSMxdrccyg48/fMeLDJm/Qrglhsl+k54pkIyVI92AYmRhiXpcwbxQwOKxnSflnEfEnupM4ZWhwizGEq2NDZxcfBd/iesMOk09+uG2v49Hf7Q8ZiD+iTamzA+e+O3QMatUPI9rXe0vPVlostm2O5alfhFvJVK/LkNLUWN/UbUW80sSH7jGc4n3N0qNpl+f6ZaDyier102Db1dk3RF5G2rBAl8HoU70dym+DTIoFG0pHHN4b6VmjY0GFmwdmhFcSCTdiU/+9qlLBsRKml"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(13, 'completed', 1, 20, '2026-12-20 07:46:13.598701+00', '2026-12-20 07:46:13.574982+00', '2026-12-20 07:46:13.693817+00', '2026-12-20 07:46:13.574982+00', 1, '{"sealed": "ATyCnW3dlpR9/U0Kn5IYw7IfzLrzS/WwU563XFxWSunM8Gg1D8f8YggQ7dnFL7YW9DRL7LV5zmvsYsh/Ix7px8paKR2HyvOsoX2v"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'keyring_tend', '{}', 'default', '{}', NULL, NULL),
	(14, 'completed', 1, 20, '2026-12-20 07:46:13.900062+00', '2026-12-20 07:46:13.579356+00', '2026-12-20 07:46:13.920285+00', '2026-12-20 07:46:13.579356+00', 1, '{"sealed": "ATyCnW3dlpR9HbLx46wAzwmLjZrs1Z0UJFeSJ1fpN2Mvz/GdC6K0VH5ova74th7F8DadWRW734RgOIj/tlvpVPR3pUKxiY0AgKDC+ba0t8VV24nNr7hXEWYSkAYMX3dDG0IF7l2L9HeSeJfyn8LA1kdcnr88dq0isyp5TotLqdHdFD6RCP+qSJJl7TSZ6XWORvH6o4ZX+0raIV2xypYR1xfY5lA7QR8y/lY1M1eKnFXa19IBg5tXoHqM2lM2rY7p+CGqIGFU+Q=="}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(16, 'completed', 1, 20, '2026-12-20 07:46:14.020393+00', '2026-12-20 07:46:13.768105+00', '2026-12-20 07:46:14.179398+00', '2026-12-20 07:46:13.768105+00', 1, '{"sealed": "ATyCnW3dlpR9W9Hb0t+562roRLvtinO8l8ksX2gvHuY4Rm8abEv2GiFa4T84lYtGX/yNm726cjF+yKGWsVED/IrWpVlbvgmmbXvZiYQHd44kvtJBmBrvB/YIvnW5LXelnzGiAAAJAvpWlCpk6Yd6EYWfitcfkthHpgeycBLMU7xszJTOms/o6xBNwD7H5j3QA6FrFfrBgTZCSJOCCjrpUJDRHuO4BOIhFO5kK6JMZLBVTuDpxA6sKj2mzAIsMEZL0vf/"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'invitation', '{}', 'auth0', '{}', NULL, NULL),
	(27, 'completed', 1, 20, '2026-12-20 07:46:17.241085+00', '2026-12-20 07:46:17.088337+00', '2026-12-20 07:46:17.247689+00', '2026-12-20 07:46:17.088337+00', 1, '{"sealed": "ATyCnW3dlpR9JBBKPRQncSoqhQL+hElhHcsOU+pqgu33x3B4ekvpj7do4/TzYD1QtX0Tnaw5GuXM3WSK9smDdnqprM1i2BqiRwvUeVZN9y38qEKcaCTohQtsEYtPwgxMyMGzv2+fDT04yQR/ejw52H2uTZu95VUZLN2+GsoVCBCr97tIwkwiWxgWbZWT9b4rQOebkw33L2nF8L9ENN1JRiEIb3LHoTCzOrwvky5n6ujbMqvYxI4EH24PGLxyYyCoZPe240+nO/D2RuoZYP1MFsogL/v6kLrtzYjuNxogZJO9kIKsZ9jZ945yqCjtY/DmL+oZ9EIRULErBs5q8w1bcbKzyetiN8oa5jUsEhKJLby6eyyZjhZUqGuih0BUBvCjbLR03A=="}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'broadcast', '{}', 'mail', '{}', NULL, NULL),
	(15, 'completed', 1, 20, '2026-12-20 07:46:13.900062+00', '2026-12-20 07:46:13.681007+00', '2026-12-20 07:46:13.965962+00', '2026-12-20 07:46:13.681007+00', 1, '{"sealed": "ATyCnW3dlpR98Kijp7AWcwfx3mUeXwvGmZ9BUm1CFy/G2yOsI/daVYtnp7wuxkSyQKLRt7h8lMJ7i1YDYLmvf+jMCLfHR5X5nKpALVt8G9O5piH41Q7SVKHjwu9tgdzZAnywViLrMhW6xAmmPKquUN8kU+fsOoIBdJDPcF1Ih/1RsmsbZx2N5btjul3O+y5KkiT5x0lgcTL22UCiQbUKP0u4Y4gJMgZYJ6R5d5SjmTDNBPcTosq3ov2gkG3EGA2x8YHAF6Zuhn30QgCxXb1e8J755taBguCen0IRr886paV57D7+eAufiU6LQ8fAcew5MI1Jl/2T"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'broadcast', '{}', 'mail', '{}', NULL, NULL),
	(17, 'completed', 1, 20, '2026-12-20 07:46:14.204002+00', '2026-12-20 07:46:13.918715+00', '2026-12-20 07:46:14.209564+00', '2026-12-20 07:46:13.918715+00', 1, '{"sealed": "ATyCnW3dlpR9DVo9JOavW8MdMpVSinNIyKMY2GNU6lHHXTMZTJJgVgLDwnEOrumj5wJibzAWTQacLzO7jK3rUQl2QUNvCYxxfr2Nig+pEUWbWyLI7ndSzOoUEorR1DjCoGczcoEz384JAkKpcvGFt3tcFWM3xtL8QAAA+kxoG74rakZ9lTZSL6fPOjlokSDh644hoBoKcuMDbloDDTGdC7z2DWc98c32HMPkAV312ThijtRDolTrafsG9AMJdXiv1PL10EIVEaSiqCxEVdVXQ90QXUjFeBcn"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(18, 'completed', 1, 20, '2026-12-20 07:46:14.204002+00', '2026-12-20 07:46:13.946098+00', '2026-12-20 07:46:14.20953+00', '2026-12-20 07:46:13.946098+00', 1, '{"sealed": "ATyCnW3dlpR97hAsaC1B73fAeakrDRAP3lLkDiG78VsVIzu75ZtImpcQsAUULix05xErsZMWnFw8Ym1xhw7Obvq2y3Xt5QxTpEZu+VPZZtWZ0exj0ffE8rcEErxK46E1+ps2OknVkM6TmMvLz8P9jMNtP9/0FxUFdS5e4Yy5w/eZkJlW28zLmtr4N1BQsC+/ocZ/8MsE1oiN5CHW3sYBUG+PqpISXpzL3Kg3M2eQL+kW+KLGIk/We7hBXUNgO00UkzA6y6U4jh7/aGEIYovrGKSIUmfBr2nk"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(21, 'completed', 1, 20, '2026-12-20 07:46:15.494502+00', '2026-12-20 07:46:15.392545+00', '2026-12-20 07:46:15.499071+00', '2026-12-20 07:46:15.392545+00', 1, '{"sealed": "ATyCnW3dlpR9lHol6D9rcAtiSEDO/s8IJcfgPt1SGBp32sGxyzJg4yoMp1myM7gs6D8vmGg4FnHZjdsYUj/0Rz8T2E3DuwxaKxy5e9JchgsDQs4cMUBkTw+/lwA1ZxqpIapg1BXWrfPs7OLg2bkuWDmO9igj3I6aUbREGwbd72oE3MWYanTZTcSrR68mTm8KNkg7ta/AGnYDj48G9QhElayrviuqllgdHhPE/Cuglvv86MNI+00CgKrMnbTyPaoBquuDg9A+k5uWH+8eXNMwf0XLOZy5DC515yBjRxe1UQxunBPv1hbNh/QYYg5QF8Yamdpc/Jk5/WnnlZnBLnq4LPbj/ElrP3Zg/QW+Fw=="}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(19, 'completed', 1, 20, '2026-12-20 07:46:15.543632+00', '2026-12-20 07:46:15.327943+00', '2026-12-20 07:46:15.565669+00', '2026-12-20 07:46:15.327943+00', 1, '{"sealed": "ATyCnW3dlpR9J4YJj+ibbNZuwc50o1/4VKchgaiNQnNmDR97t8UENJGh328jWmKnJuONk+WaGedUG7qBvk1mMMA0m2AQE+9fOMPcUUDS6L4hei64mpZP7tyyXR3d5bQ8G2di1Q7Bx6SfG6Uumba1IyDrnkXqehkhRejrM+1dJS1Bd41Md99usn/zmktfWdToexnRa9Iznpl66dNlface5YcUbV59qI96TJZ+5gGancEeVkY1E7aHT9e0h6iMv5JZWfq0"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'invitation', '{}', 'auth0', '{}', NULL, NULL),
	(20, 'completed', 1, 20, '2026-12-20 07:46:15.543632+00', '2026-12-20 07:46:15.37562+00', '2026-12-20 07:46:15.564148+00', '2026-12-20 07:46:15.37562+00', 1, '{"sealed": "ATyCnW3dlpR9YD0OOwXQPXuo+CyUYTZy0h8IqaCuRLescM6o9UH6XOGOtuDvKgwqZhnH4IBQl21pFz8Yyv6eURlyM/5IT5wJ9/3kvyo="}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'account_release', '{}', 'auth0', '{}', NULL, NULL),
	(22, 'completed', 1, 20, '2026-12-20 07:46:16.306142+00', '2026-12-20 07:46:16.02435+00', '2026-12-20 07:46:16.343821+00', '2026-12-20 07:46:16.02435+00', 1, '{"sealed": "ATyCnW3dlpR9N2my9chXaS7lH4ykQxJGQipAU8E338h49/yMdSJbHd+Jq2ZjxVHslkzGZU1EIPZkieQutQzqEop2WolAuNe2CzTTEPSwo9hHSiTXGtH4faHEy0ib4HA5pJkUISv1HFvsAv/TR2Gp37v2eIzMbqycHTHjsii7ZtIIIAAGKJ4t3OHBqdl5B6us1ZhxENiAhZaUBl6kn6rmbd6HLQ8EMpCB5d5lGKR0DWguxsCv60JxgKsxGWEy1fpPq4Ue"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'invitation', '{}', 'auth0', '{}', NULL, NULL),
	(24, 'completed', 1, 20, '2026-12-20 07:46:16.313333+00', '2026-12-20 07:46:16.042141+00', '2026-12-20 07:46:16.332174+00', '2026-12-20 07:46:16.042141+00', 1, '{"sealed": "ATyCnW3dlpR90xAkzlxG9g79iONU6lMHXtCKHsUoGJJpw4hP/36WwJBegRovkxT5MbVyNz7GUrBOSFkJ3wms2pqYdrnEnnKCNaNhwuQF2yPHqbt2y3qD6mxqHlVXteMATCYhiZZyTk7MpPQICjnKchMGf69gIfSvtr7YC8yBbQWGv2qtBjvJcE91Vgujt3NTdn0dwNTsqSCStoXwLYRSTe5Jd3N9c5sJIYCjuBJBBeeaRIfpA+QFZgQ8QhhpFJ4lObxEwXw7yGgOdyWPAZmw9Af8V+OGDmYZ5lMgzy5nPDMnmjeeGs7/0OGzhMocTS+NUbw4Aoah4oLtZlxYm5Txf4VkizWjRtpC"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(23, 'completed', 1, 20, '2026-12-20 07:46:16.306142+00', '2026-12-20 07:46:16.03431+00', '2026-12-20 07:46:16.457316+00', '2026-12-20 07:46:16.03431+00', 1, '{"sealed": "ATyCnW3dlpR9MeR3oq8rLXOkBW7SVSrAsYEWrFtJNVJFsMZGwI9uqornhp4cEiUa/EKO/TdLtz+4V8xxg1VcMtKIZl+N6P2UmEopNO4="}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'account_release', '{}', 'auth0', '{}', NULL, NULL),
	(25, 'completed', 1, 20, '2026-12-20 07:46:16.933993+00', '2026-12-20 07:46:16.867928+00', '2026-12-20 07:46:16.941509+00', '2026-12-20 07:46:16.867928+00', 1, '{"sealed": "ATyCnW3dlpR9AYrwCUqboOdy7n8e9NGO2ebJ+NQmxy+VB2o+uPkoRRMhHRIN0KW/l/TK+ustpNGLYZ5Qh2sENbZDCgFxdLk+KRMCvHIUJh7ryFLkFbR3QYcSTc6rvU1DGcWW0LZ+vwnuAferTDNRVjadoi7zmyM3qzjqCCj29QNB0OSWVYrStXYdGkpfv7nowj49sLubqf1xA5EKhzAzcNjzCZcv7wZWfHw6YZ8/msYlxtk5F8LT9EISyWCE+BbwGHUreTimDmv42YZ/OzX6Zz52sHYvlDvc8vqdEFu/yhtiSSAIEc/Jkh5hjA4Hpb/E4gGT"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(26, 'completed', 1, 20, '2026-12-20 07:46:16.933993+00', '2026-12-20 07:46:16.873128+00', '2026-12-20 07:46:16.941477+00', '2026-12-20 07:46:16.873128+00', 1, '{"sealed": "ATyCnW3dlpR9CxfO9S8IIdBCDXktuPng+a7CxNNkgC/X/u6IHokIh+TAJbvBPJ2hascr7upyV0uTjdk3wJe5ljLPhUtB1rK3FTAu42xiia1MoMQcynbXLhe3ECSeGFnVbm0C3+HjdsYwiUAQBj8R2zfuMan+0fBv0gVhdqy45Kv5F3llngV3Vpx2g9oYxn7rstM2iSvRoenKjByfPfFO6CoMIthMNp6l+hNnZhYHTO0IFMTS8i5Hm9Ux09A4Bkmj8P01tJCW+Oyd32dIJIKe5RzxMasMdqxH3TIqSVlFXFY20oyPi6Ys6wVlf7mj7ZTrr6iaoZfHgv2gpHIyWg=="}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(28, 'completed', 1, 20, '2026-12-20 07:46:17.54853+00', '2026-12-20 07:46:17.244228+00', '2026-12-20 07:46:17.55138+00', '2026-12-20 07:46:17.244228+00', 1, '{"sealed": "ATyCnW3dlpR9iB/cxuM4LPmKgVYmdmYn9whVCkGPHwuft8ceVOqnValHpAe9KzuO3uTWfZYtYUQ9Jh06+nKrWKoI2GrXtv1wk7pFJlCX7eLY1MzXqvQy7R6hJ1nXO0bzF+iaQExYSjdm93xBIYpuoXbuyOBJl/XxDT7XJMPMN8fETqV+c5HUA6qTJWEXY/yDNaaYCwcMq4sJVzO2IWbP+EqqMizWr0GYgpftgZq5vsLtjDDCrGgVZtfgBV+3+jSC1P/C3Dm2Wm7vy7v5BVTjeG5Qw1lTvxB5MfSt+6Frrh4OIt+p0f//iCUJuofakE0Uw8efPh3EpXV2lMUhUSUDfejkHUr0Sg=="}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(29, 'completed', 1, 20, '2026-12-20 07:46:17.54853+00', '2026-12-20 07:46:17.245685+00', '2026-12-20 07:46:17.552079+00', '2026-12-20 07:46:17.245685+00', 1, '{"sealed": "ATyCnW3dlpR9gpKPRFTCyqGBELBCIdgDQja9c0r+qmt4QuU0WAREdvTMCjpQYlEvRcViIh5y8kWtftNVnUql213xSSViDEc0JhTtVG0j/T27dL55l34QjkCtpYi+PUhqOpg+5w/VwSOs7oTQdt6XdOyeBM3hdtj8v/qMx5YQ/076LfNyiMYZ0SoT1HFFg7S0zBstg/MxieHI/L7CTXIOqZ/3XHBCzrCiQ//Iq4NCEE+ITNvOqi2hx0RL082P3NlGKbhfdvQdeZcobyvZd1+03jnAv5bUOBmifx7fPFtxOADhy7NDpNld8M44pGvW+FB711vhr629sgyJccoxEs3/7ngMgyXNkw=="}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(30, 'completed', 1, 20, '2026-12-20 07:46:17.871044+00', '2026-12-20 07:46:17.738281+00', '2026-12-20 07:46:17.877401+00', '2026-12-20 07:46:17.738281+00', 1, '{"sealed": "ATyCnW3dlpR9j+D5vvHBltJeAcz5N7Gc8o8V8nceFE9MLX3Up1AVimEg9SDzo66TwzYzM46IONQvGNI2+ZK/NEuYPLiztr9/HpYzXPfs05y3U9ml5GuVphNSfWfGstQvqBsowbbHQ55SCUXGAdVjU0nZSgjsXdWKqr/ooXdcfwEnZeo5Tqpge86eJyxXBC4mCM2of1Rxo/GEGriQFmBMUtS9nkEe0w3sU4G6ySf/rYckOMcsqYmDKntrBUMg9x3ovYGtN9J0y/cPOMb9XByOmtV+OvgdR9d/+Y//SrXeBoKP3buXzzxUjnlt"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(31, 'completed', 1, 20, '2026-12-20 07:46:17.871044+00', '2026-12-20 07:46:17.753718+00', '2026-12-20 07:46:17.877364+00', '2026-12-20 07:46:17.753718+00', 1, '{"sealed": "ATyCnW3dlpR9kugw+BnMZZFqwx63v0lakGXBX3qLfegvFxZL0O282rXcGXy5Mixr8r9Y+DjJeA6eX6WXV9PuIoCBbTR4uCzvkgYK4rs4518sToig/jRWiWg0q5SSN+9psnVbrxevRa4Ffj0ZF6XGa+lTjs4vDkA7il2QvmrTWZOynsSvq9Zr7aFl6OcOrj3CyvbqXj1tw4bUFq2XsZYP/AGgyR67YSzZY2KJfhTtsaXbqdmuViOFD0cbpdJUyO6oNAeRbMAJ9g=="}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'notice', '{}', 'mail', '{}', NULL, NULL),
	(32, 'completed', 1, 20, '2026-12-20 07:46:17.880354+00', '2026-12-20 07:46:17.818064+00', '2026-12-20 07:46:17.914693+00', '2026-12-20 07:46:17.818064+00', 1, '{"sealed": "ATyCnW3dlpR9tjpHEZmO9mYu1i5hVMDVT8cG0RvL7JVHK9UkqPOtBcuFs5zFi6OgIZg+VopQIvgtrZcEO9Y2MAyWDpAjo5oDFORbhsltsphFeA1xRWckXsgamKDCEkqfD/uRgJ/FlVcQgqQEYNmrtGHtXUPjxYfdZy5tMASi1oiz6bv48bglEiO1+eo+5gKQV/WGaG0m8OqUL3471idqtwu4CGwpEM88B5tHYR2T4DnSRHABQY+4IuITQUsZkJyn3YWt"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'invitation', '{}', 'auth0', '{}', NULL, NULL),
	(33, 'completed', 1, 20, '2026-12-20 07:46:17.880354+00', '2026-12-20 07:46:17.834779+00', '2026-12-20 07:46:17.907336+00', '2026-12-20 07:46:17.834779+00', 1, '{"sealed": "ATyCnW3dlpR9DoS3j7w1nzzLb6VlaMtZ/kKleMh+5xd8KvUt2XzAXxWUTOc5zZDf9CzexrsZUyt8kcaM4/t9XmKmF7CqFARimIJPlkel0lRtLhmEhpYaezcFd6p6aajOesIgAkCBI+hRsdQuP1ZG2jy3VMdELyy8z/JfTAqyfGN/HqFZ7CSSViE9mp6Bz1EtozklPQMIZOpRpjzsLTKumbFGtwrWHkQ5At98U/mrzkKwgofddUzbwftSaIeRV/fe4+Su"}', '{replica_2026_12_20T07_46_11_664950}', NULL, 'invitation', '{}', 'auth0', '{}', NULL, NULL);
INSERT INTO postern_jobs.river_leader VALUES
	('2026-12-20 07:46:18.251491+00', '2026-12-20 07:46:33.251491+00', 'replica_2026_12_20T07_46_18_233104', 'default');
INSERT INTO postern_jobs.river_migration VALUES
	('main', 1, '2026-12-20 07:46:11.067404+00'),
	('main', 2, '2026-12-20 07:46:11.072383+00'),
	('main', 3, '2026-12-20 07:46:11.08404+00'),
	('main', 4, '2026-12-20 07:46:11.08602+00'),
	('main', 5, '2026-12-20 07:46:11.091152+00'),
	('main', 6, '2026-12-20 07:46:11.101476+00'),
	('main', 7, '2026-12-20 07:46:11.104079+00'),
	('main', 8, '2026-12-20 07:46:11.110399+00');
INSERT INTO postern_jobs.river_queue VALUES
	('default', '2026-12-20 07:46:11.687034+00', '{}', NULL, '2026-12-20 07:46:18.236157+00'),
	('auth0', '2026-12-20 07:46:11.688228+00', '{}', NULL, '2026-12-20 07:46:18.236719+00'),
	('mail', '2026-12-20 07:46:11.953932+00', '{}', NULL, '2026-12-20 07:46:18.238469+00');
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
CREATE POLICY lookup ON postern.audit_entries FOR SELECT TO postern_lookup USING ((CURRENT_USER = 'postern_lookup'::name));
CREATE POLICY lookup ON postern.businesses FOR SELECT TO postern_lookup USING (postern.lookup_may_see(id));
CREATE POLICY lookup ON postern.grants FOR SELECT TO postern_lookup USING ((CURRENT_USER = 'postern_lookup'::name));
CREATE POLICY lookup ON postern.group_members FOR SELECT TO postern_lookup USING (postern.lookup_may_see(business_id));
CREATE POLICY lookup ON postern.groups FOR SELECT TO postern_lookup USING (postern.lookup_may_see(business_id));
CREATE POLICY lookup ON postern.invitations FOR SELECT TO postern_lookup USING (postern.lookup_may_see(business_id));
CREATE POLICY lookup ON postern.keyrings FOR SELECT TO postern_lookup USING ((CURRENT_USER = 'postern_lookup'::name));
CREATE POLICY lookup ON postern.members FOR SELECT TO postern_lookup USING (postern.lookup_may_see(business_id));
CREATE POLICY lookup ON postern.operator_keys FOR SELECT TO postern_lookup USING ((CURRENT_USER = 'postern_lookup'::name));
CREATE POLICY lookup ON postern.overrides FOR SELECT TO postern_lookup USING (postern.lookup_may_see(business_id));
CREATE POLICY lookup ON postern.resources FOR SELECT TO postern_lookup USING ((CURRENT_USER = 'postern_lookup'::name));
CREATE POLICY lookup ON postern.users TO postern_lookup USING ((CURRENT_USER = 'postern_lookup'::name));
CREATE POLICY mark_used ON postern.api_keys FOR UPDATE TO postern_lookup USING (postern.lookup_may_see(business_id));
ALTER TABLE postern.members ENABLE ROW LEVEL SECURITY;
CREATE POLICY only_denials ON postern.audit_entries AS RESTRICTIVE FOR INSERT TO postern_decider WITH CHECK ((action = 'ACCESS_DENIED'::text));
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
