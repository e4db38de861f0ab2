"""What each set of limits costs and misses, and what fast response was bought."""

import numpy as np

from nodaluc.case.model import Bools
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import limits_label
from nodaluc.report.measures import base_of, extra_cost_percent, hours_breaking
from nodaluc.report.table import Cell, Column, Table
from nodaluc.settings.dynamics import Limits
from nodaluc.stored import StoredRun
from nodaluc.text import listing

_LIMITED = (
    *("nadir_hz", "rocof_hz_s", "settled_hz", "zenith_hz", "settled_max_hz"),
    *("inertia_mws", "non_synchronous_share"),
)
_MISSES = (
    Column("run", "Run"),
    Column("limits", "Held to"),
    Column("extra_cost_percent", "Above base (%)", "+.2f"),
    Column("judged_by", "Judged by"),
    Column("missed_hours", "Missed (hours)", ",.0f"),
    Column("hours", "Which"),
)
_SERVICES = (
    Column("run", "Run"),
    Column("service", "Service"),
    Column("hours", "Bought in (hours)", ",.0f"),
    Column("mean_mw", "Mean (MW)", ",.1f"),
    Column("most_mw", "Most (MW)", ",.1f"),
    Column("price_usd_per_mw_h", "Mean price ($/MW/h)", ",.2f"),
    Column("cost_usd", "Cost ($)", ",.0f"),
)


def misses(inputs: Inputs) -> Table:
    """Each run, judged by the limits of each other run."""
    every = {limits_label(limits := run.job.run.limits): limits for run in inputs.runs}
    rows: list[dict[str, Cell]] = []
    for run in inputs.runs:
        base, own = base_of(run, inputs.runs), limits_label(run.job.run.limits)
        for label, limits in every.items():
            if limits.any and label != own:
                hours = run.hours[_missed(run, limits)].tolist()
                rows.append(
                    {
                        "run": run.name,
                        "limits": own,
                        "extra_cost_percent": None
                        if base is run
                        else extra_cost_percent(run, base),
                        "judged_by": label,
                        "missed_hours": len(hours),
                        "hours": _spans(hours),
                    }
                )
    note = "Each run's frequency is that of its own events, frequency model and RoCoF window."
    return Table("What each set of limits costs and misses", _MISSES, rows, [note])


def services(inputs: Inputs) -> Table:
    """Each service of each run, over all its providers."""
    rows: list[dict[str, Cell]] = []
    for run in inputs.runs:
        for name, bought in run["services"].groupby("service", sort=False):
            mw, worth_usd = (
                bought.groupby("hour")["mw"].sum(),
                bought["mw"] @ bought["price_usd_per_mw_h"],
            )
            rows.append(
                {
                    "run": run.name,
                    "service": str(name),
                    "hours": int((mw > 1e-3).sum()),
                    "mean_mw": mw.mean(),
                    "most_mw": mw.max(),
                    "price_usd_per_mw_h": worth_usd / mw.sum() if mw.sum() > 1e-3 else None,
                    "cost_usd": bought["cost_usd"].sum(),
                }
            )
    note = (
        "The price is what one more MW would save, with the commitment fixed, and its mean is "
        "weighted by MW. The cost is at the offered price, and is part of the run's total."
    )
    return Table("Fast frequency response", _SERVICES, rows, [note])


def _missed(run: StoredRun, limits: Limits) -> Bools:
    columns = [column for column in _LIMITED if column in run["hourly"]]
    return np.asarray(np.any([hours_breaking(run, limits, column) for column in columns], axis=0))


def _spans(hours: list[int]) -> str:
    """Such as "1-4, 9"."""
    groups = np.split(hours, np.flatnonzero(np.diff(hours) > 1) + 1) if hours else []
    return listing([f"{g[0]}-{g[-1]}" if len(g) > 1 else str(g[0]) for g in groups], 8)
