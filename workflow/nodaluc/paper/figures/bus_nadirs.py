"""Maps of each bus's worst nadir."""

from typing import Any

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from nodaluc.report import style
from nodaluc.report.all_trips import read_all_trips
from nodaluc.report.figures.maps import draw_branches, positions
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import limits_label, shortened
from nodaluc.report.measures import breaches


@style.styled()
def draw(inputs: Inputs) -> Figure:
    """The base run under each test, and the run that secures every trip."""
    case, (base, secured) = inputs.case, inputs.runs
    panels = {
        "(a) Base run, largest unit": base["bus_frequency"],
        "(b) Base run, every unit": read_all_trips(inputs.results, base.name).bus_frequency,
        "(c) Secured run, every unit": secured["bus_frequency"],
    }
    xy, limits = positions(case), secured.limits
    worst_hz = np.array(
        [
            rows.groupby("bus")["nadir_hz"].min().reindex(list(case.buses))
            for rows in panels.values()
        ]
    )
    finite = worst_hz[np.isfinite(worst_hz)].tolist() + [limits.nadir_hz] * bool(limits.nadir_hz)
    low, high = min(finite, default=0.0), max(finite, default=0.0)
    size = float(np.clip(48 / np.sqrt(len(xy)), 1, 9))

    figure = style.new_figure(style.PAGE_IN, 0.9 + 2.1 * max(xy[:, 1].max(), 0.5))
    axes = figure.subplots(1, 3)
    for ax, (title, rows), hz in zip(axes, panels.items(), worst_hz, strict=True):
        draw_branches(ax, case, xy)
        node = ~np.isnan(hz)
        ax.plot(
            *xy[~node].T,
            ".",
            color=style.GREY,
            markersize=size / 2,
            label="No SG or GFM ever online",
        )
        shades = np.maximum(hz[node], low)
        dots = ax.scatter(*xy[node].T, size**2, shades, norm=Normalize(low, high), zorder=3, lw=0)
        broken = [case.bus_index[bus] for bus in breaches(rows, limits)["bus"].unique().tolist()]
        ring: dict[str, Any] = {"markerfacecolor": "none", "markersize": size + 2.5, "mew": 0.8}
        label = f"Breaks {limits_label(limits)}"
        ax.plot(*xy[broken].T, "o", color=style.RED, label=label, **ring)
        if node.any():
            bus = shortened(case.buses[int(np.nanargmin(hz))], 12)
            title += f"\nLowest: {np.nanmin(hz):.2f} Hz at bus {bus}"
        ax.set_title(title)
    bar = figure.colorbar(dots, ax=axes, label="Worst nadir (Hz)", shrink=0.9, pad=0.01)
    if limits.nadir_hz:
        bar.ax.axhline(limits.nadir_hz, color=style.RED, linewidth=1.5)
    style.legend_below(figure)
    return figure
