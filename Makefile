SOURCES := $(shell find src operator -name '*.ts' -o -name '*.tsx' -o -path 'src/console/web/*' -type f)
RUN := node --import tsx
BIN := node_modules/.bin
LINTERS := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/yangloom/linters-$(firstword $(shell cksum <tools/linters.txt))
JOBS := 3
# The longest first, so that none of them is left to run alone at the end.
LONGEST := $(wildcard test/e2e/*crash.test.ts test/soak/*.test.ts)
LONG := $(LONGEST) $(filter-out $(LONGEST),$(wildcard test/e2e/*.test.ts))
TESTS := $(LONG) $(filter-out $(LONG),$(sort $(shell find test -name '*.test.ts')))

.PHONY: help build demo test lint format crds kustomize kind-demo kind-test bench soak fuzz corpus clean

help: ## List these tasks
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile

node_modules/.package-lock.json: package.json package-lock.json
	npm ci --ignore-scripts --no-audit

$(LINTERS)/bin/mypy:
	python3 -m venv $(LINTERS)
	$(LINTERS)/bin/pip install -q --disable-pip-version-check -r tools/linters.txt

dist/yangloom.cjs: node_modules/.package-lock.json tools/build.ts $(SOURCES)
	$(RUN) tools/build.ts

build: dist/yangloom.cjs ## Install the dependencies and build bin/yangloom

demo: build ## Plan, apply, change and delete a service in a local lab
	@bin/yangloom demo

test: build ## Lint, check types, and run every test; ONLY=file runs one file, JOBS=… that many at once
	@bash tools/install-peers.sh
	@$(MAKE) --no-print-directory lint
	@# Beforehand, or tests that run side by side would each build them.
	@$(if $(ONLY),,$(RUN) tools/binary.ts etcd kube-apiserver kubectl helm kube-controller-manager >/dev/null)
	@# The tests dial nothing outside and lose no power, so they spare each Node its certificates, and etcd its syncs.
	@env -u NODE_EXTRA_CA_CERTS ETCD_UNSAFE_NO_FSYNC=true \
		$(BIN)/mocha --reporter ./test/support/reporter.cjs $(or $(ONLY),--parallel --jobs $(JOBS) $(TESTS))

lint: node_modules/.package-lock.json $(LINTERS)/bin/mypy ## Run the linter on all code, and the type checker on the source
	$(BIN)/biome check --error-on-warnings
	$(BIN)/tsc
	$(BIN)/tsc -p src/console/web
	$(LINTERS)/bin/ruff check
	$(LINTERS)/bin/ruff format --check
	$(LINTERS)/bin/mypy python $(wildcard examples/*/packages/*/python bench/packages/*/python)

format: node_modules/.package-lock.json $(LINTERS)/bin/mypy ## Format the code
	$(BIN)/biome check --write
	$(LINTERS)/bin/ruff check --fix
	$(LINTERS)/bin/ruff format

crds: node_modules/.package-lock.json ## Write crds/ from src/kube/kinds
	$(RUN) tools/write-crds.ts

kustomize: node_modules/.package-lock.json ## Write kustomize/yangloom.yaml from the chart
	helm=$$($(RUN) tools/binary.ts helm) && { echo '# Written by `make kustomize` from charts/yangloom.' && \
		"$$helm" template yangloom charts/yangloom -n yangloom-system --set crds.install=false; } >kustomize/yangloom.yaml

kind-demo: build ## Run the chart and a service in a kind cluster, and leave it running; needs Docker
	@bash tools/kind.sh demo

kind-test: build ## The same, then kill pods, upgrade, uninstall, and delete the cluster
	@bash tools/kind.sh test

bench: build ## Measure speed and API writes; ONLY=name runs one part, CORPUS=dir adds outside models
	@bash tools/install-peers.sh ansible
	@# Bundled as the product is: tsx names each closure as it is made, which costs more than most of them do.
	@$(BIN)/esbuild bench/main.ts --bundle --packages=external --platform=node --format=esm --log-level=warning --outfile=dist/bench.js
	@node dist/bench.js $(ONLY)

soak: build ## Make random changes and faults for 30 minutes, and check every device; MINUTES=…, SEED=…
	@bash tools/install-peers.sh
	@bash test/soak/run.sh

fuzz: build ## Fuzz each parser for ten minutes; ONLY=name, MINUTES=…, SEED=…
	@$(RUN) test/fuzz/main.ts $(ONLY)

corpus: build ## Compile all under DIR=… (imports from INCLUDE=…) and play its Python services (more sessions in INPUTS=…), or just those that match ONLY=…
	@$(RUN) tools/corpus.ts $(DIR) $(INCLUDE)

clean: ## Remove what was built
	rm -rf dist node_modules
