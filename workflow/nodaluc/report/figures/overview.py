"""A run's cost, dispatch and lowest frequency, with its insecure hours."""

import numpy as np
from matplotlib.figure import Figure

from nodaluc.report import style
from nodaluc.report.figures.timeline import Timeline
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import counted, limits_label


@style.styled()
def draw(inputs: Inputs) -> Figure:
    """Cost, dispatch, and how near each hour comes to the limit."""
    (run,) = inputs.runs
    hourly, timeline, limits = run["hourly"], Timeline(run), run.limits
    panels = [
        ("(a) Production cost", "Fuel (k$/h)", hourly["fuel_cost_usd"] / 1e3, "0.25"),
        ("(b) Dispatch", "SG (GW)", hourly["sg_mw"] / 1e3, style.ORANGE),
        ("", "GFM (GW)", hourly["gfm_mw"] / 1e3, style.BLUE),
    ]
    if hourly["gfl_mw"].any():
        panels.append(("", "GFL (GW)", hourly["gfl_mw"] / 1e3, style.GREEN))
    panels.append(("(c) Worst bus after the trip", "Nadir (Hz)", hourly["nadir_hz"], "0.25"))
    if limits.rocof_hz_s or limits.bus_rocof_hz_s:
        panels.append(("", "RoCoF (Hz/s)", hourly["rocof_hz_s"], "0.25"))

    figure = style.new_figure(style.COLUMN_IN, 0.8 + 1.05 * len(panels))
    axes = figure.subplots(len(panels), sharex=True)
    insecure = ~hourly["secure"]
    label = f"Breaks {limits_label(limits)}: {counted(insecure.sum(), 'hour')}"
    if blackouts := np.isinf(hourly["rocof_hz_s"]).sum():
        label += f"\n({blackouts} with no SG or GFM left)"
    if collapses := np.isinf(hourly["nadir_hz"]).sum() - blackouts:
        label += f"\n({collapses} in which the frequency collapses)"
    for ax, (title, quantity, values, colour) in zip(axes, panels, strict=True):
        timeline.plot(ax, values, colour)
        timeline.mark(ax, values, insecure, label)
        ax.set(title=title, ylabel=quantity)
        limit = {"Nadir (Hz)": limits.nadir_hz, "RoCoF (Hz/s)": limits.rocof_hz_s}.get(quantity)
        if limit:
            style.limit_line(ax, limit, "Limit")
    if timeline.by_day:
        axes[0].plot([], [], color="0.25", label="Daily mean")
        axes[0].fill_between([], [], color="0.25", alpha=0.25, lw=0, label="Range of the hours")
    timeline.label(axes[-1])
    figure.align_ylabels()
    style.legend_below(figure, columns=2)
    return figure
