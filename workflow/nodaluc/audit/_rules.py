"""A run's events, services and simple rules, read from its tables with code of the audit's own."""

import numpy as np

from nodaluc.audit.evidence import TOLERANCE_MW, Evidence, Faults
from nodaluc.audit.units import ceiling_mw
from nodaluc.case.model import Bools, Floats
from nodaluc.frequency._core.contingency import Contingency, Disturbance
from nodaluc.settings._operator.events import Event
from nodaluc.settings.dynamics import SynchronousMachine

_ROUNDING = 1e-6


def disturbances(seen: Evidence, event: Event, row: int) -> Contingency:
    """What an event does to an hour."""
    case = seen.case
    if event.link:
        k, ends = event.link_in(case)
        return tuple(Disturbance(bus, by * seen.link_mw[row, k]) for bus, by in ends.items())
    if units := [case.unit_index[name] for name in event.units]:
        net_mw = seen.p_mw[row] - seen.charge_mw[row]
        return tuple(Disturbance(int(case.unit_bus[g]), net_mw[g], units=(g,)) for g in units)
    return (Disturbance(event.bus_in(case) or 0, event.fixed_mw),)


def event_sizes_mw(seen: Evidence) -> tuple[Floats, Floats]:
    """[hour, event]: the power that the grid then lacks, and the size that is reported."""
    events = seen.run.job.run.events
    lacking_mw, size_mw = np.zeros((2, len(seen.p_mw), len(events)))
    for row, e in np.ndindex(lacking_mw.shape):
        steps_mw = [each.mw for each in disturbances(seen, events[e], row)]
        balanced = events[e].link and len(steps_mw) == 2
        lacking_mw[row, e], size_mw[row, e] = (
            sum(steps_mw),
            max(steps_mw) if balanced else sum(steps_mw),
        )
    return lacking_mw, size_mw


def by_provider(seen: Evidence, mw: Floats) -> Floats:
    """[hour, offer] as [hour, unit], with one more column for all blocks of load."""
    total_mw = np.zeros((len(mw), len(seen.case.units) + 1))
    for k, offer in enumerate(seen.offers):
        total_mw[:, offer.unit] += mw[:, k]
    return total_mw


def set_aside(seen: Evidence, sign: int) -> tuple[Floats, Floats]:
    """[hour, unit]: the MW and the MWh that stand behind the services of one direction."""
    mw = seen.service_mw * [offer.service.sign == sign for offer in seen.offers]
    mwh = mw * [offer.service.duration_h for offer in seen.offers]
    return by_provider(seen, mw)[:, :-1], by_provider(seen, mwh)[:, :-1]


def services(seen: Evidence) -> Faults:
    """What is bought is on offer, is paid for, and has power and energy behind it."""
    case, offers, mw = seen.case, seen.offers, seen.service_mw
    names = [f"{offer.service.name} from {offer.provider(case)}" for offer in offers]
    cost_usd = mw * [offer.service.price_usd_per_mw_h for offer in offers]
    yield from seen.over(-mw, "is {} MW below zero", names)
    off_usd = abs(seen.run.by_offer(case, "cost_usd") - cost_usd)
    yield from seen.over(off_usd, "cost_usd is off by {}", names)
    for column, each in ("service_mw", mw), ("service_cost_usd", cost_usd):
        off = abs(seen.optional(column) - each.sum(axis=1))
        yield from seen.over(off, f"{column} is off by {{}}")
    for service in seen.run.job.run.services:
        total_mw = mw @ np.array([offer.service == service for offer in offers], dtype=float)
        most_mw = np.inf if service.max_mw is None else service.max_mw
        yield from seen.over(total_mw - most_mw, "is {} MW over its max_mw", [service.name])
    for bus in {offer.bus for offer in offers if offer.unit < 0}:
        sheds = [o.unit < 0 and o.bus == bus and o.service.sign > 0 for o in offers]
        over_mw = mw[:, sheds].sum(axis=1) - seen.load_mw[:, bus].clip(min=0)
        yield from seen.over(over_mw, "offers {} MW more than its load", [f"bus {case.buses[bus]}"])
    yield from _backing(seen)


def _backing(seen: Evidence) -> Faults:
    (up_mw, up_mwh), (down_mw, down_mwh) = set_aside(seen, 1), set_aside(seen, -1)
    intake_mw = seen.by_unit(lambda unit: unit.storage.charge_max_mw if unit.storage else 0.0)
    net_mw, lacks = seen.p_mw - seen.charge_mw, "lacks {} MW behind its services"
    over_mw = (net_mw + seen.reserve_mw + up_mw - ceiling_mw(seen)) * (up_mw > 0)
    yield from seen.over(over_mw, lacks, seen.unit_names)
    yield from seen.over((down_mw - net_mw - intake_mw) * (down_mw > 0), lacks, seen.unit_names)
    for g, unit, store in seen.stores():
        soc_mwh = seen.soc_mwh[:, g]
        ends_mwh = np.array([np.append(store.soc_initial_mwh, soc_mwh[:-1]), soc_mwh])
        reserve_mwh = np.outer([0, 1], seen.reserve_mw[:, g])  # it is held at the hour's end only
        needed_mwh = (up_mwh[:, g] + reserve_mwh) / store.discharge_efficiency
        lacking_mwh = (needed_mwh - ends_mwh + store.soc_min_mwh).max(axis=0) * (up_mw[:, g] > 0)
        yield from seen.over(lacking_mwh, "lacks {} MWh behind its services", [unit.name])
        over_mwh = (
            down_mwh[:, g] * store.charge_efficiency + ends_mwh.max(axis=0) - store.soc_max_mwh
        )
        over_mwh *= down_mw[:, g] > 0
        yield from seen.over(over_mwh, "lacks {} MWh of space for its services", [unit.name])


def inertia_mws(seen: Evidence) -> Floats:
    """[hour]: of the synchronous machines that are online."""
    total_mws = np.zeros(len(seen.p_mw))
    for g, unit in enumerate(seen.case.units):
        if isinstance(machine := seen.run.job.dynamics.device(unit), SynchronousMachine):
            total_mws += seen.online[:, g] * unit.rating_mva * machine.momentum_s / 2
    return total_mws


def inverter_share(seen: Evidence) -> Floats:
    """[hour]: of the load and of what stores take in."""
    inverters_mw = seen.p_mw @ seen.by_unit(lambda unit: unit.interface in ("gfm", "gfl"))
    demand_mw = seen.load_mw.sum(axis=1) + seen.charge_mw.sum(axis=1)
    return np.asarray(inverters_mw / demand_mw.clip(min=TOLERANCE_MW))


def keeps_simple_rules(seen: Evidence) -> Bools:
    """By hour: the floor on inertia, and the cap on the non-synchronous share."""
    floor_mws, cap = seen.run.limits.inertia_mws, seen.run.limits.non_synchronous_share
    kept = inertia_mws(seen) >= (floor_mws or 0.0) * (1 - _ROUNDING)
    return kept & (inverter_share(seen) <= (cap or np.inf) * (1 + _ROUNDING))


def simple_rules(seen: Evidence) -> Faults:
    """The stored inertia and share are those of the dispatch."""
    if "inertia_mws" in seen.run["hourly"]:  # an older run has neither
        off_mws = abs(seen.hourly("inertia_mws") - inertia_mws(seen))
        yield from seen.over(off_mws, "inertia_mws is off by {}")
        off = abs(seen.hourly("non_synchronous_share") - inverter_share(seen))
        yield from seen.over(off, "non_synchronous_share is off by {}", allowed=_ROUNDING)


def held_by_rules(seen: Evidence) -> tuple[Bools, Bools]:
    """[hour, unit]: whether a rule may keep a unit from producing more, and from producing less."""
    run, dynamics, cuts = seen.run.job.run, seen.run.job.dynamics, seen.run["cuts"]
    up, down = (set_aside(seen, sign)[0] > TOLERANCE_MW for sign in (1, -1))
    against_events = cuts["active"] & cuts["unit"].isin([event.name for event in run.events])
    rows = cuts["hour"][against_events].to_numpy() - seen.run.hours[0]
    up[rows] = down[rows] = True
    down |= bool(dynamics.headroom and (run.limits.zenith_hz or run.limits.settled_max_hz))
    synchronous = seen.by_unit(lambda unit: unit.interface == "sg")
    if cap := run.limits.non_synchronous_share:
        up |= (inverter_share(seen) > cap - 1e-4)[:, None] & ~synchronous
    if run.limits.inertia_mws:
        down |= synchronous & seen.by_unit(lambda unit: unit.mode != "committed")
    return up, down
