PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
RUNNABLE := .venv/.runnable
KERNEL := scripts/build_kernel.py $(wildcard shared/quakerisk/engine/kernel/*.[ch])

.PHONY: install demo serve test lint bench openapi lock

install: $(INSTALLED)

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check uv

# Compiled bytecode takes several seconds off the first start.
PIP_INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode
COMPILE := $(BIN)/python -m compileall -q shared services migrations

# The product alone. The lock file only pins its versions here, and adds no tool.
$(RUNNABLE): pyproject.toml requirements.lock $(KERNEL) | $(BIN)/uv
	$(PIP_INSTALL) -c requirements.lock -e .
	$(COMPILE)
	touch $@

$(INSTALLED): pyproject.toml requirements.lock $(KERNEL) | $(BIN)/uv
	$(PIP_INSTALL) -r requirements.lock -e .
	$(COMPILE)
	touch $@ $(RUNNABLE)

demo: $(RUNNABLE)
	$(BIN)/quakerisk assess examples/made_up_portfolio.csv

serve: $(RUNNABLE)
	$(BIN)/quakerisk serve

# A third process keeps two cores busy while the others wait for their servers.
test: install
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: install
	$(BIN)/python -m benchmarks

openapi: install
	$(BIN)/python -m quakerisk.api.openapi > openapi/openapi.json

lock: | $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-header \
		--no-annotate pyproject.toml -o requirements.lock
