"""One contingency, followed from disturbance to disturbance for as long as is asked."""

import numpy as np

from nodaluc.case.model import BASE_MVA, Bools, Floats
from nodaluc.frequency._core.contingency import Contingency, Disturbance
from nodaluc.frequency._stepping import kernel
from nodaluc.frequency._stepping.grid import Grid
from nodaluc.frequency._stepping.kernel import DF, DQ, DRAG, LAGGED_DF, LAGGED_DQ, LIVE, F, Q
from nodaluc.frequency.curves import check_samples

_FIRST_SAMPLES = 8192


class Run:
    """Dips are per unit. The contingency must leave an SG or a GFM online."""

    def __init__(
        self,
        grid: Grid,
        registers: Floats,
        contingency: Contingency,
        tolerance: float,
        widest: float,
    ) -> None:
        self.grid, self._limits = grid, (tolerance, widest)
        self._waiting = sorted(contingency, key=lambda disturbance: disturbance.time_s)
        self.until_s, self.ran_away = 0.0, False
        """It stops early if a dip or a rise passes `widest`."""
        count, padded = len(grid.bus), len(grid.system.damper_s)
        self._gone = padded + len(grid.sites)
        self._state = state = kernel.State(
            now=registers.copy(),
            last=registers.copy(),
            nodes=np.zeros((8, padded)),
            place=grid.system.node.copy(),
            share=np.zeros(len(grid.inertia)),
            sense=np.zeros((len(grid.sites), padded)),
            clock=np.zeros(5, dtype=np.int64),
            times_s=np.empty(_FIRST_SAMPLES),
            dips=np.empty((_FIRST_SAMPLES, padded)),
            history=np.empty((_FIRST_SAMPLES, grid.program.delays)),
        )
        state.times_s[0] = state.dips[0] = 0.0
        state.sense[:, :count] = grid.shares[:, grid.sites].T
        self.inertia: Floats
        """[node]: of the devices that are left."""
        if not self._waiting or self._waiting[0].time_s > 0:
            self._count()

    @property
    def times_s(self) -> Floats:
        """Of the samples so far. The last is at `until_s`, or just past it."""
        return self._state.times_s[: self._state.clock[kernel.SAMPLE] + 1]

    @property
    def dips(self) -> Floats:
        """[time, node], with any spare columns after the nodes."""
        return self._state.dips[: self._state.clock[kernel.SAMPLE] + 1]

    @property
    def reached(self) -> bool:
        """Whether a lag or an overload control met a limit."""
        return bool(self._state.clock[kernel.REACHED])

    def triggered(self, devices: int) -> Bools:
        """Which of all units and injections have been set off."""
        return self.grid.program.triggered(self._state.last, devices)

    def advance(self, until_s: float) -> None:
        """Go on to this time."""
        while self._waiting and self._waiting[0].time_s < until_s:
            if (time_s := self._waiting[0].time_s) > 0:
                self._step(time_s, exactly=True)
            self._disturb([each for each in self._waiting if each.time_s == time_s])
            self._waiting = [each for each in self._waiting if each.time_s != time_s]
        self._step(until_s, exactly=False)
        self.until_s = min(until_s, self.times_s[-1])

    def _step(self, until_s: float, exactly: bool) -> None:
        while not self.ran_away:
            state = self._state
            status = kernel.advance(self.grid.system, state, float(until_s), exactly, *self._limits)
            self.ran_away = status == kernel.RUNAWAY
            if status != kernel.FULL:
                return
            check_samples(2 * len(state.times_s))
            times_s, dips, history = (np.concatenate([kept, kept]) for kept in state[-3:])
            self._state = state._replace(times_s=times_s, dips=dips, history=history)

    def _disturb(self, disturbances: list[Disturbance]) -> None:
        grid, state, count = self.grid, self._state, len(self.grid.bus)
        nodes, before = state.nodes[:, :count], state.nodes[F, :count].copy()
        for disturbance in disturbances:
            nodes[F] += grid.shares[:, disturbance.bus] * (disturbance.mw / BASE_MVA)
            for at in (grid.position[unit] for unit in disturbance.units if unit in grid.position):
                self._remove(at)
        self._count()
        if len(dead := np.flatnonzero(self.inertia[:count] == 0)):
            # A node without a device is eliminated, and its part goes to the others.
            rows = grid.laplacian_pu[dead]
            spread = (
                rows / rows[0, dead] if len(dead) == 1 else np.linalg.solve(rows[:, dead], rows)
            )
            for flows in nodes[F], nodes[DF], nodes[LAGGED_DF], *state.sense[:, :count]:
                flows -= flows[dead] @ spread
        nodes[DQ] += nodes[F] - before
        nodes[LAGGED_DQ] += nodes[F] - before
        nodes[:, dead] = 0.0
        state.clock[kernel.FRESH] = state.clock[kernel.SAMPLE]
        state.clock[kernel.RUNG] = state.clock[kernel.CALM] = 0

    def _remove(self, at: int) -> None:
        state, devices = self._state, len(self._state.place)
        if (node := state.place[at]) < state.nodes.shape[1]:
            power, momentum = state.last[2 * devices + at], state.last[3 * devices + at]
            state.nodes[Q, node] -= momentum
            state.nodes[DQ, node] += power
            state.nodes[LAGGED_DQ, node] += power
        state.place[at] = self._gone

    def _count(self) -> None:
        """Sum up the devices that are left."""
        grid, state, padded = self.grid, self._state, self._state.nodes.shape[1]
        inertia = np.bincount(state.place, grid.inertia, self._gone + 1).astype(np.float64)
        self.inertia = inertia[:padded]
        state.nodes[LIVE] = self.inertia > 0
        state.nodes[DRAG] = np.bincount(state.place, grid.drag, padded)[:padded]
        if grid.system.senses_power:
            state.share[:] = grid.inertia / inertia[state.place].clip(min=1e-300)
