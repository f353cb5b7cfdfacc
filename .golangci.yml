version: "2"
run:
  build-tags: [libosmocore]
linters:
  default: standard
  enable: [asciicheck, bodyclose, copyloopvar, depguard, durationcheck, errorlint, gocritic, intrange, misspell,
    modernize, nolintlint, predeclared, revive, rowserrcheck, unconvert, unparam, usestdlibvars, wastedassign]
  settings:
    # Imports point down. Each rule is a layer, from the top, and denies those above it; cmd may import them all.
    # A package belongs to the layer of its folder.
    depguard:
      rules:
        test-support:
          files: [$all, "!$test", "!${base-path}/internal/test/**"]
          deny:
            - {pkg: simkit/internal/test/, desc: only tests may use it}
        cli:
          files: ["${base-path}/internal/cli/**", "!$test"]
          deny:
            - {pkg: simkit/cmd, desc: &up it lies in a higher layer}
        host:
          files: ["${base-path}/internal/host/**", "!$test"]
          deny:
            - {pkg: simkit/cmd, desc: *up}
            - {pkg: simkit/internal/cli, desc: *up}
        lab:
          files: ["${base-path}/internal/lab/**", "!$test"]
          deny:
            - {pkg: simkit/cmd, desc: *up}
            - {pkg: simkit/internal/cli, desc: *up}
            - {pkg: simkit/internal/host, desc: *up}
        phone:
          files: ["${base-path}/internal/phone/**", "!$test"]
          deny:
            - {pkg: simkit/cmd, desc: *up}
            - {pkg: simkit/internal/cli, desc: *up}
            - {pkg: simkit/internal/host, desc: *up}
            - {pkg: simkit/internal/lab, desc: *up}
        keys:
          files: ["${base-path}/internal/keys/**", "!$test"]
          deny:
            - {pkg: simkit/cmd, desc: *up}
            - {pkg: simkit/internal/cli, desc: *up}
            - {pkg: simkit/internal/host, desc: *up}
            - {pkg: simkit/internal/lab, desc: *up}
            - {pkg: simkit/internal/phone, desc: *up}
        cards:
          files: ["${base-path}/card/{emu,terminal,pcsc,vpcd}/**", "${base-path}/{profiles,hsm,internal/reader}/**", "!$test"]
          deny:
            - {pkg: simkit/cmd, desc: *up}
            - {pkg: simkit/internal/cli, desc: *up}
            - {pkg: simkit/internal/host, desc: *up}
            - {pkg: simkit/internal/lab, desc: *up}
            - {pkg: simkit/internal/phone, desc: *up}
            - {pkg: simkit/internal/keys, desc: *up}
        content:
          files: ["${base-path}/internal/content/**", "!$test"]
          deny:
            - {pkg: simkit/cmd, desc: *up}
            - {pkg: simkit/internal/cli, desc: *up}
            - {pkg: simkit/internal/host, desc: *up}
            - {pkg: simkit/internal/lab, desc: *up}
            - {pkg: simkit/internal/phone, desc: *up}
            - {pkg: simkit/internal/keys, desc: *up}
            - {pkg: simkit/card/emu, desc: *up}
            - {pkg: simkit/card/terminal, desc: *up}
            - {pkg: simkit/card/pcsc, desc: *up}
            - {pkg: simkit/card/vpcd, desc: *up}
            - {pkg: simkit/profiles, desc: *up}
            - {pkg: simkit/hsm, desc: *up}
            - {pkg: simkit/internal/reader, desc: *up}
        formats:
          files: ["${base-path}/card/**", "${base-path}/algo/**", "!${base-path}/card/{emu,terminal,pcsc,vpcd}/**", "!$test"]
          deny:
            - {pkg: simkit/cmd, desc: *up}
            - {pkg: simkit/internal/cli, desc: *up}
            - {pkg: simkit/internal/host, desc: *up}
            - {pkg: simkit/internal/lab, desc: *up}
            - {pkg: simkit/internal/phone, desc: *up}
            - {pkg: simkit/internal/keys, desc: *up}
            - {pkg: simkit/card/emu, desc: *up}
            - {pkg: simkit/card/terminal, desc: *up}
            - {pkg: simkit/card/pcsc, desc: *up}
            - {pkg: simkit/card/vpcd, desc: *up}
            - {pkg: simkit/profiles, desc: *up}
            - {pkg: simkit/hsm, desc: *up}
            - {pkg: simkit/internal/reader, desc: *up}
            - {pkg: simkit/internal/content, desc: *up}
        base:
          files: ["${base-path}/internal/base/**", "!$test"]
          list-mode: lax
          allow: [simkit/internal/base/]
          deny:
            - {pkg: simkit/, desc: *up}
    misspell:
      ignore-rules: [adn]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
