"""Units and their series, from gen.csv."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from nodaluc._devices.governors import from_text
from nodaluc.case._governors import with_governor
from nodaluc.case.limits import MAX_UNITS
from nodaluc.case.model import Interface, OwnDynamics, Unit
from nodaluc.case.plant import KINDS, Plant
from nodaluc.errors import WARNING
from nodaluc.formats._thermal_columns import Extensions
from nodaluc.formats.rts_gmlc.folder import Folder, at_least_zero, rows_of, unique
from nodaluc.formats.rts_gmlc.initial import with_states
from nodaluc.formats.rts_gmlc.network import Buses, at_live_buses, buses_in
from nodaluc.formats.rts_gmlc.plausible import doubt_costs
from nodaluc.formats.rts_gmlc.series import Series
from nodaluc.formats.rts_gmlc.storage import Stores
from nodaluc.formats.rts_gmlc.thermal import START_HEATS, ThermalColumns
from nodaluc.formats.tabular import Table
from nodaluc.text import fold, hint, identifier, listing, squash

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
_SYNONYMS = {
    "thermal": "st gt ic ice ca cs ocgt ccgt ngcc ngct chp ogs nuc coal lignite gas ng naturalgas "
    "oil diesel bio biomass biogas lfill landfill waste geo geothermal steamturbine gasturbine "
    "combustionturbine combinedcycle",
    "hydro": "hy hyd runofriver",
    "csp": "cp",
    "condenser": "condenser synchronouscondenser",
    "pv": "solar solarpv pve upv",
    "wind": "wt ws onwind offwind onshorewind offshorewind",
    "rooftop_pv": "dpv rooftoppv",
    "storage": "battery ba bess",
}
_KIND_OF = {word: kind for kind, words in _SYNONYMS.items() for word in words.split()} | {
    squash(unit_type): kind for unit_type, kind in UNIT_TYPES.items()
}
_WITH_SERIES = ("hydro", "csp", "pv", "wind", "rooftop_pv")
_USUAL_COLUMNS = (
    "PMin MW",
    "QMax MVAR",
    "Ramp Rate MW/Min",
    "Min Up Time Hr",
    "Min Down Time Hr",
    "Output_pct_0",
)
DYNAMICS_COLUMNS = {
    "momentum_s": "Momentum s",
    "damping_pu": "Damping pu",
    "governor_gain": "Governor Gain",
    "governor_time_s": "Governor Time s",
    "filter_time_s": "Filter Time s",
    "droop_pu": "Droop pu",
    "reactance_pu": "Reactance pu",
}
_TYPICAL = "Typical Dynamics"
"""Such as `droop_pu=0.04`. A value is typical, and yields to the study's, until it is edited."""
_DEFAULTED = {
    "maximum": "PMax MW",
    "MVA": "Rating MVA",
    "minimum": "PMin MW",
    "ramp": "Ramp Rate MW/Min",
    "minimum up time": "Min Up Time Hr",
    "minimum down time": "Min Down Time Hr",
}
_START_USD = "Non Fuel Start Cost $"
_GOVERNOR, _MACHINE = "Governor", "Machine Model"
_MAY_BE_ZERO = ("damping_pu", "governor_gain", "reactance_pu")
_NOTES = {
    "hydro": "Hydro and run-of-river follow their series, with no reservoir, cost or reserve",
    "csp": "CSP may produce up to its hour's solar inflow, with no heat store, minimum or cost",
    "condenser": "Condensers produce nothing, and are rated at their largest MVAR",
    "rooftop_pv": "Rooftop PV follows its series, as negative load",
    "storage": "A battery's round-trip loss is all taken on charging",
}


def read_plants(
    folder: Folder,
    buses: Buses | None,
    series: Series,
    drop: Sequence[str] = (),
    warm_starts: bool = False,
) -> list[Plant]:
    """The units of gen.csv that are in service, in its order. Meaningless after a fault.

    A unit that a selector of `drop` picks is not read: it has only its name, kind and fuel.
    """
    table = folder.table("gen", ["GEN UID", "Bus ID", "Unit Type", "PMax MW"], MAX_UNITS)
    if table is None:
        return []
    if not len(table):
        folder.faults.add(f"{table.name}: there is no unit under the header")
    outlines = _outlines(table)
    dropped = np.array([plant.picked_by(drop) for plant in outlines], dtype=bool)
    kept = ~dropped
    kept[kept] = at_live_buses(folder, rows_of(table, kept), "GEN UID", ["Bus ID"], buses)
    empty = kept & np.array([plant.unit.kind != "condenser" for plant in outlines], dtype=bool)
    empty[empty] = rows_of(table, empty).numbers("PMax MW", np.nan) == 0
    folder.note_on("Units of 0 MW are left out", [plant.unit.name for plant in outlines], empty)
    rows = np.flatnonzero(kept & ~empty).tolist()
    left_out = {fold(plant.unit.name) for plant in outlines}
    left_out -= {fold(outlines[row].unit.name) for row in rows}
    read = _read(folder, table.subset(rows), buses, series, left_out, warm_starts)
    by_row = dict(zip(rows, read, strict=True)) | {r: outlines[r] for r in np.flatnonzero(dropped)}
    if len(table) and not any(by_row.values()):
        folder.faults.add(f"{table.name}: no unit is in service and above 0 MW")
    return [plant for _, plant in sorted(by_row.items()) if plant]


def _outlines(table: Table) -> list[Plant]:
    """Each row's plant, with no more than what picks it. No cell is a fault yet."""
    columns = (table.text(column, "") for column in ("GEN UID", "Unit Type", "Fuel", "Category"))
    plants = []
    for name, unit_type, fuel, category in zip(*columns, strict=True):
        kind = _KIND_OF.get(squash(unit_type), "")
        interface, mode = KINDS.get(kind, KINDS["thermal"])
        unit = Unit(identifier(name), "", kind, interface, mode, 0.0, 0.0, 0.0, fuel=fuel)
        plants.append(
            Plant(unit, category=category, notes=(_NOTES[kind],) if kind in _NOTES else ())
        )
    return plants


def _read(
    folder: Folder,
    table: Table,
    buses: Buses | None,
    series: Series,
    left_out: set[str],
    warm_starts: bool,
) -> list[Plant | None]:
    """Each row's plant, or None where only its series shows that it has no size."""
    plants = _outlines(table)
    names = unique(table, "GEN UID", "unit")
    _check_types(folder, table)
    absent = [column for column in _USUAL_COLUMNS if not table.has(column)]
    if absent := absent + ([] if any(map(table.has, START_HEATS)) else [START_HEATS[0]]):
        folder.notes.append(f"Defaults stand in for columns not in gen.csv: {', '.join(absent)}.")
    stores = Stores(folder, plants, left_out)
    for name in (*left_out, *stores.of_left_out):
        series.pass_over("Generator", name)
    plants = _sized(folder, table, plants, series, stores)
    plants = _connected(folder, table, plants, buses)
    rows = {kind: [r for r, p in enumerate(plants) if p.unit.kind == kind] for kind in KINDS}
    if thermal := rows["thermal"]:
        others = {fold(plant.unit.name) for plant in plants if plant.unit.kind != "thermal"}
        committed = [plants[row] for row in thermal]
        committed = _thermal(folder, table.subset(thermal), committed, warm_starts)
        committed = with_states(folder, table.subset(thermal), committed, others | left_out)
        for row, plant in zip(thermal, committed, strict=True):
            plants[row] = plant
    if batteries := rows["storage"]:
        storages = stores.storages(table.subset(batteries), [plants[row] for row in batteries])
        for row, storage in zip(batteries, storages, strict=True):
            notes = () if storage and storage.discharge_efficiency < 1 else plants[row].notes
            unit = replace(plants[row].unit, storage=storage)
            plants[row] = replace(plants[row], unit=unit, notes=notes)
    idle = np.array([p.unit.kind in _WITH_SERIES and p.unit.p_max_mw == 0 for p in plants])
    folder.note_on("Units with a blank PMax and a series of zeros are left out", names, idle)
    priced = np.array([p.unit.kind in ("hydro", "pv", "wind", "storage") for p in plants], bool)
    priced &= np.array([bool(re.search("[1-9]", cell)) for cell in table.text("VOM", "")], bool)
    folder.note_on(
        f"{WARNING}Only thermal units have a cost, so 'VOM' is not used for", names, priced
    )
    blank = {value: table.blank(column) for value, column in _DEFAULTED.items()}
    blank["start cost"] = np.all([table.blank(c) for c in (*START_HEATS, _START_USD)], axis=0)
    return [
        None if is_idle else replace(plant, origins={v: "assumed" for v in blank if blank[v][row]})
        for row, (plant, is_idle) in enumerate(zip(plants, idle, strict=True))
    ]


def _check_types(folder: Folder, table: Table) -> None:
    synonyms: dict[str, None] = {}
    for row, unit_type in enumerate(table.text("Unit Type")):
        if unit_type and squash(unit_type) not in _KIND_OF:
            cause = f"unknown type {unit_type!r}: use one of {', '.join(UNIT_TYPES)}"
            table.fault(row, "Unit Type", cause, kind=fold(unit_type))
        elif unit_type and unit_type.upper() not in UNIT_TYPES:
            synonyms[f"{unit_type.upper()} as {_KIND_OF[squash(unit_type)]}"] = None
    if synonyms:
        folder.notes.append(f"Unit types are read so: {listing(list(synonyms), most=50)}.")


def _sized(
    folder: Folder, table: Table, plants: list[Plant], series: Series, stores: Stores
) -> list[Plant]:
    """The plants with their limits and series."""
    p_min, p_max = table.numbers("PMin MW", 0).tolist(), table.numbers("PMax MW", np.nan).tolist()
    blank, sized = table.blank("PMax MW"), []
    for row, plant in enumerate(plants):
        kind, low, high = plant.unit.kind, p_min[row], p_max[row]
        if kind == "condenser":
            low = high = 0.0
        elif high < 0:
            table.fault(row, "PMax MW", f"{high:g} MW: it must not be below zero")
        elif low > high:
            table.fault(row, "PMin MW", f"the minimum, {low:g}, is above the maximum, {high:g}")
        elif low < 0 and kind != "storage":
            table.fault(row, "PMin MW", f"{low:g} MW is negative")
        elif blank[row] and kind in ("thermal", "storage"):
            table.fault(row, "PMax MW", f"a {kind} unit needs a number, but it is empty")
        if low and kind != "thermal":
            low = 0.0
            plant = _noted(plant, "PMin is not used, as only thermal units are committed")
        plant = replace(plant, unit=replace(plant.unit, p_min_mw=low, p_max_mw=high))
        if kind in (*_WITH_SERIES, "thermal"):
            plant = _with_series(plant, series, stores.name_of(plant.unit.name))
        sized.append(plant)
    spare = [pointer.name for pointer in series.unused.values() if pointer.parameter == "pmax mw"]
    lacking = [
        r for r, p in enumerate(sized) if p.unit.kind in _WITH_SERIES and p.series_mw is None
    ]
    for row in lacking if series.table is not None else ():
        unit = sized[row].unit
        cause = (
            f"the pointers have no DAY_AHEAD 'PMax MW' series for {unit.kind} unit {unit.name!r}"
        )
        cause += hint(unit.name, spare) if row == lacking[0] else ""
        table.fault(row, "GEN UID", cause, kind="no series")
    what = f"{table.name}: a blank 'PMax MW' is taken as the series' peak, and sets the MVA rating"
    peaks = np.array([plant.unit.p_max_mw for plant in sized])
    folder.note_on(what, [plant.unit.name for plant in sized], blank & (peaks > 0), peaks)
    return sized


def _noted(plant: Plant, note: str) -> Plant:
    return replace(plant, notes=(*plant.notes, note))


def _with_series(plant: Plant, series: Series, store: str) -> Plant:
    """The plant with its series, if there is a pointer to one."""
    unit, committed = plant.unit, plant.unit.kind == "thermal"
    pointer = series.pointer("Generator", unit.name, "PMax MW")
    for name in () if committed else (store, unit.name):
        pointer = pointer or series.pointer("Generator", name, "Natural_Inflow")
    if pointer is None:
        return plant
    if committed and not series.has(pointer):
        what = "A thermal unit's 'PMax MW' pointer leads to no file or column, and is not used"
        return _noted(plant, WARNING + what)
    series_mw = series.values(pointer, alias=unit.name, base_mw=unit.p_max_mw)
    peak_mw = float(series_mw.max()) if len(series_mw) else math.nan
    if math.isnan(unit.p_max_mw):
        unit = replace(unit, p_max_mw=peak_mw)
    if committed:
        plant = _noted(plant, "A thermal unit is derated to its series, and is out under its PMin")
    elif floor := series.pointer("Generator", unit.name, "PMin MW"):
        same = floor.path == pointer.path
        floor_mw = series_mw if same else series.values(floor, base_mw=unit.p_max_mw)
        if np.array_equal(floor_mw, series_mw):
            unit = replace(unit, mode="fixed")
        elif floor_mw.any():
            unit = replace(unit, min_series_mw=tuple(floor_mw.tolist()))
    if peak_mw > 2 * unit.p_max_mw:
        plant = _noted(plant, f"{WARNING}A series is in places over twice PMax; is it in kW?")
    if peak_mw > unit.p_max_mw:
        plant = _noted(plant, "The series is capped at PMax")
    return replace(plant, unit=unit, series_mw=np.minimum(series_mw, unit.p_max_mw))


def _connected(
    folder: Folder, table: Table, plants: list[Plant], buses: Buses | None
) -> list[Plant]:
    """The plants with their buses, interfaces, ratings and dynamics."""
    at = buses_in(table, "Bus ID", buses)
    q_min, q_max = table.numbers("QMin MVAR", 0).tolist(), table.numbers("QMax MVAR", 0).tolist()
    inertia, ratings = (
        at_least_zero(table, column, table.numbers(column, 0)).tolist()
        for column in ("Inertia MJ/MW", "Rating MVA")
    )
    interfaces = _choices(folder, table, "Interface", get_args(Interface))
    modes = _choices(folder, table, "Scheduled", ("curtailable", "fixed"))
    no_mvar = table.blank("QMax MVAR") & table.has("QMax MVAR")
    found, typical = [], table.text(_TYPICAL, "")
    for row, (plant, dynamics) in enumerate(zip(plants, _dynamics(table, ratings), strict=True)):
        unit = plant.unit
        interface, rating_mva = interfaces[row] or unit.interface, ratings[row]
        if not rating_mva and unit.kind == "condenser":
            rating_mva = max(abs(q_max[row]), abs(q_min[row]))
            if rating_mva == 0:
                table.fault(row, "QMax MVAR", "a condenser needs it, as its rating")
        elif not rating_mva:
            rating_mva = math.hypot(unit.p_max_mw, q_max[row] if interface == "sg" else 0)
            if interface == "sg" and no_mvar[row]:
                plant = _noted(plant, f"{table.name}: with a blank 'QMax MVAR', the MVA is PMax")
        unit = replace(
            unit, bus=at[row], interface=interface, rating_mva=rating_mva, dynamics=dynamics,
            mode=modes[row] if modes[row] and unit.kind in _WITH_SERIES else unit.mode,
            inertia_s=inertia[row] or None, assumed=_still_typical(typical[row], dynamics),
        )  # fmt: skip
        momentum_s = dynamics.momentum_s
        if (
            momentum_s
            and inertia[row]
            and not math.isclose(momentum_s, 2 * inertia[row], rel_tol=1e-3)
        ):
            what = "'Inertia MJ/MW' has no effect, as 'Momentum s' is given and is not twice it"
            plant = _noted(plant, WARNING + what)
        found.append(replace(plant, unit=unit))
    if any(p.unit.inertia_s and not p.unit.dynamics.momentum_s for p in found):
        folder.notes.append("'Inertia MJ/MW' counts only where dynamics.inertia_from_data is on.")
    return found


def _still_typical(cell: str, dynamics: OwnDynamics) -> tuple[str, ...]:
    return tuple(
        key
        for key, value in re.findall(r"(\w+)=(\d+(?:\.\d+)?(?:e[-+]\d+)?)", cell)
        if key in DYNAMICS_COLUMNS and getattr(dynamics, key) is not None
        if math.isclose(getattr(dynamics, key), float(value), rel_tol=1e-5)
    )


def _choices(folder: Folder, table: Table, column: str, allowed: Sequence[str]) -> list[Any]:
    """Each row's keyword, or nothing."""
    cells = [fold(cell) for cell in table.text(column, "")]
    odd = np.array([cell not in allowed for cell in cells], dtype=bool) & ~table.blank(column)
    what = f"{WARNING}{table.name}: {column!r} is not used, as it is none of {', '.join(allowed)}"
    folder.note_on(what, table.text("GEN UID", ""), odd)
    return [cell if cell in allowed else "" for cell in cells]


def _dynamics_cells(own: OwnDynamics) -> dict[str, Any]:
    """The cells that read back as these dynamics. A governor's own droop is left to it."""
    cells = {column: getattr(own, key) for key, column in DYNAMICS_COLUMNS.items()}
    text = None if own.governor_time_s else own.governor
    if text and own.droop_pu == from_text(text).droop_pu:
        cells[DYNAMICS_COLUMNS["droop_pu"]] = None
    return cells | {_GOVERNOR: text, _MACHINE: own.machine_model}


def _with_models(table: Table, row: int, own: OwnDynamics, text: str, mva: float) -> OwnDynamics:
    """With the row's whole governor. Its other cells win over that."""
    try:
        whole = with_governor(own, from_text(text, mva))
    except ValueError as error:
        table.fault(row, _GOVERNOR, str(error))
        return own
    return replace(whole, **{k: x for k in DYNAMICS_COLUMNS if (x := getattr(own, k)) is not None})


def _dynamics(table: Table, ratings: Sequence[float]) -> list[OwnDynamics]:
    columns = {}
    for key, column in DYNAMICS_COLUMNS.items():
        columns[key] = values = at_least_zero(table, column, table.numbers(column, np.nan))
        for row in np.flatnonzero((values == 0) & (key not in _MAY_BE_ZERO)).tolist():
            table.fault(row, column, "must be above zero, or blank for the study's value")
    found, governors, machines = [], table.text(_GOVERNOR, ""), table.text(_MACHINE, "")
    for row, (text, machine) in enumerate(zip(governors, machines, strict=True)):
        numbers: Any = {key: float(v[row]) for key, v in columns.items() if not np.isnan(v[row])}
        own = OwnDynamics(**numbers, machine_model=machine or None)
        if text and own.governor_time_s:
            cause = (
                f"gives a whole governor, so leave {DYNAMICS_COLUMNS['governor_time_s']!r} blank"
            )
            table.fault(row, _GOVERNOR, cause)
        found.append(_with_models(table, row, own, text, ratings[row]) if text else own)
    return found


def _thermal(
    folder: Folder, table: Table, plants: Sequence[Plant], warm_starts: bool
) -> list[Plant]:
    """Thermal plants with their ramps, times and costs, given their rows."""
    columns, extensions, found = ThermalColumns(table), Extensions(folder, table, warm_starts), []
    for row, plant in enumerate(plants):
        thermal, notes = columns.thermal(row, plant.unit.p_min_mw, plant.unit.p_max_mw)
        unit = replace(plant.unit, thermal=thermal)
        unit = replace(unit, thermal=(thermal := extensions.thermal(row, unit)))
        if thermal.warm_start_h:
            notes[0] = "A start takes no time, and costs less while the unit is hot or warm"
        found.append(replace(plant, unit=unit, notes=(*notes, *plant.notes)))
    if not folder.faults:
        doubt_costs(folder, table, [plant.unit for plant in found])
    return found
