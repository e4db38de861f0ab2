"""Figs 9 and 10: a few days under tighter nadir limits, and under a RoCoF limit."""

from typing import Any

from matplotlib.figure import Figure

from nodaluc.report import style
from nodaluc.report.figures.timeline import Timeline
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import counted, cut_label, limits_label
from nodaluc.report.measures import breaches
from nodaluc.stored import StoredRun

# Runs often coincide. Thin and dashed lines lie on thick ones, so that all stay visible.
_BASE: dict[str, Any] = {"colour": "0.75", "linewidth": 2.6}
_LOOKS: tuple[dict[str, Any], ...] = (
    {"colour": style.GREEN, "linewidth": 1.3},
    {"colour": style.BLACK, "linewidth": 0.8, "linestyle": (0, (3, 1))},
    {"colour": style.PURPLE, "linewidth": 0.9},
)


@style.styled()
def draw_nadir_limits(inputs: Inputs) -> Figure:
    """Hourly fuel cost under each limit, and the total cost that each adds up to."""
    base, timeline = inputs.runs[0]["hourly"], Timeline(inputs.runs[0])
    figure = style.new_figure(style.COLUMN_IN, 3.7)
    cost, added = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for run, look in zip(inputs.runs, (_BASE, *_LOOKS), strict=True):
        hourly, label = run["hourly"], _label(run, limits_label(run.job.run.limits))
        timeline.plot(cost, hourly["fuel_cost_usd"] / 1e3, label=label, **look)
        extra_usd = (hourly["total_cost_usd"] - base["total_cost_usd"]).cumsum()
        timeline.plot(added, extra_usd / 1e3, **look)
    cost.set(title="(a) Production cost by nadir limit", ylabel="Fuel cost (k$/h)")
    added.set(title="(b) Total cost above the base run's, summed", ylabel="Added cost (k$)")
    timeline.label(added)
    figure.align_ylabels()
    style.legend_below(figure, columns=2)
    return figure


@style.styled()
def draw_rocof_limit(inputs: Inputs) -> Figure:
    """Hourly fuel cost and SGs online under each cut, over the base run's insecure hours."""
    base, limits, timeline = inputs.runs[0], inputs.runs[1].limits, Timeline(inputs.runs[0])
    figure = style.new_figure(style.COLUMN_IN, 3.9)
    cost, online = figure.subplots(2, sharex=True)
    for run, look in zip(inputs.runs, (_BASE, *_LOOKS), strict=False):
        hourly, label = run["hourly"], _label(run, cut_label(run.job.run))
        timeline.plot(cost, hourly["fuel_cost_usd"] / 1e3, label=label, **look)
        timeline.plot(online, hourly["sg_online"], drawstyle="steps-mid", **look)
    insecure = base["hourly"]["hour"].isin(breaches(base["bus_frequency"], limits)["hour"])
    marked = f"Base breaks {limits_label(limits)}: {counted(insecure.sum(), 'hour')}"
    for ax in (cost, online):
        timeline.rule(ax, insecure, marked)
    cost.set(title=f"(a) Production cost under {limits_label(limits)}", ylabel="Fuel cost (k$/h)")
    online.set(title="(b) Commitment", ylabel="SGs online")
    online.locator_params(axis="y", integer=True)
    timeline.label(online)
    figure.align_ylabels()
    style.legend_below(figure, columns=2)
    return figure


def _label(run: StoredRun, name: str) -> str:
    if not run.job.run.limits.any:
        return "Base, no limit"
    left = int((~run["hourly"]["secure"]).sum())
    return name[0].upper() + name[1:] + (f", {left} h insecure" if left else "")
