"""What the benchmarks share."""

from collections.abc import Callable
from pathlib import Path
from time import process_time
from typing import TypeVar

import pandas as pd

T = TypeVar("T")
FOLDER = Path("results/benchmarks")


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """A result, and the CPU seconds that it took."""
    began = process_time()
    return work(), process_time() - began


def save(name: str, rows: list[dict[str, float]]) -> pd.DataFrame:
    """Write a benchmark's table."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    table = pd.DataFrame(rows).round(4)
    table.to_csv(FOLDER / f"{name}.csv", index=False)
    return table
