# Envoy Gateway. The route `app` is in the namespace default, and the chart in postern.
apiVersion: gateway.envoyproxy.io/v1alpha1
kind: SecurityPolicy
metadata:
  name: postern
  namespace: default
spec:
  targetRefs:
    - {group: gateway.networking.k8s.io, kind: HTTPRoute, name: app}
  extAuth:
    failOpen: false
    timeout: 1s
    statusOnError: 503
    grpc:
      backendRefs:
        - {name: postern-decide, namespace: postern, port: 9191}
---
apiVersion: gateway.networking.k8s.io/v1beta1
kind: ReferenceGrant
metadata:
  name: postern
  namespace: postern
spec:
  from:
    - {group: gateway.envoyproxy.io, kind: SecurityPolicy, namespace: default}
  to:
    - {group: "", kind: Service, name: postern-decide}
