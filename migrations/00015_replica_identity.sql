-- Logical replication finds a row by its primary key, and takes no generated column in one. Without
-- such a key, Postgres refuses every update and delete in a published table, so nobody could be removed.
--
-- Both keys are derived from the row, so a publisher and a subscriber that migrate apart agree on them.

-- +goose Up
alter table postern.grants alter grantee drop expression;

-- An UPDATE could not fill this: row-level security binds the owner too.
alter table postern.overrides add subject_id uuid generated always as (coalesce(user_id, api_key_id)) stored;
alter table postern.overrides alter subject_id drop expression;
alter table postern.overrides add primary key (business_id, subject_id, permission);

-- +goose StatementBegin
create function postern.fill_grantee() returns trigger
language plpgsql as $$
begin
    new.grantee := coalesce(new.user_id, new.group_id);
    return new;
end
$$;
-- +goose StatementEnd

-- +goose StatementBegin
create function postern.fill_subject_id() returns trigger
language plpgsql as $$
begin
    new.subject_id := coalesce(new.user_id, new.api_key_id);
    return new;
end
$$;
-- +goose StatementEnd

create trigger fill_key before insert or update on postern.grants    for each row execute function postern.fill_grantee();
create trigger fill_key before insert or update on postern.overrides for each row execute function postern.fill_subject_id();
-- ALWAYS, so that they also fire for bulk loaders, which switch ordinary triggers off.
alter table postern.grants    enable always trigger fill_key;
alter table postern.overrides enable always trigger fill_key;

-- +goose Down
drop function postern.fill_grantee, postern.fill_subject_id cascade;
alter table postern.overrides drop subject_id;
alter table postern.grants drop grantee;
alter table postern.grants add grantee uuid not null generated always as (coalesce(user_id, group_id)) stored;
alter table postern.grants add primary key (resource, grantee) include (business_id, level, expires_at);
