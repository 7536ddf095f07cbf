PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
LOWEST := .snakemake/lowest
# Tests and benchmarks run side by side or compare CPU time, so each keeps to one thread.
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
EXPERIMENT := PYTHONPATH=tests PYTHONWARNINGS=ignore $(ONE_THREAD)
PYTEST := $(ONE_THREAD) $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

.PHONY: demo install test test-slow test-long test-lowest lint format validation benchmark tables pins config rule-graph docs

demo: install
	$(BIN)/cortigraph demo results --cores $(CORES)

install: .venv/installed

.venv/installed: pyproject.toml envs/constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint envs/constraints.txt --editable '.[dev]'
	$(BIN)/python -m compileall -q workflow/cortigraph
	touch $@

test: install
	$(PYTEST) -m 'not slow'

test-slow: install
	$(PYTEST) -m 'slow and not long'

test-long: install
	$(PYTEST) -m long

# The lowest versions that pyproject.toml allows, in an environment of their own.
test-lowest: install
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile --quiet pyproject.toml --extra mri --extra scan --extra slurm --resolution lowest-direct \
	  --no-deps --output-file $(LOWEST)/constraints.txt
	$(BIN)/uv pip install --quiet --python $(LOWEST) --compile-bytecode --constraint $(LOWEST)/constraints.txt --editable '.[dev]'
	$(subst $(BIN),$(LOWEST)/bin,$(PYTEST)) -m 'not long'

lint: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakefmt --check Snakefile workflow/common.smk workflow/rules
	$(BIN)/snakemake --lint --directory .snakemake/lint

format: install
	$(BIN)/ruff format
	$(BIN)/ruff check --fix
	$(BIN)/snakefmt Snakefile workflow/common.smk workflow/rules

validation: install
	$(BIN)/snakemake validation --cores $(CORES) --config output=results-validation
	$(EXPERIMENT) $(BIN)/python -m benchmarks.kept results-validation
	$(EXPERIMENT) $(BIN)/python -m benchmarks.real_effects results-validation
	$(EXPERIMENT) $(BIN)/python -m benchmarks.meg results-validation
	$(EXPERIMENT) $(BIN)/python -m benchmarks.individuals results-validation
	$(EXPERIMENT) $(BIN)/python -m benchmarks.cleaning
	$(EXPERIMENT) $(BIN)/python -m benchmarks.guards
	$(EXPERIMENT) $(BIN)/python -m benchmarks.implants
	$(MAKE) tables test-long

benchmark: install
	$(EXPERIMENT) $(BIN)/python -m benchmarks results-benchmark $(ONLY)
	$(MAKE) tables

tables: install
	$(EXPERIMENT) $(BIN)/python -m benchmarks.manual

pins: install
	$(BIN)/python envs/pin.py

config: install
	$(BIN)/python -m cortigraph.settings.commented
	$(BIN)/python docs/make_reference.py

rule-graph: install
	$(BIN)/python docs/make_rule_graph.py | dot -Tsvg > docs/images/rules.svg

docs: install
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs --doctree-dir .snakemake/docs . site
