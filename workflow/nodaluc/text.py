"""Names as people type them, and as messages list them."""

import re
from collections.abc import Sequence


def fold(name: str) -> str:
    """A name without what people vary: letter case, and spaces around and between words."""
    return " ".join(name.split()).casefold()


def identifier(cell: object) -> str:
    """A bus's or area's name, without the `.0` that a spreadsheet gives to a whole number."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", str(cell))


def listing(names: Sequence[object], most: int = 8) -> str:
    """Some names for a message or a note."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + rest
