PYTHON ?= python3
VENV := .venv
INSTALL := $(VENV)/bin/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test lint bench

demo: $(VENV)/.product
	$(VENV)/bin/gaugewatch demo $(ARGS)

test: $(VENV)/.tools
	$(VENV)/bin/pytest -n 3 --dist worksteal $(ARGS)

lint: $(VENV)/.tools
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

bench: $(VENV)/.tools
	$(VENV)/bin/python -m benchmarks.speed $(ARGS)

$(VENV)/.product: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "gaugewatch needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	@echo "Installing into $(VENV); this takes a minute, once."
	$(INSTALL) -e .
	touch $@

$(VENV)/.tools: $(VENV)/.product
	$(INSTALL) -e '.[test,lint]'
	touch $@
