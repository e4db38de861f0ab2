"""What each unit would do by itself, at an LP's prices."""

from dataclasses import dataclass

import numpy as np

from nodaluc.case.model import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class SelfSchedule:
    """Each unit's cheapest statuses under its minimum times. Ramps are ignored: a lower bound."""

    cost_usd: Floats
    _switch_usd: Floats
    _wait_h: Ints
    _ends_off: Bools

    def statuses(self, unit: int) -> Bools:
        """One unit's status in each hour."""
        hours = len(self._switch_usd) - 1
        statuses = np.empty(hours, dtype=bool)
        side, end, latest = int(self._ends_off[unit]), hours, hours
        while end > 0:
            since = int(self._switch_usd[: max(latest, 0) + 1, side, unit].argmin())
            statuses[max(since - 1, 0) : end] = not side
            side = 1 - side
            end, latest = since - 1, since - self._wait_h[side, unit]
        return statuses


def self_schedule(
    hourly_usd: Floats, switch_usd: Floats, wait_h: Ints, before: Bools
) -> SelfSchedule:
    """Solve by dynamic programming over the hours in which a unit switches.

    Side 0 is on and side 1 is off. `hourly_usd` is the cost of being on a side and `switch_usd` of
    moving to it, by [hour, side, unit]. `wait_h` [side, unit] holds the minimum times.
    """
    from nodaluc.solve.dive.compiled import arrivals

    hours, _, units = hourly_usd.shape
    # arrive[t + 1]: the least cost of switching to a side in hour t, less that side's cost so far.
    arrive, total = np.empty((hours + 1, 2, units)), np.empty((2, units))
    arrivals(hourly_usd, switch_usd, wait_h, before, arrive, total)
    return SelfSchedule(total.min(axis=0), arrive, wait_h, total[1] < total[0])
