version: "2"
run:
  allow-parallel-runners: true
linters:
  default: standard
  enable:
    - dupl # copied blocks
    - errorlint
    - gocognit # functions that cannot be read once
    - misspell
    - nakedret
    - nolintlint
    - revive
    - unconvert
  settings:
    dupl:
      threshold: 150
    gocognit:
      min-complexity: 35
    misspell:
      ignore-rules: [taht] # Tahiti's time zone
    nakedret:
      max-func-lines: 10
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
        # Return early, then start a new paragraph.
        - name: early-return
        - name: indent-error-flow
        - name: superfluous-else
        - name: max-control-nesting
          arguments: [4]
        # Say what a package and an exported name are for.
        - name: package-comments
        - name: exported
          arguments: [disableStutteringCheck]
        # Keep to the standard library's forms.
        - name: context-as-argument
          arguments: [{ allowTypesBefore: "*testing.T,testing.TB" }]
        - name: error-return
        - name: receiver-naming
  exclusions:
    presets:
      - std-error-handling
    rules:
      # Naming an embedded field can tell the reader where a value comes from.
      - linters: [staticcheck]
        text: QF1008
      # A test is often one long table or script.
      - path: _test\.go
        linters: [dupl, gocognit]
      # Only tests can import these packages.
      - path: ^sql_test/internal/
        text: "^exported:"
      # These comments start with the call that they describe, such as WithSampling(false).
      - path: ^dili/options\.go
        text: should be of the form
      # The fields of Statfs_t have other types on other systems.
      - path: ^internal/storage/vfs/os\.go
        linters: [unconvert]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable:
    - gofmt
