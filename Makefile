PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: lab test lint bench experiments browser

lab: $(VENV)/.lab
	$(BIN)/jupyter lab --ip=127.0.0.1 $(if $(filter 0,$(shell id -u)),--allow-root) $(LAB_OPTIONS) \
		--ServerApp.root_dir=. --LabApp.default_url=/lab/tree/notebooks/01_quickstart.ipynb

test: lint browser
	$(BIN)/pytest -n 2 --dist loadfile
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/pytest --nbval --nbval-current-env notebooks

lint: $(VENV)/.dev node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npm run --silent lint

bench: $(VENV)/.lab
	$(BIN)/python -m pip install --quiet -e '.[bench]'
	$(BIN)/python -m benchmarks.speed

experiments: $(VENV)/.lab
	$(BIN)/python -m benchmarks.targets
	$(BIN)/python -m benchmarks.paper
	$(BIN)/python -m benchmarks.real_data

# The Chromium on PATH, or else Debian's (as root), or else Playwright's own.
browser: $(VENV)/.dev
	@command -v chromium || command -v chromium-browser || command -v google-chrome \
		|| { [ "$$(id -u)" = 0 ] && command -v apt-get && apt-get update -qq && apt-get install -y -qq chromium; } \
		|| $(BIN)/playwright install chromium

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.lab: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e '.[lab]'
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e '.[lab,dask,dev]'
	touch $@ $(VENV)/.lab

node_modules/.installed: package.json
	npm install --no-audit --no-fund --no-package-lock
	touch $@
