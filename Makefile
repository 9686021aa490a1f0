PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint validate searches lowest paper showdown policies

demo: $(VENV)/installed
	$(BIN)/macsim run quickstart

test: $(VENV)/installed-dev
	$(BIN)/pytest -n auto

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

.PHONY: docs site

# Writes docs/reference/ anew, and builds the site. Open build/site/index.html.
docs: $(VENV)/installed-docs
	$(BIN)/python -m docs.tools.reference
	$(MAKE) site

# A warning or a broken link fails it.
site: $(VENV)/installed-docs
	rm -rf build/site
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs . build/site

validate: $(VENV)/installed-dev
	$(BIN)/python -m tests.validation.checks
	$(BIN)/python -m tests.validation.intervals
	$(BIN)/python -m tests.validation.mutations

# Checks `tune` and `find` against exact answers.
searches: $(VENV)/installed-dev
	$(BIN)/python -m tests.validation.searches

# The oldest versions that pyproject.toml allows, in a scratch environment.
lowest:
	rm -rf build/lowest && $(PYTHON) -m venv build/lowest
	sed -n '/^dependencies/,/^learn/p' pyproject.toml | grep -o '"[a-z0-9-]*>=[0-9.]*' | tr -d '"' | sed 's/>=/==/' > build/lowest/pins
	build/lowest/bin/pip install --quiet --constraint build/lowest/pins ".[learn]" pytest hypothesis
	build/lowest/bin/macsim run quickstart --out build/lowest/quickstart
	build/lowest/bin/macsim run 2>&1 | grep "Missing argument"
	build/lowest/bin/pytest -q tests/cli tests/learn tests/report tests/scenario/arrivals

paper: $(VENV)/installed
	$(BIN)/python results/paper/simulations.py
	$(BIN)/python results/paper/training.py

showdown: $(VENV)/installed
	$(BIN)/python results/showdown/simulations.py
	$(BIN)/python results/showdown/page.py

policies: $(VENV)/installed
	for n in 2 3 4 5 6 7 8; do $(BIN)/macsim train --terminals $$n --out policies/best-$$n.npz || exit; done
	for n in 2 3 4 5 6 7 8; do $(BIN)/macsim train --terminals $$n --costs 0.07,1,1 --out policies/short-idle-$$n.npz || exit; done

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[docs]"
	touch $@ $(VENV)/installed

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $(VENV)/installed-docs
	touch $@ $(VENV)/installed

.PHONY: gallery pictures

# Runs every bundled scenario in full, checks what its description says, and writes docs/gallery/.
# It resumes from build/gallery/. ONLY="wifi bianchi" does a part.
gallery: $(VENV)/installed-dev
	$(BIN)/python -m docs.gallery.write $(ONLY)

pictures: $(VENV)/installed-dev
	$(BIN)/python -m docs.pictures.draw
