"""A large grid, cut where it is weakly tied into regions that a dive can handle."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse.csgraph import dijkstra, laplacian

from nodaluc.case.model import Case, Floats, Ints

_LEAST_SHARE = 0.25
"""Of the thermal units, on either side of a cut."""
_NEIGHBOURS = 2
"""A region has this many neighbouring buses for each of its own."""


@dataclass(frozen=True, eq=False)
class Region:
    """Buses, by their positions."""

    buses: Ints
    neighbours: Ints
    """The other buses that are the fewest lines away."""


_KNOWN: WeakKeyDictionary[Case, dict[int, list[Region]]] = WeakKeyDictionary()


def regions(case: Case, most_units: int) -> list[Region]:
    """No region has more than `most_units` thermal units, unless they are all at one bus."""
    known = _KNOWN.setdefault(case, {})
    if most_units not in known:
        known[most_units] = _divide(case, most_units)
    return list(known[most_units])


def _divide(case: Case, most_units: int) -> list[Region]:
    ties = sparse.csr_array(np.maximum(-case.laplacian(), 0))  # the susceptance between two buses
    count = len(case.buses)
    units = np.bincount(case.unit_bus[case.with_mode("committed")], minlength=count)

    def split(buses: Ints) -> list[Region]:
        if units[buses].sum() <= most_units or np.count_nonzero(units[buses]) < 2:
            hops = dijkstra(ties, indices=buses, unweighted=True, min_only=True)
            nearest = np.argsort(hops, kind="stable")[len(buses) :]
            return [Region(buses, nearest[: _NEIGHBOURS * len(buses)])]
        first = _one_side(ties[buses][:, buses].toarray(), units[buses])
        return split(buses[first]) + split(np.delete(buses, first))

    return sorted(split(np.arange(count)), key=lambda region: int(region.buses[0]))


def _one_side(ties: Floats, units: Ints) -> Ints:
    """Line the buses up by the Laplacian's second eigenvector, and cut at the weakest place."""
    matrix = laplacian(ties)
    position = eigh(matrix, subset_by_index=(1, 1))[1][:, 0]
    order = np.argsort(position * np.sign(position[np.abs(position).argmax()]), kind="stable")
    crossing = (matrix.diagonal()[order] - 2 * np.tril(ties[order][:, order]).sum(axis=1)).cumsum()
    share = units[order].cumsum() / units.sum()
    smaller = np.minimum(share, 1 - share)
    fair = np.flatnonzero(smaller >= min(_LEAST_SHARE, smaller.max()))
    last = fair[(crossing[fair] / smaller[fair]).argmin()]
    return np.sort(order[: last + 1])
