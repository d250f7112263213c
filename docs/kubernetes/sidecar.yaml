# An app with Postern as a native sidecar, which starts before the app and stops after it.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: app
spec:
  selector:
    matchLabels: {app: app}
  template:
    metadata:
      labels: {app: app}
    spec:
      enableServiceLinks: false
      initContainers:
        - name: postern
          image: example/postern:1
          restartPolicy: Always
          args: [serve]
          env:
            # Decisions stay on 127.0.0.1:8180 and :9191. Only probes and metrics are open to the cluster.
            - {name: POSTERN_OPS_ADDR, value: ":8182"}
            - {name: POSTERN_AUTH0_ISSUER, value: example.eu.auth0.com}
            - {name: POSTERN_AUTH0_AUDIENCE, value: "https://api.example.com"}
            - {name: POSTERN_POLICY, value: accounting}
            - name: POSTERN_DATABASE_URL
              valueFrom:
                secretKeyRef: {name: postern-decider, key: database-url}
          ports:
            - {name: ops, containerPort: 8182}
          startupProbe: {httpGet: {path: /readyz, port: ops}, periodSeconds: 1, failureThreshold: 120}
          livenessProbe: {httpGet: {path: /healthz, port: ops}, timeoutSeconds: 5}
          resources:
            requests: {cpu: 50m, memory: 128Mi}
            limits: {memory: 384Mi}
          securityContext:
            runAsNonRoot: true
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
      containers:
        - name: app
          image: example/app:1
