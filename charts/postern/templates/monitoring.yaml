{{- define "postern.monitored" -}}
name: {{ include "postern.name" . }}
labels: {{- include "postern.labels" . | nindent 2 }}
  {{- with .Values.monitoring.labels }}{{ toYaml . | nindent 2 }}{{ end }}
{{- end }}
{{- if .Values.monitoring.serviceMonitor }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata: {{- include "postern.monitored" . | nindent 2 }}
spec:
  selector:
    matchLabels: {{- include "postern.selector" . | nindent 6 }}
  endpoints:
    - {port: ops, path: /metrics}
{{- end }}
{{- if .Values.monitoring.alerts }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata: {{- include "postern.monitored" . | nindent 2 }}
spec: {{- .Files.Get "files/alerts.yaml" | nindent 2 }}
{{- end }}
{{- if .Values.monitoring.dashboard }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "postern.name" . }}-dashboard
  labels: {{- include "postern.labels" . | nindent 4 }}
    grafana_dashboard: "1"
data:
  postern.json: {{ .Files.Get "files/dashboard.json" | quote }}
{{- end }}
