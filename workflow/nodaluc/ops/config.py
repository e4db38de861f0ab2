"""From what Snakemake was given to a study that is known to be sound."""

import difflib
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from nodaluc.case.build import build_case
from nodaluc.case.model import HOURS_PER_DAY, Case
from nodaluc.case.recipe import Recipe, load_recipe
from nodaluc.errors import InputError
from nodaluc.ops.reference import keys_of
from nodaluc.paths import shipped
from nodaluc.settings.dynamics import Dynamics, Limits, check_against_case
from nodaluc.settings.study import Study

Model = TypeVar("Model", bound=BaseModel)


def load_study(config: Mapping[str, Any]) -> Study:
    """A config with both `study` and `runs` stands alone. Any other changes the paper's."""
    base = {}
    if not ("study" in config and "runs" in config):
        base = yaml.safe_load((shipped("config") / "config.yaml").read_text(encoding="utf-8"))
    merged = _merge(base, config)
    if isinstance(runs := merged.get("runs"), dict):
        merged["runs"] = {name: run for name, run in runs.items() if run is not None}
    return _validate(Study, merged)


def _merge(base: Any, change: Any) -> Any:
    if not isinstance(change, Mapping):
        return None if change == "null" else change  # `--config` leaves nested values as text
    base = base if isinstance(base, Mapping) else {}
    return {**base, **{key: _merge(base.get(key), value) for key, value in change.items()}}


def recipe_of(study: Study) -> Recipe:
    """The recipe that the study names or holds."""
    if isinstance(study.case, dict):
        return _validate(Recipe, study.case, "case")
    try:
        return load_recipe(study.case)
    except InputError as error:
        raise _refusal([f"case: {error}"]) from None


def check_against_data(study: Study, recipe: Recipe) -> None:
    """Refuse faulty data, and days, units and buses that the case does not have."""
    case = build_case(recipe)
    of_dynamics = _misfits(case, study.dynamics, None)
    faults = [*_days_outside(study, case.hours // HOURS_PER_DAY), *of_dynamics]
    for key, limits in study.limits().items():
        own = [line for line in _misfits(case, study.dynamics, limits) if line not in of_dynamics]
        faults += [key + line.removeprefix("limits") for line in own]
    if faults:
        raise _refusal(faults)


def _misfits(case: Case, dynamics: Dynamics, limits: Limits | None) -> list[str]:
    try:
        check_against_case(case, dynamics, limits)
    except InputError as error:
        return str(error).splitlines()
    return []


def _days_outside(study: Study, last: int) -> Iterator[str]:
    for name, run in study.runs.items():
        end = run.first_day + run.days - 1
        if run.first_day > last:
            yield f"runs.{name}.first_day: day {run.first_day} is past the data's last, day {last}"
        elif end > last:
            yield (
                f"runs.{name}.days: {run.days} days from day {run.first_day} end on day {end}, "
                f"past the data's last, day {last}"
            )


def _validate(model: type[Model], values: Mapping[str, Any], *under: str) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults = [
            line
            for fault in error.errors()
            if fault["type"] != "default_factory_not_called"  # follows from another fault
            for line in _describe(model, fault, under).splitlines()
        ]
        raise _refusal(faults) from None


def _describe(model: type[BaseModel], fault: Mapping[str, Any], under: tuple[str, ...]) -> str:
    key = ".".join(str(part) for part in (*under, *fault["loc"]) if part != "[key]")
    match fault["type"]:
        case "extra_forbidden":
            known = keys_of(model, fault["loc"][:-1])
            close = difflib.get_close_matches(str(fault["loc"][-1]), known, n=1)
            hint = f"did you mean {close[0]}?" if close else f"known here: {', '.join(known)}"
            cause = f"unknown key; {hint}"
        case "missing":
            cause = "required, but not given"
        case "value_error":
            cause = str(fault["ctx"]["error"])
        case "model_type" | "dict_type":
            cause = f"should hold keys and values, but is {fault['input']!r}"
        case _:
            cause = f"{fault['msg'].removeprefix('Input ')}, but is {fault['input']!r}"
    return f"{key}: {cause}" if key else cause


def _refusal(faults: list[str]) -> InputError:
    return InputError("the config is not valid:\n" + "\n".join(f"  {fault}" for fault in faults))
