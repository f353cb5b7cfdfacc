version: "2"
run:
  build-tags: [libosmocore]
linters:
  default: standard
  enable: [asciicheck, bodyclose, copyloopvar, durationcheck, errorlint, gocritic, intrange, misspell, modernize,
    nolintlint, predeclared, revive, rowserrcheck, unconvert, unparam, usestdlibvars, wastedassign]
  settings:
    misspell:
      ignore-rules: [adn]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
