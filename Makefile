GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT := bin/golangci-lint-$(GOLANGCI_LINT_VERSION)
FUZZTIME ?= 1m

.PHONY: build test lint interop fuzz soak bench dist clean

build: ## bin/isigw, a static binary
	CGO_ENABLED=0 go build -trimpath -o bin/isigw ./cmd/isigw

test: ## every test that needs only Go, with the race detector
	go test -race ./...

lint: $(GOLANGCI_LINT) ## go vet and golangci-lint, on the tests too
	go vet -tags interop,soak ./...
	$(GOLANGCI_LINT) run

$(GOLANGCI_LINT):
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)
	mv bin/golangci-lint $@

interop: ## the tests against other implementations; .ci/run lists the packages that they need
	tools/interop

fuzz: ## every fuzz target, each for FUZZTIME
	tools/fuzz $(FUZZTIME)

soak: ## a million messages through faults, on loopback
	go test -tags soak -run '^TestSoak$$' -timeout 20m -v ./internal/faults

bench: ## the gateway beside a bare relay
	go run ./interop/bench

dist: ## archives and Debian packages, in dist/
	go run ./packaging/dist

clean:
	rm -rf bin dist
