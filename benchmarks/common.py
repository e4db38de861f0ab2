"""What the benchmarks share."""

import resource
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from time import process_time
from typing import Any, TypeVar

import pandas as pd
from nodaluc.case.model import HOURS_PER_DAY, Case
from nodaluc.runtime import rehearsals

T = TypeVar("T")
FOLDER = Path("results/benchmarks")


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """A result, and the CPU seconds that it took."""
    began = process_time()
    return work(), process_time() - began


def save(name: str, rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Write a benchmark's table."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    table = pd.DataFrame(rows).round(4)
    table.to_csv(FOLDER / f"{name}.csv", index=False)
    return table


def peak_mb() -> float:
    """This process's peak memory."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def excerpt(case: Case, day: int, days: int) -> Case:
    """The case, cut to so many days from this one."""
    span = slice((day - 1) * HOURS_PER_DAY, (day - 1 + days) * HOURS_PER_DAY)
    series: dict[str, Any] = {
        name: getattr(case, name)[span] for name in ("load_mw", "available_mw", "reserve_mw")
    }
    return replace(case, **series)


def rehearse() -> None:
    """Import Pyomo and load numba's code, which a study does once for all its jobs."""
    rehearsals.rehearse(["nodaluc.horizon.jobs"], rehearsals.Needs(all_trips=True))
