"""A study that has been run in this folder, found by its config file or its name."""

from pathlib import Path

from nodaluc.api.grid import Grid
from nodaluc.api.result import Result, open_run
from nodaluc.case.store import case_digest
from nodaluc.errors import InputError
from nodaluc.formats._studies import study_named
from nodaluc.formats.build import build_case
from nodaluc.runtime import leftovers
from nodaluc.runtime._scenarios import origin_of
from nodaluc.runtime.leftovers import RESULTS, Origin
from nodaluc.settings._scenarios import recipe_of as variant_recipe
from nodaluc.settings.loading import recipe_of
from nodaluc.stored import META_FILE
from nodaluc.text import listing


def origin_named(name: str | Path) -> Origin | None:
    """A config as it is now, or else the study of this name as it was last run."""
    path = Path(name)
    ours = len(path.parts) == 1 or path.resolve().parent == RESULTS.resolve()
    if ours and not path.is_file() and (origin := leftovers.recorded(path.name)):
        return origin
    study = study_named(name if isinstance(name, str) else path, [])
    return origin_of(study, recipe_of(study)) if study else None


def run_folder(origin: Origin, run: str) -> Path:
    """Where the run is stored."""
    return RESULTS / origin.study.study / "runs" / run


def check_current(origin: Origin, runs: list[str]) -> None:
    """Refuse runs that are missing, or that were made from other settings or data."""
    if stale := [run for run in runs if not leftovers.is_current(origin, run)]:
        stored = (run_folder(origin, stale[0]) / META_FILE).is_file()
        cause = "was made from other settings or data" if stored else "has not been solved"
        raise InputError(
            f"study {origin.study.study}: run {listing(stale)} {cause}. Run the study first, with "
            "`nodaluc run`, in this folder"
        )


def opened(origin: Origin, run: str) -> Result:
    """A current run. Its grid has the study's recipe, if that still builds the same case."""
    check_current(origin, [run])
    result, study = open_run(run_folder(origin, run)), origin.study
    try:
        recipe = recipe_of(study)
        recipe = variant_recipe(study.variants[run], recipe) if run in study.variants else recipe
        same = case_digest(build_case(recipe)) == result.stored.meta["case_digest"]
    except InputError:  # the results were brought here without their data
        return result
    return Result(Grid(result.grid.case, recipe), result.stored, result.base) if same else result
