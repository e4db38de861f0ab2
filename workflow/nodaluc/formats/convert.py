"""`nodaluc convert`: any case as a folder in RTS-GMLC's format, which reads back as that case."""

import csv
import shutil
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from nodaluc._cells import inert
from nodaluc.case.model import HOURS_PER_DAY, Case, Floats, Thermal, Unit
from nodaluc.errors import WARNING, InputError
from nodaluc.formats import _thermal_columns as more
from nodaluc.formats.build import open_case
from nodaluc.formats.rts_gmlc.generators import _TYPICAL, _dynamics_cells
from nodaluc.formats.rts_gmlc.timing import DATE, PERIODS
from nodaluc.formats.summary import describe
from nodaluc.text import listing, squash

Row = dict[str, Any]

_UNIT_TYPES = {"rooftop_pv": "RTPV", "condenser": "SYNC_COND"}
_FILE_SUFFIXES = (
    ".m", ".mat", ".raw", ".rawx", ".sav", ".dyr", ".epc", ".aux", ".nc", ".h5", ".hdf5", ".csv",
    ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".json", ".yaml", ".yml", ".xml", ".parquet",
    ".pkl", ".db", ".sqlite", ".zip", ".gz", ".tar", ".py", ".dat",
)  # fmt: skip
_TIME_COLUMNS = (*DATE, "Period")


def convert(source: str | Path | Case, folder: str | Path) -> str:
    """Write a case into a folder that is new or empty. Returns what to tell the user."""
    folder = Path(folder).expanduser()
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: is there already; name a new or empty folder")
    if folder.suffix.lower() in _FILE_SUFFIXES and not folder.is_dir():
        cause = f"convert writes only a folder of CSV files, and no {folder.suffix} file"
        raise InputError(f"{folder}: {cause}; name a folder, such as {folder.with_suffix('')}")
    case = source if isinstance(source, Case) else open_case(source)
    scratch = folder.absolute().parent / f".{uuid4().hex}.part"
    try:
        scratch.mkdir(parents=True)
        _write_case(case, scratch)
        folder.mkdir(exist_ok=True)
        for file in scratch.iterdir():
            shutil.move(file, folder / file.name)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    said = [f"Wrote {folder}. Its NOTES.txt says which values were read, and which assumed."]
    if case.start.time() != time():
        said.append(f"Warning: the first hour, {case.start:%H:%M}, is written as period 1.")
    try:
        again = open_case(folder)
    except InputError as error:
        said.append(f"Warning: the folder must be edited before it can be read: {error}")
    else:
        if changed := [unit.name for unit in case.units if unit.name not in again.unit_index]:
            said.append(f"Warning: units read back under other names: {listing(changed)}.")
    said += [note for note in case.notes if note.startswith(WARNING)]
    return "\n".join(said)


def _write_case(case: Case, folder: Path) -> None:
    (folder / "NOTES.txt").write_text(f"From {case.name}:\n\n{describe(case)}\n", encoding="utf-8")
    areas, area_mw = _load_areas(case)
    buses: list[Row] = [
        {"Bus ID": bus, "MW Load": weight, "Area": area}
        for bus, (area, weight) in zip(case.buses, areas, strict=True)
    ]
    for row, (lng, lat) in zip(buses, () if case.bus_xy is None else case.bus_xy, strict=False):
        row |= {"lng": lng, "lat": lat}
    for row in buses:
        row |= {"Frequency Hz": case.nominal_hz, "Strict Balance": int(case.strict) or None}
    categories = _categories(case)
    units = [_unit(unit, case, categories.get(unit.name)) for unit in case.units]
    available = {
        unit.name: mw
        for unit, mw in zip(case.units, case.available_mw.T, strict=True)
        if unit.kind != "condenser" and not unit.storage
        if not unit.thermal or (mw != unit.p_max_mw).any()
    }
    least = {u.name: np.array(u.min_series_mw[: case.hours]) for u in case.units if u.min_series_mw}
    reserves = dict(zip((r.name for r in case.reserves), case.reserve_mw.T, strict=True))
    pointers = []
    for file, category, parameter, series in (
        ("load.csv", "Area", "MW Load", area_mw),
        ("available.csv", "Generator", "PMax MW", available),
        ("minimum.csv", "Generator", "PMin MW", least),
        ("requirements.csv", "Reserve", "Requirement", reserves),
    ):
        files = _write_series(folder / file, case.start, series)
        pointers += [
            {"Category": category, "Object": name, "Parameter": parameter, "Data File": written}
            for name, written in files.items()
        ]
    branches = [
        {**_ends(b.name, b.from_bus, b.to_bus), "X": b.x_pu, "Cont Rating": b.limit_mw}
        | {"STE Rating": b.emergency_mw}
        for b in case.branches
    ]
    links = [
        {**_ends(k.name, k.from_bus, k.to_bus), "MW Load": k.limit_mw, "Reverse MW": k.reverse_mw}
        for k in case.links
    ]
    stores = [
        {
            "GEN UID": unit.name,
            "Max Volume GWh": store.soc_max_mwh / 1000,
            "Min Volume GWh": store.soc_min_mwh / 1000,
            "Initial Volume GWh": store.soc_initial_mwh / 1000,
        }
        for unit in case.units
        if (store := unit.storage)
    ]
    products = [
        {
            "Reserve Product": product.name,
            "Eligible Device SubCategories": ",".join(
                sorted({categories[name] for name in product.providers} or {"nobody"})
            ),
        }
        for product in case.reserves
    ]
    tables = {"bus": buses, "gen": units, "dc_branch": links, "storage": stores}
    for name, rows in (tables | {"reserves": products, "timeseries_pointers": pointers}).items():
        if rows:
            _write_rows(folder / f"{name}.csv", rows)
    _write_rows(folder / "branch.csv", branches, [*_ends("", "", ""), "X", "Cont Rating"])


def _ends(name: str, start: object, end: object) -> Row:
    return {"UID": name, "From Bus": start, "To Bus": end}


def _load_areas(case: Case) -> tuple[list[tuple[str, float]], dict[str, Floats]]:
    """Each bus's area and weight, and each area's MW. Loads that move together form an area."""
    areas, series = [], dict[str, Floats]()
    by_shape: dict[bytes, str] = {}
    for mw in case.load_mw.T:
        if not mw.any():
            areas.append(("1", 0.0))
            continue
        peak_mw = float(np.abs(mw).max())
        shape = (np.round(mw / peak_mw, 10) + 0.0).tobytes()
        area = by_shape.setdefault(shape, str(len(by_shape) + 1))
        series[area] = series.get(area, 0.0) + mw
        areas.append((area, peak_mw))
    return areas, series or {"1": np.zeros(case.hours)}


def _categories(case: Case) -> dict[str, str]:
    """By unit. Units that serve the same reserve products share one."""
    found: dict[str, str] = {}
    for number, product in enumerate(case.reserves, 1):
        found |= {unit: f"{found.get(unit, 'reserve')} {number}" for unit in product.providers}
    return found


def _unit(unit: Unit, case: Case, category: str | None) -> Row:
    row: Row = {
        "GEN UID": unit.name,
        "Bus ID": unit.bus,
        "Unit Type": _UNIT_TYPES.get(unit.kind, unit.kind.upper()),
        "Fuel": unit.fuel,
        "Category": category,
        "PMin MW": unit.p_min_mw,
        "PMax MW": unit.p_max_mw,
        "QMax MVAR": unit.rating_mva if unit.kind == "condenser" else 0,
        "Rating MVA": unit.rating_mva,
        "Interface": unit.interface,
        "Inertia MJ/MW": unit.inertia_s,
        **_dynamics_cells(unit.dynamics),
    }
    row[_TYPICAL] = " ".join(f"{k}={getattr(unit.dynamics, k):.6g}" for k in unit.assumed) or None
    if unit.thermal:
        return row | _thermal(unit.thermal, unit.p_max_mw)
    if store := unit.storage:
        return row | {
            "Pump Load MW": store.charge_max_mw,
            "Storage Roundtrip Efficiency": 100
            * store.charge_efficiency
            * store.discharge_efficiency,
            "Storage Discharge Efficiency": 100 * store.discharge_efficiency,
            "Storage Self Discharge": store.self_discharge_per_h,
        }
    at = case.unit_index[unit.name]
    fixed = unit.min_series_mw and (case.minimum_mw[:, at] == case.available_mw[:, at]).all()
    return row if unit.kind == "condenser" else row | {"Scheduled": "fixed" if fixed else unit.mode}


def _thermal(thermal: Thermal, p_max_mw: float) -> Row:
    """Fuel costs $1/MMBTU, so that a heat rate of 1,000 BTU/kWh is $1/MWh."""
    mw = np.array(thermal.curve_mw)
    usd = np.array(thermal.curve_fuel_usd_per_h) + thermal.no_load_usd_per_h
    if mw[0] == 0:  # no average holds there; the reader extends the curve to PMin
        mw[0], usd[0] = mw[1] / 2, usd[:2].mean()
    slopes = np.diff(usd, prepend=0) / np.diff(mw, prepend=0)
    slopes[1:] = np.maximum.accumulate(slopes[1:])  # against rounding
    vom = min(0.0, slopes.min())
    row: Row = {
        "Ramp Rate MW/Min": thermal.ramp_mw_per_h / 60,
        "Min Up Time Hr": thermal.min_up_h,
        "Min Down Time Hr": thermal.min_down_h,
        "Must Run": int(thermal.must_run),
        "Initially Online": int(thermal.initial_online),
        "Initial Held Hr": thermal.initial_held_h,
        "MW Inj": thermal.initial_mw,
        "Start Heat Cold MBTU": 0,
        "Non Fuel Start Cost $": thermal.start_usd,
        "Non Fuel Shutdown Cost $": thermal.stop_usd,
        "Fuel Price $/MMBTU": 1,
        "VOM": vom,
        more.RAMP_DOWN: thermal.ramp_down_mw_per_h and thermal.ramp_down_mw_per_h / 60,
        more.START_LIMIT: thermal.start_limit_mw,
        more.STOP_LIMIT: thermal.stop_limit_mw,
        more.OFF_HOURS: thermal.initial_off_h,
        more.WITHIN_RAMP: int(thermal.reserve_within_ramp) or None,
    }
    for number, tier in enumerate(
        zip(thermal.warm_start_h, thermal.warm_start_usd, strict=True), 1
    ):
        row[more.WARM_HOURS.format(number)], row[more.WARM_COST.format(number)] = tier
    for i, (point, slope) in enumerate(zip(mw, slopes, strict=True)):
        row[f"Output_pct_{i}"] = point / p_max_mw
        row[f"HR_incr_{i}" if i else "HR_avg_0"] = 1000 * (slope - vom)
    return row


def _write_series(path: Path, start: datetime, series: Mapping[str, Floats]) -> dict[str, str]:
    """Returns each series' file. One named like a column of time gets its own, with a row a day."""
    midnight, files = datetime.combine(start, time()), dict.fromkeys(series, path.name)
    clashing = [name for name in series if squash(name) in map(squash, _TIME_COLUMNS)]
    for number, name in enumerate(clashing, 1):
        files[name], days = f"{path.stem}_{number}.csv", []
        for hour in range(0, len(series[name]), HOURS_PER_DAY):
            t = midnight + timedelta(hours=hour)
            days.append([t.year, t.month, t.day, *series[name][hour : hour + HOURS_PER_DAY]])
        _write(path.with_name(files[name]), [*DATE, *PERIODS], days)
    if series := {name: mw for name, mw in series.items() if name not in clashing}:
        values = np.column_stack(list(series.values())).tolist()
        times = (midnight + timedelta(hours=hour) for hour in range(len(values)))
        rows = (
            [t.year, t.month, t.day, t.hour + 1, *mw] for t, mw in zip(times, values, strict=True)
        )
        _write(path, [*_TIME_COLUMNS, *series], rows)
    return files


def _write_rows(path: Path, rows: Sequence[Row], columns: Sequence[str] = ()) -> None:
    used = (column for row in rows for column, value in row.items() if value is not None)
    header = list(dict.fromkeys([*columns, *used]))
    _write(path, header, ([row.get(column) for column in header] for row in rows))


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(inert, header))
        writer.writerows(
            [f"{c:.14g}" if isinstance(c, float) else inert(c) for c in row] for row in rows
        )
