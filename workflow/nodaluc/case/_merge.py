"""More keys laid over a recipe, or over other settings."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from nodaluc.case.recipe import Recipe
from nodaluc.settings.faults import validate


def merged(old: Any, new: Any) -> Any:
    """Mappings are merged key by key, and null removes a key. Anything else is replaced."""
    if isinstance(new, BaseModel):
        new = new.model_dump(exclude_unset=True)
    if not isinstance(new, Mapping):
        return new
    result = dict(old) if isinstance(old, Mapping) else {}
    for given, value in new.items():
        key = next((key for key in result if str(key) == str(given)), given)  # a bus's number
        if value is None:
            result.pop(key, None)
        else:
            result[key] = merged(result.get(key), value)
    return result


def with_keys(
    recipe: Recipe, keys: Mapping[str, Any], *under: str, subject: str = "the change"
) -> Recipe:
    """The recipe with these changes on top of its own: lists grow, and factors multiply."""
    result = validate(
        Recipe, merged(recipe.model_dump(exclude_unset=True), keys), *under, subject=subject
    )
    update: dict[str, Any] = {
        key: (*getattr(recipe, key), *getattr(result, key))
        for key in ("drop", "protect", "retire")
        if keys.get(key) is not None
    }
    if again := [name for name in keys.get("scale") or () if name in recipe.scale]:
        update["scale"] = {
            name: by * (recipe.scale[name] if name in again else 1)
            for name, by in result.scale.items()
        }
    loads = dict(result.loads)
    for bus, given in merged({}, keys.get("loads") or {}).items():
        if before := recipe.loads.get(str(bus)):
            now = loads[str(bus)]
            factor = now.scale if "scale" in given else 1.0
            add_mw = factor * before.add_mw + (now.add_mw if "add_mw" in given else 0.0)
            loads[str(bus)] = now.model_copy(
                update={"scale": factor * before.scale, "add_mw": add_mw}
            )
            update["loads"] = loads
    return result.model_copy(update=update)
