PYTHON ?= python3
BIN := .venv/bin
SEISROBUST := $(BIN)/seisrobust
INSTALLED := .venv/.installed

.PHONY: install demo test test-bounds lint wheel-check lowest-check bench bench-acquired bench-records bench-scale bench-transforms gallery reproduce clean

install: $(INSTALLED)

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

demo: $(INSTALLED)
	$(SEISROBUST) synth blended data/pseudo.sgy --write-times data/navigation.csv
	$(SEISROBUST) synth unblended data/shots.sgy
	$(SEISROBUST) deblend data/pseudo.sgy data/deblended.sgy --times data/navigation.csv \
		--write-times data/times.csv
	$(SEISROBUST) qc data/deblended.sgy --input data/pseudo.sgy --reference data/shots.sgy \
		--times data/times.csv --report data/report.html --figure data/deblended.png > data/qc.txt
	@sed -n 's|^S/N *\(.*\) (input: \(.*\))|S/N before: \2\nS/N after:  \1|p' data/qc.txt
	@echo "Report: data/report.html"

test: $(INSTALLED)
	$(BIN)/pytest --numprocesses auto --dist worksteal

test-bounds: $(INSTALLED)
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$(CURDIR)/.venv/bounds-cache $(BIN)/pytest \
		--numprocesses auto \
		--ignore tests/kernels/test_jit.py tests/kernels tests/core tests/operators \
		tests/inversion/test_group_radon.py

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: $(INSTALLED)
	PYTHON=$(BIN)/python .ci/check-install

lowest-check: $(INSTALLED)
	PYTHON=$(BIN)/python .ci/check-lowest

bench: $(INSTALLED)
	-$(BIN)/pip install --quiet pydrr
	$(BIN)/python -m benchmarks.speed

bench-acquired: $(INSTALLED)
	$(BIN)/python -m benchmarks.acquired

bench-records: $(INSTALLED)
	$(BIN)/python -m benchmarks.records $(RECORDS)

gallery: $(INSTALLED)
	$(BIN)/python -m benchmarks.gallery

bench-scale: $(INSTALLED)
	$(BIN)/python -m benchmarks.scale

bench-transforms: $(INSTALLED)
	$(BIN)/python -m benchmarks.transforms

reproduce: $(INSTALLED)
	$(BIN)/python -m benchmarks.reproduce

clean:
	git clean -fdX data
