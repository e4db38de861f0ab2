"""CSV files as people and spreadsheets save them, with faults named by file, row and column."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from nodaluc._cells import original
from nodaluc.errors import Faults, InputError
from nodaluc.files import decode
from nodaluc.text import fold, hint, squash

MAX_FILE_BYTES = 256 * 2**20
_MAX_CELLS = 30_000_000
_MAX_COLUMNS = 100_000
_SHEET_ROWS = 2**20
"""A spreadsheet may save so many rows, all but a few of them empty."""
_HEADER_WITHIN_ROWS = 50
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none"}
_UNLIMITED = {"inf", "+inf", "infinity", "unlimited"}
_FLAGS = {
    **dict.fromkeys(("true", "yes", "on", "y", "t", "in", "inservice", "online", "closed"), 1.0),
    **dict.fromkeys(
        ("false", "no", "off", "n", "f", "out", "outofservice", "offline", "open"), 0.0
    ),
}
_FLAG_ROUNDING = 1e-4
"""How far from 0 or 1 a solver may leave a binary."""


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


@dataclass(frozen=True, eq=False)
class Table:
    """A file's cells, as trimmed text. Columns are found whatever their case and spacing."""

    name: str
    columns: tuple[str, ...]
    rows: list[list[str]]
    lines: list[int]
    """Each row's number in the file, from 1."""
    decimal: str | None
    """The decimal mark, or None if the file leaves it in doubt."""
    faults: Faults
    alike: bool = field(default=False, kw_only=True)
    """Whether its columns hold the same kind of thing, so that one message serves them all."""
    loose: bool = field(default=False, kw_only=True)
    """Whether a column is also found by its letters and digits alone, as `PMax (MW)` is."""
    asked: dict[str, None] = field(default_factory=dict, kw_only=True)
    """The columns that were looked for so far, whether it has them or not."""
    used: set[int] = field(default_factory=set, kw_only=True)
    """The positions of the columns that were read so far."""

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, column: str) -> bool:
        """Whether the header has this column."""
        self.asked[column] = None
        return self._key(column) in self._positions

    def unused(self) -> list[str]:
        """The columns that nothing has read, in the table or in any subset of it."""
        return [column for at, column in enumerate(self.columns) if at not in self.used]

    def subset(self, rows: Sequence[int]) -> "Table":
        """Some rows, which keep their numbers in the file."""
        return replace(self, rows=[self.rows[r] for r in rows], lines=[self.lines[r] for r in rows])

    def fault(self, row: int, column: str, cause: str, kind: str = "") -> None:
        """Record a fault in `rows[row]`. Those of one `kind` in a column make one message.

        By default the kind is the cause, without its numbers and without a cell that opens it.
        """
        kind = kind or re.sub(r"^'.*?'|('.*?')|-?\d[\d.e+-]*", r"\1", cause)
        row_at = f"row {self.lines[row]}"
        cell_at = f"{row_at}, column {column!r}"
        group, place = (self.name, cell_at) if self.alike else (f"{self.name}, {column}", row_at)
        self.faults.add_place(f"{self.name}, {cell_at}: {cause}", group, kind, place)

    def blank(self, column: str) -> NDArray[np.bool_]:
        """Which cells are empty or NA. All are, if the column is absent."""
        return np.array([cell.casefold() in _MISSING for cell in self.text(column, "")], dtype=bool)

    def flags(self, column: str) -> NDArray[np.float64]:
        """1 for a cell that says yes and 0 for no. NaN if it is blank, and -1 if it is neither."""
        cells = self.text(column, "")
        by_cell = {cell: _flag(cell) for cell in set(cells)}
        return np.array([by_cell[cell] for cell in cells], dtype=np.float64)

    def text(self, column: str, default: str | None = None) -> list[str]:
        """A column's cells. Without a default, an absent column or empty cell is a fault."""
        position = self._position(column, required=default is None)
        if position is None:
            return [default or ""] * len(self)
        cells = [row[position] or default or "" for row in self.rows]
        if default is None and not all(cells):
            for row in (row for row, cell in enumerate(cells) if not cell):
                self.fault(row, column, "is empty")
        return cells

    def numbers(self, column: str, default: float | None = None) -> NDArray[np.float64]:
        """A column's numbers, NaN where a fault was recorded. `default` fills empty and NA."""
        position = self._position(column, required=default is None)
        if position is None:
            return np.full(len(self), np.nan if default is None else default)
        cells = [row[position] for row in self.rows]
        if self.decimal == "." and "_" not in "".join(cells):
            try:
                values = np.array(cells, dtype=np.float64)
                if np.isfinite(values).all():
                    return values
            except ValueError:
                pass  # found and named below
        return np.array(
            [self._number(cell, row, column, default) for row, cell in enumerate(cells)]
        )

    def _number(self, cell: str, row: int, column: str, default: float | None) -> float:
        if default == np.inf and cell.casefold() in _UNLIMITED:
            return np.inf
        if cell.casefold() in _MISSING:
            if default is not None:
                return default
            self.fault(row, column, f"needs a number, but is {repr(cell) if cell else 'empty'}")
            return np.nan
        readings = _readings(cell)
        values = {value for mark, value in readings.items() if self.decimal in (mark, None)}
        if len(values) == 1 and np.isfinite(value := values.pop()):
            return value
        if len(values) > 1:
            cause = (
                f"is ambiguous: it could be {readings['.']:g} or {readings[',']:g}; "
                "save the file with decimal points, commas between columns and no thousands marks"
            )
        elif readings and self.decimal not in (*readings, None):
            cause = f"does not fit the decimal mark {self.decimal!r} of the rest of the file"
        else:
            cause = "is not a number"
        self.fault(row, column, f"{cell[:40]!r} {cause}")
        return np.nan

    def _key(self, column: str) -> str:
        return squash(column) if self.loose else fold(column)

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for position, column in enumerate(self.columns):
            positions.setdefault(self._key(column), []).append(position)
        return positions

    def _position(self, column: str, required: bool) -> int | None:
        found = self._positions.get(self._key(column), [])
        found = [at for at in found if fold(self.columns[at]) == fold(column)] or found
        found = [at for at in found if self.columns[at] == column] or found
        if len(found) > 1:
            self.faults.add(f"{self.name}: column {column!r} appears {len(found)} times")
        if required and not found:
            self.faults.add(
                f"{self.name}: there is no column {column!r}{hint(column, self.unused())}",
                group=self.name if self.alike else "",
            )
        self.asked[column] = None
        self.used.update(found)
        return found[0] if found else None


def _flag(cell: str) -> float:
    if cell.casefold() in _MISSING:
        return np.nan
    for value in _readings(cell).values():
        if min(abs(value), abs(value - 1)) < _FLAG_ROUNDING:
            return float(value > 0.5)
    return _FLAGS.get(squash(cell), -1.0)


def _readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that can read it."""
    cell = " ".join(cell.replace("−", "-").split())
    return {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", cell).replace(",", "."))
        for mark, pattern in _NUMBER.items()
        if pattern.fullmatch(cell)
    }


def _decimal_mark(rows: list[list[str]], delimiter: str) -> str | None:
    """The mark that the numbers prove, or else the usual one, unless the other is in use too."""
    votes: Counter[str] = Counter()
    usual, other = (",", ".") if delimiter == ";" else (".", ",")
    doubt = False
    for cell in (cell for row in rows for cell in row if "." in cell or "," in cell):
        readings = _readings(cell)
        doubt |= other in cell and bool(readings)
        if len(readings) == 1:
            votes.update(readings.keys())
            if votes.total() == 200:
                break
    if votes:
        return votes.most_common(1)[0][0]
    return None if doubt else usual


def read_table(
    path: Path,
    required: Sequence[str] = (),
    *,
    name: str | None = None,
    faults: Faults | None = None,
    max_rows: int | None = None,
    loose: bool = False,
) -> Table:
    """Read a CSV file in any usual encoding and delimiter, past titles and empty rows.

    A file that cannot be read at all, or lacks a `required` column, raises `InputError`. Faults in
    cells gather in `table.faults`: call its `raise_any` after taking the columns. Messages call
    the file `name`.
    """
    name, faults = name or str(path), Faults() if faults is None else faults
    text = _read_text(path, name)
    delimiter, header_line, header = _find_header(text, required, name, squash if loose else fold)
    _check_size(text, delimiter, len(header), name, max_rows)
    rows: list[list[str]] = []
    lines: list[int] = []
    for line, row in _records(text, delimiter, name):
        if line <= header_line or row == header:
            continue
        if len(rows) == max_rows:
            raise InputError(f"{name}, row {line}: more than the limit of {max_rows:,} rows")
        if len(rows) * len(header) > _MAX_CELLS:
            raise InputError(f"{name}, row {line}: more than the limit of {_MAX_CELLS:,} cells")
        if len(row) > len(header):
            cause = f"{len(row)} cells under {len(header)} columns; is a {delimiter!r} unquoted?"
            faults.add_place(f"{name}, row {line}: {cause}", name, "too long", f"row {line}")
        rows.append(row[: len(header)] + [""] * (len(header) - len(row)))
        lines.append(line)
    decimal = _decimal_mark(rows, delimiter)
    return Table(name, tuple(header), rows, lines, decimal, faults, loose=loose)


def _check_size(text: str, delimiter: str, columns: int, name: str, max_rows: int | None) -> None:
    lines = max(text.count("\n"), text.count("\r"))
    if max_rows and lines > 2 * max_rows + _SHEET_ROWS:
        raise InputError(f"{name}: more than the limit of {max_rows:,} rows")
    if columns > _MAX_COLUMNS:
        raise InputError(f"{name}: more than the limit of {_MAX_COLUMNS:,} columns")
    empty = text.count(2 * delimiter) if lines >= _SHEET_ROWS - 1 else 0
    if lines + text.count(delimiter) - 2 * min(empty, 50 * _SHEET_ROWS) > _MAX_CELLS:
        raise InputError(f"{name}: more than the limit of {_MAX_CELLS:,} cells")


def _read_text(path: Path, name: str) -> str:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{name}: is not a file")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{name}: larger than the limit of {MAX_FILE_BYTES >> 20} MB")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}") from error
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{name}: is a workbook or an archive; save it as CSV")
    return decode(data, name, "row")


def _records(text: str, delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not empty, trimmed, with the line on which it starts."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    line, guarded = 1, "'" in text
    try:
        for raw in reader:
            row = [cell.strip() for cell in raw]
            row = list(map(original, row)) if guarded else row
            while row and not row[-1]:
                row.pop()
            if row:
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, row {line}: {error}; is a quote left open?") from error


def _find_header(
    text: str, required: Sequence[str], name: str, key: Callable[[str], str]
) -> tuple[str, int, list[str]]:
    """The delimiter, and the line and cells of the header: the first row of the usual width."""

    def missing(row: list[str]) -> list[str]:
        return [column for column in required if key(column) not in map(key, row)]

    candidates = []
    for delimiter in ";\t,|":
        head = list(islice(_records(text[:2_000_000], delimiter, name), _HEADER_WITHIN_ROWS))
        if not head:
            raise InputError(f"{name}: is empty")
        widths = Counter(len(row) for _, row in head)
        usual = max(widths, key=lambda width: (widths[width], width))
        _, _, line, header = min((len(missing(r)), len(r) < usual, n, r) for n, r in head)
        # Rows of decimal commas split well at commas too, but their header does not.
        unsplit = sum(len(row) == 1 for number, row in head if number >= line)
        rank = (len(missing(header)), unsplit, line, -len(header))
        candidates.append((rank, delimiter, line, header))
    _, delimiter, line, header = min(candidates, key=lambda candidate: candidate[0])
    spare = [column for column in header if key(column) not in map(key, required)]
    if absent := ", ".join(f"{column!r}{hint(column, spare)}" for column in missing(header)):
        raise InputError(f"{name}, row {line}: the header lacks the column {absent}")
    return delimiter, line, header
