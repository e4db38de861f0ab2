"""Figures with a cell for each of any number of runs."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nodaluc.report import style
from nodaluc.report._output import look as _look
from nodaluc.report.labels import limits_label, shortened
from nodaluc.report.measures import base_of
from nodaluc.stored import StoredRun

Pair = tuple[StoredRun, StoredRun | None]
"""A run, and its base if that is another run."""

_Cell = TypeVar("_Cell")
_SQUEEZE = 0.75
"""The share of its usual height to which a cell may shrink before a column is added."""


def on_one_page(
    draw: Callable[[Sequence[_Cell]], Figure], every: Sequence[_Cell], most: int
) -> Figure:
    """A figure of the first `most` cells, which says so if that leaves some out."""
    figure = draw(every[:most])
    if len(every) > most:
        with style.styled():
            note = f"A page holds the first {most} of {len(every)}. The summary table has them all."
            figure.suptitle(note, size="medium", style="italic")
    return figure


def pairs(runs: Sequence[StoredRun]) -> list[Pair]:
    """Each run with limits and its base, and any run that is in no such pair."""
    bases = {run: base_of(run, runs) for run in runs if run.job.run.limits.any}
    return [(run, bases.get(run)) for run in runs if run not in bases.values()]


def cells(count: int, rows: int, row_in: float, most: int = 2) -> tuple[Figure, list[list[Axes]]]:
    """A figure of `count` cells, each a stack of `rows` axes.

    They stand `most` abreast: fewer in a narrow figure, and more where a page would be too short.
    """
    width_in, cell_in = style.page_width_in(), 0.5 + rows * row_in
    fit_down = max(1, int((_look.current.get().max_height_in - 0.45) / (_SQUEEZE * cell_in)))
    usual = max(1, round(most * min(1.0, width_in / style.PAGE_IN) - 0.01))
    across = min(count, max(usual, -(-count // fit_down)))
    down = -(-count // across)
    figure = style.new_figure(width_in, 0.45 + down * cell_in)
    grid = figure.add_gridspec(down * rows, across)
    places = (divmod(cell, across) for cell in range(count))
    return figure, [
        [figure.add_subplot(grid[line * rows + row, column]) for row in range(rows)]
        for line, column in places
    ]


def title(run: StoredRun) -> str:
    """Such as "secure: held to 59 Hz"."""
    limits = run.job.run.limits
    return f"{shortened(run.name)}: {'held to ' * limits.any}{limits_label(limits)}"


def role(each: StoredRun, run: StoredRun, cells: int) -> str:
    """What a legend calls a run or its base. One that serves several cells has no names."""
    if cells == 1:
        return f"Run {shortened(each.name)}"
    return "The run" if each is run else "Its base run"


def tame(ax: Axes) -> None:
    """Make a price axis logarithmic above its usual values, if a few would flatten the others."""
    values = np.abs(np.concatenate([np.zeros(1), *(line.get_ydata() for line in ax.lines)]))
    values = values[values > 1]  # not the hours in which energy is free
    if len(values) and values.max() > 30 * (usual := np.median(values)):
        ax.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(usual)))
        ax.yaxis.set_major_formatter("{x:,g}")
