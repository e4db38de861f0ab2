"""How long a search may go on. Work is counted, not timed, so a day is the same on any machine.

One unit of work is about one simplex step on the paper's case. A step that touches more entries
counts for more, and so does a run of a larger LP.
"""

from dataclasses import dataclass

from nodaluc.schedule.window import Window

WORK_PER_STATUS = 200
"""A dive's budget, for each thermal unit and hour. A usual day of the paper's case takes 3."""
_FEWEST_STATUSES = 1000


@dataclass(eq=False)
class Meter:
    """The work of all the LPs of one search."""

    work: int = 0


def dive_budget(window: Window) -> int:
    """The most work of one dive, before it rounds up what is left."""
    statuses = len(window.matrix.thermal) * window.matrix.hours
    return WORK_PER_STATUS * max(statuses, _FEWEST_STATUSES)
