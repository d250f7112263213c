# For `promtool test rules`. Each alert has a replica that sets it off, beside one that is well.
rule_files: [../../../charts/postern/files/alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'postern_decisions_total{job="ill", code="UNAVAILABLE"}', values: 0+10x20}
      - {series: 'postern_decisions_total{job="ill", code="ALLOWED"}', values: 0+1000x20}
      - {series: 'postern_decisions_total{job="well", code="UNAVAILABLE"}', values: 0+1x20}
      - {series: 'postern_decisions_total{job="well", code="ALLOWED"}', values: 0+10000x20}
      - {series: 'postern_ready{job="ill"}', values: 0x20}
      - {series: 'postern_ready{job="well"}', values: 1x20}
      - {series: 'postern_subject_cache_fresh{job="ill"}', values: 0x20}
      - {series: 'postern_subject_cache_fresh{job="well"}', values: 1x18 0 0}
      - {series: 'postern_database_connections_used{job="ill"}', values: 9x20}
      - {series: 'postern_database_connections_limit{job="ill"}', values: 10x20}
      - {series: 'postern_database_connections_used{job="well"}', values: 8x20}
      - {series: 'postern_database_connections_limit{job="well"}', values: 10x20}
      - {series: 'postern_auth0_calls_total{job="ill", result="rate_limited"}', values: 0+1x20}
      - {series: 'postern_auth0_calls_total{job="well", result="answered"}', values: 0+9x20}
      - {series: 'postern_job_attempts_total{job="ill", result="abandoned"}', values: 0x18 1 1}
      - {series: 'postern_job_attempts_total{job="well", result="failed"}', values: 0x18 1 1}
      - {series: 'postern_policy_load_failing{job="ill"}', values: 1x20}
      - {series: 'postern_policy_load_failing{job="well"}', values: 0x20}
      - {series: 'postern_policy_findings{job="ill", severity="error"}', values: 1x20}
      - {series: 'postern_policy_findings{job="well", severity="error"}', values: 0x20}
      - {series: 'postern_policy_findings{job="well", severity="warning"}', values: 3x20}
      - {series: 'postern_keyring_rotation_owed_seconds{job="ill"}', values: 90000x20}
      - {series: 'postern_keyring_rotation_owed_seconds{job="well"}', values: 600x20}
      - {series: 'postern_tls_expiry_timestamp_seconds{job="ill"}', values: 7200x20}
      - {series: 'postern_tls_expiry_timestamp_seconds{job="well"}', values: 90000x20}
    promql_expr_test:
      - expr: count by (job) (count by (job, alertname) (ALERTS{alertstate="firing"}))
        eval_time: 20m
        exp_samples: [{labels: '{job="ill"}', value: 10}]
