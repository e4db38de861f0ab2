"""One hour's trips against the limits: which break them, and what output would be safe."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from nodaluc.case.model import Bools, Floats, Ints
from nodaluc.frequency.results import Effects, Violation
from nodaluc.settings.dynamics import Contingencies, Limits

if TYPE_CHECKING:
    from nodaluc.frequency.check import Checker

_CLOSE = 1e-3
"""A search for the safe output ends at a trip that leaves no more than this share of a limit."""
_MOST_TRIES = 12
_ROUNDED_DOWN = 1 - 1e-12


@dataclass(frozen=True, eq=False)
class Judge:
    """`limits_mw` is where the model stops each unit's response."""

    checker: "Checker"
    online: Bools
    limits_mw: Floats
    limits: Limits

    @cached_property
    def allowed(self) -> Floats:
        """[nadir or RoCoF, bus]: the deepest dip, and the highest RoCoF."""
        floor_hz, ceiling_hz_s = self.checker.bus_limits(self.limits)
        return np.array([np.maximum(self.checker.dynamics.nominal_hz - floor_hz, 0), ceiling_hz_s])

    def used(self, effects: Effects) -> Floats:
        """[trip, nadir or RoCoF, bus]: the share of each limit that is taken. Zero without one."""
        with np.errstate(divide="ignore", invalid="ignore"):
            used = np.stack([effects.dip_hz, effects.rocof_hz_s], axis=1) / self.allowed
        return np.where(np.isnan(used), 0.0, used)

    def settling_mw(self, units: Ints) -> Floats:
        """The largest trip of each of these units that settles within the limit."""
        if not self.limits.settled_hz:
            return np.full(len(units), np.inf)
        dip_hz = self.checker.dynamics.nominal_hz - self.limits.settled_hz
        each_mw = self.checker.responders.response_mw(dip_hz, self.online, self.limits_mw)
        others_mw: Floats = (each_mw.sum() - each_mw[units]) * _ROUNDED_DOWN
        return others_mw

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
        checker, given = self.checker, (self.online, self.limits_mw, units, lost_mw)
        nominal_hz, effects = checker.dynamics.nominal_hz, checker.effects(*given, contingencies)
        values = nominal_hz - effects.dip_hz, effects.rocof_hz_s
        bounds = floor_hz, ceiling_hz_s = checker.bus_limits(self.limits)
        swings = np.asarray(((values[0] < floor_hz) | (values[1] > ceiling_hz_s)).any(axis=1))
        settled_hz = nominal_hz - checker.responders.settled_dip_hz(*given)
        sinks = settled_hz < (self.limits.settled_hz or -np.inf)
        if not (swings | sinks).any():
            return []
        linear, settling_mw = checker.dynamics.linear, self.settling_mw(units)
        rank = self._linear_caps_mw(units, contingencies) if linear else -self.used(effects)
        found = []
        for trip in np.flatnonzero(swings | sinks):
            unit, p_mw = int(units[trip]), float(lost_mw[trip])
            which, bus = divmod(int(rank[trip].argmin()), len(floor_hz))
            if linear:
                safe_mw = float(rank[trip, which, bus])
            else:
                safe_mw = self._search_mw(unit, p_mw) if swings[trip] else np.inf
            quantity: Literal["nadir", "rocof", "settled"] = "rocof" if which else "nadir"
            value, limit = values[which][trip, bus], bounds[which][bus]
            if sinks[trip] and settling_mw[trip] < safe_mw:
                safe_mw, bus = float(settling_mw[trip]), int(checker.case.unit_bus[unit])
                quantity, value, limit = "settled", settled_hz[trip], self.limits.settled_hz
            found.append(Violation(unit, p_mw, safe_mw, bus, quantity, float(value), float(limit)))
        return found

    def _linear_caps_mw(self, units: Ints, contingencies: Contingencies) -> Floats:
        """[trip, nadir or RoCoF, bus]: the output that just meets each limit."""
        per_mw = self.checker.effects_per_mw(self.online, units, contingencies)
        with np.errstate(divide="ignore", invalid="ignore"):
            caps_mw = self.allowed / np.stack([per_mw.dip_hz, per_mw.rocof_hz_s], axis=1)
        return np.where(np.isnan(caps_mw), np.inf, caps_mw * _ROUNDED_DOWN)

    def _search_mw(self, unit: int, p_mw: float) -> float:
        """By secants, within a bracket. What is returned was itself found safe, or is zero."""
        safe_mw, unsafe_mw, last = 0.0, np.inf, (0.0, 0.0)
        for _ in range(_MOST_TRIES):
            given = self.online, self.limits_mw, np.array([unit]), np.array([p_mw])
            used = float(self.used(self.checker.saturating.follow(*given).effects).max())
            if used in (0.0, np.inf):
                return 0.0 if used else np.inf
            safe_mw, unsafe_mw = (p_mw, unsafe_mw) if used <= 1 else (safe_mw, p_mw)
            if 1 - _CLOSE <= used <= 1:
                break
            slope = (used - last[1]) / (p_mw - last[0])
            last, p_mw = (p_mw, used), p_mw + (1 - _CLOSE / 2 - used) / max(slope, 1e-12)
            if not safe_mw < p_mw < min(unsafe_mw, 100 * last[0]):
                p_mw = min((safe_mw + unsafe_mw) / 2, 2 * last[0])
        return safe_mw
