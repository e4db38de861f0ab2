"""Flows after the loss of a line: each other line takes on a fixed share of what it carried."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nodaluc.case._line_outages import lost_lines
from nodaluc.case.model import Case, Floats, Ints

_LEAST_SHARE = 1e-9


@dataclass(frozen=True, eq=False)
class LineOutages:
    """Pairs of a line that is watched and one that is lost. A line's largest shares come first."""

    start: Ints
    """By watched line: where its pairs begin."""
    lost: Ints
    share: Floats
    """By pair: the line outage distribution factor."""
    limit_mw: Floats
    """By watched line: its emergency rating."""

    def watched(self, pairs: Ints) -> Ints:
        """The line that each of these pairs limits."""
        return np.searchsorted(self.start, pairs, side="right") - 1


def line_outages(case: Case, factors: Floats, wanted: str | Sequence[str]) -> LineOutages | None:
    """From the factors [limit, bus] of the whole network. None if no line may be lost."""
    lost = np.array(lost_lines(case, wanted)[0], dtype=np.int64)
    if not len(lost):
        return None
    ends = [[case.bus_index[b.from_bus], case.bus_index[b.to_bus]] for b in case.branches]
    source, sink = np.array(ends)[lost].T
    around = 1 - (factors[lost, source] - factors[lost, sink])
    limit_mw = np.array([branch.emergency_mw or branch.limit_mw for branch in case.branches])
    losses, shares = [], []
    for line, branch in enumerate(case.branches):
        share = (factors[line, source] - factors[line, sink]) / around
        order = np.argsort(-np.abs(share), kind="stable")
        order = order[lost[order] != line]
        felt = np.count_nonzero(np.abs(share[order]) > _LEAST_SHARE)
        # An emergency rating under the normal one binds even after a loss that the line ignores.
        order = order[: (felt + (limit_mw[line] < branch.limit_mw)) * np.isfinite(limit_mw[line])]
        losses.append(lost[order])
        shares.append(share[order])
    start = np.cumsum([0, *map(len, losses)])
    return LineOutages(start, np.concatenate(losses), np.concatenate(shares), limit_mw)
