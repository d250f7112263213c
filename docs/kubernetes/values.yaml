image: {repository: example/postern, tag: "1"}

settings:
  AUTH0_ISSUER: example.eu.auth0.com
  AUTH0_AUDIENCE: [https://api.example.com]
  POLICY: accounting

managing:
  settings:
    PUBLIC_URL: https://team.example.com
    TRUSTED_PROXIES: [10.0.0.0/8] # your ingress, or all callers share one address's rate limit
    AUTH0_CLIENT_ID: the-client-id
    MAIL_FROM: Acme <team@example.com>
  secrets:
    DATABASE_URL: {name: postern, key: database-url}
    DATA_KEY: {name: postern, key: data-key}
    AUTH0_CLIENT_SECRET: {name: postern, key: auth0-client-secret}
    SMTP_URL: {name: postern, key: smtp-url}

migration:
  secrets:
    DATABASE_URL: {name: postern, key: owner-url}
