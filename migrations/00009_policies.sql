-- Published versions of the policy, and what replicas keep for judging a draft. All are the operators' rows.

-- +goose Up
create table postern.policy_versions (
    number     bigint primary key check (number > 0),
    files      jsonb not null,
    author     text not null,
    message    text not null,
    created_at timestamptz not null default now()
);

-- The last row says which version is active. A rollback returns to the row that `previous` names.
create table postern.policy_activations (
    seq      bigint primary key,
    version  bigint not null references postern.policy_versions,
    previous bigint references postern.policy_activations,
    author   text not null,
    at       timestamptz not null default now()
);

create table postern.policy_shadows (
    id         bigint primary key,
    version    bigint not null references postern.policy_versions,
    started_at timestamptz not null default now(),
    ended_at   timestamptz,
    compared   bigint not null default 0,
    skipped    bigint not null default 0,
    gains      bigint not null default 0,
    losses     bigint not null default 0,
    failures   bigint not null default 0
);
create unique index policy_shadows_one_at_a_time on postern.policy_shadows ((true)) where ended_at is null;

create table postern.policy_disagreements (
    shadow    bigint not null references postern.policy_shadows,
    role      text not null,
    action    text not null,
    route     text not null,
    was       text not null,
    becomes   text not null,
    count     bigint not null,
    uncertain bigint not null,
    examples  jsonb not null,
    primary key (shadow, role, action, route, was, becomes)
);

-- A slot is a hash of what makes a decision distinct.
create table postern.decision_samples (
    slot    bigint primary key,
    line    text not null,
    seen_at timestamptz not null default clock_timestamp()
);
create index decision_samples_by_age on postern.decision_samples (seen_at);

create table postern.policy_replicas (
    id      uuid primary key,
    host    text not null,
    version bigint,
    fault   text,
    seen_at timestamptz not null default now()
);

-- +goose StatementBegin
do $$
declare
    name text;
begin
    foreach name in array array['policy_versions', 'policy_activations', 'policy_shadows', 'policy_disagreements', 'decision_samples', 'policy_replicas'] loop
        execute format('alter table postern.%I enable row level security, force row level security', name);
        execute format($policy$create policy tenant on postern.%I to postern_tenant
            using ((select postern.current_business_id()) = '00000000-0000-0000-0000-000000000000')$policy$, name);
    end loop;
end
$$;
-- +goose StatementEnd

grant select, insert on postern.policy_versions, postern.policy_activations to postern_tenant;
grant select, insert, update on postern.policy_shadows to postern_tenant;
grant select, insert, update, delete on postern.policy_disagreements, postern.decision_samples, postern.policy_replicas to postern_tenant;

create trigger unchanging before update or delete or truncate on postern.policy_versions    execute function postern.refuse_change();
create trigger unchanging before update or delete or truncate on postern.policy_activations execute function postern.refuse_change();

create trigger announce after insert or update or delete on postern.policy_activations for each row execute function postern.announce('policy');
create trigger announce after insert or update of version, ended_at or delete on postern.policy_shadows for each row execute function postern.announce('policy');
alter table postern.policy_activations enable always trigger announce;
alter table postern.policy_shadows     enable always trigger announce;

-- What a version must not drop. It tells names and counts, and not whose they are.
-- Asked about no business, lookup_may_see holds only outside a tenant transaction.
create policy lookup on postern.resources for select to postern_lookup using ((select postern.lookup_may_see(null)));
create policy lookup on postern.grants    for select to postern_lookup using ((select postern.lookup_may_see(null)));
create policy lookup on postern.keyrings  for select to postern_lookup using ((select postern.lookup_may_see(null)));
grant select (key, type) on postern.resources to postern_lookup;
grant select (business_id, resource, group_id, level, expires_at) on postern.grants to postern_lookup;
grant select (role) on postern.invitations to postern_lookup;
grant select (levels) on postern.keyrings to postern_lookup;

create function postern.names_in_use(at timestamptz) returns table (kind text, name text, uses bigint)
language sql stable security definer set search_path = pg_catalog, pg_temp as $$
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
revoke all on function postern.names_in_use from public;
grant execute on function postern.names_in_use to postern_tenant;
alter function postern.names_in_use owner to postern_lookup;

-- +goose Down
drop function postern.names_in_use;
revoke select (levels) on postern.keyrings from postern_lookup;
revoke select (role) on postern.invitations from postern_lookup;
revoke all on postern.resources, postern.grants from postern_lookup;
drop policy lookup on postern.resources;
drop policy lookup on postern.grants;
drop policy lookup on postern.keyrings;
drop table postern.policy_replicas, postern.decision_samples, postern.policy_disagreements,
    postern.policy_shadows, postern.policy_activations, postern.policy_versions;
