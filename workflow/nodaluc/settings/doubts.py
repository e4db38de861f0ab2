"""Warnings on settings that are allowed, but hardly what was meant. Each is `key: cause`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from nodaluc.case.model import Case
from nodaluc.settings.dynamics import Dynamics, Limits
from nodaluc.text import listing

_FAR_HZ = 5.0
"""Grids shed load, and machines trip, well within so much of the nominal frequency."""

_TOO_LARGE = {
    "rocof_hz_s": (20.0, "is far above any grid's limit; the unit is Hz/s, not mHz/s"),
    "droop_pu": (1.0, "is no usual droop; it is per unit, so 5 % is 0.05"),
    "reactance_pu": (3.0, "is no usual reactance; it is per unit, so 15 % is 0.15"),
    "filter_time_s": (5.0, "is no usual filter time; the unit is s, not ms"),
    "load_damping_per_hz": (0.1, "is no usual load damping; it is a share, so 2 % is 0.02"),
    "dead_band_hz": (1.0, "is no usual dead band; the unit is Hz, not mHz"),
}


def limit_warnings(limits: Limits, dynamics: Dynamics, key: str = "limits") -> list[str]:
    """Limits that no hour could break: those of another grid, dips, and wrong units."""
    nominal_hz, found = dynamics.nominal_hz, []
    for name, value in _leaves(limits.model_dump(), key):
        own = name.removeprefix(f"{key}.").partition(".")[0]
        if own.endswith("_hz_s"):
            found += _too_large(name, "rocof_hz_s", value)
        elif value is None or not own.endswith("_hz"):
            continue
        elif value - nominal_hz > _FAR_HZ:
            found.append(f"{name}: {value:g} Hz is far above the nominal {nominal_hz:g} Hz")
        elif nominal_hz - value > _FAR_HZ:
            under = f"{value:g} Hz is {nominal_hz - value:g} Hz under the nominal {nominal_hz:g} Hz"
            found.append(f"{name}: {under}{_likely(value, nominal_hz)}")
    return found


def dynamics_warnings(dynamics: Dynamics, key: str = "dynamics") -> list[str]:
    """Parameters that look like percentages or thousandths."""
    leaves = _leaves(dynamics.model_dump(), key)
    return [line for at, value in leaves for line in _too_large(at, at.rpartition(".")[2], value)]


def _idle_warnings(dynamics: Dynamics, case: Case) -> list[str]:
    """Parameters that were set, and whose change would change no unit of the case."""
    found = []
    devices = [dynamics.device(unit) for unit in case.units]

    def changes_nothing(**change: Any) -> bool:
        other = dynamics.model_copy(update=change)
        return all(other.device(u) == d for u, d in zip(case.units, devices, strict=True))

    for side, noun in (("sg", "synchronous machine"), ("gfm", "grid-forming inverter")):
        base = getattr(dynamics, side)
        idle = [
            key
            for key, value in base.model_dump(exclude_unset=True).items()
            if isinstance(value, float)
            and changes_nothing(**{side: base.model_copy(update={key: value + 1})})
        ]
        cause = f"each {noun} has a value of its own. Use dynamics.by_kind to replace those"
        if not any(unit.interface == side for unit in case.units):
            cause = f"the case has no {noun}. A recipe's `interfaces` can make a unit one"
        if idle:
            found.append(f"dynamics.{side}: setting {', '.join(idle)} has no effect, as {cause}")
    if dynamics.inertia_from_data and not any(
        unit.interface == "sg" and unit.inertia_s and "momentum_s" not in unit.assumed
        for unit in case.units
    ):
        found.append("dynamics.inertia_from_data: has no effect, as the data give no inertia")
    return found


def yes_no_warnings(given: Mapping[str, Any], settings: BaseModel) -> list[str]:
    """Numbers that were given as yes or no, and so became 1 or 0."""
    taken = dict(_leaves(settings.model_dump()))
    return [
        f"{key}: needs a number, but is {'yes' if value else 'no'}, which is taken as {value:d}"
        for key, value in _leaves(given)
        if isinstance(value, bool) and type(taken.get(key)) in (int, float)
    ]


def shadow_warnings(name: str, shipped: Mapping[str, Path], beside: Path = Path()) -> list[str]:
    """A name that is one of those `shipped`, with their paths, and also a path here."""
    local = beside / name
    if name not in shipped or not local.exists() or local.resolve() == shipped[name].resolve():
        return []
    kind = "folder" if local.is_dir() else "file"
    return [
        f"{name} is both a shipped name and a {kind} here. The shipped one is used; "
        f"write ./{name} to read the {kind}"
    ]


def _likely(limit_hz: float, nominal_hz: float) -> str:
    if limit_hz <= _FAR_HZ:
        meant = f"for a dip of {limit_hz:g} Hz, give {nominal_hz - limit_hz:g}"
        return f". The limit is a frequency, not a dip or a share: {meant}"
    if 45 <= limit_hz <= 50:
        return ". For a 50 Hz grid, set dynamics.nominal_hz to 50"
    return ", so it will hardly limit anything"


def _too_large(key: str, kind: str, value: Any) -> list[str]:
    if kind not in _TOO_LARGE or value is None or value < _TOO_LARGE[kind][0]:
        return []
    return [f"{key}: {value:g} {_TOO_LARGE[kind][1]}"]


def _leaves(values: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(values, list | tuple):
        values = dict(enumerate(values))
    if not isinstance(values, Mapping):
        yield key, values
        return
    for name, value in values.items():
        yield from _leaves(value, f"{key}.{name}" if key else str(name))


def _typical_reactance_note(dynamics: Dynamics, case: Case) -> list[str]:
    """Which grid-forming units were given a reactance."""
    if not (typical := dynamics._typical_gfms(case)):
        return []
    return [
        "dynamics.gfm.reactance_pu: is not set, so a typical "
        f"{dynamics._for(case).gfm.reactance_pu:g} pu is taken, since every generator has a "
        f"reactance, for: {listing([unit.name for unit in typical])}"
    ]


def _unlimited_governors_warning(dynamics: Dynamics, case: Case) -> list[str]:
    """Whole governors under the linear model."""
    if dynamics.headroom or not any(unit.dynamics.governor for unit in case.units):
        return []
    return [
        "dynamics.headroom: is off, so the governors' position and rate limits are left out and "
        "the result may be too optimistic"
    ]
