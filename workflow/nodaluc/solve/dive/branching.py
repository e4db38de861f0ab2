"""Branching on how many large units are on in an hour.

The relaxation runs fractions of several large units. Forbid one, and it takes a fraction of the
next. Asking for a whole number of units above some size settles what matters first: whether
another large unit starts at all.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from nodaluc.case.model import Floats
from nodaluc.schedule.matrix import Rows
from nodaluc.solve.dive.relaxation import TOLERANCE, Relaxation

Count = tuple[int, int]
"""The number of units on, among the largest so many, in an hour."""

Branches = dict[Count, tuple[float, float]]
"""A node of the search: the least and the most of some counts."""


@dataclass(frozen=True)
class Choice:
    """A count that is not whole."""

    count: Count
    value: float
    weight: float
    """How much capacity the choice decides, as a share of the largest unit's."""

    def sides(self, parent: Branches) -> tuple[Branches, Branches]:
        """The node below the value, and the node above it."""
        least, most = parent.get(self.count, (0, self.count[0]))
        below, above = (least, np.floor(self.value)), (np.ceil(self.value), most)
        return {**parent, self.count: below}, {**parent, self.count: above}


class Counts:
    """Chooses counts to branch on, and moves a relaxation between nodes."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        case = relaxation.window.case
        thermal = relaxation.matrix.thermal
        size_mw = np.array([case.units[g].p_max_mw for g in thermal])
        order = np.argsort(-size_mw, kind="stable")
        self._on = relaxation.matrix.columns["on"][thermal[order]]
        self._size = np.append(size_mw[order], 0) / size_mw.max(initial=1e-9)
        self._numbers: dict[Count, int] = {}
        self._node: Branches = {}

    @property
    def imposed(self) -> bool:
        """Whether any branch is."""
        return bool(self._node)

    def choose(self, dearness: Floats) -> Choice | None:
        """The weightiest fractional count, preferring dear hours. None if there is none."""
        status, size = self._relaxation.x[self._on], self._size
        fraction = np.minimum(status, 1 - status)
        if fraction.max(initial=0) <= TOLERANCE:
            return None
        counts = status.cumsum(axis=0)
        best = None
        # Between one fractional unit and the next, every count has the same fractional part.
        hours, ranks = np.nonzero((fraction > min(0.05, fraction.max() / 2)).T)
        ends = np.where(np.diff(hours, append=-1) == 0, np.roll(ranks, -1), len(status))
        for hour, rank, end in zip(hours.tolist(), ranks.tolist(), ends.tolist(), strict=True):
            last = rank + int(np.argmax(size[rank:end] - size[rank + 1 : end + 1]))
            value = counts[last, hour]
            weight = (
                abs(value - round(value)) * (1.2 * size[rank] - size[end]) * (1 + dearness[hour])
            )
            if abs(value - round(value)) > TOLERANCE and (best is None or weight > best.weight):
                best = Choice((last + 1, hour), float(value), float(weight))
        return best

    def visit(self, node: Branches) -> None:
        """Impose a node's branches, and no others."""
        lp = self._relaxation.lp
        for count in self._node.keys() - node.keys():
            lp.set_row_bounds(self._numbers[count], 0, count[0])
        for count, (least, most) in node.items():
            if count not in self._numbers:
                on = self._on[: count[0], count[1]]
                a = sparse.csr_array((np.ones(len(on)), on, [0, len(on)]), shape=(1, len(lp.x)))
                self._numbers[count] = int(
                    lp.add_rows(Rows(a, np.array([least]), np.array([most])))[0]
                )
            elif self._node.get(count) != (least, most):
                lp.set_row_bounds(self._numbers[count], least, most)
        self._node = node
