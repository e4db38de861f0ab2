"""The scenarios in ANDES, each as an island of one system, so that one pass simulates them all."""

import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import andes
import numpy as np
from nodaluc.case.model import BASE_MVA, Floats
from nodaluc.settings.dynamics import GridFormingInverter

from validation.scenarios import FOLLOWED_S, Scenario

CONSTANT_POWER = {"p2p": 1, "p2z": 0, "q2q": 1, "q2z": 0, "pq2z": 0}
"""ANDES' settings for loads that draw the same at any voltage."""
_EVENT_S = 0.002
_STEPS_S = ((0.15, 0.00025), (1.0, 0.002), (FOLLOWED_S, 0.005))
"""Up to each time after the event, the step. GFMs swing fastest, and are the first to settle."""
_NO_REACTANCE_PU = 1e-4
"""ANDES divides by a machine's reactance, so this stands for zero."""
_MODELS = ("Bus", "Line", "PQ", "PV", "Slack", "GENCLS", "TGOV1", "TGOV1DB", "Toggle", "Alter")


@dataclass(frozen=True)
class Simulation:
    """The speed of every unit of a scenario."""

    times_s: Floats
    """From the disturbance on."""
    unit_hz: Floats
    """[time, unit]"""


def simulate(scenarios: Sequence[Scenario]) -> list[Simulation]:
    """Solve the AC power flow, then follow each disturbance for four seconds."""
    with tempfile.TemporaryDirectory() as folder:
        system = empty_system(Path(folder) / "pycode")
        for island, scenario in enumerate(scenarios):
            _add_network(system, f"{island}:", scenario)
            _add_units(system, f"{island}:", scenario)
        _run(system)
    times_s = np.array(system.dae.ts.t) - _EVENT_S
    speed_pu = np.array(system.dae.ts.x)[times_s >= 0][:, system.GENCLS.omega.a]
    ends = np.cumsum([len(scenario.case.units) for scenario in scenarios])
    return [
        Simulation(times_s[times_s >= 0], scenario.dynamics.nominal_hz * speeds)
        for scenario, speeds in zip(scenarios, np.split(speed_pu, ends[:-1], axis=1), strict=True)
    ]


def generate_code(code: Path, models: Sequence[str]) -> None:
    """ANDES would generate code for all of its models, in the home folder. We need a few."""
    options = {"pycode_path": str(code), "no_output": True}
    blank = andes.System(default_config=True, no_undill=True, options=options)
    for name in models:
        blank.models[name].prepare(quick=True, pycode_path=str(code))
    (code / "__init__.py").write_text(f"from . import {', '.join(models)}\n")
    for name in [name for name in sys.modules if name.partition(".")[0] == "pycode"]:
        del sys.modules[name]  # or ANDES would keep an earlier folder's


def empty_system(code: Path, models: Sequence[str] = _MODELS) -> Any:
    """With loads of constant power. `code` is a folder for the code that ANDES generates."""
    generate_code(code, models)
    options = {"pycode_path": str(code), "no_output": True}
    system = andes.System(default_config=True, autogen_stale=False, options=options)
    system.PQ.config.update(**CONSTANT_POWER)
    return system


def _add_network(system: Any, island: str, scenario: Scenario) -> None:
    case = scenario.case
    for bus, load_mw in zip(case.buses, case.load_mw[0], strict=True):
        name = f"{island}{bus}"
        system.add("Bus", {"idx": name})
        if load_mw:
            system.add("PQ", {"idx": name, "bus": name, "p0": load_mw / BASE_MVA, "q0": 0.0})
    for branch in case.branches:
        ends = {"bus1": f"{island}{branch.from_bus}", "bus2": f"{island}{branch.to_bus}"}
        system.add("Line", {**ends, "r": 0.0, "x": branch.x_pu})
    if scenario.tripped is None:
        load = {"model": "PQ", "dev": f"{island}{scenario.step_bus}", "src": "Ppf"}
        rise = {"method": "+", "amount": scenario.step_mw / BASE_MVA}
        system.add("Alter", {"t": _EVENT_S, **load, **rise})


def _add_units(system: Any, island: str, scenario: Scenario) -> None:
    case, p_mw = scenario.case, scenario.p_mw
    mva = np.array([unit.rating_mva for unit in case.units])
    for index, unit in enumerate(case.units):
        bus, name = f"{island}{unit.bus}", f"{island}unit {unit.name}"
        here = case.unit_bus == case.unit_bus[index]
        if here.argmax() == index:
            plant = {"idx": bus, "bus": bus, "p0": p_mw[here].sum() / BASE_MVA, "v0": 1.0}
            system.add("PV" if index else "Slack", plant)
        device = scenario.dynamics.device(unit)
        assert device is not None
        machine = {
            "idx": name,
            "bus": bus,
            "gen": bus,
            "Sn": unit.rating_mva,
            "fn": scenario.dynamics.nominal_hz,
            "xd1": device.reactance_pu or _NO_REACTANCE_PU,
            "gammap": p_mw[index] / p_mw[here].sum(),
            "gammaq": mva[index] / mva[here].sum(),
        }
        if isinstance(device, GridFormingInverter):
            swing = {"M": device.filter_time_s / device.droop_pu, "D": 1 / device.droop_pu}
            system.add("GENCLS", machine | swing)
        else:
            system.add("GENCLS", machine | {"M": device.momentum_s, "D": device.damping_pu})
            lag = {"T1": device.governor_time_s, "T2": 1.0, "T3": 1.0, "VMIN": -99.0, "VMAX": 99.0}
            if scenario.headroom_mw is not None:
                lag["VMAX"] = (p_mw[index] + scenario.headroom_mw[index]) / unit.rating_mva
            governor = {"syn": name, "R": device.droop_pu / device.governor_gain, **lag}
            if band := scenario.dynamics.dead_band_hz / scenario.dynamics.nominal_hz:
                system.add("TGOV1DB", governor | {"dbL": -band, "dbU": band})
            else:
                system.add("TGOV1", governor)
        if index == scenario.tripped:
            system.add("Toggle", {"t": _EVENT_S, "model": "GENCLS", "dev": name})


def _run(system: Any) -> None:
    system.setup()
    system.PFlow.config.tol = 1e-10
    if not system.PFlow.run():
        raise RuntimeError("ANDES found no power flow")
    # Its test for lost synchronism would compare the angles of different islands.
    system.TDS.config.update(criteria=0, no_tqdm=1, tol=1e-8)
    for until_s, step_s in _STEPS_S:
        system.TDS.config.update(tf=_EVENT_S + until_s, tstep=step_s)
        if not system.TDS.run() or not system.TDS.test_ok:
            raise RuntimeError(f"ANDES began out of balance, or stopped at {float(system.dae.t)} s")
