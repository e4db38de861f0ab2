"""The compiled loop over hours, lines and outages."""

from nodaluc._jit import njit
from nodaluc.case.model import Floats, Ints


@njit(cache=True)
def screen(
    pairs: tuple[Ints, Ints, Floats], above: Floats, flow: Floats, worst: Ints, after: Floats
) -> None:
    """Fill in each [hour, line]'s worst pair and its flow, or -1 if none is `above`.

    A line's shares fall, so its search ends once even the largest flow could not matter.
    """
    start, lost, share = pairs
    for t in range(len(flow)):
        largest = 0.0
        for line in range(len(above)):
            largest = max(largest, abs(flow[t, line]))
        for line in range(len(above)):
            own, found, most = flow[t, line], -1, above[line]
            for pair in range(start[line], start[line + 1]):
                if abs(own) + abs(share[pair]) * largest <= most:
                    break
                size = abs(own + share[pair] * flow[t, lost[pair]])
                if size > most:
                    found, most = pair, size
            worst[t, line], after[t, line] = found, most
