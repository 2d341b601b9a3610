PYTHON ?= python3
BIN := .venv/bin

.PHONY: calibration validation demo test lint benchmark

demo: .venv/.installed
	$(BIN)/sonar demo --out out/demo

test: .venv/.installed-dev
	$(BIN)/pytest -n 2 --dist loadgroup

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/.installed-benchmark
	$(BIN)/python -m benchmarks

# These two renew what ships, from the data folder that SONAR_DATA names.
calibration: .venv/.installed
	$(BIN)/sonar calibrate --out out/calibration
	cp out/calibration/parameters.json sonar/data/
	cp out/calibration/region.nc sonar/data/netherlands-2025.nc

validation: .venv/.installed
	$(BIN)/sonar validate backtest --full --out validation/backtest
	$(BIN)/sonar validate utrecht-1990 --data $(SONAR_DATA) --out validation/utrecht-1990
	mv validation/backtest/accuracy.json validation/utrecht-1990/utrecht-1986.json sonar/data/

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ .venv/.installed

.venv/.installed-benchmark: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[benchmark]"
	touch $@ .venv/.installed
