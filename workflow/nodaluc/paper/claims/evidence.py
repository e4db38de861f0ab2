"""What the claims need to know of one stored run."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from nodaluc.case.model import HOURS_PER_DAY, Bools, Case, Floats, Ints
from nodaluc.frequency.check import Checker
from nodaluc.report.measures import Measures, measure
from nodaluc.stored import StoredRun

NADIR_LIMIT_HZ = 58.0
ROCOF_LIMIT_HZ_S = 1.0
"""The paper's limits, which hold here whatever the study's reference limits are."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """A run, the case that it was solved on, and the windows of the study's Fig. 11."""

    case: Case
    run: StoredRun
    rocof_windows_s: Sequence[float] = ()
    recount: pd.DataFrame | None = None
    """Some or all of its hours, checked again. They stand in for the stored ones."""

    @cached_property
    def measures(self) -> Measures:
        """The run's row in Tables II and III."""
        return measure(self.run)

    @cached_property
    def hourly(self) -> pd.DataFrame:
        """hourly.parquet, by hour."""
        stored = self.run["hourly"].set_index("hour")
        if self.recount is None:
            return stored
        again = self.recount.set_index("hour")
        return again.join(stored[stored.columns.difference(again.columns)])

    @cached_property
    def under(self) -> pd.DataFrame:
        """The columns of `buses_under`, by hour."""
        if self.recount is not None:
            return self.hourly
        return pd.DataFrame(buses_under(self.case, self.low_buses), self.hourly.index)

    @property
    def low(self) -> "pd.Series[bool]":
        """Whether a node goes under the nadir limit, by hour."""
        return self.hourly["nadir_hz"] < NADIR_LIMIT_HZ

    @property
    def fast(self) -> "pd.Series[bool]":
        """Whether a node exceeds the RoCoF limit, by hour."""
        return self.hourly["rocof_hz_s"] > ROCOF_LIMIT_HZ_S

    @cached_property
    def low_buses(self) -> Bools:
        """[hour, bus]: where the frequency goes under the limit."""
        return np.asarray(self.run.by_bus(self.case, "bus_frequency", "nadir_hz") < NADIR_LIMIT_HZ)

    def cost_usd(self, hours: "pd.Series[bool] | None" = None) -> float:
        """The paper's production cost, which is fuel alone, of all hours or of some."""
        cost = self.hourly["fuel_cost_usd"]
        return float((cost if hours is None else cost[hours]).sum())

    def first_days(self, days: int) -> "pd.Series[bool]":
        """Whether each hour lies in the run's first days."""
        return pd.Series(np.arange(len(self.hourly)) < days * HOURS_PER_DAY, self.hourly.index)

    def only_gfm_percent(self) -> float:
        """The share of the low hours in which no bus with an SG is low."""
        at_sg = self.under.loc[self.under["buses_under"] > 0, "sg_buses_under"]
        return 100 * float((at_sg == 0).mean()) if len(at_sg) else np.nan

    def gfm_share_percentile(self) -> float:
        """The median, over the low hours, of the rank of the GFMs' share among all hours."""
        return share_percentile(self.hourly, self.low)

    def least_window_step(self) -> float:
        """The least factor by which mean RoCoF grows from one window to the next shorter."""
        means = np.array([self._rocofs(w).mean() for w in sorted(set(self.rocof_windows_s))])
        return float((means[:-1] / means[1:]).min()) if len(means) > 1 else np.nan

    def _rocofs(self, window_s: float) -> Floats:
        checker = Checker(self.case, self.run.job.dynamics)
        online, p_mw = (self.run.by_unit(self.case, column) for column in ("online", "p_mw"))
        held = self.run.job.dynamics.headroom
        room_mw = self.run.by_unit(self.case, "headroom_mw") if held else np.zeros_like(p_mw)
        return np.array(
            [
                checker.rocof(online[hour], int(unit), p_mw[hour, unit], window_s, room_mw[hour])
                for hour in range(len(p_mw))
                for unit in checker.contingencies(p_mw[hour], "largest")
            ]
        )


def share_percentile(hourly: pd.DataFrame, which: "pd.Series[bool]") -> float:
    """The median, over some hours, of the rank of the GFMs' share among all hours."""
    share = hourly["gfm_mw"] / (hourly["gfm_mw"] + hourly["sg_mw"])
    return 100 * float(share.rank(pct=True)[which].median()) if which.any() else np.nan


def buses_under(case: Case, low: Bools) -> dict[str, Ints]:
    """How many buses are low [hour, bus] in each hour, and how many of those have an SG."""
    at_sg = low[:, buses_with(case, "sg")]
    return {"buses_under": low.sum(axis=1), "sg_buses_under": at_sg.sum(axis=1)}


def buses_with(case: Case, interface: str) -> Bools:
    """Whether each bus has a unit with this interface."""
    found = np.zeros(len(case.buses), dtype=bool)
    found[case.unit_bus[[unit.interface == interface for unit in case.units]]] = True
    return found
