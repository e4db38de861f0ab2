"""Scenarios and sweeps from Python: in this process, or as a whole study's parallel jobs."""

import atexit
import hashlib
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from nodaluc.api._compare import Comparison, compare, comparison_of
from nodaluc.api.grid import Grid, Source, load_case
from nodaluc.api.result import Result
from nodaluc.case.recipe import Recipe
from nodaluc.errors import InputError, NodalucError
from nodaluc.files import write_whole
from nodaluc.formats._studies import with_frequency
from nodaluc.formats.build import build_case
from nodaluc.runtime.preflight import check_fit
from nodaluc.settings._scenarios import OWN_CASE, SHARED, Variant, described, recipe_of
from nodaluc.settings.faults import validate
from nodaluc.settings.loading import study_warnings
from nodaluc.settings.study import Study

_OF_THE_STUDY = (*SHARED, "reference_limits")


def run_scenarios(
    case: Source,
    scenarios: Mapping[str, Mapping[str, Any]],
    *,
    checkpoints: str | Path | None = None,
    **keys: Any,
) -> Comparison:
    """Schedule a grid as it is and under each scenario, and compare them.

    A scenario has the keys that it has in a study: `case`, `dynamics`, `formulation` and `run`.
    `keys` are those of `run`. A day that this process has solved before is not solved again; with
    a folder of `checkpoints`, such as results/.checkpoints, nor is one that another has.
    """
    return _solved(case, {"scenarios": dict(scenarios)}, keys, checkpoints)


def sweep(
    case: Source,
    setting: str,
    values: Iterable[Any],
    *,
    checkpoints: str | Path | None = None,
    **keys: Any,
) -> Comparison:
    """Schedule a grid as it is and with each value of one setting, such as `limits.nadir_hz`.

    The other arguments are those of `run_scenarios`.
    """
    listed = [value.item() if isinstance(value, np.generic) else value for value in values]
    label = setting.rpartition(".")[2][:24].strip("_-") or "sweep"
    return _solved(
        case, {"sweeps": {label: {"setting": setting, "values": listed}}}, keys, checkpoints
    )


def run_study(study: str | Path | Mapping[str, Any], cores: int | None = None) -> Comparison:
    """Run a study as `nodaluc run` does, in parallel jobs, and compare all its runs.

    `study` is a config file, a shipped study, or a config as a dictionary. Results go under
    results/ and figures/, and whatever is there already and is current is not made again.
    """
    if isinstance(study, Mapping):
        name = hashlib.sha256(str(study.get("study")).encode()).hexdigest()[:16]
        file = Path(".snakemake", "nodaluc", "configs", f"python_{name}.yaml")
        try:
            write_whole(file, yaml.safe_dump(dict(study), sort_keys=False).encode())
        except yaml.YAMLError as error:
            raise InputError(
                f"a config holds only plain numbers, text and lists: {error}"
            ) from None
        study = file
    command = [sys.executable, "-c", "from nodaluc.cli.main import main; raise SystemExit(main())"]
    command += ["run", str(study), *(["--cores", str(cores)] if cores else [])]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        raise NodalucError(done.stderr.strip().removeprefix("Error: "))
    return compare(study)


def saved_days(checkpoints: str | Path | None) -> Path:
    """The folder that was given, or else one that lasts as long as this process."""
    return Path(checkpoints).expanduser() if checkpoints else _scratch()


@cache
def _scratch() -> Path:
    folder = tempfile.mkdtemp(prefix="nodaluc-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _solved(
    case: Source, varied: dict[str, Any], keys: dict[str, Any], checkpoints: str | Path | None
) -> Comparison:
    from nodaluc.horizon.memory import run_in_memory  # Pyomo is slow to import

    grid = load_case(case)
    name = keys.pop("name", None) or ("limited" if keys.get("limits") else "base")
    config = {key: value for key in _OF_THE_STUDY if (value := keys.pop(key, None)) is not None}
    config |= {"study": "python", "runs": {name: keys}, **varied}
    try:
        study = validate(Study, with_frequency(config, grid.case.nominal_hz))
        runs = {name: (study, grid)}
        grids = {OWN_CASE: grid}
        for run, variant in study.variants.items():
            if variant.case_folder not in grids:
                grids[variant.case_folder] = _changed(grid, variant)
            runs[run] = variant.study, grids[variant.case_folder]
        for its_study, its_grid in runs.values():
            check_fit(its_study, its_grid.case)
    except InputError as error:
        fault = str(error).replace("the config", "the call", 1)
        raise InputError(fault.replace(f"runs.{name}.", "")) from None
    for its_study, _ in runs.values():
        for doubt in study_warnings(config, its_study):
            warnings.warn(doubt, stacklevel=3)
    results, folder = {}, saved_days(checkpoints)
    for run, (_, its_grid) in runs.items():
        job, limits = study.job(run), study.reference_limits
        results[run] = Result(
            its_grid, run_in_memory(its_grid.case, job, limits, checkpoints=folder)
        )
    return comparison_of(results, described(study))


def _changed(grid: Grid, variant: Variant) -> Grid:
    if grid.recipe is not None:
        recipe = recipe_of(variant, grid.recipe)
        return Grid(build_case(recipe), recipe)
    keys = recipe_of(variant, Recipe(source="the grid itself")).model_dump(exclude_unset=True)
    return grid.changed(**{key: value for key, value in keys.items() if key != "source"})
