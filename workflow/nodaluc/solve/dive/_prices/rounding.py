"""From the master's mix of schedules to one commitment.

No more units have mixed statuses than the master has coupling rows. The largest are settled first,
so that smaller ones can make up for them.
"""

from dataclasses import dataclass

import numpy as np

from nodaluc.case.model import Bools, Floats
from nodaluc.solve.dive._prices.master import USED, Master

_BATCH = 0.03
"""Units are settled together while their size is under this share of the peak load."""
_CHEAP = 0.0005
"""A step that raises the cost by less than this share is kept without trying another."""
_SLIVER = 0.3
"""Denied less than this share of one unit, the master would take as much of the next alike."""
_ALIKE = 0.9
"""Units of at least this share of its size are denied that sliver too."""
_SLIGHT = 1e-4
"""A unit stays on in all its doubtful hours if that adds less than this share to the cost."""
_MOST_ASKS = 4
"""For new proposals after a step. One is the rule, and more only while imaginary supply is used."""
_MOST_STEPS = 200
_LARGE_STEPS = 25
_LEFT = 0.01
"""`settle_large` ends after so many steps, or with this share of the peak load left in doubt."""

_Bounds = tuple[Bools, Bools]


@dataclass(frozen=True, eq=False)
class _Mixed:
    """A unit whose proposals in use differ in their statuses."""

    unit: int
    statuses: Bools
    """[choice, hour], the likeliest first."""
    doubt: Floats
    """By hour: the weight of those that differ from the first."""


def settle_all(master: Master, size_mw: Floats, peak_mw: float) -> Bools:
    """Statuses [unit, hour] with which the master balances, unless the steps find none."""
    at_first, thawed = master.proposals.bounds, False
    for _ in range(_MOST_STEPS):
        if not master.balanced and not _read(master, size_mw)[1]:
            _recover(master)
        committed, mixed = _read(master, size_mw)
        if mixed:
            sizes_mw = size_mw[[each.unit for each in mixed]].cumsum()
            count = max(int(np.searchsorted(sizes_mw, _BATCH * peak_mw)), 1)
            _step(master, _likeliest(master, committed, mixed, count, size_mw), mixed[0])
        elif master.balanced or thawed:
            break
        else:  # a dead end: let any unit start after all
            thawed = True
            move_to(master, (master.proposals.bounds[0], at_first[1]))
    return _read(master, size_mw)[0]


def settle_large(master: Master, size_mw: Floats, peak_mw: float) -> None:
    """Settle one unit at a time, and hold no other, until little is left in doubt."""
    for _ in range(_LARGE_STEPS):
        mixed = _read(master, size_mw)[1]
        if sum(size_mw[each.unit] * each.doubt.max() for each in mixed) <= _LEFT * peak_mw:
            break
        _step(master, _held(master.proposals.bounds, mixed[:1], choice=0), mixed[0])


def other_starts(master: Master, size_mw: Floats) -> list[_Bounds]:
    """For each mixed unit, the bounds that hold it to its second choice."""
    return [_held(master.proposals.bounds, [each], choice=1) for each in _read(master, size_mw)[1]]


def _step(master: Master, first: _Bounds, unit: _Mixed) -> None:
    """Move to these bounds. If that is dear, the unit's second choice may be taken instead."""
    before, second = master.value, _held(master.proposals.bounds, [unit], choice=1)
    first_usd = move_to(master, first)
    if first_usd > before + _CHEAP * abs(before) and move_to(master, second) > first_usd:
        master.hold(*first)


def _read(master: Master, size_mw: Floats) -> tuple[Bools, list[_Mixed]]:
    """Each unit's likeliest statuses, and the mixed units, by the MW in doubt."""
    used = np.flatnonzero(master.weight > USED)
    unit, status = master.proposals.unit[used], master.proposals.status[used]
    committed = np.zeros((len(size_mw), status.shape[1]), dtype=bool)
    committed[unit] = status
    mixed = []
    for g in np.unique(unit[(status != committed[unit]).any(axis=1)]).tolist():
        own, weight = status[unit == g], master.weight[used[unit == g]]
        same = (own[:, None] == own).all(axis=2)
        first = np.unique(same.argmax(axis=1))
        choices = own[first[np.argsort(-(same[first] @ weight), kind="stable")]]
        usd, longest = master.proposals.usd[used[unit == g]], own.sum(axis=1).argmax()
        if abs(usd[longest] - weight @ usd) < _SLIGHT * abs(master.value):
            choices = choices[np.argsort(-choices.sum(axis=1), kind="stable")]
        committed[g] = choices[0]
        mixed.append(_Mixed(g, choices, weight @ (own != choices[0])))
    return committed, sorted(mixed, key=lambda each: -size_mw[each.unit] * each.doubt.max())


def _held(bounds: _Bounds, units: list[_Mixed], choice: int) -> _Bounds:
    """The bounds, with these units' hours in doubt held at one of their choices."""
    least, most = bounds
    for each in units:
        hours = each.doubt > 0
        least[each.unit, hours] = most[each.unit, hours] = each.statuses[choice, hours]
    return least, most


def _likeliest(
    master: Master, committed: Bools, mixed: list[_Mixed], count: int, size_mw: Floats
) -> _Bounds:
    """The first units at their likeliest choice. No unit as large may take over a sliver."""
    least, most = _held(master.proposals.bounds, mixed[:count], choice=0)
    whole = np.ones_like(committed)
    for each in mixed:
        whole[each.unit] = each.doubt == 0
    for each in mixed[:count]:
        if each.doubt.max() < _SLIVER:
            large = size_mw[:, None] >= _ALIKE * size_mw[each.unit]
            cells = large & (committed == committed[each.unit]) & whole & (each.doubt > 0)
            least[cells] = most[cells] = committed[cells]
    return least, most


def move_to(master: Master, bounds: _Bounds) -> float:
    """Solve within these bounds. The cost, which counts twice if the master does not balance."""
    master.hold(*bounds)
    _recover(master)
    return master.value if master.balanced else master.value + abs(master.value)


def _recover(master: Master) -> None:
    for _ in range(_MOST_ASKS):
        master.improve()
        if master.balanced:
            return
