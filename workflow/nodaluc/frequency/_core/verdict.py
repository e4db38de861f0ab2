"""Measures against limits: the only place that says what is secure."""

from dataclasses import dataclass, replace

import numpy as np

from nodaluc.case.model import Bools, Case, Floats, Ints
from nodaluc.errors import InputError
from nodaluc.frequency.results import _SETTLES, Assessment, Effects
from nodaluc.settings._operator.simple_rules import keeps_simple_rules
from nodaluc.settings.dynamics import Limits


def settling(effects: Effects, settled_dip_hz: Floats, nominal_hz: float) -> Effects:
    """With the frequency at which each settles, which no nadir or zenith falls short of.

    One that would settle at no frequency, or at twice the nominal, has collapsed.
    """
    end_hz = np.where(abs(settled_dip_hz) < nominal_hz, 1.0, np.inf) * settled_dip_hz
    return replace(
        effects,
        dip_hz=np.maximum(effects.dip_hz, end_hz[:, None]),
        coi_dip_hz=np.maximum(effects.coi_dip_hz, end_hz),
        rise_hz=np.maximum(effects.rise_hz, -end_hz[:, None]),
        settled_dip_hz=settled_dip_hz,
    )


@dataclass(frozen=True)
class Verdict:
    """On some contingencies or hours."""

    at_bus: Bools
    """[case, bus]: whether a limit on the nadir, the zenith or the RoCoF is broken there."""
    settles_outside: Bools
    """Whether the settled frequency breaks a limit."""
    never_settles: Bools
    """Whether it collapses or its swings grow, where any limit is set."""
    breaks_simple_rules: Bools | bool = False
    """Whether an hour breaks the floor on inertia, or the cap on the non-synchronous share."""

    @property
    def secure(self) -> Bools:
        """Whether it comes to rest, and keeps every limit at every bus."""
        broken = self.at_bus.any(axis=1) | self.settles_outside | self.never_settles
        return np.asarray(~(broken | self.breaks_simple_rules))


class Criteria:
    """The limits of one case."""

    def __init__(self, case: Case, nominal_hz: float, limits: Limits) -> None:
        self.nominal_hz, self.limits = nominal_hz, limits
        self.floor_hz = np.full(len(case.buses), limits.nadir_hz or -np.inf)
        self.ceiling_hz_s = np.full(len(case.buses), limits.rocof_hz_s or np.inf)
        for array, given in (
            (self.floor_hz, limits.bus_nadir_hz),
            (self.ceiling_hz_s, limits.bus_rocof_hz_s),
        ):
            for bus, limit in given.items():
                array[bus_index(case, bus)] = limit

    def of_effects(self, effects: Effects) -> Verdict:
        """On each contingency."""
        hz = self.nominal_hz
        swings = hz - effects.dip_hz, hz + effects.rise_hz, effects.rocof_hz_s
        return self._judge(*swings, hz - effects.settled_dip_hz, effects.outcome)

    def of_hours(self, hours: Assessment) -> Verdict:
        """On each hour, by its worst contingencies."""
        hz, count = self.nominal_hz, len(hours.bus_nadir_hz)
        settled_hz = hours.settled_hz if len(hours.settled_hz) else np.full(count, hz)
        outcome = hours.outcome if len(hours.outcome) else np.full(count, _SETTLES)
        if not len(hours.zenith_hz):
            return self._judge(hours.bus_nadir_hz, hz, hours.bus_rocof_hz_s, settled_hz, outcome)
        swings = hours.bus_nadir_hz, hours.zenith_hz[:, None], hours.bus_rocof_hz_s
        found, limits = self._judge(*swings, settled_hz, outcome), self.limits
        too_high = hours.settled_max_hz > (limits.settled_max_hz or np.inf)
        kept = keeps_simple_rules(limits, hours.inertia_mws, hours.non_synchronous_share)
        outside = found.settles_outside | too_high
        return replace(found, settles_outside=outside, breaks_simple_rules=~kept)

    def _judge(
        self,
        nadir_hz: Floats,
        zenith_hz: Floats | float,
        rocof_hz_s: Floats,
        settled_hz: Floats,
        outcome: Ints,
    ) -> Verdict:
        limits = self.limits
        at_bus = (nadir_hz < self.floor_hz) | (rocof_hz_s > self.ceiling_hz_s)
        at_bus |= zenith_hz > (limits.zenith_hz or np.inf)
        low, high = limits.settled_hz or -np.inf, limits.settled_max_hz or np.inf
        outside = (settled_hz < low) | (settled_hz > high)
        return Verdict(at_bus, outside, (outcome != _SETTLES) & limits_frequency(limits))


def limits_frequency(limits: Limits) -> bool:
    """Whether any limit is on the frequency. Without one, even a collapse breaks none."""
    return any(limit for key, limit in vars(limits).items() if "_hz" in key)


def bus_index(case: Case, bus: int | str) -> int:
    """The position of a bus, whether its name is given as a number or as text."""
    for name in bus, str(bus), *([int(bus)] if str(bus).removeprefix("-").isdecimal() else []):
        if name in case.bus_index:
            return case.bus_index[name]
    raise InputError(f"case {case.name} has no bus {bus}")
