"""The most secure plan so far, and a last search for a better one when no cut helps."""

from dataclasses import dataclass, field

from nodaluc.settings.dynamics import Limits
from nodaluc.solve.cuts.cutter import Breach, Cutter, Proposal
from nodaluc.solve.cuts.planner import Plan, Planner

_HALVINGS = 6
_ROUNDS_A_TRY = 12
_CLOSE = 0.01
"""The search for a limit that can be met ends within this share of one that could not."""


@dataclass(eq=False)
class Search:
    """One day's cuts, and every plan that they led to."""

    planner: Planner
    cutter: Cutter
    cuts: list[Proposal]
    rounds: int
    _judged: list[tuple[Plan, list[Breach]]] = field(default_factory=list)

    @property
    def best(self) -> tuple[Plan, list[Breach]]:
        """The plan with the fewest insecure hours, and then the one least far past its limits."""
        return min(self._judged, key=lambda judged: self._insecurity(judged[1]))

    def judge(self, plan: Plan) -> list[Breach]:
        """A plan's breaches of the run's limits."""
        self._judged.append((plan, self.cutter.breaches_in(plan.solution.x)))
        return self._judged[-1][1]

    def record(self, cuts: list[Proposal]) -> None:
        """Count a round."""
        self.rounds += 1
        for cut in cuts:
            cut.round = self.rounds
        self.cuts += cuts

    def make_the_best_of_it(self) -> None:
        """Drop the cuts of the hours that are lost, and cap their trips anew.

        The aim is the tightest limits that those hours can keep. A cut on headroom is right only
        near the plan that it was made for, so there the run's own are tried from each better plan.
        """
        retry, unmet = self.cutter.checker.dynamics.headroom, 1.0
        if not retry and self.cutter.security.on_insecure == "fail":
            return
        tried = None
        for _ in range(_HALVINGS):
            if retry and self.best[0] is not tried:
                tried = self.best[0]
                self._try(1.0)
            if not (breaches := self.best[1]) or self.planner.spent > 2:
                return
            met = min(self._insecurity(breaches)[1], 10 * unmet + 100)
            if met < (1 + _CLOSE) * unmet:
                return
            factor = max(met / 1.5, (met * unmet) ** 0.5)  # a modest aim is the likeliest to work
            unmet = unmet if self._try(factor) else factor

    def _try(self, factor: float) -> bool:
        """Whether the lost hours can keep limits that allow so many times as much."""
        (plan, breaches), security = self.best, self.cutter.security
        lost, eased = {breach.hour for breach in breaches}, self._eased(factor)
        exact = security.model_copy(update={"cut": "exact"})
        cutter = Cutter(self.cutter.window, self.cutter.checker, exact, dict.fromkeys(lost, eased))
        cuts = [
            cut
            for cut in self.cuts
            if cut.breach.hour not in lost and cut.cutter is self.cutter
            if cut in plan.shadow_usd_per_mwh
        ]
        for _ in range(_ROUNDS_A_TRY):
            if not (breaches := cutter.breaches_in(plan.solution.x)):
                return True
            new = [cutter.candidates(breach)[0] for breach in breaches]
            if (found := self.planner.replan(plan, cuts + new)) is None:
                break
            for cut in new:
                cut.fallback = security.cut != "exact" and cut.kind != "headroom"
            self.record(new)
            self.judge(plan := found)
            cuts += new
        return False

    def _eased(self, factor: float) -> Limits:
        limits, nominal_hz = self.cutter.security.limits, self.cutter.checker.dynamics.nominal_hz

        def lower(hz: float) -> float:
            return max(nominal_hz - factor * (nominal_hz - hz), 1e-3) if factor > 1 else hz

        return Limits(
            nadir_hz=limits.nadir_hz and lower(limits.nadir_hz),
            settled_hz=limits.settled_hz and lower(limits.settled_hz),
            rocof_hz_s=limits.rocof_hz_s and factor * limits.rocof_hz_s,
            bus_nadir_hz={bus: lower(hz) for bus, hz in limits.bus_nadir_hz.items()},
            bus_rocof_hz_s={bus: factor * hz_s for bus, hz_s in limits.bus_rocof_hz_s.items()},
        )

    def _insecurity(self, breaches: list[Breach]) -> tuple[float, ...]:
        """The insecure hours, then how many times its limit each trip takes, the worst first."""
        nominal_hz, shares = self.cutter.checker.dynamics.nominal_hz, []
        for violation in (breach.violation for breach in breaches):
            zero = 0.0 if violation.quantity == "rocof" else nominal_hz
            shares.append(round((violation.value - zero) / (violation.limit - zero), 6))
        return len({breach.hour for breach in breaches}), *sorted(shares, reverse=True)
