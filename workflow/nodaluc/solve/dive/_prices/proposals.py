"""The schedules that units have proposed, each the cheapest at some prices."""

import numpy as np
from scipy import sparse

from nodaluc.case.model import Bools, Floats, Ints
from nodaluc.schedule.window import Window
from nodaluc.solve.dive._prices.fleet import DERATING, ON, fleet_of
from nodaluc.solve.dive._prices.spells import cheapest

_TAIL = 0.05
"""The smallest gains, which add up to this share of all, are not worth a column each."""
_ROUNDING = 1e-6
"""A gain under this share of a unit's mean cost is none."""


class Proposals:
    """Arrays are by proposal. The first of them are one for each unit, in order."""

    def __init__(self, window: Window, a: sparse.csr_array) -> None:
        """`a` holds the rows that couple the units."""
        self._fleet, self._cost, self._by_column = fleet_of(window), window.cost, a.T.tocsr()
        self._lower, self._upper = window.lower.copy(), window.upper.copy()
        self._on = self._fleet.columns[:, :, ON]
        self.owned = np.zeros(len(self._cost), dtype=bool)
        """By column of the window: whether a proposal sets it."""
        self.owned[self._fleet.columns[:, :, :DERATING]] = True
        self._hour = np.full(len(self._cost), -1)
        self._hour[self._on] = np.arange(window.matrix.hours)
        size = self._fleet.columns.size
        self._room = np.empty(size, np.int64), np.empty(size)
        self._x: list[sparse.csr_array] = []
        self.unit = np.zeros(0, np.int64)
        self.status = np.zeros((0, window.matrix.hours), dtype=bool)
        self.usd = np.zeros(0)
        self.supply = sparse.csr_array((0, a.shape[0]))
        """What it adds to each row."""
        self.allowed: Bools = np.zeros(0, dtype=bool)
        """Whether it keeps the present bounds on statuses."""

    def __len__(self) -> int:
        return len(self.unit)

    @property
    def bounds(self) -> tuple[Bools, Bools]:
        """The least and the most status, by [unit, hour]."""
        return self._lower[self._on] > 0, self._upper[self._on] > 0

    def hold(self, least: Bools, most: Bools) -> Ints:
        """Replace `bounds`. The proposals that this allows or bars."""
        self._lower[self._on], self._upper[self._on] = least, most
        within = (self.status >= least[self.unit]) & (self.status <= most[self.unit])
        allowed = np.asarray(within.all(axis=1))
        changed, self.allowed = np.flatnonzero(allowed != self.allowed), allowed
        return changed

    def ask(self, prices: Floats) -> float:
        """Add what the units propose at these prices of the rows. The most that they could gain."""
        units = len(self._on)
        known = np.full(units, np.inf)
        net_usd = self.usd - self.supply @ prices
        np.minimum.at(known, self.unit[self.allowed], net_usd[self.allowed])
        cutoff = known - _ROUNDING * np.abs(self.usd[:units]).sum() / units
        reduced, (at, value) = self._cost - self._by_column @ prices, self._room
        usd, begins = cheapest(self._fleet, reduced, self._lower, self._upper, cutoff, at, value)
        gain = np.subtract(known, usd, out=np.zeros(units), where=usd < np.inf)
        new = usd < cutoff
        if len(self) and new.any():
            ranked = np.sort(gain[new])
            new &= gain >= ranked[np.searchsorted(ranked.cumsum(), _TAIL * ranked.sum())]
        entries = value[: begins[-1]], at[: begins[-1]], begins
        self._add(np.flatnonzero(new), sparse.csr_array(entries, (units, len(reduced)))[new])
        return float(gain.sum())

    def mixed(self, weight: Floats) -> Floats:
        """The window's columns, for a weight on each proposal."""
        x: Floats = weight @ sparse.vstack(self._x, format="csr")
        return x

    def _add(self, units: Ints, x: sparse.csr_array) -> None:
        status = np.zeros((len(units), self.status.shape[1] + 1), dtype=bool)
        status[np.repeat(np.arange(len(units)), np.diff(x.indptr)), self._hour[x.indices]] = True
        self._x.append(x)
        self.unit = np.append(self.unit, units)
        self.status = np.vstack([self.status, status[:, :-1]])
        self.usd = np.append(self.usd, x @ self._cost)
        self.supply = sparse.vstack([self.supply, x @ self._by_column], format="csr")
        self.allowed = np.append(self.allowed, np.ones(len(units), dtype=bool))
