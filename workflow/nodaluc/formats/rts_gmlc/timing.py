"""Which hours a series' file covers, and why some may be missing."""

from calendar import SUNDAY
from dataclasses import dataclass
from datetime import date

import numpy as np

from nodaluc.case.limits import MAX_HOURS
from nodaluc.case.model import HOURS_PER_DAY, Floats, Ints
from nodaluc.formats.dates import Unreadable, read_dates
from nodaluc.formats.tabular import Table

PERIODS = [str(period) for period in range(1, HOURS_PER_DAY + 1)]
DATE = ("Year", "Month", "Day")
STAMPS = ("DateTime", "Timestamp")
_LOCAL_TIME = "clocks change on that day, so give the series in standard time or UTC"


@dataclass(frozen=True, eq=False)
class Timed:
    """A long file has a row an hour and a column a series. A wide one has a row a day."""

    table: Table
    wide: bool
    order: Ints
    """The rows, in order of time."""
    first: int
    last: int
    """Hours since the calendar began."""
    day_column: str = "Day"
    leap_days: tuple[date, ...] = ()
    """Those that it lacks, as weather years often do."""


def moment(hour: int) -> str:
    """An hour since the calendar began, as messages give it."""
    return f"{_day(hour)} period {int(hour) % HOURS_PER_DAY + 1}"


def _day(hour: int) -> date:
    return date.fromordinal(int(hour) // HOURS_PER_DAY)


def index(table: Table) -> Timed | None:
    """The file's hours, with a fault for each gap and repeat. None if they cannot be told."""
    stamp = None if all(map(table.has, DATE)) else next(filter(table.has, STAMPS), None)
    wide = stamp is None and not table.has("Period")
    if wide and (not all(map(table.has, PERIODS)) or table.has("25")):
        table.faults.add(f"{table.name}: needs a column 'Period', or the hourly columns 1 to 24")
        return None
    if not len(table):
        table.faults.add(f"{table.name}: there is no row under the header")
        return None
    if wide and len(table) * HOURS_PER_DAY > MAX_HOURS:
        table.faults.add(f"{table.name}: more than the limit of {MAX_HOURS:,} hours")
        return None
    if stamp:
        hours = _of_stamps(table, stamp)
    else:
        hours = _days(table) * HOURS_PER_DAY + (0 if wide else _periods(table) - 1)
    if np.isnan(hours).any():
        return None
    order = np.argsort(hours, kind="stable")
    timed, step = hours[order].astype(np.int64), HOURS_PER_DAY if wide else 1
    leap_days = _check_steps(table, stamp or ("Day" if wide else "Period"), order, timed, step)
    last = int(timed[-1]) + step - 1
    return Timed(table, wide, order, int(timed[0]), last, stamp or "Day", leap_days)


def _check_steps(
    table: Table, column: str, order: Ints, hours: Ints, step: int
) -> tuple[date, ...]:
    """Returns the leap days that are missing, which are no fault."""
    steps, leap_days = np.diff(hours), []
    even = len(steps) > 2 and len(set(steps.tolist())) == 1
    for before in np.flatnonzero(steps != step).tolist():
        last, resumed = int(hours[before]), int(hours[before + 1])
        lacks_a_day = resumed - last - step == HOURS_PER_DAY and not resumed % HOURS_PER_DAY
        if lacks_a_day and f"{_day(last + step):%m-%d}" == "02-29":
            leap_days.append(_day(last + step))
            continue
        if resumed == last:
            what = f"{moment(last)} repeats row {table.lines[order[before]]}"
            why = _LOCAL_TIME if _clocks_change(last) else "keep one of the two"
        else:
            what = f"a gap of {resumed - last - step} h before this row, "
            what += f"from {moment(last + step)} to {moment(resumed - 1)}"
            why = "every step is as long, but series are hourly" if even else ""
            why = why or _why_missing(last + step, resumed)
        table.fault(order[before + 1], column, f"{what}; {why}", kind=why)
    return tuple(leap_days)


def _why_missing(first: int, resumed: int) -> str:
    if resumed - first == 1 and _clocks_change(first):
        return _LOCAL_TIME
    if first % HOURS_PER_DAY or resumed % HOURS_PER_DAY:
        return "were rows deleted, or left out where the value is 0?"
    if _day(resumed).day <= 12 and _day(first - 1).day == _day(resumed).day:
        return "are day and month swapped, or is there one day for each month?"
    return "whole days are missing: if these are sample days, date them one after another"


def _clocks_change(hour: int) -> bool:
    """Whether this is a small hour of a Sunday in spring or autumn."""
    day = _day(hour)
    return day.weekday() == SUNDAY and day.month in (3, 4, 9, 10, 11) and hour % HOURS_PER_DAY < 4


def _periods(table: Table) -> Floats:
    """Each row's period. NaN after a fault."""
    periods = table.numbers("Period")
    odd = ~np.isin(periods, range(1, HOURS_PER_DAY + 1)) & ~np.isnan(periods)
    if odd.any():
        highest, why = np.nanmax(periods), ""
        if np.nanmin(periods) == 0 and highest < HOURS_PER_DAY:
            why = "; periods count from 1, not from 0"
        elif highest in (48, 96, 144, 288) and len(table) > highest:
            why = f"; periods of {24 * 60 / highest:g} minutes must be averaged to hours"
        elif highest > HOURS_PER_DAY and odd.sum() > 1:
            why = "; periods start again at 1 each day"
        for row in np.flatnonzero(odd).tolist():
            cause = f"{periods[row]:g} is not an hour of the day, from 1 to 24{why}"
            table.fault(row, "Period", cause)
    return np.where(odd, np.nan, periods)


def _days(table: Table) -> Floats:
    """Each row's day, as an ordinal. NaN after a fault."""
    parts = np.column_stack([table.numbers(column) for column in DATE])
    days = np.full(len(table), np.nan)
    for row, (year, month, day) in enumerate(parts.tolist()):
        try:
            if not (year % 1 or month % 1 or day % 1):
                days[row] = date(int(year), int(month), int(day)).toordinal()
        except (ValueError, OverflowError):
            continue
    for row in np.flatnonzero(np.isnan(days) & ~np.isnan(parts).any(axis=1)).tolist():
        table.fault(row, "Day", "year {:g}, month {:g}, day {:g} is no date".format(*parts[row]))
    return days


def _of_stamps(table: Table, column: str) -> Floats:
    """Each row's hour. NaN after a fault."""
    texts, hours = table.text(column, ""), np.full(len(table), np.nan)
    try:
        times = read_dates(texts)
    except Unreadable as error:
        table.fault(texts.index(error.text), column, str(error).partition(", or give --")[0])
        return hours
    for row, time in enumerate(times):
        if time.minute or time.second:
            table.fault(row, column, f"{texts[row]!r} is not on the hour, but series are hourly")
        else:
            hours[row] = time.toordinal() * HOURS_PER_DAY + time.hour
    return hours
