"""The price of energy, and of headroom."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from nodaluc.case.model import Case, Floats
from nodaluc.report import style
from nodaluc.report.figures import _canvas, panels
from nodaluc.report.figures.timeline import Timeline
from nodaluc.report.inputs import Inputs
from nodaluc.stored import StoredRun

_HEADROOM = "headroom_usd_per_mwh"


def draw(inputs: Inputs) -> Figure:
    """Every run of the study."""
    return panels.on_one_page(partial(over_time, inputs.case), panels.pairs(inputs.runs), 16)


@_canvas.styled
def over_time(case: Case, pairs: Sequence[panels.Pair], *, axes: _canvas.Given = None) -> Figure:
    """What load pays in each run and its base, the range of the buses, and headroom's price."""
    figure, cells = _canvas.cells(axes, len(pairs), 1, 1.9)
    for (run, base), (ax,) in zip(pairs, cells, strict=True):
        timeline, prices = Timeline(run), run.by_bus(case, "prices", "usd_per_mwh")
        if np.ptp(prices, axis=1).max() > 0.01:
            low, high = timeline.steps(prices.min(axis=1)), timeline.steps(prices.max(axis=1))
            timeline.fill(ax, low, high, "#BFDCEC", "Range of the buses")
        lines = {
            f"{panels.role(each, run, len(pairs))}, mean by load": (_paid(case, each), colour)
            for each, colour in ((base, style.GREY), (run, style.BLUE))
            if each
        }
        if _HEADROOM in run["hourly"] and run["hourly"][_HEADROOM].any():
            lines["Headroom"] = run["hourly"][_HEADROOM].to_numpy(), style.ORANGE
        for label, (usd, colour) in lines.items():
            ax.step(timeline.edges, timeline.steps(usd), where="post", color=colour, label=label)
        panels.tame(ax)
        quantity = "Daily mean price" if timeline.by_day else "Price"
        ax.set(title=panels.title(run), ylabel=f"{quantity} ($/MWh)")
        timeline.label(ax, most_ticks=6)
    _canvas.finish(figure, axes)
    return figure


def _paid(case: Case, run: StoredRun) -> Floats:
    weights = np.maximum(case.load_mw[run.hours - 1], 0) + 1e-9
    return np.asarray(np.average(run.by_bus(case, "prices", "usd_per_mwh"), 1, weights))
