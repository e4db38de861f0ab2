"""What is known of an hour that stays insecure: how close it came, and what would help."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nodaluc.case.model import HOURS_PER_DAY
from nodaluc.frequency.check import Assessment, Checker
from nodaluc.settings._operator.simple_rules import keeps_simple_rules
from nodaluc.settings.dynamics import Override, SynchronousMachine
from nodaluc.solve.cuts._model import FrequencyModel, OperatingPoint
from nodaluc.solve.cuts.cutter import InsecureHour

PROVED = "securing every hour of this day, from the state in which it starts, is proved impossible"
NOT_FOUND = "no secure schedule was found, though none is ruled out"
_MOST_TIMES = 16.0
"""Headroom is tried up to so many times the loss, and inertia up to so many times itself."""
_HALVINGS = 8


def describe(model: FrequencyModel, insecure: InsecureHour, remedies: bool = True) -> str:
    """The hour, the contingency and the frequency reached. Finding `remedies` takes simulations."""
    violation, case = insecure.violation, model.checker.case
    k, hour = violation.unit, (model.day - 1) * HOURS_PER_DAY + insecure.hour + 1
    what = f"the trip of {model.name(k)}" if model.is_trip(k) else f"the event {model.name(k)}"
    told = f"in hour {hour} {what} ({violation.p_mw:.1f} MW) "
    quantity: str = violation.quantity
    if quantity == "unstable":
        told += "sets off swings that grow"
    elif quantity == "collapse" or (quantity == "settled" and violation.value <= 0):
        told += "never settles"
    elif quantity.startswith("settled"):
        told += f"settles at {violation.value:.3f} Hz, against a limit of {violation.limit:g} Hz"
    else:
        name, unit = ("RoCoF", "Hz/s") if quantity == "rocof" else (quantity, "Hz")
        told += f"gives a {name} of {violation.value:.3f} {unit} at bus "
        told += f"{case.buses[violation.bus]}, against a limit of {violation.limit:g} {unit}"
    over_mw = violation.p_mw - violation.safe_mw
    if model.checker.dynamics.headroom:
        told += f": the others' response is {over_mw:.1f} MW short"
    helps = [f"a loss that is {over_mw:.1f} MW smaller"]
    if remedies and (mw := _headroom_mw(model, insecure)):
        room = "downward room" if model.rules.numbered.sign(k) < 0 else "headroom"
        helps.append(f"{mw:,.1f} MW more {room} on the other units")
    if remedies and (mws := _inertia_mws(model, insecure)):
        helps.append(f"{mws:,.0f} MW·s more inertia in the machines that are online")
    return f"{told}. That contingency would be secure with {', or '.join(helps)}"


def describe_simple_rules(model: FrequencyModel, found: Assessment) -> list[str]:
    """The hours that break the floor or the cap. The model keeps both wherever it can."""
    limits, told = model.security.limits, []
    floor = limits.model_copy(update={"non_synchronous_share": None})
    measured = found.inertia_mws, found.non_synchronous_share
    for at in np.flatnonzero(~keeps_simple_rules(limits, *measured)):
        hour, (mws, share) = (model.day - 1) * HOURS_PER_DAY + at + 1, (m[at] for m in measured)
        told.append(
            f"in hour {hour} inverters must supply {100 * share:.1f} % of the load, against a cap "
            f"of {100 * (limits.non_synchronous_share or 1):g} %"
            if keeps_simple_rules(floor, *measured)[at]
            else f"in hour {hour} the machines that can run hold {mws:,.0f} MW·s of inertia, "
            f"against a floor of {limits.inertia_mws:,.0f} MW·s"
        )
    return told


def _survives(model: FrequencyModel, point: OperatingPoint, insecure: InsecureHour) -> bool:
    given = np.array([insecure.violation.unit]), np.array([insecure.violation.p_mw])
    return bool(model.usage(point, *given)[0] <= 1)


def _least(enough: Callable[[float], bool]) -> float | None:
    """About the least factor that is enough, and never less. None if even the most is not."""
    low, high = 0.0, 1 / _MOST_TIMES
    while not enough(high):
        low, high = high, 4 * high
        if high > _MOST_TIMES:
            return None
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high


def _headroom_mw(model: FrequencyModel, insecure: InsecureHour) -> float | None:
    """It goes where the droops ask for more than is held."""
    point, violation, checker = insecure.point, insecure.violation, model.checker
    units = model.levers(point, violation.unit)
    units = units[units < 2 * len(point.online)]
    if not len(units):
        return None
    droop = checker.responders.droop_mw_per_hz[model.held_units[units]]

    def held_mw(times: float) -> OperatingPoint:
        more_mw = point.held_mw.copy()
        more_mw[units] = np.maximum(more_mw[units], times * violation.p_mw * droop / droop.sum())
        return replace(point, held_mw=more_mw)

    times = _least(lambda times: _survives(model, held_mw(times), insecure))
    return times and float((held_mw(times).held_mw - point.held_mw).sum())


def _inertia_mws(model: FrequencyModel, insecure: InsecureHour) -> float | None:
    """Each machine that outlasts the contingency gets the same share more."""
    case, dynamics = model.checker.case, model.checker.dynamics
    momentum_s = {
        unit: device.momentum_s
        for g, unit in enumerate(case.units)
        if insecure.online[g] and g not in model.leaving(insecure.violation.unit)
        if isinstance(device := dynamics.device(unit), SynchronousMachine)
    }

    def enough(share: float) -> bool:
        by_unit = {
            unit.name: dynamics.by_unit.get(unit.name, Override()).model_copy(
                update={"momentum_s": (1 + share) * s}
            )
            for unit, s in momentum_s.items()
        }
        heavier = dynamics.model_copy(update={"by_unit": dynamics.by_unit | by_unit})
        other = FrequencyModel(Checker(case, heavier), model.security, model.day, model.eased)
        return _survives(other, insecure.point, insecure)

    share = _least(enough) if momentum_s else None
    return share and share * sum(s / 2 * unit.rating_mva for unit, s in momentum_s.items())
