"""How every figure looks, and how it is saved."""

import io
from collections.abc import Iterator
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
    "font.size": 7.5,
    "axes.titlesize": 7.5,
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
    "pdf.fonttype": 42,
    "text.parse_math": False,  # a name from the data is text, whatever signs it holds
}


@contextmanager
def styled() -> Iterator[None]:
    """Draw in our style, whatever the user's matplotlibrc says. Also a decorator: `@styled()`."""
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(_RC)
        yield


class _Styled(Figure):
    """Keeps our style wherever it is drawn, and shows itself without pyplot."""

    def draw(self, renderer: RendererBase) -> None:
        with mpl.rc_context(_RC):  # ticks are made only now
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
    """An empty figure that lays itself out. Make and fill it under `styled`."""
    return _Styled(figsize=(width_in, height_in), layout="constrained")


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
    legend = figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=columns, **options
    )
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


@styled()
def save_figure(figure: Figure, stem: Path, dpi: int = 200, pdf: bool = True) -> None:
    """Write `stem`.png, and `stem`.pdf. Equal figures give equal bytes."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    engine = figure.get_layout_engine()
    try:
        if engine:  # once, where each format would first draw the whole figure to lay it out
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(f"{stem}.png", dpi=dpi)
        if pdf:
            figure.savefig(f"{stem}.pdf", dpi=max(dpi, 300), metadata={"CreationDate": None})
    finally:
        figure.set_layout_engine(engine)
