"""A line of a PSS/E file as fields: parted by commas or blanks, and ended by a slash."""

import math
import re
from dataclasses import dataclass
from itertools import takewhile

from nodaluc.errors import InputError

_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|/|,|[^\s,/'"]+|['"]""")
_WITH_INNER_QUOTES = re.compile(
    r"""(?:^|(?<=,))\s*(?:'.{0,80}?'|".{0,80}?")(?=\s*(?:[,/]|$))"""  # between commas
    r"""|(?:'.{0,80}?'|".{0,80}?")(?=[\s,/]|$)|/|,|[^\s,/'"]+(?:'[^\W\d]+)*|['"]"""
)
_TOUCHING = re.compile(r"""[^,]['"][^\s,/]""")
_QUOTES = ("'", '"')
_MAX_LINE = 10_000


def split(line: str, place: str) -> tuple[list[str], bool]:
    """The fields, of which any between two commas is empty, and whether a slash ended them.

    A name may hold a quote, as in 'O'BRIEN'.
    """
    if len(line) > _MAX_LINE:
        raise InputError(f"{place}: is longer than the limit of {_MAX_LINE:,} characters")
    tokens, ended = _tokens(_TOKEN, line)
    if _is_open(tokens) or (_TOUCHING.search(line) and _runs_on(line, "," in tokens)):
        again = _tokens(_WITH_INNER_QUOTES, line)
        tokens, ended = (tokens, ended) if _is_open(again[0]) else again
    if _is_open(tokens):
        raise InputError(f"{place}: a quote is opened, and is not closed on this line")
    fields: list[str] = []
    open_field = True
    for token in tokens:
        if token != "," or open_field:
            fields.append("" if token == "," else token.strip().strip("'\"").strip())
        open_field = token == ","
    return fields, ended


def _tokens(pattern: re.Pattern[str], line: str) -> tuple[list[str], bool]:
    tokens: list[str] = pattern.findall(line)
    return (tokens[: tokens.index("/")], True) if "/" in tokens else (tokens, False)


def _is_open(tokens: list[str]) -> bool:
    return "'" in tokens or '"' in tokens


def _runs_on(line: str, has_commas: bool) -> bool:
    """Whether what looks like a closing quote stands inside a name."""
    for match in takewhile(lambda match: match[0] != "/", _TOKEN.finditer(line)):
        after = line[match.end() : match.end() + 1] if match[0][0] in _QUOTES else ""
        if after.isalpha() or (after in _QUOTES and has_commas):
            return True
    return False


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
