version: "2"

linters:
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocognit
    - gocritic
    - misspell
    - modernize
    - nilerr
    - noctx
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
  settings:
    errcheck:
      # A failed write to a terminal or to a client that has gone cannot be reported anywhere.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln, os.RemoveAll]
    gocritic:
      enabled-checks: [ruleguard]
      settings:
        ruleguard:
          rules: ${config-path}/internal/dev/lintrules/rules.go
    gocognit:
      min-complexity: 30
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      rules:
        # Imports run one way: api, manage, decision, platform.
        platform:
          files: ["**/internal/platform/**", "!$test"]
          deny:
            - {pkg: github.com/postern/postern/internal/decision, desc: imports run one way}
        platform-and-decision:
          files: ["**/internal/platform/**", "**/internal/decision/**", "!$test"]
          deny:
            - {pkg: github.com/postern/postern/internal/manage, desc: imports run one way}
        below-api:
          files: ["**/internal/platform/**", "**/internal/decision/**", "**/internal/manage/**", "!$test"]
          deny:
            - {pkg: github.com/postern/postern/internal/api, desc: imports run one way}
            - {pkg: github.com/postern/postern/internal/server, desc: imports run one way}
        product:
          files: ["**/internal/platform/**", "**/internal/decision/**", "**/internal/manage/**", "**/internal/api/**", "**/internal/server/**", "!$test"]
          deny:
            - {pkg: github.com/postern/postern/internal/dev, desc: nothing of dev may be reachable from serve}
        tenant-code:
          files: ["**/internal/decision/**", "**/internal/manage/**", "**/internal/api/**", "!$test"]
          deny:
            - {pkg: github.com/jackc/pgx, desc: reach the database through platform/postgres}
            - {pkg: database/sql, desc: reach the database through platform/postgres}
  exclusions:
    rules:
      # Closing what was only read, or has already been used, has no failure worth handling.
      - {linters: [errcheck], text: "Close` is not checked"}
      # That module does not require ruleguard's dsl, so the project's own rules cannot load there. Anywhere else that is a failure.
      - {linters: [gocritic], path: ^\.ci/kube/, text: "ruleguard: .* empty rule set"}

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/postern/postern]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
