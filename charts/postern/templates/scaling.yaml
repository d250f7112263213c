{{- range $part := splitList " " (include "postern.parts" .) }}
{{- $own := get $.Values $part }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ include "postern.name" $ }}-{{ $part }}
  labels: {{- include "postern.labels" $ | nindent 4 }}
spec:
  maxUnavailable: 1
  {{- /* With Postgres down no replica is ready, and that must not block the draining of a node. */}}
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {{- include "postern.selector" $ | nindent 6 }}
      app.kubernetes.io/component: {{ $part }}
{{- if $own.autoscaling.enabled }}
{{- if lt (int $own.autoscaling.maxReplicas) (int $own.replicas) }}
{{- fail (printf "%s.autoscaling.maxReplicas is less than %[1]s.replicas, which is the minimum" $part) }}
{{- end }}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: {{ include "postern.name" $ }}-{{ $part }}
  labels: {{- include "postern.labels" $ | nindent 4 }}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: {{ include "postern.name" $ }}-{{ $part }}}
  minReplicas: {{ $own.replicas }}
  maxReplicas: {{ $own.autoscaling.maxReplicas }}
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: {{ $own.autoscaling.cpuPercent }}}
{{- end }}
{{- end }}
