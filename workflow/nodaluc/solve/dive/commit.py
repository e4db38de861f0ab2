"""A commitment for a window of any size: one dive, or on a large grid one for each region.

The branches of a dive, the simplex steps for each and the time of a step all grow with the grid.
So on a large one the relaxation is solved only once. It gives the bound, and a schedule for the
rest of the grid while each region dives in turn. The whole grid is then dispatched together.
If that leaves load unserved, more units are started; only then does the whole grid dive.

Regions cannot split the units of one bus. Where those are many, `_prices` decides their statuses.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from nodaluc.case.model import Bools, Floats
from nodaluc.errors import SolveError
from nodaluc.schedule.matrix import Rows
from nodaluc.schedule.window import Window
from nodaluc.solve.dive.budget import Meter
from nodaluc.solve.dive.dispatch import SLACK_MWH, Solution, dispatch, slack_mw
from nodaluc.solve.dive.part import open_part
from nodaluc.solve.dive.regions import regions
from nodaluc.solve.dive.relaxation import Relaxation, likely_commitment
from nodaluc.solve.dive.relief import SHORT_LIST, likely_relief
from nodaluc.solve.dive.search import dive

ONE_DIVE_UNITS = 80
"""A grid of more thermal units is divided."""
REGION_UNITS = 50
_PRICED_UNITS = 40
"""With fewer, each unit moves the prices too far for them to decide its status."""
_UNITS_AT_A_BUS = 80
"""More than this at one bus of a network are too many for a dive, and regions cannot split them."""
_CLOSE = 0.01
"""A commitment by prices that is further than this share above its bound is searched again."""
_MOST_TRIES = 4


def commit(
    relaxation: Relaxation, cuts: Sequence[Rows] = (), thorough: bool = True
) -> tuple[Solution | None, float]:
    """A good solution and a lower bound, as from `dive`. The relaxation already holds `cuts`."""
    window, meter = relaxation.window, relaxation.meter
    if not _suits_prices(window):
        return _by_dives(relaxation, cuts, thorough)
    found, bound = _by_prices(window, cuts, thorough, meter)
    if found is None:
        found, proven = _by_dives(relaxation, cuts, thorough)
        return found, max(bound, proven)
    far = len(window.matrix.thermal) > ONE_DIVE_UNITS and not _is_close(window, found, bound)
    if far or slack_mw(window, found.x).sum() > SLACK_MWH:
        anyone = np.ones(len(window.case.units), bool)  # for rows that the master goes without
        found = _with_more_units(window, found, anyone, cuts, meter) or found
    return found, bound


def _is_close(window: Window, found: Solution, bound: float) -> bool:
    """By the gap that will be reported, which leaves out the tie-break."""
    gap_usd = window.matrix.cost @ found.x - (bound - window.most_tie_break_usd)
    return bool(gap_usd <= _CLOSE * abs(bound))


def _suits_prices(window: Window) -> bool:
    """Whether many units share one bus: all of the grid's, or more than a dive can handle."""
    case, thermal = window.case, window.matrix.thermal
    if len(case.buses) == 1 and "held" not in window.matrix.columns:
        return len(thermal) >= _PRICED_UNITS
    return bool(np.bincount(case.unit_bus[thermal]).max(initial=0) > _UNITS_AT_A_BUS)


def _by_prices(
    window: Window, cuts: Sequence[Rows], thorough: bool, meter: Meter
) -> tuple[Solution | None, float]:
    from nodaluc.solve.dive._prices.commit import commitments  # numba is slow to import

    best, bound = None, -np.inf
    drawn = commitments(window, cuts, few=len(window.matrix.thermal) <= ONE_DIVE_UNITS)
    with suppress(SolveError):  # which leaves the window to the dive
        for committed, bound in islice(drawn, _MOST_TRIES if thorough else 1):
            found = dispatch(_fresh(window, committed, cuts, meter), committed)
            best = found if found and (not best or found.value < best.value) else best
            if best and _is_close(window, best, bound):
                break
    return best, bound


def _by_dives(
    relaxation: Relaxation, cuts: Sequence[Rows], thorough: bool
) -> tuple[Solution | None, float]:
    window = relaxation.window
    if len(window.matrix.thermal) <= ONE_DIVE_UNITS:
        return dive(relaxation, thorough)
    relaxation.release()
    bound = relaxation.solve()
    if bound == np.inf:
        return None, bound
    allowed_mwh = slack_mw(window, relaxation.x).sum() + SLACK_MWH
    found = _by_region(window, relaxation.x, cuts, thorough, relaxation.meter)
    for few in (True, False) if len(window.matrix.thermal) > SHORT_LIST else (False,):
        if found and slack_mw(window, found.x).sum() > allowed_mwh:
            may_start = (
                likely_relief(window, found) if few else np.ones(len(window.case.units), bool)
            )
            found = _with_more_units(window, found, may_start, cuts, relaxation.meter) or found
    # Where even the relaxation needs slack, whole units are likely to need more, however divided.
    if found and (allowed_mwh > 2 * SLACK_MWH or slack_mw(window, found.x).sum() <= allowed_mwh):
        return found, bound
    # The division may be at fault. Load that could be served is worth the slow way.
    whole, bound = dive(relaxation, thorough)
    return whole if whole and (not found or whole.value < found.value) else found, bound


def _by_region(
    window: Window, relaxed: Floats, cuts: Sequence[Rows], thorough: bool, meter: Meter
) -> Solution | None:
    x = relaxed.copy()
    for region in regions(window.case, REGION_UNITS):
        part, kept = open_part(window, x, region, cuts)
        found, _ = dive(Relaxation(part, likely_commitment(part), meter), thorough)
        if found is None:
            return None
        x[kept] = found.x
    return _dispatched(window, x, cuts, meter)


def _with_more_units(
    window: Window, found: Solution, may_start: Bools, cuts: Sequence[Rows], meter: Meter
) -> Solution | None:
    """What is on stays on, so this dive of the whole grid has few statuses to decide."""
    on, lower, upper = window.matrix.columns["on"], window.lower.copy(), window.upper.copy()
    lower[on] = committed = found.x[on] > 0.5
    upper[on[~may_start]] = committed[~may_start]
    near = replace(window, lower=lower, upper=upper)
    more, _ = dive(_fresh(near, committed, cuts, meter), thorough=False)
    return _dispatched(window, more.x, cuts, meter) if more and more.value < found.value else None


def _dispatched(
    window: Window, x: Floats, cuts: Sequence[Rows], meter: Meter | None = None
) -> Solution | None:
    committed = x[window.matrix.columns["on"]] > 0.5
    return dispatch(_fresh(window, committed, cuts, meter), committed)


def _fresh(
    window: Window, committed: Bools, cuts: Sequence[Rows], meter: Meter | None
) -> Relaxation:
    """A new LP has no rows for statuses, and so takes far shorter steps than the relaxation's."""
    fresh = Relaxation(window, committed, meter)
    for cut in cuts:
        fresh.lp.add_rows(cut)
    return fresh
