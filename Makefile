# Each target makes the virtual environment that it needs, from the pins in requirements.txt.
PYTHON ?= python3
VENV ?= .venv
ARGS ?= planner=decoupled terrain.level=3
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check --constraint requirements.txt
# Installing compiles nothing, so without bytecode on disk every process would compile all that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint rl pins

run: $(VENV)/.run
	$(BIN)/python -m harness $(ARGS)

test: $(VENV)/.dev
	$(BIN)/python -m pytest -q -n auto --dist worksteal

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Adds Stable-Baselines3 and PyTorch, which only training needs. Without them its tests are skipped.
rl: $(VENV)/.run
	$(INSTALL) --editable '.[rl]'

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml requirements.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

$(VENV)/.dev: pyproject.toml requirements.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	touch $@

pins:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --no-header --no-annotate -o requirements.txt
