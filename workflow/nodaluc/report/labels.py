"""Settings in words. A label never comes from a run's name, which may say anything."""

from nodaluc.settings.dynamics import Limits
from nodaluc.settings.solve import Security

CUTS = {"thermal": "thermal cut (14)", "critical": "critical cut (15)", "exact": "exact cut"}
TRIPS = {"largest": "largest unit", "all": "every unit"}


def limits_label(limits: Limits) -> str:
    """Such as "59 Hz and 1 Hz/s"."""
    parts = [
        f"{limits.nadir_hz:g} Hz" if limits.nadir_hz else "",
        f"{limits.rocof_hz_s:g} Hz/s" if limits.rocof_hz_s else "",
        "bus limits" if limits.bus_nadir_hz or limits.bus_rocof_hz_s else "",
    ]
    return " and ".join(filter(None, parts)) or "no limit"


def cut_label(security: Security) -> str:
    """The cut of a run. Without limits there is none."""
    return CUTS[security.cut] if security.limits.any else ""


def counted(count: int, noun: str) -> str:
    """Such as "1 hour" or "1,200 hours"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shortened(name: object, length: int = 24) -> str:
    """A name from the data on one line, cut in the middle if a figure has no room for it."""
    text, half = " ".join(str(name).split()), length // 2
    return text if len(text) <= length else f"{text[: half - 1]}…{text[-half:]}"
