# Needs only Python 3.11+ and make. uv goes into .uv/, the locked packages into .venv/.
PYTHON ?= python3
UV := .uv/bin/uv
BIN := .venv/bin
SYNC := $(UV) sync --quiet --frozen --compile-bytecode --all-extras --python .uv/bin/python
RUNNABLE := .venv/.runnable
INSTALLED := .venv/.installed

# Without cached bytecode, each process of a stack takes several seconds longer to start.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run up install test test-browser fuzz lint bench soak

run: $(RUNNABLE)  ## Send examples/ through the queue and write results/
	$(BIN)/ddc run examples -o results

up: $(RUNNABLE)  ## Run the whole stack, with Flower, until Ctrl-C
	$(BIN)/ddc up

install: $(INSTALLED)

test: $(INSTALLED)
	$(BIN)/pytest -n 4 --dist loadfile --no-loadscope-reorder

test-browser: $(INSTALLED)  ## Needs chromium on PATH
	$(BIN)/pytest -n 2 --dist loadfile tests/browser

fuzz: $(INSTALLED)  ## Damaged files for every parser, with a new seed each time
	FUZZ_EXAMPLES=$(or $(EXAMPLES),5000) $(BIN)/pytest tests/shared/formats/test_fuzz.py --timeout 0

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks.engine
	$(BIN)/python -m benchmarks.largest
	$(BIN)/python -m benchmarks.queue
	$(BIN)/python -m benchmarks.store
	$(BIN)/python -m benchmarks.campaign
	$(BIN)/python -m benchmarks.report
	$(BIN)/python -m benchmarks.fleet
	$(BIN)/python -m benchmarks.run
	$(BIN)/python -m benchmarks.first_use
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.reading_back
	$(BIN)/python -m benchmarks.netting
	$(BIN)/python -m benchmarks.risk
	$(BIN)/python -m benchmarks.shop
	$(BIN)/python -m benchmarks.night mixed
	$(BIN)/python -m benchmarks.night together

soak: $(INSTALLED)  ## 50,000 jobs under 500 random faults, on SQLite and on PostgreSQL
	$(BIN)/python -m benchmarks.soak
	$(BIN)/python -m benchmarks.soak --postgresql

$(UV):
	$(PYTHON) -m venv .uv
	.uv/bin/pip install --quiet uv==0.13.15

# The tools for development are a quarter of all packages by size, so a first run does not wait for them.
$(RUNNABLE): pyproject.toml uv.lock | $(UV)
	$(SYNC) --no-dev --inexact
	@touch $@

$(INSTALLED): pyproject.toml uv.lock | $(UV)
	$(SYNC)
	@touch $@ $(RUNNABLE)
