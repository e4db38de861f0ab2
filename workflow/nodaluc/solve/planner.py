"""A window re-solved under a changing set of cuts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nodaluc.case.model import Bools, Floats
from nodaluc.schedule.matrix import Rows
from nodaluc.schedule.window import Window
from nodaluc.solve.cuts import Proposal
from nodaluc.solve.dispatch import Solution, dispatch
from nodaluc.solve.dive import dive
from nodaluc.solve.relaxation import Relaxation

_WORTH_A_DIVE = 0.005
"""Search for a new commitment once cuts have raised the cost of the old one by this share."""
_SLACK_MWH = 1e-4


@dataclass(frozen=True, eq=False)
class Plan:
    """A solution under some cuts."""

    solution: Solution
    committed: Bools
    """[unit, hour]"""
    shadow_usd_per_mwh: dict[Proposal, float]
    """For each cut that was enforced."""
    searched_usd: float
    """What the commitment cost when it was chosen."""
    proven_usd: float | None = None
    """A MILP solver's lower bound, under the cuts that it was given."""
    timed_out: bool = False


class Planner:
    """Keeps the commitment while that is cheap, and dives for a new one when it is not."""

    def __init__(self, window: Window, committed: Bools, slack_mwh: float) -> None:
        """`slack_mwh` is what the window needs without cuts. No plan may use more."""
        self.window = window
        self.relaxation = Relaxation(window, committed)
        self._allowed_slack_mwh = slack_mwh + _SLACK_MWH
        self._numbers: dict[Rows, int] = {}
        self._enforced: dict[Rows, None] = {}

    def first(self, committed: Bools) -> Plan | None:
        """The plan without cuts, given the dive's commitment."""
        return self.keep(committed, [])

    def replan(self, last: Plan, cuts: Sequence[Proposal]) -> Plan | None:
        """A plan under these cuts, or None if they are infeasible or push it into slack."""
        kept = self.keep(last.committed, cuts, last.searched_usd)
        if kept and kept.solution.value <= last.searched_usd + _WORTH_A_DIVE * abs(
            last.searched_usd
        ):
            return kept
        found = self.search(cuts)
        if kept and (found is None or kept.solution.value <= found.value):
            return Plan(kept.solution, kept.committed, kept.shadow_usd_per_mwh, kept.solution.value)
        return self.keep(self.commitment(found), cuts, found.value) if found else None

    def keep(
        self,
        committed: Bools,
        cuts: Sequence[Proposal],
        searched_usd: float | None = None,
        charging: Bools | None = None,
    ) -> Plan | None:
        """The cheapest dispatch of a commitment, under the cuts that apply to it."""
        rows = {cut: cut.row for cut in cuts if cut.applies_to(committed)}
        self._enforce(list(rows.values()))
        solution = dispatch(self.relaxation, committed, charging)
        if solution is None or self.needs_slack(solution.x):
            return None
        shadow = {cut: abs(float(solution.duals[self._numbers[row]])) for cut, row in rows.items()}
        return Plan(solution, committed, shadow, searched_usd or solution.value)

    def search(self, cuts: Sequence[Proposal]) -> Solution | None:
        """A dive under the cuts."""
        if not self.possible(cuts):
            return None
        solution, _ = dive(self.relaxation, thorough=False)
        return None if solution is None or self.needs_slack(solution.x) else solution

    def possible(self, cuts: Sequence[Proposal]) -> bool:
        """Whether the LP relaxation can meet the cuts without more slack."""
        self._enforce([cut.general_row for cut in cuts])
        self.relaxation.release()
        return self.relaxation.solve() < np.inf and not self.needs_slack(self.relaxation.x)

    def commitment(self, solution: Solution) -> Bools:
        """A solution's commitment, by [unit, hour]."""
        return solution.x[self.window.matrix.columns["on"]] > 0.5

    def needs_slack(self, x: Floats) -> bool:
        """Whether a solution uses more slack than the window does without cuts."""
        columns = self.window.matrix.columns
        used = sum(x[columns[name]].sum() for name in ("unserved", "surplus"))
        return bool(used > self._allowed_slack_mwh)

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
