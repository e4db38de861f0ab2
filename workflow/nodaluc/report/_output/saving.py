"""A figure as files."""

import logging
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import Collection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from nodaluc.report._output import fitting as _fitting
from nodaluc.report._output import look as _look

_TWO_COLUMNS_IN = 7.0
_UNDATED: dict[str, Any] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
log = logging.getLogger(__name__)


def write(figure: Figure, files: Iterable[Path], dpi: int) -> None:
    """Write each file in the format of its suffix, and warn if the chosen look crowds it."""
    ordered = sorted(files, key=lambda file: file.suffix == ".eps")
    engine = figure.get_layout_engine()
    try:
        _fitting.lay_out(figure)  # once, where each format would first draw the whole figure
        figure.set_layout_engine("none")
        for file in ordered:
            file.parent.mkdir(parents=True, exist_ok=True)
            if file.suffix == ".eps":
                _make_opaque(figure)
            fine = dpi if file.suffix == ".png" else max(dpi, 300)
            figure.savefig(file, dpi=fine, metadata=_UNDATED.get(file.suffix))
        if _look.current.get() != _look.Look():
            figure.draw_without_rendering()  # saving leaves the texts placed for another resolution
            if cause := _fitting.crowding(figure):
                log.warning("Warning: %s", _advice(ordered[0].stem, figure, cause))
    finally:
        figure.set_layout_engine(engine)


def _advice(name: str, figure: Figure, cause: str) -> str:
    width_in, height_in = figure.get_size_inches()
    fault = f"is hard to read at {width_in:g} by {height_in:.1f} inches, where {cause}"
    if width_in < _TWO_COLUMNS_IN:
        return f"{name} needs two columns: it {fault}. Draw it with report.width_in: 7.16"
    return f"{name} {fault}. Lower report.font_size_pt, or raise report.max_height_in"


def _make_opaque(figure: Figure) -> None:
    """EPS has no transparency, so each colour becomes what it shows on white."""

    def on_white(colours: Any) -> Any:
        rgba = to_rgba_array(colours)
        alpha = rgba[:, 3:]
        return np.hstack([1 - alpha * (1 - rgba[:, :3]), np.ceil(alpha)])

    for artist in figure.findobj():
        if (alpha := artist.get_alpha()) in (None, 1):
            continue
        if isinstance(artist, Line2D):
            artist.set(color=tuple(on_white((artist.get_color(), alpha))[0]), alpha=None)
        elif isinstance(artist, Collection | Patch):
            face, edge = on_white(artist.get_facecolor()), on_white(artist.get_edgecolor())
            one = isinstance(artist, Patch)
            artist.set_alpha(None)
            artist.set(facecolor=face[0] if one else face, edgecolor=edge[0] if one else edge)
