"""A commitment and a bound, from the prices of the rows that couple the units."""

from collections.abc import Iterator, Sequence

import numpy as np

from nodaluc.case.model import Bools, Floats
from nodaluc.schedule.matrix import Rows, stack
from nodaluc.schedule.window import Window
from nodaluc.solve.dive._network.lines import broken_limits
from nodaluc.solve.dive._prices.master import Master
from nodaluc.solve.dive._prices.rounding import move_to, other_starts, settle_all, settle_large

_FIRST_BOX = 0.1
_ROUNDING_BOX = 10.0
"""As multiples of the mean price. Rounding must not lean on imaginary supply."""
_CONVERGED = 2e-4
"""The share of the cost that further proposals could still save."""
_MOST_ROUNDS = 100
_MOST_ROWS = 3000
"""The master is for a few coupling rows. One that needs more goes without them."""
_MOST_RESTARTS = 5
_BROKEN_MW = 1e-3


def commitments(window: Window, cuts: Sequence[Rows], few: bool) -> Iterator[tuple[Bools, float]]:
    """Commitments [unit, hour], each with the bound on any schedule's cost.

    Each after the first starts by making another choice for one unit. In a fleet of `few` units,
    each large one matters so much that they are settled one at a time.
    """
    matrix, energy = window.matrix, _merit_prices(window)
    level = float(np.abs(energy).mean()) or 1.0
    master, bound = _priced(window, cuts, energy, level)
    master.least_box = _ROUNDING_BOX * level
    master.solve()
    size_mw = np.array([window.case.units[g].p_max_mw for g in matrix.thermal])
    peak_mw = window.lower[matrix.columns["demand"]].sum(axis=0).max()
    for start in [None, *other_starts(master, size_mw)]:
        if start:
            move_to(master, start)
        if few:
            settle_large(master, size_mw, peak_mw)
        committed = np.zeros(matrix.columns["on"].shape, dtype=bool)
        committed[matrix.thermal] = settle_all(master, size_mw, peak_mw)
        yield committed, bound


def _priced(
    window: Window, cuts: Sequence[Rows], energy: Floats, level: float
) -> tuple[Master, float]:
    """The solved master, and its bound. It starts again with any late rows that it breaks."""
    matrix, bound = window.matrix, -np.inf
    early = matrix.rows_where(lambda family: not family.late)
    rows = stack([matrix.rows.take(early), *cuts])
    prices = np.zeros(len(rows))
    prices[np.flatnonzero(np.isin(early, matrix.families["balance"]))] = energy
    for _ in range(_MOST_RESTARTS):
        master = Master(window, rows, prices, _FIRST_BOX * level)
        _converge(master)
        bound, broken = max(bound, master.bound), _broken(window, master)
        if not 0 < len(broken) <= _MOST_ROWS - len(rows):
            break
        rows, prices = stack([rows, broken]), np.append(master.prices, np.zeros(len(broken)))
    return master, bound


def _converge(master: Master) -> None:
    master.solve()
    for _ in range(_MOST_ROUNDS):
        gain_usd = master.improve()
        imaginary_usd = np.abs(master.missing * master.prices).sum()
        # Imaginary supply is priced in full, though replacing it would change the cost by less.
        if max(gain_usd, imaginary_usd / 3) < _CONVERGED * abs(master.value):
            return


def _broken(window: Window, master: Master) -> Rows:
    """The line limits and the late rows that its solution breaks, but for a thermal unit's own.

    A row that was added to the window belongs to no family, and is late.
    """
    matrix, x = window.matrix, master.x
    broken = matrix.rows.excess(x) > _BROKEN_MW
    broken[matrix.rows_where(lambda family: not family.late)] = False
    own = matrix.rows_where(lambda family: family.owner == "unit")
    own = own[broken[own]]
    broken[own] = abs(matrix.rows.a[own]) @ master.proposals.owned == 0
    lines = broken_limits(matrix, x, lambda _: _BROKEN_MW)
    return stack([matrix.rows.take(np.flatnonzero(broken)), lines])


def _merit_prices(window: Window) -> Floats:
    """By hour: the full-load cost of the last unit that load and reserve need, in merit order."""
    lower, upper, columns = window.lower, window.upper, window.matrix.columns
    thermal, cost = window.matrix.thermal, window.cost
    on, segments = columns["on"][thermal], columns["segment"][thermal, :, 0]
    size_mw = np.array([window.case.units[g].p_max_mw for g in thermal]).clip(min=1e-9)
    usd_per_mwh = (cost[on[:, 0]] + (cost[segments] * upper[segments]).sum(axis=1)) / size_mw
    order = np.argsort(usd_per_mwh, kind="stable")
    needed_mw = lower[columns["demand"]].sum(axis=0) + lower[columns["required"]].sum(axis=0)
    needed_mw -= upper[columns["renewable"]].sum(axis=0) + size_mw @ lower[on]
    offered_mw = (size_mw[:, None] * (upper[on] - lower[on]))[order].cumsum(axis=0)
    price: Floats = usd_per_mwh[order[(offered_mw[:-1] < needed_mw).sum(axis=0)]]
    return price
