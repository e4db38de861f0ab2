"""The cheapest dispatch of a given commitment."""

from dataclasses import dataclass

import numpy as np

from nodaluc.case.model import Bools, Floats, Ints
from nodaluc.schedule.window import Window
from nodaluc.solve.dive.relaxation import TOLERANCE, Relaxation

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
    relaxation: Relaxation,
    committed: Bools,
    charging: Bools | None = None,
    like: Floats | None = None,
) -> Solution | None:
    """Both arrays are [unit, hour]. Without `charging`, batteries choose their own direction.

    Any other whole variable takes its value in the solution `like`, or else is rounded.
    """
    lp, window, columns = relaxation.lp, relaxation.window, relaxation.matrix.columns
    on = columns["on"]
    if (committed < window.lower[on]).any() or (committed > window.upper[on]).any():
        return None
    relaxation.release()
    relaxation.fix(on.ravel(), committed.ravel().astype(float))
    if charging is not None:
        relaxation.fix(columns["charging"].ravel(), charging.ravel().astype(float))
    others = np.setdiff1d(relaxation.matrix.whole, [on, columns["charging"]])
    if like is not None and len(others):
        relaxation.fix(others, like[others].round())
    value = relaxation.solve()
    while value < np.inf:
        if (column := _undecided_battery(relaxation)) is not None:
            value = _better_side(relaxation, column, 0.0)
        elif (column := _most_fractional(relaxation.x, others)) is not None:
            value = _better_side(relaxation, column, float(np.floor(relaxation.x[column[0]])))
        else:
            break
    return Solution(lp.x, value, lp.duals(), lp.reduced_costs()) if value < np.inf else None


def _undecided_battery(relaxation: Relaxation) -> Ints | None:
    """The binary of an hour in which the LP burns energy by charging while it discharges."""
    columns, x = relaxation.matrix.columns, relaxation.x
    both_mw = np.minimum(x[columns["charge"]], x[columns["discharge"]]).ravel()
    return (
        columns["charging"].ravel()[[both_mw.argmax()]] if both_mw.max() > 2 * TOLERANCE else None
    )


def _most_fractional(x: Floats, columns: Ints) -> Ints | None:
    off = np.abs(x[columns] - x[columns].round())
    return columns[[off.argmax()]] if off.max(initial=0) > TOLERANCE else None


def _better_side(relaxation: Relaxation, column: Ints, below: float) -> float:
    """Fix a column at `below` or at one more, whichever is cheaper."""
    relaxation.fix(column, below + 1)
    up = relaxation.solve()
    relaxation.fix(column, below)
    down = relaxation.solve(up)
    if down < up:
        return down
    relaxation.fix(column, below + 1)
    return relaxation.solve()
