"""What happens to any grid file: islands, typical values, the recipe's changes and series."""

import re
from dataclasses import asdict
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from nodaluc._devices.governors import from_text
from nodaluc.case.recipe import GRID_SUFFIXES, Recipe, Technology, TypicalChange, load_recipe
from nodaluc.case.store import read_case, write_case
from nodaluc.errors import InputError
from nodaluc.formats.build import READERS, build_case, input_files, open_case
from nodaluc.formats.grid.typical import TYPICAL, technology_of
from nodaluc.formats.psse.governors import GOVERNORS, equivalent_lag_s
from nodaluc.formats.rts_gmlc.folder import Folder
from nodaluc.formats.summary import describe

from tests.grid_files import RAW, M, build, by_name, edited, noted, packaged, real

PAGE = Path(__file__).parents[3] / "docs" / "own-data.md"
MORE_BUSES = "4 1 7 0 0 0 1 1 0 230 1 1.1 0.9; 5 4 9 0 0 0 1 1 0 230 1 1.1 0.9\n];\nmpc.gen"
ISLANDS = edited(M, "];\nmpc.gen", MORE_BUSES, "\t2\t42", "\t4\t42") + (
    "mpc.dcline = [4 1 1 35 35 0 0 1 1 0 50];"
)


def test_every_suffix_has_a_reader_and_every_technology_its_values():
    assert (tuple(READERS), set(TYPICAL)) == (GRID_SUFFIXES, set(get_args(Technology)))


def test_islands_and_isolated_buses_are_named_and_a_link_to_them_keeps_its_flow(tmp_path):
    case = build(tmp_path, {"a.m": ISLANDS})
    assert (case.buses, case.links, case.load_mw[0].tolist()) == ((1, 2, 3), (), [-35, 32, 90])
    assert noted(case, "no AC path").endswith("7 MW of load: 4.")
    assert noted(case, "are isolated").endswith("9 MW of load: 5.")
    assert noted(case, "go with them").endswith("G4_1.")
    other = build(tmp_path, {"a.m": ISLANDS}, island=4)
    assert (other.buses, other.load_mw[0].tolist()) == ((4,), [42])


def test_a_dispatchable_load_a_condenser_and_a_phase_shift(tmp_path):
    changes = "100\t10;", "0\t0;", "\t2\t42", "\t2\t0", "1.1\t0\t1", "1.1\t5\t1"
    text = edited(M, *changes, "3\t0\t0\t0\t0\t1\t50\t0\t40\t0", "3 -6 0 0 0 1 50 1 0 -9")
    case = build(tmp_path, {"a.m": text})
    assert [(u.kind, u.rating_mva) for u in case.units] == [("thermal", 250), ("condenser", 50)]
    assert case.load_mw[0, 2] == 96
    assert noted(case, "Warning: phase shifts").endswith("L2-3.")


def test_a_unit_that_produces_with_a_maximum_of_0_is_kept(tmp_path):
    unit = build(tmp_path, {"a.m": edited(M, "100\t10;", "0\t0;")}).units[1]
    assert (unit.name, unit.p_max_mw) == ("G2_1", 42)


def test_check_says_what_was_read_assumed_and_set(tmp_path):
    case = build(
        tmp_path,
        {"a.m": M},
        typical={"coal": {"min_up_h": 12}, "all": {"min_up_h": 2, "inertia_s": 4}},
        thermal={"ng": {"start_usd": 5, "cost_usd_per_mwh": 30}},
        units={"G2_1": {"rating_mva": 111, "inertia_s": 7}},
    )
    coal, gas = case.units
    assert (coal.thermal.min_up_h, gas.thermal.min_up_h) == (12, 2)
    assert (coal.thermal.start_usd, gas.thermal.start_usd) == (147 * 200, 5)
    assert (coal.dynamics.momentum_s, gas.dynamics.momentum_s, gas.rating_mva) == (8, 14, 111)
    assert gas.thermal.curve_fuel_usd_per_h == (300, 3000)
    assert "MVA (1), minimum (2), cost (1)" in noted(case, "Read from")
    assert "ramp (2)" in noted(case, "Assumed")
    assert noted(case, "Set by").endswith("inertia (1), MVA (1), cost (1), start cost (1).")
    assert str(tmp_path) not in describe(case)


def test_a_stored_case_keeps_all_that_a_grid_file_gave(tmp_path):
    case = build(tmp_path, {"a.raw": edited(RAW, "500.0", "0")})
    write_case(case, tmp_path / "stored")
    for again in (read_case(tmp_path / "stored"), open_case(tmp_path / "stored")):
        for part in ("units", "branches", "links", "nominal_hz"):
            assert getattr(again, part) == getattr(case, part)


@pytest.mark.parametrize(
    ("words", "technology"),
    [
        ("ng GT", "gas_ct"),
        ("ng CT", "gas_cc"),
        ("Brown Coal", "coal"),
        ("offwind-ac", "wind"),
        ("Pumped Hydro", "pumped_hydro"),
        ("Run of River", "hydro"),
        ("hydrogen", None),
        ("biomass boiler", None),
        ("unknown UN", None),
    ],
)
def test_technologies_by_their_names(words, technology):
    assert technology_of(words) == technology


def hourly(**columns):
    times = pd.date_range("2031-03-04", periods=24, freq="h", name="time")
    return pd.DataFrame(columns, index=times).to_csv()


def test_a_recipe_attaches_series_from_beside_it(tmp_path):
    files = {
        "a.m": M,
        "load.csv": hourly(**{"area 1": np.arange(24.0), "3": 50}),
        "shares.csv": hourly(wind=0.25, all=1),
        "outage.csv": hourly(**{"G1_1": 150}),
        "mine.yaml": "source: a.m\nin_service: [wind]\nreserves: {up: {requirement_mw: 9}}\n"
        "series: {load: load.csv, available_pu: shares.csv, available_mw: outage.csv}",
    }
    build(tmp_path, files)
    case = open_case(tmp_path / "mine.yaml")
    assert (str(case.start), case.load_mw[5].tolist()) == ("2031-03-04 00:00:00", [0, 7, 50])
    assert case.available_mw[0].tolist() == [150, 100, 10]
    assert case.reserves[0].providers == ("G1_1", "G2_1")
    assert len(input_files(load_recipe(tmp_path / "mine.yaml"))) == 4


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("load", hourly(**{"area 9": 1}), "column 'area 9': is not `total`"),
        ("load", hourly(**{"total": 1, "3": 1}), "column '3': an earlier column"),
        ("load", hourly(total=1).replace("04 05:", "04 06:"), "row 7, .*not one hour after"),
        ("load", "total\n1\n2\n", "has 2 hours, but a series needs whole days"),
        ("available_pu", hourly(coal=40), "row 2, column 'coal': 40 is no share"),
        ("available_mw", hourly(coal=40), "column 'coal': is no unit"),
    ],
)
def test_a_wrong_series(tmp_path, key, text, message):
    with pytest.raises(InputError, match=f"s.csv.*{message}"):
        build(tmp_path, {"a.m": M, "s.csv": text}, series={key: str(tmp_path / "s.csv")})


def test_a_change_table_whose_areas_are_the_cases_zones(tmp_path):
    rows = [
        f"{h} 0 CT_TAREALOAD {zone} CT_LOAD_ALL_P CT_REP {h * zone};"
        for h in range(1, 25)
        for zone in (7, 8)
    ]
    files = {"a.m": M, "s.m": "\n".join(["function chgtab = s", "chgtab = [", *rows, "];"])}
    series = {"load": str(tmp_path / "s.m")}
    assert build(tmp_path, files, series=series).load_mw[1].tolist() == [0, 14 + 2, 16]
    with pytest.raises(InputError, match=r"s\.m, line 7: area 7 needs one row for each label"):
        build(tmp_path, files | {"s.m": files["s.m"].replace(rows[2], "", 1)}, series=series)


def test_keys_that_do_not_fit(tmp_path):
    with pytest.raises(InputError, match="key series: is only for a MATPOWER"):
        build_case(Recipe(source="wecc9", series={"shapes": "rts_gmlc"}))
    with pytest.raises(InputError, match="key in_service: 'sun' selects no unit"):
        build(tmp_path, {"a.m": M}, in_service=["sun"])


def test_typical_commitment_values_are_the_medians_of_rts_gmlc():
    gen = pd.read_csv(Folder("rts_gmlc").path("gen"))
    mw, price = gen["PMax MW"], gen["Fuel Price $/MMBTU"]
    steps = [f"HR_incr_{i} * (Output_pct_{i} - Output_pct_{i - 1})" for i in (1, 2, 3)]
    values = pd.DataFrame(
        {
            "min_share": gen["PMin MW"] / mw,
            "ramp_share_per_h": 60 * gen["Ramp Rate MW/Min"] / mw,
            "min_up_h": np.ceil(gen["Min Up Time Hr"]),
            "min_down_h": np.ceil(gen["Min Down Time Hr"]),
            "start_usd_per_mw": gen["Start Heat Cold MBTU"] * price / mw,
            "cost_usd_per_mwh": gen.eval("+".join(["HR_avg_0 * Output_pct_0", *steps]))
            * price
            / 1e3,
            "mva_per_mw": np.hypot(mw, gen["QMax MVAR"]) / mw,
        }
    )
    names = {"coal": "Coal", "gas_cc": "Gas CC", "gas_ct": "Gas CT", "oil": "Oil CT"}
    for name, category in (names | {"nuclear": "Nuclear", "other": "Coal|Gas|Oil|Nuclear"}).items():
        medians = values[gen.Category.str.match(category)].median().to_dict()
        assert {k: getattr(TYPICAL[name], k) for k in medians} == pytest.approx(medians, rel=5e-3)


def lag_with_the_same_nadir_s(unit):
    whole = from_text(unit.dynamics.governor)
    response = GOVERNORS[whole.model][1](dict(whole.values) | {"Trate": whole.rating_pu})
    return equivalent_lag_s(response, unit.dynamics.momentum_s)


def test_typical_dynamics_are_the_medians_of_activsg2000():
    packaged("matpower", "data")
    dyr = str(real("ACTIVSg2000_dynamics.dyr"))
    case = build_case(Recipe(source="matpower:case_ACTIVSg2000", dyr=dyr, in_service=["all"]))
    machines = [u for u in case.units if u.inertia_s]
    table = pd.DataFrame(
        [{"fuel": u.fuel, "H": u.inertia_s, **asdict(u.dynamics)} for u in machines]
    )
    table["governor_time_s"] = list(map(lag_with_the_same_nadir_s, machines))
    assert len(table) == 435
    fuels = {"coal": "coal", "gas_ct": "ng", "nuclear": "nuclear", "hydro": "hydro", "other": ""}
    for name, fuel in fuels.items():
        keys = ["reactance_pu", "droop_pu", "governor_time_s"]
        medians = table[table.fuel.str.match(fuel)][["H", *keys]].median().tolist()
        typical = [getattr(TYPICAL[name], key) for key in ("inertia_s", *keys)]
        assert typical == pytest.approx(medians, rel=5e-3)


def test_the_manual_has_the_table_of_typical_values():
    rows = [
        re.split(r" *\| *", line.replace("`", ""))[1:-1] for line in PAGE.read_text().split("\n")
    ]
    header = next(row for row in rows if row[:2] == ["value", "coal"])
    shown = {row[0]: row for row in rows if row and row[0] in TypicalChange.model_fields}
    assert set(shown) == set(TypicalChange.model_fields)
    for key, row in shown.items():
        for name, cell in zip(header[1:], row[1:], strict=True):
            assert not cell or float(cell) == getattr(TYPICAL[name], key), (key, name)


def test_texas_has_its_own_loads_and_the_week_with_the_least_load_net_of_wind():
    packaged("matpower", "data")
    case = open_case("texas")
    first_hour_mw = 946.9 + 806.8 + 940.1 + 3318.7 + 10047.2 + 5441.9 + 8258.4 + 1467.9
    assert (case.hours, case.load_mw[0].sum()) == (8784, pytest.approx(first_hour_mw))
    assert len(by_name(case.units)) == 544
    wind_mw = case.available_mw[:, [unit.kind == "wind" for unit in case.units]].sum(axis=1)
    by_day = (case.load_mw.sum(axis=1) - wind_mw).reshape(-1, 24).sum(axis=1)
    assert np.convolve(by_day, np.ones(7), "valid").argmin() + 1 == 329
