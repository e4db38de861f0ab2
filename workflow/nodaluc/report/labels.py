"""Settings in words. A label never comes from a run's name, which may say anything."""

from nodaluc.case.model import Unit
from nodaluc.settings.dynamics import Dynamics, Limits
from nodaluc.settings.solve import Security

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
TRIPS = {"largest": "largest unit", "all": "every unit"}


def limits_label(limits: Limits) -> str:
    """Such as "59 Hz and 1 Hz/s"."""
    parts = [
        f"{limits.nadir_hz:g} Hz" if limits.nadir_hz else "",
        f"{limits.rocof_hz_s:g} Hz/s" if limits.rocof_hz_s else "",
        f"{limits.settled_hz:g} Hz settled" if limits.settled_hz else "",
        "bus limits" if limits.bus_nadir_hz or limits.bus_rocof_hz_s else "",
    ]
    return " and ".join(filter(None, parts)) or "no limit"


def model_label(dynamics: Dynamics) -> str:
    """The frequency model that "secure" is under."""
    band = f"a dead band of {dynamics.dead_band_hz:g} Hz"
    if dynamics.headroom:
        return "the model with headroom" + (f" and {band}" if dynamics.dead_band_hz else "")
    return (
        f"the model with {band} and no limit on response"
        if dynamics.dead_band_hz
        else "the linear model"
    )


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
