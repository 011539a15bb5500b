PYTHON ?= $(shell command -v python3.11 || command -v python3)
VENV ?= .venv
BIN := $(VENV)/bin
ARGS ?=

.PHONY: run test drills soak fuzz lint bench wheel lock openapi

run: $(VENV)/.run
	$(BIN)/obligor serve $(ARGS)

test: $(VENV)/.dev $(VENV)/generator/.installed
	-$(BIN)/python -m app.warmup  # compiles each kernel once, and not in every test process
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -m "not drill" $(ARGS)

drills: $(VENV)/.dev
	$(BIN)/pytest -m drill $(ARGS)

soak: $(VENV)/.dev
	$(BIN)/python -m tests.drills.soak $(ARGS)

fuzz: $(VENV)/.dev
	$(BIN)/python -m tests.drills.fuzzing $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ARGS)

wheel: $(VENV)/.dev
	$(BIN)/python -m build --wheel
	$(BIN)/python -m build --wheel --outdir dist client

openapi: $(VENV)/.dev
	$(BIN)/python -m scripts.write_openapi

# Pins every dependency of pyproject.toml. Add ARGS=--upgrade to move the pins.
COMPILE := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate $(ARGS)
lock: $(VENV)/.dev
	$(COMPILE) pyproject.toml --group dev --group bench -o requirements/bench.txt
	$(COMPILE) pyproject.toml --group dev -c requirements/bench.txt -o requirements/dev.txt
	$(COMPILE) pyproject.toml -c requirements/bench.txt -o requirements/run.txt
	$(COMPILE) --group generator -o requirements/generator.txt

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/generator/.installed: requirements/generator.txt | $(BIN)/python
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check -r $<
	touch $@

$(VENV)/.%: requirements/%.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r $<
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --editable .
	touch $@
