PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test bench generated

demo: $(VENV)/.base
	@command -v pw-jack >/dev/null && pgrep -x pipewire >/dev/null || tools/system-packages jackd=jackd2
	$(BIN)/jackkaraoke demo

test: $(VENV)/.dev
	@tools/system-packages jackd=jackd2 oscsend=liblo-tools chromium=chromium
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/pytest -n 2 --dist loadfile
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -n 2 --dist loadfile tests/dsp tests/plugins tests/whole/test_rack.py

# make bench DATA=folder [ARGS="sections and flags"]; docs/figures.md says what goes in the folder.
bench:
	@$(PYTHON) -m benchmarks --data "$(DATA)" $(ARGS) --check
	@$(MAKE) --no-print-directory --silent $(VENV)/.bench >&2
	@$(MAKE) --no-print-directory --silent $(VENV)/.matchmaker >&2 || echo "Going on without Matchmaker." >&2
	@tools/system-packages jackd=jackd2 lv2file=lv2file x42-fat1=x42-plugins >&2
	@$(BIN)/python -m benchmarks --data "$(DATA)" $(ARGS)

generated: $(VENV)/.base
	$(BIN)/python tools/generate.py

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed." if sys.version_info < (3, 11) else 0)'
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || tools/system-packages ensurepip=python3-venv
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ $(VENV)/.base

$(VENV)/.bench: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[bench]'
	@touch $@ $(VENV)/.base

# A peer that needs numpy 1, and Python 3.12 at the latest.
$(VENV)/.matchmaker: | $(BIN)/pip
	$(PYTHON) -m venv $(VENV)/matchmaker
	$(VENV)/matchmaker/bin/pip install --quiet pymatchmaker==0.3.0
	@touch $@
