# Needs Python 3.11 and make: each target first builds .venv from envs/requirements.txt.
#   make quick ARGS=-n        ARGS goes to Snakemake
#   make report STUDY=quick   STUDY names the config of robustness and report
#   make paper PROFILE=slurm  PROFILE names a folder of workflow/profiles
PYTHON ?= python3.11
STUDY ?= paper
PROFILE ?= local
ARGS ?=

BIN := .venv/bin
VENV := .venv/installed
UV_VERSION := $(shell sed -n 's/^uv==//p' envs/requirements.txt)

config = config/$(if $(filter paper,$(1)),config,$(1)).yaml
# $(call run,STUDY,TARGETS)
run = $(BIN)/snakemake $(2) --configfile $(call config,$(1)) --profile workflow/profiles/$(PROFILE) $(ARGS)

.PHONY: paper quick beyond headroom branch-and-cut texas wecc9 stock robustness report docs \
	validation venv lint test test-slurm bench bench-growth bench-chunks lock
.NOTPARALLEL:

paper quick beyond headroom branch-and-cut texas wecc9 stock: $(VENV)
	$(call run,$(subst -,_,$@))

robustness: $(VENV)
	$(call run,$(STUDY),robustness)

report: $(VENV)
	$(call run,$(STUDY),all robustness)
	$(call run,$(STUDY),all robustness --report results/$(STUDY)/report.html)

docs: $(VENV)
	$(call run,paper,all robustness)
	$(BIN)/python -m nodaluc.paper.claims.pages

validation: $(VENV)
	$(BIN)/python -m validation

lint: $(VENV)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint --snakefile workflow/Snakefile

test: $(VENV)
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist loadgroup $(ARGS)

test-slurm: $(VENV)
	$(BIN)/pytest -m slurm $(ARGS)

bench: $(VENV)
	$(BIN)/python -m benchmarks.egret $(ARGS)

bench-growth bench-chunks: $(VENV)
	$(BIN)/python -m benchmarks.$(@:bench-%=%) $(ARGS)

venv: $(VENV)

# Without bytecode, and under PYTHONDONTWRITEBYTECODE, every job would compile its imports again.
$(VENV): envs/requirements.txt pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv==$(UV_VERSION)
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r envs/requirements.txt
	$(BIN)/uv pip install --quiet --python $(BIN)/python --no-deps --no-build-isolation --editable .
	touch $@

# After a change to the dependencies in pyproject.toml. Pins that still fit are kept.
lock: $(VENV)
	$(BIN)/uv pip compile --quiet pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --output-file envs/requirements.txt
