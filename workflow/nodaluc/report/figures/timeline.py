"""Hourly series against the date, readable whether a run has a day or a year."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from nodaluc.case.model import HOURS_PER_DAY, Floats
from nodaluc.report.style import RED
from nodaluc.stored import StoredRun

_MOST_HOURLY_DAYS = 21


class Timeline:
    """The time axis of one run."""

    def __init__(self, run: StoredRun) -> None:
        self.times: NDArray[np.datetime64] = run["hourly"]["time"].to_numpy()
        self.by_day = len(self.times) > _MOST_HOURLY_DAYS * HOURS_PER_DAY
        """Whether there are too many hours to draw as one line."""

    def plot(
        self, ax: Axes, values: ArrayLike, colour: str, band: bool = True, **line: Any
    ) -> None:
        """Each hour; or in a long run each day's mean, over a band of that day's range."""
        hourly = np.asarray(values, dtype=float)
        hourly = np.where(np.isfinite(hourly), hourly, np.nan)
        if not self.by_day:
            ax.plot(self.times, hourly, color=colour, **line)
            return
        days, noons = hourly.reshape(-1, HOURS_PER_DAY), self.times[12::HOURS_PER_DAY]
        if band:
            low, high = np.fmin.reduce(days, axis=1), np.fmax.reduce(days, axis=1)
            ax.fill_between(noons, low, high, color=colour, alpha=0.25, linewidth=0, step="mid")
        ax.plot(noons, days.mean(axis=1), color=colour, **{"linewidth": 0.7, **line})

    def plot_worst(self, ax: Axes, values: Floats, worst: np.ufunc, **line: Any) -> None:
        """Each hour; or in a long run the `worst` of each day, such as `np.fmin`."""
        if self.by_day:
            days = worst.reduce(values.reshape(-1, HOURS_PER_DAY), axis=1)
            ax.plot(self.times[12::HOURS_PER_DAY], days, **{"linewidth": 0.7, **line})
        else:
            ax.plot(self.times, values, **line)

    @property
    def edges(self) -> NDArray[np.datetime64]:
        """Where each hour begins, or in a long run each day, and where the last ends."""
        step = HOURS_PER_DAY if self.by_day else 1
        return np.append(self.times[::step], self.times[-1] + np.timedelta64(1, "h"))

    def steps(self, values: ArrayLike) -> Floats:
        """The mean from each of the `edges` to the next. The last is repeated."""
        means = np.reshape(values, (len(self.edges) - 1, -1)).mean(axis=1)
        return np.append(means, means[-1])

    def fill(self, ax: Axes, low: Floats, high: Floats, colour: Any, label: str) -> None:
        """Fill between two series of `steps`."""
        ax.fill_between(self.edges, low, high, step="post", color=colour, linewidth=0, label=label)

    def label_stack(self, axes: Sequence[Axes]) -> None:
        """Label axes that lie one above another: the dates stand under the last."""
        for ax in axes:
            remark = ax.get_xlabel()
            self.label(ax, most_ticks=6, title=ax is axes[-1] and not remark)
            ax.tick_params(labelbottom=ax is axes[-1])

    def mark(self, ax: Axes, values: ArrayLike, hours: ArrayLike, label: str) -> None:
        """A red cross at the value of each hour for which `hours` is true."""
        chosen = np.asarray(hours, dtype=bool)
        at = self.times[chosen], np.asarray(values)[chosen]
        ax.plot(*at, "x", color=RED, markersize=3, markeredgewidth=0.8, label=label, zorder=5)

    def rule(self, ax: Axes, hours: ArrayLike, label: str) -> None:
        """A red vertical line at each hour for which `hours` is true."""
        at, across = self.times[np.asarray(hours, dtype=bool)], ax.get_xaxis_transform()
        style: dict[str, Any] = {"linewidth": 0.5, "alpha": 0.6, "zorder": 0}
        ax.vlines(at, 0, 1, colors=RED, transform=across, label=label, **style)

    def label(self, ax: Axes, most_ticks: int = 7, title: bool = True) -> None:
        """Span the run, with ticks at whole days or months."""
        first, last = dates.date2num(self.times[[0, -1]])  # type: ignore[no-untyped-call]
        days = len(self.times) // HOURS_PER_DAY
        ax.set_xlim(first, last + 1 / HOURS_PER_DAY)
        step: np.timedelta64[Any]
        if days > 120:
            step = np.timedelta64(int(np.ceil(days / 30.5 / most_ticks)), "M")
            form, unit = "%b" if days <= 366 else "%b %Y", "M"
        elif days > 1:
            step, form, unit = np.timedelta64(-(-days // (most_ticks - 1)), "D"), "%d %b", "D"
        else:
            step, form, unit = np.timedelta64(6, "h"), "%H:%M", "h"
        start, end = self.times[[0, -1]].astype(f"M8[{unit}]")
        ticks = np.arange(start, end + np.timedelta64(1, unit), step)  # type: ignore[call-overload]
        ticks = ticks[ticks >= self.times[0]].astype("M8[s]")
        labels = [tick.strftime(form) for tick in ticks.tolist()]
        ax.set_xticks(ticks, [label.lstrip("0") if unit == "D" else label for label in labels])
        if title:
            years = dict.fromkeys(np.datetime_as_string(self.times[[0, -1]], unit="Y"))
            day = np.datetime_as_string(self.times[0], unit="D")
            ax.set_xlabel(f"Date ({'–'.join(years)})" if days > 1 else f"Time on {day}")
