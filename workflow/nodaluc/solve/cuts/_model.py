"""All that the search knows of the frequency model, which it treats as a black box.

A contingency is a number: that of the unit that trips, or a higher one for an event. Its size, the
loss, is a linear expression of the schedule. What else helps is who is online, and what is held for
it, such as headroom.
"""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from nodaluc.case.model import HOURS_PER_DAY, Bools, Floats, Ints
from nodaluc.frequency._operator.check import RuleChecker
from nodaluc.frequency._operator.hours import Hours
from nodaluc.frequency._operator.judge import HourJudge
from nodaluc.frequency.check import Assessment, Checker, Violation
from nodaluc.schedule.matrix import Rows
from nodaluc.schedule.window import Window, _tidy, read_decisions, read_storage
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
    """Each unit's headroom and, where they matter, each one's downward room and each service."""
    charge_mw: Floats | None = None
    link_mw: Floats | None = None
    """By link."""

    @cached_property
    def key(self) -> bytes:
        """Equal for points that the frequency model cannot tell apart, but by their load."""
        arrays = self.online, self.p_mw, self.held_mw, self.charge_mw, self.link_mw
        return b"".join(array.tobytes() for array in arrays if array is not None)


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
    changes_mw: dict[Hashable, float] = field(default_factory=dict, repr=False)
    """By fleet, contingency and unit: what switching that unit does to the safe size."""
    _assessed: dict[Hashable, Assessment] = field(default_factory=dict, repr=False)
    _violations: dict[Hashable, list[Violation]] = field(default_factory=dict, repr=False)

    @cached_property
    def rules(self) -> RuleChecker:
        """The check, with the run's events and services."""
        return RuleChecker(self.checker, self.security)

    @cached_property
    def held_units(self) -> Ints:
        """The unit that each entry of `held_mw` belongs to, or -1 for a block of load."""
        units = list(range(len(self.checker.case.units)))
        further = [*units, *(offer.unit for offer in self.rules.offers)]
        return np.array(units + further * self.rules.sees_rises, dtype=np.int64)

    @property
    def linear(self) -> bool:
        """Whether the response is proportional to the loss, and depends only on who is online."""
        return self.rules.proportional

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
        link_mw: Floats | None = None,
        service_mw: Floats | None = None,
    ) -> list[OperatingPoint]:
        """Those of the kept hours, from a window's arrays by hour."""
        kept, rows = slice(HOURS_PER_DAY), np.arange(HOURS_PER_DAY) + (self.day - 1) * HOURS_PER_DAY
        rest = [None if a is None else a[kept] for a in (charge_mw, soc_mwh, link_mw, service_mw)]
        online = self.checker.online(committed[kept], p_mw[kept], self.available_mw, rest[1])
        hours = self.rules.hours(rows, online, p_mw[kept], *rest)
        given = online, committed[kept], hours.p_mw, hours.held_mw[:, : len(self.held_units)]
        by_hour = zip(*given, hours.charge_mw, hours.link_mw, strict=True)
        return [OperatingPoint(hour, *arrays) for hour, arrays in enumerate(by_hour)]

    def points_in(self, window: Window, x: Floats) -> list[OperatingPoint]:
        """Those of a solution of the window."""
        given = *read_decisions(window, x), *read_storage(window, x), *_read_rules(window, x)
        return self.points(*given)

    def fleet_key(self, point: OperatingPoint) -> Hashable:
        """Equal for points that differ only in what the losses are and in what is held."""
        return (point.online & self.responds).tobytes(), self._own_hour(point)

    def switched(self, point: OperatingPoint, unit: int) -> OperatingPoint:
        """The point with one more unit, at its minimum output, or with one fewer.

        Its whole range counts as downward room too, since a schedule may run it anywhere.
        """
        online, p_mw, held_mw = point.online.copy(), point.p_mw.copy(), point.held_mw.copy()
        online[unit] = not online[unit]
        p_mw[unit] = online[unit] * self.checker.case.units[unit].p_min_mw
        room_mw = self.checker.headroom_mw(online, p_mw, self.available_mw[point.hour])
        held_mw[unit : 2 * len(online) : len(online)] = room_mw[unit]
        return replace(point, online=online, p_mw=p_mw, held_mw=held_mw)

    def levers(self, point: OperatingPoint, contingency: int | None = None) -> Ints:
        """The entries of `held_mw` that the schedule can move, and that act on a contingency."""
        checker, rules, limits = self.checker, self.rules, self.security.limits
        up = point.online & (checker.responders.droop_mw_per_hz > 0) & checker.dynamics.headroom
        up[checker.case.with_mode("fixed")] = False
        down = up.copy()
        down[checker.case.with_mode("storage")] &= bool(limits.zenith_hz or limits.settled_max_hz)
        sides = np.concatenate([1 * up, -1 * down, [o.service.sign for o in rules.offers]])
        sides = sides[: len(point.held_mw)]
        if contingency is not None:
            sides[np.isin(self.held_units[: len(sides)], self.leaving(contingency))] = 0
            sides[sides == -rules.numbered.sign(contingency)] = 0
        return np.flatnonzero(sides)

    def by_nearness(self, units: Ints, bus: int) -> Ints:
        """Units, or entries of `held_mw`, from the electrically nearest to a bus."""
        buses = [*np.tile(self.checker.case.unit_bus, 2), *(o.bus for o in self.rules.offers)]
        distance = self.checker.saturating.distance_pu[bus, np.take(buses, units)]
        return units[np.argsort(distance, kind="stable")]

    # Contingencies

    @cached_property
    def possible(self) -> Ints:
        """Every contingency that some schedule could have to survive."""
        possible = np.flatnonzero(self.rules.numbered.possible)
        first = self.rules.numbered.first if self.security.contingencies == "none" else 0
        return possible[possible >= first]

    def contingencies(self, point: OperatingPoint) -> Ints:
        """Those that this point must survive."""
        return self.rules.contingencies(self._hour(point))

    def is_trip(self, contingency: int) -> bool:
        """Whether it is the trip of the one unit that has its number."""
        return contingency < len(self.checker.case.units)

    def leaving(self, contingency: int) -> list[int]:
        """The units that go with it."""
        return self.rules.numbered.leaving(contingency)

    def name(self, contingency: int) -> str:
        """As `cuts.parquet` gives it."""
        return self.rules.numbered.names[contingency]

    def loss_mw(self, point: OperatingPoint) -> Floats:
        """[contingency]"""
        return self.rules.numbered.size_mw(self._hour(point))

    def largest_mw(self, hour: int) -> Floats:
        """[contingency]: no schedule makes the loss larger."""
        return self.rules.numbered.largest_mw(self.available_mw[hour])

    # Their effects

    def violations(
        self, point: OperatingPoint, among: Iterable[int] | None = None
    ) -> list[Violation]:
        """One for each insecure contingency, the furthest over its safe size first.

        With `among`, only those are simulated, unless the whole answer is at hand.
        """
        key, limits = (point.key, self._own_hour(point)), self.limits(point.hour)
        if key in self._violations or not limits.any:
            return self._violations.get(key, [])
        every = self.contingencies(point)
        tried = every if among is None else np.intersect1d(every, list(among)).astype(np.int64)
        whole, found = len(tried) == len(every), []
        self._count(point, len(tried))
        # Stepping is dear, so its result is kept for the final report.
        cleared = whole and not self.linear and self.checker.secure(self._assess(point), limits)[0]
        if len(tried) and not cleared:
            found = self._judge(point).violations(tried)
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
        self._count(point, len(contingencies))
        return self._judge(point).usage(contingencies, loss_mw)

    def safe_mw(self, point: OperatingPoint, contingency: int, near_mw: float = 0.0) -> float:
        """The largest safe size of a loss, with all else as it is. Infinite if no limit binds."""
        self._count(point, 4)
        return self._judge(point).safe_mw(contingency, near_mw or None)

    def excess_service_mw(self, point: OperatingPoint, violation: Violation) -> Floats | None:
        """[offer]: what must go, if the services themselves cause the violation."""
        return self._judge(point).excess_service_mw(violation)

    def lasting_mw(self, online: Bools, room_mw: Floats | float = np.inf) -> Floats:
        """[unit]: the most that each can give at the lowest frequency that may last."""
        responders = self.checker.responders
        dip_hz = lasting_dip_hz(self.checker.dynamics, self.security.limits)
        damped_hz = 0.0 if self.checker.dynamics.headroom_alone else dip_hz
        damping_mw = responders.damping_mw_per_hz * damped_hz
        return online * (np.minimum(responders.droop_mw(dip_hz), room_mw) + damping_mw)

    def _own_hour(self, point: OperatingPoint) -> int | None:
        """The point's hour, if its limits or its load set it apart from the others."""
        apart = point.hour in self.eased or self.checker.dynamics.load_damping_per_hz
        return point.hour if apart else None

    def _hour(self, point: OperatingPoint) -> Hours:
        case, row = self.checker.case, (self.day - 1) * HOURS_PER_DAY + point.hour
        held_mw = np.zeros(2 * len(case.units) + len(self.rules.offers))
        held_mw[: len(point.held_mw)] = point.held_mw
        charge_mw = np.zeros(len(case.units)) if point.charge_mw is None else point.charge_mw
        link_mw = np.zeros(len(case.links)) if point.link_mw is None else point.link_mw
        return Hours(point.online, point.p_mw, charge_mw, held_mw, case.load_mw[row], link_mw)

    def _judge(self, point: OperatingPoint) -> HourJudge:
        return self.rules.judge(self._hour(point), self.limits(point.hour))

    def _assess(self, point: OperatingPoint) -> Assessment:
        if (key := (point.key, self._own_hour(point))) not in self._assessed:
            self._assessed[key] = self._assess_anew([point])
        return self._assessed[key]

    def _assess_anew(self, points: list[OperatingPoint]) -> Assessment:
        return self.rules.assess(Hours.of([self._hour(point) for point in points]))

    def _count(self, point: OperatingPoint, simulations: int) -> None:
        devices = int(np.count_nonzero(point.online & self.responds))
        stepped = (8 + devices // 4 + devices**2 // 100) * (4 if self.checker.own_models else 1)
        self.work += simulations * (1 if self.linear else stepped)


class Terms:
    """One hour's losses, what it holds and who is online, as linear expressions of a window."""

    def __init__(self, window: Window, model: FrequencyModel, hour: int) -> None:
        matrix, case = window.matrix, window.case
        self._width, columns = len(matrix.cost), matrix.columns
        output = matrix.expressions["output"][hour :: matrix.hours]
        on = self._picking(columns["on"][:, hour])
        available_mw = case.available_mw[(window.day - 1) * HOURS_PER_DAY + hour]
        top_mw = np.minimum(available_mw, model.checker.responders.ceiling_mw)
        mode = np.array([unit.mode for unit in case.units])
        held = (
            sparse.diags_array(top_mw) @ on
            - sparse.diags_array(1.0 * (mode != "storage")) @ output
            + self._picking(columns["store_reserve"][:, hour])
        )
        status = on + self._picking(columns["online"][:, hour]) if "online" in columns else on
        excess = self._picking(columns["excess"][[hour]] if "excess" in columns else np.full(1, -1))
        numbered, pick = model.rules.numbered, self._picking
        net = output - pick(columns["charge"][:, hour])
        events = numbered.of_units @ net + numbered.of_links @ pick(columns["link"][:, hour])
        self.loss, self.status, self.excess = sparse.vstack([output, events], "csr"), status, excess
        self.fixed_loss_mw = np.append(np.zeros(len(mode)), numbered.fixed_mw)
        self.held, self.fixed_held_mw = held, np.zeros(len(model.held_units))
        self.fixed_held_mw[: len(mode)] = top_mw * (mode == "curtailable")
        if model.rules.sees_rises:
            self.held = self._with_rooms_and_services(window, model, hour, output, on)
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

    def _with_rooms_and_services(
        self,
        window: Window,
        model: FrequencyModel,
        hour: int,
        output: sparse.csr_array,
        on: sparse.csr_array,
    ) -> sparse.csr_array:
        """Headroom, downward room and services. A store's rooms are net of its services already."""
        matrix, units, offers = window.matrix, window.case.units, model.rules.offers
        none = sparse.csr_array((0, self._width))
        services = matrix.expressions.get("service_mw", none)[hour :: matrix.hours]
        up, down = np.zeros((2, len(units), len(offers)))
        for k, offer in enumerate(offers):
            if offer.unit >= 0 and not units[offer.unit].storage:
                (up if offer.service.sign > 0 else down)[offer.unit, k] = 1.0
        footroom = (
            sparse.diags_array([float(not unit.storage) for unit in units]) @ output
            - sparse.diags_array([unit.p_min_mw for unit in units], dtype=float) @ on
            - sparse.csr_array(down) @ services
        )
        if "store_footroom" in matrix.columns:
            footroom += self._picking(matrix.columns["store_footroom"][:, hour])
        headroom = self.held - sparse.csr_array(up) @ services
        return sparse.vstack([headroom, footroom, services], format="csr")

    def _picking(self, columns: Ints) -> sparse.csr_array:
        """A row for each of these columns, which is empty for the dummy."""
        real = np.flatnonzero((columns >= 0) & (columns != self._width - 1))
        entries = np.ones(len(real)), (real, columns[real])
        return sparse.csr_array(entries, shape=(len(columns), self._width))


def _read_rules(window: Window, x: Floats) -> tuple[Floats, Floats | None]:
    """A solution's flows on links and its services, exactly as a schedule stores them."""
    matrix = window.matrix
    service_mw = (
        _tidy(matrix.value("service_mw", x)) if "service_mw" in matrix.expressions else None
    )
    return _tidy(x[matrix.columns["link"]].T), service_mw


def at_most(a: sparse.csr_array, limit: float) -> Rows:
    """One constraint."""
    a.sort_indices()
    return Rows(a, np.array([-np.inf]), np.array([limit], dtype=float))
