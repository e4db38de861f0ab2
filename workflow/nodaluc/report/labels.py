"""Settings in words. A label never comes from a run's name, which may say anything."""

from nodaluc.case.model import Unit
from nodaluc.settings.dynamics import Dynamics, Limits
from nodaluc.settings.solve import Security
from nodaluc.text import listing

CUTS = {"thermal": "thermal cut (14)", "critical": "critical cut (15)", "exact": "exact cut"}
KINDS = CUTS | {"headroom": "headroom cut", "response": "response cut"}
"""Every kind of cut that a run may store: those that it asks for, and those of headroom."""
_TECHNOLOGIES = {
    "csp": "CSP",
    "pv": "PV",
    "rooftop pv": "Rooftop PV",
    "ng": "Gas",
    "natural gas": "Gas",
}
TRIPS = {"largest": "largest unit", "all": "every unit", "none": "no unit"}


def limits_label(limits: Limits) -> str:
    """Such as "59 Hz and 1 Hz/s"."""
    parts = [
        f"{limits.nadir_hz:g} Hz" if limits.nadir_hz else "",
        f"{limits.rocof_hz_s:g} Hz/s" if limits.rocof_hz_s else "",
        f"{limits.settled_hz:g} Hz settled" if limits.settled_hz else "",
        f"{limits.zenith_hz:g} Hz zenith" if limits.zenith_hz else "",
        f"settled under {limits.settled_max_hz:g} Hz" if limits.settled_max_hz else "",
        f"{limits.inertia_mws:,.0f} MW·s" if limits.inertia_mws else "",
        f"{100 * share:g} % non-synchronous" if (share := limits.non_synchronous_share) else "",
        "bus limits" if limits.bus_nadir_hz or limits.bus_rocof_hz_s else "",
    ]
    *first, last = [*filter(None, parts)] or ["no limit"]
    return f"{', '.join(first)} and {last}" if len(first) > 2 else " and ".join([*first, last])


def _contingencies_label(security: Security) -> str:
    """Such as "largest unit and event reference"."""
    events = [event.name for event in security.events if event.happens]
    parts = [TRIPS[security.contingencies]] * (security.contingencies != "none")
    parts += [f"event{'s' * (len(events) > 1)} {listing(events, 4)}"] * bool(events)
    return " and ".join(parts)


def model_label(dynamics: Dynamics) -> str:
    """The frequency model that "secure" is under."""
    band, damping = dynamics.dead_band_hz, dynamics.load_damping_per_hz
    parts = [f"a dead band of {band:g} Hz"] * bool(band)
    parts += [f"load damping of {100 * damping:g} %/Hz"] * bool(damping)
    if dynamics.headroom:
        parts.insert(0, "headroom alone" if dynamics.headroom_alone else "headroom")
    elif parts:
        parts.append("no limit on response")
    return f"the model with {' and '.join(parts)}" if parts else "the linear model"


def cut_label(security: Security) -> str:
    """The cut of a run. Without limits there is none."""
    return CUTS[security.cut] if security.limits.any else ""


def technology(unit: Unit) -> str:
    """A thermal unit's fuel, or else the unit's kind."""
    name = (unit.fuel if unit.kind == "thermal" and unit.fuel else unit.kind).replace("_", " ")
    return _TECHNOLOGIES.get(name.casefold(), shortened(name.capitalize(), 16))


def counted(count: int, noun: str) -> str:
    """Such as "1 hour" or "1,200 hours"."""
    ending = "" if count == 1 else "es" if noun.endswith("s") else "s"
    return f"{count:,} {noun}{ending}"


def shortened(name: object, length: int = 24) -> str:
    """A name from the data on one line, cut in the middle if a figure has no room for it."""
    text, half = " ".join(str(name).split()), length // 2
    return text if len(text) <= length else f"{text[: half - 1]}…{text[-half:]}"
