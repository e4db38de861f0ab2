"""The search from inside: keep the best schedule so far, and try commitments that could beat it.

The best is the least insecure until one is secure, and then the cheapest that is. So the same
steps find the safest schedule, and lower its cost.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from nodaluc.case.model import HOURS_PER_DAY, Floats
from nodaluc.schedule.matrix import Rows
from nodaluc.schedule.window import Window
from nodaluc.solve.cuts import _tuning
from nodaluc.solve.cuts._bound import can_enumerate, with_every_fleet
from nodaluc.solve.cuts._dispatcher import ANY_LEADER, Candidate, Commitment, Dispatcher
from nodaluc.solve.cuts._elastic import elastic, with_rows, with_slack_limited
from nodaluc.solve.cuts._kinds import ResponseCut
from nodaluc.solve.cuts.cutter import Cutter, Proposal
from nodaluc.solve.cuts.planner import Plan, Planner
from nodaluc.solve.dive.budget import Meter, dive_budget
from nodaluc.solve.dive.commit import commit
from nodaluc.solve.dive.relaxation import Relaxation


class Incumbent:
    """The best schedule of a day so far, and the search for a better one."""

    def __init__(self, planner: Planner, cutter: Cutter, plan: Plan, least_usd: float) -> None:
        """`least_usd` is about the least that a secure schedule can cost."""
        self._planner, self._outer, self._model = planner, cutter, cutter.model
        self._least_usd, self._meter, self._began = least_usd, Meter(), cutter.model.work
        usd_per_mw = float(np.clip(least_usd, *_tuning.EXCESS_USD_PER_MW))
        window = with_slack_limited(cutter.window, planner.slack_mwh)
        self._window = elastic(window, self._model, usd_per_mw)
        inner = Cutter(self._window, cutter.checker, cutter.security, known=self._model)
        self._dispatcher = Dispatcher(inner, usd_per_mw, self._meter, self._spent)
        self.best = self._start = self._dispatcher.judge(Commitment(plan.committed), plan, cutter)
        self._tried: set[Hashable] = set()
        self._binding: dict[int, dict[Proposal, None]] = defaultdict(dict)
        """By hour: the caps that have held back some commitment."""
        self._proof: Plan | None = None
        self._lowering_from: int | None = None
        self._until = 0.0
        self._steps = self._commitments()

    def search(self, go_on: Callable[[], bool]) -> None:
        """Try commitments, from the likeliest to do better, while `go_on` says so."""
        while go_on() and (step := next(self._steps, None)):
            self._try(*step)

    def needs_securing(self, impossible: bool = False) -> bool:
        """Whether no schedule is secure yet, and work is left to find a safer one."""
        budgets = _tuning.WORK_WHEN_IMPOSSIBLE if impossible else 2
        self._until = budgets * min(dive_budget(self._window), _tuning.LARGEST_BUDGET)
        return bool(self.best.insecure) and not self._spent()

    def worth_improving(self) -> bool:
        """Whether it is secure, and what could be saved pays for more work."""
        if self._lowering_from is None:
            self._lowering_from = self._work
        budget = work_to_improve(self._window, self.best.merit_usd, self._least_usd)
        self._until = self._lowering_from + budget
        return not self.best.insecure and not self._spent()

    def confirm(self) -> None:
        """Let the method's own solver choose a commitment under the final cuts."""

        def under_cuts() -> Window:
            return self._with_whole_statuses(with_rows(self._window, self._general_rows()))

        if found := self._planner.proven(under_cuts, self.best.commitment.committed):
            self._proof, self._until = found, self._work + _tuning.MOST_WORK
            for commitment in self._read(self._window, found.solution.x):
                self._try(commitment, False)

    def plan(self) -> tuple[Plan, list[Proposal]]:
        """The best schedule in the day's own window, with its prices, and its new cuts."""
        best, inner = self.best, self.best.plan
        if best is self._start:
            return inner, []
        excess_mw = self._dispatcher.excess_mw(inner.solution.x)
        excess_mw = np.where(excess_mw > 1e-9, excess_mw + 1e-6, 0.0)
        cuts = [
            replace(cut, cutter=self._outer, limit_mw=cut.limit_mw + excess_mw[cut.breach.hour])
            if cut.kind != "status"
            else replace(cut, cutter=self._outer)
            for cut in inner.shadow_usd_per_mwh
        ]
        columns, x = self._window.matrix.columns, inner.solution.x
        charging = x[columns["charge"]] > x[columns["discharge"]]
        for direction in (None, charging):
            plan = self._planner.keep(inner.committed, cuts, None, direction, x)
            again = plan and self._dispatcher.judge(best.commitment, plan, self._outer)
            most_usd = best.merit_usd + 1e-4 * abs(best.merit_usd)
            if again and len(again.insecure) <= len(best.insecure) and again.merit_usd <= most_usd:
                break
        else:  # another optimum of the same LP is not as secure, so this one keeps its own prices
            width, window = len(self._outer.window.lower), self._outer.window
            x, reduced = x[:width], inner.solution.reduced_costs[:width]
            solution = replace(
                inner.solution, x=x, value=float(window.cost @ x), reduced_costs=reduced
            )
            shadow = dict(zip(cuts, inner.shadow_usd_per_mwh.values(), strict=True))
            plan = replace(inner, solution=solution, shadow_usd_per_mwh=shadow)
        assert plan is not None
        if proof := self._proof:
            own = np.array_equal(proof.committed, plan.committed)
            plan = replace(plan, proven_usd=proof.proven_usd, timed_out=proof.timed_out)
            plan = replace(plan, chosen_by=proof.chosen_by) if own else plan
        return plan, cuts

    @property
    def _work(self) -> int:
        return self._meter.work + self._model.work - self._began

    def _spent(self) -> bool:
        return self._work >= self._until

    def _try(self, commitment: Commitment, cutoff: bool) -> None:
        """With `cutoff`, only the whole counts. Otherwise its better hours are taken too."""
        if (key := commitment.key) in self._tried or (cutoff and self._spent()):
            return
        self._tried.add(key)
        limit_usd = self.best.merit_usd if cutoff else np.inf
        if (found := self._dispatcher.dispatch(commitment, self.best, limit_usd)) is None:
            return
        for cut, shadow in found.plan.shadow_usd_per_mwh.items():
            if cut.worth and shadow > 0:
                self._binding[cut.breach.hour][cut] = None
        other = found
        if found.beats(self.best):
            self.best, other = found, self.best
        if not cutoff:
            mended = other.commitment
            for hour in {each.hour for each in other.insecure}:
                mended = mended.with_hours_of(self.best.commitment, range(hour, hour + 1))
            self._try(mended, True)
            for hours in self._better_hours(other):
                self._try(self.best.commitment.with_hours_of(other.commitment, hours), True)

    def _better_hours(self, other: Candidate) -> list[range]:
        """The spells, and then the single hours, in which another schedule does better."""
        mine, theirs = self.best.commitment, other.commitment
        gain_usd = self.best.hourly_usd - other.hourly_usd
        spells, differs = [], (mine.committed != theirs.committed).any(axis=0)
        for different, run in groupby(range(len(differs)), differs.__getitem__):
            hours = list(run)
            spells += [range(hours[0], hours[-1] + 1)] * bool(different)
        singles = [range(t, t + 1) for t in range(HOURS_PER_DAY) if mine.of(t) != theirs.of(t)]
        ordered = sorted(spells, key=lambda hours: -gain_usd[hours].sum()) + singles
        return [hours for hours in ordered if gain_usd[hours].sum() > 0]

    def _commitments(self) -> Iterator[tuple[Commitment, bool]]:
        """Each, and whether it is so close to the best that only the whole is of interest."""
        window, model = self._window, self._model
        # The cuts that led here may have overshot, and new ones at the edge take that back.
        yield from ((each, False) for each in self._ordered(self.best.commitment))
        if can_enumerate(window, model):
            share = 1 - model.security.exact_margin
            for sheltered in {False, model.security.contingencies == "largest"}:
                whole = with_every_fleet(window, model, self.best.points, share, sheltered)
                yield from ((each, False) for each in self._dive(whole))
        before = None
        while before is not self.best:
            before, misses = self.best, 0
            while misses < _tuning.DIVES:
                last, tried = self.best, len(self._tried)
                yield from ((e, False) for e in self._dive(with_rows(window, self._general_rows())))
                if self.best.insecure:  # the safest commitment, unless some unit does harm
                    everything = Commitment(window.upper[window.matrix.columns["on"]] > 0.5)
                    yield from ((each, False) for each in self._ordered(everything))
                misses = 0 if self.best is not last else misses + 1
                if len(self._tried) == tried:
                    break
            yield from ((each, True) for each in self._neighbours())

    def _ordered(self, commitment: Commitment) -> Iterator[Commitment]:
        """Where only the largest unit trips, a unit may also stay below another."""
        yield commitment
        if self._model.security.contingencies == "largest":
            yield replace(commitment, leaders=dict.fromkeys(range(HOURS_PER_DAY), ANY_LEADER))

    def _dive(self, window: Window) -> Iterator[Commitment]:
        small = len(window.matrix.thermal) <= _tuning.MOST_BRANCHED
        relaxation = Relaxation(
            self._with_whole_statuses(window), self.best.commitment.committed, self._meter
        )
        if found := commit(relaxation, thorough=small)[0]:
            yield from self._read(window, found.x)

    def _with_whole_statuses(self, window: Window) -> Window:
        """Those of a few batteries and inverters. Where there are many, `_read` rounds them."""
        if np.count_nonzero(self._model.switchable) > _tuning.NEAR_UNITS:
            return window
        online = np.setdiff1d(window.matrix.columns["online"], [len(window.lower) - 1])
        whole = np.union1d(window.matrix.whole, online)
        return replace(window, matrix=replace(window.matrix, whole=whole))

    def _read(self, window: Window, x: Floats) -> Iterator[Commitment]:
        """The commitment of a solution. A status that no cut weighs is left to the dispatch."""
        columns = window.matrix.columns
        committed, online = x[columns["on"]] > 0.5, x[columns["online"]].T > 0.5
        if self._model.switchable.any():
            hours = [t for t in range(HOURS_PER_DAY) if self._binding[t] or "fleet" in columns]
            yield from self._ordered(Commitment(committed, {t: online[t] for t in hours}))
        yield from self._ordered(Commitment(committed))

    def _general_rows(self) -> list[Rows]:
        """The caps that have bound, each moving with the statuses of the units."""
        rows, leaders = [], self.best.commitment.leaders
        for hour, cuts in self._binding.items():
            led = [cut for cut in cuts if cut.contingency == leaders.get(hour, cut.contingency)]
            rows += [self._general_row(cut, led) for cut in led]
        for cut in self.best.plan.shadow_usd_per_mwh:
            if cut.kind == "order":  # it lapses if the leader stops
                most_mw, status = self._model.largest_mw(cut.breach.hour), cut.terms.status
                lapse = most_mw[cut.contingency] * status[[cut.leader]]
                upper = cut.row.upper + lapse.sum()
                rows.append(Rows(cut.row.a + lapse, cut.row.lower, upper))
        return rows

    def _general_row(self, cut: Proposal, others: list[Proposal]) -> Rows:
        """Its steps are raised where they would forbid what is known to be secure."""
        window, model, at, k = self._window, self._model, cut.breach.point, cut.contingency
        on, sensitivity = window.matrix.columns["on"][:, at.hour], cut.sensitivity
        free = window.lower[on] < window.upper[on]
        free |= model.switchable & (model.available_mw[at.hour] > 0)
        most_mw, sign = model.largest_mw(at.hour)[k], np.where(at.online, -1.0, 1.0)
        gains_mw = sign * sensitivity.steps_mw(np.flatnonzero(free))
        # Room above the largest loss is worth nothing, and would let a fraction of a machine do.
        gains_mw = gains_mw.clip(max=max(most_mw - cut.limit_mw, 0) - gains_mw.clip(max=0).sum())
        known = [(c.breach.point, min(c.limit_mw, most_mw)) for c in others if c.contingency == k]
        if not model.violations(best := self.best.points[at.hour]):
            known.append((best, model.loss_mw(best)[k] * (k in model.contingencies(best))))
        margin_mw = sensitivity.violation.safe_mw - cut.limit_mw
        for point, safe_mw in known:
            switched = free & (point.online != at.online)
            lack_mw = safe_mw + margin_mw - sensitivity.safe_mw_at(point) - gains_mw @ switched
            if lack_mw > 0 and safe_mw and switched.any():
                gains_mw += switched * lack_mw / switched.sum()
        steps_mw = sign * gains_mw
        if model.is_trip(k) and free[k]:  # once the unit is off, the cap must ask for nothing
            steps_mw[k] = cut.limit_mw - sensitivity.counted_mw(at) + gains_mw.clip(max=0).sum()
        return ResponseCut().moving(cut, steps_mw)

    def _neighbours(self) -> Iterator[Commitment]:
        """The best commitment with one change each. They follow the best as it moves."""
        for hour in range(HOURS_PER_DAY):
            yield from self._changes_in(hour)
        on, committed = self._outer.window.matrix.columns["on"], self.best.commitment.committed
        saving_usd = np.where(committed, 1, -1) * self.best.plan.solution.reduced_costs[on]
        changes = []
        for g in self._window.matrix.thermal.tolist():
            for status, run in groupby(range(committed.shape[1]), committed[g].__getitem__):
                spell = list(run)
                for hours in {tuple(spell), (spell[0],), (spell[-1],)}:
                    changes.append((-saving_usd[g, list(hours)].sum(), g, hours, not status))
        for _, g, hours, status in sorted(changes):
            best = self.best.commitment
            committed = best.committed.copy()
            committed[g, list(hours)] = status
            leaders = best.leaders | {t: ANY_LEADER for t in hours if t in best.leaders}
            yield Commitment(committed, best.online, leaders)

    def _changes_in(self, hour: int) -> Iterator[Commitment]:
        """In an hour that security holds back: switch a battery or inverter, or change leader."""
        shadow, model = self.best.plan.shadow_usd_per_mwh, self._model
        binding = [cut for cut, usd in shadow.items() if cut.breach.hour == hour and usd > 0.01]
        if not binding:
            return
        point, bus = self.best.points[hour], binding[0].breach.violation.bus
        units = np.flatnonzero(model.switchable & (model.available_mw[hour] > 0))
        for g in model.by_nearness(units, bus)[: _tuning.NEAR_UNITS].tolist():
            best = self.best.commitment
            online = self.best.points[hour].online & model.switchable
            online[g] = not online[g]
            yield replace(best, online=best.online | {hour: online})
        if model.security.contingencies == "largest":
            for leader in (*self._dispatcher.leaders(point)[:3], None):
                best = self.best.commitment
                leaders = {t: g for t, g in best.leaders.items() if t != hour}
                yield replace(best, leaders=leaders | ({} if leader is None else {hour: leader}))


def work_to_improve(window: Window, cost_usd: float, least_usd: float) -> float:
    """What a search for a cheaper schedule may spend. Zero if that would not pay for one dive."""
    percent = 100 * (cost_usd - least_usd) / max(abs(cost_usd), 1)
    dive = _tuning.WORK_PER_DIVE_STATUS * len(window.matrix.thermal) * window.matrix.hours
    work = min(_tuning.WORK_PER_PERCENT * percent, _tuning.MOST_WORK + _tuning.DIVES * dive)
    return work if work >= dive else 0.0
