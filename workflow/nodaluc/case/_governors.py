"""Giving a unit a whole governor, from a file or from a recipe."""

from collections.abc import Mapping
from dataclasses import replace

from nodaluc._devices.governors import Governor, governor
from nodaluc.case.model import OwnDynamics
from nodaluc.case.plant import Plant
from nodaluc.case.recipe import GovernorChoice
from nodaluc.errors import Faults
from nodaluc.text import fold, hint

_OF_ONE_LAG = ("droop_pu", "governor_gain", "governor_time_s")


def with_governor(own: OwnDynamics, whole: Governor) -> OwnDynamics:
    """A unit's dynamics, with this governor in place of any other."""
    text, droop_pu = str(whole), whole.droop_pu
    return replace(own, governor=text, droop_pu=droop_pu, governor_gain=1.0, governor_time_s=None)


def choose_governors(
    plants: list[Plant], chosen: Mapping[str, GovernorChoice], faults: Faults
) -> list[Plant]:
    """Apply a recipe's `governors`. Of the selectors that pick a machine, the narrowest wins."""
    choices, used = {fold(word): choice for word, choice in chosen.items()}, set[str]()
    found = []
    for plant in plants:
        unit, (kind, *narrower) = plant.unit, plant.selectors
        words = ["all", kind, plant.technology, *narrower]
        if unit.interface != "sg" or kind == "condenser" or unit.rating_mva <= 0:
            words = []
        used.update(filter(None, words))
        if not (picked := [choices[word] for word in words if word in choices]):
            found.append(plant)
            continue
        whole = governor(picked[-1].model, picked[-1].model_extra or {}, unit.rating_mva)
        assumed = tuple(key for key in unit.assumed if key not in _OF_ONE_LAG)
        unit = replace(unit, dynamics=with_governor(unit.dynamics, whole), assumed=assumed)
        found.append(replace(plant, unit=unit, origins={**plant.origins, "governor": "recipe"}))
    for word in chosen:
        if fold(word) not in used:
            cause = f"{word!r} selects no synchronous generator{hint(word, sorted(used))}"
            faults.add(f"recipe, key governors: {cause}")
    return found
