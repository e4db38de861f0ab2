"""Names as people type them, and as messages list them."""

import difflib
import re
from collections.abc import Iterable, Sequence

_COMPILING = "Compiling numerical code for this machine. It is done once, and may take a minute."


def fold(name: str) -> str:
    """A name without what people vary: letter case, and spaces around and between words."""
    return " ".join(name.split()).casefold()


def squash(name: str) -> str:
    """A keyword's letters and digits alone, folded."""
    return re.sub(r"[\W_]", "", name.casefold())


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name of which this looks like a slip: a misspelling, or more or less of it."""
    given, by_letters = squash(name[:80]), {squash(other): other for other in known}
    close = difflib.get_close_matches(given, by_letters, n=1, cutoff=0.8)
    words = re.findall(r"[^\W_]+", name.casefold())
    for letters, other in by_letters.items():
        its = re.findall(r"[^\W_]+", other.casefold())
        if words and its and (words[: len(its)] == its or its[: len(words)] == words):
            close.append(letters)
    return by_letters[close[0]] if close else None


def hint(name: str, known: Iterable[str]) -> str:
    """What a message adds about a name that looks like a slip, or nothing."""
    close = nearest(name, known)
    return f"; the nearest is {close!r}" if close else ""


def identifier(cell: object) -> str:
    """A bus's or area's name, without the `.0` that a spreadsheet gives to a whole number."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", str(cell))


def listing(names: Sequence[object], most: int = 8) -> str:
    """Some names for a message or a note."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + rest
