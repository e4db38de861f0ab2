"""The fast response that each hour holds, and its price."""

from collections.abc import Sequence
from itertools import cycle

from matplotlib.figure import Figure

from nodaluc.report import style
from nodaluc.report.figures import _canvas, panels
from nodaluc.report.figures.timeline import Timeline
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import shortened
from nodaluc.stored import StoredRun


def draw(inputs: Inputs) -> Figure:
    """Every run of the study that may buy a service."""
    return panels.on_one_page(over_time, inputs.runs, 12)


@_canvas.styled
def over_time(runs: Sequence[StoredRun], *, axes: _canvas.Given = None) -> Figure:
    """Each service's MW over all providers, and the highest price at any of them."""
    rows = 1 if axes is not None and len(axes) == 1 else 2
    figure, cells = _canvas.cells(axes, len(runs), rows, 1.3)
    names = dict.fromkeys(name for run in runs for name in run["services"]["service"])
    colours = dict(zip(names, cycle(style.SERIES)))
    panel = ("mw", "sum", "Held (MW)"), ("price_usd_per_mw_h", "max", "Price ($/MW/h)")
    for run, cell in zip(runs, cells, strict=True):
        timeline = Timeline(run)
        for ax, (column, total, label) in zip(cell, panel, strict=False):
            for name, held in run["services"].groupby("service", sort=False):
                steps = timeline.steps(held.groupby("hour")[column].agg(total))
                named = shortened(name, 32)
                ax.step(timeline.edges, steps, where="post", color=colours[name], label=named)
            ax.set_ylabel(label)
        timeline.label_stack(cell)
        cell[0].set_title(panels.title(run) + ", daily means" * timeline.by_day)
    figure.align_ylabels(axes)
    _canvas.finish(figure, axes)
    return figure
