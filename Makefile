PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Node comes in the environment too.
export PATH := $(abspath $(BIN)):$(PATH)

INSTALL := $(BIN)/python -m pip install --quiet --constraint $(VENV)/constraints.txt
INSTALL_PACKAGE := $(INSTALL) --no-build-isolation --editable
TEST_DATA := $(abspath $(or $(COLBM_EXPLORE_TEST_DATA),../shared/data))
PYTEST := $(BIN)/pytest -n 2 --dist loadfile

.PHONY: lab check test lint docs gallery notebooks bench experiments browser constraints

lab: $(VENV)/.lab
	$(BIN)/jupyter lab --ip=127.0.0.1 $(if $(filter 0,$(shell id -u)),--allow-root) $(LAB_OPTIONS) \
		--ServerApp.root_dir=. --LabApp.default_url=/lab/tree/notebooks/01_quickstart.ipynb

check: lint
	$(PYTEST) -m "not browser and not slow"

test: lint docs browser
	$(PYTEST)
	$(PYTEST) --nbval --nbval-current-env notebooks

lint: $(VENV)/.dev node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	npm run --silent lint

docs: $(VENV)/.dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs build/manual

gallery: $(VENV)/.dev
	$(BIN)/python docs/draw_gallery.py $(TEST_DATA)

# Saves new outputs in the notebooks, which `make test` compares with.
notebooks: $(VENV)/.dev
	COLBM_EXPLORE_DATA=$(TEST_DATA) $(BIN)/python -m notebooks.refresh

bench: $(VENV)/.dev browser
	$(INSTALL_PACKAGE) '.[bench]'
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.effects_speed
	$(BIN)/python -m benchmarks.browser

experiments: $(VENV)/.lab
	$(BIN)/python -m benchmarks.targets
	$(BIN)/python -m benchmarks.optima
	$(BIN)/python -m benchmarks.paper
	$(BIN)/python -m benchmarks.real_data
	$(BIN)/python -m benchmarks.effects_level
	$(BIN)/python -m benchmarks.replication

# The Chromium on PATH, or else Debian's (as root), or else Playwright's own.
browser: $(VENV)/.dev
	@command -v chromium || command -v chromium-browser || command -v google-chrome \
		|| { [ "$$(id -u)" = 0 ] && command -v apt-get && apt-get update -qq && apt-get install -y -qq chromium; } \
		|| $(BIN)/playwright install chromium

# The newest versions that fit together. Run `make test` before you commit them.
# pandas is named because anndata would otherwise hold it back.
constraints: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --upgrade uv
	printf '%s\n' editables hatchling pip 'pandas>=3' | $(BIN)/uv pip compile pyproject.toml - --quiet --upgrade \
		--all-extras --python-version 3.11 --python-platform linux --no-header --no-annotate -o constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# On an Intel Mac the last numba with a wheel is older than the tested one, and needs an older NumPy.
$(VENV)/constraints.txt: constraints.txt | $(BIN)/python
	if [ "$$(uname -sm)" = "Darwin x86_64" ]; then grep -vE '^(llvmlite|numba|numpy)==' $<; else cat $<; fi > $@

$(VENV)/.build: $(VENV)/constraints.txt
	$(INSTALL) pip hatchling editables
	touch $@

$(VENV)/.lab: pyproject.toml $(VENV)/.build
	$(INSTALL_PACKAGE) '.[lab]'
	touch $@

$(VENV)/.dev: pyproject.toml $(VENV)/.build
	$(INSTALL_PACKAGE) '.[lab,dask,docs,dev]'
	touch $@ $(VENV)/.lab

node_modules/.installed: package.json | $(VENV)/.dev
	npm install --no-audit --no-fund --no-package-lock
	touch $@
