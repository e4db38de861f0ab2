"""The columns of gen.csv for a thermal unit's finer limits and its starts while still warm."""

import math
from dataclasses import replace
from itertools import count, takewhile

import numpy as np

from nodaluc.case.model import Thermal, Unit
from nodaluc.formats.rts_gmlc.folder import Folder, at_least_zero
from nodaluc.formats.rts_gmlc.thermal import START_HEATS
from nodaluc.formats.tabular import Table

RAMP_DOWN, START_LIMIT, STOP_LIMIT = "Ramp Down Rate MW/Min", "Start Limit MW", "Stop Limit MW"
OFF_HOURS, WITHIN_RAMP = "Initial Off Hr", "Reserve Within Ramp"
WARM_HOURS, WARM_COST = "Warm Start Hr {}", "Warm Start Cost $ {}"
_NEVER_H = 9999
"""RTS-GMLC's start time for a unit that has no such state."""


class Extensions:
    """Those columns, given only the rows of thermal units."""

    def __init__(self, folder: Folder, table: Table, warm_starts: bool) -> None:
        """With `warm_starts`, RTS-GMLC's own start times and heats give them too."""
        self._table = table

        def numbers(column: str) -> list[float | None]:
            values = at_least_zero(table, column, table.numbers(column, np.nan)).tolist()
            return [None if math.isnan(value) else value for value in values]

        self._columns = {c: numbers(c) for c in (RAMP_DOWN, START_LIMIT, STOP_LIMIT, OFF_HOURS)}
        self._within_ramp = folder.flags(table, WITHIN_RAMP) == 1
        numbered = takewhile(lambda n: table.has(WARM_HOURS.format(n)), count(1))
        self._tiers = [
            (numbers(WARM_HOURS.format(n)), numbers(WARM_COST.format(n))) for n in numbered
        ]
        self._heats = []
        if warm_starts:
            ends = "Start Time Warm Hr", "Start Time Cold Hr"
            self._heats = [
                (numbers(end), numbers(heat))
                for end, heat in zip(ends, START_HEATS[:0:-1], strict=True)
            ]
            self._price = table.numbers("Fuel Price $/MMBTU", 0).tolist()
            self._other_usd = table.numbers("Non Fuel Start Cost $", 0).tolist()

    def thermal(self, row: int, unit: Unit) -> Thermal:
        """The unit's values, with those of these columns."""
        assert unit.thermal
        down, start_mw, stop_mw, off_h = (values[row] for values in self._columns.values())
        for column, limit_mw in ((START_LIMIT, start_mw), (STOP_LIMIT, stop_mw)):
            if limit_mw is not None and limit_mw < unit.p_min_mw:
                self._table.fault(row, column, f"{limit_mw:g} is below PMin, {unit.p_min_mw:g}")
        if down == 0:
            self._table.fault(row, RAMP_DOWN, "must be above zero, or blank for the upward ramp")
        tiers = self._stated(row, unit.thermal) or self._by_heat(row, unit.thermal)
        return replace(
            unit.thermal,
            ramp_down_mw_per_h=down and 60 * down,
            start_limit_mw=start_mw,
            stop_limit_mw=stop_mw,
            warm_start_h=tuple(tiers),
            warm_start_usd=tuple(tiers.values()),
            initial_off_h=None if off_h is None else math.ceil(min(off_h, 1e6)),
            reserve_within_ramp=bool(self._within_ramp[row]),
        )

    def _stated(self, row: int, thermal: Thermal) -> dict[int, float]:
        tiers: dict[int, float] = {}
        for number, (ends_h, costs_usd) in enumerate(self._tiers, 1):
            end_h, usd = ends_h[row], costs_usd[row]
            if end_h is None and usd is None:
                continue
            if end_h is None or usd is None or not _fits(tiers, end_h, usd, thermal):
                cause = "needs a time and a cost, which both rise, up to the cost of a cold start"
                self._table.fault(row, WARM_HOURS.format(number), cause)
            else:
                tiers[math.ceil(min(end_h, 1e6))] = usd
        return tiers

    def _by_heat(self, row: int, thermal: Thermal) -> dict[int, float]:
        """A start is hot until the warm time, and warm until the cold time."""
        tiers: dict[int, float] = {}
        for ends_h, heats in self._heats:
            end_h, heat = ends_h[row] or 0, heats[row]
            usd = (heat or 0) * self._price[row] + self._other_usd[row]
            helps = heat and thermal.min_down_h < end_h < _NEVER_H and usd < thermal.start_usd
            if helps and _fits(tiers, end_h, usd, thermal):
                tiers[math.ceil(end_h)] = usd
        return tiers


def _fits(tiers: dict[int, float], end_h: float, usd: float, thermal: Thermal) -> bool:
    later = end_h > max(tiers, default=0)
    return later and max(tiers.values(), default=0) <= usd <= thermal.start_usd
