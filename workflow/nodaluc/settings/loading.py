"""From a config's keys and values to a study and its recipe."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from nodaluc.case._line_outages import lost_lines
from nodaluc.case.model import Case
from nodaluc.case.recipe import NAMED_SOURCES, Recipe, load_recipe, shipped_recipes
from nodaluc.errors import InputError
from nodaluc.paths import shipped, shipped_studies
from nodaluc.settings._operator.fit import damping_doubts, doubts_of
from nodaluc.settings.doubts import (
    _idle_warnings,
    _typical_reactance_note,
    _unlimited_governors_warning,
    dynamics_warnings,
    limit_warnings,
    shadow_warnings,
    yes_no_warnings,
)
from nodaluc.settings.faults import refusal, validate
from nodaluc.settings.study import Study
from nodaluc.settings.yaml_file import located, read_yaml


def load_study(config: Mapping[str, Any]) -> Study:
    """A config with both `study` and `runs` stands alone. Any other changes the paper's."""
    merged = _merge({} if _stands_alone(config) else _paper(), config)
    if isinstance(runs := merged.get("runs"), dict):
        merged["runs"] = {name: run for name, run in runs.items() if run is not None}
        _forget_removed(merged, {name for name, run in runs.items() if run is None})
    with explaining_merge(config):
        return validate(Study, merged)


@contextmanager
def explaining_merge(config: Mapping[str, Any]) -> Iterator[None]:
    """In place of faults in the paper's runs, say why the study has those runs."""
    try:
        yield
    except InputError as error:
        heading, *faults = str(error).split("\n  ")
        if not (reason := _merge_warnings(config)) or not heading.startswith("the config"):
            raise
        theirs = tuple(f"runs.{run}." for run in _paper()["runs"] if run not in _runs(config))
        raise refusal([*(f for f in faults if not f.startswith(theirs)), *reason]) from None


def study_warnings(config: Mapping[str, Any], study: Study, case: Case | None = None) -> list[str]:
    """Settings that are allowed, but hardly what was meant, each as `key: cause`."""
    found = [*_merge_warnings(config), *yes_no_warnings(config, study)]
    found += dynamics_warnings(study.dynamics)
    found += _idle_warnings(study.dynamics, case) if case else []
    found += _typical_reactance_note(study.dynamics, case) if case else []
    for key, limits in study.limits().items():
        found += limit_warnings(limits, study.dynamics, key)
    with suppress(InputError):  # an unknown line is refused elsewhere
        found += lost_lines(case, study.formulation.line_outages)[1] if case else []
    found += damping_doubts(study.dynamics, case)
    for name, run in study.runs.items():
        dynamics = run.dynamics.applied_to(study.dynamics)
        own = [*doubts_of(run, dynamics, case)]
        own += _unlimited_governors_warning(dynamics, case) if case else []
        found += [f"runs.{name}.{doubt}" for doubt in own if doubt not in found]
    return found


def case_name_warnings(case: str | Mapping[str, Any], key: str = "") -> list[str]:
    """Shipped names that hide a local path, in a case as a study gives it; and a recipe's slips."""
    sources = {name: shipped("resources") / name for name in NAMED_SOURCES}
    lead = f"{key}: " if key else ""
    if not isinstance(case, str):
        return [lead + line for line in shadow_warnings(str(case.get("source")), sources)]
    path = Path(case).expanduser()
    if case in shipped_recipes():
        return [lead + line for line in shadow_warnings(case, shipped_recipes() | sources)]
    if path.suffix.lower() not in (".yaml", ".yml") or not path.is_file():
        return []
    recipe = read_yaml(path)
    hidden = shadow_warnings(str(recipe.values.get("source")), sources, path.parent)
    doubts = [f"source: {line}" for line in hidden]
    with suppress(InputError):  # whoever loads the recipe reports that
        doubts += yes_no_warnings(recipe.values, validate(Recipe, recipe.values))
    return [*recipe.warnings, *(located(doubt, recipe) for doubt in doubts)]


def _forget_removed(config: dict[str, Any], removed: set[str]) -> None:
    """A run that is removed is not solved again under other dynamics either."""
    with suppress(KeyError, TypeError, AttributeError):  # validation words such faults
        for rerun in config["robustness"]["reruns"].values():
            if removed and isinstance(rerun.get("runs"), list):
                rerun["runs"] = [name for name in rerun["runs"] if name not in removed]


def _paper() -> dict[str, Any]:
    return read_yaml(shipped_studies()["paper"]).values


def _stands_alone(config: Mapping[str, Any]) -> bool:
    return "study" in config and "runs" in config


def _runs(config: Mapping[str, Any]) -> list[str]:
    return list(runs) if isinstance(runs := config.get("runs"), Mapping) else []


def _merge_warnings(config: Mapping[str, Any]) -> list[str]:
    """A config with its own grid, or only its own runs, was likely meant to stand alone."""
    if _stands_alone(config):
        return []
    paper, runs = _paper(), _runs(config)
    if not (runs and paper["runs"].keys().isdisjoint(runs)) and "case" not in config:
        return []
    missing = " and ".join(f"`{key}`" for key in ("study", "runs") if key not in config)
    return [
        f"the config has no {missing}, so it is merged over the paper's config and gets the "
        f"paper's {len(paper['runs'])} runs. To stand alone, it needs both `study` and `runs`"
    ]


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
