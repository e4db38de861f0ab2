# The validated study, and what all rules share.

import gc
import sys
from pathlib import Path

gc.set_threshold(100_000)  # the imports and the data make many objects, and no garbage

from nodaluc import stored
from nodaluc.case import store
from nodaluc.runtime import launch
from nodaluc.runtime._snakemake import conda
from nodaluc.runtime.rules import code_of, content_of, grid_mb, memory_mb, minutes, plain, slowness
from nodaluc.paths import shipped
from nodaluc.settings.study import NAME_PATTERN
from nodaluc.horizon import plan

LAUNCH = launch.prepare(workflow, config)
STUDY, RECIPE = LAUNCH.study, LAUNCH.recipe

RESULTS = f"results/{STUDY.study}"
FIGURES = f"figures/{STUDY.study}"
LOGS = f"{RESULTS}/logs"
CASE_DIR = f"{RESULTS}/case"
CASE_FILES = [f"{CASE_DIR}/{name}" for name in store.CASE_FILES]

# What every rule needs. Snakemake itself runs in it too, since this file imports the package.
ENV = conda.environment(workflow)

# What a large grid adds to each job's memory, and the factor on its run time.
GRID_MB, SLOW = grid_mb(LAUNCH.case), slowness(LAUNCH.case)

# The runs that can be solved, by name.
JOBS = {name: STUDY.job(name) for name in STUDY.all_runs}


wildcard_constraints:
    run=NAME_PATTERN,


def run_dir(run):
    return f"{RESULTS}/runs/{run}"


def case_files(wildcards):
    """The case of a run: the study's own, or that of its scenario."""
    return [f"{RESULTS}/{STUDY.case_folder(wildcards.run)}/{name}" for name in store.CASE_FILES]


def run_files(run):
    """The files of a run that has passed its audit."""
    return [f"{run_dir(run)}/{name}" for name in (*stored.RUN_FILES, stored.AUDIT_FILE)]


def start(dag):
    chunks = [job for job in dag.needrun_jobs() if job.rule.name == "chunk"]
    launch.start(LAUNCH, {str(job.output[0]): days_of_chunk(job.wildcards) for job in chunks})


def finish():
    """The answer, for those who run Snakemake themselves."""
    if workflow.is_main_process and not launch.hooks.active:
        from nodaluc.runtime.ending import success

        print("", success(LAUNCH), "", sep="\n", file=sys.stderr)


def variant_data(wildcards):
    return [str(path) for path in input_files(VARIANT_RECIPES[f"case_{wildcards.variant}"])]


def solver_of(wildcards):
    return [] if JOBS[wildcards.run].run.solver.method == "dive" else SOLVER_CHECK


def days_of_chunk(wildcards):
    return len(plan.chunk_days(JOBS[wildcards.run])[int(wildcards.chunk)])


def chunks_of(wildcards):
    return range(len(plan.chunk_days(JOBS[wildcards.run])))


def chunks_of_seam(wildcards):
    return plan.chunks_in_reach(JOBS[wildcards.run], int(wildcards.chunk))


def job_of(wildcards):
    return plain(JOBS[wildcards.run])


def checkpoints_of(wildcards, input):
    """Beside the studies, which share them. Found from a path, so that a module's prefix holds."""
    return str(Path(input.case[0]).parents[2] / ".checkpoints")


def solve_priority(wildcards):
    """One run after another, those without limits first: later ones find many days solved."""
    order = sorted(JOBS, key=lambda run: JOBS[run].run.limits.any)
    return len(order) - order.index(wildcards.run)


def robust(suffix):
    """What `robustness` makes is in the report if it is asked for too."""
    asked = "robustness" in workflow.dag_settings.targets
    files = [Path(file) for file in ROBUST if asked and file.endswith(suffix)]
    return {f"Robustness: {file.stem.replace('_', ' ')}": str(file) for file in files}


def picture(name):
    """A figure's PNG file. The report needs one even where the study asks for other formats."""
    folder = FIGURES if "png" in STUDY.report.figure_formats else f"{RESULTS}/previews"
    return f"{folder}/{name}.png"


def vector_files(name):
    return [f"{FIGURES}/{name}.{form}" for form in STUDY.report.figure_formats if form != "png"]


def pictures():
    """The figures of the report, by title."""
    return {item.title: picture(item.name) for item in FIGURE_ITEMS} | robust(".png")


def pages():
    """The tables of the report, by title."""
    found = {item.title: f"{RESULTS}/tables/{item.name}.html" for item in TABLE_ITEMS}
    if STUDY.report.paper and STUDY.case == "rts_paper":
        found["The paper's claims"] = f"{RESULTS}/tables/claims.html"
    return found | robust(".html") | {"Settings": f"{RESULTS}/settings.html"}
