"""Every hour of a stored run, checked under other dynamics. No schedule is solved."""

from pathlib import Path

import numpy as np
import pandas as pd

from nodaluc.case.model import Bus, Case, Floats, Ints
from nodaluc.errors import InputError
from nodaluc.frequency.check import Checker
from nodaluc.paper.claims.evidence import NADIR_LIMIT_HZ, buses_under, buses_with
from nodaluc.settings.dynamics import Dynamics
from nodaluc.stored import StoredRun

FORMAT_VERSION = 1
_STORED = ["hour", "tripped_unit", "nadir_hz", "nadir_bus", "coi_nadir_hz", "rocof_hz_s", "secure"]


def recount(case: Case, run: StoredRun, dynamics: Dynamics) -> pd.DataFrame:
    """Some columns of hourly.parquet. If the dynamics do not fit the case, no rows and a note."""
    if dynamics == run.job.dynamics:
        return run["hourly"][_STORED].copy()
    try:
        recounter = Recounter(case, run, dynamics)
    except InputError as error:  # such as no reactance, where a bus has both SGs and GFMs
        empty = run["hourly"][_STORED].iloc[:0].copy()
        empty.attrs["note"] = str(error)
        return empty
    return recounter.hours(np.arange(len(run.hours)), run.by_unit(case, "p_mw"))


class Recounter:
    """Checks a stored run's commitment under these dynamics, with any outputs."""

    def __init__(self, case: Case, run: StoredRun, dynamics: Dynamics) -> None:
        self.case, self.run, self.checker = case, run, Checker(case, dynamics)
        self._stored = [run.by_unit(case, name) for name in ("committed", "charge_mw", "soc_mwh")]

    def hours(self, rows: Ints, p_mw: Floats) -> pd.DataFrame:
        """These rows of the run at `p_mw`, with how many buses go under the paper's limit."""
        case, run, checker = self.case, self.run, self.checker
        committed, charge_mw, soc_mwh = (array[rows] for array in self._stored)
        available_mw = case.available_mw[run.hours[rows] - 1]
        online = checker.online(committed, p_mw, available_mw, soc_mwh)
        headroom_mw = checker.headroom_mw(online, p_mw, available_mw, charge_mw, soc_mwh)
        found = checker.assess(online, p_mw, run.job.run.contingencies, headroom_mw)
        # The last entries answer for index -1, an hour in which nothing can trip.
        units = np.array([*(unit.name for unit in case.units), None], dtype=object)
        buses = np.array([*case.buses, None], dtype=object)
        interfaces = np.array([unit.interface for unit in case.units])
        return pd.DataFrame(
            {
                "hour": run.hours[rows],
                "tripped_unit": units[found.tripped],
                "nadir_hz": found.nadir_hz,
                "nadir_bus": buses[found.nadir_bus],
                "coi_nadir_hz": found.coi_nadir_hz,
                "rocof_hz_s": found.rocof_hz_s,
                "secure": checker.secure(found, run.limits),
                **{f"{kind}_mw": p_mw[:, interfaces == kind].sum(axis=1) for kind in ("sg", "gfm")},
                **buses_under(case, found.bus_nadir_hz < NADIR_LIMIT_HZ),
            }
        )


def gfm_only_buses(case: Case) -> list[Bus]:
    """The buses that have a GFM and no SG."""
    gfm_only = buses_with(case, "gfm") & ~buses_with(case, "sg")
    return [bus for bus, only in zip(case.buses, gfm_only, strict=True) if only]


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
