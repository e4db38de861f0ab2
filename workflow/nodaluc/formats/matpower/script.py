"""The part of MATLAB that case files use. Any other statement is refused, and none is run."""

import ast
import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from nodaluc.case.limits import MAX_BRANCHES, MAX_BUSES, MAX_UNITS
from nodaluc.errors import InputError
from nodaluc.formats.grid.files import read_lines

_NUMBERED = (
    "PQ PV REF NONE",
    "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX "
    "RAMP_AGC RAMP_10 RAMP_30",
    "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "MODEL STARTUP SHUTDOWN NCOST COST",
    "PW_LINEAR POLYNOMIAL",
    "CT_TBUS CT_TGEN CT_TBRCH CT_TAREABUS CT_TAREAGEN CT_TAREABRCH CT_TLOAD CT_TAREALOAD",
    "CT_REP CT_REL CT_ADD",
    "CT_LOAD_ALL_PQ CT_LOAD_FIX_PQ CT_LOAD_DIS_PQ CT_LOAD_ALL_P CT_LOAD_FIX_P CT_LOAD_DIS_P",
)
CONSTANTS = {name: n for names in _NUMBERED for n, name in enumerate(names.split(), 1)}
"""MATPOWER's names for columns and codes, which count from 1."""

_VALUES = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "true": 1, "false": 0}
_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    name: getattr(np, name) for name in ("sqrt", "sin", "cos", "tan", "acos", "asin", "atan", "abs")
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide,
    ast.Pow: np.power, ast.USub: np.negative, ast.UAdd: np.positive,
}  # fmt: skip
_TEXT = r"""(?<![\w)\]}.])'(?:[^']|'')*'|"[^"]*\""""
_MARKS = re.compile(rf"{_TEXT}|[%#].*|\.\.\..*|[][(){{}};,]")
_PLAIN = re.compile(r"[^][(){}%#'\"]*")
_DIGITS = re.compile(r"[-+0-9.eE\s,;]*")
_CELL = re.compile(rf"{_TEXT}|;|[^\s,;]+")
_LITERAL = re.compile(r"([\w.]+)\s*=\s*[\[{]")
_DECLARATION = re.compile(r"define_constants|\[[\w\s,~]*\]\s*=\s*idx_\w+(\(\))?")

_MAX_CALCULATIONS = 30_000
_MAX_LENGTH = 5_000
_MAX_COMPUTED = 50_000_000
_MAX_ROWS = 1_000_000
_MOST_ROWS = {"bus": MAX_BUSES, "gen": MAX_UNITS, "branch": MAX_BRANCHES}

_NOT_FOLLOWED = (
    ValueError, SyntaxError, LookupError, TypeError, RecursionError, OverflowError, MemoryError,
)  # fmt: skip
"""The last is how Python's parser refuses deep nesting."""

Statement = list[tuple[int, str]]
"""Its lines, by number."""


@dataclass
class Script:
    """The variables that a file sets, such as `mpc.bus`."""

    label: str
    last_line: int
    result: str = "mpc"
    """The name of the function's one result. Empty where it has several."""
    values: dict[str, Any] = field(default_factory=dict)
    lines: dict[str, list[int]] = field(default_factory=dict)
    """The line of each row of a matrix."""
    calculations: int = 0
    """How many statements and expressions have been followed."""
    computed: int = 0
    """How many values they have made."""
    inputs: set[str] = field(default_factory=set)
    """The variables that some calculation has read."""

    def error(self, line: int, cause: str) -> InputError:
        """The error for a line."""
        return InputError(f"{self.label}, line {line}: {cause}")


class _TooLarge(Exception):
    """A limit on size, and what goes past it."""


def _count(script: Script, values: int = 0, calculations: int = 0) -> None:
    """Allow for work that is about to be done."""
    script.computed += values
    script.calculations += calculations
    if script.computed > _MAX_COMPUTED:
        raise _TooLarge(f"the file computes more than the limit of {_MAX_COMPUTED:,} values")
    if script.calculations > _MAX_CALCULATIONS:
        raise _TooLarge(f"the file has more than the limit of {_MAX_CALCULATIONS:,} calculations")


def read_script(path: Path) -> Script:
    """Follow matrices, cell arrays, arithmetic on rows and columns, and `if` on a number."""
    lines = read_lines(path)
    script = Script(path.name, len(lines))
    running: list[bool] = []
    for count, statement in enumerate(_statements(lines, script)):
        line, text = statement[0][0], " ".join(part for _, part in statement).strip()
        word = re.split(r"[\s(]", text, maxsplit=1)[0]
        try:
            _count(script, calculations=1)
            if word == "function" and count == 0:
                result = re.match(r"function\s+\[?\s*(\w+)\s*\]?\s*=", text)
                script.result = result[1] if result else ""
            elif word in ("end", "endif") and running:
                running.pop()
            elif word == "else" and running and text == word:
                running[-1] = not running[-1]
            elif word == "if":
                running.append(all(running) and bool(_evaluate(text[2:], script)))
            elif word in ("for", "while", "switch", "try", "elseif", "else"):
                raise ValueError(word)
            elif not all(running) or _DECLARATION.fullmatch(text):
                continue
            elif word in ("end", "endfunction", "return", "function"):
                return script
            elif (literal := _LITERAL.match(text)) and text[-1] in "]}":
                _set_literal(literal[1], statement, script)
            else:
                _assign(text, script)
        except _TooLarge as error:
            raise script.error(line, str(error)) from None
        except _NOT_FOLLOWED:
            raise script.error(
                line,
                f"{text[:60]!r} needs MATLAB to run. Load the case in MATPOWER, and write it "
                "with savecase",
            ) from None
    if running:
        raise script.error(len(lines), "the file ends inside an `if`; is it cut off?")
    return script


def _statements(lines: list[str], script: Script) -> Iterator[Statement]:
    """Without comments, and with continued lines joined."""
    statement: list[tuple[int, list[str]]] = []
    depth, commented, continued = 0, False, False

    def add(number: int, text: str, joined: bool) -> None:
        if joined and statement:
            statement[-1][1].append(text)
        elif text.strip():
            statement.append((number, [text]))

    def whole() -> Statement:
        return [(number, " ".join(parts)) for number, parts in statement]

    for number, line in enumerate(lines, 1):
        if commented or line.strip() == "%{":
            commented = line.strip() != "%}"
            continue
        joined, continued, start, end = continued, False, 0, len(line)
        plain = depth and "..." not in line and _PLAIN.fullmatch(line)
        for mark in () if plain else _MARKS.finditer(line):
            if mark[0][0] in "%#.":
                end, continued = mark.start(), mark[0][0] == "."
            elif mark[0] in "[({])}":
                depth += 1 if mark[0] in "[({" else -1
                if depth < 0:
                    raise script.error(number, f"{mark[0]!r} closes nothing")
            elif mark[0] in ";," and not depth:
                add(number, line[start : mark.start()], joined)
                yield from [whole()] * bool(statement)
                statement, start, joined = [], mark.end(), False
        add(number, line[start:end], joined)
        if statement and not depth and not continued:
            yield whole()
            statement = []
    if statement:
        cause = f"the file ends inside what line {statement[0][0]} began; is it cut off?"
        raise script.error(len(lines), cause)


def _set_literal(name: str, statement: Statement, script: Script) -> None:
    numeric = statement[-1][1].rstrip().endswith("]")
    parts = [text for _, text in statement]
    parts[0] = re.split(r"[\[{]", parts[0], maxsplit=1)[1]
    parts[-1] = parts[-1].rstrip()[:-1]
    kind = name.rpartition(".")[2]
    most = _MOST_ROWS.get(kind, _MAX_ROWS)
    too_many = f"{name} has more than the limit of {most:,} rows"
    if max(len(statement), sum(part.count(";") for part in parts) // 2) > most + 2:
        raise _TooLarge(too_many)
    rows: list[list[Any]] = []
    lines = script.lines[name] = []
    known: dict[str, float] = {}

    def number(cell: str, line: int) -> float:
        if cell not in known:
            try:
                known[cell] = float(cell) if _is_number(cell) else float(_evaluate(cell, script))
            except _NOT_FOLLOWED:
                raise script.error(line, f"{cell[:40]!r} in {name} is not a number") from None
        return known[cell]

    def rows_in(part: str, line: int) -> list[list[Any]]:
        if numeric and _DIGITS.fullmatch(part):
            with suppress(ValueError):  # such as 1-2, which is worked out below
                return [list(map(float, row.split())) for row in part.replace(",", " ").split(";")]
        found: list[list[Any]] = [[]]
        for cell in _CELL.findall(part):
            if cell == ";":
                found.append([])
            else:
                text = cell.strip("'\"").replace("''", "'")
                found[-1].append(number(cell, line) if numeric else text)
        return found

    for (line, _), part in zip(statement, parts, strict=True):
        for row in filter(None, rows_in(part, line)):
            if rows and len(row) != len(rows[0]):
                cause = f"{len(row)} values in a row of {name}, whose first has {len(rows[0])}"
                raise script.error(line, cause)
            if len(rows) == most:
                raise _TooLarge(too_many)
            rows.append(row)
            lines.append(line)
    script.values[name] = np.array(rows, dtype=np.float64 if numeric else object, ndmin=2)


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", cell))


def _parse(text: str) -> ast.expr:
    """An expression, as Python would spell it."""
    if len(text) > _MAX_LENGTH:
        raise _TooLarge(f"a calculation is longer than the limit of {_MAX_LENGTH:,} characters")
    text = re.sub(r"\[([^]]*)\]", lambda m: f"[{','.join(m[1].replace(',', ' ').split())}]", text)
    if re.search(r"\^[^-+*/]*\^|\*\*|//", text):  # these would mean something else there
        raise ValueError(text)
    text = re.sub(r"\.?\^", "**", re.sub(r"\.([*/])", r"\1", text))
    return ast.parse(re.sub(r"(?<=[(,])\s*:\s*(?=[,)])", "...", text).strip(), mode="eval").body


def _evaluate(text: str, script: Script) -> Any:
    _count(script, calculations=1 + len(text) // 50)
    with np.errstate(all="ignore"):
        return _value(_parse(text), script)


def _assign(text: str, script: Script) -> None:
    target, expression = text.split("=", maxsplit=1)
    value = _evaluate(expression, script)
    match _parse(target):
        case ast.Call(matrix, indices):
            whole = script.values[ast.unparse(matrix)]
            whole[_index(whole, indices, script)] = value
        case ast.Name() | ast.Attribute() as name:
            _count(script, np.size(value))
            script.values[ast.unparse(name)] = np.copy(value)
            script.lines.pop(ast.unparse(name), None)
        case _:
            raise ValueError(text)


def _index(matrix: Any, indices: list[ast.expr], script: Script) -> Any:
    axes = []
    for size, node in zip(np.shape(matrix), indices, strict=True):
        at = _value(node, script)
        at = np.arange(1, size + 1) if at is ... else np.ravel(at)
        if not ((at >= 1) & (at <= size) & (at % 1 == 0)).all():
            raise IndexError(at)
        axes.append(at.astype(np.int64) - 1)
    _count(script, math.prod(map(len, axes)) + sum(map(len, axes)))
    return np.ix_(*axes)


def _apply(function: Callable[..., Any], script: Script, *arguments: Any) -> Any:
    if any(np.asarray(argument).dtype.kind not in "fi" for argument in arguments):
        raise TypeError("arithmetic on text")
    _count(script, math.prod(np.broadcast_shapes(*map(np.shape, arguments))))
    return function(*arguments)


def _value(node: ast.expr, script: Script) -> Any:
    match node:
        case ast.Constant(constant):
            if isinstance(constant, complex | bytes) or constant is None:
                raise ValueError(constant)
            return float(constant) if isinstance(constant, int) else constant
        case ast.Name() | ast.Attribute():
            script.inputs.add(name := ast.unparse(node))
            return script.values[name] if name in script.values else (CONSTANTS | _VALUES)[name]
        case ast.List(items):
            return np.array([float(_value(item, script)) for item in items])
        case ast.UnaryOp(operator, operand):
            return _apply(_OPERATORS[type(operator)], script, _value(operand, script))
        case ast.BinOp(left, operator, right):
            sides = _value(left, script), _value(right, script)
            if min(map(np.size, sides)) > 1 and not isinstance(operator, ast.Add | ast.Sub):
                raise ValueError("a product of matrices")
            return _apply(_OPERATORS[type(operator)], script, *sides)
        case ast.Call(ast.Name(name), [argument]) if name in _FUNCTIONS:
            return _apply(_FUNCTIONS[name], script, _value(argument, script))
        case ast.Call(matrix, indices):
            whole = _value(matrix, script)
            part = whole[_index(whole, indices, script)]
            return part.item() if part.size == 1 else part
    raise ValueError(node)
