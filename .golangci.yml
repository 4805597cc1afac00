version: "2"
run:
  build-tags: [interop, soak]
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - errorlint
    - gocritic
    - intrange
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    misspell:
      ignore-rules: [routeing] # the standards' spelling
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      enable-default-rules: true
      rules:
        - name: exported
          # Type and Code mean the same on every PDU, and tetra.PDU says it once.
          arguments: [disable-checks-on-methods]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt, goimports]
