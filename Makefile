PYTHON ?= python3
BIN := .venv/bin
SEISROBUST := $(BIN)/seisrobust
INSTALLED := .venv/.installed
TESTABLE := .venv/.testable

.PHONY: install demo test test-slow test-bounds lint wheel-check lowest-check bench bench-acquired bench-land bench-lines bench-records bench-scale bench-transforms bench-viewer gallery reproduce clean

install: $(INSTALLED)

# pip would write bytecode on one core, and for much that is seldom or never imported.
define install-with
$(PYTHON) -m venv .venv
$(BIN)/pip install --quiet --no-compile --editable '.[$1]'
-$(BIN)/python -m compileall -qq -j 0 -x '/(tests|mypyc?|playwright|plotly|sqlalchemy)/' seisrobust .venv/lib
touch $(TESTABLE) $@
endef

$(INSTALLED): pyproject.toml
	$(call install-with,dev)

# The demo and the first tier of tests need no linter and no browser.
$(TESTABLE): pyproject.toml
	$(call install-with,test)

demo: $(TESTABLE)
	mkdir -p data/shots
	cp configs/flows/marine.yaml data
	$(SEISROBUST) synth line data/shots --write-times data/times.csv --overwrite
	$(SEISROBUST) run data/marine.yaml data/shots data/stack.sgy --log data/job.log --overwrite
	$(SEISROBUST) qc data/deblended.sgy --input data/shots --times data/times.csv \
		--report data/report.html > data/qc.txt
	@echo "Stack: data/stack.sgy. Report: data/report.html. To look through the shots:"
	@echo "  $(SEISROBUST) view data/shots data/deblended.sgy --log data/job.log"

test: $(TESTABLE)
	$(BIN)/pytest --numprocesses auto --dist worksteal -m "not slow" --ignore tests/viewer/test_page.py

test-slow: $(INSTALLED)
	$(BIN)/pytest --numprocesses auto --dist worksteal -m slow

test-bounds: $(INSTALLED)
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$(CURDIR)/.venv/bounds-cache $(BIN)/pytest \
		--numprocesses auto -m "not slow" \
		--ignore tests/kernels/test_jit.py tests/kernels tests/core tests/operators \
		tests/inversion/test_group_radon.py

node_modules: package-lock.json
	npm ci --silent
	touch $@

lint: $(INSTALLED) node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npx eslint
	npx prettier --log-level warn --check seisrobust/viewer/static

wheel-check: $(INSTALLED)
	PYTHON=$(BIN)/python .ci/check-install

lowest-check: $(INSTALLED)
	PYTHON=$(BIN)/python .ci/check-lowest

bench: $(INSTALLED)
	-$(BIN)/pip install --quiet pydrr
	$(BIN)/python -m benchmarks.seismic_unix
	$(BIN)/python -m benchmarks.speed

bench-acquired: $(INSTALLED)
	$(BIN)/python -m benchmarks.acquired

bench-land: $(INSTALLED)
	$(BIN)/python -m benchmarks.land

bench-records: $(INSTALLED)
	$(BIN)/python -m benchmarks.records $(RECORDS)

bench-lines: $(INSTALLED)
	$(BIN)/python -m benchmarks.lines $(LINES)

gallery: $(INSTALLED)
	$(BIN)/python -m benchmarks.gallery

bench-scale: $(INSTALLED)
	$(BIN)/python -m benchmarks.scale

bench-transforms: $(INSTALLED)
	$(BIN)/python -m benchmarks.transforms

bench-viewer: $(INSTALLED)
	$(BIN)/python -m benchmarks.viewer

reproduce: $(INSTALLED)
	$(BIN)/python -m benchmarks.reproduce

clean:
	git clean -fdX data
