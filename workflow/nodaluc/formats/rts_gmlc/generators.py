"""Units and their series, from gen.csv and storage.csv."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nodaluc.case.limits import MAX_UNITS
from nodaluc.case.model import Storage, Unit
from nodaluc.case.plant import KINDS, Plant
from nodaluc.formats.rts_gmlc.folder import Folder, unique
from nodaluc.formats.rts_gmlc.network import Buses, buses_in
from nodaluc.formats.rts_gmlc.series import Series
from nodaluc.formats.rts_gmlc.thermal import ThermalColumns
from nodaluc.formats.tabular import Table
from nodaluc.text import fold, identifier

UNIT_TYPES = {
    **dict.fromkeys(("CT", "CC", "STEAM", "NUCLEAR", "THERMAL"), "thermal"),
    **dict.fromkeys(("HYDRO", "ROR"), "hydro"),
    "CSP": "csp",
    "SYNC_COND": "condenser",
    "PV": "pv",
    "WIND": "wind",
    "RTPV": "rooftop_pv",
    "STORAGE": "storage",
}
_USUAL_COLUMNS = (
    "PMin MW",
    "QMax MVAR",
    "Min Up Time Hr",
    "Min Down Time Hr",
    "Start Heat Cold MBTU",
)
_NOTES = {
    "hydro": "Hydro and run-of-river follow their series, with no reservoir, cost or reserve",
    "csp": "CSP may produce up to its hour's solar inflow, with no heat store, minimum or cost",
    "condenser": "Condensers produce nothing, and are rated at their largest MVAR",
    "rooftop_pv": "Rooftop PV follows its series, as negative load",
    "storage": "A battery's round-trip loss is all taken on charging",
}


def read_plants(folder: Folder, buses: Buses | None, series: Series) -> list[Plant]:
    """Every unit of gen.csv, in its order. Meaningless where a fault was recorded."""
    table = folder.table("gen", ["GEN UID", "Bus ID", "Unit Type", "PMax MW"], MAX_UNITS)
    if table is None:
        return []
    if not len(table):
        folder.faults.add(f"{table.name}: there is no unit under the header")
    if absent := [column for column in _USUAL_COLUMNS if not table.has(column)]:
        folder.notes.append(f"Defaults stand in for columns not in gen.csv: {', '.join(absent)}.")
    plants = _plants(table, buses)
    rows = {kind: [r for r, p in enumerate(plants) if p.unit.kind == kind] for kind in KINDS}
    if rows["thermal"]:
        columns = ThermalColumns(table.subset(rows["thermal"]))
        for position, row in enumerate(rows["thermal"]):
            unit = plants[row].unit
            thermal, notes = columns.thermal(position, unit.p_min_mw, unit.p_max_mw)
            plants[row] = replace(plants[row], unit=replace(unit, thermal=thermal), notes=(*notes,))
    stores = _Stores(folder)
    if rows["storage"]:
        batteries = [plants[row] for row in rows["storage"]]
        storages = stores.storages(table.subset(rows["storage"]), batteries)
        for row, storage in zip(rows["storage"], storages, strict=True):
            plants[row] = replace(plants[row], unit=replace(plants[row].unit, storage=storage))
    for kind in ("hydro", "csp", "pv", "wind", "rooftop_pv"):
        for row in rows[kind]:
            plant = _with_series(plants[row], series, stores.name_of(plants[row].unit.name))
            if plant:
                plants[row] = plant
            elif series.table is not None:
                cause = (
                    f"{series.table.name} has no DAY_AHEAD 'PMax MW' series for this {kind} unit"
                )
                table.fault(row, "GEN UID", cause)
    return plants


def _plants(table: Table, buses: Buses | None) -> list[Plant]:
    """What units of every kind have."""
    names, at = unique(table, "GEN UID", "unit"), buses_in(table, "Bus ID", buses)
    fuels, categories = table.text("Fuel", ""), table.text("Category", "")
    p_min, p_max = table.numbers("PMin MW", 0).tolist(), table.numbers("PMax MW").tolist()
    q_min, q_max = table.numbers("QMin MVAR", 0).tolist(), table.numbers("QMax MVAR", 0).tolist()
    inertia = table.numbers("Inertia MJ/MW", 0).tolist()
    plants = []
    for row, unit_type in enumerate(table.text("Unit Type")):
        kind = UNIT_TYPES.get(unit_type.upper(), "")
        if unit_type and not kind:
            cause = f"unknown type {unit_type!r}: use one of {', '.join(UNIT_TYPES)}"
            table.fault(row, "Unit Type", cause)
        interface, mode = KINDS.get(kind, KINDS["thermal"])
        low, high, notes = p_min[row], p_max[row], [_NOTES[kind]] if kind in _NOTES else []
        rating_mva = math.hypot(high, q_max[row]) if interface == "sg" else high
        if kind == "condenser":
            low, high, rating_mva = 0.0, 0.0, max(abs(q_max[row]), abs(q_min[row]))
            if rating_mva == 0:
                table.fault(row, "QMax MVAR", "a condenser needs it, as its rating")
        elif high <= 0:
            table.fault(row, "PMax MW", f"{high:g} MW: it must be above zero")
        elif low > high:
            table.fault(row, "PMin MW", f"the minimum, {low:g}, is above the maximum, {high:g}")
        elif low < 0 and kind != "storage":
            table.fault(row, "PMin MW", f"{low:g} MW is negative")
        if inertia[row] < 0:
            table.fault(row, "Inertia MJ/MW", f"{inertia[row]:g} is negative")
        if low and kind != "thermal":
            low = 0.0
            notes.append("PMin is not used, as only thermal units are committed")
        unit = Unit(
            names[row], at[row], kind, interface, mode, rating_mva, low, high,
            fuel=fuels[row], inertia_s=inertia[row] or None,
        )  # fmt: skip
        plants.append(Plant(unit, category=categories[row], notes=tuple(notes)))
    return plants


def _with_series(plant: Plant, series: Series, store: str) -> Plant | None:
    """The plant with its series, or None if there is no pointer to one."""
    unit, notes = plant.unit, list(plant.notes)
    pointer = (
        series.pointer("Generator", unit.name, "PMax MW")
        or series.pointer("Generator", store, "Natural_Inflow")
        or series.pointer("Generator", unit.name, "Natural_Inflow")
    )
    if pointer is None:
        return None
    series_mw = series.values(pointer, alias=unit.name)
    if floor := series.pointer("Generator", unit.name, "PMin MW"):
        if floor.path == pointer.path or np.array_equal(series.values(floor), series_mw):
            unit = replace(unit, mode="fixed")
        else:
            notes.append("A PMin series that differs from the PMax series is not used")
    if (series_mw > unit.p_max_mw).any():
        notes.append("The series is capped at PMax")
    series_mw = np.minimum(series_mw, unit.p_max_mw)
    return replace(plant, unit=unit, series_mw=series_mw, notes=tuple(notes))


class _Stores:
    """The head stores of storage.csv."""

    def __init__(self, folder: Folder) -> None:
        self._table = table = folder.table("storage", ["GEN UID"], 2 * MAX_UNITS, optional=True)
        self._unreadable = table is None and folder.path("storage") is not None
        self._rows: dict[str, int] = {}
        self._names: list[str] = []
        if table is not None:
            ends = table.text("position", "head")
            self._table = table.subset([row for row, end in enumerate(ends) if fold(end) != "tail"])
            units = unique(self._table, "GEN UID", "head store of")
            self._rows = {fold(unit): row for row, unit in enumerate(units)}
            self._names = self._table.text("Storage", "")

    def name_of(self, unit: str) -> str:
        """The name of a unit's store, or else its own."""
        row = self._rows.get(fold(unit))
        return unit if row is None else identifier(self._names[row])

    def storages(self, gen: Table, batteries: Sequence[Plant]) -> list[Storage | None]:
        """Each battery's limits, given its rows of gen.csv."""
        charge_mw = gen.numbers("Pump Load MW", np.inf).tolist()
        percent = gen.numbers("Storage Roundtrip Efficiency", 100).tolist()
        found: list[Storage | None] = []
        for row, battery in enumerate(batteries):
            if percent[row] <= 1 or percent[row] > 100:
                cause = f"{percent[row]:g} must be a percentage, above 1 and at most 100"
                gen.fault(row, "Storage Roundtrip Efficiency", cause)
            if charge_mw[row] <= 0:
                gen.fault(row, "Pump Load MW", "must be above zero, or empty to charge at PMax")
            store = self._rows.get(fold(battery.unit.name))
            if self._table is None or store is None:
                if not self._unreadable:
                    gen.fault(row, "GEN UID", "storage.csv has no row for this battery")
                found.append(None)
                continue
            limit_mw = battery.unit.p_max_mw if math.isinf(charge_mw[row]) else charge_mw[row]
            most_mwh, initial_mwh = _volumes_mwh(self._table.subset([store]))
            found.append(Storage(limit_mw, 0.0, most_mwh, initial_mwh, percent[row] / 100))
        return found


def _volumes_mwh(store: Table) -> tuple[float, float]:
    most = float(store.numbers("Max Volume GWh")[0])
    initial = float(store.numbers("Initial Volume GWh", most / 2)[0])
    if most <= 0:
        store.fault(0, "Max Volume GWh", "must be above zero")
    elif initial < 0 or initial > most:
        store.fault(0, "Initial Volume GWh", f"{initial:g} is not between 0 and {most:g}")
    return 1000 * most, 1000 * initial
