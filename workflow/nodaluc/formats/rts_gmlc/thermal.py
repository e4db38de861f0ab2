"""What gen.csv says of thermal units: ramps, minimum times and costs."""

import math
from itertools import count, takewhile

import numpy as np

from nodaluc.case.model import Floats, Thermal
from nodaluc.formats.rts_gmlc.folder import at_least_zero, rows_of
from nodaluc.formats.tabular import Table

_ROUNDING = 1e-4
"""The share of `PMax MW` by which a point of the curve may miss a limit and still mean it."""
_RAMP = "Ramp Rate MW/Min"
START_HEATS = ("Start Heat Cold MBTU", "Start Heat Warm MBTU", "Start Heat Hot MBTU")
_BLANKS = {
    "PMin MW": "0",
    _RAMP: "no limit",
    "Min Up Time Hr": "1",
    "Min Down Time Hr": "1",
    "Output_pct_0": "PMin",
    "Non Fuel Start Cost $": "0",
    "Non Fuel Shutdown Cost $": "0",
    "VOM": "0",
}
"""What a blank cell is taken as."""


class ThermalColumns:
    """The thermal columns of gen.csv, given only its rows of thermal units."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._price = self._at_least_zero("Fuel Price $/MMBTU")
        self._ramp = table.numbers(_RAMP, np.inf)
        for row in np.flatnonzero(self._ramp <= 0).tolist():
            table.fault(
                row, _RAMP, "a thermal unit's ramp must be above zero, or blank for no limit"
            )
        self._up_h = self._at_least_zero("Min Up Time Hr", 1)
        self._down_h = self._at_least_zero("Min Down Time Hr", 1)
        self._start_heats = np.zeros((len(table), len(START_HEATS)))
        for state, column in enumerate(START_HEATS):
            lacking = np.asarray(~self._start_heats.any(axis=1))
            rows = rows_of(table, lacking)
            self._start_heats[lacking, state] = at_least_zero(rows, column, rows.numbers(column, 0))
        self._start_usd = self._at_least_zero("Non Fuel Start Cost $", 0)
        self._stop_usd = self._at_least_zero("Non Fuel Shutdown Cost $", 0)
        self._initial_mw = table.numbers("MW Inj", 0)
        self._vom = table.numbers("VOM", 0)
        later = list(takewhile(lambda i: table.has(f"Output_pct_{i}"), count(1)))
        self._shares = np.column_stack(
            [self._at_least_zero("Output_pct_0", np.inf)]
            + [self._at_least_zero(f"Output_pct_{i}", np.inf) for i in later]
        )
        self._heat_rates = np.column_stack(
            [self._at_least_zero("HR_avg_0")]
            + [self._at_least_zero(f"HR_incr_{i}", np.inf) for i in later]
        )
        self._blank = {column: table.blank(column) for column in _BLANKS if table.has(column)}
        self._no_start_heat = np.all([table.blank(column) for column in START_HEATS], axis=0)
        self._no_start_heat &= any(map(table.has, START_HEATS))

    def _at_least_zero(self, column: str, default: float | None = None) -> Floats:
        return at_least_zero(self._table, column, self._table.numbers(column, default))

    def thermal(self, row: int, p_min_mw: float, p_max_mw: float) -> tuple[Thermal, list[str]]:
        """One unit's values, and how they were simplified. Meaningless after a fault."""
        notes = ["Every start is a cold start, and takes no time"]
        if self._vom[row]:
            notes.append("VOM is counted as fuel cost")
        notes += [
            f"{self._table.name}: a blank {column!r} is taken as {_BLANKS[column]}"
            for column, blank in self._blank.items()
            if blank[row]
        ]
        coldest = int(np.argmax(self._start_heats[row] > 0))
        if coldest:
            notes[0] = (
                f"Every start is instant, and burns the coldest given, {START_HEATS[coldest]}"
            )
        elif self._no_start_heat[row]:
            notes[0] = "Every start is instant, and burns no fuel, as no start heat is given"
        start_usd = self._start_heats[row, coldest] * self._price[row] + self._start_usd[row]
        mw, slopes = self._points(row, p_min_mw, p_max_mw)
        if max(abs(mw[0] - p_min_mw), abs(mw[-1] - p_max_mw)) > _ROUNDING * p_max_mw:
            notes.append("The cost curve is cut or extended to run from PMin to PMax")
        margin_mw = _ROUNDING * p_max_mw
        inner = [point for point in mw[1:-1] if p_min_mw + margin_mw < point < p_max_mw - margin_mw]
        curve_mw = np.unique([p_min_mw, *inner, p_max_mw])
        if len(mw) == 1:  # only an average heat rate
            mw, slopes = np.append(mw, mw[0] + 1), np.repeat(slopes, 2)
        usd = np.cumsum(np.diff(mw, prepend=0) * slopes)
        intercepts = usd[1:] - slopes[1:] * mw[1:]
        cost = (intercepts + np.outer(curve_mw, slopes[1:])).max(axis=1)
        online = bool(self._initial_mw[row] > 0)
        return Thermal(
            ramp_mw_per_h=float(60 * (p_max_mw if np.isinf(self._ramp[row]) else self._ramp[row])),
            min_up_h=_whole_hours(self._up_h[row]),
            min_down_h=_whole_hours(self._down_h[row]),
            curve_mw=tuple(curve_mw.tolist()),
            curve_fuel_usd_per_h=tuple((cost - intercepts[0]).tolist()),
            no_load_usd_per_h=float(intercepts[0]),
            start_usd=float(start_usd),
            stop_usd=float(self._stop_usd[row]),
            initial_online=online,
            initial_mw=float(np.clip(self._initial_mw[row], p_min_mw, p_max_mw)) if online else 0.0,
        ), notes

    def _points(self, row: int, p_min_mw: float, p_max_mw: float) -> tuple[Floats, Floats]:
        """The curve's outputs, and the $/MWh up to each. Points left empty or at zero are none."""
        shares, rates = self._shares[row].copy(), self._heat_rates[row]
        if np.isinf(shares[0]):
            shares[0] = p_min_mw / p_max_mw if p_max_mw > 0 else 0.0
        kept = [0]
        for i in np.flatnonzero(np.isfinite(shares) & (shares > 0)).tolist():
            if shares[i] > 1 + _ROUNDING:
                cause = f"{shares[i]:g} is above 1: give a fraction of PMax, not a percentage"
                self._table.fault(row, f"Output_pct_{i}", cause)
            if shares[i] < shares[kept[-1]]:
                cause = f"{shares[i]:g} is below the point before it, {shares[kept[-1]]:g}"
                self._table.fault(row, f"Output_pct_{i}", cause)
            elif shares[i] > shares[kept[-1]] and np.isinf(rates[i]):
                self._table.fault(row, f"HR_incr_{i}", f"needs a number, as Output_pct_{i} has one")
            elif shares[i] > shares[kept[-1]]:
                if kept[-1] and rates[i] < rates[kept[-1]]:
                    cause = f"the cost curve is not convex: {rates[i]:g} is below the heat rate "
                    self._table.fault(row, f"HR_incr_{i}", cause + f"before, {rates[kept[-1]]:g}")
                kept.append(i)
        return shares[kept] * p_max_mw, rates[kept] / 1000 * self._price[row] + self._vom[row]


def _whole_hours(hours: float) -> int:
    return math.ceil(min(hours, 1e6)) if hours > 1 else 1
