"""The cheapest dispatch of a given commitment."""

from dataclasses import dataclass

import numpy as np

from nodaluc.case.model import Bools, Floats, Ints
from nodaluc.schedule.window import Window
from nodaluc.solve.relaxation import TOLERANCE, Relaxation

SLACK_MWH = 1e-4
"""Less slack than this is rounding error."""


@dataclass(frozen=True, eq=False)
class Solution:
    """An optimum of the LP with the commitment fixed."""

    x: Floats
    value: float
    """Tie-break included."""
    duals: Floats
    reduced_costs: Floats


def slack_mw(window: Window, x: Floats) -> Floats:
    """Unserved load and surplus output, by hour."""
    columns = window.matrix.columns
    used_mw: Floats = (x[columns["unserved"]] + x[columns["surplus"]]).sum(axis=0)
    return used_mw


def dispatch(
    relaxation: Relaxation, committed: Bools, charging: Bools | None = None
) -> Solution | None:
    """Both arrays are [unit, hour]. Without `charging`, batteries choose their own direction."""
    lp, window, columns = relaxation.lp, relaxation.window, relaxation.matrix.columns
    on = columns["on"]
    if (committed < window.lower[on]).any() or (committed > window.upper[on]).any():
        return None
    relaxation.release()
    relaxation.fix(on.ravel(), committed.ravel().astype(float))
    if charging is not None:
        relaxation.fix(columns["charging"].ravel(), charging.ravel().astype(float))
    value = relaxation.solve()
    while value < np.inf and (column := _undecided_battery(relaxation)) is not None:
        value = _better_direction(relaxation, column)
    return Solution(lp.x, value, lp.duals(), lp.reduced_costs()) if value < np.inf else None


def _undecided_battery(relaxation: Relaxation) -> Ints | None:
    """The binary of an hour in which the LP burns energy by charging while it discharges."""
    columns, x = relaxation.matrix.columns, relaxation.x
    both_mw = np.minimum(x[columns["charge"]], x[columns["discharge"]]).ravel()
    return (
        columns["charging"].ravel()[[both_mw.argmax()]] if both_mw.max() > 2 * TOLERANCE else None
    )


def _better_direction(relaxation: Relaxation, column: Ints) -> float:
    relaxation.fix(column, 1.0)
    charging = relaxation.solve()
    relaxation.fix(column, 0.0)
    discharging = relaxation.solve(charging)
    if discharging < charging:
        return discharging
    relaxation.fix(column, 1.0)
    return relaxation.solve()
