"""The cuts that remove an insecure schedule: equations (14) and (15), and the exact cap.

Where units are held to their headroom there are two more. `headroom` makes the others make up a
trip, and `response` is a cap that rises with the headroom that helps.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from nodaluc.case.model import HOURS_PER_DAY, Bools, Floats, Ints
from nodaluc.frequency.check import Checker, Violation
from nodaluc.schedule.extras import MW_PER_MW_OF_OUTPUT, SAFETY
from nodaluc.schedule.matrix import Rows
from nodaluc.schedule.window import Window, read_decisions, read_storage
from nodaluc.settings.dynamics import Limits
from nodaluc.settings.solve import Security
from nodaluc.solve.cuts.holding import lasting_dip_hz
from nodaluc.solve.cuts.worth import Worth

Kind = Literal["thermal", "critical", "exact", "headroom", "response"]
FALLBACK: dict[Kind, Kind] = {"thermal": "critical", "critical": "thermal", "exact": "thermal"}
_TRUSTED_TIMES = 4
"""After so many cuts against one trip, its cap no longer counts on headroom elsewhere."""
_WIDEST_MARGIN = 8
"""As a multiple of `exact_margin`. The margin doubles each time that a trip is cut again."""
_ALL_TRIED = 80
_NEAR_TRIED = 12
"""Of more units than that, only so many near the bus at fault are tried one by one."""


@dataclass(frozen=True, eq=False)
class Breach:
    """An insecure trip, in an hour of the window."""

    hour: int
    online: Bools
    committed: Bools
    p_mw: Floats
    violation: Violation
    headroom_mw: Floats | None = None


def kept_hours(
    checker: Checker,
    day: int,
    committed: Bools,
    p_mw: Floats,
    charge_mw: Floats | None = None,
    soc_mwh: Floats | None = None,
) -> tuple[Bools, Floats]:
    """Who responds in each of a day's hours, and its headroom, from its window's [hour, unit]."""
    first, kept = (day - 1) * HOURS_PER_DAY, slice(HOURS_PER_DAY)
    given = p_mw[kept], checker.case.available_mw[first : first + HOURS_PER_DAY]
    charge_mw, soc_mwh = (None if array is None else array[kept] for array in (charge_mw, soc_mwh))
    online = checker.online(committed[kept], *given, soc_mwh)
    return online, checker.headroom_mw(online, *given, charge_mw, soc_mwh)


def online_in_kept_hours(checker: Checker, day: int, committed: Bools, p_mw: Floats) -> Bools:
    """Who responds in each of a day's hours, given its window's [hour, unit] arrays."""
    return kept_hours(checker, day, committed, p_mw)[0]


def worst_of_each_hour(breaches: list[Breach]) -> list[Breach]:
    """Of breaches in the order of `Cutter.breaches`."""
    return list({breach.hour: breach for breach in reversed(breaches)}.values())[::-1]


@dataclass(eq=False)
class Proposal:
    """A cut against one breach."""

    cutter: "Cutter" = field(repr=False)
    breach: Breach
    kind: Kind
    limit_mw: float
    fallback: bool
    round: int = 0
    worth: Worth | None = field(default=None, repr=False)
    """Of a `response` cut."""
    trusts_headroom: bool = True

    def applies_to(self, committed: Bools) -> bool:
        """An exact cap is exact only for the commitment [unit, hour] that it was computed for."""
        return self.kind not in ("exact", "response") or np.array_equal(
            committed[:, self.breach.hour], self.breach.committed
        )

    @cached_property
    def row(self) -> Rows:
        """The cut, for any commitment that it applies to."""
        window, hour = self.cutter.window, self.breach.hour
        output, hours = window.matrix.expressions["output"], window.matrix.hours
        if self.kind == "thermal":
            total = output[window.case.with_mode("committed") * hours + hour].sum(axis=0)
            return _at_most(sparse.csr_array(-total[None]), -self.limit_mw)
        g = self.breach.violation.unit
        unit = window.case.units[g]
        if self.kind in ("headroom", "response"):
            return self._with_headroom(output[[g * hours + hour]])
        must_stop = self.kind == "critical" and unit.thermal and self.limit_mw < unit.p_min_mw
        return _at_most(output[[g * hours + hour]], 0.0 if must_stop else self.limit_mw)

    def _with_headroom(self, lost: sparse.csr_array) -> Rows:
        matrix, breach, cutter = self.cutter.window.matrix, self.breach, self.cutter
        gives = matrix.expressions["response"][breach.hour :: matrix.hours]
        if self.worth is None:
            held = [1.0], matrix.columns["held"][[breach.hour]], [0, 1]
            a = SAFETY * lost + gives[[breach.violation.unit]] - sparse.csr_array(held, lost.shape)
            # The model counts on units whose output is too small for them to be online.
            unseen_mw = MW_PER_MW_OF_OUTPUT * breach.p_mw[~breach.online].sum()
            # An eased limit lets each droop give more than the model counts on.
            violation = breach.violation
            counted_mw = np.delete(cutter.response_mw(breach), violation.unit).sum()
            return _at_most(a, max(violation.safe_mw - counted_mw - 1e-6, 0.0) - 2 * unseen_mw)
        worth = self.worth.of_headroom * self.trusts_headroom
        a = lost - sparse.csr_array(worth[None]) @ gives
        return _at_most(a, self.limit_mw - float(worth @ cutter.response_mw(breach)))

    @cached_property
    def general_row(self) -> Rows:
        """The cut, for a search over commitments.

        An exact cap moves by what each machine, started or stopped alone, would change in it. So
        the search can weigh stopping the unit against committing more.
        """
        if self.kind not in ("exact", "response"):
            return self.row
        worth_mw = self.cutter.worth_mw(self.breach, self.limit_mw, self.worth)
        a = self.row.a.toarray()
        a[0, self.cutter.window.matrix.columns["on"][:, self.breach.hour]] -= worth_mw
        limit_mw = self.row.upper[0] - worth_mw[self.breach.committed].sum()
        return _at_most(sparse.csr_array(a), limit_mw)


def _at_most(a: sparse.csr_array, limit: float) -> Rows:
    return Rows(a, np.array([-np.inf]), np.array([limit]))


@dataclass(frozen=True, eq=False)
class Cutter:
    """Finds a window's insecure trips, and proposes cuts against them."""

    window: Window
    checker: Checker
    security: Security
    eased: dict[int, Limits] = field(default_factory=dict)
    """Limits of some hours of the window, which replace the run's."""
    _cut_before: dict[tuple[int, int], list[Breach]] = field(default_factory=dict, repr=False)

    def limits(self, hour: int) -> Limits:
        """Those that an hour is held to."""
        return self.eased.get(hour, self.security.limits)

    def breaches(
        self,
        committed: Bools,
        p_mw: Floats,
        charge_mw: Floats | None = None,
        soc_mwh: Floats | None = None,
    ) -> list[Breach]:
        """Every insecure trip of the kept hours; within an hour, the worst comes first."""
        if not self.security.limits.any:
            return []
        kept = kept_hours(self.checker, self.window.day, committed, p_mw, charge_mw, soc_mwh)
        return [
            Breach(hour, online, committed[hour], p_mw[hour], violation, room_mw)
            for hour, (online, room_mw) in enumerate(zip(*kept, strict=True))
            for violation in self.checker.violations(
                online, p_mw[hour], self.limits(hour), self.security.contingencies, room_mw
            )
        ]

    def breaches_in(self, x: Floats) -> list[Breach]:
        """Those of a solution of the window."""
        return self.breaches(*read_decisions(self.window, x), *read_storage(self.window, x))

    def distinct(self, breaches: list[Breach]) -> list[Breach]:
        """The breaches that need a cut each. In one hour, (14) is the same whichever unit trips."""
        if self.security.cut != "thermal":
            return breaches
        short = [breach for breach in breaches if self._lacks_headroom(breach)]
        return short + worst_of_each_hour([breach for breach in breaches if breach not in short])

    def candidates(self, breach: Breach) -> list[Proposal]:
        """The run's own cut, then its fallback, leaving out one that would remove nothing."""
        security, violation = self.security, breach.violation
        if self._lacks_headroom(breach):
            return [Proposal(self, breach, "headroom", violation.safe_mw, fallback=False)]
        thermal_mw = breach.p_mw[self.window.case.with_mode("committed")].sum()
        limit_mw = {
            "thermal": security.thermal_factor * thermal_mw,  # (14)
            "critical": security.critical_factor * violation.p_mw,  # (15)
            "exact": (1 - security.exact_margin) * violation.safe_mw,
        }
        found = [
            Proposal(self, breach, kind, float(limit_mw[kind]), fallback=kind != security.cut)
            for kind in (security.cut, FALLBACK[security.cut])
            if kind != "thermal" or limit_mw[kind] > thermal_mw + 1e-3
        ]
        if not self.checker.dynamics.headroom:
            return found
        response = self._response_cut(breach)
        return [response, *found[1:]] if security.cut == "exact" else [*found, response]

    def response_mw(self, breach: Breach) -> Floats:
        """What the model counted on from each unit, in the hour of a breach."""
        dip_hz = lasting_dip_hz(self.checker.dynamics, self.security.limits)
        room_mw = self.checker.limits_mw(breach.headroom_mw)
        return self.checker.responders.response_mw(dip_hz, breach.online, room_mw)

    def _lacks_headroom(self, breach: Breach) -> bool:
        return self.checker.dynamics.headroom and breach.violation.quantity == "settled"

    def _response_cut(self, breach: Breach) -> Proposal:
        checker, security, violation = self.checker, self.security, breach.violation
        earlier = self._cut_before.setdefault((breach.hour, violation.unit), [])
        earlier += [] if breach in earlier else [breach]
        times = earlier.index(breach)
        margin = min(security.exact_margin * min(2**times, _WIDEST_MARGIN), 0.5)
        most_mw = checker.responders.droop_mw(lasting_dip_hz(checker.dynamics, security.limits))
        most_mw[checker.case.with_mode("fixed")] = 0.0
        hour = breach.online, breach.p_mw, checker.limits_mw(breach.headroom_mw)
        return Proposal(
            *(self, breach, "response", (1 - margin) * violation.safe_mw),
            fallback=security.cut != "exact",
            worth=Worth(checker, self.limits(breach.hour), *hour, most_mw, violation),
            trusts_headroom=times < _TRUSTED_TIMES,
        )

    def worth_mw(self, breach: Breach, cap_mw: float, held: Worth | None = None) -> Floats:
        """By how much each committed unit's presence raises the cap on the tripped one."""
        window, tripped = self.window, breach.violation.unit
        on = window.matrix.columns["on"][:, breach.hour]
        free = np.flatnonzero(window.lower[on] < window.upper[on])
        worth_mw = held.of_machines(free) if held else self._linear_worth_mw(breach, cap_mw, free)
        lost_mw = float(worth_mw @ breach.committed)
        if lost_mw > cap_mw:  # a cap below zero would forbid commitments that are secure
            worth_mw[breach.committed] *= cap_mw / lost_mw
        # Room above the unit's maximum is worth nothing, and would let a fraction of a machine do.
        room_mw = window.case.units[tripped].p_max_mw - cap_mw + min(lost_mw, cap_mw)
        return np.where(breach.committed, worth_mw, worth_mw.clip(max=room_mw))

    def _linear_worth_mw(self, breach: Breach, cap_mw: float, free: Ints) -> Floats:
        """Each unit is tried. Of very many, the far ones are judged by the largest, on or off."""
        case, violation = self.window.case, breach.violation
        tripped, worth_mw = violation.unit, np.zeros(len(case.units))
        free, size_mva = free[free != tripped], np.array([unit.rating_mva for unit in case.units])
        groups = list(free[:, None])
        if len(free) > _ALL_TRIED:
            distance = self.checker.saturating.distance_pu[violation.bus, case.unit_bus[free]]
            near, far = np.split(free[np.argsort(distance, kind="stable")], [_NEAR_TRIED])
            groups = [*near[:, None], far[breach.online[far]], far[~breach.online[far]]]
        for group in filter(len, groups):
            g, online = group[size_mva[group].argmax()], breach.online.copy()
            online[g] = not online[g]
            safe_mw = self.checker.safe_mw(online, tripped, self.limits(breach.hour))
            safe_mw = min(safe_mw, 2 * case.units[tripped].p_max_mw)
            change_mw = (1 - self.security.exact_margin) * safe_mw - cap_mw
            share = size_mva[group] / size_mva[g] if size_mva[g] else 1.0
            worth_mw[group] = max(change_mw if online[g] else -change_mw, 0.0) * share
        return worth_mw

    def reachable(self, cut: Proposal) -> bool:
        """False for (15) on a unit that cannot go that low and cannot stop, known without an LP."""
        if cut.kind != "critical":
            return True
        window, g = self.window, cut.breach.violation.unit
        least_mw = float((cut.row.a @ window.lower)[0])
        thermal = window.case.units[g].thermal
        if thermal and least_mw:  # it must be on, and can only have ramped down so far
            ramped_mw = window.state.p_mw[g] - (cut.breach.hour + 1) * thermal.ramp_mw_per_h
            least_mw = max(least_mw, ramped_mw)
        return bool(least_mw <= cut.row.upper[0])
