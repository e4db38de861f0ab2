import csv
import io
from datetime import datetime

import numpy as np
import pytest
from nodaluc.case.model import Storage
from nodaluc.case.recipe import Recipe
from nodaluc.case.store import case_digest
from nodaluc.errors import InputError
from nodaluc.formats.build import build_case, shipped_case
from nodaluc.formats.summary import summarise


def test_a_folder_needs_no_recipe(data):
    case = data.build()
    steam, battery = case.units[0], case.units[-1]
    assert steam.rating_mva == pytest.approx((90**2 + 60**2) ** 0.5)
    assert steam.thermal.ramp_mw_per_h == 45
    assert steam.thermal.start_usd == pytest.approx(900 * 2.2)
    assert steam.thermal.no_load_usd_per_h == pytest.approx(27 * (12 - 9.5) * 2.2)
    assert steam.thermal.curve_fuel_usd_per_h == pytest.approx([27 * 9.5 * 2.2, 90 * 9.5 * 2.2])
    assert battery.storage == Storage(30, 0, 90, 45, 0.85)
    assert case.reserves[0].providers == ("steam_1", "gas_1", "gas_2", "battery")
    assert (case.reserve_mw == 15).all()
    assert case.load_mw[16] == pytest.approx([0, 0, 0, 0, 125, 90, 0, 100, 0])


def as_european(text):
    saved = io.StringIO()
    for row in csv.reader(io.StringIO(text)):
        cells = [c.replace(".", ",") if c.lstrip("-")[:1].isdigit() else c for c in row]
        csv.writer(saved, delimiter=";").writerow(cells)
    return saved.getvalue()


def with_title_and_capitals(text):
    header, rest = text.split("\n", 1)
    return f"Données, 2020\n\n{header.upper().replace(',', ' , ')}\n,,\n{rest}\n\n"


@pytest.mark.parametrize(
    ("form", "encoding"),
    [(str, "utf-8-sig"), (as_european, "utf-16"), (with_title_and_capitals, "cp1252")],
)
def test_files_as_people_save_them_give_the_same_case(data, form, encoding):
    data.set("timeseries_pointers", 2, {"Data File": r" ..\GRID \ Load.csv"})
    for path in list(data.folder.glob("*.csv")):
        text = path.read_text()
        path.unlink()
        path.with_name(path.name.upper()).write_bytes(form(text).encode(encoding))
    assert case_digest(data.build()) == case_digest(shipped_case("wecc9"))
    assert summarise(data.folder) == summarise("wecc9")


def test_text_bus_names_and_another_start(data):
    for name, columns in (("bus", ["Bus ID"]), ("gen", ["Bus ID"])):
        data.change(name, lambda t, cs=columns: t.assign(**{c: "Süd " + t[c] for c in cs}))
    data.change("branch", lambda t: t.assign(**{c: "süd " + t[c] for c in ("From Bus", "To Bus")}))
    for name in ("load", "wind"):
        days = {"1": "28", "2": "29", "3": "1", "4": "2"}
        months = {"1": "2", "2": "2", "3": "3", "4": "3"}
        data.change(
            name,
            lambda t, m=months, d=days: t.assign(Year=2032, Month=t.Day.map(m), Day=t.Day.map(d)),
        )
    case = data.build()
    assert (case.buses[0], case.branches[0].to_bus) == ("Süd 1", "Süd 4")
    assert (case.start, case.hours) == (datetime(2032, 2, 28), 96)


def test_rows_of_a_series_may_come_in_any_order(data):
    data.change("wind", lambda table: table[::-1])
    assert case_digest(data.build()) == case_digest(shipped_case("wecc9"))


def test_several_batteries_or_none(data):
    data.set("gen", 8, {"GEN UID": "two", "Bus ID": 5, "Unit Type": "storage", "PMax MW": 10})
    data.set("storage", 3, {"GEN UID": "two", "Max Volume GWh": 0.04})
    assert data.build().units[-1].storage == Storage(10, 0, 40, 20)
    data.change("gen", lambda table: table.drop([7, 8]))
    (data.folder / "storage.csv").unlink()
    assert len(data.build().with_mode("storage")) == 0


def test_a_cost_curve_is_fitted_to_the_limits(data):
    curve = {"Output_pct_0": 0.5, "Output_pct_1": 0.7, "Output_pct_2": 0.8, "HR_incr_2": 8000}
    data.set("gen", 4, curve)
    case = data.build()
    thermal = case.units[2].thermal
    assert thermal.curve_mw == (30, 70, 100)
    assert thermal.curve_fuel_usd_per_h == pytest.approx([30 * 28, 70 * 28, 70 * 28 + 30 * 32])
    assert any("cut or extended" in note and "gas_2" in note for note in case.notes)


def test_what_is_simplified_is_noted(data):
    data.set("reserves", 3, {"Reserve Product": "Reg_Down", "Direction": "Down"})
    data.set("wind", 2, {"wind_a": 500})
    data.change("wind", lambda table: table.assign(wind_b=0.5))
    data.set("timeseries_pointers", 4, {"Scaling Factor": 300})
    outage = ["DAY_AHEAD", "Generator", "gas_1", "PMax MW", "wind.csv", "1"]
    data.change("timeseries_pointers", lambda table: table.T.assign(new=outage).T)
    data.change("gen", lambda table: table.drop(columns="Min Up Time Hr"))
    case = data.build()
    notes = "\n".join(case.notes)
    assert case.available_mw[0, 3] == 300
    for words in (
        "Reg_Down",
        "capped at PMax: wind_a",
        "wind_b never",
        "used: gas_1",
        "Min Up Time",
    ):
        assert words in notes


def test_faults_are_reported_together(data):
    data.set("gen", 3, {"GEN UID": "steam_1"})
    data.set("gen", 2, {"PMin MW": 95})
    data.set("gen", 4, {"Output_pct_1": 0.6, "Output_pct_2": 1, "HR_incr_2": 6000})
    data.set("gen", 5, {"Bus ID": 33})
    data.set("gen", 6, {"PMax MW": "lots"})
    data.set("branch", 5, {"X": 0})
    data.change("branch", lambda table: table.drop(3))
    data.change("load", lambda table: table.drop([12, 13]))
    data.change("wind", lambda table: table[:72])
    with pytest.raises(InputError) as caught:
        build_case(Recipe(source=str(data.folder)))
    expected = [
        "gen.csv, row 3, column 'GEN UID': duplicate unit 'steam_1', as in row 2",
        "gen.csv, row 2, column 'PMin MW': the minimum, 95, is above the maximum, 90",
        "gen.csv, row 4, column 'HR_incr_2': the cost curve is not convex",
        "gen.csv, row 5, column 'Bus ID': unknown bus '33'",
        "gen.csv, row 6, column 'PMax MW': 'lots' is not a number",
        "branch.csv, row 4, column 'X': zero reactance",
        "bus.csv, row 3, column 'Bus ID': an island: no AC branch joins bus 2 ",
        "load.csv, row 12, column 'Period': a gap of 2 h before this row, from 2020-01-01",
        "wind.csv, row 73, column 'Day': a short series: it ends on 2020-01-03 period 24",
        "9 faults",
    ]
    assert [words for words in expected if words not in str(caught.value)] == []


@pytest.mark.parametrize(
    ("name", "row", "column", "value", "cause"),
    [
        ("bus", 10, "Bus ID", "8.0", "duplicate bus"),
        ("bus", 6, "Area", "North", "no DAY_AHEAD 'MW Load' series"),
        ("branch", 2, "To Bus", 1, "both ends"),
        ("branch", 2, "Cont Rating", -5, "negative"),
        ("gen", 2, "GEN UID", "a\tb", "control character"),
        ("gen", 2, "Unit Type", "fusion", "unknown type"),
        ("gen", 2, "Ramp Rate MW/Min", 0, "above zero"),
        ("gen", 2, "Output_pct_1", 100, "not a percentage"),
        ("gen", 2, "HR_incr_1", "NA", "needs a number"),
        ("gen", 2, "Fuel Price $/MMBTU", -1, "negative"),
        ("gen", 5, "GEN UID", "wind_c", "no DAY_AHEAD 'PMax MW' series"),
        ("gen", 7, "GEN UID", "cell", "storage.csv has no row"),
        ("gen", 7, "Storage Roundtrip Efficiency", 0.85, "percentage"),
        ("storage", 2, "Initial Volume GWh", 1, "not between"),
        ("reserves", 2, "Eligible Regions", "(1,7)", "no bus is in area '7'"),
        ("reserves", 2, "Direction", "sideways", "neither"),
        ("timeseries_pointers", 3, "Data File", "gone.csv", "no file"),
        ("timeseries_pointers", 4, "Object", "wind_a", "duplicate series"),
        ("timeseries_pointers", 2, "Object", 2, "no bus is in area"),
        ("wind", 9, "wind_b", -3, "negative"),
        ("wind", 9, "Day", 32, "no date"),
        ("wind", 9, "Period", 25, "not an hour"),
        ("wind", 9, "Period", 7, "repeats row 8"),
    ],
)
def test_each_fault_names_its_cell(data, name, row, column, value, cause):
    data.set(name, row, {column: value})
    with pytest.raises(InputError) as caught:
        data.build()
    place = f"{name}.csv, row {row}, column {column!r}"
    assert any(place in line and cause in line for line in str(caught.value).splitlines())


@pytest.mark.parametrize("name", ["bus", "branch", "gen", "timeseries_pointers", "load"])
def test_a_missing_file_is_named(data, name):
    (data.folder / f"{name}.csv").unlink()
    with pytest.raises(InputError, match=f"{name}.csv"):
        data.build()


def test_too_much_is_refused(data):
    with pytest.raises(InputError, match="50,007 units; the limit is 50,000"):
        data.build(copies={"gas_1": [1] * 50_001})
    rows = "".join(f"{bus},1\n" for bus in range(200_001))
    (data.folder / "bus.csv").write_text("Bus ID,MW Load\n" + rows)
    with pytest.raises(InputError, match=r"bus\.csv, row 200002: more than the limit of 200,000"):
        data.build()


def test_the_summary_has_the_totals_and_no_path(data):
    text = " ".join(summarise(data.folder).split())
    for words in ("buses 9", "hours 96", "total load 24,480.0 MWh", "wind 2 600.0"):
        assert words in text
    assert data.folder.name not in text


def test_stock_rts_keeps_every_unit():
    case = shipped_case("rts_stock")
    assert len(case.units) == 158
    assert {(unit.kind, unit.interface, unit.mode) for unit in case.units} == {
        ("thermal", "sg", "committed"),
        ("hydro", "sg", "fixed"),
        ("csp", "sg", "curtailable"),
        ("condenser", "sg", "fixed"),
        ("pv", "gfm", "curtailable"),
        ("wind", "gfm", "curtailable"),
        ("rooftop_pv", "gfl", "fixed"),
        ("storage", "gfm", "storage"),
    }
    unit = {unit.name: unit for unit in case.units}
    assert unit["313_STORAGE_1"].storage == Storage(50, 0, 150, 75, 0.85)
    assert (unit["114_SYNC_COND_1"].rating_mva, unit["101_CT_1"].inertia_s) == (200, 2.8)
    assert [(k.from_bus, k.to_bus, k.limit_mw) for k in case.links] == [(113, 316, 100)]
    assert case.available_mw[:2, case.unit_index["122_HYDRO_1"]].tolist() == [4.2, 3.8]
    assert case.available_mw[:, case.unit_index["212_CSP_1"]].max() == 200
    assert np.all(case.available_mw <= [unit.p_max_mw for unit in case.units])
    for words in ("Hydro", "CSP", "Condensers", "Rooftop", "battery", "DC1", "Reg_Down"):
        assert any(words in note for note in case.notes)
