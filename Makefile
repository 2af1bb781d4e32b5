# Every cargo command names the whole workspace, so that its dependencies are built once, with one set of features.
CARGO_BUILD := cargo build --workspace --locked
CARGO_TEST := cargo test --workspace --locked
BALLAST := target/debug/ballast
IDL := target/idl/ballast.json
PROGRAM_SOURCES := $(shell find programs/ballast crates/engine/src -type f)
APP_SOURCES := $(shell find app crates/wasm -type d \( -name node_modules -o -name dist \) -prune -o -type f ! -name '*.wasm' -print)
TERMINAL := app/terminal/dist/index.html
PACKAGES := app/node_modules/.package-lock.json
VENV := target/venv
PYTHON_TOOLS := $(VENV)/.installed

.PHONY: help demo localnet build command bytecode planner generate test test-rust test-app test-python test-deploy test-cluster server lint bench bench-services profile soak dist
.NOTPARALLEL:

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-15s %s\n", $$1, $$2 }' Makefile

demo: command ## Trade, close and liquidate on a local validator
	$(BALLAST) demo

localnet: $(TERMINAL) command ## Run a whole exchange, with its terminal at http://127.0.0.1:8080
	$(BALLAST) localnet --port 8080

build: $(TERMINAL) planner command $(IDL) ## Build the bytecode, the IDL, the TypeScript SDK, the terminal and the command

command: bytecode
	@test -x $(BALLAST) || echo "Building the command and its validator. The first time takes about 10 minutes on two cores."
	$(CARGO_BUILD) --bin ballast

bytecode:
	@test -f target/deploy/ballast.so || echo "Building the bytecode. The first time takes about 5 minutes on two cores, most of it for the toolchain."
	toolchain/build.sh target/deploy/ballast.so

$(IDL): $(PROGRAM_SOURCES)
	$(CARGO_BUILD) --bin ballast-idl
	CARGO_TARGET_DIR=$(CURDIR)/target/idl-build target/debug/ballast-idl programs/ballast $@

$(PACKAGES): app/package-lock.json
	cd app && npm ci --no-audit --no-fund

$(PYTHON_TOOLS): python/requirements-dev.txt scripts/mutants/requirements.txt python/pyproject.toml
	python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check --requirement python/requirements-dev.txt --editable python
	touch $@

$(TERMINAL): $(PACKAGES) $(APP_SOURCES) $(PROGRAM_SOURCES)
	cd app && npm run build-library --workspace sdk && npm run build --workspace terminal

# Only `@ballast/sdk/deploy` needs it, so the demo and the local network do not wait for it.
planner:
	cd app && npm run build-planner --workspace sdk

generate: command $(IDL) $(PACKAGES) $(PYTHON_TOOLS) ## Write the SDKs' generated code from the IDL and the OpenAPI document
	cd app && npm run generate
	$(VENV)/bin/python python/scripts/generate.py

test: test-rust test-app test-python test-deploy ## Run every test but that of a cluster

test-rust: build
	$(CARGO_TEST)

test-app: build
	app/terminal/scripts/install-chromium.sh
	cd app && npm run check-generated && npm test

test-python: command $(PYTHON_TOOLS)
	$(VENV)/bin/python python/scripts/generate.py --check
	cd python && ../$(VENV)/bin/pytest

test-deploy:
	scripts/check-deploy.sh

test-cluster: build ## Deploy, upgrade and crash an exchange on Agave's own validator
	scripts/test-cluster.sh

server: $(TERMINAL) ## Build the optimised command for a server: no validator, and no bytecode toolchain
	cargo build --release --locked -p ballast-cli --no-default-features

lint: $(TERMINAL) $(PYTHON_TOOLS) ## Run rustfmt, clippy, ESLint, tsc, ruff and mypy
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- -D warnings
	cargo tree --locked -p ballast-api -e normal --prefix none | awk '/^(axum|rusqlite) / { print "ballast-api links " $$1; exit 1 }'
	cargo clippy --locked -p ballast-cli --no-default-features -- -D warnings
	cargo tree --locked -p ballast-cli --no-default-features -e normal,build --prefix none | awk '/^(surfpool-core|litesvm|ballast-sandbox) / { print "the server build links " $$1; exit 1 }'
	cd app && npm run lint && npm run typecheck
	$(VENV)/bin/ruff format --check && $(VENV)/bin/ruff check && $(VENV)/bin/mypy

bench: bytecode ## Measure every operation's compute units, and redraw the chart
	$(CARGO_BUILD) --bin ballast-bench
	target/debug/ballast-bench --chart docs/performance.svg

bench-services: ## Measure the relayer and the keeper, optimised
	cargo build --release --locked -p ballast-cli -p ballast-relayer -p ballast-keeper \
		--example relayer_bench --example keeper_bench --example keeper_latency
	target/release/examples/relayer_bench
	target/release/examples/keeper_bench
	target/release/examples/keeper_latency

OPERATION ?= Fill against 1 maker
profile: ## Show where OPERATION spends its instructions (needs llvm-symbolizer)
	SBF_PROFILING=1 toolchain/build-sbf.sh programs/ballast target/profile/traced.so --features registry-toolchain
	$(CARGO_BUILD) --bin ballast-bench
	rm -rf target/profile/trace
	SBF_TRACE_DIR=target/profile/trace target/debug/ballast-bench --bytecode target/profile/traced.so --trace '$(OPERATION)'
	toolchain/profile.py target/sbf/traced.o target/profile/trace

soak: bytecode ## Run the property tests long: 10 million steps on the engine, 100,000 on the bytecode, and 200 kills of the relayer
	BALLAST_ENGINE_STEPS=10000000 $(CARGO_TEST) --test rules property -- --nocapture
	BALLAST_BYTECODE_STEPS=100000 $(CARGO_TEST) --test scenarios soak -- --nocapture
	BALLAST_KILLS=200 $(CARGO_TEST) --test relayer kills_behind -- --nocapture

dist: bytecode $(IDL) $(TERMINAL) planner $(PYTHON_TOOLS) ## Pack the optimised command, bytecode, IDL, terminal, npm package and wheel into dist/
	scripts/dist.sh
