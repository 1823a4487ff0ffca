PYTHON ?= python3
PORT ?= 8501
BIN := .venv/bin
LOWEST := .venv/lowest
ON_ALL_CORES := --numprocesses=logical --maxprocesses=4 --dist=loadgroup

.PHONY: run test test-long setup lint benchmark

run: setup
	$(BIN)/chargeplan app --port $(PORT)

test: setup
	$(BIN)/pytest $(ON_ALL_CORES) -m "not long"

test-long: setup
	$(BIN)/pytest $(ON_ALL_CORES) -m long

.PHONY: try-wheel try-installs try-lowest

try-wheel: setup
	$(BIN)/pytest tests/install/trial.py -x -k wheel

try-installs: setup
	$(BIN)/pytest tests/install/trial.py

# pip cannot pick the lowest versions, so uv does. The test tools stay as they are pinned.
try-lowest: .venv/installed
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct -e . $(shell grep == requirements-dev.txt)
	$(LOWEST)/bin/chargeplan compile
	$(LOWEST)/bin/pytest $(ON_ALL_CORES) -m "not long"

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

benchmark: setup
	$(BIN)/python -m benchmarks.fleet_size
	$(BIN)/python -m benchmarks.siting
	$(BIN)/python -m benchmarks.simulation
	$(BIN)/python -m benchmarks.overstay
	$(BIN)/python -m benchmarks.pricing
	$(BIN)/python -m benchmarks.trucks
	$(BIN)/python -m benchmarks.vehicle_schedule
	$(BIN)/python -m benchmarks.corridor
	$(BIN)/python -m benchmarks.depot
	$(BIN)/python -m benchmarks.streets
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.sweeps
	$(BIN)/python -m benchmarks.pages

# The loops are compiled here, so that no first run waits for it. Later it only reads the cache.
setup: .venv/installed
	$(BIN)/chargeplan compile

.venv/installed: pyproject.toml requirements.txt requirements-dev.txt
	@$(PYTHON) -c "import sys; sys.exit('chargeplan needs Python 3.11 or newer; try: make PYTHON=python3.11' if sys.version_info < (3, 11) else 0)"
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements-dev.txt -e .
	touch $@
