"""The case, dynamics and limits that a schedule is assessed on, from whatever names them."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from nodaluc.case.model import Case
from nodaluc.case.recipe import load_recipe
from nodaluc.case.store import read_case
from nodaluc.errors import InputError
from nodaluc.formats.build import build_case
from nodaluc.paths import shipped_studies
from nodaluc.settings.dynamics import Dynamics, Limits
from nodaluc.settings.faults import validate
from nodaluc.settings.loading import load_study, recipe_of
from nodaluc.settings.study import Study

Name = str | os.PathLike[str]

_DIP_HZ = 2.0
"""The dip allowed where nothing else sets a limit: the paper's 58 Hz, on a 60 Hz grid."""


def open_grid(
    case: Name | Case, dynamics: Name | Mapping[str, Any] | None
) -> tuple[Case, Dynamics, Limits]:
    """A study brings its own dynamics and reference limits. `dynamics` replaces the former."""
    study = None if isinstance(case, Case) else _study(case)
    if isinstance(case, Case):
        built = case
    elif study:
        built = build_case(recipe_of(study))
    elif (Path(case) / "case.json").is_file():
        built = read_case(Path(case))
    else:
        built = build_case(load_recipe(os.fspath(case)))
    chosen = (
        _dynamics(dynamics) if dynamics is not None else study.dynamics if study else Dynamics()
    )
    if study and study.dynamics.nominal_hz == chosen.nominal_hz:
        return built, chosen, study.reference_limits
    return built, chosen, Limits(nadir_hz=max(chosen.nominal_hz - _DIP_HZ, chosen.nominal_hz / 2))


def _study(name: Name) -> Study | None:
    content = _mapping(name)
    if content is None or "source" in content or not set(content) & set(Study.model_fields):
        return None
    try:
        return load_study(content)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _mapping(name: Name) -> dict[str, Any] | None:
    """What a YAML file or a shipped study holds, or None if there is no such file."""
    path = shipped_studies().get(name, Path(name)) if isinstance(name, str) else Path(name)
    if not path.is_file():
        return None
    try:
        content = yaml.safe_load(path.read_bytes())
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"{path}: {error}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: is not a YAML file of keys and values")
    return content


def _dynamics(given: Name | Mapping[str, Any]) -> Dynamics:
    if not isinstance(given, Mapping) and (study := _study(given)):
        return study.dynamics
    content = given if isinstance(given, Mapping) else _mapping(given)
    if content is None:
        raise InputError(f"{given}: is no file or shipped study")
    return validate(Dynamics, content, subject="dynamics" if isinstance(given, Mapping) else given)
