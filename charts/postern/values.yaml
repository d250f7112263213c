# Build the image from the Dockerfile, and push it to your own registry.
image:
  repository: ""
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

# Settings for every replica, by their names without POSTERN_. AUTH0_ISSUER and AUTH0_AUDIENCE
# are required, and so is POLICY unless policyConfigMap is set.
settings:
  SHUTDOWN_DELAY: 5s

# A ConfigMap with a pack's files. Replicas reload it when it changes.
policyConfigMap: ""

# A Secret whose ca.crt signed Postgres's certificate, where no public authority did. Every pod then verifies it.
databaseCASecret: ""

tls:
  # A Secret with tls.crt and tls.key. Probes and metrics stay plain.
  secretName: ""
  # The listeners that require a certificate from the Secret's ca.crt: any of http, grpc and admin.
  mutual: []

# /v1, the console and the jobs. These replicas also decide, unless `deciding` is enabled.
managing:
  replicas: 2
  settings: {}
  # Each is a reference such as {name: postern, key: data-key}. DATABASE_URL and DATA_KEY are required.
  secrets: {}
  resources:
    requests: {cpu: 100m, memory: 192Mi}
    limits: {memory: 512Mi}
  autoscaling: {enabled: false, maxReplicas: 4, cpuPercent: 70}
  podLabels: {}
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []

# Shared replicas that only decide, for gateways and for apps with no sidecar.
deciding:
  enabled: false
  replicas: 2
  settings: {}
  # DATABASE_URL is required. Give it a user with only the role postern_decider.
  secrets: {}
  resources:
    requests: {cpu: 250m, memory: 192Mi}
    limits: {memory: 384Mi}
  autoscaling: {enabled: true, maxReplicas: 10, cpuPercent: 70}
  podLabels: {}
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []

# `postern migrate up`, before each install and upgrade.
migration:
  enabled: true
  # DATABASE_URL: a direct connection as the schema's owner. By default it is that of `managing`.
  secrets: {}
  podAnnotations: {}

# Who may connect, as NetworkPolicy peers. An empty list is nobody.
networkPolicy:
  enabled: true
  admin: [{podSelector: {}}]
  decide: [{podSelector: {}}]
  metrics: [{namespaceSelector: {}}]
  # NetworkPolicy egress rules, for DNS, Postgres, Auth0 and the mail server. With none, egress is open.
  egress: []

monitoring:
  # These two need the Prometheus Operator.
  serviceMonitor: false
  alerts: false
  # A ConfigMap for Grafana's sidecar.
  dashboard: false
  labels: {}
