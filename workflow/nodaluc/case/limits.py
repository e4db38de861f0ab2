"""The largest case that is accepted. Each is checked before the memory for it is taken."""

from typing import TYPE_CHECKING

from nodaluc.errors import InputError

if TYPE_CHECKING:
    from nodaluc.case.model import Case

MAX_BUSES = 200_000
MAX_BRANCHES = 400_000
MAX_UNITS = 50_000
MAX_HOURS = 100_000
MAX_SERIES_VALUES = 200_000_000

_MOST_DENSE = {"buses": 10_000, "branches": 50_000, "units": 10_000}
"""For scheduling and simulation, whose matrices are dense."""

_TINY_UNITS = 10
"""A grid of no more units is solved in less time than it takes to compile code that is faster."""


def check_size(buses: int, units: int, hours: int) -> None:
    """Refuse a case beyond the limits."""
    for count, limit, what in (
        (buses, MAX_BUSES, "buses"),
        (units, MAX_UNITS, "units"),
        (hours, MAX_HOURS, "hours"),
        (hours * (buses + units), MAX_SERIES_VALUES, "series values, hours × (buses + units)"),
    ):
        if count > limit:
            raise InputError(f"the case has {count:,} {what}; the limit is {limit:,}")


def _too_large_to_solve(case: "Case") -> str | None:
    """Why a case that has been read cannot be scheduled or simulated, if so."""
    for what, limit in _MOST_DENSE.items():
        if (count := len(getattr(case, what))) > limit:
            return (
                f"case {case.name} has {count:,} {what}, but scheduling and simulation use dense "
                f"matrices, and their limit is {limit:,}. Reduce the grid to an equivalent first; "
                "`check` and `convert` take it as it is"
            )
    return None


def _check_solvable(case: "Case") -> None:
    if cause := _too_large_to_solve(case):
        raise InputError(cause)
