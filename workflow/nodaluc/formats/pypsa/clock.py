"""From a network's snapshots to whole days of hours."""

import math
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from nodaluc.case.limits import MAX_HOURS, check_size
from nodaluc.case.model import HOURS_PER_DAY, Floats
from nodaluc.errors import InputError
from nodaluc.formats._accounts import unknown, warnings_on
from nodaluc.formats.dates import _leap_warning, _without_leap_days
from nodaluc.formats.grid.records import Grid
from nodaluc.formats.pypsa.tables import Network
from nodaluc.formats.tabular import Table

_LENGTHS = ("stores", "generators", "weightings")
"""The weightings that give a snapshot's hours, best first. `objective` only weighs its cost."""


class Clock:
    """Snapshots of whole hours each, or all of one whole fraction of an hour."""

    def __init__(self, network: Network, grid: Grid) -> None:
        table, times = network.snapshots, network.times
        self.count = max(1, len(table))
        weights = {key: table.numbers(key, 1) for key in (*_LENGTHS, "objective") if table.has(key)}
        grid.faults.raise_any()
        others = [column for column in table.unused() if column != table.columns[0]]
        for text in warnings_on(
            "columns of the snapshots", unknown(others, "snapshot|name", _LENGTHS)
        ):
            grid.note(text)
        lengths_h = next((weights[key] for key in _LENGTHS if key in weights), np.ones(self.count))
        if self.count == 1:
            lengths_h = np.ones(1)
        elif times:
            lengths_h = _between(times, lengths_h, table, grid)
        self._lengths_h = lengths_h = _rounded(lengths_h, table)
        self.step_h: float = float(lengths_h.mean() if np.ptp(lengths_h) > 1e-6 else lengths_h[0])
        if odd := [key for key, values in weights.items() if not np.allclose(values, lengths_h)]:
            text = "Warning: each snapshot counts for its own length, and not by the weightings"
            grid.note(text, *odd)
        if np.ptp(lengths_h) > 1e-6:
            grid.note(
                "Warning: snapshots of several lengths are repeated to give hours. Ramps and "
                f"minimum times are converted at their mean, {self.step_h:.3g} h"
            )
        elif self.step_h != 1:
            lead = "Warning: snapshots" if self.step_h > HOURS_PER_DAY else "Snapshots"
            fate = "repeated" if self.step_h > 1 else "averaged"
            grid.note(f"{lead} of {self.step_h:g} h are {fate} to give hours")
        given = math.ceil(round(float(lengths_h.sum()), 3))
        self.hours = HOURS_PER_DAY * math.ceil(given / HOURS_PER_DAY)
        check_size(0, 0, self.hours)
        if self.count > 1:
            grid.start, grid.hours = times[0] if times else None, self.hours
            if not times:
                grid.note("The snapshots are not dates, so the recipe's series.start dates them")
            if given < self.hours:
                grid.note(f"Warning: the last of {given} hours is repeated to fill its day")

    def hourly(self, values: Floats) -> Floats:
        """A series by snapshot, as one by hour."""
        if self.step_h > 0.75:
            values = np.repeat(values, self._lengths_h.astype(np.int64))
        else:
            hour = np.arange(len(values)) // round(1 / self.step_h)
            values = np.bincount(hour, values) / np.bincount(hour)
        return np.pad(values, (0, self.hours - len(values)), mode="edge")

    def whole_hours(self, snapshots: float) -> int:
        """So many snapshots, rounded up."""
        return math.ceil(min(max(snapshots, 0) * self.step_h, 1e6) - 1e-9)


def _between(times: list[datetime], weights: Floats, table: Table, grid: Grid) -> Floats:
    """The hours from each snapshot to the next. They may differ only as the weightings do."""
    closed, dropped = _without_leap_days(times)
    if dropped:
        grid.note(_leap_warning("the snapshots", dropped))
    steps = np.array([(b - a) / timedelta(hours=1) for a, b in pairwise(closed)])
    if np.allclose(steps, steps[0]) and steps[0] > 0:
        return np.full(len(times), steps[0])
    if np.allclose(steps, weights[:-1]):
        return weights
    row = int(np.argmax(~np.isclose(steps, steps[0]) | (steps <= 0)))
    why = "If these are sample periods, date them one after another"
    if steps[row] <= 0:
        why = "Sort them, and give each time once, in standard time or UTC"
    elif steps[row] - steps[0] <= 1:
        why = "If clocks change there, give the times in standard time or UTC"
    raise InputError(
        f"{table.name}, row {table.lines[row]}: snapshots must be evenly spaced, but "
        f"{times[row]:%Y-%m-%d %H:%M} is followed by {times[row + 1]:%Y-%m-%d %H:%M}. {why}"
    )


def _rounded(lengths_h: Floats, table: Table) -> Floats:
    """Whole hours, or one whole fraction of an hour."""
    usable = (lengths_h > 1e-4) & (lengths_h <= MAX_HOURS)
    ratios = lengths_h if lengths_h[0] > 0.75 else 1 / np.where(usable, lengths_h, 1)
    usable &= np.isclose(ratios, np.rint(ratios), rtol=1e-3) & (ratios > 0.75)
    usable &= (lengths_h[0] > 0.75) | np.isclose(lengths_h, lengths_h[0])
    if not usable.all():
        row = int(usable.argmin())
        raise InputError(
            f"{table.name}, row {table.lines[row]}: the snapshot lasts {lengths_h[row]:g} h, but "
            f"snapshots must be evenly spaced by a whole fraction of an hour, or last whole hours "
            f"up to the limit of {MAX_HOURS:,}"
        )
    return np.rint(ratios) if lengths_h[0] > 0.75 else 1 / np.rint(ratios)
