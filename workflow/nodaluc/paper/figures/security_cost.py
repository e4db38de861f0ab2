"""What security costs: by limit and cut, and when and where in a year."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from nodaluc.case.model import Case
from nodaluc.report import style
from nodaluc.report.cost_range import _of_security
from nodaluc.report.figures.timeline import Timeline
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import CUTS, TRIPS, counted, limits_label, shortened
from nodaluc.report.measures import binding_cuts, extra_cost_percent, measure
from nodaluc.stored import StoredRun

_LOOKS: dict[str, dict[str, Any]] = {
    "thermal": {"color": style.ORANGE, "marker": "s", "markersize": 5},
    "critical": {"color": style.BLUE, "marker": "o", "markersize": 4},
    "exact": {"color": style.GREEN, "marker": "^", "markersize": 3, "linestyle": "--"},
}
_MOST_UNITS = 8


@style.styled()
def draw(inputs: Inputs) -> Figure:
    """The sweep against its base run, and the prices of year_all_units if it is given."""
    base, *sweep = (inputs.run(name) for name in inputs.run_names if name != "year_all_units")
    if "year_all_units" not in inputs.run_names:
        figure = style.new_figure(style.PAGE_IN, 2.7)
        _sweep(figure, base, sweep)
        return figure
    figure = style.new_figure(style.PAGE_IN, 5.0)
    top, bottom = style.bands(figure, 2.7, 2.3)
    _sweep(top, base, sweep)
    _prices(bottom, inputs.case, inputs.run("year_all_units"))
    return figure


def _ranges(ax: Axes, base: StoredRun, runs: Sequence[StoredRun]) -> None:
    """At each limit, what the bounds of its cheapest secure run allow."""
    found = [(run.limits.nadir_hz, it) for run in runs if (it := _of_security(run, base))]
    best = dict(sorted(found, key=lambda pair: -pair[1].usd))
    if best:
        ends = np.array([(hz, it.low_percent, it.high_percent) for hz, it in best.items()])
        ax.vlines(*ends.T, color="0.85", linewidth=5, zorder=0, label="Range that bounds allow")


def _sweep(figure: Figure | SubFigure, base: StoredRun, runs: Sequence[StoredRun]) -> None:
    cost, left, effort = figure.subplots(1, 3, sharex=True, width_ratios=(3, 2, 2))
    for cut, look in _LOOKS.items():
        points = [
            (run.limits.nadir_hz, extra_cost_percent(run, base), its.insecure_hours, its.cpu_s)
            for run in runs
            if run.job.run.cut == cut and (its := measure(run))
        ]
        if not points:
            continue
        limit_hz, percent, insecure, cpu_s = np.array(sorted(points)).T
        cost.plot(limit_hz, percent, label=CUTS[cut].capitalize(), **look)
        left.plot(limit_hz, insecure, **look)
        effort.plot(limit_hz, cpu_s, **look)
        if (failed := insecure > 0).any():
            ring: dict[str, Any] = {"markerfacecolor": "none", "markersize": 10, "color": style.RED}
            cost.plot(limit_hz[failed], percent[failed], "o", label="Not secure", **ring)
    _ranges(cost, base, runs)
    days = counted(base.job.run.days, "day")
    cost.set(title=f"(a) Cost of {days}", ylabel="Total cost above base (%)")
    cost.axhline(0, color=style.GREY, linewidth=0.5, zorder=0)
    if cost.dataLim.y1 > 10:  # or the dearest cut would flatten the others
        cost.set_yscale("symlog", linthresh=1)
        cost.autoscale_view()
        cost.set_title(f"(a) Cost of {days} (log scale above 1 %)")
        style.plain_log_ticks(cost.yaxis)
    left.set(title="(b) Hours left insecure", ylabel=f"Hours, of {len(base.hours)}")
    most = max(left.dataLim.y1, 1)
    left.set_ylim(-0.05 * most, 1.1 * most)
    left.locator_params(axis="y", integer=True)
    effort.set(title="(c) Effort", ylabel="CPU time (s)", yscale="log")
    style.plain_log_ticks(effort.yaxis)
    for ax in (cost, left, effort):
        ax.set_xlabel("Nadir limit (Hz)")
        ax.locator_params(axis="x", nbins=4, steps=[1, 2, 5, 10])
    style.legend_below(figure)


def _prices(figure: SubFigure, case: Case, run: StoredRun) -> None:
    when, where = figure.subplots(1, 2, width_ratios=(2, 1))
    cuts, timeline = binding_cuts(run), Timeline(run)
    times = timeline.times[cuts["hour"].to_numpy(dtype=int) - run.hours[0]]
    when.plot(times, cuts["shadow_usd_per_mwh"], ".", color=style.GREEN, markersize=2.5)
    trips = f"{limits_label(run.limits)} for {TRIPS[run.job.run.contingencies]}"
    when.set_title(f"(d) When: {counted(len(cuts), 'binding cut')}, at {trips}")
    when.set(ylabel="Shadow price ($/MWh)", ylim=(0, None))
    timeline.label(when, most_ticks=12)

    sums = cuts.groupby("unit")["shadow_usd_per_mwh"].sum().nlargest(_MOST_UNITS)
    units = [case.units[case.unit_index[name]] for name in sums.index]
    where.barh(range(len(units)), sums, color=style.GREEN)
    names = [f"{shortened(unit.name, 16)}, bus {shortened(unit.bus, 10)}" for unit in units]
    where.set_yticks(range(len(units)), names, size=style.points(6))
    where.set(title="(e) Where: the dearest trips", xlabel="Shadow prices, summed ($/MW)")
    where.set_ylim(max(len(units), 4) - 0.5, -0.5)
