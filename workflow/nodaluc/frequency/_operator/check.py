"""Is a schedule secure under a run's rules? Runs, `assess`, `explain` and the audit ask here."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from nodaluc.case.model import Bools, Floats, Ints
from nodaluc.frequency._core.worst import no_contingency, record_worst, worst_of
from nodaluc.frequency._operator.hours import Hours, held_mw
from nodaluc.frequency._operator.judge import HourJudge
from nodaluc.frequency._operator.response import Response
from nodaluc.frequency.check import Checker
from nodaluc.frequency.results import Assessment
from nodaluc.settings._operator.simple_rules import non_synchronous_share
from nodaluc.settings.dynamics import Limits
from nodaluc.settings.solve import Security


class RuleChecker:
    """`Checker`, widened to a run's events and services. A contingency is given by its number."""

    def __init__(self, checker: Checker, security: Security) -> None:
        self.checker, self.response = checker, Response(checker, security)
        self.numbered, self.offers = self.response.numbered, self.response.offers
        self._which = security.contingencies

    @cached_property
    def proportional(self) -> bool:
        """Whether each response is proportional to the size, and depends only on who is online."""
        fixed = all(event.loss_mw is not None for event in self.numbered.events)
        return self.checker.dynamics.linear and fixed and not self.response.steps_trips

    @cached_property
    def sees_rises(self) -> bool:
        """Whether it works out each hour's zenith."""
        numbered = self.numbered
        return self.response.steps_trips or bool(numbered.possible[numbered.first + 1 :: 2].any())

    def hours(
        self,
        rows: Ints,
        online: Bools,
        p_mw: Floats,
        charge_mw: Floats | None = None,
        soc_mwh: Floats | None = None,
        link_mw: Floats | None = None,
        service_mw: Floats | None = None,
        available_mw: Floats | None = None,
    ) -> Hours:
        """From a schedule's arrays by hour, which are these rows of the case's series."""
        case, count = self.checker.case, len(rows)
        charge_mw = np.zeros(p_mw.shape) if charge_mw is None else charge_mw
        soc_mwh = np.full(p_mw.shape, np.nan) if soc_mwh is None else soc_mwh
        link_mw = np.zeros((count, len(case.links))) if link_mw is None else link_mw
        service_mw = np.zeros((count, len(self.offers))) if service_mw is None else service_mw
        available_mw = case.available_mw[rows] if available_mw is None else available_mw
        given = online, p_mw, available_mw, charge_mw, soc_mwh, service_mw
        held = held_mw(self.checker, self.offers, *given)
        return Hours(online, p_mw, charge_mw, held, case.load_mw[rows], link_mw)

    def contingencies(self, hour: Hours) -> Ints:
        """Those that an hour must survive."""
        trips = self.checker.contingencies(hour.p_mw, self._which)
        return np.append(trips, self.numbered.events_in(hour)) if self.numbered.events else trips

    def judge(self, hour: Hours, limits: Limits) -> HourJudge:
        """An hour's contingencies against the limits."""
        return HourJudge(self.response, hour, limits)

    def assess(self, hours: Hours) -> Assessment:
        """The worst of each hour. `Checker.secure` gives the verdict on it."""
        checker = self.checker
        if self.numbered.events or self.response.steps_trips:
            found = no_contingency(checker, hours.online, hours.headroom_mw)
            for at in range(len(hours)):
                self._record(found, at, hours[at])
        else:
            found = checker.assess(hours.online, hours.p_mw, self._which, hours.headroom_mw)
        demand_mw = hours.load_mw.sum(axis=1) + hours.charge_mw.sum(axis=1)
        share = non_synchronous_share(checker.case, hours.p_mw, demand_mw)
        return replace(found, non_synchronous_share=share)

    def room_mw(self, hour: Hours, k: int) -> float:
        """What outlasts a contingency on its side: the units' room, and the services that last."""
        sign, gone = self.numbered.sign(k), self.numbered.leaving(k)
        room_mw = np.delete(hour.headroom_mw if sign >= 0 else hour.footroom_mw, gone).sum()
        stay = [
            o.service.sign == sign and o.service.lasts and o.unit not in gone for o in self.offers
        ]
        return float(room_mw + hour.service_mw[np.array(stay, dtype=bool)].sum())

    def _record(self, found: Assessment, at: int, hour: Hours) -> None:
        ks, nominal_hz = self.contingencies(hour), self.checker.dynamics.nominal_hz
        if self.sees_rises:
            found.zenith_hz[at] = found.settled_max_hz[at] = nominal_hz
        if not len(ks):
            return
        size_mw, buses = self.numbered.size_mw(hour)[ks], self.numbered.bus[ks]
        effects = self.response.effects(hour, ks, size_mw)
        signs = np.array([self.numbered.sign(k) for k in ks.tolist()])
        record_worst(found, at, effects, ks, buses, np.where(signs < 0, -size_mw, size_mw))
        if self.sees_rises:
            worst, found.zenith_bus[at] = worst_of(effects.rise_hz, buses, size_mw)
            found.zenith_tripped[at] = ks[worst]
            found.zenith_hz[at] += effects.rise_hz[worst, found.zenith_bus[at]]
            found.settled_max_hz[at] -= effects.settled_dip_hz.min()
        room_mw = np.array([self.room_mw(hour, k) for k in ks.tolist()])
        short_mw = size_mw - room_mw
        if (signs > 0).any():
            tightest = np.where(signs > 0, short_mw, -np.inf).argmax()
            found.headroom_mw[at] = room_mw[tightest]
            found.headroom_short_mw[at] = max(short_mw[tightest], 0.0)
        found.footroom_short_mw[at] = short_mw[signs < 0].max(initial=0.0)
