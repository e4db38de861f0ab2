"""A window re-solved under a changing set of cuts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nodaluc.case.model import Bools, Floats
from nodaluc.schedule.matrix import Rows
from nodaluc.schedule.window import Window
from nodaluc.solve.cuts.cutter import Proposal
from nodaluc.solve.dive.budget import dive_budget
from nodaluc.solve.dive.commit import commit
from nodaluc.solve.dive.dispatch import SLACK_MWH, Solution, dispatch, slack_mw
from nodaluc.solve.dive.relaxation import Relaxation

_WORTH_A_DIVE = 0.005
"""Search for a new commitment once the old one looks dearer than it need be by this share."""


@dataclass(frozen=True, eq=False)
class Plan:
    """A solution under some cuts."""

    solution: Solution
    committed: Bools
    """[unit, hour]"""
    shadow_usd_per_mwh: dict[Proposal, float]
    """For each cut that was enforced."""
    expected_usd: float
    """What a dive is expected to reach under these cuts."""
    proven_usd: float | None = None
    """A MILP solver's lower bound, under the cuts that it was given."""
    timed_out: bool = False
    chosen_by: str = "dive"
    """Who chose the commitment: the dive, or the MILP solver of this name."""


class Planner:
    """Keeps the commitment while that is cheap, and dives for a new one when it is not."""

    def __init__(self, window: Window, committed: Bools, slack_mwh: float) -> None:
        """`slack_mwh` is what the window needs without cuts. No plan may use more."""
        self.window, self.slack_mwh = window, slack_mwh
        self.relaxation = Relaxation(window, committed)
        self._allowed_slack_mwh = slack_mwh + SLACK_MWH
        self.slack_hours: set[int] = set()
        """Where the last solution used slack: a hint at which cuts are impossible."""
        self._gap_usd: float | None = None
        """How far above the LP relaxation the last dive ended."""
        self._numbers: dict[Rows, int] = {}
        self._enforced: dict[Rows, None] = {}

    @property
    def spent(self) -> float:
        """The share of the budget. Past it, no more dives are made; past twice, no more rounds."""
        return self.relaxation.meter.work / dive_budget(self.window)

    def first(self, committed: Bools) -> Plan | None:
        """The plan without cuts, given the dive's commitment."""
        return self.keep(committed, [])

    def replan(self, last: Plan, cuts: Sequence[Proposal]) -> Plan | None:
        """A plan under these cuts, or None if they are infeasible or push it into slack."""
        kept = self.keep(last.committed, cuts, last.expected_usd)
        allowance_usd = _WORTH_A_DIVE * abs(last.expected_usd)
        if self.spent > 1 or (kept and kept.solution.value <= last.expected_usd + allowance_usd):
            return kept
        if self._gap_usd is None:
            self._gap_usd = last.expected_usd - self.bound([])
        bound_usd = self.bound(cuts)
        if bound_usd == np.inf:
            return kept
        # The cuts may cost any commitment as much, and then the bound has risen too.
        if kept and kept.solution.value <= bound_usd + self._gap_usd + allowance_usd:
            return replace(kept, expected_usd=bound_usd + self._gap_usd)
        found, _ = commit(self.relaxation, list(self._enforced), thorough=False)
        if (
            found is None
            or self.needs_slack(found.x)
            or (kept and kept.solution.value <= found.value)
        ):
            plan = kept and replace(kept, expected_usd=kept.solution.value)
        else:
            plan = self.keep(found.x[self.window.matrix.columns["on"]] > 0.5, cuts, found.value)
        if plan:
            self._gap_usd = plan.expected_usd - bound_usd
        return plan

    def proven(self, open_window: Callable[[], Window], committed: Bools) -> Plan | None:
        """A plan of another window to a proven gap, from this start. The dive proves none."""
        return None

    def keep(
        self,
        committed: Bools,
        cuts: Sequence[Proposal],
        expected_usd: float | None = None,
        charging: Bools | None = None,
        like: Floats | None = None,
    ) -> Plan | None:
        """The cheapest dispatch of a commitment, under the cuts that apply to it."""
        rows = {cut: cut.row for cut in cuts if cut.applies_to(committed)}
        self._enforce(list(rows.values()))
        solution = dispatch(self.relaxation, committed, charging, like)
        if solution is None or self.needs_slack(solution.x):
            return None
        shadow = {cut: abs(float(solution.duals[self._numbers[row]])) for cut, row in rows.items()}
        return Plan(solution, committed, shadow, expected_usd or solution.value)

    def bound(self, cuts: Sequence[Proposal]) -> float:
        """The LP relaxation's cost under the cuts. Infinite if they take more slack."""
        self._enforce([cut.general_row for cut in cuts])
        self.relaxation.release()
        value = self.relaxation.solve()
        return np.inf if value < np.inf and self.needs_slack(self.relaxation.x) else value

    def possible(self, cuts: Sequence[Proposal]) -> bool:
        """Whether the LP relaxation can meet the cuts without more slack."""
        return self.bound(cuts) < np.inf

    def needs_slack(self, x: Floats) -> bool:
        """Whether a solution uses more slack than the window does without cuts."""
        used_mw = slack_mw(self.window, x)
        self.slack_hours = set(np.flatnonzero(used_mw > SLACK_MWH).tolist())
        return bool(used_mw.sum() > self._allowed_slack_mwh)

    def _enforce(self, rows: list[Rows]) -> None:
        lp, wanted = self.relaxation.lp, dict.fromkeys(rows)
        for row in self._enforced:
            if row not in wanted:
                lp.set_row_bounds(self._numbers[row], -np.inf, np.inf)
        for row in wanted:
            if row not in self._numbers:
                self._numbers[row] = int(lp.add_rows(row)[0])
            elif row not in self._enforced:
                lp.set_row_bounds(self._numbers[row], -np.inf, row.upper[0])
        self._enforced = wanted
