PREFIX ?= /usr/local
VERSION ?= $(shell git describe --tags --match 'v[0-9]*' --dirty 2>/dev/null || git log -1 --date=format:%Y%m%d --format=v0.0.0+%cd.%h 2>/dev/null || echo v0.0.0)
TARGETS ?= linux/amd64 linux/arm64 linux/arm darwin/amd64 darwin/arm64 windows/amd64
FUZZTIME ?= 1m
FOR ?= 10m
SEED ?= $(shell date +%s)
SEQUENCES ?= 1000000000
LINTER = github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
SOURCES = go.mod go.sum $(shell find algo card cmd hsm internal profiles -name testdata -prune -o -type f -print)
# The race detector needs a C compiler. No dependency may be built without it: one that lends the program
# its copy of a generic function makes it report races that are none.
RACE ?= $(if $(filter 1,$(shell go env CGO_ENABLED)),-race)

.PHONY: build install uninstall demo test lint simulate bench fuzz docs dist clean

build:
	scripts/build.sh '$(VERSION)' bin
	@touch -c bin/simemu bin/simperso

# Under sudo, Go is often not on the PATH, so install takes the programs as they are if they are current.
bin/simperso: $(SOURCES)
	@$(MAKE) --no-print-directory build

install: bin/simperso
	scripts/install.sh bin '$(DESTDIR)$(PREFIX)'

uninstall:
	for p in simemu simperso; do (cd '$(DESTDIR)$(PREFIX)' && rm -f bin/$$p share/man/man1/$$p.1 \
		share/bash-completion/completions/$$p share/zsh/site-functions/_$$p share/fish/vendor_completions.d/$$p.fish); done
	rm -rf '$(DESTDIR)$(PREFIX)/share/doc/simkit'

demo: build
	@PATH="$(CURDIR)/bin:$$PATH" scripts/demo.sh

# The race detector makes a test several times slower, so it goes to the packages that start goroutines, and to
# the end-to-end tests. Many of those wait for a peer, so more of them run at once than there are cores.
CONCURRENT = $(sort ./internal/test/e2e/ $(dir $(shell grep -rlE --include='*.go' --exclude='*_test.go' '^[[:space:]]*go |\.Go\>' .)))
test:
	go test $(filter-out $(CONCURRENT:./%/=simkit/%),$(shell go list ./...))
	go test $(RACE) -parallel=6 $(CONCURRENT)

lint:
	@test -z "$$(gofmt -l .)" || { echo 'gofmt would change:'; gofmt -l .; exit 1; }
	go run $(LINTER) run

simulate:
	go test -count=1 -timeout=0 -v -run=TestSimulation ./internal/test/simulation -seed=$(SEED) -sequences=$(SEQUENCES) -for=$(FOR)

bench:
	go test -count=1 -timeout=30m -run='^$$' -bench=. -benchtime=1x \
		$$(pkg-config --exists libosmogsm 2>/dev/null && echo -tags=libosmocore) ./internal/test/e2e

fuzz:
	@set -e; for package in $$(go list ./...); do for target in $$(go test -list='^Fuzz' $$package | grep '^Fuzz'); do \
		echo "$$package $$target"; go test -run='^$$' -fuzz="^$$target$$" -fuzztime=$(FUZZTIME) -fuzzminimizetime=10x $$package; done; done

docs: build
	for p in simemu simperso; do bin/$$p manual markdown >docs/$$p.md; done
	bin/simperso files --markdown >docs/files.md

dist: build
	rm -rf dist
	set -e; for target in $(TARGETS); do \
		mkdir -p dist/$$target; scripts/licences.sh $$target >dist/$$target/third-party-licences.txt; done
	set -e; for target in $(TARGETS); do \
		GOOS=$${target%/*} GOARCH=$${target#*/} scripts/build.sh '$(VERSION)' dist/$$target $(DISTFLAGS); done
	scripts/package.sh '$(VERSION)' $(TARGETS)

clean:
	rm -rf bin dist
