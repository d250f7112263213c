-- What the console needs: its sessions, members' tones, counts of decisions, and a list of businesses.

-- +goose Up
alter table postern.members add tone text not null default 'direct';

-- The cookie is not kept, only its hash. The login is encrypted with the data key.
create table postern.console_sessions (
    hash       bytea primary key check (length(hash) = 32),
    login      bytea not null,
    expires_at timestamptz not null
);
create index console_sessions_by_age on postern.console_sessions (expires_at);

-- An allow has no role and no action here.
create table postern.decision_counts (
    hour   timestamptz not null,
    code   text not null,
    role   text not null,
    action text not null,
    count  bigint not null,
    primary key (hour, code, role, action)
);

alter table postern.console_sessions enable row level security, force row level security;
alter table postern.decision_counts  enable row level security, force row level security;
create policy tenant on postern.console_sessions to postern_tenant using ((select postern.current_business_id()) = '00000000-0000-0000-0000-000000000000');
create policy tenant on postern.decision_counts  to postern_tenant using ((select postern.current_business_id()) = '00000000-0000-0000-0000-000000000000');
grant select, insert, update, delete on postern.console_sessions, postern.decision_counts to postern_tenant;

-- For operators. It tells how many members a business has, and not who they are.
create function postern.businesses_named(part text, skip bigint, most bigint) returns table (id uuid, name text, plan text, members bigint)
language sql stable security definer set search_path = pg_catalog, pg_temp as $$
    select b.*, (select count(*) from postern.members m where m.business_id = b.id) from (
        select id, name, coalesce(plan, '') from postern.businesses
        where strpos(lower(name), lower(part)) > 0 or id::text = lower(part) order by lower(name), id offset skip limit most
    ) b order by lower(b.name), b.id
$$;
revoke all on function postern.businesses_named from public;
grant execute on function postern.businesses_named to postern_tenant;
alter function postern.businesses_named owner to postern_lookup;

-- +goose Down
drop function postern.businesses_named;
drop table postern.decision_counts, postern.console_sessions;
alter table postern.members drop tone;
