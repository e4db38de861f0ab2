"""One hour of a stored run, and the trip that decides whether it is secure."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nodaluc.case.model import Bools, Case, Floats
from nodaluc.errors import InputError
from nodaluc.frequency._operator.check import RuleChecker
from nodaluc.frequency._operator.hours import Hours
from nodaluc.frequency.check import Checker
from nodaluc.frequency.results import Effects
from nodaluc.report.measures import hours_breaking
from nodaluc.settings.solve import Security
from nodaluc.stored import StoredRun


@dataclass(frozen=True, eq=False)
class Trip:
    """Arrays are by unit."""

    hour: int
    unit: int | None
    """None if nothing can happen. A number beyond the units' is that of an event."""
    checker: Checker
    online: Bools
    p_mw: Floats
    headroom_mw: Floats
    _given: tuple[RuleChecker, Hours] | None = None

    @cached_property
    def _ruled(self) -> tuple[RuleChecker, Hours]:
        """The check with the run's events and services, and the hour as that takes it."""
        if self._given:
            return self._given
        rules, row = RuleChecker(self.checker, Security()), np.array([self.hour - 1])
        state = rules.hours(row, self.online[None], self.p_mw[None])[0]
        state.headroom_mw[:] = self.headroom_mw
        return rules, state

    @property
    def name(self) -> str | None:
        """That of the unit or the event."""
        return None if self.unit is None else self._ruled[0].numbered.names[self.unit]

    @property
    def mw(self) -> float:
        """The output, flow or load that is lost."""
        rules, state = self._ruled
        return 0.0 if self.unit is None else float(rules.numbered.size_mw(state)[self.unit])

    def effects(self) -> Effects:
        """What it does at each bus, as the only trip of the arrays."""
        rules, state = self._ruled
        return rules.response.effects(state, np.array([self.unit]), np.array([self.mw]))


def worst_hour(run: StoredRun) -> int:
    """The worst in the first limit that is broken, or else in the first that is set."""
    hourly, limits = run["hourly"], run.limits
    signs = {"nadir_hz": 1, "rocof_hz_s": -1, "settled_hz": 1}
    signs |= {"zenith_hz": -1, "settled_max_hz": -1, "inertia_mws": 1, "non_synchronous_share": -1}
    signs = {c: sign for c, sign in signs.items() if c in hourly and hourly[c].notna().any()}
    limited = [c for c in signs if getattr(limits, c) or getattr(limits, f"bus_{c}", None)]
    for column in limited:
        if (broken := hours_breaking(run, limits, column)).any():
            return int(run.hours[broken][(signs[column] * hourly[column][broken]).argmin()])
    column = next(iter(limited), "nadir_hz")
    return int(run.hours[(signs[column] * hourly[column]).argmin()])


def trip_of(case: Case, run: StoredRun, hour: int | None = None, unit: str | None = None) -> Trip:
    """By default the worst hour, and its trip with the lowest nadir unless another breaks more."""
    hour = worst_hour(run) if hour is None else hour
    if hour not in run.hours:
        span = f"{run.hours[0]} to {run.hours[-1]}, counted from the first of the data"
        raise InputError(f"run {run.name} has no hour {hour}: its hours are {span}")
    at, checker = hour - run.hours[0], Checker(case, run.job.dynamics)
    rules = RuleChecker(checker, run.job.run)
    stored = [run.by_unit(case, column) for column in ("online", "p_mw", "charge_mw", "soc_mwh")]
    stored += [run.grid("links", "mw", "link", [k.name for k in case.links]), run.by_offer(case)]
    state = rules.hours(run.hours[[at]] - 1, *(array[[at]] for array in stored))[0]
    if (stored_mw := run.headroom_mw(case)) is not None:
        state.headroom_mw[:] = stored_mw[at]
    every = [*checker.contingencies(state.p_mw, "all"), *rules.numbered.events_in(state)]
    numbers = {rules.numbered.names[k]: int(k) for k in every}
    if unit is None:
        named = _deciding(run, at, rules, state, numbers)
    elif unit not in rules.numbered.names:
        events = f", and run {run.name} no such event" if run.job.run.events else ""
        raise InputError(f"case {case.name} has no unit {unit}{events}")
    elif (named := numbers.get(unit)) is None and unit in case.unit_index:
        raise InputError(f"unit {unit} cannot trip in hour {hour}: it has no output to lose")
    elif named is None:
        raise InputError(f"event {unit} has nothing to lose in hour {hour}")
    return Trip(hour, named, checker, state.online, state.p_mw, state.headroom_mw, (rules, state))


def _deciding(
    run: StoredRun, at: int, rules: RuleChecker, state: Hours, numbers: dict[str, int]
) -> int | None:
    """The contingency with the lowest nadir, unless another breaks more or is what is limited."""
    row, limits = run["hourly"].iloc[at], run.limits
    named = numbers.get(row.get("event", row["tripped_unit"]))
    if not row["secure"]:
        found = rules.judge(state, limits).violations(rules.contingencies(state))
        if found and named not in [violation.unit for violation in found]:
            return min(found, key=lambda violation: violation.safe_mw / violation.p_mw).unit
    elif not (limits.nadir_hz or limits.bus_nadir_hz or limits.settled_hz):
        fastest = row.get("rocof_event", row["rocof_tripped_unit"])
        upper = limits.zenith_hz or limits.settled_max_hz
        return numbers.get(row.get("zenith_event", "") if upper else fastest, named)
    return named
