"""The kinds of cut. Each turns an insecure contingency into a constraint on its hour."""

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from nodaluc.case.model import Floats
from nodaluc.schedule.extras import MW_PER_MW_OF_OUTPUT, SAFETY
from nodaluc.schedule.matrix import Rows
from nodaluc.solve.cuts._elastic import presence
from nodaluc.solve.cuts._model import at_most

if TYPE_CHECKING:
    from nodaluc.solve.cuts.cutter import Cutter, InsecureHour, Proposal


class CutKind:
    """By default, a cap on the loss that holds for any commitment."""

    of_one_commitment = False
    """Whether the cut is right only for the units that were committed when it was made."""

    def limit_mw(self, cutter: "Cutter", insecure: "InsecureHour") -> float | None:
        """The limit of a new cut. None if it would remove nothing."""
        raise NotImplementedError

    def row(self, cut: "Proposal") -> Rows:
        """The constraint, for a commitment that the cut applies to."""
        return cut.terms.limit(cut.contingency, cut.limit_mw)

    def general_row(self, cut: "Proposal") -> Rows:
        """The constraint, for a search over commitments."""
        return cut.row

    def reachable(self, cut: "Proposal") -> bool:
        """False if it is plain, without an LP, that no schedule can meet the cut."""
        return True


class ThermalCut(CutKind):
    """Equation (14): more thermal output."""

    def limit_mw(self, cutter: "Cutter", insecure: "InsecureHour") -> float | None:
        thermal_mw = insecure.p_mw[cutter.window.case.with_mode("committed")].sum()
        limit_mw = float(cutter.security.thermal_factor * thermal_mw)
        return limit_mw if limit_mw > thermal_mw + 1e-3 else None

    def row(self, cut: "Proposal") -> Rows:
        total = cut.terms.loss[cut.cutter.window.case.with_mode("committed")].sum(axis=0)
        return at_most(sparse.csr_array(-total[None]), -cut.limit_mw)


class CriticalCut(CutKind):
    """Equation (15): less output from the unit that trips."""

    def limit_mw(self, cutter: "Cutter", insecure: "InsecureHour") -> float:
        return cutter.security.critical_factor * insecure.violation.p_mw

    def row(self, cut: "Proposal") -> Rows:
        unit = cut.cutter.window.case.units[cut.contingency]
        must_stop = unit.thermal and cut.limit_mw < unit.p_min_mw
        return cut.terms.limit(cut.contingency, 0.0 if must_stop else cut.limit_mw)

    def reachable(self, cut: "Proposal") -> bool:
        window, g = cut.cutter.window, cut.contingency
        least_mw = float((cut.row.a @ window.lower)[0])
        thermal = window.case.units[g].thermal
        if thermal and least_mw:  # it must be on, and can only have ramped down so far
            ramped_mw = window.state.p_mw[g] - (cut.breach.hour + 1) * thermal.ramp_mw_per_h
            least_mw = max(least_mw, ramped_mw)
        return bool(least_mw <= cut.row.upper[0])


class ExactCut(CutKind):
    """A cap at the largest safe size of the loss."""

    of_one_commitment = True

    def limit_mw(self, cutter: "Cutter", insecure: "InsecureHour") -> float:
        return (1 - cutter.security.exact_margin) * insecure.violation.safe_mw

    def slopes(self, cut: "Proposal") -> Floats:
        """By how much the cap rises with what is held."""
        return np.zeros(len(cut.breach.point.held_mw))

    def row(self, cut: "Proposal") -> Rows:
        return self.moving(cut, np.zeros(len(cut.breach.online)))

    def general_row(self, cut: "Proposal") -> Rows:
        """The cap moves by what each machine, started or stopped alone, would change in it."""
        return self.moving(cut, cut.cutter.worth_mw(cut.breach, cut.limit_mw, cut.worth))

    def moving(self, cut: "Proposal", steps_mw: Floats) -> Rows:
        """The cap, with these steps for each unit that is switched."""
        point, slopes = cut.breach.point, self.slopes(cut)
        limit_mw = cut.limit_mw - slopes @ point.held_mw - steps_mw[point.online].sum()
        return cut.terms.limit(cut.contingency, limit_mw, slopes, steps_mw)


class ResponseCut(ExactCut):
    """The same cap, which rises with the headroom that helps."""

    def slopes(self, cut: "Proposal") -> Floats:
        return cut.sensitivity.slopes * cut.trusts_headroom

    def moving(self, cut: "Proposal", steps_mw: Floats) -> Rows:
        row, matrix, point = (
            super().moving(cut, steps_mw),
            cut.cutter.window.matrix,
            cut.breach.point,
        )
        if not (cut.trusts_headroom and (far := cut.sensitivity.far_slopes).any()):
            return row
        gives = matrix.expressions["response"][cut.breach.hour :: matrix.hours]
        far_mw = cut.sensitivity.counted_mw(point) - cut.sensitivity.slopes @ point.held_mw
        return at_most(row.a - sparse.csr_array(far[None]) @ gives, row.upper[0] - far_mw)


class HeadroomCut(CutKind):
    """The other units must make up the trip, without the slack that the model allows."""

    def limit_mw(self, cutter: "Cutter", insecure: "InsecureHour") -> float:
        return insecure.violation.safe_mw

    def row(self, cut: "Proposal") -> Rows:
        matrix, insecure, g = cut.cutter.window.matrix, cut.breach, cut.contingency
        own = matrix.expressions["response"][[g * matrix.hours + insecure.hour]]
        held = [1.0], matrix.columns["held"][[insecure.hour]], [0, 1]
        a = SAFETY * cut.terms.loss[[g]] + own - sparse.csr_array(held, own.shape)
        # The model counts on units whose output is too small for them to be online.
        return at_most(a, -2 * MW_PER_MW_OF_OUTPUT * insecure.p_mw[~insecure.online].sum())


class StatusCut(CutKind):
    """A battery or an inverter stays online if the limit is above zero, and else offline."""

    def row(self, cut: "Proposal") -> Rows:
        a, least = presence(cut.cutter.window, cut.cutter.model, cut.contingency, cut.breach.hour)
        return at_most(-a, -least - cut.limit_mw) if cut.limit_mw > 0 else at_most(a, least)


class OrderCut(CutKind):
    """Where only the largest unit trips, this unit stays below one whose trip is safe."""

    def row(self, cut: "Proposal") -> Rows:
        terms = cut.terms
        a = terms.loss[[cut.contingency]] - terms.loss[[cut.leader]] - terms.excess
        return at_most(a, cut.limit_mw)


KINDS: dict[str, CutKind] = {
    "thermal": ThermalCut(),
    "critical": CriticalCut(),
    "exact": ExactCut(),
    "response": ResponseCut(),
    "headroom": HeadroomCut(),
    "status": StatusCut(),
    "order": OrderCut(),
}
