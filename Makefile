PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
PYTEST := $(BIN)/pytest -q --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: demo test test-quick lint check-scripts bench docs samples

demo: $(INSTALLED)
	$(BIN)/indoor-loc demo

test: $(INSTALLED)
	$(PYTEST)

# Leaves out the tests that need ROS, a browser or the public recordings, and the slowest of the others.
test-quick: $(INSTALLED)
	$(PYTEST) -m "not (ros or browser or real_data or slow)"

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Lints the pages' scripts, and runs their unit tests. No other target needs Node.js.
check-scripts: node_modules/.package-lock.json
	node_modules/.bin/biome ci --error-on-warnings
	node --test test/web/scripts/*.test.js

node_modules/.package-lock.json: package.json package-lock.json
	@command -v npm >/dev/null || { echo "Node.js is missing: sudo apt install nodejs npm"; exit 1; }
	npm ci --no-audit --no-fund

# On the sets that benchmarks/prepare_data.py laid out in DATA, or else on the simulated sample site.
bench: $(INSTALLED)
	$(BIN)/python benchmarks/performance.py $(DATA)

# config/default.yaml and docs/reference/settings.md follow from indoor_loc/support/settings.py.
docs: $(INSTALLED)
	$(BIN)/python docs/generate.py

samples: $(INSTALLED)
	rm -rf rosbag_samples/survey rosbag_samples/walks
	$(BIN)/python -m indoor_loc.evaluation.simulation.samples rosbag_samples

$(INSTALLED): pyproject.toml setup.py requirements.txt CMakeLists.txt $(wildcard msg/*.msg srv/*.srv)
	@$(PYTHON) -c 'import ensurepip, os, sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h")' 2>/dev/null \
		|| { echo "Python's venv module or headers are missing: sudo apt install python3-venv python3-dev"; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing into .venv; this compiles the ROS messages and takes a few minutes."
	$(BIN)/pip install --quiet --editable '.[test,lint]'
	touch $@
