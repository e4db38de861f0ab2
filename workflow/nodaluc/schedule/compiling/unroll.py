"""Every hour's rows, from those of the first and the last.

The last hour's row shows how far a constraint looks back, and the first hour's how far it looks
ahead. Any other hour's row is both, shifted, less the terms that fall outside the window. So Pyomo
need state only two hours of 48.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy import sparse

from nodaluc.case.model import Floats, Ints
from nodaluc.schedule.matrix import Matrix, Rows


class _Columns:
    """A series is one item of a variable, such as a unit's status. Its hours lie side by side."""

    def __init__(self, sketch: Matrix, hourly: Collection[str]) -> None:
        dummy, self.hours = len(sketch.cost) - 1, sketch.hours
        self.new = np.zeros(dummy + 1, dtype=np.int64)
        """By column of the sketch."""
        self.hour = np.full(dummy + 1, -1)
        blocks, models, self.count = {}, [], 0
        for name, block in sketch.columns.items():
            series = block.reshape(-1, self.hours if name in hourly else 1)
            used, length = np.flatnonzero((series != dummy).any(axis=1)), series.shape[1]
            new = np.full(series.shape, -1)
            new[used] = self.count + np.arange(len(used) * length).reshape(-1, length)
            self.count += len(used) * length
            self.new[series] = new
            self.hour[series] = np.arange(length) if name in hourly else -1
            ends = series[used][:, [0, -1]]
            models.append(np.repeat(ends.min(axis=1), length))
            blocks[name] = new.reshape(block.shape)
        self.blocks = {name: np.where(b < 0, self.count, b) for name, b in blocks.items()}
        self.like: Ints = np.concatenate([*models, [dummy]])
        """By new column: one of the sketch with its cost, its bounds and its domain."""

    def rows(self, first: sparse.csr_array, last: sparse.csr_array) -> sparse.csr_array:
        """Row `i * hours + t`, from row i of the first hour and of the last."""
        hours, begin, end = self.hours, first.tocoo(), last.tocoo()
        ahead = self.hour[begin.col] > 0
        row = np.append(begin.row[ahead], end.row)
        column = np.append(begin.col[ahead], end.col)
        value = np.append(begin.data[ahead], end.data)
        lead = self.hour[column] - np.repeat([0, hours - 1], [ahead.sum(), end.nnz])
        reached = lead[:, None] + np.arange(1, hours)
        term, t = np.nonzero((reached >= 0) & (reached < hours))
        moved = (self.new[column] - self.hour[column])[term] + reached[term, t]
        values: Floats = np.append(begin.data, value[term])
        rows = np.append(begin.row * hours, row[term] * hours + t + 1).astype(np.int32)
        columns = np.append(self.new[begin.col], moved).astype(np.int32)
        return sparse.csr_array((values, (rows, columns)), (first.shape[0] * hours, self.count + 1))


def unroll(sketch: Matrix, hourly: Collection[str]) -> Matrix:
    """From the matrix of `sketch_model`, in which these variables have the hour as last index."""
    hours, columns, rows = sketch.hours, _Columns(sketch, hourly), sketch.rows
    like, whole = columns.like, np.isin(columns.like, sketch.whole)

    def each_hour(bound: Floats) -> Floats:
        return np.column_stack([bound[::2], *[bound[1::2]] * (hours - 1)]).ravel()

    return replace(
        sketch,
        cost=sketch.cost[like],
        lower=sketch.lower[like],
        upper=sketch.upper[like],
        rows=Rows(
            columns.rows(rows.a[::2], rows.a[1::2]), each_hour(rows.lower), each_hour(rows.upper)
        ),
        families={
            name: (at[::2, None] // 2 * hours + np.arange(hours)).ravel()
            for name, at in sketch.families.items()
        },
        columns=columns.blocks,
        expressions={
            name: columns.rows(maps[::hours], maps[hours - 1 :: hours])
            for name, maps in sketch.expressions.items()
        },
        whole=np.flatnonzero(whole),
    )
