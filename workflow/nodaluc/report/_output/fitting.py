"""Fits a figure's text into the room that it has, and tells when that fails."""

import calendar
import re
import textwrap
import warnings
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox

_DATE_OR_NUMBER = re.compile(rf"([\d\s.,:−-]|{'|'.join(calendar.month_abbr[1:])})*")
_NARROWEST_PANEL_IN = 0.75
_LOWEST_PANEL_IN = 0.4
_OVERLAP = 0.12
"""The share of a text's box that another may cover. Boxes are taller than their letters."""


def lay_out(figure: Figure) -> None:
    """Run the layout engine, wrapping titles and thinning dates that have too little room."""
    if not (engine := figure.get_layout_engine()):
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "constrained_layout not applied")  # `crowding` tells
        engine.execute(figure)
        changed = [_wrap(text, room) for text, room in _headings(figure)]
        if any(changed + [_thin_ticks(ax) for ax in figure.axes]):
            engine.execute(figure)


def crowding(figure: Figure) -> str | None:
    """Why a figure that has been laid out is hard to read, if it is."""
    for ax in figure.axes:
        narrow = ax.bbox.width < _NARROWEST_PANEL_IN * figure.dpi
        if (narrow or ax.bbox.height < _LOWEST_PANEL_IN * figure.dpi) and not _is_colorbar(ax):
            return "its panels are too small"
    boxes = [(text.get_text(), Text.get_window_extent(text)) for text in _shown(figure)]
    page = figure.bbox.padded(1.5)
    for words, box in boxes:
        if _covered(box, page) < 0.98:
            return f"the text {_quoted(words)} is cut off"
    for (one, a), (other, b) in combinations(boxes, 2):
        if a.overlaps(b) and max(_covered(a, b), _covered(b, a)) > _OVERLAP:
            return f"the texts {_quoted(one)} and {_quoted(other)} overlap"
    return None


def _is_colorbar(ax: Axes) -> bool:
    return ax.get_label() == "<colorbar>"


def _headings(figure: Figure) -> Iterator[tuple[Text, float]]:
    """Each text that the layout engine lets grow sideways, and the pixels that it may take."""
    margin = 0.04 * figure.dpi
    for part in (figure, *figure.subfigs):
        yield from ((text, figure.bbox.width - 2 * margin) for text in part.texts)
    for ax in figure.axes:
        box = ax.bbox
        beside = [o.bbox for o in figure.axes if o.bbox.x0 >= box.x1 and o.bbox.fully_overlaps(
            Bbox.from_extents(box.x1, box.y0, figure.bbox.x1, box.y1)
        )]  # fmt: skip
        right = min((other.x0 - margin for other in beside), default=figure.bbox.x1) - margin
        for text in ax.get_children():
            if isinstance(text, Text) and text not in ax.texts:  # the titles
                yield text, right - box.x0
        middle = (box.x0 + box.x1) / 2
        yield ax.xaxis.label, 2 * min(middle, right - middle)


def _wrap(text: Text, room: float) -> bool:
    lines = text.get_text().splitlines()
    longest = width = max(map(len, lines), default=0)
    while width > 12 and text.get_window_extent().width > room:
        width -= 1
        text.set_text("\n".join(textwrap.fill(s, width, break_long_words=False) for s in lines))
    return width < longest


def _thin_ticks(ax: Axes) -> bool:
    """Blank every other label of a crowded axis of dates or numbers. Names all stay."""
    labels = _tick_labels(ax.xaxis)
    if not labels or not all(_DATE_OR_NUMBER.fullmatch(label.get_text()) for label in labels):
        return False
    gap = 0.25 * float(labels[0].get_fontsize()) * ax.figure.dpi / 72
    boxes = sorted((label.get_window_extent() for label in labels), key=lambda box: box.x0)
    step = next(
        step
        for step in range(1, len(boxes) + 1)
        if all(a.x1 + gap <= b.x0 for a, b in pairwise(boxes[::step]))
    )
    for place, label in enumerate(labels):
        label.set_visible(place % step == 0)
    return step > 1


def _tick_labels(axis: Any) -> list[Text]:
    low, high = sorted(axis.get_view_interval())
    along = int(axis.axis_name == "y")
    return [x for x in axis.get_ticklabels() if low <= x.get_position()[along] <= high]


def _shown(figure: Figure) -> list[Text]:
    texts: list[Text] = []
    for part in (figure, *figure.subfigs):
        texts += [*part.texts, *(text for legend in part.legends for text in legend.texts)]
    for ax in (each for outer in figure.axes for each in (outer, *outer.child_axes)):
        texts += [child for child in ax.get_children() if isinstance(child, Text)]
        for axis in (ax.xaxis, ax.yaxis) if ax.axison else ():
            texts += [axis.label, *_tick_labels(axis)] * axis.get_visible()
    return [text for text in texts if text.get_visible() and text.get_text().strip()]


def _covered(box: Bbox, by: Bbox) -> float:
    common = Bbox.intersection(box, by)
    return float(common.width * common.height / (box.width * box.height)) if common else 0.0


def _quoted(words: str) -> str:
    return f'"{textwrap.shorten(words, 30, placeholder="…")}"'
