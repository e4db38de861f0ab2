"""From a config's keys and values to a study and its recipe."""

from collections.abc import Mapping
from typing import Any

import yaml

from nodaluc.case.recipe import Recipe, load_recipe
from nodaluc.errors import InputError
from nodaluc.paths import shipped
from nodaluc.settings.faults import refusal, validate
from nodaluc.settings.study import Study


def load_study(config: Mapping[str, Any]) -> Study:
    """A config with both `study` and `runs` stands alone. Any other changes the paper's."""
    base = {}
    if not ("study" in config and "runs" in config):
        base = yaml.safe_load((shipped("config") / "config.yaml").read_text(encoding="utf-8"))
    merged = _merge(base, config)
    if isinstance(runs := merged.get("runs"), dict):
        merged["runs"] = {name: run for name, run in runs.items() if run is not None}
    return validate(Study, merged)


def _merge(base: Any, change: Any) -> Any:
    if not isinstance(change, Mapping):
        return None if change == "null" else change  # `--config` leaves nested values as text
    base = base if isinstance(base, Mapping) else {}
    return {**base, **{key: _merge(base.get(key), value) for key, value in change.items()}}


def recipe_of(study: Study) -> Recipe:
    """The recipe that the study names or holds."""
    if isinstance(study.case, dict):
        return validate(Recipe, study.case, "case")
    try:
        return load_recipe(study.case)
    except InputError as error:
        raise refusal([f"case: {error}"]) from None
