# For Istio's meshConfig. The service is the chart's, in the namespace postern.
extensionProviders:
  - name: postern
    envoyExtAuthzGrpc:
      service: postern-decide.postern.svc.cluster.local
      port: 9191
      timeout: 1s # Istio's own default is ten minutes.
      failOpen: false
      statusOnError: "503"
