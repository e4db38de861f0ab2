"""What the rules declare: their source files, their parameters and their resources."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from nodaluc.settings.run import Job

_PACKAGE = Path(__file__).resolve().parents[1]

# Several times what a day of RTS-GMLC takes, to allow for slow nodes.
_PLAIN_DAY_S = 15
_CUT_DAY_S = 60
_MILP_S = 600


def sources(*parts: str) -> list[str]:
    """The source of these files or folders of the package, as inputs of a rule.

    Snakemake does not see a change in a module that a script imports.
    """
    paths = [_PACKAGE / part for part in parts]
    files = (path.rglob("*.py") if path.is_dir() else [path] for path in paths)
    return sorted({str(file) for group in files for file in group})


def plain(settings: BaseModel) -> dict[str, Any]:
    """Settings as a parameter in which Snakemake notices a change. It ignores other objects."""
    return settings.model_dump()


def memory_mb(first_mb: int) -> Callable[[object, int], int]:
    """A `mem_mb` resource that doubles with each retry."""
    return lambda wildcards, attempt: first_mb << (attempt - 1)


def minutes(first_min: int) -> Callable[[object, int], int]:
    """A `runtime` resource that doubles with each retry."""
    return lambda wildcards, attempt: first_min << (attempt - 1)


def solve_minutes(job: Job, days: int, attempt: int) -> int:
    """The `runtime` of a job that solves these days. A retry doubles it, and resumes."""
    solver = job.run.solver
    day_s: float = _CUT_DAY_S if job.run.limits.any else _PLAIN_DAY_S
    if solver.method != "dive":
        day_s += solver.time_limit_s or _MILP_S
    return (5 + math.ceil((days + job.chunks.warm_up_days) * day_s / 60)) << (attempt - 1)
