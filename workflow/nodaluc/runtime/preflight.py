"""A study held against its data, before any job starts."""

from collections.abc import Iterator
from pathlib import Path

from nodaluc.case._line_outages import lost_lines
from nodaluc.case.limits import _check_solvable
from nodaluc.case.model import HOURS_PER_DAY, Case
from nodaluc.case.recipe import Recipe
from nodaluc.errors import InputError
from nodaluc.formats.build import build_case
from nodaluc.schedule.extras import load_constraint
from nodaluc.settings._operator.fit import faults_of_runs
from nodaluc.settings.dynamics import Dynamics, Limits, check_against_case
from nodaluc.settings.faults import refusal
from nodaluc.settings.study import Study
from nodaluc.sources import source_digest


def check_against_data(study: Study, recipe: Recipe) -> None:
    """Refuse faulty data, and days, units and buses that the case does not have."""
    checked_case(study, recipe)


def checked_case(study: Study, recipe: Recipe) -> Case:
    """The recipe's case, if the study fits it."""
    case = build_case(recipe)
    check_fit(study, case)
    return case


def check_fit(study: Study, case: Case) -> None:
    """Refuse days, units and buses that the case does not have, and faulty constraint files."""
    _check_solvable(case)
    of_dynamics = _misfits(case, study.dynamics, None)
    faults = [*_days_outside(study, case.hours // HOURS_PER_DAY), *of_dynamics]
    checked: dict[str, list[str]] = {}  # many runs share their limits
    for key, limits in study.limits().items():
        if (same := limits.model_dump_json()) not in checked:
            checked[same] = _misfits(case, study.dynamics, limits)
        own = [line for line in checked[same] if line not in of_dynamics]
        faults += [key + line.removeprefix("limits") for line in own]
    faults += faults_of_runs(case, study.runs, study.dynamics)
    try:
        lost_lines(case, study.formulation.line_outages)
    except InputError as error:
        faults.append(str(error))
    for name in study.formulation.constraints:
        try:
            load_constraint(name)
        except InputError as error:
            key = "formulation.constraints: "
            faults.append(key + str(error).removeprefix(key))
    if faults:
        raise refusal(faults)


def package_warnings(*folders: Path) -> list[str]:
    """A checkout, at or above one of these folders, whose source is not the code that runs."""
    ours = Path(__file__).resolve().parents[1]
    places = (place for folder in folders for place in (folder, *folder.parents))
    for package in dict.fromkeys(place.resolve() / "workflow" / "nodaluc" for place in places):
        if (package / "__init__.py").is_file():
            if package == ours or _digest(package) == _digest(ours):
                continue
            return [
                f"the installed nodaluc, in {ours}, differs from the checkout's {package}, and it "
                "is the one that runs. To run the checkout, use its `make`, or `pip install -e` it"
            ]
    return []


def _digest(package: Path) -> str:
    files = package.rglob("*.py")
    return source_digest(f for f in files if f.relative_to(package).parts[0] != "_shipped")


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
