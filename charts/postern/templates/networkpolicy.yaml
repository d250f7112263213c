{{- if .Values.networkPolicy.enabled }}
{{- $rules := .Values.networkPolicy }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "postern.name" . }}
  labels: {{- include "postern.labels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- include "postern.selector" . | nindent 6 }}
  policyTypes: [Ingress{{ if $rules.egress }}, Egress{{ end }}]
  ingress:
    {{- /* A rule with no peers would let everyone in, so it is left out. */}}
    {{- with $rules.admin }}
    - {from: {{ toJson . }}, ports: [{port: 8181}]}
    {{- end }}
    {{- with $rules.decide }}
    - {from: {{ toJson . }}, ports: [{port: 8180}, {port: 9191}]}
    {{- end }}
    {{- with $rules.metrics }}
    - {from: {{ toJson . }}, ports: [{port: 8182}]}
    {{- end }}
  {{- with $rules.egress }}
  egress: {{ toJson . }}
  {{- end }}
{{- end }}
