"""The cases of a study's scenarios and sweeps, built and checked before any job starts."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from nodaluc.case.model import Case
from nodaluc.case.recipe import Recipe
from nodaluc.case.store import case_digest
from nodaluc.errors import WARNING, InputError
from nodaluc.formats.build import build_case
from nodaluc.report._compare.runs import case_of, compared
from nodaluc.report._compare.tables import security
from nodaluc.report.answer import answer
from nodaluc.report.table import to_text
from nodaluc.runtime._provenance import case_data
from nodaluc.runtime.leftovers import Origin
from nodaluc.runtime.preflight import check_fit
from nodaluc.settings._scenarios import OWN_CASE, Variant, described, recipe_of
from nodaluc.settings.faults import refusal
from nodaluc.settings.loading import study_warnings
from nodaluc.settings.study import Study
from nodaluc.stored import StoredRun


@dataclass(frozen=True)
class Built:
    """What is kept of a variant's case. Its series are not, since a sweep may have many."""

    digest: str
    data: str
    """Changes with its recipe and its files."""
    notes: tuple[str, ...]
    """Those that the study's own case does not have."""


def recipes_of(study: Study, recipe: Recipe) -> dict[str, Recipe]:
    """The recipe of each case other than the study's own, by its folder."""
    varied = {variant.case_folder: variant for variant in study.variants.values()}
    return {
        folder: recipe_of(each, recipe) for folder, each in varied.items() if folder != OWN_CASE
    }


def checked_variants(study: Study, recipe: Recipe, own: Case) -> dict[str, Built]:
    """Each of those cases, by its folder, if every variant's settings fit its case."""
    built, faults = {}, list[str]()
    for folder, its in {OWN_CASE: None, **recipes_of(study, recipe)}.items():
        variants = {n: each for n, each in study.variants.items() if each.case_folder == folder}
        try:
            case = own if its is None else build_case(its)
        except InputError as error:
            faults += _faults(error, next(iter(variants.values())), "")
            continue
        for name, variant in variants.items():
            try:
                check_fit(variant.study, case)
            except InputError as error:
                faults += _faults(error, variant, name)
        if its is not None:
            notes = tuple(note for note in case.notes if note not in own.notes)
            built[folder] = Built(case_digest(case), case_data(case, its), notes)
    if faults:
        raise refusal(dict.fromkeys(faults))
    return built


def origin(
    study: Study, recipe: Recipe, own: Case, built: dict[str, Built], configs: tuple[str, ...] = ()
) -> Origin:
    """What the study's results should be made from, given its cases."""
    digests = {folder: each.digest for folder, each in built.items()}
    data = {OWN_CASE: case_data(own, recipe)} | {name: each.data for name, each in built.items()}
    return Origin(study, case_digest(own), configs, digests, data)


def origin_of(study: Study, recipe: Recipe) -> Origin:
    """What the study's results should be made from, with its data as they are now."""
    case = build_case(recipe)
    return origin(study, recipe, case, checked_variants(study, recipe, case))


def variant_warnings(study: Study, built: dict[str, Built]) -> list[str]:
    """Doubts about the variants' settings and cases, other than those about the study's own."""
    known = {doubt.partition(": ")[2] for doubt in _doubts(study)}
    found = []
    for name, variant in study.variants.items():
        doubts = [d for d in _doubts(variant.study) if d.partition(": ")[2] not in known]
        notes = built[variant.case_folder].notes if variant.case_folder in built else ()
        doubts += [note.removeprefix(WARNING) for note in notes if note.startswith(WARNING)]
        found += [f"{variant.key}: {doubt.removeprefix(f'runs.{name}.')}" for doubt in doubts]
    return list(dict.fromkeys(found))


def summary(study: Study, built: dict[str, Built], runs: Sequence[StoredRun]) -> list[str]:
    """For the terminal: what each scenario changes, and how its runs compare."""
    if not any(run.name in study.variants for run in runs):
        return []
    known: dict[str, Case] = {}
    found = compared({run.name: (case_of(run, known), run) for run in runs}, described(study))
    table = security(
        replace(found, entries=[e for e in found.entries if e.label in study.variants])
    )
    said = answer([run for run in runs if run.name in study.runs]).notes
    table = replace(table, notes=[note for note in table.notes if note not in said])
    changes = [
        textwrap.fill(f"Scenario {name}: {' '.join(each.notes)}", 100, subsequent_indent="  ")
        for name in study.scenarios
        if (each := built.get(f"{OWN_CASE}_{name}")) and each.notes
    ]
    return ["\n".join(changes), to_text(table).rstrip()]


def _doubts(study: Study) -> list[str]:
    return study_warnings({"study": study.study, "runs": {}}, study)


def _faults(error: InputError, variant: Variant, name: str) -> Iterator[str]:
    lines = str(error).splitlines()
    for line in lines[1:] or lines:
        fault = line.strip().removeprefix(f"runs.{name}.")
        if variant.sweep is None and fault.startswith("recipe, key "):
            yield f"{variant.key}.case.{fault.removeprefix('recipe, key ')}"
        else:
            yield f"{variant.key}: {fault}"
