"""The limits on flows, before and after an outage, that a solution breaks or comes near to."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nodaluc.case.model import Floats, Ints
from nodaluc.schedule.matrix import Matrix, Rows


def worst_outages(matrix: Matrix, flow_mw: Floats, share: float) -> tuple[Ints, Ints, Floats]:
    """For each hour and line, the one outage that loads it the most, if above this share.

    The hours, the numbers of the limits, and by how many MW each is broken.
    """
    if not (outages := matrix.line_outages):
        return np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
    from nodaluc.solve.dive._network.outage_screen import screen  # numba is slow to import

    lines = len(outages.limit_mw)
    pair, after_mw = np.empty((matrix.hours, lines), np.int64), np.empty((matrix.hours, lines))
    pairs = outages.start, outages.lost, outages.share
    screen(pairs, share * outages.limit_mw, flow_mw, pair, after_mw)
    hours, watched = np.nonzero(pair >= 0)
    excess_mw = after_mw[hours, watched] - outages.limit_mw[watched]
    return hours, pair[hours, watched] + len(matrix.line_limits), excess_mw


def broken_limits(
    matrix: Matrix, x: Floats, tolerance_mw: Callable[[Floats], Floats | float]
) -> Rows:
    """Each line's own, and that of its worst outage. The tolerance may depend on the limit."""
    flow_mw = matrix.line_flow(x)
    hours, lines = np.nonzero(
        np.abs(flow_mw) > matrix.line_limits + tolerance_mw(matrix.line_limits)
    )
    later, pairs, excess_mw = worst_outages(matrix, flow_mw, 1.0)
    over = excess_mw > tolerance_mw(matrix.limits_of(pairs)[1])
    return matrix.line_rows(np.append(hours, later[over]), np.append(lines, pairs[over]))


def with_likely_outages(matrix: Matrix, x: Floats, share: float) -> Matrix:
    """The matrix with no outages but the worst at x, which it holds as ordinary limits."""
    if not matrix.line_outages:
        return matrix
    factors, limits = matrix.limits_of(
        np.unique(worst_outages(matrix, matrix.line_flow(x), share)[1])
    )
    return replace(
        matrix,
        line_factors=np.vstack([matrix.line_factors, factors]),
        line_limits=np.append(matrix.line_limits, limits),
        outside_flow_mw=np.pad(matrix.outside_flow_mw, ((0, 0), (0, len(limits)))),
        line_outages=None,
    )
