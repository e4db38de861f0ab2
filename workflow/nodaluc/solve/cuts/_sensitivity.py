"""How the largest safe size of one loss moves with what is held, and with who is online."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from nodaluc.case.model import Floats, Ints
from nodaluc.frequency.check import Violation
from nodaluc.solve.cuts import _tuning
from nodaluc.solve.cuts._model import FrequencyModel, OperatingPoint


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Finite differences at the safe size, which is on the edge of the secure region."""

    model: FrequencyModel = field(repr=False)
    point: OperatingPoint
    violation: Violation
    _switched_mw: dict[int, float] = field(default_factory=dict, repr=False)

    @cached_property
    def slopes(self) -> Floats:
        """MW of safe loss for each further MW of each entry of `held_mw`."""
        point, violation = self.point, self.violation
        slopes = np.zeros(len(point.held_mw))
        if (excess_mw := self.model.excess_service_mw(point, violation)) is not None:
            lack_mw = violation.p_mw - violation.safe_mw
            slopes[-len(excess_mw) :] = -lack_mw / excess_mw.sum() * (excess_mw > 0)
            return slopes
        for group in filter(len, self._groups_of_levers()):
            step_mw, held_mw = _tuning.STEP * violation.p_mw, point.held_mw.copy()
            held_mw[group] += step_mw / len(group)
            gain_mw = self._safe_mw(replace(point, held_mw=held_mw)) - violation.safe_mw
            slopes[group] = min(gain_mw, violation.p_mw) / step_mw
        return np.where(np.abs(slopes) < _tuning.LEAST_SLOPE, 0.0, slopes)

    @cached_property
    def far_slopes(self) -> Floats:
        """[unit]: likewise for the lasting response of far units, which are tried together.

        Unlike headroom, that response ends at what a droop asks for. So no one cheap unit can
        stand in for all the others, and none can give up its headroom unnoticed.
        """
        model, point, violation = self.model, self.point, self.violation
        slopes, units = np.zeros(len(point.online)), model.checker.case.units
        levers = model.levers(point, violation.unit)
        if len(levers := levers[levers < len(units)]) <= _tuning.ALL_SIMULATED:
            return slopes
        far = model.by_nearness(levers, violation.bus)[_tuning.NEAR_UNITS :]
        idle = [g for g, unit in enumerate(units) if unit.thermal and not point.online[g]]
        far = np.append(far, np.setdiff1d(idle, model.leaving(violation.unit))).astype(np.int64)
        lack_mw = model.lasting_mw(point.online) - self._lasting_mw(point)
        lack_mw = np.minimum(lack_mw, point.p_mw - [unit.p_min_mw for unit in units]).clip(min=0)
        for interface in ("sg", "gfm"):
            group = far[np.array([units[g].interface == interface for g in far], dtype=bool)]
            if (total_mw := lack_mw[group].sum()) > _tuning.LEAST_MW:
                step_mw, held_mw = (
                    min(_tuning.STEP * violation.p_mw, total_mw),
                    point.held_mw.copy(),
                )
                held_mw[group] += step_mw * lack_mw[group] / total_mw
                gain_mw = self._safe_mw(replace(point, held_mw=held_mw)) - violation.safe_mw
                slopes[group] = min(gain_mw, violation.p_mw) / step_mw
        return np.where(slopes < _tuning.LEAST_SLOPE, 0.0, slopes)

    def counted_mw(self, point: OperatingPoint) -> float:
        """What the slopes make of all that a point holds."""
        far_mw = self.far_slopes @ self._lasting_mw(point) if self.far_slopes.any() else 0.0
        return float(self.slopes @ point.held_mw + far_mw)

    def _lasting_mw(self, point: OperatingPoint) -> Floats:
        return self.model.lasting_mw(point.online, point.held_mw[: len(point.online)])

    def _groups_of_levers(self) -> Iterator[Ints]:
        """Each lever alone, or of very many the near ones alone and the far ones together."""
        model, point, violation = self.model, self.point, self.violation
        levers, rooms = model.levers(point, violation.unit), 2 * len(point.online)
        kinds = [
            model.rules.offers[at - rooms].service.name if at >= rooms else "" for at in levers
        ]
        for kind in dict.fromkeys(kinds):
            alike = levers[np.array(kinds) == kind]
            if len(alike) <= _tuning.ALL_SIMULATED:
                yield from alike[:, None]
                continue
            near, far = np.split(model.by_nearness(alike, violation.bus), [_tuning.NEAR_UNITS])
            yield from near[:, None]
            if far[-1] < len(point.online):  # headroom, which `far_slopes` covers
                continue
            # Only a unit that reaches its limit gains from more room.
            yield far if kind else far[point.held_mw[far] < _tuning.STEP * violation.p_mw / 5]

    def safe_mw_at(self, point: OperatingPoint) -> float:
        """What the slopes predict for another point with the same units online."""
        return self.violation.safe_mw + self.counted_mw(point) - self.counted_mw(self.point)

    def steps_mw(self, units: Ints) -> Floats:
        """[unit]: what the presence of each of these adds, beside the slope on what it holds.

        It is below zero for a unit that does harm. Of very many, the far ones are judged by the
        largest that is online and the largest that is not.
        """
        model, point, violation = self.model, self.point, self.violation
        case, steps_mw = model.checker.case, np.zeros(len(point.online))
        units = units[~np.isin(units, model.leaving(violation.unit))]
        size_mva = [unit.rating_mva for unit in case.units]
        groups = list(units[:, None])
        if len(units) > (_tuning.ALL_SOLVED if model.linear else _tuning.ALL_SIMULATED):
            count = _tuning.NEAR_SOLVED if model.linear else _tuning.NEAR_UNITS
            near, far = np.split(model.by_nearness(units, violation.bus), [count])
            groups = [*near[:, None], far[point.online[far]], far[~point.online[far]]]
        for group in filter(len, groups):
            sizes = np.take(size_mva, group)
            g = int(group[sizes.argmax()])
            change_mw = self._change_mw(g, shared=len(groups) < len(units) and not model.linear)
            step_mw = -change_mw if point.online[g] else change_mw
            if case.units[g].thermal:  # its room goes with it
                own = model.held_units[: len(point.held_mw)] == g
                step_mw -= float(self.slopes[own] @ point.held_mw[own])
                if slope := self.far_slopes[g]:
                    with_it = point if point.online[g] else model.switched(point, g)
                    step_mw -= slope * self._lasting_mw(with_it)[g]
            steps_mw[group] = step_mw * (sizes / size_mva[g] if size_mva[g] else 1.0)
        return steps_mw

    def _change_mw(self, unit: int, shared: bool) -> float:
        """If a unit is switched. On a large grid, what was found with other headroom will do."""
        known = self.model.changes_mw if shared else {}
        if (key := (self.model.fleet_key(self.point), self.violation.unit, unit)) not in known:
            known[key] = self._safe_mw_switching(unit) - self.violation.safe_mw
        return known[key]

    def _safe_mw_switching(self, unit: int) -> float:
        if unit not in self._switched_mw:
            model, k = self.model, self.violation.unit
            most_mw = model.largest_mw(self.point.hour)[k]
            most_mw = model.checker.case.units[k].p_max_mw if model.is_trip(k) else most_mw
            self._switched_mw[unit] = min(
                self._safe_mw(model.switched(self.point, unit)), 2 * most_mw
            )
        return self._switched_mw[unit]

    def _safe_mw(self, point: OperatingPoint) -> float:
        """At a point close by, from one simulation where that will do."""
        safe_mw = self.violation.safe_mw
        if not self.model.linear and self._elasticity:
            ratio = self._usage(point, safe_mw) / self._used
            if 0.7 < ratio < 1.3:
                return float(safe_mw * ratio ** (-1 / self._elasticity))
        return self.model.safe_mw(point, self.violation.unit, safe_mw or self.violation.p_mw)

    def _usage(self, point: OperatingPoint, loss_mw: float) -> float:
        return float(
            self.model.usage(point, np.array([self.violation.unit]), np.array([loss_mw]))[0]
        )

    @cached_property
    def _used(self) -> float:
        return self._usage(self.point, self.violation.safe_mw)

    @cached_property
    def _elasticity(self) -> float:
        """Per cent of usage for each per cent of loss. Zero at a cliff, where it tells nothing."""
        safe_mw = self.violation.safe_mw
        if safe_mw <= 0 or not _tuning.SMOOTH < self._used < np.inf:
            return 0.0
        less = 1 - _tuning.STEP
        found = float(np.log(self._usage(self.point, less * safe_mw) / self._used) / np.log(less))
        return found if 0.5 < found < 3 else 0.0
