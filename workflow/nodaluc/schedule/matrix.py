"""The arrays that solvers are driven with. `compile.compile_model` makes them from the model."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from nodaluc.case.model import Floats, Ints
from nodaluc.schedule._limits.line_outages import LineOutages
from nodaluc.schedule.declare import Family, Variable


@dataclass(frozen=True, eq=False)
class Rows:
    """lower <= a @ x <= upper"""

    a: sparse.csr_array
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.lower)

    def take(self, which: Ints) -> "Rows":
        """Some of the rows."""
        return Rows(self.a[which], self.lower[which], self.upper[which])

    def excess(self, x: Floats) -> Floats:
        """By how much each row is broken; negative where it has room."""
        value = self.a @ x
        excess: Floats = np.maximum(self.lower - value, value - self.upper)
        return excess


def stack(parts: list[Rows]) -> Rows:
    """Several blocks of rows as one."""
    return Rows(
        sparse.vstack([part.a for part in parts], format="csr"),
        np.concatenate([part.lower for part in parts]),
        np.concatenate([part.upper for part in parts]),
    )


def _sparsest(factors: Floats) -> Floats:
    """Injections sum to zero, so a row may be shifted by a constant. Its median is the best."""
    factors -= np.sort(factors, axis=1)[:, [factors.shape[1] // 2]]
    factors[np.abs(factors) < 1e-9] = 0
    return factors


@dataclass(frozen=True, eq=False)
class Matrix:
    """One window's problem, for any day.

    The last column is a dummy that is always zero. `columns` points to it wherever the model has
    no variable, so that a block can be indexed by any unit or bus.
    """

    hours: int
    cost: Floats
    lower: Floats
    upper: Floats
    rows: Rows
    families: dict[str, Ints]
    """The rows of each constraint of the model, by its name."""
    columns: dict[str, Ints]
    """The columns of each variable of the model, by its name, shaped like its index."""
    expressions: dict[str, sparse.csr_array]
    """Named expressions as linear maps. Row `i * hours + t` is item i in hour t."""
    line_factors: Floats
    line_limits: Floats
    outside_flow_mw: Floats
    """[hour, limit]: what buses that the matrix leaves out add to each flow. Mostly, none is."""
    whole: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """The columns that take whole values."""
    declared_variables: dict[str, Variable] = field(default_factory=dict)
    declared_families: dict[str, Family] = field(default_factory=dict)
    line_outages: LineOutages | None = None
    """Its pairs are further limits, numbered on from `line_limits`."""
    by_highs: bool = False
    """Whether HiGHS solves its LPs, in place of the compiled simplex method."""

    def rows_where(self, wanted: Callable[[Family], bool]) -> Ints:
        """The rows of the families that are declared so, family by family."""
        names = [name for name, family in self.declared_families.items() if wanted(family)]
        return np.concatenate([np.zeros(0, dtype=np.int64), *(self.families[n] for n in names)])

    @property
    def thermal(self) -> Ints:
        """The units whose status the matrix holds."""
        return np.flatnonzero(self.columns["on"][:, 0] != len(self.cost) - 1)

    @cached_property
    def by_column(self) -> sparse.csc_array:
        """The rows, and then the injections."""
        return sparse.vstack([self.rows.a, self.expressions["injection"]], format="csr").tocsc()

    @cached_property
    def factors_by_bus(self) -> Floats:
        """The transpose of `line_factors`."""
        return np.ascontiguousarray(self.line_factors.T)

    def value(self, name: str, x: Floats) -> Floats:
        """An expression's value, by [hour, item]."""
        value: Floats = (self.expressions[name] @ x).reshape(-1, self.hours).T
        return value

    def line_flow(self, x: Floats) -> Floats:
        """Each flow, by [hour, limit]."""
        return self.value("injection", x) @ self.line_factors.T + self.outside_flow_mw

    def line_loading(self, x: Floats) -> Floats:
        """The size of each flow."""
        return np.abs(self.line_flow(x))

    def limits_of(self, lines: Ints) -> tuple[Floats, Floats]:
        """The factors and the MW of these limits, which may be those after an outage."""
        after = lines >= len(self.line_limits)
        if not (outages := self.line_outages) or not after.any():
            return self.line_factors[lines], self.line_limits[lines]
        pairs, watched = lines[after] - len(self.line_limits), lines.copy()
        watched[after] = outages.watched(pairs)
        factors, limits = self.line_factors[watched], self.line_limits[watched]
        moved = outages.share[pairs, None] * self.line_factors[outages.lost[pairs]]
        factors[after] = _sparsest(factors[after] + moved)
        limits[after] = outages.limit_mw[watched[after]]
        return factors, limits

    def line_rows(self, hours: Ints, lines: Ints) -> Rows:
        """Rows (12b) and (12d), or those after an outage, for these pairs of hour and limit."""
        (factors, limits), buses = self.limits_of(lines), self.line_factors.shape[1]
        weights = sparse.csr_array(
            (
                factors.ravel(),
                (np.arange(buses) * self.hours + hours[:, None]).ravel(),
                np.arange(len(lines) + 1) * buses,
            ),
            shape=(len(lines), buses * self.hours),
        )
        before, outside = lines < len(self.line_limits), np.zeros(len(lines))
        outside[before] = self.outside_flow_mw[hours[before], lines[before]]
        return Rows(weights @ self.expressions["injection"], -limits - outside, limits - outside)
