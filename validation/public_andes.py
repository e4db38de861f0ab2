"""Trips on the public PSS/E cases that come with ANDES, with all of their models, in ANDES."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import andes
import numpy as np

from validation.simulator import CONSTANT_POWER, generate_code

CASES = {
    "IEEE 14": ("ieee14/ieee14.raw", "ieee14/ieee14.dyr"),
    "NPCC": ("npcc/npcc.raw", "npcc/npcc_full.dyr"),
    "WECC": ("wecc/wecc.raw", "wecc/wecc_full.dyr"),
}
TRIPS = 8
"""In each case: at evenly spaced ranks of output, from the largest unit to the smallest."""
_EVENT_S, _FOLLOWED_S = 0.1, 20.0
_MODELS = (
    "Bus", "Area", "Line", "PQ", "PV", "Slack", "Shunt", "ShuntSw", "GENCLS", "GENROU", "TGOV1",
    "IEEEG1", "ESST3A", "EXST1", "IEEEX1", "ESDC2A", "IEEEST", "ST2CUT", "BusFreq", "Toggle",
)  # fmt: skip


@dataclass(frozen=True)
class Trip:
    """Dips are NaN where ANDES found no solution, as in a collapse of voltage."""

    case: str
    unit: str
    mw: float
    coi_dip_hz: float
    """Of the plain mean over the buses with machines, as nodaluc defines it."""
    bus_dip_hz: float
    """Of the machine that dips furthest."""


def files(case: str) -> tuple[Path, Path]:
    """A case's .raw and .dyr."""
    raw, dyr = (Path(andes.get_case(name)) for name in CASES[case])
    return raw, dyr


def trips(code: Path, cases: tuple[str, ...] = tuple(CASES), count: int = TRIPS) -> Iterator[Trip]:
    """`code` is a folder for the code that ANDES generates."""
    generate_code(code, _MODELS)
    for case in cases:
        machines = _machines(_solved(case, code))
        ranked = sorted((each for each in machines if each[2] > 0), key=lambda each: -each[2])
        for rank in np.unique(np.linspace(0, len(ranked) - 1, count).round()).astype(int):
            index, name, mw = ranked[rank][:3]
            yield Trip(case, name, mw, *_dips_hz(_solved(case, code, index), index))


def _solved(case: str, code: Path, tripped: str | None = None) -> Any:
    raw, dyr = files(case)
    options = {"pycode_path": str(code), "no_output": True, "autogen_stale": False}
    system = andes.load(str(raw), addfile=str(dyr), setup=False, default_config=True, **options)
    system.PQ.config.update(**CONSTANT_POWER)
    system.Toggle.u.v[:] = [0] * system.Toggle.n  # the files' own events
    if tripped:
        system.add("Toggle", {"t": _EVENT_S, "model": "SynGen", "dev": tripped})
    system.setup()
    for rate in system.IEEEG1.UO, system.IEEEG1.UC:  # ANDES leaves these on the machine's base
        rate.v[:] *= np.array(system.IEEEG1.Sn.v) / system.config.mva
    if not system.PFlow.run():
        raise RuntimeError(f"ANDES found no power flow for {case}")
    return system


def _machines(system: Any) -> list[tuple[str, str, float, int, float, int]]:
    """Each one's index in ANDES, name here, MW, bus, inertia, and the place of its speed."""
    found = []
    for model in system.GENCLS, system.GENROU:
        for at, (index, bus, plant) in enumerate(
            zip(model.idx.v, model.bus.v, model.gen.v, strict=True)
        ):
            name = f"G{bus}_{str(system.StaticGen.get('subidx', plant)).removesuffix('.0')}"
            mw = float(system.config.mva * system.StaticGen.get("p", plant))
            speed = model.omega.a[at] if len(model.omega.a) else -1
            found.append((index, name, mw, bus, model.M.v[at], speed))
    return found


def _dips_hz(system: Any, tripped: str) -> tuple[float, float]:
    system.TDS.config.update(criteria=0, no_tqdm=1, tf=_EVENT_S + _FOLLOWED_S)
    if not system.TDS.run():
        return np.nan, np.nan
    *_, buses, inertia, places = zip(
        *(m for m in _machines(system) if m[0] != tripped), strict=True
    )
    dips_hz = system.config.freq * (1 - np.array(system.dae.ts.x)[:, list(places)])
    bus = np.unique(buses, return_inverse=True)[1]
    weights = np.array(inertia) / np.bincount(bus, inertia)[bus] / (bus.max() + 1)
    return float((dips_hz @ weights).max()), float(dips_hz.max())
