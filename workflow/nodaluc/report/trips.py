"""One hour of a stored run, and the trip that decides whether it is secure."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nodaluc.case.model import Bools, Case, Floats
from nodaluc.errors import InputError
from nodaluc.frequency.check import Checker
from nodaluc.frequency.results import Effects
from nodaluc.report.measures import hours_breaking
from nodaluc.stored import StoredRun


@dataclass(frozen=True, eq=False)
class Trip:
    """Arrays are by unit."""

    hour: int
    unit: int | None
    """None if no unit produces."""
    checker: Checker
    online: Bools
    p_mw: Floats
    headroom_mw: Floats

    @property
    def mw(self) -> float:
        """The output that is lost."""
        return 0.0 if self.unit is None else float(self.p_mw[self.unit])

    def effects(self) -> Effects:
        """What it does at each bus, as the only trip of the arrays."""
        limits_mw = self.checker.limits_mw(self.headroom_mw)
        return self.checker.effects(
            self.online, limits_mw, np.array([self.unit]), np.array([self.mw])
        )


def worst_hour(run: StoredRun) -> int:
    """The worst in the first limit that is broken, or else in the first that is set."""
    hourly, limits = run["hourly"], run.limits
    signs = {"nadir_hz": 1, "rocof_hz_s": -1, "settled_hz": 1}
    limited = [c for c in signs if getattr(limits, c) or getattr(limits, f"bus_{c}", None)]
    for column in limited:
        if (broken := hours_breaking(run, limits, column)).any():
            return int(run.hours[broken][(signs[column] * hourly[column][broken]).argmin()])
    column = next(iter(limited), "nadir_hz")
    return int(run.hours[(signs[column] * hourly[column]).argmin()])


def trip_of(case: Case, run: StoredRun, hour: int | None = None, unit: str | None = None) -> Trip:
    """By default the worst hour, and its trip with the lowest nadir unless another breaks more."""
    hour = worst_hour(run) if hour is None else hour
    if hour not in run.hours:
        span = f"{run.hours[0]} to {run.hours[-1]}, counted from the first of the data"
        raise InputError(f"run {run.name} has no hour {hour}: its hours are {span}")
    at, checker = hour - run.hours[0], Checker(case, run.job.dynamics)
    online, p_mw, charge_mw, soc_mwh = (
        run.by_unit(case, column)[at] for column in ("online", "p_mw", "charge_mw", "soc_mwh")
    )
    stored_mw = run.headroom_mw(case)
    if stored_mw is None:
        room_mw = checker.headroom_mw(online, p_mw, case.available_mw[hour - 1], charge_mw, soc_mwh)
    else:
        room_mw = stored_mw[at]
    if unit is None:
        row = run["hourly"].iloc[at]
        named = None if pd.isna(row["tripped_unit"]) else case.unit_index[row["tripped_unit"]]
        if not row["secure"]:
            found = checker.violations(online, p_mw, run.limits, run.job.run.contingencies, room_mw)
            if found and named not in [violation.unit for violation in found]:
                named = found[0].unit
        elif not (run.limits.nadir_hz or run.limits.bus_nadir_hz or run.limits.settled_hz):
            named = case.unit_index.get(row["rocof_tripped_unit"], named)
    elif (named := case.unit_index.get(unit)) is None:
        raise InputError(f"case {case.name} has no unit {unit}")
    elif named not in checker.contingencies(p_mw, "all"):
        raise InputError(f"unit {unit} cannot trip in hour {hour}: it has no output to lose")
    return Trip(hour, named, checker, online, p_mw, np.asarray(room_mw))
