# Each target makes its own environment in .venv, from the versions in requirements.lock.

ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
else
PYTHON ?= python3
BIN := .venv/bin
endif
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile \
	-c requirements.lock
STUBS := .venv/micropython-stubs

.PHONY: demo test hil lint bench tables lock

demo: .venv/.run
	$(BIN)/pistonlab demo

test: .venv/.dev
	$(BIN)/python -m pytest -n auto --dist worksteal

hil: .venv/.dev
	$(BIN)/python -m pytest hil/tests

lint: .venv/.dev $(STUBS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --config-file firmware/mypy.ini

bench: .venv/.dev
	$(BIN)/python -m tests.benchmarks

tables: .venv/.dev
	$(BIN)/python tools/fit_gases.py
	$(BIN)/python tools/make_tables.py

# Versions only, so that it serves with any package index.
lock: .venv/.dev
	$(BIN)/python -m uv pip compile --quiet --universal --python-version 3.11 --all-extras \
		--no-header --no-annotate pyproject.toml -o requirements.lock

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml requirements.lock | .venv/pyvenv.cfg
	$(INSTALL) -e .
	@echo installed > $@

.venv/.dev: pyproject.toml requirements.lock | .venv/pyvenv.cfg
	$(INSTALL) -e ".[dev]"
	@echo installed > $@

# Apart from the other packages, since they replace the standard library's stubs.
$(STUBS): | .venv/pyvenv.cfg
	$(INSTALL) --target $@ micropython-rp2-stubs==1.28.0.post4 micropython-stdlib-stubs==1.28.0.post6
