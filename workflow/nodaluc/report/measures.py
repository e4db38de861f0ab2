"""The figures that sum up a run, and its comparison with a base run."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

import numpy as np
import pandas as pd

from nodaluc.case.model import Bools
from nodaluc.settings._operator.simple_rules import keeps_simple_rules
from nodaluc.settings.dynamics import Limits
from nodaluc.stored import StoredRun

BINDING_USD_PER_MWH = 0.01
"""A lower shadow price is of the size of the tie-break costs."""
SHORT_MW = 1e-3
"""A smaller lack of headroom is a solver's rounding."""


@dataclass(frozen=True)
class Measures:
    """Dispatch is the mean of the hours, and cost the mean of the days."""

    days: int
    sg_gw: float
    gfm_gw: float
    fuel_musd_per_day: float
    total_musd_per_day: float
    cpu_s: float
    """What the run costs alone, with warm-up and seams."""
    insecure_hours: int
    """Against the run's own limits, or else the study's reference limits."""
    nadir_hz: float
    rocof_hz_s: float
    cuts: int
    slack_mwh: float
    settled_hz: float = np.nan
    short_hours: float = np.nan
    """Hours in which a trip exceeds the other units' headroom. An old run has neither figure."""
    damping_hours: float = np.nan
    """Secure hours in which the damping of machines or load makes up what the units' room lacks."""


def measure(run: StoredRun) -> Measures:
    """Sum up a run from its stored files."""
    hourly, days = run["hourly"], len(run["days"])
    short_mw = hourly.get("headroom_short_mw")
    return Measures(
        days=days,
        sg_gw=float(hourly["sg_mw"].mean()) / 1e3,
        gfm_gw=float(hourly["gfm_mw"].mean()) / 1e3,
        fuel_musd_per_day=float(hourly["fuel_cost_usd"].sum()) / days / 1e6,
        total_musd_per_day=float(hourly["total_cost_usd"].sum()) / days / 1e6,
        cpu_s=float(run.meta["timing"]["total_cpu_s"]),
        insecure_hours=int((~hourly["secure"]).sum()),
        nadir_hz=float(hourly["nadir_hz"].min()),
        rocof_hz_s=float(hourly["rocof_hz_s"].max()),
        cuts=len(run["cuts"]),
        slack_mwh=float(run["slack"]["mw"].sum()),
        settled_hz=float(hourly["settled_hz"].min()) if "settled_hz" in hourly else np.nan,
        short_hours=np.nan if short_mw is None else int((short_mw > SHORT_MW).sum()),
        damping_hours=int((_on_damping_mw(run) > 0).sum()) if run.job.dynamics.headroom else np.nan,
    )


def _on_damping_mw(run: StoredRun) -> "pd.Series[float]":
    """By how much each secure hour's worst loss, of generation or load, exceeds the room for it."""
    hourly = run["hourly"]
    short_mw = hourly.filter(["headroom_short_mw", "footroom_short_mw"]).max(axis=1)
    return short_mw.where(hourly["secure"] & (short_mw > SHORT_MW), 0.0)


def base_of(run: StoredRun, runs: Sequence[StoredRun]) -> StoredRun | None:
    """The run without limits on this run's case, days and seed; of several, the nearest by name."""
    bases = [
        other
        for other in runs
        if np.array_equal(other.hours, run.hours) and other.job.run.seed == run.job.run.seed
        if not other.job.run.limits.any
        if other.meta.get("case_digest") == run.meta.get("case_digest")
    ]
    if run in bases:
        return run
    return max(
        bases, key=lambda base: SequenceMatcher(a=base.name, b=run.name).ratio(), default=None
    )


def extra_cost_percent(run: StoredRun, base: StoredRun | None) -> float:
    """How far the total cost is above the base run's. NaN without a base, or if that is free."""
    base_usd = float(base["hourly"]["total_cost_usd"].sum()) if base else 0.0
    if not base_usd:
        return np.nan
    return 100 * (float(run["hourly"]["total_cost_usd"].sum()) / base_usd - 1)


def shared_days(run: StoredRun, base: StoredRun) -> int:
    """The days that both runs start in the same state, so that one solve serves both."""
    if run.job.run.seed != base.job.run.seed:
        return 0
    key = ["day", "start_state", "target"]
    return len(run["days"][key].merge(base["days"][key]))


def binding_cuts(run: StoredRun) -> pd.DataFrame:
    """The cuts that raise the cost of the final schedule."""
    cuts = run["cuts"]
    return cuts[cuts["active"] & (cuts["shadow_usd_per_mwh"] > BINDING_USD_PER_MWH)]


def breaches(bus_frequency: pd.DataFrame, limits: Limits, column: str = "") -> pd.DataFrame:
    """The rows (hour, bus, nadir_hz, rocof_hz_s) that break a limit, or that on this column."""
    buses = bus_frequency["bus"].astype(str)

    def by_row(own: dict[int | str, float], general: float) -> "pd.Series[float]":
        named = {str(bus): limit for bus, limit in own.items()}
        return buses.map(named).astype(float).fillna(general)

    low = bus_frequency["nadir_hz"] < by_row(limits.bus_nadir_hz, limits.nadir_hz or -np.inf)
    fast = bus_frequency["rocof_hz_s"] > by_row(limits.bus_rocof_hz_s, limits.rocof_hz_s or np.inf)
    return bus_frequency[{"nadir_hz": low, "rocof_hz_s": fast, "": low | fast}[column]]


def _hours_missed_by_coi(run: StoredRun, limits: Limits) -> Bools:
    """Whether a bus breaks the nadir limit in each hour, while the centre of inertia keeps it."""
    hourly, limit_hz = run["hourly"], limits.nadir_hz or -np.inf
    low = hours_breaking(run, limits, "nadir_hz") & (hourly["nadir_hz"] < limit_hz)
    return np.asarray(low & (hourly["coi_nadir_hz"] >= limit_hz))


def hours_breaking(run: StoredRun, limits: Limits, column: str) -> Bools:
    """Whether each hour breaks the limit that has the name of this column of `hourly`."""
    if column in ("inertia_mws", "non_synchronous_share"):
        alone = Limits.model_validate({column: getattr(limits, column)})
        measured = run["hourly"]["inertia_mws"], run["hourly"]["non_synchronous_share"]
        return ~keeps_simple_rules(alone, *(each.to_numpy() for each in measured))
    if column == "settled_hz":
        return np.asarray(run["hourly"][column] < (limits.settled_hz or -np.inf))
    if column in ("zenith_hz", "settled_max_hz"):
        return np.asarray(run["hourly"][column] > (getattr(limits, column) or np.inf))
    return np.isin(run.hours, breaches(run["bus_frequency"], limits, column)["hour"])
