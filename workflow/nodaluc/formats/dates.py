"""Dates and times in their usual spellings. Day and month are never told apart by a guess."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Literal

DateOrder = Literal["day-first", "month-first"]

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, len(name))
}
_CLOCK = re.compile(
    r"(?P<date>.*?\d)(?:,? (?:at )?|t|_)"
    r"(?P<hour>\d{1,2})(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[t ]?(\d\d):?(\d\d)?:?(\d\d)?(z)?)?")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")


class Unreadable(Exception):
    """A spelling that is no date, or could be two."""

    def __init__(self, text: str, cause: str) -> None:
        super().__init__(f"{text[:40]!r} {cause}")
        self.text = text


def read_dates(texts: Sequence[str], order: DateOrder | None = None) -> list[datetime]:
    """The clock times of a column. Without `order`, the column itself must prove it."""
    readings: list[list[datetime]] = []
    failures: list[Unreadable] = []
    orders: list[DateOrder] = [order] if order else ["month-first", "day-first"]
    for candidate in orders:
        try:
            readings.append(_read_all(texts, candidate))
        except Unreadable as failure:
            failures.append(failure)
    if not readings:
        # The order that got further is the likelier one.
        raise max(failures, key=lambda failure: texts.index(failure.text))
    for text, first, second in zip(texts, readings[0], readings[-1], strict=True):
        if first != second:
            raise Unreadable(
                text,
                f"is ambiguous: it could be {first.day} {first:%B} or {second.day} {second:%B}; "
                "write dates as YYYY-MM-DD, or give --dates day-first or --dates month-first",
            )
    return readings[0]


def _without_leap_days(times: Sequence[datetime]) -> tuple[list[datetime], list[date]]:
    """The times, with the gap closed wherever 29 February alone is missing; and those days."""
    day = timedelta(days=1)
    step = min((b - a for a, b in pairwise(times)), default=day)
    closed, dropped = list(times[:1]), list[date]()
    for before, time in pairwise(times):
        if step > timedelta() and time - before == step + day and step <= day:
            middle = before + step + day / 2
            dropped += [middle.date()] * ((middle.month, middle.day) == (2, 29))
        closed.append(time - len(dropped) * day)
    return closed, dropped


def _leap_warning(what: str, days: Sequence[date]) -> str:
    return (
        f"Warning: the leap day {', '.join(map(str, days))} is missing from {what}. The next day "
        "follows at once, so results date all later hours a day early"
    )


def _leap_days_of(notes: Sequence[str]) -> list[datetime]:
    """The days that a case lacks, by those warnings."""
    lists = re.findall(r"the leap day ([-\d, ]+) is missing", " ".join(notes))
    return sorted({datetime.fromisoformat(day) for days in lists for day in days.split(", ")})


def _read_all(texts: Sequence[str], order: DateOrder) -> list[datetime]:
    times, zones = [], set()
    for text in texts:
        try:
            time, zone = _read(" ".join(text.lower().split()), order)
        except (ValueError, OverflowError):
            raise Unreadable(text, "is not a date, such as 2020-05-26 13:00") from None
        zones.add(zone)
        if len(zones) > 1:
            cause = "has another UTC offset than the rows before; the case's clock never changes"
            raise Unreadable(text, cause)
        times.append(time)
    return times


def _read(text: str, order: DateOrder) -> tuple[datetime, str]:
    """The time as written, and its offset from UTC as text, empty for none or zero."""
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = (int(part or 0) for part in compact.groups()[:6])
        return datetime(year, month, day) + _since_midnight(hour, minute, second), ""
    if not (clock := _CLOCK.fullmatch(text)):
        return _date(text, order), ""
    hour = int(clock["hour"])
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(text)
        hour = hour % 12 + 12 * (clock["half"] == "p")
    seconds = float((clock["second"] or "0").replace(",", "."))
    zone = re.sub(r"[a-z:]", "", clock["zone"] or "").rstrip("0").rstrip("+-")
    since = _since_midnight(hour, int(clock["minute"] or 0), seconds)
    return _date(clock["date"], order) + since, zone


def _since_midnight(hour: int, minute: int, second: float) -> timedelta:
    since = timedelta(hours=hour, minutes=minute, seconds=second)
    if minute >= 60 or second >= 60 or since > timedelta(hours=24):
        raise ValueError(since)
    return since


def _date(text: str, order: DateOrder) -> datetime:
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        return datetime(int(compact[1]), int(compact[2]), int(compact[3]))
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _WEEKDAY.sub("", text))
    if not re.fullmatch(r"[a-z\d][-/., a-z\d]*", text):
        raise ValueError(text)
    first, second, third = re.findall(r"\d+|[a-z]+", text)
    if first.isdigit() and len(first) == 4:
        year, month, day = first, second, third
    elif first.isalpha() or (second.isdigit() and order == "month-first" and "." not in text):
        month, day, year = first, second, third
    else:  # with dots, the day comes first everywhere
        day, month, year = first, second, third
    full_year = int(year) if len(year) == 4 else datetime.strptime(year, "%y").year
    return datetime(full_year, _MONTHS.get(month) or int(month), int(day))
