"""The case, dynamics and limits that a schedule is assessed on, from whatever names them."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nodaluc.case.model import Case
from nodaluc.case.recipe import load_recipe
from nodaluc.errors import InputError
from nodaluc.formats._studies import study_named as study_named
from nodaluc.formats.build import build_case, open_case
from nodaluc.settings.doubts import _idle_warnings, yes_no_warnings
from nodaluc.settings.dynamics import Dynamics, Limits
from nodaluc.settings.faults import validate
from nodaluc.settings.loading import recipe_of
from nodaluc.settings.study import Study
from nodaluc.settings.yaml_file import Document, locating, read_yaml

Name = str | os.PathLike[str]

_DIP_HZ = 2.0
"""The dip allowed where nothing else sets a limit: the paper's 58 Hz, on a 60 Hz grid."""


def open_grid(
    case: Name | Case,
    dynamics: Name | Mapping[str, Any] | None,
    warnings: list[str] | None = None,
    dyr: Name | None = None,
) -> tuple[Case, Dynamics, Limits]:
    """A study brings its own dynamics and reference limits. `dynamics` replaces the former.

    Doubts are added to `warnings`. `dyr` replaces a power flow file's dynamic data.
    """
    warnings = [] if warnings is None else warnings
    study = None if isinstance(case, Case) else study_named(case, warnings)
    built = _case(case, study, dyr)
    chosen = study.dynamics if study else Dynamics()
    if dynamics is not None:
        chosen = _dynamics(dynamics, warnings)
    stated = "nominal_hz" in chosen.model_fields_set or (study and dynamics is None)
    if built.nominal_hz and not stated:
        chosen = chosen.model_copy(update={"nominal_hz": float(built.nominal_hz)})
    if dynamics is not None or study:
        warnings += _idle_warnings(chosen, built)
    if study and study.dynamics.nominal_hz == chosen.nominal_hz:
        return built, chosen, study.reference_limits
    return built, chosen, Limits(nadir_hz=max(chosen.nominal_hz - _DIP_HZ, chosen.nominal_hz / 2))


def _case(case: Name | Case, study: Study | None, dyr: Name | None) -> Case:
    if isinstance(case, Case):
        if dyr is not None:
            raise InputError(f"{dyr}: cannot be added to a case that is built already")
        return case
    if study is None and dyr is None:
        return open_case(os.fspath(case))
    recipe = recipe_of(study) if study else load_recipe(os.fspath(case))
    if dyr is not None:
        recipe = recipe.model_copy(update={"dyr": str(Path(dyr).expanduser().absolute())})
    return build_case(recipe)


def _dynamics(given: Name | Mapping[str, Any], warnings: list[str]) -> Dynamics:
    if isinstance(given, Mapping):
        document = Document("dynamics", dict(given))
    elif study := study_named(given, warnings):
        return study.dynamics
    elif Path(given).is_file():
        document = read_yaml(Path(given))
    else:
        raise InputError(f"{given}: is no file or shipped study")
    with locating(document):
        dynamics = validate(Dynamics, document.values, subject=document.name)
    warnings += [*document.warnings, *yes_no_warnings(document.values, dynamics)]
    return dynamics
