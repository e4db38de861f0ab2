"""The rules of five system operators, laid under a run's own keys."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, Literal

import yaml
from pydantic import BaseModel

Preset = Literal["great_britain", "ireland", "continental_europe", "nordic", "ercot"]

_ALTERNATIVES = {
    "events": ({"bus", "loss_mw"}, {"bus", "load_loss_mw"}, {"units"}, {"link"}),
    "services": ({"units"}, {"bus"}),
}
"""Groups of an entry's keys that exclude one another."""


@cache
def presets() -> dict[str, dict[str, Any]]:
    """Each preset's keys, by its name."""
    return dict(yaml.safe_load(Path(__file__).with_name("presets.yaml").read_bytes()))


def preset_named(keys: Any) -> dict[str, Any]:
    """The preset that a run's keys choose. It is empty if they choose none, or a wrong one."""
    name = keys.get("preset") if isinstance(keys, Mapping) else None
    return presets().get(name, {}) if isinstance(name, str) else {}


def with_preset(keys: Any) -> object:
    """A run's keys, completed by its preset. Doing so twice changes nothing."""
    preset = preset_named(keys)
    for part in preset.keys() - {"nominal_hz"}:
        own, theirs = _plain(keys.get(part)), preset[part]
        if part not in keys:
            own = theirs
        elif isinstance(own, Mapping) and isinstance(theirs, dict):
            own = {**theirs, **own}
        elif isinstance(own, list | tuple) and isinstance(theirs, list) and own:
            own = _by_name([_plain(entry) for entry in own], theirs, _ALTERNATIVES[part])
        keys = {**keys, part: own}
    return keys


def under_the_study(keys: Any, dynamics: Any) -> Any:
    """A run's keys, such that its preset does not replace what the study's `dynamics` set."""
    stated = _plain(dynamics)
    if not (theirs := preset_named(keys).get("dynamics")) or not isinstance(stated, Mapping):
        return keys
    own = _plain(keys.get("dynamics", {}))
    kept = dict.fromkeys(theirs.keys() & stated.keys())
    return {**keys, "dynamics": {**kept, **own}} if isinstance(own, Mapping) else keys


def _plain(value: Any) -> Any:
    return value.model_dump(exclude_unset=True) if isinstance(value, BaseModel) else value


def _by_name(own: list[Any], theirs: list[Any], groups: tuple[set[str], ...]) -> list[Any]:
    """The user's entries keep their places, so that a fault is reported at the right one."""
    left, merged = {entry["name"]: entry for entry in theirs}, []
    for entry in own:
        if isinstance(entry, Mapping) and isinstance(name := entry.get("name"), str):
            base, every = left.pop(name, {}), set().union(*groups)
            stated = {key for key in every if entry.get(key) not in (None, [], ())}
            fitting = [group for group in groups if stated <= group]
            kept = max(fitting, key=lambda group: len(group & base.keys()), default=set())
            entry = {**{k: v for k, v in base.items() if k not in every - kept}, **entry}
        merged.append(entry)
    return [*merged, *left.values()]
