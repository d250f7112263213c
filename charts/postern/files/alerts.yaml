groups:
  - name: postern
    rules:
      - alert: PosternUnavailable
        expr: |
          sum by (namespace, job) (rate(postern_decisions_total{code="UNAVAILABLE"}[5m]))
            > 0.001 * sum by (namespace, job) (rate(postern_decisions_total[5m]))
        for: 2m
        labels: {severity: critical}
        annotations: {summary: More than one decision in a thousand is UNAVAILABLE. The log has the cause.}

      # A replica that is not ready gets no requests, so the alert above stays silent.
      - alert: PosternNotReady
        expr: postern_ready == 0 or absent(postern_ready)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "A replica is not ready, or there is none. Its /readyz says why."}

      - alert: PosternCacheStale
        expr: postern_subject_cache_fresh == 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A replica hears of no changes, so every decision reads Postgres. Behind a pooler, set DATABASE_LISTEN_URL."}

      - alert: PosternPoolNearlyFull
        expr: avg_over_time(postern_database_connections_used[5m]) > 0.8 * postern_database_connections_limit
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A replica uses over 80% of its pool. Look for slow queries, then raise DATABASE_POOL_SIZE."}

      - alert: PosternAuth0RateLimited
        expr: sum by (namespace, job) (increase(postern_auth0_calls_total{result="rate_limited"}[15m])) > 3
        labels: {severity: warning}
        annotations: {summary: "Auth0 answers 429, and invitations wait. Lower AUTH0_RATE."}

      - alert: PosternJobsFailing
        expr: |
          sum by (namespace, job, kind) (increase(postern_job_attempts_total{result="abandoned"}[15m])) > 0
            or sum by (namespace, job, kind) (increase(postern_job_attempts_total{result="failed"}[15m])) > 5
        labels: {severity: warning}
        annotations: {summary: "Jobs keep failing, or one was given up. Run `postern doctor`."}

      - alert: PosternReloadFailing
        expr: postern_policy_load_failing == 1 or postern_tls_load_failing == 1
        for: 2m
        labels: {severity: critical}
        annotations: {summary: A new policy or certificate does not load. The log has the cause.}

      - alert: PosternPolicyHasErrors
        expr: max by (namespace, job) (postern_policy_findings{severity="error"}) > 0
        labels: {severity: warning}
        annotations: {summary: "The policy in force does not do what it says. Run `postern policy check`."}

      - alert: PosternRotationOverdue
        expr: max by (namespace, job) (postern_keyring_rotation_owed_seconds) > 24 * 3600
        labels: {severity: warning}
        annotations: {summary: A keyring has owed a rotation for more than a day. A private one needs its admin.}

      - alert: PosternCertificateExpiring
        expr: postern_tls_expiry_timestamp_seconds - time() < 6 * 3600
        labels: {severity: critical}
        annotations: {summary: The certificate in use expires within six hours.}
