version: "2"

run:
  tests: true

linters:
  default: standard
  enable:
    - errorlint
    - gocritic
    - misspell
    - revive
    - unconvert
    - unparam
  settings:
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
  exclusions:
    rules:
      # A deferred Close is for files that are only read. Writers check theirs.
      - linters: [errcheck]
        source: '^\s*defer [\w.]+\.Close\(\)'

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
