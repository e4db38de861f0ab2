"""Figs 7 and 8: what one kind of cut does to cost, dispatch and frequency."""

from matplotlib.figure import Figure

from nodaluc.report import style
from nodaluc.report.cost_range import _range_label
from nodaluc.report.figures.timeline import Timeline
from nodaluc.report.figures.traces import _grid, choose_hours, draw_panels
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import counted, cut_label, limits_label
from nodaluc.report.measures import breaches, extra_cost_percent


@style.styled()
def draw(inputs: Inputs) -> Figure:
    """The second run against the first, which is its base."""
    base, run = inputs.runs
    before, after, timeline = base["hourly"], run["hourly"], Timeline(base)
    name = f"{limits_label(run.limits)}, {cut_label(run.job.run)}"
    insecure = before["hour"].isin(breaches(base["bus_frequency"], run.limits)["hour"])
    marked = f"Insecure in the base run: {counted(insecure.sum(), 'hour')}"

    hours, note = choose_hours(base, inputs.settings.trace_hours[-1:])
    traces_in = 0.4 + 2.5 * _grid(len(hours))[0]
    figure = style.new_figure(style.PAGE_IN, 4.5 + traces_in)
    top, bottom = style.bands(figure, 4.5, traces_in)
    axes = top.subplot_mosaic([["cost", "cost"], ["sg", "gfm"], ["sg change", "gfm change"]])

    def change(key: str, column: str, colour: str) -> None:
        values = (after[column] - before[column]) / 1e3
        axes[key].plot(timeline.times, values, color=colour, lw=0.4 if timeline.by_day else 1.0)
        timeline.mark(axes[key], values, insecure, marked)

    change("cost", "fuel_cost_usd", "0.25")
    axes["cost"].set_ylabel("Fuel cost (k$/h)")
    axes["cost"].set_title(
        f"(a) Production cost less the base run's, under {name}. "
        f"Total cost: {extra_cost_percent(run, base):+.2f} %"
        + (f" (range {allowed} %)" if (allowed := _range_label(run, base)) else "")
    )
    timeline.label(axes["cost"], most_ticks=12, title=False)
    for key in ("sg", "gfm"):
        ax, colour, kind = axes[key], style.INTERFACE_COLOURS[key], key.upper()
        timeline.plot(
            ax, after[f"{key}_mw"] / 1e3, colour, linewidth=1.4, label=f"{kind}, with cuts"
        )
        timeline.plot(
            ax, before[f"{key}_mw"] / 1e3, "black", False, linewidth=0.5, label="Base run"
        )
        ax.set_ylabel(f"{kind} (GW)")
        timeline.label(ax, title=False)
        change(f"{key} change", f"{key}_mw", colour)
        axes[f"{key} change"].set_ylabel(f"{kind} less base (GW)")
        timeline.label(axes[f"{key} change"])
    shown = "daily mean and range, then hourly change" if timeline.by_day else "and its change"
    axes["sg"].set_title(f"(b) Dispatch, {shown}")
    top.align_ylabels()
    style.legend_below(top)

    draw_panels(bottom, inputs.case, run, hours, note, letters="cde")
    return figure
