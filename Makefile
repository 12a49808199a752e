PYTHON ?= python3
VENV ?= .venv
OUT ?= out
MEASUREMENTS ?= ../shared/measurements
SAMPLES ?= ../shared/samples
SCRIPTS = $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN = $(VENV)/$(SCRIPTS)

# The oldest is what Kitware's ParaView 5.11 carries.
OLDEST_PYTHON ?= $(shell .ci/find-python 3.9)
NEWEST_PYTHON ?= $(shell .ci/find-python 3.15 3.14 3.13)
OLDEST_PACKAGES = "numpy==1.21.*" "scipy==1.7.*" "vtk==9.1.*"
PYTEST = -m pytest -n auto --dist worksteal
WITHOUT_PARAVIEW = $(PYTEST) -m "not paraview and not installs"
IN_PARAVIEW = PV_JETFIRE_REQUIRE_PARAVIEW=1 $(BIN)/python $(PYTEST) -m "paraview and not installs"

.PHONY: demo test test-slow lint docs species validate bench
.PHONY: test-oldest test-newest test-paraview-5.11 test-paraview-5.13 test-paraview-6

demo: $(VENV)/installed
	$(BIN)/pv-jetfire demo --out $(OUT)

test: $(VENV)/installed-test
	$(BIN)/python $(PYTEST) -m "not slow"

test-slow: $(VENV)/installed-test
	$(BIN)/python $(PYTEST) -m slow

lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/installed
	$(BIN)/python docs/write_reference.py

species: $(VENV)/installed-species
	$(BIN)/python tools/write_species.py

validate: $(VENV)/installed
	$(BIN)/python -m validation $(MEASUREMENTS)

bench: $(VENV)/installed-bench
	$(BIN)/python -m benchmarks $(SAMPLES)

test-oldest:
	$(or $(OLDEST_PYTHON),$(error Set OLDEST_PYTHON to a Python 3.9)) -m venv .venv-oldest
	.venv-oldest/$(SCRIPTS)/python -m pip install --quiet --upgrade pip
	.venv-oldest/$(SCRIPTS)/python -m pip install --quiet --editable . $(OLDEST_PACKAGES) pytest-xdist
	.venv-oldest/$(SCRIPTS)/python $(WITHOUT_PARAVIEW)

test-newest:
	$(or $(NEWEST_PYTHON),$(error Set NEWEST_PYTHON to Python 3.13 or later)) -m venv .venv-newest
	.venv-newest/$(SCRIPTS)/python -m pip install --quiet --upgrade --editable ".[fast]" pytest-xdist
	.venv-newest/$(SCRIPTS)/python $(WITHOUT_PARAVIEW)

test-paraview-5.11: $(VENV)/installed-test
	folder=$$(.ci/paraview-programs bookworm) && PV_JETFIRE_PARAVIEW=$$folder $(IN_PARAVIEW)

test-paraview-5.13: $(VENV)/installed-test
	folder=$$(.ci/paraview-programs trixie) && PV_JETFIRE_PARAVIEW=$$folder $(IN_PARAVIEW)

# Debian sid changes daily, so .ci/run leaves this out.
test-paraview-6: $(VENV)/installed-test
	folder=$$(.ci/paraview-programs sid) && PV_JETFIRE_PARAVIEW=$$folder $(IN_PARAVIEW)

# A leading - marks extras that have no wheel on some machines; all else works without them.
$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --upgrade pip
	$(BIN)/python -m pip install --quiet --editable .
	-$(BIN)/python -m pip install --quiet --editable ".[fast]"
	$(BIN)/python -c "open('$@', 'w')"

$(VENV)/installed-test: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	-$(BIN)/python -m pip install --quiet --editable ".[step]"
	-$(BIN)/python -m pip install --quiet --editable ".[cad]"
	$(BIN)/python -c "open('$@', 'w')"

$(VENV)/installed-%: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	$(BIN)/python -c "open('$@', 'w')"
