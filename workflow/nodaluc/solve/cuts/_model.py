"""All that the search knows of the frequency model, which it treats as a black box.

A contingency is a number: that of the unit that trips. Its size, the loss, is a linear expression
of the schedule. What else helps is who is online, and what is held for it, such as headroom.
"""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from nodaluc.case.model import HOURS_PER_DAY, Bools, Floats, Ints
from nodaluc.frequency.check import Assessment, Checker, Violation
from nodaluc.frequency.judge import Judge
from nodaluc.frequency.model import can_trip
from nodaluc.schedule.matrix import Rows
from nodaluc.schedule.window import Window, read_decisions, read_storage
from nodaluc.settings.dynamics import Limits
from nodaluc.settings.solve import Security
from nodaluc.solve.cuts.holding import lasting_dip_hz


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    """One hour of the window, by unit."""

    hour: int
    online: Bools
    committed: Bools
    p_mw: Floats
    held_mw: Floats
    """What the schedule holds against a loss: each unit's headroom."""

    @cached_property
    def key(self) -> bytes:
        """Equal for points that the frequency model cannot tell apart."""
        return self.online.tobytes() + self.p_mw.tobytes() + self.held_mw.tobytes()


@dataclass(eq=False)
class FrequencyModel:
    """One day's operating points against the run's limits. No point is simulated twice."""

    checker: Checker
    security: Security
    day: int = 1
    eased: dict[int, Limits] = field(default_factory=dict)
    """Limits of some hours, which replace the run's."""
    work: int = 0
    """So far, in the unit of `dive.budget`."""
    _assessed: dict[bytes, Assessment] = field(default_factory=dict, repr=False)
    _violations: dict[Hashable, list[Violation]] = field(default_factory=dict, repr=False)

    @property
    def linear(self) -> bool:
        """Whether the response is proportional to the loss, and depends only on who is online."""
        return self.checker.dynamics.linear

    @cached_property
    def available_mw(self) -> Floats:
        """[hour, unit]"""
        first = (self.day - 1) * HOURS_PER_DAY
        return self.checker.case.available_mw[first : first + HOURS_PER_DAY]

    @cached_property
    def switchable(self) -> Bools:
        """[unit]: the batteries and inverters that respond or not, as the schedule decides."""
        dynamics = self.checker.dynamics
        modes = ("storage", "curtailable") if dynamics.online == "producing" else ("storage",)
        return np.array(
            [
                unit.mode in modes and unit.kind != "condenser" and bool(dynamics.device(unit))
                for unit in self.checker.case.units
            ]
        )

    @cached_property
    def responds(self) -> Bools:
        """[unit]: whether it matters that the unit is online."""
        return np.array([bool(self.checker.dynamics.device(u)) for u in self.checker.case.units])

    def limits(self, hour: int) -> Limits:
        """Those that an hour is held to."""
        return self.eased.get(hour, self.security.limits)

    # Operating points

    def points(
        self,
        committed: Bools,
        p_mw: Floats,
        charge_mw: Floats | None = None,
        soc_mwh: Floats | None = None,
    ) -> list[OperatingPoint]:
        """Those of the kept hours, from a window's arrays [hour, unit]."""
        kept, checker = slice(HOURS_PER_DAY), self.checker
        charge_mw, soc_mwh = (None if a is None else a[kept] for a in (charge_mw, soc_mwh))
        online = checker.online(committed[kept], p_mw[kept], self.available_mw, soc_mwh)
        held_mw = checker.headroom_mw(online, p_mw[kept], self.available_mw, charge_mw, soc_mwh)
        return [
            OperatingPoint(hour, online[hour], committed[hour], p_mw[hour], held_mw[hour])
            for hour in range(HOURS_PER_DAY)
        ]

    def points_in(self, window: Window, x: Floats) -> list[OperatingPoint]:
        """Those of a solution of the window."""
        return self.points(*read_decisions(window, x), *read_storage(window, x))

    def fleet_key(self, point: OperatingPoint) -> Hashable:
        """Equal for points that differ only in what the losses are and in what is held."""
        return (point.online & self.responds).tobytes(), point.hour in self.eased and point.hour

    def switched(self, point: OperatingPoint, unit: int) -> OperatingPoint:
        """The point with one more unit, at its minimum output, or with one fewer."""
        online, p_mw, held_mw = point.online.copy(), point.p_mw.copy(), point.held_mw.copy()
        online[unit] = not online[unit]
        p_mw[unit] = online[unit] * self.checker.case.units[unit].p_min_mw
        room_mw = self.checker.headroom_mw(online, p_mw, self.available_mw[point.hour])
        held_mw[unit] = room_mw[unit]
        return replace(point, online=online, p_mw=p_mw, held_mw=held_mw)

    def levers(self, point: OperatingPoint) -> Ints:
        """The entries of `held_mw` that act on the frequency, and that the schedule can move."""
        checker = self.checker
        movable = point.online & (checker.responders.droop_mw_per_hz > 0)
        movable[checker.case.with_mode("fixed")] = False
        return np.flatnonzero(movable & checker.dynamics.headroom)

    def by_nearness(self, units: Ints, bus: int) -> Ints:
        """Units, or entries of `held_mw`, from the electrically nearest to a bus."""
        distance = self.checker.saturating.distance_pu[bus, self.checker.case.unit_bus[units]]
        return units[np.argsort(distance, kind="stable")]

    # Contingencies

    @cached_property
    def possible(self) -> Ints:
        """Every contingency that some schedule could have to survive."""
        return np.flatnonzero(can_trip(self.checker.case))

    def contingencies(self, point: OperatingPoint) -> Ints:
        """Those that this point must survive."""
        return self.checker.contingencies(point.p_mw, self.security.contingencies)

    def is_trip(self, contingency: int) -> bool:
        """Whether it is the trip of the one unit that has its number."""
        return contingency < len(self.checker.case.units)

    def name(self, contingency: int) -> str:
        """As `cuts.parquet` gives it."""
        return self.checker.case.units[contingency].name

    def loss_mw(self, point: OperatingPoint) -> Floats:
        """[contingency]"""
        return point.p_mw

    def largest_mw(self, hour: int) -> Floats:
        """[contingency]: no schedule makes the loss larger."""
        largest_mw: Floats = self.available_mw[hour]
        return largest_mw

    # Their effects

    def violations(
        self, point: OperatingPoint, among: Iterable[int] | None = None
    ) -> list[Violation]:
        """One for each insecure contingency, the furthest over its safe size first.

        With `among`, only those are simulated, unless the whole answer is at hand.
        """
        key, limits = (point.key, point.hour in self.eased and point.hour), self.limits(point.hour)
        if key in self._violations or not limits.any:
            return self._violations.get(key, [])
        every, which = self.contingencies(point), self.security.contingencies
        tried = every if among is None else np.intersect1d(every, list(among)).astype(np.int64)
        whole, found = len(tried) == len(every), []
        self._count(point, len(tried))
        # Stepping is dear, so its result is kept for the final report.
        cleared = whole and not self.linear and self.checker.secure(self._assess(point), limits)[0]
        if len(tried) and not cleared:
            found = self._judge(point).violations(tried, self.loss_mw(point)[tried], which)
            found.sort(key=lambda violation: violation.safe_mw / violation.p_mw)
            self._count(point, 3 * len(found))
        if whole:
            self._violations[key] = found
        return found

    def assess(self, points: list[OperatingPoint]) -> Assessment:
        """The worst frequencies of these hours."""
        if self.linear:
            return self._assess_anew(points)
        hours = [self._assess(point) for point in points]
        names = [each.name for each in fields(Assessment)]
        return Assessment(**{n: np.concatenate([getattr(h, n) for h in hours]) for n in names})

    def usage(self, point: OperatingPoint, contingencies: Ints, loss_mw: Floats) -> Floats:
        """The share of its tightest limit that each of these losses takes. Secure is up to 1."""
        judge = self._judge(point)
        self._count(point, len(contingencies))
        given = point.online, judge.limits_mw, contingencies, loss_mw
        effects = self.checker.effects(*given, p_mw=point.p_mw)
        with np.errstate(divide="ignore"):
            settling = loss_mw / judge.settling_mw(contingencies)
        used: Floats = np.maximum(judge.used(effects).max(axis=(1, 2)), settling)
        return used

    def safe_mw(self, point: OperatingPoint, contingency: int, near_mw: float = 0.0) -> float:
        """The largest safe size of a loss, with all else as it is. Infinite if no limit binds."""
        self._count(point, 4)
        return self._judge(point).safe_mw(contingency, near_mw or None)

    def lasting_mw(self, online: Bools, room_mw: Floats | float = np.inf) -> Floats:
        """[unit]: the most that each can give at the lowest frequency that may last."""
        responders = self.checker.responders
        dip_hz = lasting_dip_hz(self.checker.dynamics, self.security.limits)
        damping_mw = responders.damping_mw_per_hz * dip_hz
        return online * (np.minimum(responders.droop_mw(dip_hz), room_mw) + damping_mw)

    def _judge(self, point: OperatingPoint) -> Judge:
        room_mw = self.checker.limits_mw(point.held_mw)
        return Judge(self.checker, point.online, room_mw, self.limits(point.hour), point.p_mw)

    def _assess(self, point: OperatingPoint) -> Assessment:
        if point.key not in self._assessed:
            self._assessed[point.key] = self._assess_anew([point])
        return self._assessed[point.key]

    def _assess_anew(self, points: list[OperatingPoint]) -> Assessment:
        online, p_mw, held_mw = (
            np.array([getattr(point, name) for point in points])
            for name in ("online", "p_mw", "held_mw")
        )
        return self.checker.assess(online, p_mw, self.security.contingencies, held_mw)

    def _count(self, point: OperatingPoint, simulations: int) -> None:
        devices = int(np.count_nonzero(point.online & self.responds))
        self.work += simulations * (1 if self.linear else 8 + devices // 4)


class Terms:
    """One hour's losses, what it holds and who is online, as linear expressions of a window."""

    def __init__(self, window: Window, model: FrequencyModel, hour: int) -> None:
        matrix, case = window.matrix, window.case
        self._width, columns = len(matrix.cost), matrix.columns
        output = matrix.expressions["output"][hour :: matrix.hours]
        on = self._picking(columns["on"][:, hour])
        top_mw = np.minimum(model.available_mw[hour], model.checker.responders.ceiling_mw)
        mode = np.array([unit.mode for unit in case.units])
        held = (
            sparse.diags_array(top_mw) @ on
            - sparse.diags_array(1.0 * (mode != "storage")) @ output
            + self._picking(columns["store_reserve"][:, hour])
        )
        status = on + self._picking(columns["online"][:, hour]) if "online" in columns else on
        excess = self._picking(columns["excess"][[hour]] if "excess" in columns else np.full(1, -1))
        self.loss, self.status, self.excess = output, status, excess
        self.fixed_loss_mw = np.zeros(output.shape[0])
        self.held, self.fixed_held_mw = held, top_mw * (mode == "curtailable")
        self._all = sparse.vstack([self.loss, self.held, self.status, excess], format="csr")

    def limit(
        self,
        contingency: int,
        limit_mw: float,
        slopes: Floats | None = None,
        steps_mw: Floats | None = None,
    ) -> Rows:
        """loss <= limit + slopes @ held + steps @ status, and any excess that the window allows."""
        loss = np.zeros(len(self.fixed_loss_mw))
        slopes = np.zeros(len(self.fixed_held_mw)) if slopes is None else slopes
        steps_mw = np.zeros(self.status.shape[0]) if steps_mw is None else steps_mw
        loss[contingency] = 1.0
        a = sparse.csr_array(np.concatenate([loss, -slopes, -steps_mw, [-1.0]])[None]) @ self._all
        return at_most(a, limit_mw + slopes @ self.fixed_held_mw - self.fixed_loss_mw[contingency])

    def _picking(self, columns: Ints) -> sparse.csr_array:
        """A row for each of these columns, which is empty for the dummy."""
        real = np.flatnonzero((columns >= 0) & (columns != self._width - 1))
        entries = np.ones(len(real)), (real, columns[real])
        return sparse.csr_array(entries, shape=(len(columns), self._width))


def at_most(a: sparse.csr_array, limit: float) -> Rows:
    """One constraint."""
    a.sort_indices()
    return Rows(a, np.array([-np.inf]), np.array([limit], dtype=float))
