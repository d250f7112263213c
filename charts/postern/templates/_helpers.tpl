{{- define "postern.name" -}}
{{- contains "postern" .Release.Name | ternary .Release.Name (printf "%s-postern" .Release.Name) | trunc 50 | trimSuffix "-" }}
{{- end }}

{{- define "postern.selector" -}}
app.kubernetes.io/name: postern
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "postern.labels" -}}
{{ include "postern.selector" . }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ .Chart.Name }}-{{ .Chart.Version }}
{{- end }}

{{/* The Deployments that there are, as words. */}}
{{- define "postern.parts" -}}
managing{{ if .Values.deciding.enabled }} deciding{{ end }}
{{- end }}

{{/* The Deployment that answers decisions. */}}
{{- define "postern.decider" -}}
{{ ternary "deciding" "managing" .Values.deciding.enabled }}
{{- end }}

{{- define "postern.pod" -}}
automountServiceAccountToken: false
{{- /* A Service named postern would otherwise fill the environment with POSTERN_ variables. */}}
enableServiceLinks: false
securityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  seccompProfile: {type: RuntimeDefault}
{{- with .Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- end }}

{{- define "postern.container" -}}
name: postern
image: {{ printf "%s%s%s" .Values.image.repository (hasPrefix "sha256:" .Values.image.tag | ternary "@" ":") .Values.image.tag | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
{{- end }}

{{/* The database's authority, as a variable, a mount and a volume. */}}
{{- define "postern.caVariable" -}}
{{- if .Values.databaseCASecret }}
- {name: PGSSLROOTCERT, value: /etc/postern/database/ca.crt}
- {name: PGSSLMODE, value: verify-full}
{{- end }}
{{- end }}

{{- define "postern.caMount" -}}
{{- if .Values.databaseCASecret }}
- {name: database, mountPath: /etc/postern/database, readOnly: true}
{{- end }}
{{- end }}

{{- define "postern.caVolume" -}}
{{- with .Values.databaseCASecret }}
- {name: database, secret: {secretName: {{ quote . }}, items: [{key: ca.crt, path: ca.crt}]}}
{{- end }}
{{- end }}

{{- define "postern.variable" -}}
{{ hasPrefix "OTEL_" . | ternary . (print "POSTERN_" .) }}
{{- end }}

{{- define "postern.secrets" -}}
{{- range $name, $ref := . }}
- name: {{ include "postern.variable" $name }}
  valueFrom:
    secretKeyRef: {name: {{ quote $ref.name }}, key: {{ quote $ref.key }}}
{{- end }}
{{- end }}

{{/* toJson keeps a large number from turning into 1e+06. */}}
{{- define "postern.settings" -}}
{{- range $name, $value := . }}
{{- if not (kindIs "invalid" $value) }}
- name: {{ include "postern.variable" $name }}
  value: {{ if kindIs "slice" $value }}{{ join "," $value | quote }}{{ else if kindIs "string" $value }}{{ quote $value }}{{ else }}{{ toJson $value | quote }}{{ end }}
{{- end }}
{{- end }}
{{- end }}
