"""A stored schedule with one more device, judged by the frequency check that runs are judged by."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nodaluc.api._siting.devices import Device
from nodaluc.case._amend import amend
from nodaluc.case.model import Bools, Bus, Case, Floats, Ints
from nodaluc.case.recipe import Recipe
from nodaluc.formats.grid.typical import TYPICAL
from nodaluc.frequency._operator.check import RuleChecker
from nodaluc.frequency.check import Checker
from nodaluc.settings._operator.services import offers_of
from nodaluc.settings.dynamics import Limits
from nodaluc.stored import StoredRun

RESOLUTION = 0.01
"""The smallest size is found to within this share."""
_HALVINGS = 10
"""The search begins at the largest size, halved so many times."""
_CHECKED_HOURS = 50_000
"""Beyond the leaders, buses are held against all of the run's hours until this many are spent."""
_BLOCK_H = 16


@dataclass(frozen=True)
class Outcome:
    """Some hours of the schedule, with the device."""

    secure: Bools
    nadir_hz: Floats
    rocof_hz_s: Floats


@dataclass(frozen=True)
class Sized:
    """The smallest size that secures the schedule at one bus. Infinite if none does."""

    size: float
    every_hour: bool = False
    """Whether the hours that were secure before are known to stay so."""


class Screen:
    """The device stands by, and every other unit does as it did. Hours are rows of the run."""

    def __init__(self, case: Case, run: StoredRun, limits: Limits, device: Device) -> None:
        self.case, self.run, self.limits, self.device = case, run, limits, device
        self.all_hours = np.arange(len(run.hours))
        self._stored = {
            column: run.by_unit(case, column)
            for column in ("online", "p_mw", "charge_mw", "soc_mwh")
        }
        self._stored["link_mw"] = run.grid("links", "mw", "link", [k.name for k in case.links])
        self._stored["service_mw"] = run.by_offer(case)
        self._offers = list(offers_of(case, run.job.run.services))
        # The device goes into a case of one hour, since a year of series is slow to copy.
        first = {key: getattr(case, key)[:1] for key in ("load_mw", "available_mw", "reserve_mw")}
        self._bare = replace(case, **first)
        self.watched = self.all_hours
        """The hours that are known to be insecure, without the device or with it somewhere."""
        self._hardest: list[int] = []

    @cached_property
    def before(self) -> Outcome:
        """Every hour, without the device."""
        if self.limits == self.run.limits:
            hourly = self.run["hourly"]
            return Outcome(
                *(hourly[key].to_numpy() for key in ("secure", "nadir_hz", "rocof_hz_s"))
            )
        return self._check(self._rules(self._bare), self.all_hours)

    @cached_property
    def insecure(self) -> Ints:
        """The hours that the device is to secure, the lowest nadir first."""
        hours = np.flatnonzero(~self.before.secure)
        return hours[np.argsort(self.before.nadir_hz[hours], kind="stable")]

    def compared_hours(self, buses: int) -> Ints:
        """Those in which so many buses are compared: all, if the run is short."""
        return self.all_hours if buses * len(self.all_hours) <= _CHECKED_HOURS else self.watched

    def outcome(self, bus: Bus, size: float, hours: Ints) -> Outcome:
        """With a device of this size at this bus."""
        return self._check(self._checker(bus, size), hours)

    def sizes(self, buses: Sequence[Bus], most: float, leaders: int) -> dict[Bus, Sized]:
        """The smallest size at each bus.

        A device can also spoil an hour that was secure: it is one more place where the frequency
        is measured, and it moves the swings. So the best buses are then held against every hour.
        """
        watched = self.watched = self.insecure
        found = {bus: Sized(self._smallest(bus, most, watched)) for bus in buses}
        thorough = max(leaders, _CHECKED_HOURS // len(self.all_hours))
        while True:
            ranked = sorted(found, key=lambda bus: found[bus].size)[:thorough]
            waiting = [b for b in ranked if not found[b].every_hour and found[b].size < math.inf]
            if not waiting:
                return found
            bus, size = waiting[0], found[waiting[0]].size
            spoilt = np.flatnonzero(~self.outcome(bus, size, self.all_hours).secure)
            if len(spoilt):
                watched = self.watched = np.union1d(watched, spoilt)
                found[bus] = Sized(self._smallest(bus, most, watched))
            else:
                found[bus] = Sized(size, every_hour=True)

    def _smallest(self, bus: Bus, most: float, hours: Ints) -> float:
        """Upward by doubling, since more is not always safer, and then by bisection."""
        steps = self.device.steps(bus)
        ladder = [most / 2**k for k in range(_HALVINGS, -1, -1)] if steps is None else steps
        low = 0.0
        for high in (size for size in ladder if size <= most):
            if self._secures(bus, high, hours):
                break
            low = high
        else:
            return math.inf
        while steps is None and high - low > RESOLUTION / 2 * high > RESOLUTION**2 * ladder[0]:
            middle = (low + high) / 2
            low, high = (low, middle) if self._secures(bus, middle, hours) else (middle, high)
        if steps is None and self._secures(bus, shown := rounded_up(high), hours):
            return shown
        return high

    def _secures(self, bus: Bus, size: float, hours: Ints) -> bool:
        """The hour that failed last is tried first, so a size that is too small costs one hour."""
        checker, first = self._checker(bus, size), [h for h in self._hardest if h in hours]
        order = np.array([*first, *hours[~np.isin(hours, first)]])
        for block in np.split(order, [1, *range(4, len(order), _BLOCK_H)]):
            if len(block) and len(failed := block[~self._check(checker, block).secure]):
                self._hardest = list(dict.fromkeys([*failed.tolist(), *self._hardest]))
                return False
        return True

    def _checker(self, bus: Bus, size: float) -> RuleChecker:
        recipe = Recipe.model_validate({"source": "the run's", **self.device.keys(bus, size)})
        return self._rules(amend(self._bare, recipe, TYPICAL)[0])

    def _rules(self, bare: Case) -> RuleChecker:
        case, job = replace(bare, load_mw=self.case.load_mw), self.run.job
        return RuleChecker(Checker(case, job.dynamics), job.run)

    def _check(self, rules: RuleChecker, hours: Ints) -> Outcome:
        """A new battery is half full, and sells no service: it responds by its droop alone."""
        new, rows = rules.checker.case.units[len(self.case.units) :], self.run.hours[hours] - 1

        def widened(stored: Floats, values: Sequence[float]) -> Floats:
            return np.hstack([stored, np.tile(values, (len(hours), 1)).astype(stored.dtype)])

        stored, idle = {key: each[hours] for key, each in self._stored.items()}, [0.0] * len(new)
        half_mwh = [unit.storage.soc_initial_mwh if unit.storage else 0.0 for unit in new]
        service_mw = np.zeros((len(hours), len(rules.offers)))
        for at, offer in enumerate(rules.offers):
            if offer in self._offers:
                service_mw[:, at] = stored["service_mw"][:, self._offers.index(offer)]
        schedule = rules.hours(
            rows,
            widened(stored["online"], [True] * len(new)).astype(bool),
            widened(stored["p_mw"], idle),
            widened(stored["charge_mw"], idle),
            widened(stored["soc_mwh"], half_mwh),
            stored["link_mw"],
            service_mw,
            widened(self.case.available_mw[rows], [unit.p_max_mw for unit in new]),
        )
        found = rules.assess(schedule)
        return Outcome(rules.checker.secure(found, self.limits), found.nadir_hz, found.rocof_hz_s)


def rounded_up(size: float) -> float:
    """To three or four figures, which adds no more than half of `RESOLUTION`."""
    step: float = 10.0 ** math.floor(math.log10(size * RESOLUTION / 2))
    return round(math.ceil(size / step - 1e-9) * step, 9)
