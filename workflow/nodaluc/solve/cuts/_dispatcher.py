"""The cheapest secure dispatch of a given commitment, or else the least insecure."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from nodaluc.case.model import HOURS_PER_DAY, Bools, Floats
from nodaluc.frequency.check import Violation
from nodaluc.solve.cuts import _tuning
from nodaluc.solve.cuts._kinds import KINDS
from nodaluc.solve.cuts._model import OperatingPoint
from nodaluc.solve.cuts._sensitivity import Sensitivity
from nodaluc.solve.cuts.cutter import Cutter, InsecureHour, Kind, Proposal
from nodaluc.solve.cuts.planner import Plan, Planner
from nodaluc.solve.dive.budget import Meter

ANY_LEADER = -1
"""In place of a unit: whichever may be the largest with the most output."""
_MOST_ROWS = 1500
"""An LP keeps the cuts that it no longer enforces, so it is made anew when it has had so many."""


@dataclass(frozen=True, eq=False)
class Commitment:
    """Every decision that is not a matter of degree."""

    committed: Bools
    """[unit, hour]"""
    online: dict[int, Bools] = field(default_factory=dict)
    """By hour: which batteries and inverters respond. An hour that is left out is free."""
    leaders: dict[int, int] = field(default_factory=dict)
    """By hour, where only the largest unit trips: the unit that the others stay below."""

    def of(self, hour: int) -> Hashable:
        """Equal for commitments that agree in this hour."""
        online = self.online[hour].tobytes() if hour in self.online else None
        return self.committed[:, hour].tobytes(), online, self.leaders.get(hour)

    @property
    def key(self) -> Hashable:
        """Equal for equal commitments."""
        return tuple(map(self.of, range(self.committed.shape[1])))

    def with_hours_of(self, other: "Commitment", hours: range) -> "Commitment":
        """This commitment, but for some hours."""
        committed = self.committed.copy()
        committed[:, hours] = other.committed[:, hours]
        online = {t: status for t, status in self.online.items() if t not in hours}
        online |= {t: status for t, status in other.online.items() if t in hours}
        leaders = {t: g for t, g in self.leaders.items() if t not in hours}
        leaders |= {t: g for t, g in other.leaders.items() if t in hours}
        return Commitment(committed, online, leaders)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A schedule, and how insecure it is."""

    commitment: Commitment
    plan: Plan
    points: list[OperatingPoint]
    insecure: list[InsecureHour]
    merit_usd: float
    """Its cost, and the price of what is insecure."""
    hourly_usd: Floats
    """About the same, by hour."""

    def beats(self, other: "Candidate") -> bool:
        """A secure schedule beats any that is not."""
        if bool(self.insecure) != bool(other.insecure):
            return not self.insecure
        return self.merit_usd < other.merit_usd - _tuning.WORTHWHILE * abs(other.merit_usd)


class Dispatcher:
    """Cuts at the edge of the secure region, in a window where they may be broken at a price.

    A cut is made once for each set of units online, and serves every hour that has that set.
    """

    def __init__(
        self, cutter: Cutter, usd_per_mw: float, meter: Meter, spent: Callable[[], bool]
    ) -> None:
        self.cutter, self.model, self.usd_per_mw, self._meter = (
            cutter,
            cutter.model,
            usd_per_mw,
            meter,
        )
        self.sensitivities: dict[tuple[Hashable, int], list[Sensitivity]] = defaultdict(list)
        """By the units online and the contingency."""
        self._spent = spent
        self._cuts: dict[Hashable, Proposal] = {}
        self._safe_mw: dict[Hashable, dict[int, float]] = {}
        """By the units online: about what each may produce, whatever headroom is held."""
        self._planner: Planner | None = None

    def judge(self, commitment: Commitment, plan: Plan, cutter: Cutter | None = None) -> Candidate:
        """A plan of the elastic window, or of that of another cutter."""
        window, x = (cutter or self.cutter).window, plan.solution.x
        points, hourly_usd = self.model.points_in(window, x), window.matrix.value("total_cost", x)
        insecure = [InsecureHour.at(p, each) for p in points for each in self.model.violations(p)]
        excess_mw = np.zeros(window.matrix.hours)
        for each in insecure:  # an insecure hour counts for a little, however close it comes
            over_mw = max(each.violation.p_mw - each.violation.safe_mw, 0.0) + 0.1
            excess_mw[each.hour] = max(excess_mw[each.hour], over_mw)
        cost_usd = plan.solution.value - (
            0.0 if cutter else self.usd_per_mw * self.excess_mw(x).sum()
        )
        merit_usd = cost_usd + self.usd_per_mw * excess_mw.sum()
        hourly_usd = hourly_usd[:, 0] + self.usd_per_mw * excess_mw
        return Candidate(commitment, plan, points, insecure, merit_usd, hourly_usd)

    def excess_mw(self, x: Floats) -> Floats:
        """By how much each kept hour breaks its cuts."""
        return x[self.cutter.window.matrix.columns["excess"]]

    def dispatch(
        self, commitment: Commitment, like: Candidate, cutoff_usd: float = np.inf
    ) -> Candidate | None:
        """None if it is infeasible, or cannot get below `cutoff_usd`.

        It starts with the cuts of `like`, in the hours in which the commitments agree.
        """
        commitment = Commitment(
            commitment.committed, dict(commitment.online), dict(commitment.leaders)
        )
        same = [commitment.of(t) == like.commitment.of(t) for t in range(HOURS_PER_DAY)]
        cuts = dict.fromkeys(
            cut
            for cut in like.plan.shadow_usd_per_mwh
            if cut.cutter is self.cutter and same[cut.breach.hour]
        )
        for hour, online in commitment.online.items():
            cuts |= dict.fromkeys(self._status_cuts(like.points[hour], online))
        planner = self._lp(commitment.committed)
        for left in reversed(range(_tuning.DISPATCH_ROUNDS)):
            if (plan := planner.keep(commitment.committed, list(cuts))) is None:
                return None
            x = plan.solution.x
            points, excess_mw = self.model.points_in(self.cutter.window, x), self.excess_mw(x)
            # What lies within the cuts' margin may be secure, and then is not charged.
            margin_mw = [
                self.cutter.security.exact_margin * self.model.loss_mw(p).max() for p in points
            ]
            within_usd = self.usd_per_mw * np.minimum(excess_mw, margin_mw).sum()
            if plan.solution.value - within_usd >= cutoff_usd:
                return None
            for simulate in (False, True):
                found = (c for p in points for c in self._cuts_at(p, commitment, simulate))
                new = [c for c in found if c not in cuts]
                if broken := [c for c in new if c.row.excess(x)[0] > 1e-4]:
                    break
            if not broken or not left or (self._spent() and left < _tuning.DISPATCH_ROUNDS - 3):
                break
            cuts |= dict.fromkeys(broken)
            for hour in {cut.breach.hour for cut in broken} - set(commitment.online):
                commitment.online[hour] = online = points[hour].online & self.model.switchable
                cuts |= dict.fromkeys(self._status_cuts(points[hour], online))
        for hour in [t for t, leader in commitment.leaders.items() if leader == ANY_LEADER]:
            del commitment.leaders[hour]
        return self.judge(commitment, plan) if plan else None

    def leaders(self, point: OperatingPoint) -> list[int]:
        """The units that could be the largest, from the one that could produce the most."""
        model, most_mw = self.model, self.model.largest_mw(point.hour)
        there = (point.online | ~model.responds) & (point.committed | ~self._thermal)
        able = [g for g in model.possible.tolist() if model.is_trip(g) and there[g] and most_mw[g]]
        able = sorted(able, key=lambda g: -most_mw[g])[: _tuning.NEAR_UNITS]
        safe_mw = self._safe_mw.setdefault(model.fleet_key(point), {})
        safe_mw |= {g: model.safe_mw(point, g, most_mw[g]) for g in able if g not in safe_mw}
        return sorted(able, key=lambda g: -min(safe_mw[g], float(most_mw[g])))

    @property
    def _thermal(self) -> Bools:
        return np.isin(np.arange(len(self.model.responds)), self.cutter.window.matrix.thermal)

    def _cuts_at(
        self, point: OperatingPoint, commitment: Commitment, simulate: bool
    ) -> Iterator[Proposal]:
        """Against what the known sensitivities predict to be insecure, or what proves to be."""
        model, fleet = self.model, self.model.fleet_key(point)
        if simulate:
            broken = [self._learn(point, violation) for violation in model.violations(point)]
        else:
            loss_mw, broken = model.loss_mw(point), []
            for k in model.contingencies(point).tolist():
                known = self.sensitivities.get((fleet, k), [])
                tightest = min(known, key=lambda each: each.safe_mw_at(point), default=None)
                if tightest and loss_mw[k] > tightest.safe_mw_at(point):
                    broken.append(tightest)
        for sensitivity in broken:
            k, leader = sensitivity.violation.unit, commitment.leaders.get(point.hour)
            if leader == ANY_LEADER:
                leader = commitment.leaders[point.hour] = next(iter(self.leaders(point)), k)
            if leader is None or leader == k or not model.is_trip(k):
                yield self._cap(point, sensitivity)
            else:
                yield self._cut(point, "order", k, -_tuning.LEAST_MW, leader)

    def _learn(self, point: OperatingPoint, violation: Violation) -> Sensitivity:
        """The sensitivity at this point. Earlier ones that allow less than it are taken back."""
        known = self.sensitivities[self.model.fleet_key(point), violation.unit]
        allowed = self.cutter.security.exact_margin * violation.safe_mw / 4 + 1e-9
        known[:] = [
            each for each in known if each.safe_mw_at(point) > violation.safe_mw - 4 * allowed
        ]
        for each in known:
            if each.safe_mw_at(point) <= violation.safe_mw + allowed:
                return each
        known.append(Sensitivity(self.model, point, violation))
        return known[-1]

    def _cap(self, point: OperatingPoint, sensitivity: Sensitivity) -> Proposal:
        key = point.hour, point.committed.tobytes(), sensitivity
        if key not in self._cuts:
            at = replace(sensitivity.point, hour=point.hour, committed=point.committed)
            insecure, kind = InsecureHour.at(at, sensitivity.violation), self.cutter.cap_kind(at)
            limit_mw = KINDS[kind].limit_mw(self.cutter, insecure) or 0.0
            given = self.cutter, insecure, kind, limit_mw, self.cutter.stands_in(kind)
            self._cuts[key] = Proposal(*given, worth=sensitivity)
        return self._cuts[key]

    def _status_cuts(self, point: OperatingPoint, online: Bools) -> list[Proposal]:
        units = np.flatnonzero(self.model.switchable & (self.model.available_mw[point.hour] > 0))
        return [self._cut(point, "status", g, _tuning.LEAST_MW * online[g]) for g in units.tolist()]

    def _cut(
        self, point: OperatingPoint, kind: Kind, unit: int, limit_mw: float, leader: int = -1
    ) -> Proposal:
        """One that rests on no simulation, and names only its hour and its unit."""
        if (key := (point.hour, kind, unit, limit_mw, leader)) not in self._cuts:
            about = InsecureHour.at(point, Violation(unit, 0.0, 0.0, 0, "nadir", 0.0, 0.0))
            given = self.cutter, about, kind, float(limit_mw), self.cutter.stands_in(kind)
            self._cuts[key] = Proposal(*given, leader=leader)
        return self._cuts[key]

    def _lp(self, committed: Bools) -> Planner:
        window = self.cutter.window
        most = len(window.matrix.rows) // 4 + _MOST_ROWS
        if self._planner is None or self._planner.relaxation.lp.row_count > most:
            self._planner = Planner(window, committed, np.inf)
            self._planner.relaxation.meter = self._meter
        return self._planner
