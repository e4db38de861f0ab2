"""Figures with a cell for each of any number of runs."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nodaluc.report import style
from nodaluc.report.labels import limits_label, shortened
from nodaluc.report.measures import base_of
from nodaluc.stored import StoredRun

Pair = tuple[StoredRun, StoredRun | None]
"""A run, and its base if that is another run."""


def pairs(runs: Sequence[StoredRun]) -> list[Pair]:
    """Each run with limits and its base, and any run that is in no such pair."""
    bases = {run: base_of(run, runs) for run in runs if run.job.run.limits.any}
    return [(run, bases.get(run)) for run in runs if run not in bases.values()]


def cells(count: int, rows: int, row_in: float, most: int = 2) -> tuple[Figure, list[list[Axes]]]:
    """A figure of `count` cells, up to `most` abreast, each a stack of `rows` axes."""
    across = min(count, most)
    down = -(-count // across)
    figure = style.new_figure(style.PAGE_IN, 0.45 + down * (0.5 + rows * row_in))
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
