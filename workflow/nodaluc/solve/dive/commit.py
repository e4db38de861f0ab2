"""A commitment for a window of any size: one dive, or on a large grid one for each region.

The branches of a dive, the simplex steps for each and the time of a step all grow with the grid.
So on a large one the relaxation is solved only once. It gives the bound, and a schedule for the
rest of the grid while each region dives in turn. The whole grid is then dispatched together.
"""

from collections.abc import Sequence

import numpy as np

from nodaluc.case.model import Floats
from nodaluc.schedule.matrix import Rows
from nodaluc.schedule.window import Window
from nodaluc.solve.dive.dispatch import SLACK_MWH, Solution, dispatch, slack_mw
from nodaluc.solve.dive.part import open_part
from nodaluc.solve.dive.regions import regions
from nodaluc.solve.dive.relaxation import Relaxation, likely_commitment
from nodaluc.solve.dive.search import dive

ONE_DIVE_UNITS = 80
"""A grid of more thermal units is divided."""
REGION_UNITS = 50


def commit(
    relaxation: Relaxation, cuts: Sequence[Rows] = (), thorough: bool = True
) -> tuple[Solution | None, float]:
    """A good solution and a lower bound, as from `dive`. The relaxation already holds `cuts`."""
    window = relaxation.window
    if len(window.matrix.thermal) <= ONE_DIVE_UNITS:
        return dive(relaxation, thorough)
    relaxation.release()
    bound = relaxation.solve()
    if bound == np.inf:
        return None, bound
    allowed_mwh = slack_mw(window, relaxation.x).sum() + SLACK_MWH
    found = _by_region(window, relaxation.x, cuts, thorough)
    if found and slack_mw(window, found.x).sum() <= allowed_mwh:
        return found, bound
    # The division may be at fault. Load that could be served is worth the slow way.
    whole, bound = dive(relaxation, thorough)
    return whole if whole and (not found or whole.value < found.value) else found, bound


def _by_region(
    window: Window, relaxed: Floats, cuts: Sequence[Rows], thorough: bool
) -> Solution | None:
    x = relaxed.copy()
    for region in regions(window.case, REGION_UNITS):
        part, kept = open_part(window, x, region, cuts)
        found, _ = dive(Relaxation(part, likely_commitment(part)), thorough)
        if found is None:
            return None
        x[kept] = found.x
    committed = x[window.matrix.columns["on"]] > 0.5
    # A new LP has no rows for statuses, and so takes far shorter steps than the relaxation's.
    fresh = Relaxation(window, committed)
    for cut in cuts:
        fresh.lp.add_rows(cut)
    return dispatch(fresh, committed)
