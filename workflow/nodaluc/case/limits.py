"""The largest case that is accepted. Each is checked before the memory for it is taken."""

from nodaluc.errors import InputError

MAX_BUSES = 10_000
MAX_BRANCHES = 50_000
MAX_UNITS = 10_000
MAX_HOURS = 100_000
MAX_SERIES_VALUES = 200_000_000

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
