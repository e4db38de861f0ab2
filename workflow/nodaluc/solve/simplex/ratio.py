"""The dual ratio test: Harris's two passes, and long steps that flip bounded variables."""

import numpy as np

from nodaluc.solve.simplex.arrays import Listed, Lp, Point, inner, signed

DUAL_TOLERANCE = 1e-7
SMALLEST_ENTRY = 1e-8
"""Of the pivot row. A smaller one is rounding."""
NONE, LOST = -1, -2
"""No variable can enter; or the numbers are not finite."""
_MOST_GROWTHS = 100


@inner
def _take(
    lp: Lp, point: Point, candidates: Listed, span: tuple[int, int], step: float
) -> tuple[int, float, float]:
    """Move forward the candidates that a step passes.

    Where they end, the infeasibility that flipping them removes, and the next step to stop at.
    """
    (first, last), (at, size) = span, candidates
    removed, following = 0.0, np.inf
    for k in range(first, last):
        j, entry = at[k], size[k]
        room = point.move[j] * point.reduced[j]
        if room <= step * entry:
            at[k], size[k], at[first], size[first] = at[first], size[first], j, entry
            first += 1
            removed += entry * (lp.upper[j] - lp.lower[j])
        elif room + DUAL_TOLERANCE < following * entry:
            following = (room + DUAL_TOLERANCE) / entry
    return first, removed, following


@inner
def choose(
    lp: Lp, point: Point, candidates: Listed, count: int, infeasibility: float
) -> tuple[int, int]:
    """The variable that enters, NONE or LOST, and how many candidates at the front are to flip.

    A candidate's value is the size of its entry in the pivot row.
    """
    _, _, first_step = _take(lp, point, candidates, (signed(0), count), -np.inf)
    # Steps that grow tenfold narrow the field.
    near, removed, step = signed(0), 0.0, first_step
    for _ in range(_MOST_GROWTHS):
        if near == count or removed >= infeasibility:
            break
        near, more, following = _take(lp, point, candidates, (near, count), 10 * abs(step))
        removed, step = removed + more, max(10 * abs(step), following)
    if not removed >= infeasibility:
        return NONE if near == count else LOST, 0

    enough = 0.0
    for k in range(near):
        enough = max(enough, min(0.01 * candidates.value[k], 0.01))
    entering, flips, passed, removed, step = LOST, 0, signed(0), 0.0, first_step
    chosen = 0.0
    for _ in range(2 * near + 1):
        if passed == near or removed >= infeasibility:
            break
        end, more, step = _take(lp, point, candidates, (passed, near), step)
        if end == passed:  # beside a huge reduced cost, rounding loses the tolerance
            step += 1e-12 * abs(step)
        best = passed
        for k in range(passed, end):
            if candidates.value[k] > candidates.value[best]:
                best = k
        # A small pivot is worse than a short step.
        if end > passed and candidates.value[best] >= min(enough, chosen):
            entering, flips, chosen = signed(candidates.at[best]), passed, candidates.value[best]
        passed, removed = end, removed + more
    return entering, flips
