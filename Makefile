PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint validate paper showdown policies

demo: $(VENV)/installed
	$(BIN)/macsim run quickstart

test: $(VENV)/installed-dev
	$(BIN)/pytest -n auto

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

validate: $(VENV)/installed-dev
	$(BIN)/python -m tests.validation.checks
	$(BIN)/python -m tests.validation.intervals
	$(BIN)/python -m tests.validation.mutations

paper: $(VENV)/installed
	$(BIN)/python results/paper/simulations.py
	$(BIN)/python results/paper/training.py

showdown: $(VENV)/installed
	$(BIN)/python results/showdown/simulations.py

policies: $(VENV)/installed
	for n in 2 3 4 5 6 7 8; do $(BIN)/macsim train --terminals $$n --out policies/best-$$n.npz || exit; done
	for n in 2 3 4 5 6 7 8; do $(BIN)/macsim train --terminals $$n --costs 0.07,1,1 --out policies/short-idle-$$n.npz || exit; done

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/installed
