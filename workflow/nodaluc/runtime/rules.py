"""What the rules declare: their source, their parameters and their resources."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from nodaluc.case.model import Case
from nodaluc.paths import shipped
from nodaluc.settings.run import Job
from nodaluc.sources import code_digest, source_digest

# Several times what a day of RTS-GMLC takes, to allow for slow nodes.
_PLAIN_DAY_S = 15
_CUT_DAY_S = 60
_MILP_S = 600
_RTS_SIZE = 250
"""Its buses and units, and a few more."""
_BYTES_PER_VALUE = 60
"""Of an hourly series, while it is written as a long table."""
_STEP_MB = 250


def code_of(script: str, *modules: str) -> Callable[[object], str]:
    """A parameter that changes with the source that a script runs, and these modules that it names.

    It is worked out only for rules that have a job.
    """
    path = shipped("workflow") / "scripts" / f"{script}.py"
    digest = cache(lambda: code_digest(path, *modules))
    return lambda wildcards: digest()


def content_of(files: Iterable[Path | str]) -> str:
    """A parameter that changes with these files' content, whatever their dates."""
    return source_digest(map(Path, files))


def plain(settings: BaseModel) -> dict[str, Any]:
    """Settings as a parameter in which Snakemake notices a change. It ignores other objects."""
    return settings.model_dump()


def memory_mb(first_mb: int) -> Callable[[object, int], int]:
    """A `mem_mb` resource that doubles with each retry."""
    return lambda wildcards, attempt: first_mb << (attempt - 1)


def grid_mb(case: Case | None) -> int:
    """What a large grid adds to a job's memory: its dense network matrices, and its series."""
    if case is None:
        return 0
    buses, branches = len(case.buses), len(case.branches)
    dense, series = buses * (3 * buses + 4 * branches), case.hours * (buses + len(case.units))
    return int((8 * dense + _BYTES_PER_VALUE * series) / 1e6) // _STEP_MB * _STEP_MB


def slowness(case: Case | None) -> int:
    """How many times the run time of RTS-GMLC a job on this grid is given."""
    return 1 if case is None else math.ceil((len(case.buses) + len(case.units)) / _RTS_SIZE)


def minutes(first_min: int) -> Callable[[object, int], int]:
    """A `runtime` resource that doubles with each retry."""
    return lambda wildcards, attempt: first_min << (attempt - 1)


def solve_minutes(job: Job, days: int, attempt: int, slow: int = 1) -> int:
    """The `runtime` of a job that solves these days. A retry doubles it, and resumes."""
    solver = job.run.solver
    day_s: float = slow * (_CUT_DAY_S if job.run.limits.any else _PLAIN_DAY_S)
    if solver.method != "dive":
        day_s += solver.time_limit_s or _MILP_S
    return (5 + math.ceil((days + job.chunks.warm_up_days) * day_s / 60)) << (attempt - 1)
