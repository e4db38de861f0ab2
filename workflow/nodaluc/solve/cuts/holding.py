"""What the frequency model asks of a schedule's headroom, in the schedule's own terms."""

from nodaluc.case.model import Case
from nodaluc.frequency.headroom import Responders
from nodaluc.frequency.model import can_trip
from nodaluc.schedule.extras import Response
from nodaluc.settings.dynamics import Dynamics, Limits
from nodaluc.settings.solve import Security
from nodaluc.solve._rules import idle_responds, rules_for


def lasting_dip_hz(dynamics: Dynamics, limits: Limits) -> float:
    """The deepest dip that may last. No trip may settle under a nadir limit, either."""
    if floor_hz := limits.settled_hz or limits.nadir_hz:
        return dynamics.nominal_hz - floor_hz
    dips_hz = [dynamics.nominal_hz - hz for hz in limits.bus_nadir_hz.values()]
    rates = [limits.rocof_hz_s or 0.0, *limits.bus_rocof_hz_s.values()]
    return max(*dips_hz, 0.0, max(rates) * dynamics.rocof_window_s)


def response_for(case: Case, dynamics: Dynamics, security: Security) -> Response | None:
    """None unless the run has limits, and holds headroom or has an operator's rules to keep."""
    limits, rules = security.limits, rules_for(case, dynamics, security)
    if not (dynamics.headroom and limits.any):
        return Response((), (), (), (), False, rules) if rules else None
    responders, dip_hz = Responders(case, dynamics), lasting_dip_hz(dynamics, limits)
    must_settle = bool(limits.settled_hz or limits.nadir_hz) and security.contingencies != "none"
    damped_hz = 0.0 if dynamics.headroom_alone else dip_hz
    return Response(
        most_mw=tuple(responders.droop_mw(dip_hz).tolist()),
        damping_mw=tuple((responders.damping_mw_per_hz * damped_hz).tolist()),
        needs_output=tuple(not idle for idle in idle_responds(case, dynamics)),
        trips=tuple((can_trip(case) & must_settle).tolist()),
        every_trip=security.contingencies == "all",
        rules=rules,
    )
