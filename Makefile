PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo kernels test test-slow test-docs soak mutations lint bench baselines

demo: $(VENV)/.has-test
	@$(BIN)/python docs/demo.py build/demo.html

kernels: $(VENV)/.has-test
	$(BIN)/python tests/compile_kernels.py

test: kernels
	$(BIN)/pytest -q -n auto --dist worksteal

test-slow: kernels
	$(BIN)/pytest -q -n auto --dist worksteal -m slow

test-docs: kernels
	$(BIN)/pytest -q -m slow tests/test_docs.py

soak: kernels
	PYTHONPATH=tests $(BIN)/python -m soak $(if $(SEED),--seed $(SEED)) $(SOAK)

mutations: kernels
	PYTHONPATH=tests $(BIN)/python -m mutations $(FAULTS)

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.has-bench
	$(BIN)/python benchmarks/speed.py

baselines: $(VENV)/.has-test
	for method in $$($(BIN)/python -c "from analytic.registry import METHODS; print(*METHODS)"); do \
	  $(BIN)/sparesim check tests/baselines/networks.toml --method $$method \
	    --save-baseline tests/baselines/$$method.json || exit; done

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
