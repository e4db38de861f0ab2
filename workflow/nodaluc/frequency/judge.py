"""One hour's trips against the limits: which break them, and what output would be safe."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from nodaluc.case.model import Bools, Floats, Ints
from nodaluc.frequency._core.contingency import OperatingPoint
from nodaluc.frequency._core.verdict import Criteria, limits_frequency
from nodaluc.frequency.results import _COLLAPSE, _SETTLES, _UNSTABLE, Effects, Violation
from nodaluc.settings.dynamics import Contingencies, Limits

if TYPE_CHECKING:
    from nodaluc.frequency.check import Checker

_CLOSE = 1e-3
"""A search for the safe output ends at a trip that leaves no more than this share of a limit."""
_MOST_TRIES = 12
_ROUNDED_DOWN = 1 - 1e-12


@dataclass(frozen=True, eq=False)
class Judge:
    """`limits_mw` is where the model stops each unit's response, and `p_mw` each unit's output."""

    checker: "Checker"
    online: Bools
    limits_mw: Floats
    limits: Limits
    p_mw: Floats | None = None

    @cached_property
    def _criteria(self) -> Criteria:
        return Criteria(self.checker.case, self.checker.dynamics.nominal_hz, self.limits)

    @cached_property
    def allowed(self) -> Floats:
        """[nadir or RoCoF, bus]: the deepest dip, and the highest RoCoF."""
        criteria = self._criteria
        dip_hz = np.maximum(criteria.nominal_hz - criteria.floor_hz, 0)
        return np.array([dip_hz, criteria.ceiling_hz_s])

    def used(self, effects: Effects) -> Floats:
        """[trip, nadir or RoCoF, bus]: the share of each limit that is taken. Zero without one.

        A trip that does not settle takes infinitely much of the nadir's.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            used = np.stack([effects.dip_hz, effects.rocof_hz_s], axis=1) / self.allowed
        used[self._criteria.of_effects(effects).never_settles, 0] = np.inf
        return np.where(np.isnan(used), 0.0, used)

    def settling_mw(self, units: Ints) -> Floats:
        """The largest trip of each of these units that settles within the limit."""
        if not self.limits.settled_hz:
            return np.full(len(units), np.inf)
        return self._made_up_mw(units, self.checker.dynamics.nominal_hz - self.limits.settled_hz)

    def safe_mw(self, unit: int, near_mw: float | None = None) -> float:
        """The largest safe output, with the others as they are. Infinite if no limit binds."""
        units = np.array([unit])
        if self.checker.dynamics.linear:
            swing_mw = float(self._linear_caps_mw(units, "largest").min())
        else:
            swing_mw = self._search_mw(unit, near_mw or self.checker.case.units[unit].p_max_mw)
        return min(swing_mw, float(self.settling_mw(units)[0]))

    def violations(
        self, units: Ints, lost_mw: Floats, contingencies: Contingencies
    ) -> list[Violation]:
        """One for each of these trips that is insecure."""
        checker, criteria, linear = self.checker, self._criteria, self.checker.dynamics.linear
        given = self.online, self.limits_mw, units, lost_mw, contingencies, self.p_mw
        effects = checker.effects(*given)
        verdict = criteria.of_effects(effects)
        if verdict.secure.all():
            return []
        values = criteria.nominal_hz - effects.dip_hz, effects.rocof_hz_s
        bounds, outcome = (criteria.floor_hz, criteria.ceiling_hz_s), effects.outcome
        swings, settling_mw = np.asarray(verdict.at_bus.any(axis=1)), self.settling_mw(units)
        rank = self._linear_caps_mw(units, contingencies) if linear else -self.used(effects)
        found = []
        for trip in np.flatnonzero(~verdict.secure):
            unit, p_mw = int(units[trip]), float(lost_mw[trip])
            own_bus = int(checker.case.unit_bus[unit])
            which, bus = divmod(int(rank[trip].argmin()), len(criteria.floor_hz))
            if linear:
                safe_mw = float(rank[trip, which, bus])
            elif swings[trip] or verdict.never_settles[trip]:
                safe_mw = self._search_mw(unit, p_mw)
            else:
                safe_mw = np.inf
            value, limit = float(values[which][trip, bus]), float(bounds[which][bus])
            worst = Violation(unit, p_mw, safe_mw, bus, "rocof" if which else "nadir", value, limit)
            settled_hz = float(criteria.nominal_hz - effects.settled_dip_hz[trip])
            if verdict.settles_outside[trip] and settling_mw[trip] <= safe_mw:
                given_mw, limit = float(settling_mw[trip]), self.limits.settled_hz or 0.0
                worst = Violation(unit, p_mw, given_mw, own_bus, "settled", settled_hz, limit)
            elif outcome[trip] == _UNSTABLE:
                bus = int(np.nanargmin(values[0][trip]))
                value, limit = float(values[0][trip, bus]), float(bounds[0][bus])
                worst = Violation(unit, p_mw, safe_mw, bus, "unstable", value, limit)
            elif outcome[trip] == _COLLAPSE and np.isfinite(effects.rocof_hz_s[trip]).any():
                limit = float(bounds[0].max())
                worst = Violation(unit, p_mw, safe_mw, own_bus, "collapse", -np.inf, limit)
            found.append(worst)
        return found

    def _made_up_mw(self, units: Ints, dip_hz: float) -> Floats:
        point = OperatingPoint(self.online, self.limits_mw, self.p_mw)
        return self.checker.responders.largest_loss_mw(point, units, dip_hz) * _ROUNDED_DOWN

    def _linear_caps_mw(self, units: Ints, contingencies: Contingencies) -> Floats:
        """[trip, nadir or RoCoF, bus]: the output that just meets each limit."""
        per_mw = self.checker.effects_per_mw(self.online, units, contingencies)
        with np.errstate(divide="ignore", invalid="ignore"):
            caps_mw = self.allowed / np.stack([per_mw.dip_hz, per_mw.rocof_hz_s], axis=1)
            if limits_frequency(self.limits):
                stopping_mw = self.checker.dynamics.nominal_hz / per_mw.settled_dip_hz
                stopping_mw = np.where(per_mw.outcome == _SETTLES, stopping_mw, 0.0)
                caps_mw[:, 0] = np.fmin(caps_mw[:, 0], stopping_mw[:, None])
        return np.where(np.isnan(caps_mw), np.inf, caps_mw * _ROUNDED_DOWN)

    def _search_mw(self, unit: int, p_mw: float) -> float:
        if not limits_frequency(self.limits):
            return np.inf
        # No larger trip settles above the lowest of the nadir limits, or at all.
        dip_hz = min(self.allowed[0].max(), self.checker.dynamics.nominal_hz)
        most_mw = float(self._made_up_mw(np.array([unit]), (1 - _CLOSE / 2) * dip_hz)[0])

        def used(size_mw: float) -> float:
            given = self.online, self.limits_mw, np.array([unit]), np.array([size_mw])
            effects = self.checker.saturating.follow(*given, p_mw=self.p_mw).effects
            return float(self.used(effects).max())

        return _largest_safe_mw(used, p_mw, most_mw)


def _largest_safe_mw(usage: Callable[[float], float], p_mw: float, most_mw: float) -> float:
    """By secants from `p_mw`, within a bracket. What is returned was found safe, or is zero."""
    safe_mw, unsafe_mw, last = 0.0, np.inf, (0.0, 0.0)
    for _ in range(_MOST_TRIES if most_mw > 0 else 0):
        used = usage(p_mw := min(p_mw, most_mw))
        safe_mw, unsafe_mw = (p_mw, unsafe_mw) if used <= 1 else (safe_mw, p_mw)
        if 1 - _CLOSE <= used <= 1 or safe_mw == most_mw:
            break
        if used in (0.0, np.inf):
            p_mw = min((safe_mw + unsafe_mw) / 2, most_mw)
            continue
        slope = (used - last[1]) / (p_mw - last[0])
        last, p_mw = (p_mw, used), p_mw + (1 - _CLOSE / 2 - used) / max(slope, 1e-12)
        if not safe_mw < p_mw < min(unsafe_mw, 100 * last[0]):
            p_mw = min((safe_mw + unsafe_mw) / 2, 2 * last[0])
    return safe_mw
