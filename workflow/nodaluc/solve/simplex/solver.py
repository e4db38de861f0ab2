"""What Python calls. Arguments are plain tuples of arrays, which numba takes in the fastest."""

import hashlib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from nodaluc._jit import njit
from nodaluc.case.model import Floats, Ints
from nodaluc.solve.simplex.arrays import Indices, Lp, Point, Sparse, signed, sparse, transpose
from nodaluc.solve.simplex.dual import optimise

Arrays = tuple[Indices, Indices, Floats]
"""Those of a `Sparse`."""
Matrices = tuple[Arrays, Arrays]
"""By row and by column."""
Problem = tuple[Floats, Floats, Floats]
"""Costs, lower bounds and upper bounds."""


@njit(cache=True)
def combine(rows: Arrays, times: Floats, width: int) -> Floats:
    """The sum of the first rows, each so many times."""
    (start, at, value), total = rows, np.zeros(width)
    for i in range(len(times)):
        if times[i]:
            for e in range(start[i], start[i + 1]):
                total[at[e]] += times[i] * value[e]
    return total


def _entries(stamp: str) -> tuple[Callable[..., Matrices], Callable[..., tuple[int, int]]]:
    """Numba's cache misses a change in another file, but not in what a function closes over."""

    @njit(cache=True)
    def select(
        whole: Arrays, row_scale: Floats, position: Ints, column_scale: Floats, n: int
    ) -> Matrices:
        """The scaled rows, with the n columns that have a position."""
        len(stamp)
        (start, at, value), m, count = whole, len(row_scale), 0
        rows = sparse(m, signed(start[m]) + 1)
        for i in range(m):
            for e in range(start[i], start[i + 1]):
                j = at[e]
                rows.at[count] = position[j]
                rows.value[count] = value[e] * row_scale[i] * column_scale[j]
                count += position[j] >= 0
            rows.start[i + 1] = count
        columns = sparse(n + m, count + m)
        transpose(rows, m, columns)
        for i in range(m):
            columns.at[count + i], columns.value[count + i] = i, 1.0
            columns.start[n + i + 1] = count + i + 1
        return (rows.start, rows.at, rows.value), (columns.start, columns.at, columns.value)

    @njit(cache=True, nogil=True)
    def run(
        matrices: Matrices, problem: Problem, point: Floats, cutoff: float, most: int, ray: Floats
    ) -> tuple[int, int]:
        """`optimise`, with the point's arrays as the rows of one."""
        len(stamp)
        lp = Lp(Sparse(*matrices[0]), Sparse(*matrices[1]), *problem)
        return optimise(lp, Point(point[0], point[1], point[2], point[3]), cutoff, most, ray)

    return select, run


_SOURCES = sorted(Path(__file__).parent.glob("*.py"))
select, run = _entries(hashlib.sha256(b"".join(map(Path.read_bytes, _SOURCES))).hexdigest())
