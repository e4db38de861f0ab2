"""How far our traces, nadir and RoCoF lie from those of ANDES."""

from dataclasses import dataclass

import numpy as np
from nodaluc.case.model import Floats
from nodaluc.frequency.check import Checker, Traces

from validation.scenarios import FOLLOWED_S, Scenario
from validation.simulator import Simulation


@dataclass(frozen=True, eq=False)
class Comparison:
    """Pairs are ours and then ANDES'. Errors are shares of ANDES' figure."""

    scenario: Scenario
    times_s: Floats
    ours: Traces
    andes_hz: Floats
    """[time, node]"""
    dip_hz: tuple[float, float]
    rocof_hz_s: tuple[float, float]

    @property
    def dip_error(self) -> float:
        """Of the deepest dip at any node."""
        return self.dip_hz[0] / self.dip_hz[1] - 1

    @property
    def rocof_error(self) -> float:
        """Of the highest RoCoF at any node."""
        return self.rocof_hz_s[0] / self.rocof_hz_s[1] - 1

    @property
    def trace_error(self) -> float:
        """The widest gap at any node and time, as a share of the dip."""
        return float(np.abs(self.ours.hz - self.andes_hz).max()) / self.dip_hz[1]


def compare(scenario: Scenario, simulation: Simulation) -> Comparison:
    """Set each of our nodes beside a surviving unit of that bus and interface."""
    times_s, dynamics = simulation.times_s, scenario.dynamics
    ours = scenario.traces(times_s)
    survivors = {
        (unit.bus, unit.interface): index
        for index, unit in enumerate(scenario.case.units)
        if index != scenario.tripped
    }
    nodes = list(zip(ours.buses, ours.interfaces, strict=True))
    if set(nodes) != set(survivors):
        raise RuntimeError(f"our nodes are {nodes}, but units survive at {list(survivors)}")
    andes_hz = simulation.unit_hz[:, [survivors[node] for node in nodes]]

    def extremes(hz: Floats) -> tuple[float, float]:
        change_hz = hz - dynamics.nominal_hz
        at_end = [np.interp(dynamics.rocof_window_s, times_s, trace) for trace in change_hz.T]
        return -float(change_hz.min()), float(np.abs(at_end).max()) / dynamics.rocof_window_s

    dip_hz, rocof_hz_s = zip(
        _checked(scenario) or extremes(ours.hz), extremes(andes_hz), strict=True
    )
    return Comparison(scenario, times_s, ours, andes_hz, dip_hz, rocof_hz_s)


def _checked(scenario: Scenario) -> tuple[float, float] | None:
    """For a trip, the dip and RoCoF as the check of a schedule finds them, not from a trace."""
    if scenario.tripped is None:
        return None
    checker, given = Checker(scenario.case, scenario.dynamics), np.array([scenario.tripped])
    online, lost_mw = np.ones(len(scenario.p_mw), dtype=bool), np.array([scenario.step_mw])
    if scenario.dynamics.linear:
        found = checker.effects(online, checker.limits_mw(None), given, lost_mw)
    else:  # some fall for longer than ANDES is run
        room_mw = checker.limits_mw(scenario.headroom_mw)
        found = checker.saturating.follow(online, room_mw, given, lost_mw, FOLLOWED_S).effects
    return float(np.nanmax(found.dip_hz)), float(np.nanmax(found.rocof_hz_s))
