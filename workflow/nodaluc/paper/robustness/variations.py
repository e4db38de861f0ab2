"""The dynamics under which a stored run is checked again."""

from dataclasses import dataclass
from typing import Any

from nodaluc.settings.dynamics import Dynamics
from nodaluc.settings.robustness import Robustness

AS_RUN = "as_run"

PARAMETERS = {
    "filter_time_s": ("gfm",),
    "droop_pu": ("gfm", "sg"),
    "momentum_s": ("sg",),
    "governor_time_s": ("sg",),
    "reactance_pu": ("gfm", "sg"),
    "online": (),
}
"""Each assumed value, and the devices that have it."""


@dataclass(frozen=True)
class Variation:
    """One assumed value, given to every unit that has it."""

    parameter: str
    value: float | str
    dynamics: Dynamics
    name: str
    """Names its recount. All that equal the study's own dynamics share `AS_RUN`."""


def variations(robustness: Robustness, dynamics: Dynamics) -> list[Variation]:
    """The listed values of each parameter, and the study's own, in rising order."""
    found = []
    for parameter, devices in PARAMETERS.items():
        own = getattr(getattr(dynamics, devices[0]) if devices else dynamics, parameter)
        listed = getattr(robustness, parameter)
        for value in sorted({own, *listed} if listed else ()):
            varied = _with(dynamics, parameter, value)
            name = AS_RUN if varied == dynamics else f"{parameter}_{value}"
            found.append(Variation(parameter, value, varied, name))
    return found


def _with(dynamics: Dynamics, parameter: str, value: float | str) -> Dynamics:
    settings: dict[str, Any] = dynamics.model_dump()
    for target in [settings[device] for device in PARAMETERS[parameter]] or [settings]:
        target[parameter] = value
    for override in (*settings["by_kind"].values(), *settings["by_unit"].values()):
        override.pop(parameter, None)
    if parameter == "momentum_s":
        settings["inertia_from_data"] = False
    return Dynamics.model_validate(settings)
