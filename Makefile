# Everything runs in a virtual environment that the first command makes.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint

demo: $(VENV)/product
	$(BIN)/python demo/run.py demo-output

test: $(VENV)/tools
	$(BIN)/python -m pytest -n auto

lint: $(VENV)/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(VENV)/product: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/tools: $(VENV)/product
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	touch $@
