"""The fleets, disturbances and loadings that are compared, all on the 9-bus network."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from nodaluc.case.model import Bus, Case, Floats, Interface, Unit
from nodaluc.formats.build import shipped_case
from nodaluc.frequency.check import Checker, Traces
from nodaluc.settings.dynamics import Dynamics, GridFormingInverter, SynchronousMachine

# The system's three machines, the first two split in halves: name, bus, MVA, MW.
_UNITS = (
    ("1a", 1, 123.75, 33.5),
    ("1b", 1, 123.75, 33.5),
    ("2a", 2, 96.0, 81.5),
    ("2b", 2, 96.0, 81.5),
    ("3", 3, 128.0, 85.0),
)
_STEP_MW = 50.0
FOLLOWED_S = 4.0

FLEETS: dict[str, tuple[tuple[str, ...], float]] = {
    "all SG": ((), 0.0),
    "mixed": (("2a", "2b"), 0.0),
    "high GFM": (("1a", "1b", "2a", "2b"), 0.0),
    "high GFM, 0.15 pu": (("1a", "1b", "2a", "2b"), 0.15),
    "mixed buses, 0.15 pu": (("1b", "2b"), 0.15),
}
"""The units that are GFMs, and the reactance of every device."""
DISTURBANCES = {"load step": None, "trip, bus stays": "2a", "trip, bus goes": "3"}
"""The unit that trips."""
LOADINGS = {"light": 0.1, "full": 1.0}
"""A factor on every load, output and disturbance."""

# name: MW. Governors reach these one after another, and in the fleet of SGs alone they all do.
_HEADROOM_MW = {"1a": 8.0, "1b": 45.0, "2a": 14.5, "2b": 14.5, "3": 0.0}
HELD_FLEETS = {
    "all SG, limited": ("all SG", 0.0),
    "mixed, limited": ("mixed", 0.0),
    "mixed buses, limited": ("mixed buses, 0.15 pu", 0.0),
    "all SG, dead band": ("all SG", 0.036),
}
"""The fleet whose SGs are held to their headroom, and their dead band in Hz."""
HELD_DISTURBANCES = [name for name, unit in DISTURBANCES.items() if unit]


@dataclass(frozen=True, eq=False)
class Scenario:
    """One hour of a case, and what happens to it."""

    fleet: str
    disturbance: str
    loading: str
    case: Case
    dynamics: Dynamics
    p_mw: Floats
    tripped: int | None
    """The index of the unit that trips, or None for a load step."""
    step_bus: Bus
    step_mw: float
    headroom_mw: Floats | None = None

    def traces(self, times_s: Floats) -> Traces:
        """What our model says."""
        checker, online = Checker(self.case, self.dynamics), np.ones(len(self.p_mw), dtype=bool)
        if self.tripped is None:
            return checker.load_step_traces(online, self.step_bus, self.step_mw, times_s)
        return checker.traces(online, self.tripped, self.step_mw, times_s, self.headroom_mw)


def held_scenarios() -> list[Scenario]:
    """The trips again, with fast governors that reach their limits. GFMs have no limit here."""
    network, found = shipped_case("wecc9"), []
    for name, disturbance, loading in product(HELD_FLEETS, HELD_DISTURBANCES, LOADINGS):
        (fleet, dead_band_hz), scale = HELD_FLEETS[name], LOADINGS[loading]
        free = _scenario(network, fleet, disturbance, loading)
        sg = free.dynamics.sg.model_copy(update={"governor_time_s": 0.5})
        held = {"headroom": True, "dead_band_hz": scale * dead_band_hz, "duration_s": FOLLOWED_S}
        room_mw = [
            scale * _HEADROOM_MW[unit.name] if unit.interface == "sg" else np.inf
            for unit in free.case.units
        ]
        dynamics = free.dynamics.model_copy(update={"sg": sg, **held})
        found.append(replace(free, fleet=name, dynamics=dynamics, headroom_mw=np.array(room_mw)))
    return found


def scenarios() -> list[Scenario]:
    """Every fleet under every disturbance, at both loadings."""
    network = shipped_case("wecc9")
    return [_scenario(network, *choice) for choice in product(FLEETS, DISTURBANCES, LOADINGS)]


def _scenario(network: Case, fleet: str, disturbance: str, loading: str) -> Scenario:
    inverters, reactance_pu = FLEETS[fleet]
    units = tuple(
        _unit(name, bus, "gfm" if name in inverters else "sg", mva) for name, bus, mva, _ in _UNITS
    )
    p_mw = LOADINGS[loading] * np.array([mw for *_, mw in _UNITS])
    load_mw = network.load_mw[:1] * p_mw.sum() / network.load_mw[0].sum()
    case = replace(
        network,
        units=units,
        load_mw=load_mw,
        available_mw=np.array([[unit.p_max_mw for unit in units]]),
        reserves=(),
        reserve_mw=np.zeros((1, 0)),
    )
    dynamics = Dynamics(
        sg=SynchronousMachine(reactance_pu=reactance_pu),
        gfm=GridFormingInverter(reactance_pu=reactance_pu),
    )
    if (name := DISTURBANCES[disturbance]) is None:
        tripped, bus, mw = None, case.buses[int(load_mw.argmax())], LOADINGS[loading] * _STEP_MW
    else:
        tripped = case.unit_index[name]
        bus, mw = units[tripped].bus, float(p_mw[tripped])
    return Scenario(fleet, disturbance, loading, case, dynamics, p_mw, tripped, bus, mw)


def _unit(name: str, bus: Bus, interface: Interface, mva: float) -> Unit:
    kind = "wind" if interface == "gfm" else "hydro"
    return Unit(name, bus, kind, interface, "curtailable", mva, p_min_mw=0.0, p_max_mw=mva)
