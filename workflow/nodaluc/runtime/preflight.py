"""A study held against its data, before any job starts."""

from collections.abc import Iterator

from nodaluc.case.model import HOURS_PER_DAY, Case
from nodaluc.case.recipe import Recipe
from nodaluc.errors import InputError
from nodaluc.formats.build import build_case
from nodaluc.settings.dynamics import Dynamics, Limits, check_against_case
from nodaluc.settings.faults import refusal
from nodaluc.settings.study import Study


def check_against_data(study: Study, recipe: Recipe) -> None:
    """Refuse faulty data, and days, units and buses that the case does not have."""
    case = build_case(recipe)
    of_dynamics = _misfits(case, study.dynamics, None)
    faults = [*_days_outside(study, case.hours // HOURS_PER_DAY), *of_dynamics]
    for key, limits in study.limits().items():
        own = [line for line in _misfits(case, study.dynamics, limits) if line not in of_dynamics]
        faults += [key + line.removeprefix("limits") for line in own]
    if faults:
        raise refusal(faults)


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
