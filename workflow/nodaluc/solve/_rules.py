"""What a run's events, services and limits ask of its schedule, in the schedule's own terms."""

from nodaluc.case.model import Case
from nodaluc.frequency.headroom import Responders
from nodaluc.schedule._operator.rules import Lasting, Rules
from nodaluc.settings._operator.services import Offer, offers_of
from nodaluc.settings._operator.simple_rules import inertia_by_unit_mws
from nodaluc.settings.dynamics import Dynamics
from nodaluc.settings.solve import Security


def rules_for(case: Case, dynamics: Dynamics, security: Security) -> Rules | None:
    """None if the run has no limits, or none of its rules adds to the model."""
    limits, nominal_hz = security.limits, dynamics.nominal_hz
    events, offers = security.events, offers_of(case, security.services)
    settles = dynamics.headroom and (events or dynamics.load_damping_per_hz)
    simple = limits.inertia_mws or limits.non_synchronous_share
    if not limits.any or not (offers or settles or simple):
        return None
    lowest_hz = max(limits.settled_hz or 0.0, limits.nadir_hz or 0.0)
    highest_hz = min(filter(None, (limits.settled_max_hz, limits.zenith_hz)), default=0.0)
    falls = dynamics.headroom and lowest_hz
    rises = dynamics.headroom and highest_hz and any(e.may_lose_load(case) for e in events)
    return Rules(
        events=events,
        offers=offers,
        up=_lasting(case, dynamics, offers, 1, nominal_hz - lowest_hz) if falls else None,
        down=_lasting(case, dynamics, offers, -1, highest_hz - nominal_hz) if rises else None,
        idle_responds=idle_responds(case, dynamics),
        inertia_mws=tuple(inertia_by_unit_mws(case, dynamics).tolist()),
        inertia_floor_mws=limits.inertia_mws,
        non_synchronous_share=limits.non_synchronous_share,
    )


def idle_responds(case: Case, dynamics: Dynamics) -> tuple[bool, ...]:
    """By unit: whether it is online without producing, given a status, a resource or energy."""
    by_mode = {
        "committed": True,
        "storage": dynamics.storage_online,
        **dict.fromkeys(("curtailable", "fixed"), dynamics.online == "available"),
    }
    return tuple(by_mode[unit.mode] for unit in case.units)


def _lasting(
    case: Case, dynamics: Dynamics, offers: tuple[Offer, ...], sign: int, deviation_hz: float
) -> Lasting:
    responders, damped_hz = Responders(case, dynamics), deviation_hz * (not dynamics.headroom_alone)
    services = [offer.service for offer in offers]
    return Lasting(
        most_mw=tuple(responders.droop_mw(deviation_hz).tolist()),
        damping_mw=tuple((responders.damping_mw_per_hz * damped_hz).tolist()),
        relief=dynamics.load_damping_per_hz * damped_hz,
        shares=tuple(each.lasting_share(deviation_hz) * (each.sign == sign) for each in services),
    )
