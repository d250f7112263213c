{{- if .Values.migration.enabled }}
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ include "postern.name" . }}-migrate
  labels: {{- include "postern.labels" . | nindent 4 }}
  annotations:
    helm.sh/hook: pre-install,pre-upgrade
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  backoffLimit: 3
  template:
    metadata:
      labels: {{- include "postern.labels" . | nindent 8 }}
        app.kubernetes.io/component: migration
      annotations: {{- toYaml .Values.migration.podAnnotations | nindent 8 }}
    spec:
      {{- include "postern.pod" . | nindent 6 }}
      restartPolicy: Never
      nodeSelector: {{- toYaml .Values.managing.nodeSelector | nindent 8 }}
      tolerations: {{- toYaml .Values.managing.tolerations | nindent 8 }}
      volumes: {{- include "postern.caVolume" . | indent 8 }}
      containers:
        - {{ include "postern.container" . | indent 10 | trim }}
          args: [migrate, up]
          env: {{- include "postern.secrets" (dict "DATABASE_URL" (default .Values.managing.secrets.DATABASE_URL .Values.migration.secrets.DATABASE_URL)) | indent 12 }}
            {{- include "postern.caVariable" . | indent 12 }}
          volumeMounts: {{- include "postern.caMount" . | indent 12 }}
          resources:
            requests: {cpu: 50m, memory: 64Mi}
            limits: {memory: 256Mi}
{{- end }}
