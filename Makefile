PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
export WAVELIB_CACHE ?= $(CURDIR)/_build/cache

.PHONY: book lite test test-lowest lint pdf bench refresh clean

book: $(READY)
	$(BIN)/wavelib book

# PYODIDE=PATH names a local copy of Pyodide, in place of its official release.
lite: $(READY)
	$(BIN)/pip install --quiet --constraint requirements.txt --editable ".[lite]"
	$(BIN)/wavelib book --lite $(if $(PYODIDE),--pyodide "$(PYODIDE)")

# The cells of a notebook share a kernel, so each file stays on one worker.
test: $(READY)
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile

# The oldest release of each dependency that pyproject.toml allows. Stored outputs are compared
# only under the pinned versions, so the notebooks run here through the reports' tests.
test-lowest:
	$(PYTHON) -m venv _build/lowest
	_build/lowest/bin/pip install --quiet uv
	_build/lowest/bin/uv pip install --quiet --python _build/lowest --resolution lowest-direct --editable ".[dev]"
	_build/lowest/bin/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile tests \
		--ignore=tests/site --ignore=tests/running/test_book_runs.py -k "not nbval"

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

pdf: book
	$(BIN)/python -m wavelib.publish.pdf

bench: $(READY)
	$(BIN)/pip install --quiet --constraint requirements.txt --editable ".[bench]"
	$(BIN)/python -m benchmarks

refresh: $(READY)
	$(BIN)/python -m wavelib.publish.authoring

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@
