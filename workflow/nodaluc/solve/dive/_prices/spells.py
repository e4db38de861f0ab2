"""One unit's cheapest schedule at given prices, under all of its own limits.

A schedule is a chain of spells on and off. From each start, `curve` follows the exact cost of
staying on. A bound that ignores the ramps gives up most starts before their first hour.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nodaluc._jit import njit
from nodaluc.case.model import Floats, Ints
from nodaluc.solve.dive._prices.curve import TINY_MW, Curve, produce, ramp
from nodaluc.solve.dive._prices.fleet import (
    COLDER,
    DERATING,
    FALL,
    LOST,
    ON,
    OUT_OF_REACH,
    START,
    STOP,
    Fleet,
)
from nodaluc.solve.simplex.arrays import allocating, floats, inner, signed

_NO_STOP = -1


class _Unit(NamedTuple):
    """What the search reads of one unit. Arrays are by hour."""

    up: float
    down: float
    first: float
    last: float
    up_h: int
    down_h: int
    tops: Floats
    slopes: Floats
    """[hour, segment]"""
    price: Floats
    """[hour, variable]"""
    most: Floats
    """Of output plus reserve."""
    span: Floats
    """[hour, 2]: the bounds on output, which a target state may have narrowed."""
    falls: Floats
    cooling: Floats
    """By the hours off: what a start costs beyond the hottest."""
    stop_is_written: bool
    """Whether the model takes the stop limit off the reserve itself, not by `out_of_reach`."""
    start_is_written: bool
    needed: Ints
    """The first hour from this one on in which it must run, or else the window's length."""
    barred: Ints
    """Likewise, in which it may not."""


class _Work(NamedTuple):
    pieces: Floats
    """Three arrays for `curve`: the hour before, this hour, and a last hour's."""
    hourly: Floats
    """The sum so far of each hour's least cost on."""
    from_on: Floats
    """A bound on the cost from this hour, for a unit that has been on and is free to stop."""
    from_stop: Floats
    from_start: Floats
    to_stop: Floats
    """The least cost of the hours before this one, for a unit that stops in it."""
    started: Ints
    """The start that leads to that stop."""
    stopped: Ints
    """By the hour of a start, the stop that leads to it."""
    came_from: Floats
    """The output that each hour of a spell would best follow."""


@inner
def _least(u: _Unit, t: int, most: float) -> float:
    cost, bottom = u.price[t, ON], 0.0
    for k in range(len(u.tops)):
        cost += min(u.slopes[t, k], 0.0) * max(min(u.tops[k], most) - bottom, 0.0)
        bottom = u.tops[k]
    return float(cost)


@inner
def _rest(u: _Unit, w: _Work, t: int, free: int) -> float:
    """A bound on the cost from hour t, for a unit that has been on and stays so until `free`."""
    free = min(max(free, t), len(u.most))
    return np.inf if u.barred[t] < free else w.hourly[free] - w.hourly[t] + w.from_on[free]


@inner
def _bound(u: _Unit, w: _Work) -> None:
    hours = len(u.most)
    for t in range(hours):
        w.hourly[t + 1] = w.hourly[t] + _least(u, t, u.most[t])
    for t in range(hours - 1, -1, -1):
        first = u.price[t, START] + _least(u, t, min(u.first, u.most[t]))
        w.from_start[t] = first + _rest(u, w, t + 1, t + u.up_h) if u.barred[t] > t else np.inf
        off = 0.0 if u.needed[t] == hours else np.inf
        for start in range(t + u.down_h, min(u.needed[t] + 1, hours)):
            off = min(off, u.cooling[start - t] + w.from_start[start])
        w.from_stop[t] = u.price[t, STOP] + off
        w.from_on[t] = min(w.from_stop[t], _rest(u, w, t, t + 1))


@inner
def _ceilings(u: _Unit, t: int, starts: bool, stops: bool) -> tuple[float, float, float]:
    """The most output, the most output plus reserve, and the latter as the model writes it."""
    top = written = most = u.most[t]
    if starts:
        top = most = min(top, u.first)
        written = top if u.start_is_written else written
    if stops and not u.falls[t + 1]:
        top = min(top, u.last)
        most, written = min(top, u.down), top if u.stop_is_written else written
    return most, top, written


@inner
def _hour(
    u: _Unit, w: _Work, curve: Curve, t: int, starts: bool, stops: bool
) -> tuple[Curve, float, float]:
    """As `produce`. The pieces of the hour before are kept if the unit stops after this one."""
    most, top, written = _ceilings(u, t, starts, stops)
    price = max(u.price[t, OUT_OF_REACH], 0.0)
    ramps = u.up, u.down + u.falls[t]
    curve = curve[0], curve[1] + u.price[t, ON] + price * (written - top), curve[2]
    curve, w.came_from[t] = ramp(curve, w.pieces[0], ramps, (top - u.up, price), w.pieces[1])
    span = u.span[t, 0], min(most, u.span[t, 1])
    return produce(curve, w.pieces[1], span, u.tops, u.slopes[t], w.pieces[2 * stops])


@inner
def _stay_on(u: _Unit, w: _Work, start: int, curve: Curve, best: float) -> float:
    """Follow a spell from `start`, or from before the window at -1. The best whole schedule yet."""
    hours, free, least = len(u.most), start + u.up_h if start >= 0 else 0, curve[1]
    for t in range(max(start, 0), min(u.barred[max(start, 0)], hours)):
        may_stop = free <= t + 1 < hours
        if may_stop and least + w.hourly[t + 1] - w.hourly[t] + w.from_stop[t + 1] < best:
            cost = _hour(u, w, curve, t, t == start, True)[1]
            if cost < w.to_stop[t + 1]:
                w.to_stop[t + 1], w.started[t + 1] = cost, start
                if u.needed[t + 1] == hours:
                    best = min(best, cost + u.price[t + 1, STOP] + TINY_MW)
        curve, least, _ = _hour(u, w, curve, t, t == start, False)
        if t + 1 == hours and least < w.to_stop[hours]:
            w.to_stop[hours], w.started[hours] = least, start
            best = min(best, least + TINY_MW)
        if not least + _rest(u, w, t + 1, max(free, t + 2)) < best:
            break
    return best


@inner
def _search(
    u: _Unit, w: _Work, before: tuple[bool, float, int], cutoff: float
) -> tuple[float, int]:
    """The least cost if that is under the cutoff, and the last stop: an hour, or the end."""
    (online, output, off_h), hours = before, len(u.most)
    _bound(u, w)
    for t in range(hours + 1):
        w.to_stop[t] = np.inf
    least, last = 0.0 if not online and u.needed[0] == hours else np.inf, signed(_NO_STOP)
    best = min(cutoff, least)
    if online:
        w.to_stop[0], w.started[0] = 0.0, -1
        best = _stay_on(u, w, signed(-1), (output, 0.0, signed(0)), best)
    for start in range(hours):
        if not w.from_start[start] < np.inf:
            continue
        cost, w.stopped[start] = np.inf, _NO_STOP
        if not online and start <= u.needed[0]:
            cost = u.cooling[min(off_h + start, len(u.cooling) - 1)]
        for stop in range(start - u.down_h + 1):
            other = w.to_stop[stop] + u.price[stop, STOP] + u.cooling[start - stop]
            if other < cost and start <= u.needed[stop]:
                cost, w.stopped[start] = other, stop
        if cost + w.from_start[start] < best:
            best = _stay_on(u, w, start, (0.0, cost + u.price[start, START], signed(0)), best)
    for stop in range(hours + 1):
        cost = w.to_stop[stop] + (u.price[stop, STOP] if stop < hours else 0.0)
        if cost < least and u.needed[stop] == hours:
            least, last = cost, stop
    return least, last


@inner
def _trace(u: _Unit, w: _Work, before: tuple[bool, float, int], stop: int, x: Floats) -> None:
    """Fill x [hour, variable], going back from the last stop.

    It gets the output in place of `LOST`, and a start's hours off in place of `COLDER`.
    """
    hours = len(u.most)
    while stop != _NO_STOP:
        start = w.started[stop]
        begin, earlier = max(start, 0), before[1] if start < 0 else 0.0
        curve, output = (earlier, 0.0, signed(0)), 0.0
        for t in range(begin, stop):
            curve, _, output = _hour(u, w, curve, t, t == start, t + 1 == stop < hours)
        for t in range(stop - 1, begin - 1, -1):
            x[t, ON], x[t, LOST] = 1.0, output
            output = min(max(w.came_from[t], output - u.up), output + u.down + u.falls[t])
            _, top, written = _ceilings(u, t, t == start, t + 1 == stop < hours)
            x[t, OUT_OF_REACH] = written - min(top, (output if t > begin else earlier) + u.up)
        if stop < hours:
            x[stop, STOP] = 1.0
        stop = w.stopped[start] if start >= 0 else _NO_STOP
        if start >= 0:
            x[start, START], x[start, COLDER] = (
                1.0,
                start - stop if stop >= 0 else before[2] + start,
            )


@allocating
def _unit(f: Fleet, g: int, reduced: Floats, lower: Floats, upper: Floats) -> _Unit:
    (hours, _), count, tiers = f.columns[g].shape, f.segments[g], f.warm_h[g]
    price, slopes = floats(hours * COLDER).reshape(hours, COLDER), np.empty((hours, count))
    most, falls, cooling = floats(hours), floats(hours), floats(hours + f.off_h[g])
    span = floats(2 * hours).reshape(hours, 2)
    needed, barred = np.empty(hours + 1, np.int64), np.empty(hours + 1, np.int64)
    needed[hours] = barred[hours] = hours
    for t in range(hours - 1, -1, -1):
        at = f.columns[g, t]
        for v in range(COLDER):
            price[t, v] = reduced[at[v]]
        for k in range(count):
            j = at[COLDER + len(tiers) + k]
            slopes[t, k], span[t, 0], span[t, 1] = (
                reduced[j],
                span[t, 0] + lower[j],
                span[t, 1] + upper[j],
            )
        price[t, ON] += price[t, LOST] * lower[at[DERATING]]
        most[t], falls[t] = max(f.width[g] - lower[at[DERATING]], 0.0), lower[at[FALL]]
        needed[t] = t if lower[at[ON]] > 0 else needed[t + 1]
        barred[t] = t if upper[at[ON]] < 1 else barred[t + 1]
    for s in range(len(tiers)):
        for off_h in range(tiers[s], len(cooling)):
            cooling[off_h] += reduced[f.columns[g, 0, COLDER + s]]
    up, down, first, last = f.limits[g, 0], f.limits[g, 1], f.limits[g, 2], f.limits[g, 3]
    up_h, down_h, whole = f.wait_h[g, 0], f.wait_h[g, 1], not f.derated[g]
    return _Unit(
        up, down, first, last, up_h, down_h, f.tops[g, :count], slopes, price, most, span, falls,
        cooling, whole and up_h > 1, whole, needed, barred,
    )  # fmt: skip


@inner
def _write(f: Fleet, g: int, x: Floats, lower: Floats, at: Ints, value: Floats, used: int) -> int:
    """Append the traced schedule as entries of the model's columns. How many there then are."""
    tiers = f.warm_h[g]
    for t in range(len(x)):
        output, bottom = x[t, LOST], 0.0
        x[t, LOST] = x[t, ON] * lower[f.columns[g, t, DERATING]]
        for v in range(COLDER + len(tiers) + f.segments[g]):
            if v < COLDER:
                amount = x[t, v]
            elif v < COLDER + len(tiers):
                amount = x[t, START] * (x[t, COLDER] >= tiers[v - COLDER])
            else:
                top = f.tops[g, v - COLDER - len(tiers)]
                amount, bottom = min(output, top) - bottom, top
            at[used], value[used] = f.columns[g, t, v], amount
            used += amount > TINY_MW and at[used] < len(lower) - 1
    return used


def _entry(stamp: str) -> Callable[..., tuple[Floats, Ints]]:
    """Numba's cache misses a change in another file, but not in what a function closes over."""

    @njit(cache=True)
    def cheapest(
        f: Fleet,
        reduced: Floats,
        lower: Floats,
        upper: Floats,
        cutoff: Floats,
        at: Ints,
        value: Floats,
    ) -> tuple[Floats, Ints]:
        """Each unit's least cost, or its cutoff. Where its entries begin in `at` and `value`.

        A unit has none unless it is under its cutoff.
        """
        len(stamp)
        units, hours, count = f.columns.shape
        costs, begins = floats(units), np.zeros(units + 1, np.int64)
        size = hours + 1
        w = _Work(
            np.empty((3, 2, size * (count + 2))), floats(size), floats(size), floats(size),
            floats(size), floats(size), np.empty(size, np.int64), np.empty(size, np.int64),
            floats(size),
        )  # fmt: skip
        for g in range(units):
            costs[g], begins[g + 1] = cutoff[g], begins[g]
            u, before = _unit(f, g, reduced, lower, upper), (f.online[g], f.output[g], f.off_h[g])
            cost, stop = _search(u, w, before, cutoff[g])
            if cost < cutoff[g]:
                x = floats(hours * (COLDER + 1)).reshape(hours, COLDER + 1)
                _trace(u, w, before, stop, x)
                costs[g], begins[g + 1] = cost, _write(f, g, x, lower, at, value, begins[g])
        return costs, begins

    return cheapest


_SOURCES = [Path(__file__).with_name(name) for name in ("curve.py", "fleet.py")]
cheapest = _entry(hashlib.sha256(b"".join(map(Path.read_bytes, _SOURCES))).hexdigest())
