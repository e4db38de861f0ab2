"""Every hour of a stored run, checked under other dynamics. No schedule is solved."""

from pathlib import Path

import numpy as np
import pandas as pd

from nodaluc.case.model import Case
from nodaluc.errors import InputError
from nodaluc.frequency.check import Checker
from nodaluc.settings.dynamics import Dynamics
from nodaluc.stored import StoredRun

FORMAT_VERSION = 1
_STORED = ["hour", "tripped_unit", "nadir_hz", "nadir_bus", "coi_nadir_hz", "rocof_hz_s", "secure"]


def recount(case: Case, run: StoredRun, dynamics: Dynamics) -> pd.DataFrame:
    """Some columns of hourly.parquet. If the dynamics do not fit the case, no rows and a note."""
    if dynamics == run.job.dynamics:
        return run["hourly"][_STORED].copy()
    try:
        checker = Checker(case, dynamics)
    except InputError as error:  # such as no reactance, where a bus has both SGs and GFMs
        empty = run["hourly"][_STORED].iloc[:0].copy()
        empty.attrs["note"] = str(error)
        return empty
    p_mw = run.by_unit(case, "p_mw")
    online = checker.online(run.by_unit(case, "committed"), p_mw, case.available_mw[run.hours - 1])
    found = checker.assess(online, p_mw, run.job.run.contingencies)
    # The last entries answer for index -1, an hour in which nothing can trip.
    units = np.array([*(unit.name for unit in case.units), None], dtype=object)
    buses = np.array([*case.buses, None], dtype=object)
    return pd.DataFrame(
        {
            "hour": run.hours,
            "tripped_unit": units[found.tripped],
            "nadir_hz": found.nadir_hz,
            "nadir_bus": buses[found.nadir_bus],
            "coi_nadir_hz": found.coi_nadir_hz,
            "rocof_hz_s": found.rocof_hz_s,
            "secure": checker.secure(found, run.limits),
        }
    )


def write_recount(hours: pd.DataFrame, path: Path) -> None:
    """Store a recount, with its format version."""
    hours.attrs["format_version"] = FORMAT_VERSION
    hours.to_parquet(path, index=False)


def read_recount(path: Path) -> pd.DataFrame:
    """A stored recount."""
    hours = pd.read_parquet(path)
    if (version := hours.attrs.get("format_version")) != FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {version}, and this nodaluc reads {FORMAT_VERSION}"
        )
    return hours
