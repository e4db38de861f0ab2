"""The AC power flow of a snapshot, and of the first seconds after each trip.

Loads keep their power. A machine keeps the voltage behind its reactance, since its exciter has yet
to act, so the network's voltages sag. Any other unit holds its bus's voltage.

All values are per unit. A state holds the buses' angles and then their voltages. The first angle is
fixed, and its place holds the power that restores balance.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from nodaluc.case.model import BASE_MVA, Bools, Floats, Ints
from nodaluc.formats.build import Snapshot
from nodaluc.formats.source import _AcBranch, _AcBus

Complexes = NDArray[np.complex128]

_TOLERANCE_PU = 1e-6
_NEWTON_STEPS, _CHORD_STEPS = 10, 20
_STIFFEST_PU = 1e3
"""The susceptance of a unit with no reactance, which thus holds its bus's voltage."""
_LOWEST_PU = 0.5
"""A solution with a lower voltage is no operating point."""
_AT_ONCE = 64


@dataclass(frozen=True)
class PowerFlow:
    """A solved snapshot."""

    admittance: sparse.csr_array
    state: Floats
    bus: Ints
    """[unit]"""
    output: Complexes
    """[unit]"""
    tie: Floats
    """[unit]: its susceptance, or 0 if it is offline."""

    def stable(self) -> bool:
        """Whether reactive power, fed in at every bus, raises the voltage that it moves most.

        Others may fall in a stable grid too, as beside a series capacitor.
        """
        count, shares = len(self.state) // 2, (self.tie > 0) / np.count_nonzero(self.tie)
        try:
            factors = splu(self._jacobian(self.state, self.output.real, shares, self.tie))
        except RuntimeError:
            return False
        rise = factors.solve(np.repeat([0.0, 1.0], count))[count:]
        return bool(rise.max() > -rise.min())

    def rises(self, units: Ints, shares: Floats) -> tuple[Floats, Bools]:
        """The rise in losses after each trip, given shares [unit, trip], and whether it solved.

        Where it did not, the rise is that after two steps: the first moves the flows, and the
        second finds their losses.
        """
        rises, solved = np.full(len(units), np.nan), np.zeros(len(units), dtype=bool)
        size, usual = len(self.state), shares.mean(axis=1)
        try:
            factors = splu(self._jacobian(self.state, self.output.real, usual, self.tie))
        except RuntimeError:
            return rises, solved
        slopes = self._reactive(self.state[:, None], self.output.real[:, None])[1][:, 0]
        for first in range(0, len(units), _AT_ONCE):
            # One factorisation serves all: a trip changes the Jacobian by rank one.
            left = np.arange(first, min(first + _AT_ONCE, len(units)))
            rows, lost = size // 2 + self.bus[units[left]], slopes[units[left]]
            mends = factors.solve(1.0 * (np.arange(size)[:, None] == rows))
            mends *= lost / (1 + lost * mends[rows, left - first])
            states = np.repeat(self.state[:, None], len(left), axis=1)
            for step in range(_CHORD_STEPS):
                gaps = self._gaps(states, units[left], shares[:, left])
                change, worst = factors.solve(gaps), np.abs(gaps).max(axis=0)
                states -= change - mends[:, left - first] * change[rows, np.arange(len(left))]
                solved[left] = done = (worst < _TOLERANCE_PU) & _operable(states)
                kept = done | (step == 1)
                rises[left[kept]] = states[0, kept]
                going = ~done & np.isfinite(worst)
                left, rows, states = left[going], rows[going], states[:, going]
                if not len(left):
                    break
        for trip in np.flatnonzero(~solved).tolist():
            if (state := self._alone(int(units[trip]), shares[:, trip])) is not None:
                rises[trip], solved[trip] = state[0], True
        return rises, solved

    def _alone(self, unit: int, shares: Floats) -> Floats | None:
        """For a trip that moves the grid too far for the shared Jacobian."""
        tie, p = self.tie * (np.arange(len(shares)) != unit), self.output.real
        return _newton(
            self.state,
            lambda x: self._gaps(x[:, None], np.array([unit]), shares[:, None])[:, 0],
            lambda x: self._jacobian(x, p + shares * (p[unit] + x[0]), shares, tie),
        )

    def _reactive(self, states: Floats, p: Floats) -> tuple[Floats, Floats, Floats]:
        """[unit, trip]: the reactive power but for a constant, and its slopes by voltage and p."""
        at, tie = len(self.state) // 2 + self.bus, self.tie[:, None]
        before, volts = self.state[at, None], states[at]
        current = np.abs(tie * before + 1j * self.output[:, None].conj() / before) * (tie > 0)
        root = np.sqrt(np.where(tie > 0, (current * volts) ** 2 - p**2, 1.0))
        return root - tie * volts**2, (current**2 / root - 2 * tie) * volts, -p / root * (tie > 0)

    def _gaps(self, states: Floats, units: Ints, shares: Floats) -> Floats:
        """[equation, trip]: what the network takes from each bus beyond what it is given."""
        base, p = self.state[:, None], self.output.real[:, None]
        more = shares * (p[units, 0] + states[0])
        more = more + 1j * (self._reactive(states, p + more)[0] - self._reactive(base, p)[0])
        more[units, np.arange(len(units))] = -self.output[units]
        gaps = _taken(self.admittance, states) - _taken(self.admittance, base)
        np.subtract.at(gaps, self.bus, more)
        return np.concatenate([gaps.real, gaps.imag])

    def _jacobian(self, state: Floats, p: Floats, shares: Floats, tie: Floats) -> Any:
        count = len(state) // 2
        _, by_volts, by_p = self._reactive(state[:, None], p[:, None])
        slopes = (np.where(tie > 0, each[:, 0], 0.0) for each in (by_volts, by_p))
        of_q, of_p = (
            np.bincount(self.bus, slope * weight, count)
            for slope, weight in zip(slopes, (1.0, shares), strict=True)
        )
        balance: Floats = np.append(np.bincount(self.bus, shares, count), of_p).astype(float)
        machines = sparse.diags_array(np.append(np.zeros(count), of_q))
        return (_jacobian(self.admittance, state, -balance) - machines).tocsc()


def solve(snapshot: Snapshot, net_mw: Floats, tie_pu: Floats) -> PowerFlow | None:
    """Buses with units hold the file's voltage, and the loads make up for any imbalance.

    `net_mw` is each bus's injection. None if no solution is found.
    """
    case, count = snapshot.case, len(snapshot.case.buses)
    buses = [snapshot.ac_buses.get(bus, _AcBus()) for bus in case.buses]
    admittance = _admittance(snapshot, [bus.shunt_mvar for bus in buses])
    given = (net_mw - 1j * np.array([bus.load_mvar for bus in buses])) / BASE_MVA
    angles = np.radians([bus.angle_deg - buses[0].angle_deg for bus in buses])
    start = np.append(angles, [bus.volts_pu or 1.0 for bus in buses])
    mva = snapshot.online * np.array([max(unit.rating_mva, 1e-3) for unit in case.units])
    bus_mva = np.bincount(case.unit_bus, mva, count)
    held, loads = np.append(np.zeros(count), bus_mva > 0), case.load_mw[0].clip(min=1e-9)
    balance = np.append(loads / loads.sum(), np.zeros(count))

    def gaps(state: Floats) -> Floats:
        gap = _taken(admittance, state) - given
        unbalanced = np.append(gap.real, gap.imag) - balance * state[0]
        return np.asarray(np.where(held, state - start, unbalanced))

    def jacobian(state: Floats) -> Any:
        free = sparse.diags_array(1 - held) @ _jacobian(admittance, state, -balance)
        return (free + sparse.diags_array(held)).tocsc()

    flat = np.where(held, start, np.repeat([0.0, 1.0], count))
    tries = (_newton(guess, gaps, jacobian) for guess in (start, flat))
    if (state := next((found for found in tries if found is not None), None)) is None:
        return None
    state[0] = 0.0
    q = ((_taken(admittance, state) - given).imag / bus_mva.clip(min=1e-3))[case.unit_bus] * mva
    tie = snapshot.online * tie_pu.clip(max=_STIFFEST_PU)
    flow = PowerFlow(admittance, state, case.unit_bus, snapshot.p_mw / BASE_MVA + 1j * q, tie)
    # A grid that stands only because exciters hold its machines' terminals is solved that way.
    return (
        flow if flow.stable() else replace(flow, tie=np.where(snapshot.online, _STIFFEST_PU, 0.0))
    )


def _newton(
    state: Floats, gaps: Callable[[Floats], Floats], jacobian: Callable[[Floats], Any]
) -> Floats | None:
    for _ in range(_NEWTON_STEPS):
        gap = gaps(state)
        if not (np.isfinite(gap).all() and _operable(state)):
            break
        if np.abs(gap).max() < _TOLERANCE_PU:
            return state
        try:
            state = state - splu(jacobian(state)).solve(gap)
        except RuntimeError:  # singular
            break
    return None


def _operable(states: Floats) -> Any:
    return states[len(states) // 2 :].min(axis=0) > _LOWEST_PU


def _phasors(states: Floats) -> Complexes:
    angles, volts = np.split(states, 2)
    phasors: Complexes = volts * np.exp(1j * angles)
    phasors[0] = volts[0]
    return phasors


def _taken(admittance: sparse.csr_array, states: Floats) -> Complexes:
    phasors = _phasors(states)
    power: Complexes = phasors * (admittance @ phasors).conj()
    return power


def _jacobian(admittance: sparse.csr_array, state: Floats, first: Floats) -> Any:
    """Of the power that the network takes, with `first` as its first column."""
    phasors, diagonal = _phasors(state), sparse.diags_array
    own = diagonal(_taken(admittance, state))
    mutual = diagonal(phasors) @ (admittance @ diagonal(phasors)).conj()
    both = sparse.hstack([1j * (own - mutual), (own + mutual) @ diagonal(1 / np.abs(phasors))])
    rest = sparse.vstack([both.real, both.imag], format="csc")[:, 1:]
    return sparse.hstack([sparse.csc_array(first[:, None]), rest], format="csc")


def _admittance(snapshot: Snapshot, shunts_mvar: list[float]) -> sparse.csr_array:
    case = snapshot.case
    cells = [(at, at, 1j * mvar / BASE_MVA) for at, mvar in enumerate(shunts_mvar)]
    assert snapshot.resistance_pu is not None
    for branch, r_pu in zip(case.branches, snapshot.resistance_pu.tolist(), strict=True):
        i, j = case.bus_index[branch.from_bus], case.bus_index[branch.to_bus]
        ac, y = snapshot.ac_branches.get(branch.name, _AcBranch()), 1 / complex(r_pu, branch.x_pu)
        turn = np.exp(1j * np.radians(ac.shift_deg))
        cells += [(i, i, y / ac.tap + ac.shunts_pu[0]), (j, j, y * ac.tap + ac.shunts_pu[1])]
        cells += [(i, j, -y * turn), (j, i, -y / turn)]
    rows, columns, values = zip(*cells, strict=True)
    return sparse.csr_array((values, (rows, columns)), (len(shunts_mvar),) * 2)
