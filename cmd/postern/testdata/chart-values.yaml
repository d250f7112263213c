# With docs/kubernetes/values.yaml, this switches everything on.
image: {pullSecrets: [pull]}
settings: {POLICY: null, EVENTS_PER_HOUR: 2000000, SHUTDOWN_DELAY: 0s, OTEL_SERVICE_NAME: postern, EVALUATION_TIMEOUT: 1m}
policyConfigMap: pack
databaseCASecret: database-ca
tls: {secretName: tls, mutual: [grpc]}
managing:
  autoscaling: {enabled: true}
  podLabels: {team: a}
  podAnnotations: {note: b}
  tolerations: [{key: spot, operator: Exists}]
deciding:
  enabled: true
  settings: {CACHE_SIZE: 32Mi}
  secrets: {DATABASE_URL: {name: decider, key: decider-url}}
networkPolicy:
  admin: []
  egress: [{ports: [{port: 5432}]}]
monitoring: {serviceMonitor: true, alerts: true, dashboard: true, labels: {release: prometheus}}
