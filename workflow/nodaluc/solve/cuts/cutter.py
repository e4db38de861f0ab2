"""Finds a window's insecure contingencies, and proposes cuts against them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from nodaluc.case.model import Bools, Floats
from nodaluc.frequency.check import Checker, Violation
from nodaluc.schedule.matrix import Rows
from nodaluc.schedule.window import Window
from nodaluc.settings.dynamics import Limits
from nodaluc.settings.solve import Security
from nodaluc.solve.cuts._kinds import KINDS
from nodaluc.solve.cuts._model import FrequencyModel, OperatingPoint, Terms
from nodaluc.solve.cuts._sensitivity import Sensitivity

Kind = Literal["thermal", "critical", "exact", "headroom", "response", "status", "order"]
FALLBACK: dict[Kind, Kind] = {"thermal": "critical", "critical": "thermal", "exact": "thermal"}
"""The cut that stands in for one that no schedule can meet."""


@dataclass(frozen=True, eq=False)
class InsecureHour:
    """An hour of the window, and one contingency that it does not survive."""

    hour: int
    online: Bools
    committed: Bools
    p_mw: Floats
    violation: Violation
    headroom_mw: Floats | None = None
    found_at: OperatingPoint | None = field(default=None, repr=False)

    @classmethod
    def at(cls, point: OperatingPoint, violation: Violation) -> "InsecureHour":
        """Of an operating point."""
        given = point.hour, point.online, point.committed, point.p_mw
        return cls(*given, violation, point.held_mw[: len(point.p_mw)], point)

    @cached_property
    def point(self) -> OperatingPoint:
        """The hour, as the frequency model takes it."""
        held_mw = np.zeros(len(self.p_mw)) if self.headroom_mw is None else self.headroom_mw
        given = self.hour, self.online, self.committed, self.p_mw, held_mw
        return self.found_at or OperatingPoint(*given)


def worst_of_each_hour(breaches: list[InsecureHour]) -> list[InsecureHour]:
    """Of a list in the order of `Cutter.breaches`."""
    return list({insecure.hour: insecure for insecure in reversed(breaches)}.values())[::-1]


@dataclass(eq=False)
class Proposal:
    """A cut against one insecure contingency."""

    cutter: "Cutter" = field(repr=False)
    breach: InsecureHour
    kind: Kind
    limit_mw: float
    fallback: bool
    round: int = 0
    worth: Sensitivity | None = field(default=None, repr=False)
    """The sensitivities of a cap, if they are known already."""
    trusts_headroom: bool = True
    leader: int = -1
    """Of an `order` cut: the unit that must stay the larger."""

    @property
    def contingency(self) -> int:
        """The one that the cut is against."""
        return self.breach.violation.unit

    @property
    def terms(self) -> Terms:
        """Those of the cut's hour."""
        return self.cutter.terms(self.breach.hour)

    @cached_property
    def sensitivity(self) -> Sensitivity:
        """Of the loss's safe size, at the point where it was insecure."""
        insecure = self.breach
        return self.worth or Sensitivity(self.cutter.model, insecure.point, insecure.violation)

    def applies_to(self, committed: Bools) -> bool:
        """A cap at the safe size holds only for the commitment [unit, hour] that it came from."""
        return not KINDS[self.kind].of_one_commitment or np.array_equal(
            committed[:, self.breach.hour], self.breach.committed
        )

    @cached_property
    def row(self) -> Rows:
        """The cut, for any commitment that it applies to."""
        return KINDS[self.kind].row(self)

    @cached_property
    def general_row(self) -> Rows:
        """The cut, for a search over commitments."""
        return KINDS[self.kind].general_row(self)


@dataclass(frozen=True, eq=False)
class Cutter:
    """Finds a window's insecure contingencies, and proposes cuts against them."""

    window: Window
    checker: Checker
    security: Security
    eased: dict[int, Limits] = field(default_factory=dict)
    """Limits of some hours of the window, which replace the run's."""
    _cut_before: dict[int, dict[int, InsecureHour]] = field(default_factory=dict, repr=False)
    """By hour and contingency: the first that got a cut."""
    known: FrequencyModel | None = field(default=None, repr=False)
    """The day's model, if it has simulated some hours already."""
    least_usd: float | None = None
    """About the least that a secure schedule can cost. By default, the cost without cuts."""
    _terms: dict[int, Terms] = field(default_factory=dict, repr=False, init=False)

    @cached_property
    def model(self) -> FrequencyModel:
        """The frequency model."""
        return self.known or FrequencyModel(
            self.checker, self.security, self.window.day, self.eased
        )

    def terms(self, hour: int) -> Terms:
        """What an hour's cuts are made of."""
        if hour not in self._terms:
            self._terms[hour] = Terms(self.window, self.model, hour)
        return self._terms[hour]

    def limits(self, hour: int) -> Limits:
        """Those that an hour is held to."""
        return self.model.limits(hour)

    def breaches(
        self,
        committed: Bools,
        p_mw: Floats,
        charge_mw: Floats | None = None,
        soc_mwh: Floats | None = None,
    ) -> list[InsecureHour]:
        """Every insecure contingency of the kept hours; within an hour, the worst comes first."""
        return self._insecure(self.model.points(committed, p_mw, charge_mw, soc_mwh))

    def breaches_in(self, x: Floats) -> list[InsecureHour]:
        """Those of a solution of the window."""
        return self._insecure(self.model.points_in(self.window, x))

    def screen(self, x: Floats) -> list[InsecureHour]:
        """Some of them, and none only if there is none.

        The contingencies that were cut before are simulated first. While one of them is insecure
        the schedule will change again, so simulating the others would be in vain.
        """
        points, found = self.model.points_in(self.window, x), []
        if not self.model.linear:
            found = [
                InsecureHour.at(points[hour], violation)
                for hour, before in sorted(self._cut_before.items())
                for violation in self.model.violations(points[hour], before)
            ]
        return found or self._insecure(points)

    def distinct(self, breaches: list[InsecureHour]) -> list[InsecureHour]:
        """Those that need a cut each. In one hour, (14) is the same whichever unit trips."""
        shared = [each for each in breaches if self._kinds(each)[0] == "thermal"]
        return [each for each in breaches if each not in shared] + worst_of_each_hour(shared)

    def candidates(self, breach: InsecureHour) -> list[Proposal]:
        """The run's own cut, then its fallback, leaving out one that would remove nothing."""
        kinds = self._kinds(breach)
        self._cut_before.setdefault(breach.hour, {}).setdefault(breach.violation.unit, breach)
        return [
            Proposal(self, breach, kind, float(limit_mw), self.stands_in(kind))
            for kind in kinds
            if (limit_mw := KINDS[kind].limit_mw(self, breach)) is not None
        ]

    def stands_in(self, kind: Kind) -> bool:
        """Whether a cut of this kind is there in place of the run's own."""
        own = self.security.cut
        return kind != "headroom" and own != (kind if kind in FALLBACK else "exact")

    def cap_kind(self, point: OperatingPoint) -> Kind:
        """The kind that caps a loss at its safe size."""
        return "response" if len(self.model.levers(point)) else "exact"

    def response_mw(self, breach: InsecureHour) -> Floats:
        """What the model counted on from each unit, in an insecure hour."""
        return self.model.lasting_mw(breach.online, self.checker.limits_mw(breach.headroom_mw))

    def worth_mw(
        self, breach: InsecureHour, cap_mw: float, held: Sensitivity | None = None
    ) -> Floats:
        """By how much each committed unit's presence raises the cap on a loss."""
        window, k = self.window, breach.violation.unit
        on = window.matrix.columns["on"][:, breach.hour]
        sensitivity = held or Sensitivity(self.model, breach.point, breach.violation)
        steps_mw = sensitivity.steps_mw(np.flatnonzero(window.lower[on] < window.upper[on]))
        steps_mw = (1 - self.security.exact_margin) * steps_mw.clip(min=0)
        lost_mw = float(steps_mw @ breach.committed)
        if lost_mw > cap_mw:  # a cap below zero would forbid commitments that are secure
            steps_mw[breach.committed] *= cap_mw / lost_mw
        # Room above the largest loss is worth nothing, and would let a fraction of a machine do.
        trip = self.model.is_trip(k)
        most_mw = window.case.units[k].p_max_mw if trip else self.model.largest_mw(breach.hour)[k]
        room_mw = most_mw - cap_mw + min(lost_mw, cap_mw)
        return np.asarray(np.where(breach.committed, steps_mw, steps_mw.clip(max=room_mw)))

    def reachable(self, cut: Proposal) -> bool:
        """False for (15) on a unit that cannot go that low and cannot stop, known without an LP."""
        return KINDS[cut.kind].reachable(cut)

    def _insecure(self, points: list[OperatingPoint]) -> list[InsecureHour]:
        violations = self.model.violations
        return [InsecureHour.at(point, each) for point in points for each in violations(point)]

    def _kinds(self, insecure: InsecureHour) -> list[Kind]:
        """The cuts that can remove it, in the order in which they are tried."""
        own, violation, limits = self.security.cut, insecure.violation, self.security.limits
        cap = self.cap_kind(insecure.point)
        if not self.model.is_trip(violation.unit):  # (14) and (15) are about a unit's trip
            return [cap]
        sinks = violation.quantity in ("settled", "collapse")
        if sinks and self.checker.dynamics.headroom and (limits.settled_hz or limits.nadir_hz):
            first = self._cut_before.get(insecure.hour, {}).get(violation.unit, insecure)
            return ["headroom" if first is insecure else cap]  # a governor may give less
        buys = own == "exact" or self.model.rules.offers  # (14) and (15) would buy no service
        return [cap if buys else own, FALLBACK[own]]
