"""Scenarios and sweeps, and the runs that they add to a study."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pydantic import Field

from nodaluc.case._merge import merged, with_keys
from nodaluc.case.recipe import Recipe
from nodaluc.errors import InputError
from nodaluc.settings.base import Settings
from nodaluc.settings.faults import refusal, validate
from nodaluc.settings.run import Run
from nodaluc.text import fold, hint

if TYPE_CHECKING:
    from nodaluc.settings.study import Study

OWN_CASE = "case"
"""The folder of the study's own case. That of a variant is `case_<name>`, beside it."""
SHARED = ("dynamics", "formulation", "chunks")
"""The keys of a study, other than its case, that a schedule depends on."""
_NEED_LIMITS = {"limits", "cut", "thermal_factor", "critical_factor", "exact_margin", "services"}


class Scenario(Settings):
    """A variant of the study. Each run is solved again under it, as `<run>_<scenario>`."""

    case: dict[str, Any] = Field(default_factory=dict)
    """Keys of a recipe, such as `retire` or `add`, on top of the study's case."""
    dynamics: dict[str, Any] = Field(default_factory=dict)
    """Keys of `dynamics` that differ from the study's. Null removes one."""
    formulation: dict[str, Any] = Field(default_factory=dict)
    """Keys of `formulation` that differ from the study's."""
    run: dict[str, Any] = Field(default_factory=dict)
    """Keys that differ in each run, such as `limits`."""
    runs: tuple[str, ...] | None = None
    """The runs that are solved again. By default, all."""


class Sweep(Settings):
    """One setting over a list of values. Each gives a run `<run>_<sweep>_<value>`."""

    setting: str = Field(min_length=1)
    """A run's key such as `limits.nadir_hz`, or a study's such as `case.add.new.power_mw`."""
    values: tuple[Any, ...] = Field(min_length=1)
    """The values that it takes."""
    runs: tuple[str, ...] | None = None
    """The runs that are swept. By default all, or for a limit or a cut, those with limits."""
    scenario: str | None = None
    """The scenario that the sweep starts from. By default, the study itself."""


@dataclass(frozen=True)
class Variant:
    """One run of a scenario, or of one value of a sweep."""

    key: str
    """Its place in the config, such as `scenarios.no_coal`."""
    of: str
    """The study's run that it varies."""
    study: "Study"
    """The study with the variant's settings, and with this run alone. Its case is not changed."""
    case_folder: str = OWN_CASE
    case_keys: Mapping[str, Any] = field(default_factory=dict)
    sweep: str | None = None
    setting: str = ""
    value: Any = None


def variants_of(study: "Study") -> dict[str, Variant]:
    """Each run that the scenarios and sweeps add, by its name. A fault is a `ValueError`."""
    found: dict[str, Variant] = {}
    taken = {fold(name) for name in (*study.runs, *study.robustness.other_runs(study.runs))}
    cases: dict[str, tuple[str, str]] = {}
    for name, variant in (*_of_scenarios(study), *_of_sweeps(study)):
        source = (variant.key, repr(variant.value)) if _sweeps_case(variant) else ("", "")
        if fold(name) in taken or cases.setdefault(fold(variant.case_folder), source) != source:
            raise ValueError(f"{variant.key}: the name {name!r} is taken by another run")
        taken.add(fold(name))
        found[name] = variant
    return found


def described(study: "Study") -> dict[str, dict[str, Any]]:
    """How each of those runs was varied, in plain values."""
    keys = ("of", "sweep", "setting", "value")
    return {name: {key: getattr(v, key) for key in keys} for name, v in study.variants.items()}


def recipe_of(variant: Variant, recipe: Recipe) -> Recipe:
    """The variant's case, given the study's. A sweep sets its key, where a scenario adds to it."""
    recipe = with_keys(recipe, variant.case_keys, variant.key, "case", subject="the config")
    if not _sweeps_case(variant):
        return recipe
    try:
        keys = recipe.model_dump(exclude_unset=True)
        keys = _set(keys, variant.setting.split(".")[1:], variant.value, variant.key)
    except ValueError as error:
        raise refusal([str(error)]) from None
    return validate(Recipe, keys, f"{variant.key}: case")


def _sweeps_case(variant: Variant) -> bool:
    return variant.setting.startswith("case.")


def _of_scenarios(study: "Study") -> Iterator[tuple[str, Variant]]:
    for label, scenario in study.scenarios.items():
        key = f"scenarios.{label}"
        for run in _chosen(study, scenario.runs, key):
            name, keys = f"{run}_{label}", _keys(study, run, scenario)
            changed = _validated(study, study.runs[run], name, keys, f"{key}.")
            yield name, Variant(key, run, changed, _folder(label, scenario), scenario.case)


def _of_sweeps(study: "Study") -> Iterator[tuple[str, Variant]]:
    for label, sweep in study.sweeps.items():
        key, scenario = f"sweeps.{label}", Scenario()
        if sweep.scenario is not None:
            if sweep.scenario not in study.scenarios:
                near = hint(sweep.scenario, study.scenarios)
                raise ValueError(f"{key}.scenario: there is no scenario {sweep.scenario!r}{near}")
            scenario = study.scenarios[sweep.scenario]
        path, runs = _target(study, sweep, key)
        if runs is None and sweep.scenario and scenario.runs:
            runs = scenario.runs
        chosen = _chosen(study, runs, key)
        if sweep.runs is None and path[0] == "run" and path[1] in _NEED_LIMITS:
            chosen = [run for run in chosen if study.runs[run].limits.any] or chosen
        for run in chosen:
            for value in sweep.values:
                point, keys = f"{label}_{_label(value)}", _keys(study, run, scenario)
                folder = _folder(sweep.scenario or "", scenario)
                if path[0] == "case":
                    folder = f"{OWN_CASE}_{point}"
                else:
                    keys = _set(keys, path, value, key)
                if path[0] == "dynamics":
                    keys = _without_own(keys, path[1:2])
                changed = _validated(study, study.runs[run], f"{run}_{point}", keys, f"{key}: ")
                setting = ".".join(path).removeprefix("run.")
                yield (
                    f"{run}_{point}",
                    Variant(key, run, changed, folder, scenario.case, label, setting, value),
                )


def _target(study: "Study", sweep: Sweep, key: str) -> tuple[list[str], Sequence[str] | None]:
    """The setting's path under `case`, a shared key or `run`, and the runs if any are named."""
    path, runs = sweep.setting.split("."), sweep.runs
    if path[0] == "runs" and len(path) > 2:
        return ["run", *path[2:]], [path[1]]
    if path[0] in SHARED or (path[0] == "case" and len(path) > 1):
        return path, runs
    if path[0] in Run.model_fields:
        return ["run", *path], runs
    if path[0] in Recipe.model_fields:
        raise ValueError(f"{key}.setting: a key of the case is written case.{sweep.setting}")
    raise ValueError(
        f"{key}.setting: {sweep.setting!r} is no setting that a schedule depends on. Give a key "
        f"of a run, or one under case, {', '.join(SHARED)}{hint(path[0], Run.model_fields)}"
    )


def _chosen(study: "Study", runs: Sequence[str] | None, key: str) -> list[str]:
    for run in runs or ():
        if run not in study.runs:
            raise ValueError(f"{key}.runs: the study has no run {run!r}{hint(run, study.runs)}")
    return list(study.runs if runs is None else runs)


def _folder(label: str, scenario: Scenario) -> str:
    return f"{OWN_CASE}_{label}" if scenario.case else OWN_CASE


def _keys(study: "Study", run: str, scenario: Scenario) -> dict[str, Any]:
    """The study's shared keys, and under `run` those of the run, as the scenario has them."""
    keys = study.model_dump(include=set(SHARED), exclude_unset=True)
    keys["run"] = study.runs[run].model_dump(exclude_unset=True)
    going = [scenario.case.get(key) for key in ("retire", "drop")]
    gone = {fold(str(n)) for names in going if isinstance(names, list | tuple) for n in names}
    for own in (keys.get("dynamics", {}).get(key, {}) for key in ("by_unit", "by_kind")):
        for name in [name for name in own if fold(name) in gone]:
            del own[name]
    keys = _without_own(keys, list(scenario.dynamics))
    changes = scenario.model_dump(include={"dynamics", "formulation", "run"})
    return dict(merged(keys, changes))


def _without_own(keys: dict[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """A run's own dynamics would otherwise hide those that are varied."""
    return dict(merged(keys, {"run": {"dynamics": dict.fromkeys(names)}}))


def _set(keys: Any, path: Sequence[str], value: Any, key: str) -> Any:
    """A copy with one value replaced. An entry of a list is picked by its name, or from 0."""
    if not path:
        return value
    if isinstance(keys, list | tuple):
        names = [item.get("name") if isinstance(item, Mapping) else None for item in keys]
        places = {str(at): at for at in range(len(keys))} | {n: at for at, n in enumerate(names)}
        if (at := places.get(path[0])) is None:
            raise ValueError(f"{key}.setting: the list has no entry {path[0]!r}")
        return [*keys[:at], _set(keys[at], path[1:], value, key), *keys[at + 1 :]]
    keys = dict(keys) if isinstance(keys, Mapping) else {}
    for length in range(len(path), 0, -1):  # a unit's name may hold a point
        name: Any = ".".join(path[:length])
        if known := [other for other in keys if str(other) == name]:
            name = known[0]
            break
    return keys | {name: _set(keys.get(name), path[length:], value, key)}


def _validated(
    study: "Study", before: Run, name: str, keys: Mapping[str, Any], lead: str
) -> "Study":
    config = {key: value for key, value in keys.items() if key != "run"}
    if keys["run"].get("preset") != before.preset and before.preset:  # its values are filled in
        raise ValueError(f"{lead}preset: cannot replace another. Vary a run that has no preset")
    config |= {"study": study.study, "runs": {name: keys["run"]}}
    config |= {"reference_limits": study.reference_limits, "robustness": {"extra_seeds": {}}}
    try:
        return validate(type(study), config)
    except InputError as error:
        own = "run." if lead.endswith(".") else ""
        faults = [line.strip().replace(f"runs.{name}.", own) for line in str(error).splitlines()]
        raise ValueError("\n".join(lead + fault for fault in faults[1:])) from None


def _label(value: Any) -> str:
    """A value as part of a name: 58.5 is 58p5. It does not depend on the other values."""
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    if isinstance(value, int | float):
        return f"{value:.12g}".replace(".", "p").replace("-", "m").replace("+", "")
    words = value if isinstance(value, list | tuple) else [value]
    if all(isinstance(word, str | int) for word in words):
        text = "_".join(map(str, words)) or "none"
        if re.fullmatch(r"[\w-]{1,24}", text, re.ASCII):
            return text
    return hashlib.sha256(repr(value).encode()).hexdigest()[:8]
