-- postern_decider is all that a replica which only decides may do. It cannot change who may do what.

-- +goose Up
grant usage on schema postern to postern_decider;
grant select on postern.schema_versions, postern.resources, postern.grants, postern.policy_versions, postern.policy_activations to postern_decider;
grant select (business_id, user_id) on postern.members to postern_decider;
grant execute on function postern.lookup_user, postern.lookup_auth0_id, postern.lookup_api_key, postern.lookup_operator_key,
    postern.mark_keys_used to postern_decider;

-- What it reports: denials, counts, samples, a draft's disagreements, and its own presence.
grant select (business_id, seq, at, hash), insert on postern.audit_entries to postern_decider;
create policy only_denials on postern.audit_entries as restrictive for insert to postern_decider
    with check (action = 'ACCESS_DENIED' and at < clock_timestamp() + interval '1 hour'); -- No later entry can be dated before it.
grant select, update (compared, skipped, gains, losses, failures) on postern.policy_shadows to postern_decider;
grant select, insert, update, delete
    on postern.decision_counts, postern.decision_samples, postern.policy_disagreements, postern.policy_replicas to postern_decider;

-- +goose StatementBegin
do $$
declare
    name text;
begin
    foreach name in array array['members', 'resources', 'grants', 'audit_entries', 'policy_versions', 'policy_activations', 'policy_shadows',
        'decision_counts', 'decision_samples', 'policy_disagreements', 'policy_replicas']
    loop
        execute format('alter policy tenant on postern.%I to postern_tenant, postern_decider', name);
    end loop;
end
$$;
-- +goose StatementEnd

-- +goose Down
drop policy only_denials on postern.audit_entries;
-- +goose StatementBegin
do $$
declare
    name regclass;
begin
    for name in select polrelid from pg_policy where 'postern_decider'::regrole = any(polroles) loop
        execute format('alter policy tenant on %s to postern_tenant', name);
    end loop;
end
$$;
-- +goose StatementEnd
revoke all on all tables in schema postern from postern_decider;
revoke all on all functions in schema postern from postern_decider;
revoke all on schema postern from postern_decider;
