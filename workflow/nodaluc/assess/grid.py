"""The case, dynamics and limits that a schedule is assessed on, from whatever names them."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nodaluc.case.model import Case
from nodaluc.case.recipe import load_recipe
from nodaluc.case.store import read_case
from nodaluc.errors import InputError
from nodaluc.formats.build import build_case
from nodaluc.paths import shipped_studies
from nodaluc.settings.doubts import yes_no_warnings
from nodaluc.settings.dynamics import Dynamics, Limits
from nodaluc.settings.faults import validate
from nodaluc.settings.loading import load_study, recipe_of
from nodaluc.settings.study import Study
from nodaluc.settings.yaml_file import Document, locating, read_yaml

Name = str | os.PathLike[str]

_DIP_HZ = 2.0
"""The dip allowed where nothing else sets a limit: the paper's 58 Hz, on a 60 Hz grid."""
_YAML = (".yaml", ".yml", ".json")
_STUDY_BYTES = 100_000
"""A larger file with another suffix is a grid, and is not tried as a study."""


def open_grid(
    case: Name | Case,
    dynamics: Name | Mapping[str, Any] | None,
    warnings: list[str] | None = None,
) -> tuple[Case, Dynamics, Limits]:
    """A study brings its own dynamics and reference limits. `dynamics` replaces the former.

    Doubts about the YAML files are added to `warnings`.
    """
    warnings = [] if warnings is None else warnings
    study = None if isinstance(case, Case) else _study(case, warnings)
    if isinstance(case, Case):
        built = case
    elif study:
        built = build_case(recipe_of(study))
    elif (Path(case) / "case.json").is_file():
        built = read_case(Path(case))
    else:
        built = build_case(load_recipe(os.fspath(case)))
    chosen = study.dynamics if study else Dynamics()
    if dynamics is not None:
        chosen = _dynamics(dynamics, warnings)
    if study and study.dynamics.nominal_hz == chosen.nominal_hz:
        return built, chosen, study.reference_limits
    return built, chosen, Limits(nadir_hz=max(chosen.nominal_hz - _DIP_HZ, chosen.nominal_hz / 2))


def _study(name: Name, warnings: list[str]) -> Study | None:
    path = shipped_studies().get(name, Path(name)) if isinstance(name, str) else Path(name)
    is_yaml = path.suffix.lower() in _YAML
    if not path.is_file() or (not is_yaml and path.stat().st_size > _STUDY_BYTES):
        return None
    try:
        document = read_yaml(path)
    except InputError:
        if is_yaml:
            raise
        return None
    if "source" in document.values or not set(document.values) & set(Study.model_fields):
        return None
    try:
        with locating(document):
            study = load_study(document.values)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    warnings += [*document.warnings, *yes_no_warnings(document.values, study)]
    return study


def _dynamics(given: Name | Mapping[str, Any], warnings: list[str]) -> Dynamics:
    if isinstance(given, Mapping):
        document = Document("dynamics", dict(given))
    elif study := _study(given, warnings):
        return study.dynamics
    elif Path(given).is_file():
        document = read_yaml(Path(given))
    else:
        raise InputError(f"{given}: is no file or shipped study")
    with locating(document):
        dynamics = validate(Dynamics, document.values, subject=document.name)
    warnings += [*document.warnings, *yes_no_warnings(document.values, dynamics)]
    return dynamics
