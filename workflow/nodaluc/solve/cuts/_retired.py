"""Released names of this package that nothing here uses. `nodaluc.moved` leads to them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from nodaluc.case.model import Bools, Floats, Ints
from nodaluc.frequency.check import Checker, Violation
from nodaluc.settings.dynamics import Limits
from nodaluc.settings.solve import Security
from nodaluc.solve.cuts._incumbent import Incumbent
from nodaluc.solve.cuts._model import FrequencyModel, OperatingPoint
from nodaluc.solve.cuts._sensitivity import Sensitivity
from nodaluc.solve.cuts.cutter import Cutter, InsecureHour, Proposal
from nodaluc.solve.cuts.planner import Plan, Planner

Breach = InsecureHour


def kept_hours(
    checker: Checker,
    day: int,
    committed: Bools,
    p_mw: Floats,
    charge_mw: Floats | None = None,
    soc_mwh: Floats | None = None,
) -> tuple[Bools, Floats]:
    """Who responds in each of a day's hours, and its headroom, from its window's [hour, unit]."""
    points = FrequencyModel(checker, Security(), day).points(committed, p_mw, charge_mw, soc_mwh)
    held_mw = [point.held_mw[: len(point.p_mw)] for point in points]
    return np.array([point.online for point in points]), np.array(held_mw)


def online_in_kept_hours(checker: Checker, day: int, committed: Bools, p_mw: Floats) -> Bools:
    """Who responds in each of a day's hours, given its window's [hour, unit] arrays."""
    return kept_hours(checker, day, committed, p_mw)[0]


@dataclass(frozen=True, eq=False)
class Worth:
    """The sensitivities of a unit's safe output. `most_mw` is the most headroom that counts."""

    checker: Checker
    limits: Limits
    online: Bools
    p_mw: Floats
    room_mw: Floats
    most_mw: Floats
    violation: Violation

    @cached_property
    def _sensitivity(self) -> Sensitivity:
        point = OperatingPoint(0, self.online, self.online, self.p_mw, self.room_mw)
        model = FrequencyModel(self.checker, Security(limits=self.limits))
        return Sensitivity(model, point, self.violation)

    @cached_property
    def of_headroom(self) -> Floats:
        """[unit]: MW of safe output for each MW of headroom."""
        return np.where(self.most_mw > 0, self._sensitivity.slopes.clip(min=0), 0.0)

    def of_machines(self, free: Ints) -> Floats:
        """[unit]: what each of these adds by being online."""
        return self._sensitivity.steps_mw(free).clip(min=0)

    slopes, steps_mw = property(lambda self: self.of_headroom), of_machines


@dataclass(eq=False)
class Search:
    """One day's cuts, and every plan that they led to."""

    planner: Planner
    cutter: Cutter
    cuts: list[Proposal]
    rounds: int
    _judged: list[tuple[Plan, list[InsecureHour]]] = field(default_factory=list)

    @property
    def best(self) -> tuple[Plan, list[InsecureHour]]:
        """The plan with the fewest insecure hours, and then the one least far past its limits."""

        def insecurity(found: list[InsecureHour]) -> tuple[int, float]:
            over_mw = sum(each.violation.p_mw - each.violation.safe_mw for each in found)
            return len({each.hour for each in found}), over_mw

        return min(self._judged, key=lambda judged: insecurity(judged[1]))

    def judge(self, plan: Plan) -> list[InsecureHour]:
        """A plan's insecure contingencies."""
        self._judged.append((plan, self.cutter.breaches_in(plan.solution.x)))
        return self._judged[-1][1]

    def record(self, cuts: list[Proposal]) -> None:
        """Count a round."""
        self.rounds += 1
        for cut in cuts:
            cut.round = self.rounds
        self.cuts += cuts

    def make_the_best_of_it(self) -> None:
        """Look for the safest schedule."""
        plan = self.best[0]
        incumbent = Incumbent(self.planner, self.cutter, plan, plan.solution.value)
        incumbent.search(incumbent.needs_securing)
        plan, cuts = incumbent.plan()
        self.record(cuts)
        self.judge(plan)
