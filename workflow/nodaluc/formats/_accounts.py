"""Accounts for all that a file holds: it is used, it is known not to matter, or a warning names it.

A reader lists only what it knows to be harmless. So a field that nobody foresaw is reported.
"""

import re
from collections.abc import Iterable, Sequence

from nodaluc.errors import WARNING
from nodaluc.text import fold, listing, nearest

_HINTED = 12
_BY_IMPORTANCE = tuple(
    re.compile(words, re.IGNORECASE)
    for words in (
        r"^(?!.*not recognised).*(left out|go with them|no such|meant\?|no effect|same bus and ID)",
        r"^(?!.*not recognised).*(model|governor|inertia|machine|respon|\.dyr)",
        r"^(?!.*not recognised)",
    )
)
"""What is missing from the case, then what bears on frequency, then flows and costs."""


def unknown(names: Iterable[str], harmless: str = "", expected: Iterable[str] = ()) -> list[str]:
    """Those of the unused names that `harmless` does not match, each with what it may mean."""
    strange = [name for name in dict.fromkeys(names) if not re.fullmatch(harmless, fold(name))]
    expected = [name for name in expected if len(name) > 2]
    meant = {name: nearest(name, expected) for name in strange[:_HINTED]}
    return [f"{n} (is {meant[n]!r} meant?)" if meant.get(n) else n for n in strange]


def warnings_on(what: str, names: Sequence[str]) -> list[str]:
    """The warning on what `unknown` found, if anything, without its full stop."""
    slips = [name for name in names if name.endswith("meant?)")]
    others = [name for name in names if not name.endswith("meant?)")]
    groups = ("are not used", slips), ("are not recognised, and are not used", others)
    return [f"{WARNING}{what} {fate}: {listing(some, 100)}" for fate, some in groups if some]


def in_order(notes: Sequence[str]) -> tuple[str, ...]:
    """The notes as they are, and then the warnings, with the most important first."""

    def rank(note: str) -> int:
        matches = (at for at, words in enumerate(_BY_IMPORTANCE) if words.match(note))
        return next(matches, len(_BY_IMPORTANCE)) if note.startswith(WARNING) else -1

    return tuple(sorted(notes, key=rank))
