"""Which minute of the case each row of a dispatch is about."""

import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import NoReturn

import numpy as np
import pandas as pd

from nodaluc.assess.sources import Sheet
from nodaluc.case.model import Bools, Case, Floats, Ints
from nodaluc.errors import InputError
from nodaluc.formats.dates import DateOrder, Unreadable, _leap_days_of, read_dates
from nodaluc.formats.tabular import Table, read_table
from nodaluc.text import fold

_STAMPS = ("timestep", "snapshot", "snapshots", "timestamp", "datetime", "date time", "date_time")
_INDEXES = ("", "unnamed: 0", "index", "name")
TIME_COLUMNS = {
    *_STAMPS,
    *_INDEXES,
    "time",
    "date",
    "year",
    "month",
    "day",
    "hour",
    "period",
    "minute",
}
"""Folded names that are no unit's, in a wide table."""

_EPOCHS = (
    (datetime(1899, 12, 30), 24 * 60.0),  # a spreadsheet's days
    (datetime(1970, 1, 1), 1 / 60),  # Unix seconds
    (datetime(1970, 1, 1), 1 / 60_000),  # and milliseconds
)
"""Where counts of time begin, and the minutes in each of their units."""


@dataclass(frozen=True)
class Clock:
    """Reads times as minutes from the start of the case, and notes what it had to take as given."""

    case: Case
    order: DateOrder | None = None
    notes: list[str] = field(default_factory=list)

    def minutes(self, sheet: Sheet, taken: str | None = None) -> Ints:
        """The time of each row. The column `taken` holds something else."""
        table = sheet.table
        has = {fold(column): column for column in table.columns if column != taken}
        hour = has.get("hour") or has.get("period")
        stamp = next((has[name] for name in _STAMPS if name in has), None)
        if stamp is not None:
            column, minutes = stamp, self._of_stamps(table, stamp)
        elif "date" in has or {"year", "month", "day"} <= set(has):
            column = has.get("date") or has["day"]
            minutes = self._of_dates(table, has, hour)
        elif "time" in has:
            column, minutes = has["time"], self._of_stamps(table, has["time"])
        elif "hour" in has and not {"day", "month"} & set(has):
            column, minutes = has["hour"], self._of_hours(table, has["hour"])
        elif index := [has[name] for name in _INDEXES if name in has]:
            column, minutes = index[0], self._of_index(sheet, index[0])
        else:
            raise InputError(
                f"{table.name}: no column gives the time. It needs 'time' or 'snapshot', 'date' "
                "with 'hour', or 'hour' alone, counted from 1 at the start of the case"
            )
        minutes = np.rint(minutes)
        for row in np.flatnonzero(~self._inside(minutes))[:1]:
            span = (
                f"hours 1 to {self.case.hours}, {self.time(0)} to {self.time(60 * self.case.hours)}"
            )
            _refuse(table, row, column, f"this time is outside the case, which has {span}")
        return minutes.astype(np.int64)

    def time(self, minutes: float) -> str:
        """A time, as messages give it."""
        return f"{self.case.start + timedelta(minutes=float(minutes)):%Y-%m-%d %H:%M}"

    def _inside(self, minutes: Floats) -> Bools:
        return (minutes >= 0) & (minutes < 60 * self.case.hours)

    def _since(self, time: datetime) -> float:
        lacking = sum(day + timedelta(days=1) <= time for day in self._leap_days)
        return (time - self.case.start - timedelta(days=lacking)) / timedelta(minutes=1)

    @cached_property
    def _leap_days(self) -> list[datetime]:
        return _leap_days_of(self.case.notes)

    def _of_texts(self, table: Table, column: str, texts: list[str]) -> Floats:
        table.faults.raise_any()
        codes, distinct = pd.factorize(np.array(texts, dtype=object))
        try:
            times = read_dates(distinct.tolist(), self.order)
        except Unreadable as error:
            _refuse(table, texts.index(error.text), column, str(error))
        if re.search(r":\d\d ?(z|utc|gmt|[+-][\d:]+)$", texts[0].lower()):
            self.notes.append("Times are taken as written: their offset from UTC is not applied.")
        return np.array([self._since(time) for time in times])[codes]

    def _of_stamps(self, table: Table, column: str) -> Floats:
        texts = table.text(column)
        if not all(re.fullmatch(r"\d+([.,]\d*)?", text) for text in set(texts)):
            return self._of_texts(table, column, texts)
        numbers = _numbers(table, column)
        for epoch, unit_min in _EPOCHS:
            if self._inside(minutes := np.rint(self._since(epoch) + numbers * unit_min)).all():
                return minutes
        if len(texts[0]) >= 8:
            return self._of_texts(table, column, texts)
        if fold(column) in ("snapshot", "snapshots", "timestep") and not (numbers % 1).any():
            self.notes.append(f"Column {column!r} is taken as hours of the case, counted from 0.")
            return 60 * numbers
        cause = "is no date within the case; name a count of hours 'hour', and start it at 1"
        _refuse(table, 0, column, f"{texts[0]!r} {cause}")

    def _of_dates(self, table: Table, has: dict[str, str], hour: str | None) -> Floats:
        if "date" in has:
            column, dates = has["date"], table.text(has["date"])
        else:
            parts = (_whole(table, has[part]).tolist() for part in ("year", "month", "day"))
            column = has["day"]
            dates = ["{:04.0f}-{:02.0f}-{:02.0f}".format(*ymd) for ymd in zip(*parts, strict=True)]
        if clock := has.get("time") or (hour if hour and ":" in table.text(hour)[0] else None):
            texts = [f"{date} {time}" for date, time in zip(dates, table.text(clock), strict=True)]
            return self._of_texts(table, column, texts)
        days = (
            self._of_stamps(table, column)
            if "date" in has
            else self._of_texts(table, column, dates)
        )
        midnight = self._since(datetime.combine(self.case.start, datetime.min.time()))
        if hour is None or ((days - midnight) % (24 * 60)).any():  # the dates hold the time too
            return days
        minutes = _whole(table, has["minute"]) if "minute" in has else np.zeros(len(table))
        for row in np.flatnonzero((minutes < 0) | (minutes > 59))[:1]:
            _refuse(table, row, has["minute"], "is not between 0 and 59")
        return days + 60 * _hours_of_day(table, hour, "minute" in has) + minutes

    def _of_hours(self, table: Table, column: str) -> Floats:
        if ":" in table.text(column)[0]:
            return self._of_stamps(table, column)
        hours = _whole(table, column)
        if hours.min() == 0:
            self.notes.append(f"Column {column!r} has an hour 0, so it is taken to count from 0.")
            return 60 * hours
        return 60 * (hours - 1)

    def _of_index(self, sheet: Sheet, column: str) -> Floats:
        """PyPSA numbers the rows of an exported series, and keeps their times in another file."""
        table = sheet.table
        if not all(text.isdigit() and len(text) < 8 for text in table.text(column)):
            return self._of_stamps(table, column)
        beside = sheet.path.with_name("snapshots.csv") if sheet.path else None
        if beside is None or not beside.is_file():
            cause = "numbers the rows, and no snapshots.csv beside the file gives their times"
            _refuse(table, 0, column, cause)
        snapshots = self._snapshots(beside)
        positions = _whole(table, column).astype(np.int64)
        for row in np.flatnonzero(positions >= len(snapshots))[:1]:
            _refuse(table, row, column, f"{beside} has only {len(snapshots)} snapshots")
        return snapshots[positions].astype(np.float64)

    def _snapshots(self, path: Path) -> Ints:
        table = read_table(path)
        if not len(table):
            raise InputError(f"{path}: has no rows")
        return self.minutes(Sheet(table))


def _hours_of_day(table: Table, column: str, with_minutes: bool) -> Floats:
    """From 0, as Prescient writes them with a minute, or from 1, as it once did without."""
    hours = _whole(table, column)
    if with_minutes or hours.min() == 0:
        first = 0
    elif hours.max() >= 24 or fold(column) == "period":
        first = 1
    else:
        cause = (
            "is ambiguous: with neither an hour 0 nor an hour 24, the hours could count from "
            "either 0 or 1; write them as 13:00"
        )
        _refuse(table, 0, column, cause)
    for row in np.flatnonzero((hours < first) | (hours > first + 23))[:1]:
        _refuse(table, row, column, f"is not between {first} and {first + 23}")
    return hours - first


def _numbers(table: Table, column: str) -> Floats:
    numbers = table.numbers(column)
    table.faults.raise_any()
    return numbers


def _whole(table: Table, column: str) -> Floats:
    numbers = _numbers(table, column)
    for row in np.flatnonzero(numbers % 1)[:1]:
        _refuse(table, row, column, f"{numbers[row]:g} is not a whole number")
    return numbers


def _refuse(table: Table, row: int, column: str, cause: str) -> NoReturn:
    """Without the times nothing else can be checked, so report all that is known so far."""
    table.fault(row, column, cause)
    table.faults.raise_any()
    raise AssertionError("a fault was recorded")
