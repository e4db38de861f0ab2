"""A line of a PSS/E file as fields: parted by commas or blanks, and ended by a slash."""

import math
import re
from dataclasses import dataclass

from nodaluc.errors import InputError

_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|/|,|[^\s,/'"]+|['"]""")


def split(line: str, place: str) -> tuple[list[str], bool]:
    """The fields, of which any between two commas is empty, and whether a slash ended them."""
    fields: list[str] = []
    open_field = True
    for match in _TOKEN.finditer(line):
        if match[0] == "/":
            return fields, True
        if match[0] in ("'", '"'):
            raise InputError(f"{place}: a quote is left open; is the file cut off?")
        if match[0] != "," or open_field:
            fields.append("" if match[0] == "," else match[0].strip("'\"").strip())
        open_field = match[0] == ","
    return fields, False


@dataclass(frozen=True)
class Record:
    """Some fields, and where they stand. Those that are empty or left off take a default."""

    place: str
    fields: list[str]

    def text(self, at: int, default: str = "") -> str:
        """The field at a position, from 0."""
        return (self.fields[at] if at < len(self.fields) else "") or default

    def number(self, at: int, name: str, default: float | None = None) -> float:
        """The same as a number. `name` is the field's in PSS/E's manual."""
        text = self.text(at)
        if not text and default is not None:
            return default
        try:
            if math.isfinite(value := float(text.upper().replace("D", "E"))):
                return value
        except ValueError:
            pass
        found = repr(text[:40]) if text else "missing"
        raise InputError(f"{self.place}: {name} needs a number, but is {found}")

    def bus(self, at: int, name: str, default: float | None = None) -> int:
        """A bus's number, without the sign that marks a metered end."""
        if not (value := float(self.number(at, name, default))).is_integer():
            raise InputError(f"{self.place}: {name} is {value:g}, which is no bus's number")
        return abs(int(value))
