{{- if eq (empty .Values.policyConfigMap) (empty .Values.settings.POLICY) }}
{{- fail "set either settings.POLICY or policyConfigMap" }}
{{- end }}
{{- if and .Values.tls.mutual (not .Values.tls.secretName) }}
{{- fail "tls.mutual needs tls.secretName" }}
{{- end }}
{{- if or .Values.managing.settings.POLICY .Values.deciding.settings.POLICY }}
{{- fail "all replicas must run one policy: set settings.POLICY alone" }}
{{- end }}
{{- if .Values.deciding.secrets.DATA_KEY }}
{{- fail "a replica that only decides needs no DATA_KEY" }}
{{- end }}
{{- range $part := splitList " " (include "postern.parts" .) }}
{{- $own := get $.Values $part }}
{{- $decides := eq $part (include "postern.decider" $) }}
{{- $settings := mergeOverwrite (deepCopy $.Values.settings) $own.settings (dict "OPS_ADDR" ":8182"
  "HTTP_ADDR" (ternary ":8180" "off" $decides) "GRPC_ADDR" (ternary ":9191" "off" $decides) "ADMIN_ADDR" (eq $part "managing" | ternary ":8181" "off")) }}
{{- if $.Values.policyConfigMap }}
{{- $_ := set $settings "POLICY" "/etc/postern/policy" }}
{{- end }}
{{- if $.Values.tls.secretName }}
{{- $_ := merge $settings (dict "TLS_CERT_FILE" "/etc/postern/tls/tls.crt" "TLS_KEY_FILE" "/etc/postern/tls/tls.key" "TLS_LISTENERS" "http,grpc,admin") }}
{{- end }}
{{- with $.Values.tls.mutual }}
{{- $_ := merge $settings (dict "TLS_CLIENT_CA_FILE" "/etc/postern/tls/ca.crt" "MTLS_LISTENERS" .) }}
{{- end }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "postern.name" $ }}-{{ $part }}
  labels: {{- include "postern.labels" $ | nindent 4 }}
spec:
  {{- if not $own.autoscaling.enabled }}
  replicas: {{ $own.replicas }}
  {{- end }}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 25%}
  selector:
    matchLabels: {{- include "postern.selector" $ | nindent 6 }}
      app.kubernetes.io/component: {{ $part }}
  template:
    metadata:
      labels: {{- include "postern.labels" $ | nindent 8 }}
        app.kubernetes.io/component: {{ $part }}
        {{- with $own.podLabels }}{{ toYaml . | nindent 8 }}{{ end }}
      annotations: {{- toYaml $own.podAnnotations | nindent 8 }}
    spec:
      {{- include "postern.pod" $ | nindent 6 }}
      {{- /* A pod ends as soon as it is done: after SHUTDOWN_DELAY, at most 25 seconds for requests, and 10 for jobs. */}}
      terminationGracePeriodSeconds: 180
      nodeSelector: {{- toYaml $own.nodeSelector | nindent 8 }}
      tolerations: {{- toYaml $own.tolerations | nindent 8 }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- include "postern.selector" $ | nindent 14 }}
              app.kubernetes.io/component: {{ $part }}
      containers:
        - {{ include "postern.container" $ | indent 10 | trim }}
          args: [serve]
          env:
            {{- include "postern.settings" $settings | indent 12 }}
            {{- include "postern.secrets" $own.secrets | indent 12 }}
            {{- include "postern.caVariable" $ | indent 12 }}
          ports:
            - {name: ops, containerPort: 8182}
            {{- if eq $part "managing" }}
            - {name: admin, containerPort: 8181}
            {{- end }}
            {{- if $decides }}
            - {name: http, containerPort: 8180}
            - {name: grpc, containerPort: 9191}
            {{- end }}
          startupProbe: {httpGet: {path: /healthz, port: ops}, periodSeconds: 1, failureThreshold: 60}
          livenessProbe: {httpGet: {path: /healthz, port: ops}, periodSeconds: 10, timeoutSeconds: 5}
          readinessProbe: {httpGet: {path: /readyz, port: ops}, periodSeconds: 3}
          resources: {{- toYaml $own.resources | nindent 12 }}
          volumeMounts:
            {{- include "postern.caMount" $ | indent 12 }}
            {{- if $.Values.policyConfigMap }}
            - {name: policy, mountPath: /etc/postern/policy, readOnly: true}
            {{- end }}
            {{- if $.Values.tls.secretName }}
            - {name: tls, mountPath: /etc/postern/tls, readOnly: true}
            {{- end }}
      volumes:
        {{- include "postern.caVolume" $ | indent 8 }}
        {{- with $.Values.policyConfigMap }}
        - {name: policy, configMap: {name: {{ quote . }}}}
        {{- end }}
        {{- with $.Values.tls.secretName }}
        - {name: tls, secret: {secretName: {{ quote . }}}}
        {{- end }}
{{- end }}
