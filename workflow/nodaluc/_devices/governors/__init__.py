"""The governor models, under PSS/E's names for them and for their parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from types import ModuleType, SimpleNamespace

from nodaluc._devices.blocks import DIP, UNLIMITED
from nodaluc._devices.diagram import at_rest
from nodaluc._devices.governors import gast, ggov1, hygov, ieeeg1, ieeeg2, ieesgo, tgov1
from nodaluc._devices.governors.turbine import Shaft, Turbine

MODELS: dict[str, ModuleType] = {
    "TGOV1": tgov1,
    "GAST": gast,
    "IEEEG1": ieeeg1,
    "IEEEG2": ieeeg2,
    "IEESGO": ieesgo,
    "HYGOV": hygov,
    "GGOV1": ggov1,
}
"""Each has `declare`, and `PARAMETERS` in a .dyr record's order, with any default after =."""

_RATING = "rating_pu"
_LARGEST = 1e5


def parameters(model: str) -> dict[str, float | None]:
    """A model's parameters in a record's order, each with its default if it has one."""
    pairs = (word.partition("=") for word in MODELS[model].PARAMETERS.split())
    return {name: float(default) if default else None for name, _, default in pairs}


@dataclass(frozen=True)
class Governor:
    """A model with its parameters. A case holds it as text, such as `TGOV1 R=0.05 T1=0.5 …`."""

    model: str
    values: tuple[tuple[str, float], ...]
    rating_pu: float = 1.0
    """The turbine's rating, which is the base of the parameters, over the machine's."""

    def __str__(self) -> str:
        rating = [(_RATING, self.rating_pu)] * (self.rating_pu != 1)
        return " ".join([self.model, *(f"{name}={x!r}" for name, x in (*self.values, *rating))])

    def declare(self, shaft: Shaft) -> Turbine:
        """Its block diagram, on the turbine's rating."""
        turbine: Turbine = MODELS[self.model].declare(SimpleNamespace(**dict(self.values)), shaft)
        return turbine

    @cached_property
    def _wide_open(self) -> Turbine:
        return self.declare(Shaft(DIP, 0.0, 0.0, 0.0, 0.0, UNLIMITED))

    @property
    def droop_pu(self) -> float:
        """On the machine's rating."""
        return 1 / (self._wide_open.gain * self.rating_pu)

    @cached_property
    def ceiling_pu(self) -> float:
        """The most lasting power that its own limits allow, on the machine's rating."""
        power = self._wide_open.power
        return at_rest([power], (UNLIMITED, 0.0, 0.0, 0.0, 0.0))[power] * self.rating_pu

    @cached_property
    def damping_pu(self) -> float:
        """The most that its turbine adds to the machine's damping, on the machine's rating."""
        shaft = Shaft(UNLIMITED * DIP, DIP, 0.0, 0.0, 0.0, UNLIMITED)
        damping = self.declare(shaft).damping
        return (
            max(at_rest([damping], (0.5, 0.0, 0.0, 0.0, 0.0))[damping], 0.0) / 0.5 * self.rating_pu
        )


def governor(model: str, given: Mapping[str, float], rating_mva: float = 1.0) -> Governor:
    """A checked governor, for a machine of this rating. A `ValueError` gives the cause."""
    if (model := model.upper()) not in MODELS:
        raise ValueError(f"{model} is none of the governor models ({', '.join(MODELS)})")
    known = parameters(model)
    if unknown := [name for name in given if name not in (*known, _RATING)]:
        raise ValueError(f"{model} has no {', '.join(unknown)} (it has {', '.join(known)})")
    values = {name: float(x) for name, x in (known | dict(given)).items() if x is not None}
    if missing := [name for name in known if name not in values]:
        raise ValueError(f"{model} needs {', '.join(missing)}")
    for name, x in values.items():
        if not math.isfinite(x) or (name[0] == "T" and not 0 <= x <= _LARGEST):
            raise ValueError(f"{name} of {model} cannot be {x:g}")
    rating_pu = values.pop(_RATING, 1.0)
    if values.get("Trate"):  # held per unit, so that it follows a unit that is scaled
        if not rating_mva > 0:
            raise ValueError(f"Trate of {model} is in MW, so the unit needs a rating in MVA")
        rating_pu, values["Trate"] = values["Trate"] / rating_mva, 0.0
    found = Governor(model, tuple(values.items()), rating_pu)
    try:
        usable = 1 / _LARGEST < found.droop_pu < _LARGEST and math.isfinite(found.ceiling_pu)
    except ArithmeticError:
        usable = False
    except ValueError as error:
        raise ValueError(f"in {model}, {error}") from None
    if not usable:
        raise ValueError(f"{model} has no gain or no droop with these parameters")
    return found


@cache
def from_text(text: str, rating_mva: float = 1.0) -> Governor:
    """The governor that a case holds. A `ValueError` says what is wrong with the text."""
    model, *words = text.split() or [""]
    given = {}
    for name, _, number in (word.partition("=") for word in words):
        try:
            given[name] = float(number)
        except ValueError:
            raise ValueError(f"{name} needs a number, as in TGOV1 R=0.05 T1=0.5") from None
    return governor(model, given, rating_mva)
