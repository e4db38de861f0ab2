"""A MATPOWER case, from a `.m` or a `.mat` file."""

import math
import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from nodaluc.case.limits import check_size
from nodaluc.case.model import BASE_MVA
from nodaluc.errors import InputError
from nodaluc.formats._accounts import unknown, warnings_on
from nodaluc.formats.grid.records import Cost, DcLine, Generator, Grid, Line, Node
from nodaluc.formats.grid.typical import technology_of
from nodaluc.formats.matpower._mat import check_sizes
from nodaluc.formats.matpower.script import CONSTANTS, read_script

_REQUIRED = ("baseMVA", "bus", "gen", "branch")
_USED = (*_REQUIRED, "version", "gencost", "dcline", "genfuel", "gentype", "freq")
_HARMLESS = r"(bus|gen|branch)_(names?|ids?)|areas|name|casename|description|f|success|et|order"
_HARMLESS += r"|iterations|om|x|mu|var|lin|nl[ein]|qdc|nlc|raw|bus_(geo|coords?)"
"""Labels, and the results of a solved case."""
_WIDTHS = {"bus": 17, "gen": 25, "branch": 21, "dcline": 23}
"""With results. The columns that are not read hold voltages, reactive power and AC losses."""
_COLUMNS = {name: number - 1 for name, number in CONSTANTS.items()}
_MAY_BE_INFINITE = {
    "gen": ("QMAX", "QMIN", "PMAX", "PMIN", "RAMP_AGC", "RAMP_10", "RAMP_30"),
    "branch": ("RATE_A", "RATE_B", "RATE_C", "ANGMIN", "ANGMAX"),
}


@dataclass(frozen=True)
class _Struct:
    """The fields of `mpc`, and where each row stands in the file."""

    grid: Grid
    fields: dict[str, Any]
    lines: dict[str, list[int]]

    def rows(self, name: str, width: int) -> list[tuple[str, list[float]]]:
        try:
            matrix = np.array(self.fields.get(name, []), dtype=np.float64, ndmin=2)
        except (ValueError, TypeError):
            raise InputError(f"{self.grid.label}: {name} is not a matrix of numbers") from None
        if matrix.ndim != 2:
            raise InputError(f"{self.grid.label}: {name} is not a matrix of numbers")
        places = [f"line {line}" for line in self.lines.get(name, ())]
        places = places or [f"{name} row {row + 1}" for row in range(len(matrix))]
        if matrix.size and matrix.shape[1] < width:
            cause = f"{name} has {matrix.shape[1]} columns, and needs {width}"
            raise InputError(f"{self.grid.label}, {places[0]}: {cause}")
        rows = zip(places, matrix.tolist(), strict=True)
        return [(f"{self.grid.label}, {place}", row) for place, row in rows if row]

    def records(self, name: str, width: int, columns: str) -> Iterator[tuple[str, list[float]]]:
        """These columns of each row, with 0 beyond its end."""
        names, free = columns.split(), _MAY_BE_INFINITE.get(name, ())
        positions = [_COLUMNS[column] for column in names]
        for place, row in self.rows(name, width):
            values = [row[at] if at < len(row) else 0.0 for at in positions]
            for column, value in (
                () if math.isfinite(sum(values)) else zip(names, values, strict=True)
            ):
                if math.isnan(value) or (math.isinf(value) and column not in free):
                    raise InputError(f"{place}: {column} is {value}, and needs a finite number")
            yield place, values

    def words(self, name: str, count: int) -> list[str]:
        words = [str(word).strip() for word in np.ravel(self.fields.get(name, [""] * count))]
        if len(words) != count:
            raise InputError(f"{self.grid.label}: {name} has {len(words)} rows, but gen {count}")
        return words


def read_m(path: Path) -> Grid:
    """A case file of version 1 or 2."""
    script = read_script(path)
    prefix = f"{script.result}." if f"{script.result}.bus" in script.values else ""
    prefix = prefix or ("" if "bus" in script.values else "mpc.")
    for name in _REQUIRED:
        if prefix + name not in script.values:
            cause = f"the file ends without {prefix}{name}; is it cut off, or no MATPOWER case?"
            raise script.error(script.last_line, cause)

    def fields(named: dict[str, Any]) -> dict[str, Any]:
        return {key.removeprefix(prefix): named[key] for key in named if key.startswith(prefix)}

    grid = _read(_Struct(Grid(path.name), fields(script.values), fields(script.lines)))
    apart = [
        name
        for name, value in script.values.items()
        if not name.startswith(prefix) and name not in script.inputs
        if "." in name or np.size(value) > 1
    ]
    for text in warnings_on("variables", unknown(apart, "", [prefix + name for name in _USED])):
        grid.note(text)
    return grid


def read_mat(path: Path) -> Grid:
    """A saved struct, or its fields as variables."""
    from scipy.io.matlab import MatReadError, loadmat  # slow to import, and seldom needed

    try:
        check_sizes(path)
        content = loadmat(path, simplify_cells=True)
    except NotImplementedError:
        raise InputError(f"{path.name}: is a MAT file of version 7.3; save it with -v7") from None
    except (
        OSError,
        ValueError,
        TypeError,
        LookupError,
        ArithmeticError,
        RecursionError,
        MatReadError,
        zlib.error,
        struct.error,
    ) as error:
        raise InputError(f"{path.name}: is no whole MAT file: {error}") from None
    structs = [value for value in (content, *content.values()) if isinstance(value, dict)]
    cases = [fields for fields in structs if set(_REQUIRED) <= set(fields)]
    if len(cases) != 1:
        cause = f"needs one case, with {', '.join(_REQUIRED)}, but holds {len(cases)}"
        raise InputError(f"{path.name}: {cause}")
    fields = {name: value for name, value in cases[0].items() if not name.startswith("__")}
    return _read(_Struct(Grid(path.name), fields, {}))


def _read(mpc: _Struct) -> Grid:
    grid = mpc.grid
    shapes = (np.shape(mpc.fields[name]) for name in ("bus", "gen"))
    buses, units = (shape[0] if len(shape) == 2 else 1 for shape in shapes)
    check_size(buses, units, 1)
    base_mva = next((row[0] for _, row in mpc.rows("baseMVA", 1)), 0.0)
    if not 0 < base_mva < math.inf:
        raise InputError(f"{grid.label}: baseMVA is {base_mva:g}, and must be above zero")

    grid.nominal_hz = next((row[0] for _, row in mpc.rows("freq", 1)), None)
    if grid.nominal_hz is not None and not 0 < grid.nominal_hz < math.inf:
        raise InputError(f"{grid.label}: freq is {grid.nominal_hz:g}, and must be above zero")

    def bus(number: float, place: str) -> int:
        if not number.is_integer():
            raise InputError(f"{place}: bus {number:g} is not a whole number")
        return int(number)

    for place, row in mpc.records("bus", 11, "BUS_I BUS_TYPE PD GS BUS_AREA ZONE"):
        number, kind, load_mw, shunt_mw, area, zone = row
        if kind not in (1, 2, 3, 4):
            grid.fault(place, f"BUS_TYPE is {kind:g}, and must be 1, 2, 3 or 4")
        live = kind != CONSTANTS["NONE"]
        node = Node(
            bus(number, place), place, f"{area:.15g}", f"{zone:.15g}", live, load_mw, shunt_mw
        )
        grid.nodes.append(node)
    for node, (_, row) in zip(grid.nodes, mpc.rows("bus", 11), strict=True):
        node.load_mvar, node.shunt_mvar, node.volts_pu, node.angle_deg = (
            row[_COLUMNS[column]] for column in ("QD", "BS", "VM", "VA")
        )
    columns = "F_BUS T_BUS BR_R BR_X RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX"
    for place, row in mpc.records("branch", 11, columns):
        start, end, r_pu, x_pu, limit_mw, b_mw, c_mw, tap, shift_deg, status, *angles = row
        ends, scale = (bus(start, place), bus(end, place)), (tap or 1) * BASE_MVA / base_mva
        line = Line(
            "L{}-{}".format(*ends), place, ends, x_pu * scale, limit_mw, status > 0, shift_deg
        )
        line.r_pu, line.emergency_mw = r_pu * scale, c_mw or b_mw
        grid.lines.append(line)
        if any(0 < abs(degrees) < 180 for degrees in angles):
            grid.note("Limits on the angle across a branch are not used", line.name)
    for line, (_, row) in zip(grid.lines, mpc.rows("branch", 11), strict=True):
        line.tap = row[_COLUMNS["TAP"]] or 1.0
        half = 0.5j * row[_COLUMNS["BR_B"]] * base_mva / BASE_MVA
        line.shunts_pu = half / line.tap / line.tap, half
    for place, row in mpc.rows("dcline", 11):
        ends = bus(row[0], place), bus(row[1], place)
        name = "dc_{}-{}".format(*ends)
        grid.dc_lines.append(DcLine(name, place, ends, row[9], row[10], row[3], row[2] > 0))
        if not np.isfinite([row[3], row[9], row[10]]).all():
            grid.fault(place, "a DC line's PF, PMIN and PMAX must be finite")
        if any(row[15:17]) and row[2] > 0:
            grid.note("Warning: the losses of DC lines, LOSS0 and LOSS1, are not used", name)

    columns = "GEN_BUS PG QMAX QMIN MBASE GEN_STATUS PMAX PMIN RAMP_AGC RAMP_10 RAMP_30"
    rows = list(mpc.records("gen", 10, columns))
    fuels, movers = mpc.words("genfuel", len(rows)), mpc.words("gentype", len(rows))
    at_bus: Counter[int] = Counter()
    for (place, row), fuel, mover in zip(rows, fuels, movers, strict=True):
        number, output_mw, q_max, q_min, mva, status, high, low, *ramps = row
        at_bus[at := bus(number, place)] += 1
        unit = Generator(f"G{at}_{at_bus[at]}", place, at, str(at_bus[at]))
        unit.fuel, unit.technology = fuel, technology_of(f"{fuel} {mover}")
        unit.in_service, unit.output_mw = status > 0, output_mw
        unit.q_mvar, unit.ramp_mw_per_h = max(abs(q_max), abs(q_min)), _ramp_mw_per_h(*ramps)
        unit.set_sizes(low, high, mva, base_mva)
        grid.generators.append(unit)
    _read_costs(mpc)
    _account(mpc)
    return grid


def _account(mpc: _Struct) -> None:
    """Warn of the fields and columns that are neither read nor harmless."""
    unused = sorted({name.partition(".")[0] for name in mpc.fields} - set(_USED))
    strange = unknown(unused, _HARMLESS, [name for name in _USED if name not in mpc.fields])
    for name, width in _WIDTHS.items():
        matrix = np.array(mpc.fields.get(name, []), dtype=np.float64, ndmin=2)
        extra = np.flatnonzero(matrix[:, width:].any(axis=0)) + width + 1
        strange += [f"{name}(:, {column})" for column in extra.tolist()]
    for text in warnings_on("fields of the case", strange):
        mpc.grid.note(text)


def _ramp_mw_per_h(in_1_min: float, in_10_min: float, in_30_min: float) -> float | None:
    """From the longest time that is given. Three equal values can only be one rate a minute."""
    rates = [2 * in_30_min, 6 * in_10_min, 60 * in_1_min]
    return next((r for r in rates[2 * (in_1_min == in_10_min == in_30_min) :] if r > 0), None)


def _read_costs(mpc: _Struct) -> None:
    grid, rows = mpc.grid, mpc.rows("gencost", 5)
    count = len(grid.generators)
    if not rows:
        return
    if len(rows) not in (count, 2 * count):
        raise InputError(f"{rows[-1][0]}: gencost has {len(rows)} rows, but gen has {count}")
    if len(rows) > count:
        grid.note("The costs of reactive power are not used")
    has_starts = any(row[1] for _, row in rows[:count])
    for unit, (place, (model, start_usd, stop_usd, size, *values)) in zip(
        grid.generators, rows[:count], strict=True
    ):
        piecewise = model == CONSTANTS["PW_LINEAR"]
        if not piecewise and model != CONSTANTS["POLYNOMIAL"]:
            grid.fault(place, f"the cost's model is {model:g}, and must be 1 or 2")
        elif size % 1 or not 2 * piecewise <= size <= len(values) // (1 + piecewise):
            grid.fault(place, f"NCOST is {size:g}, which does not fit the {len(values)} values")
        elif not np.isfinite([*values[: int(size) * (1 + piecewise)], start_usd, stop_usd]).all():
            grid.fault(place, "a cost must be finite")
        elif min(start_usd, stop_usd) < 0:
            grid.fault(place, "the cost of a start or a stop is negative")
        elif piecewise:
            pairs = zip(values[: 2 * int(size) : 2], values[1::2], strict=False)
            points = tuple(dict.fromkeys(pairs))
            if any(left[0] >= right[0] for left, right in pairwise(points)):
                grid.fault(place, "the outputs of a piecewise cost must rise")
            unit.cost = Cost(points=points) if len(points) > 1 else Cost((points[0][1],))
        else:
            unit.cost = Cost(tuple(values[: int(size)]))
        if unit.cost and any(values[int(size) * (1 + piecewise) :]):
            grid.note(
                "Warning: values of gencost beyond those that NCOST counts are left out", unit.name
            )
        unit.start_usd, unit.stop_usd = start_usd if has_starts else None, stop_usd
