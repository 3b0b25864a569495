PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-all lint bench

demo: .venv/.runtime
	$(BIN)/python scripts/simulate_device.py build/demo/simulated.csv
	$(BIN)/pvchar ingest examples/
	$(BIN)/pvchar ingest build/demo/simulated.csv
	$(BIN)/pvchar history "Simulated module"
	$(BIN)/python scripts/simulate_lot.py build/demo/lot
	$(BIN)/pvchar ingest build/demo/lot
	$(BIN)/pvchar check SIM-305 --output build/demo/verdicts.xlsx; test $$? -eq 1  # ten modules and two strings fail
	$(BIN)/pvchar report
	@echo "To browse the results, run $(BIN)/pvchar view and open the address that it prints."

test: .venv/.dev
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

test-all: test
	$(BIN)/pytest -n 2 --dist loadfile -m slow

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.bench
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/.runtime

.venv/.bench: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev,bench]"
	touch $@ .venv/.dev .venv/.runtime
