"""Small solved studies whose dispatch can be worked out by hand.

`cheap` (10 $/MWh) follows the load, `dear` (50 $/MWh) sits at its 10 MW minimum and `breeze` gives
5 MW. The load is 200 MW, and 360 MW in two PEAK hours, when the trip of `cheap` breaks 58 Hz. In
six GUSTY hours `gust` gives 60 MW. It is never the largest unit, but its trip is far worse.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
from nodaluc.case.store import write_case
from nodaluc.horizon.jobs import simulate
from nodaluc.report import catalogue
from nodaluc.report.inputs import Inputs
from nodaluc.settings.study import Study
from nodaluc.stored import read_run

from tests.builders import line, make_case, renewable, thermal

HOUR = np.arange(48) % 24
PEAK = np.isin(HOUR, [18, 19])
GUSTY = (HOUR >= 6) & (HOUR < 12)
LOAD_MW = np.where(PEAK, 360.0, 200.0)
GFM_MW = 5 + 60.0 * GUSTY
CHEAP_MW = LOAD_MW - GFM_MW - 10
FUEL_USD = 10 * CHEAP_MW + 50 * 10
NO_LOAD_USD = 100.0
ON = {"must_run": True, "initial_online": True}

ODD_BUS, ODD_UNIT = r"$\frac{a$ & <b>", "=cmd|$x_1^$"


def hand_case():
    units = [
        thermal("cheap", 1, 20, 400, 10, no_load_usd_per_h=NO_LOAD_USD, **ON),
        replace(thermal("dear", 1, 10, 400, 50, **ON), fuel="Nuclear"),
        thermal("idle", 1, 0, 600, 90, **ON),
        renewable("gust", 2, 60),
        renewable("breeze", 2, 10, kind="pv"),
    ]
    branches = [line(1, 3, 0.1), line(2, 3, 0.5)]
    return make_case(units, {3: LOAD_MW}, branches, {"gust": GFM_MW - 5, "breeze": 5})


def hand_study():
    def run(cut="critical", **limits):
        return {"days": 2, "cut": cut, "limits": limits}

    runs = {
        "year_i": run(),
        "year_ii": run("thermal", nadir_hz=58),
        "year_iii": run(nadir_hz=58),
        "year_all_units": run("exact", nadir_hz=58) | {"contingencies": "all"},
        "five_day_i": run(),
        "five_day_iv": run("thermal", rocof_hz_s=2),
        "five_day_v": run(rocof_hz_s=2),
        "five_day_58": run(nadir_hz=58),
        "five_day_59": run(nadir_hz=58.2),
        "five_day_59p5": run(nadir_hz=58.4),
        "five_day_both": run("exact", nadir_hz=58, rocof_hz_s=2),
        "sweep_a": run("exact", nadir_hz=58.3) | {"solver": {"method": "milp"}},
        "sweep_b": run("exact", nadir_hz=58.3),
        "sweep_c": run(nadir_hz=59.9) | {"on_insecure": "mark", "max_rounds": 1},
    }
    report = {"trace_hours": [3, 5000], "rocof_windows_s": [0.5, 0.001]}
    return Study(study="hand", case="wecc9", runs=runs, report=report)


def own_case():
    """Text buses without positions, awkward names, a mixed bus and a grid-following unit."""
    units = [
        thermal(ODD_UNIT, ODD_BUS, 20, 400, 10, **ON),
        thermal("dear", "north", 10, 400, 50, rating=1000, **ON),
        renewable("gust", "north", 60),
        renewable("roof", "_south", 20, "rooftop_pv", "gfl", "fixed"),
    ]
    return make_case(units, {"town": LOAD_MW}, available={"gust": GFM_MW - 5, "roof": 5})


def own_study():
    return Study(
        study="own",
        case="elsewhere.yaml",
        dynamics={"nominal_hz": 50, "sg": {"reactance_pu": 0.15}, "gfm": {"reactance_pu": 0.15}},
        reference_limits={"bus_nadir_hz": {ODD_BUS: 49.9, "north": 49.9}},
        runs={"safe": {"days": 2, "limits": {"nadir_hz": 45}}, "plain": {"days": 1}},
    )


@dataclass
class Solved:
    study: Study
    results: Path

    def run(self, name):
        return read_run(self.results / "runs" / name)

    def make(self, name, paper_file=None):
        """A table or figure, from just what the catalogue gives it."""
        items = catalogue.tables(self.study) + catalogue.figures(self.study)
        (item,) = (item for item in items if item.name == name)
        settings = type(self.study.report)(**item.settings_of(self.study))
        return resolve_name(item.function)(Inputs(self.results, item.runs, settings, paper_file))


def solve(study, case, results):
    write_case(case, results / "case")
    for name in study.runs:
        folders = results / "runs" / name, results / "checkpoints"
        simulate(results / "case", study.job(name), *folders, study.reference_limits)
    return Solved(study, results)
