{{- $web := empty .Values.tls.secretName | ternary "http" "https" }}
apiVersion: v1
kind: Service
metadata:
  name: {{ include "postern.name" . }}-admin
  labels: {{- include "postern.labels" . | nindent 4 }}
spec:
  selector: {{- include "postern.selector" . | nindent 4 }}
    app.kubernetes.io/component: managing
  ports:
    - {name: admin, port: 8181, targetPort: admin, appProtocol: {{ $web }}}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ include "postern.name" . }}-decide
  labels: {{- include "postern.labels" . | nindent 4 }}
spec:
  selector: {{- include "postern.selector" . | nindent 4 }}
    app.kubernetes.io/component: {{ include "postern.decider" . }}
  ports:
    - {name: http, port: 8180, targetPort: http, appProtocol: {{ $web }}}
    - {name: grpc, port: 9191, targetPort: grpc, appProtocol: {{ empty .Values.tls.secretName | ternary "grpc" "tls" }}}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ include "postern.name" . }}-metrics
  labels: {{- include "postern.labels" . | nindent 4 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {{- include "postern.selector" . | nindent 4 }}
  ports:
    - {name: ops, port: 8182, targetPort: ops, appProtocol: http}
