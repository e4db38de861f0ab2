"""Where a plot goes: on a new figure in our style, or on the caller's axes in the caller's."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nodaluc.errors import InputError
from nodaluc.report import style
from nodaluc.report.figures import panels
from nodaluc.report.labels import counted

P = ParamSpec("P")
T = TypeVar("T")
Given = Sequence[Axes] | None


def listed(ax: Any) -> list[Axes] | None:
    """What a user gave as `ax`: one axes, or several in any shape."""
    if ax is None:
        return None
    axes = list(np.ravel(np.array(ax, dtype=object)))
    if not axes or not all(isinstance(each, Axes) for each in axes):
        raise InputError(f"ax takes Matplotlib axes, such as those of plt.subplots(), not {ax!r}")
    return axes


def styled(draw: Callable[P, T]) -> Callable[P, T]:
    """Draw in our style, unless the keyword `axes` is given."""

    @wraps(draw)
    def wrapped(*args: P.args, **kwargs: P.kwargs) -> T:
        theirs = kwargs.get("axes") is not None
        with mpl.rc_context({"text.parse_math": False}) if theirs else style.styled():
            return draw(*args, **kwargs)

    return wrapped


def cells(
    axes: Given, count: int, rows: int, row_in: float, most: int = 2
) -> tuple[Figure, list[list[Axes]]]:
    """`panels.cells`, or else the given axes, cell after cell."""
    if axes is None:
        return panels.cells(count, rows, row_in, most)
    if len(axes) != count * rows:
        whole = f", or {count * rows} for every panel" * (count * rows > 1)
        raise InputError(f"ax: give one axes{whole}, not {counted(len(axes), 'panel')}")
    figure = cast("Figure", axes[0].figure)
    return figure, [list(axes[cell * rows : (cell + 1) * rows]) for cell in range(count)]


def finish(figure: Figure, axes: Given, *labelled: Axes, columns: int = 4) -> None:
    """One legend under our figure. On the caller's, nothing outside the given axes is touched."""
    if axes is None:
        style.legend_below(figure, *labelled, columns=columns)
        return
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        if entries := dict(zip(labels, handles, strict=True)):
            ax.legend(entries.values(), entries, fontsize="x-small", ncols=1 + len(entries) // 5)
