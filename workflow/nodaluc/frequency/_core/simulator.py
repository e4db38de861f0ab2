"""Contingencies followed in time, with every unit's own blocks and limits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from nodaluc._devices.blocks import UNLIMITED
from nodaluc.case.model import Bools, Case, Floats
from nodaluc.errors import NodalucError
from nodaluc.frequency._core import verdict as _verdict
from nodaluc.frequency._core.contingency import Contingency, Injection, OperatingPoint, leaving
from nodaluc.frequency._stepping import horizon
from nodaluc.frequency._stepping.grid import Grid, Grids
from nodaluc.frequency._stepping.run import Run
from nodaluc.frequency._stepping.samples import by_bus, extreme, sample
from nodaluc.frequency.headroom import Responders
from nodaluc.frequency.results import Effects, Traces
from nodaluc.settings.dynamics import Dynamics

TOLERANCE_HZ = 2e-4
"""On the third difference of any node's frequency, from step to step."""
_TRACE_TOLERANCE_HZ = TOLERANCE_HZ / 50
"""A trace must also keep the phase of a lasting swing, which a nadir hardly depends on."""
_SHALLOW_HZ = 0.25
"""Where even the largest contingency deviates less, the tolerance is for each Hz of it."""
_OVERSHOOT = 4.0
"""About how many times deeper a nadir is than the dip at which droop makes up a loss."""
_FINEST = 1e-6
"""A smaller share of the tolerance would drown in rounding."""
_NOISE = 5.0
"""So many tolerances are no change in the frequency."""
_PAST = 1e-3
"""What still falls at the end, so many per unit beyond its balance, has collapsed."""
_RUNAWAY = 0.8
"""Governors' models mean nothing at a deviation of so many per unit."""


@dataclass(frozen=True)
class Followed:
    """Some contingencies, stepped."""

    effects: Effects
    reached: Bools
    """[contingency]: whether any unit met its limit, or the extreme came after `duration_s`."""
    when_s: Floats
    """[contingency, bus]: about when the dip is deepest."""


class Simulator:
    """A result depends on the arguments alone. Units are given by their index."""

    def __init__(
        self, case: Case, dynamics: Dynamics, injections: Sequence[Injection] = ()
    ) -> None:
        self._case, self._dynamics = case, dynamics
        self.responders = Responders(case, dynamics, injections)
        self._grids = Grids(case, dynamics, self.responders.declared, injections)
        self._grid = lru_cache(2)(self._prepare)
        whole = [bool(unit and unit.governor) for unit in self.responders.declared]
        self._hunting = np.array(whole + [each.may_hunt for each in injections])

    def effects(
        self,
        point: OperatingPoint,
        contingencies: Sequence[Contingency],
        until_s: float | None = None,
        window_s: float | None = None,
    ) -> Followed:
        """What each does, followed to its end. With `until_s`, only what it does by that time."""
        count, hz = len(contingencies), self._dynamics.nominal_hz
        dip, rocof, when_s, rise = np.full((4, count, len(self._case.buses)), np.inf)
        found = Followed(
            Effects(dip, rocof, np.full(count, np.inf), rise_hz=rise), np.ones(count, bool), when_s
        )
        rise[:] = 0.0  # a blackout's, like all the rest
        if not until_s:
            found.effects.settled_dip_hz[:] = self.responders.settle(point, contingencies)
        if grid := self._grid(point.online.tobytes()):
            registers = grid.program.registers(self.responders.per_unit(point))
            forming = set(grid.program.devices[grid.inertia > 0].tolist())
            outlasted = [at for at in range(count) if not forming <= {*leaving(contingencies[at])}]
            outlasted.sort(key=lambda at: -sum(abs(each.mw) for each in contingencies[at]))
            tolerance_hz = TOLERANCE_HZ
            for at in outlasted:
                given = point, grid, registers, contingencies[at], until_s, window_s, found, at
                if own_hz := self._own_tolerance_hz(point, contingencies[at]):
                    self._follow(*given, own_hz)
                    continue
                self._follow(*given, tolerance_hz)
                worst_hz = np.nanmax([dip[at], rise[at]]) if at == outlasted[0] else np.inf
                if worst_hz < _SHALLOW_HZ:
                    tolerance_hz = max(TOLERANCE_HZ * float(worst_hz), _TRACE_TOLERANCE_HZ)
                    self._follow(*given, tolerance_hz)
        if until_s:
            return found
        settled = _verdict.settling(found.effects, found.effects.settled_dip_hz, hz)
        return replace(found, effects=settled)

    def traces(self, point: OperatingPoint, contingency: Contingency, at_s: Floats) -> Traces:
        """If some SG or GFM outlasts it. Each bus's SGs, and its GFMs, show their furthest.

        After a runaway the traces are NaN.
        """
        grid, hz = self._grid(point.online.tobytes()), self._dynamics.nominal_hz
        assert grid is not None
        registers = grid.program.registers(self.responders.per_unit(point))
        run = self._run(point, grid, registers, contingency, _TRACE_TOLERANCE_HZ)
        run.advance(float(at_s.max(initial=self._dynamics.duration_s)))
        dips, weights = sample(run.times_s, run.dips, at_s), _weights(run)
        dips[at_s > run.until_s] = np.nan
        lump = np.where(weights[: len(grid.lump)] > 0, grid.lump, -1)
        lumps = np.unique(lump[lump >= 0]).tolist()
        sign = -1 if sum(each.mw for each in contingency) < 0 else 1
        furthest = [sign * (sign * dips[:, np.flatnonzero(lump == k)]).max(axis=1) for k in lumps]
        return Traces(
            tuple(self._case.buses[k // 2] for k in lumps),
            tuple("gfm" if k % 2 else "sg" for k in lumps),
            hz * (1 - np.column_stack(furthest)),
            hz * (1 - dips @ weights),
        )

    def _prepare(self, online: bytes) -> Grid | None:
        return self._grids.prepare(np.frombuffer(online, dtype=bool))

    def _may_hunt(self, point: OperatingPoint) -> bool:
        """One lag and an overload control only ever take energy out of a swing."""
        return bool((point.online & self._hunting).any())

    def _own_tolerance_hz(self, point: OperatingPoint, contingency: Contingency) -> float | None:
        """In proportion to its size, where governors may hunt.

        The stepping's own error must neither hide a small contingency's swings nor pass for them.
        """
        droops = self.responders.droop_mw_per_hz
        size_mw = sum(abs(each.mw) for each in contingency)
        total = float(droops @ point.online[: len(droops)])
        if not (self._may_hunt(point) and size_mw and total):
            return None
        return TOLERANCE_HZ * float(
            np.clip(_OVERSHOOT * size_mw / total / _SHALLOW_HZ, _FINEST, 1.0)
        )

    def _run(
        self,
        point: OperatingPoint,
        grid: Grid,
        registers: Floats,
        contingency: Contingency,
        tolerance_hz: float,
    ) -> Run:
        widest = _RUNAWAY if self._may_hunt(point) else UNLIMITED
        return Run(grid, registers, contingency, tolerance_hz / self._dynamics.nominal_hz, widest)

    def _follow(
        self,
        point: OperatingPoint,
        grid: Grid,
        registers: Floats,
        contingency: Contingency,
        until_s: float | None,
        window_s: float | None,
        found: Followed,
        at: int,
        tolerance_hz: float,
    ) -> None:
        """Step one contingency, and fill in its row."""
        effects, hz = found.effects, self._dynamics.nominal_hz
        run = self._run(point, grid, registers, contingency, tolerance_hz)
        last_s = max((each.time_s for each in contingency), default=0.0)
        run.advance(until_s or last_s + self._dynamics.duration_s)
        weights, samples = _weights(run), len(run.times_s)
        span_s = first_s = run.until_s
        if not until_s and abs(settled_hz := float(effects.settled_dip_hz[at])) < hz:
            watched = self._may_hunt(point), _NOISE * tolerance_hz / hz, grid.program.has_timers
            ending = horizon.follow(run, weights, last_s, settled_hz / hz, *watched)
            if grid.program.has_timers and (triggered := run.triggered(len(point.online))).any():
                settled_hz = self.responders.settle(point, [contingency], triggered)[0]
            if (
                ending == "falls"
                and abs(end := run.dips[-1] @ weights) > abs(settled_hz) / hz + _PAST
            ):
                settled_hz = np.copysign(np.inf, end)
            effects.settled_dip_hz[at], effects.unstable[at] = settled_hz, ending == "swings"
            if ending != "swings":  # growing swings have no extreme, so theirs is the first
                samples, span_s = len(run.times_s), run.until_s
        if not np.isfinite(run.dips[-1]).all():  # further on, NaN would pass every limit
            raise NodalucError(f"case {self._case.name}: a simulated frequency is not a number")
        times_s, dips = run.times_s[:samples], run.dips[:samples]
        dip, dip_s = extreme(times_s, dips, span_s, 1.0)
        rise = extreme(times_s, dips, span_s, -1.0)[0] if dips.min() < 0 else 0 * dip
        rocof = self._rocof(times_s, dips, span_s, window_s)
        rows = effects.dip_hz[at], effects.rise_hz[at], effects.rocof_hz_s[at], found.when_s[at]
        by_bus(grid.bus, weights, hz * dip, hz * rise, hz * rocof, dip_s, *rows)
        effects.coi_dip_hz[at] = hz * extreme(times_s, dips @ weights[:, None], span_s, 1.0)[0][0]
        found.reached[at] = run.reached or dip_s.max() > first_s

    def _rocof(
        self, times_s: Floats, dips: Floats, span_s: float, window_s: float | None
    ) -> Floats:
        """[node], per unit."""
        window_s = min(window_s or self._dynamics.rocof_window_s, span_s)
        starts_s = times_s[:1]
        if self._dynamics.rocof_method == "sliding":
            starts_s = np.append(times_s[times_s < span_s - window_s], span_s - window_s)
        change = sample(times_s, dips, starts_s + window_s) - sample(times_s, dips, starts_s)
        rocof: Floats = np.abs(change).max(axis=0) / window_s
        return rocof


def _weights(run: Run) -> Floats:
    """Of the nodes that are left, in the mean over the buses' SGs and GFMs."""
    lump, weights = run.grid.lump, run.inertia.copy()
    of_lump = np.bincount(lump, weights[: len(lump)])
    weights[: len(lump)] /= np.maximum(of_lump[lump], 1e-300) * np.count_nonzero(of_lump)
    return weights
