"""Contingencies followed in time, with every unit's own blocks and limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from nodaluc._devices.blocks import UNLIMITED
from nodaluc.case.model import Bools, Case, Floats
from nodaluc.frequency import _verdict
from nodaluc.frequency._contingency import Contingency, Injection, OperatingPoint, leaving
from nodaluc.frequency._stepping import horizon
from nodaluc.frequency._stepping.grid import Grid, Grids
from nodaluc.frequency._stepping.run import Run
from nodaluc.frequency._stepping.samples import extreme, sample
from nodaluc.frequency.headroom import Responders
from nodaluc.frequency.results import Effects, Traces
from nodaluc.settings.dynamics import Dynamics

TOLERANCE_HZ = 2e-4
"""On the third difference of any node's frequency, from step to step."""
_TRACE_TOLERANCE_HZ = TOLERANCE_HZ / 50
"""A trace must also keep the phase of a lasting swing, which a nadir hardly depends on."""
_SHALLOW_HZ = 0.25
"""Where even the worst deviation is less, the tolerance is for each Hz of it."""
_NOISE = 5.0
"""So many tolerances are no change in the frequency."""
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
        given = point, contingencies, until_s, window_s
        found, worst_hz = self._effects(*given, TOLERANCE_HZ)
        if worst_hz >= _SHALLOW_HZ:
            return found
        return self._effects(*given, max(TOLERANCE_HZ * worst_hz, _TRACE_TOLERANCE_HZ))[0]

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

    def _effects(
        self,
        point: OperatingPoint,
        contingencies: Sequence[Contingency],
        until_s: float | None,
        window_s: float | None,
        tolerance_hz: float,
    ) -> tuple[Followed, float]:
        """Also the largest deviation that was stepped."""
        count, hz = len(contingencies), self._dynamics.nominal_hz
        dip, rocof, when_s, rise = np.full((4, count, len(self._case.buses)), np.inf)
        found = Effects(dip, rocof, np.full(count, np.inf), rise_hz=rise)
        reached = np.ones(count, dtype=bool)
        settled_hz = np.zeros(count) if until_s else self.responders.settle(point, contingencies)
        grid = self._grid(point.online.tobytes())
        registers = grid and grid.program.registers(self.responders.per_unit(point))
        forming = set(grid.program.devices[grid.inertia > 0].tolist()) if grid else set()
        may_hunt, noise = self._may_hunt(point), _NOISE * tolerance_hz / hz
        for at, contingency in enumerate(contingencies):
            if grid is None or registers is None or forming.issubset(leaving(contingency)):
                rise[at] = 0.0
                continue
            run = self._run(point, grid, registers, contingency, tolerance_hz)
            last_s = max((each.time_s for each in contingency), default=0.0)
            run.advance(until_s or last_s + self._dynamics.duration_s)
            weights, measured = _weights(run), len(run.times_s)
            span_s = first_s = run.until_s
            if not until_s and abs(settled_hz[at]) < hz:
                ending = horizon.follow(run, weights, last_s, may_hunt, noise)
                if (triggered := run.triggered(len(point.online))).any():
                    settled_hz[at] = self.responders.settle(point, [contingency], triggered)[0]
                found.unstable[at] = ending == "swings"
                if ending != "swings":  # growing swings have no extreme, so theirs is the first
                    measured, span_s = len(run.times_s), run.until_s
                end_hz = hz * float(run.dips[-1] @ weights)
                if ending == "falls" and abs(end_hz) > 1.05 * abs(settled_hz[at]):
                    settled_hz[at] = np.copysign(np.inf, end_hz)
            self._measure(run, weights, measured, span_s, window_s, found, when_s[at], at)
            reached[at] = run.reached or (np.isfinite(when_s[at]) & (when_s[at] > first_s)).any()
        worst_hz = max(np.nanmax(dip, initial=0.0), np.nanmax(rise, initial=0.0))
        effects = found if until_s else _verdict.settling(found, settled_hz, hz)
        return Followed(effects, reached, when_s), float(worst_hz)

    def _measure(
        self,
        run: Run,
        weights: Floats,
        samples: int,
        span_s: float,
        window_s: float | None,
        found: Effects,
        when_s: Floats,
        at: int,
    ) -> None:
        """Fill in a contingency's extremes at each bus, from a run's first samples."""
        times_s, dips, hz = run.times_s[:samples], run.dips[:samples], self._dynamics.nominal_hz
        window_s = min(window_s or self._dynamics.rocof_window_s, span_s)
        starts_s = times_s[:1]
        if self._dynamics.rocof_method == "sliding":
            starts_s = np.append(times_s[times_s < span_s - window_s], span_s - window_s)
        change = sample(times_s, dips, starts_s + window_s) - sample(times_s, dips, starts_s)
        (dip, dip_s), (rise, _) = (extreme(times_s, dips, span_s, sign) for sign in (1.0, -1.0))
        live = np.flatnonzero(weights)
        for by_bus, by_node in (
            (found.dip_hz[at], dip),
            (found.rise_hz[at], rise),
            (found.rocof_hz_s[at], np.abs(change).max(axis=0) / window_s),
        ):
            by_bus[:] = np.nan
            order = live[np.argsort(by_node[live])]  # so that a bus keeps its worst node's
            by_bus[run.grid.bus[order]] = hz * by_node[order]
            if by_node is dip:
                when_s[run.grid.bus[order]] = dip_s[order]
        found.coi_dip_hz[at] = hz * extreme(times_s, dips @ weights[:, None], span_s, 1.0)[0][0]


def _weights(run: Run) -> Floats:
    """Of the nodes that are left, in the mean over the buses' SGs and GFMs."""
    lump, weights = run.grid.lump, run.inertia.copy()
    of_lump = np.bincount(lump, weights[: len(lump)])
    weights[: len(lump)] /= np.maximum(of_lump[lump], 1e-300) * np.count_nonzero(of_lump)
    return weights
