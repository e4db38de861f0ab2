"""From a network's snapshots to whole days of hours."""

import math
from datetime import timedelta
from itertools import pairwise

import numpy as np

from nodaluc.case.limits import check_size
from nodaluc.case.model import HOURS_PER_DAY, Floats
from nodaluc.errors import InputError
from nodaluc.formats.grid.records import Grid
from nodaluc.formats.pypsa.tables import Network


class Clock:
    """Snapshots of one length: a whole number of hours, or a whole fraction of one."""

    def __init__(self, network: Network, grid: Grid) -> None:
        table, times = network.snapshots, network.times
        self.count = max(1, len(table))
        weights = table.numbers("objective" if table.has("objective") else "weightings", 1)
        grid.faults.raise_any()
        steps = [(b - a) / timedelta(hours=1) for a, b in pairwise(times or ())] or weights.tolist()
        self.step_h: float = steps[0] if self.count > 1 else 1.0
        ratio = max(self.step_h, 1 / self.step_h) if self.step_h > 0 else 0.5
        uneven = [row for row, step in enumerate(steps) if not math.isclose(step, self.step_h)]
        if self.count > 1 and (uneven or not math.isclose(ratio, round(ratio))):
            row = table.lines[uneven[0] if uneven else 0]
            cause = "snapshots must be evenly spaced, by whole hours or a whole fraction of one"
            raise InputError(f"{table.name}, row {row}: {cause}")
        self._ratio = round(ratio)
        if not np.allclose(weights, self.step_h):
            grid.note("Warning: snapshot weightings are not used: each counts for its own length")
        if self.step_h != 1:
            fate = "repeated" if self.step_h > 1 else "averaged"
            grid.note(f"Snapshots of {self.step_h:g} h are {fate} to give hours")
        given = math.ceil(self.count * self.step_h - 1e-9)
        self.hours = HOURS_PER_DAY * math.ceil(given / HOURS_PER_DAY)
        check_size(0, 0, self.hours)
        if self.count > 1:
            grid.start, grid.hours = times[0] if times else None, self.hours
            if given < self.hours:
                grid.note(f"Warning: the last of {given} hours is repeated to fill its day")

    def hourly(self, values: Floats) -> Floats:
        """A series by snapshot, as one by hour."""
        if self.step_h >= 1:
            values = np.repeat(values, self._ratio)
        else:
            hour = np.arange(len(values)) // self._ratio
            values = np.bincount(hour, values) / np.bincount(hour)
        return np.pad(values, (0, self.hours - len(values)), mode="edge")

    def whole_hours(self, snapshots: float) -> int:
        """So many snapshots, rounded up."""
        return math.ceil(min(snapshots * self.step_h, 1e6) - 1e-9)
