"""By how much headroom and machines elsewhere raise a unit's safe output, when limits bind.

The units nearest to the bus at fault are tried one by one, since they decide its first dip. The
others act through the grid's common frequency, and are tried together.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nodaluc.case.model import Bools, Floats, Ints
from nodaluc.frequency.check import Checker, Violation
from nodaluc.frequency.judge import Judge
from nodaluc.settings.dynamics import Limits

_NEAR_UNITS = 6
_STEP = 0.1
"""As a share of the trip: what is added to see its effect."""
_NOISE = 5e-4
"""A smaller change in the share of a limit that is used could be the stepping's own error."""


@dataclass(frozen=True, eq=False)
class Worth:
    """Slopes at the safe output. `most_mw` is the most headroom that counts, by unit."""

    checker: Checker
    limits: Limits
    online: Bools
    p_mw: Floats
    room_mw: Floats
    most_mw: Floats
    violation: Violation

    @cached_property
    def of_headroom(self) -> Floats:
        """[unit]: MW of safe output for each MW of headroom."""
        units, room_mw = self.checker.case.units, self.room_mw
        worth, least_mw = np.zeros(len(units)), np.array([unit.p_min_mw for unit in units])
        if not self._per_mw:
            return worth
        top_mw = np.minimum(self.most_mw, room_mw + self.p_mw - least_mw)
        able = self._by_nearness(self.online & (top_mw > 1e-3))
        for g in able[:_NEAR_UNITS]:  # a chord over all that it could hold
            low, high = (np.where(np.arange(len(units)) == g, mw, room_mw) for mw in (0, top_mw))
            worth[g] = self._gain_mw(self._used(low), self._used(high)) / top_mw[g]
        interface = np.array([unit.interface for unit in units])
        for kind in ("sg", "gfm"):
            far = np.setdiff1d(np.flatnonzero(interface == kind), able[:_NEAR_UNITS])
            more_mw = np.zeros(len(units))
            more_mw[far] = (self.online * (top_mw - room_mw))[far].clip(min=0)
            if (total_mw := more_mw.sum()) > 1e-3:
                more_mw *= min(1.0, _STEP * self.violation.p_mw / total_mw)
                worth[far] = (
                    self._gain_mw(self._base, self._used(room_mw + more_mw)) / more_mw.sum()
                )
        worth[self.violation.unit] = 0.0
        return worth * (self.most_mw > 0)

    def of_machines(self, free: Ints) -> Floats:
        """[unit]: what each of these adds by being online, beside any headroom that it holds."""
        units, worth_mw = self.checker.case.units, np.zeros(len(self.online))
        ordered = self._by_nearness(np.isin(np.arange(len(units)), free))
        if not self._per_mw:  # nothing is safe as it is, so any machine may be the one that helps
            worth_mw[ordered] = [units[g].p_max_mw * (not self.online[g]) for g in ordered]
            return worth_mw
        near, far = ordered[:_NEAR_UNITS], ordered[_NEAR_UNITS:]
        size_mva = np.array([unit.rating_mva for unit in units])
        for group in (*near[:, None], *([far] if len(far) else [])):
            tried = group[np.argmax(size_mva[group])]
            room_mw, with_it, without = self.room_mw.copy(), self.online.copy(), self.online.copy()
            room_mw[tried], with_it[tried], without[tried] = 0.0, True, False
            gain_mw = self._gain_mw(self._used(room_mw, without), self._used(room_mw, with_it))
            worth_mw[group] = gain_mw * size_mva[group] / max(size_mva[tried], 1e-9)
        return worth_mw

    def _by_nearness(self, wanted: Bools) -> Ints:
        """The units, but for the tripped one, from the electrically nearest to the bus at fault."""
        units = np.flatnonzero(wanted & (np.arange(len(wanted)) != self.violation.unit))
        distance = self.checker.saturating.distance_pu[self.violation.bus]
        return units[np.argsort(distance[self.checker.case.unit_bus[units]], kind="stable")]

    @cached_property
    def _until_s(self) -> float:
        """A fast dip need not be followed for long."""
        dynamics, violation = self.checker.dynamics, self.violation
        if violation.quantity == "rocof":
            from_trip = dynamics.rocof_method == "from_trip"
            return dynamics.rocof_window_s if from_trip else dynamics.duration_s
        given = self.online, self.room_mw, np.array([violation.unit]), np.array([violation.safe_mw])
        when_s = self.checker.saturating.follow(*given).when_s[0, violation.bus]
        return float(np.clip(4 * when_s, 0.05, dynamics.duration_s))

    def _used(self, room_mw: Floats, online: Bools | None = None, scale: float = 1.0) -> float:
        """The share that the trip takes of the kind of limit that it broke."""
        violation, online = self.violation, self.online if online is None else online
        trip = np.array([violation.unit]), np.array([scale * violation.safe_mw])
        effects = self.checker.saturating.follow(online, room_mw, *trip, self._until_s).effects
        used = Judge(self.checker, online, room_mw, self.limits).used(effects)
        return float(used[0, int(violation.quantity == "rocof")].max())

    @cached_property
    def _base(self) -> float:
        return self._used(self.room_mw)

    @cached_property
    def _per_mw(self) -> float:
        """How that share rises with the trip. Zero if no output is safe."""
        if self.violation.safe_mw <= 0:
            return 0.0
        rise = self._used(self.room_mw, scale=1 + _STEP) - self._base
        return max(rise, 0.0) / (_STEP * self.violation.safe_mw)

    def _gain_mw(self, before: float, after: float) -> float:
        gain_mw = (before - after) / self._per_mw if before - after > _NOISE else 0.0
        return min(gain_mw, self.violation.p_mw)
