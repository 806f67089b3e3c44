PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs pictures benchmark clean

demo: .venv/.offline
	$(BIN)/awarenet demo

test: .venv/.test
	$(BIN)/python -m pytest -n auto $(if $(SLOW),,-m "not slow")

lint: .venv/.lint .ci/javascript/node_modules/.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python .ci/javascript/bundles.py

docs: .venv/.docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs build/site
	@echo "Open build/site/index.html"

pictures: .venv/.test
	$(BIN)/python docs/generate.py
	AWARENET_REDRAW=1 $(BIN)/python -m pytest -n auto tests/test_docs.py -k examples_run

benchmark: .venv/.test .venv/.benchmark .venv-peers/.ready
	$(BIN)/python -m benchmarks.engines --peers .venv-peers/bin/python
	$(BIN)/python -m benchmarks.contacts --peers .venv-peers/bin/python $(CONTACTS)
	$(BIN)/python -m benchmarks.traces $(POSTS)
	$(BIN)/python -m benchmarks.own_models
	$(BIN)/python -m benchmarks.waiting
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.fits
	$(BIN)/python -m benchmarks.questions $(NETWORK)
	$(BIN)/python -m benchmarks.calibration
	$(BIN)/python -m benchmarks.app

clean:
	find . -name __pycache__ -not -path './.venv*' -prune -exec rm -r {} +

$(BIN)/python:
	$(PYTHON) -m venv .venv

# One stamp for each extra of pyproject.toml.
.venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@

# Only `make lint` needs Node.
.ci/javascript/node_modules/.ready: .ci/javascript/package.json
	@command -v npm >/dev/null || { echo "make lint needs Node 18.18 or later, with npm."; exit 1; }
	cd .ci/javascript && npm install --include=dev --loglevel=error
	touch $@

# The peers live apart: they pin other versions, and SPoNet is under the GPL.
.venv-peers/.ready: benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --disable-pip-version-check --requirement $<
	touch $@
