"""How every figure looks, and how it is saved."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

import matplotlib as mpl
from cycler import cycler
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure, SubFigure

from nodaluc.report._output import look as _look
from nodaluc.report._output import saving as _saving

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLACK = "#000000"
ORANGE = "#E69F00"
SKY = "#56B4E9"
GREEN = "#009E73"
BLUE = "#0072B2"
RED = "#D55E00"
PURPLE = "#CC79A7"
GREY = "#999999"
LIGHT_GREY = "#DDDDDD"

SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, BLACK)
"""For lines that need only differ. Red is kept for what is insecure."""
INTERFACE_COLOURS = {"sg": ORANGE, "gfm": BLUE, "gfl": GREEN}

LIMIT: dict[str, Any] = {"color": RED, "linestyle": (0, (4, 2)), "linewidth": 0.7}

COLUMN_IN = 3.5
PAGE_IN = 7.16

_RC: dict[Any, Any] = {
    "font.size": _look.FONT_SIZE_PT,
    "axes.titlesize": _look.FONT_SIZE_PT,
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=SERIES),
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.5,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "pdf.fonttype": 42,  # text stays text in each vector format
    "ps.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "nodaluc",
    "text.parse_math": False,  # a name from the data is text, whatever signs it holds
}


@contextmanager
def styled() -> Iterator[None]:
    """Draw in our style, whatever the user's matplotlibrc says. Also a decorator: `@styled()`."""
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(_RC | _look.current.get().rc)
        yield


class _Styled(Figure):
    """Keeps our style wherever it is drawn, and shows itself without pyplot."""

    def draw(self, renderer: RendererBase) -> None:
        with mpl.rc_context(_RC | _look.current.get().rc):  # ticks are made only now
            super().draw(renderer)

    def show(self, warn: bool = True) -> None:
        """Open it in a window."""
        from matplotlib import pyplot

        if self.canvas.manager is None:
            pyplot.figure(FigureClass=cast("type[Figure]", lambda **_: self))
        pyplot.show()

    def _repr_png_(self) -> bytes:
        self.savefig(buffer := io.BytesIO(), format="png", dpi=130)
        return buffer.getvalue()


def new_figure(width_in: float, height_in: float) -> Figure:
    """An empty figure that lays itself out. Make and fill it under `styled`.

    The study's width replaces `width_in`. A narrower figure keeps its height, as its text needs it.
    """
    look = _look.current.get()
    wanted_in = look.width_in or width_in
    height_in *= max(1.0, (wanted_in / width_in) ** 0.5, points(1))
    return _Styled(figsize=(wanted_in, min(height_in, look.max_height_in)), layout="constrained")


def bands(figure: Figure, *heights: float) -> list[SubFigure]:
    """Parts of a figure from top to bottom, each with a layout and a legend of its own."""
    return list(figure.subfigures(len(heights), height_ratios=heights, squeeze=False).flat)


def legend_below(figure: Figure | SubFigure, *axes: Axes, columns: int = 4, **options: Any) -> None:
    """One legend under the figure, with each label of these axes (by default, all) once."""
    entries: dict[str, Any] = {}
    for ax in axes or figure.axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if not entries:
        return
    for across in range(min(columns, len(entries)), 0, -1):
        legend = figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=across, **options
        )
        if across == 1 or legend.get_window_extent().width <= figure.bbox.width:
            break
        legend.remove()
    for line in legend.get_lines():
        line.set(linewidth=max(line.get_linewidth(), 1.0), alpha=1.0)


def limit_line(ax: Axes, value: float, label: str | None = None, xmax: float = 1.0) -> None:
    """A dashed red line across the axes."""
    ax.axhline(value, xmax=xmax, label=label, **LIMIT)


def plain_log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis with plain numbers, since mathtext is off. Call it after drawing."""
    low, high = axis.get_view_interval()
    if axis.get_scale() == "log" and high < 200 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())


def points(size: float) -> float:
    """A font size that is `size` beside our usual text, and scales with the study's font size."""
    return size * float(mpl.rcParams["font.size"]) / _look.FONT_SIZE_PT


def page_width_in() -> float:
    """The width that a figure of several panels may take."""
    return _look.current.get().width_in or PAGE_IN


def save_figure(figure: Figure, stem: Path, dpi: int = 200, pdf: bool = True) -> None:
    """Write `stem`.png, and `stem`.pdf. Equal figures give equal bytes."""
    save_as(figure, [Path(f"{stem}.{form}") for form in ("png", "pdf")[: 1 + pdf]], dpi)


@styled()
def save_as(figure: Figure, files: Sequence[Path], dpi: int = 200) -> None:
    """Write these files, each in the format of its suffix."""
    _saving.write(figure, files, dpi)
