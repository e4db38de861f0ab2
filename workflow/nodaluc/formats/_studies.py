"""A study where a case is asked for, and the frequency that a study takes from its case."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from nodaluc.case.limits import MAX_BUSES
from nodaluc.case.recipe import GRID_SUFFIXES, Recipe, _is_pglib, load_recipe, shipped_recipes
from nodaluc.errors import InputError
from nodaluc.formats import _stored
from nodaluc.formats.grid.files import locate, read_lines
from nodaluc.formats.matpower.case import read_m, read_mat
from nodaluc.formats.psse.raw import _frequency_hz
from nodaluc.formats.rts_gmlc.folder import Folder
from nodaluc.formats.rts_gmlc.network import _frequency_of
from nodaluc.paths import shipped_studies
from nodaluc.settings.doubts import yes_no_warnings
from nodaluc.settings.faults import validate
from nodaluc.settings.loading import load_study, recipe_of
from nodaluc.settings.study import Study
from nodaluc.settings.yaml_file import locating, read_yaml

Name = str | os.PathLike[str]

_YAML = (".yaml", ".yml", ".json")


def study_named(name: Name, warnings: list[str]) -> Study | None:
    """The shipped study or the config that a name stands for, if it does."""
    path = shipped_studies().get(name, Path(name)) if isinstance(name, str) else Path(name)
    path = path.expanduser()
    if not path.is_file() or path.suffix.lower() in GRID_SUFFIXES or _is_pglib(path):
        return None
    try:
        document = read_yaml(path)
    except InputError:
        if path.suffix.lower() in _YAML:
            raise
        return None
    if "source" in document.values or not set(document.values) & set(Study.model_fields):
        return None
    try:
        with locating(document):
            study = load_study(with_case_frequency(document.values))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    warnings += [*document.warnings, *yes_no_warnings(document.values, study)]
    return study


def study_of_case(name: Name, warnings: list[str]) -> Study | None:
    """The same, but a name that is also a shipped case's means the case."""
    return None if name in shipped_recipes() else study_named(name, warnings)


def recipe_named(name: Name, dyr: Path | None = None) -> Recipe:
    """The recipe of whatever `load_recipe` takes, or of a study's case; with this `dyr`, if any."""
    study = study_of_case(name, [])
    recipe = (
        recipe_of(study) if study else load_recipe(name if isinstance(name, str) else Path(name))
    )
    return recipe.model_copy(update={"dyr": str(dyr.expanduser().absolute())}) if dyr else recipe


def with_case_frequency(config: Mapping[str, Any]) -> Mapping[str, Any]:
    """The config, with the frequency that its case states if it sets none itself."""
    case = config.get("case")
    with suppress(InputError):  # which is reported when the case is read
        if isinstance(case, Mapping):
            return with_frequency(config, _stated_hz(validate(Recipe, case)))
        if isinstance(case, str):
            return with_frequency(config, _stated_hz(load_recipe(case)))
    return config


def with_frequency(config: Mapping[str, Any], nominal_hz: float | None) -> Mapping[str, Any]:
    """The config, with this frequency if it sets none itself."""
    dynamics = config.get("dynamics", {})
    if not nominal_hz or not isinstance(dynamics, Mapping):
        return config
    return {**config, "dynamics": {"nominal_hz": nominal_hz, **dynamics}}


def _stated_hz(recipe: Recipe) -> float | None:
    """Without building the case, which a job on a cluster has no time for."""
    path = locate(recipe.source)
    if path.is_file():
        suffix = path.suffix.lower()
        if suffix == ".mat" or (suffix == ".m" and any("freq" in x for x in read_lines(path))):
            return (read_mat if suffix == ".mat" else read_m)(path).nominal_hz
        return _frequency_hz(path) if suffix == ".raw" else None
    if _stored.holds_case(path):
        return _stored.frequency_hz(path)
    buses = Folder(recipe.source).table("bus", ["Bus ID"], MAX_BUSES)
    return None if buses is None else _frequency_of(buses)
