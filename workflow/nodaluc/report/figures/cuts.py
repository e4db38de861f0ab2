"""What a run's cuts changed, and what they cost."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nodaluc.case.model import Case, Floats
from nodaluc.report import style
from nodaluc.report.cost_range import _range_label
from nodaluc.report.figures import _canvas, panels
from nodaluc.report.figures.dispatch import stack
from nodaluc.report.figures.timeline import Timeline
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import KINDS, counted, shortened
from nodaluc.report.measures import binding_cuts, extra_cost_percent
from nodaluc.stored import StoredRun

_INKS = (style.RED, style.BLUE, style.BLACK, style.GREY, style.PURPLE)


def draw(inputs: Inputs) -> Figure:
    """Every run with limits."""
    limited = [pair for pair in panels.pairs(inputs.runs) if pair[0].job.run.limits.any]
    return panels.on_one_page(partial(effects, inputs.case), limited, 8)


@_canvas.styled
def effects(case: Case, pairs: Sequence[panels.Pair], *, axes: _canvas.Given = None) -> Figure:
    """Output and cost against the base run, where there is one, and the price of each cut."""
    compared = any(base for _, base in pairs)
    figure, cells = _canvas.cells(axes, len(pairs), 3 if compared else 1, 1.1 if compared else 2.0)
    for (run, base), cell in zip(pairs, cells, strict=True):
        timeline = Timeline(run)
        title = f"{panels.title(run)}\n{counted(len(run['cuts']), 'cut')}"
        if base:
            stack(cell[0], timeline, case, _net_mw(case, run) - _net_mw(case, base))
            cell[0].axhline(0, color=style.BLACK, linewidth=0.4)
            cell[0].set_ylabel(
                f"{'Daily output' if timeline.by_day else 'Output'} less\nbase's (MW)"
            )
            usd = (run["hourly"]["total_cost_usd"] - base["hourly"]["total_cost_usd"]).cumsum()
            cell[1].plot(timeline.times, usd / 1e3, color="0.25")
            cell[1].set_ylabel("Extra cost\nso far (k$)")
            if not np.isnan(percent := extra_cost_percent(run, base)):
                title += f", cost {percent:+.2f} % against {shortened(base.name)}"
            if allowed := _range_label(run, base):
                title += f" (range {allowed} %)"
        elif compared:
            for ax in cell[:2]:
                _remark(ax, "No run without limits has these days")
        _prices(cell[-1], timeline, run)
        cell[0].set_title(title)
        timeline.label_stack(cell)
    figure.align_ylabels(axes)
    _canvas.finish(figure, axes, columns=6)
    return figure


def _net_mw(case: Case, run: StoredRun) -> Floats:
    return np.asarray(run.by_unit(case, "p_mw") - run.by_unit(case, "charge_mw"))


def _prices(ax: Axes, timeline: Timeline, run: StoredRun) -> None:
    cuts = binding_cuts(run)
    for (kind, label), colour, marker in zip(KINDS.items(), _INKS, "so^Dv", strict=False):
        if len(own := cuts[cuts["kind"] == kind]):
            times = timeline.times[own["hour"].to_numpy() - run.hours[0]] + np.timedelta64(30, "m")
            look = {"color": colour, "markersize": 2.5, "label": label.capitalize()}
            ax.plot(times, own["shadow_usd_per_mwh"].to_numpy(), marker, **look)  # type: ignore[arg-type]
    if cuts.empty:
        _remark(ax, "No cut has a price")
    panels.tame(ax)
    ax.set_ylabel("Price of a cut\n($/MWh)")
    ax.set_ylim(bottom=0)


def _remark(ax: Axes, text: str) -> None:
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", style="italic")
    ax.set_yticks([])
