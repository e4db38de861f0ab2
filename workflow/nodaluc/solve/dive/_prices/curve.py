"""The least cost of a unit's hours on, as a convex, piecewise linear function of its last output.

Outputs are above the minimum. A curve is its lowest output, its cost there, and a count of the
pieces that follow, which lie in an array of widths (row 0) and rising slopes (row 1).
"""

from nodaluc.case.model import Floats
from nodaluc.solve.simplex.arrays import inner

Curve = tuple[float, float, int]
TINY_MW = 1e-9


@inner
def ramp(
    curve: Curve,
    pieces: Floats,
    ramps: tuple[float, float],
    reserve: tuple[float, float],
    out: Floats,
) -> tuple[Curve, float]:
    """The curve by the next hour's output, and the output that it would best come from.

    `reserve` is an output, and what each MW under it loses of the next hour's reserve.
    """
    (low, cost, count), (up, down), (enough, price) = curve, ramps, reserve
    cost += price * max(enough - low, 0.0)
    at, best, written, flat = low, low, 0, False
    for i in range(count):
        under = min(max(enough - at, 0.0), pieces[0, i]) if price > 0 else 0.0
        at += pieces[0, i]
        for part in range(2):
            width = pieces[0, i] - under if part else under
            slope = pieces[1, i] if part else pieces[1, i] - price
            if width > 0:
                if slope >= 0 and not flat:
                    out[0, written], out[1, written] = up + down, 0.0
                    written, flat = written + 1, True
                best += 0.0 if flat else width
                out[0, written], out[1, written] = width, slope
                written += 1
    if not flat:
        out[0, written], out[1, written] = up + down, 0.0
        written += 1
    return (low - down, cost, written), best


@inner
def produce(
    curve: Curve,
    pieces: Floats,
    span: tuple[float, float],
    tops: Floats,
    slopes: Floats,
    out: Floats,
) -> tuple[Curve, float, float]:
    """The curve within `span`, plus the cost of segments that end at `tops`.

    Also its least cost, and the output that has it. The cost is infinite if there is no output.
    """
    (at, cost, count), (least, most), high = curve, span, curve[0]
    for i in range(count):
        high += pieces[0, i]
    if max(at, least) > min(high, most) + 100 * TINY_MW:
        return (0.0, 0.0, 0), float("inf"), 0.0
    low, k, bottom = min(max(at, least), most), 0, 0.0
    while k < len(tops) and bottom < low:
        cost += slopes[k] * (min(tops[k], low) - bottom)
        bottom = tops[k]
        k += bottom <= low
    gain, best, written = 0.0, low, 0
    for i in range(count):
        end = min(at + pieces[0, i], most)
        if at < low:
            cost += pieces[1, i] * (min(end, low) - at)
            at = min(end, low)
        while at < end and k < len(tops):
            reached, slope = min(end, tops[k]), pieces[1, i] + slopes[k]
            if reached - at > TINY_MW:
                out[0, written], out[1, written] = reached - at, slope
                written += 1
                if slope < 0:
                    gain, best = gain + slope * (reached - at), reached
            k += reached >= tops[k]
            at = reached
        if at >= most:
            break
    return (low, cost, written), cost + gain, best
