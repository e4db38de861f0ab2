"""What people's folders hold is read, or named as unused. Rows are those of the 9-bus folder."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from nodaluc.assess.times import Clock
from nodaluc.case.model import OwnDynamics, Storage
from nodaluc.case.recipe import Recipe
from nodaluc.case.store import case_digest
from nodaluc.errors import InputError
from nodaluc.formats.build import build_case, input_files, shipped_case

PRESCIENT = Path(__file__).parents[4] / "shared" / "real" / "prescient_5bus"


def said(case, *words):
    """How many notes have all these words."""
    return sum(all(word in note for word in words) for note in case.notes)


def refusal(data, **recipe):
    with pytest.raises(InputError) as caught:
        data.build(**recipe)
    return str(caught.value)


def point(data, category, name, parameter, values):
    times = pd.read_csv(data.folder / "load.csv").iloc[:, :4]
    times.assign(**{name: values}).to_csv(data.folder / "more.csv", index=False)
    cells = {"Simulation": "DAY_AHEAD", "Category": category, "Object": name}
    data.set("timeseries_pointers", 9, cells | {"Parameter": parameter, "Data File": "more.csv"})


@pytest.mark.parametrize(
    ("cold", "warm", "hot", "usd"),
    [(50, 40, 30, 200), ("", 40, 30, 160), ("NA", "", 30, 120), (0, 0, 30, 120), ("", "", "", 0)],
)
def test_a_start_burns_the_coldest_heat_given(data, cold, warm, hot, usd):
    heats = {"Cold": cold, "Warm": warm, "Hot": hot}
    data.set("gen", 3, {f"Start Heat {state} MBTU": heat for state, heat in heats.items()})
    case = data.build()
    assert case.units[1].thermal.start_usd == usd
    assert said(case, "instant", "gas_1") == (usd != 200)


def states(case):
    thermals = [unit.thermal for unit in case.units[:3]]
    return [(t.initial_online, t.initial_mw, t.initial_held_h) for t in thermals]


def test_initial_status(data):
    path = data.folder / "initial_status.csv"
    path.write_text("STEAM_1,gas_1,gas2,wind_a\n-1,0.5,9,3,\n0,500,40,9\n")
    case = data.build()
    assert states(case) == [(False, 0, 3), (True, 90, 2), (True, 40, 0)]
    assert said(case, "Warning", "'gas2'; the nearest is 'gas_2'")
    assert said(case, "Warning", "initial MW", "gas_1") and said(case, "only thermal", "wind_a")
    assert path in input_files(Recipe(source=str(data.folder)))
    path.write_text("steam_1,gas_2\n2,0\n")
    assert states(data.build()) == [(True, 27, 4), (False, 0, 0), (False, 0, 0)]
    point(data, "Generator", "steam_1", "PMax MW", [90] + [0] * 95)
    assert states(data.build())[0] == (True, 27, 1)
    path.write_text("unit,hours\nsteam_1,-4\n")
    assert said(data.build(), "Warning: initial_status.csv is not used")


def test_a_thermal_units_series_derates_it(data):
    point(data, "Generator", "gas_2", "PMax MW", [120, 60, 0] * 32)
    assert data.build().available_mw[:3, 2].tolist() == [100, 60, 0]


@pytest.mark.parametrize(("column", "out"), [("Status", "0.0"), ("in_service", "FALSE")])
def test_rows_out_of_service_are_left_out_with_their_faults(data, column, out):
    data.set("gen", 3, {column: out, "HR_avg_0": "?"})
    data.set("gen", 5, {column: out})
    data.set("branch", 11, {"UID": "spare", "From Bus": 1, "To Bus": 77, "X": 0, column: out})
    data.set("reserves", 2, {column: out})
    case = data.build()
    assert [unit.name for unit in case.units] == ["steam_1", "gas_2", "wind_b", "battery"]
    assert (len(case.branches), case.reserves) == (9, ())
    assert said(case, "Out of service") == 3 and not said(case, "not used")


def test_a_bus_out_of_service_takes_its_branches_and_units(data):
    data.set("bus", 3, {"Status": 0})
    case = data.build()
    assert 2 not in case.buses and "gas_2" not in case.unit_index and len(case.branches) == 8


def test_a_status_of_other_words_is_not_guessed_at(data):
    data.set("gen", 2, {"Status": "OP"})
    data.set("gen", 3, {"Status": "0"})
    case = data.build()
    assert len(case.units) == 6 and said(case, "Warning", "'Status' is not used", "'OP'")


def test_what_is_not_used_is_named_once(data):
    data.change("gen", lambda t: t.rename(columns={"Min Up Time Hr": "Min Up Time"}))
    data.set("gen", 2, {"Owner": "x", "VOM $/MWh": 3, "MVAR Inj": 1})
    data.change("wind", lambda table: table.assign(wind_c=1))
    point(data, "Generator", "gas1", "PMax MW", 5)
    (data.folder / "reserves.csv").rename(data.folder / "reserve.csv")
    (data.folder / "outages.xlsx").touch()
    case = data.build()
    for slip, meant in [
        ("'Min Up Time'", "'Min Up Time Hr'"),
        ("'VOM $/MWh'", "'VOM'"),
        ("reserve.csv", "'reserves.csv'"),
        ("'gas1'", "'gas_1'"),
    ]:
        assert said(case, slip) == said(case, "Warning", slip, meant) == 1
    for name, warned in {"Owner": 0, "MVAR Inj": 0, "wind_c": 1, "outages.xlsx": 1}.items():
        assert (said(case, name), said(case, name, "Warning")) == (1, warned)


@pytest.mark.parametrize("name", ["rts_paper", "wecc9"])
def test_shipped_cases_get_no_warning(name):
    assert not said(shipped_case(name), "Warning")


def test_headers_may_have_other_marks_between_their_words(data):
    data.change("gen", lambda t: t.rename(columns=lambda c: c.replace(" MW", " (MW)").title()))
    data.change("branch", lambda t: t.rename(columns=lambda c: c.replace(" ", "_")))
    case, plain = data.build(), shipped_case("wecc9")
    assert (case_digest(case), case.notes) == (case_digest(plain), plain.notes)


def test_synonyms_of_unit_types(data):
    for row, word in enumerate(["Coal", "GT", "combined cycle", "WT", "OnWind", "BESS"], 2):
        data.set("gen", row, {"Unit Type": word})
    assert case_digest(data.build()) == case_digest(shipped_case("wecc9"))
    for row, word in enumerate(["fusion", "Fusion", "magic"], 2):
        data.set("gen", row, {"Unit Type": word})
    first, second = refusal(data).splitlines()[1:]
    assert "'fusion'" in first and first.endswith("(likewise row 3)") and "'magic'" in second


def test_units_of_no_size_and_dropped_rows_do_not_count(data):
    data.set("gen", 8, {"GEN UID": "old", "Unit Type": "PV", "PMax MW": 0})
    data.set("gen", 9, {"GEN UID": "new", "Fuel": "Plasma", "Unit Type": "?", "PMax MW": "tbd"})
    data.set("gen", 10, {"GEN UID": "sun", "Unit Type": "CSP", "Bus ID": 99, "PMax MW": 5})
    case = data.build(drop=["plasma", "csp"])
    assert case_digest(case) == case_digest(shipped_case("wecc9"))
    assert said(case, "0 MW", "old") and said(case, "drops plasma: new")
    assert "row 9" in refusal(data, drop=["csp"])


def test_what_could_not_change_the_case_does_not_stop_it(data):
    data.set("gen", 2, {"Start Heat Hot MBTU": "-"})
    point(data, "Generator", "wind_a", "Rating", 5)
    (data.folder / "initial_status.csv").touch()
    (data.folder / "dc_branch.csv").write_text("UID,From Bus,To Bus,MW Load\nd,1,77,?")
    case = data.build(dc_links=False)
    assert case_digest(case) == case_digest(shipped_case("wecc9"))
    assert said(case, "Warning: initial_status.csv: is empty") and said(case, "rating: wind_a")
    assert "unknown bus '77'" in refusal(data)


def test_blank_cells_have_their_usual_meaning_and_a_note(data):
    data.set("gen", 2, {"Ramp Rate MW/Min": "", "Min Up Time Hr": "NA", "Output_pct_0": ""})
    data.set("gen", 5, {"PMax MW": ""})
    data.set("bus", 2, {"MW Load": ""})
    data.set("branch", 2, {"Cont Rating": ""})
    data.set("branch", 3, {"Cont Rating": 0})
    data.set("wind", 2, {"wind_b": -0.01})
    case, peak_mw = data.build(), pd.read_csv(data.folder / "wind.csv")["wind_a"].max()
    steam = case.units[0].thermal
    assert steam.ramp_mw_per_h >= 90 and steam.min_up_h == 1
    assert steam.no_load_usd_per_h == pytest.approx(27 * (12 - 9.5) * 2.2)
    assert case.units[3].p_max_mw == case.units[3].rating_mva == peak_mw
    assert [branch.limit_mw for branch in case.branches[:3]] == [np.inf, np.inf, 300]
    assert case.available_mw[0, 4] == 0
    assert said(case, "blank", "taken as") == 6 and said(case, f"wind_a ({peak_mw:g})")


def test_the_columns_beyond_rts_gmlc(data):
    own = {"Rating MVA": 120, "Must Run": 1, "Droop pu": 0.04, "Governor Gain": 0}
    data.set("gen", 3, own | {"Initially Online": "yes", "Initial Held Hr": 2})
    data.set("gen", 5, {"Interface": "GFL", "Scheduled": "fixed"})
    data.set("gen", 7, {"Storage Roundtrip Efficiency": 72, "Storage Discharge Efficiency": 90})
    data.set("storage", 2, {"Min Volume GWh": 0.01})
    data.set("branch", 2, {"Cont Rating": "inf"})
    (data.folder / "dc_branch.csv").write_text("UID,From Bus,To Bus,MW Load,Reverse MW\nd,1,2,9,0")
    point(data, "Bus", "4", "MW Load", -7)
    case = data.build()
    gas, wind = case.units[1], case.units[3]
    assert (gas.rating_mva, gas.thermal.must_run, states(case)[1]) == (120, True, (True, 18, 2))
    assert gas.dynamics == OwnDynamics(droop_pu=0.04, governor_gain=0)
    assert (wind.interface, wind.mode) == ("gfl", "fixed")
    assert case.units[5].storage == Storage(30, 10, 90, 45, 0.8, 0.9)
    assert (case.branches[0].limit_mw, case.links[0].range_mw) == (np.inf, (0, 9))
    assert case.load_mw[16] == pytest.approx([0, 0, 0, -7, 125, 90, 0, 100, 0])


def sienna(data, **more):
    (data.folder / "timeseries_pointers.csv").unlink()
    rows = [("LoadZone", "1", "load.csv"), ("Generator", "wind_a", "wind.csv")]
    rows.append(("RenewableDispatch", "wind_b", "wind.csv"))
    table = pd.DataFrame(rows, columns=["category", "component_name", "data_file"])
    return table.assign(simulation="test", name="max_active_power", **more)


def test_siennas_pointers_and_dates(data):
    sienna(data, normalization_factor=80).to_csv(data.folder / "timeseries_pointers.csv")
    stamps = pd.date_range("2020-01-01", periods=96, freq="h").strftime("%Y-%m-%dT%H:%M:%S.0")
    data.change("wind", lambda table: table.iloc[:, 4:].assign(DateTime=stamps))
    assert case_digest(data.build()) == case_digest(shipped_case("wecc9"))


def test_siennas_shares_are_multiplied_out(data):
    factors = {"normalization_factor": [630, "Max", 100.0]}
    pointers = sienna(data, **factors, scaling_factor_multiplier="get_max_active_power")
    (data.folder / "timeseries_pointers.json").write_text(json.dumps(pointers.to_dict("records")))
    case, plain = data.build(), shipped_case("wecc9")
    assert case.load_mw == pytest.approx(plain.load_mw * 315 / 630)
    wind = plain.available_mw[:, 3]
    assert case.available_mw[:, 3] == pytest.approx(300 * wind / wind.max())
    assert case.available_mw[0, 4] == pytest.approx(3 * 35.1)


@pytest.mark.parametrize(
    ("start", "change", "words"),
    [
        ("2021-03-13", lambda t: t.delete(26), "from 2021-03-14 period 3 to .* clocks change"),
        ("2021-11-06", lambda t: t.insert(25, t[25]), "11-07 period 2 repeats .* clocks change"),
        ("2021-05-03", lambda t: t[t.day != 4], "05-04 period 1 to .* sample days"),
        ("2021-05-03", lambda t: t[::2], "every step is as long.*likewise .* and 42 more"),
    ],
)
def test_a_gap_is_named_by_its_dates_and_its_cause(data, start, change, words):
    t = change(pd.date_range(start, periods=96, freq="h"))
    table = pd.DataFrame({"Year": t.year, "Month": t.month, "Day": t.day, "Period": t.hour + 1})
    table.assign(**{"1": 100}, wind_a=5, wind_b=5).to_csv(data.folder / "load.csv", index=False)
    data.change("timeseries_pointers", lambda table: table.assign(**{"Data File": "load.csv"}))
    with pytest.raises(InputError, match=words) as caught:
        data.build()
    assert str(caught.value).count("\n") <= 2


def test_a_dropped_leap_day_is_read_and_a_dispatch_keeps_its_dates(data):
    t = pd.date_range("2020-02-28", periods=72, freq="h")
    t = t[t.day != 29]
    table = pd.DataFrame({"Year": t.year, "Month": t.month, "Day": t.day, "Period": t.hour + 1})
    table.assign(**{"1": t.day}, wind_a=5, wind_b=5).to_csv(data.folder / "load.csv", index=False)
    data.change("timeseries_pointers", lambda table: table.assign(**{"Data File": "load.csv"}))
    case = data.build()
    assert case.load_mw.sum(axis=1) == pytest.approx([28] * 24 + [1] * 24)
    assert said(case, "Warning", "leap day 2020-02-29")
    assert Clock(case)._since(t[24]) == 24 * 60


def test_hot_and_warm_starts_count_only_where_the_recipe_asks(data):
    cells = {"Start Heat Cold MBTU": 50, "Start Heat Warm MBTU": 40, "Start Heat Hot MBTU": 30}
    data.set("gen", 3, cells | {"Start Time Cold Hr": 12, "Start Time Warm Hr": 7.5})
    assert data.build().units[1].thermal.warm_start_h == ()
    gas = data.build(warm_starts=True).units[1].thermal
    assert (gas.warm_start_h, gas.warm_start_usd, gas.start_usd) == ((8, 12), (120, 160), 200)


def test_one_message_serves_all_rows_and_series_of_a_cause(data):
    data.change("wind", lambda table: table.assign(wind_a="-", wind_b="x"))
    assert refusal(data).startswith("wind.csv, row 2, column 'wind_a': '-' is not a number (like")
    assert "\n" not in refusal(data) and "187 more" in refusal(data)


@pytest.mark.parametrize(
    ("name", "row", "cells", "words"),
    [
        ("gen", 3, {"HR_avg_0": 14, "HR_incr_1": 9}, "MMBTU/MWh"),
        ("gen", 3, {"HR_avg_0": 14}, "MMBTU/MWh"),
        ("gen", 3, {"HR_avg_0": 14e6, "HR_incr_1": 9e6}, "BTU/MWh"),
        ("gen", 3, {"Fuel Price $/MMBTU": 400}, "in cents"),
        ("gen", 3, {"Fuel Price $/MMBTU": 0.004}, "under 0.05"),
        ("gen", 3, {"Fuel Price $/MMBTU": 0}, "under 0.5"),
        ("gen", 3, {"VOM": 900}, "'VOM'"),
        ("gen", 3, {"Start Heat Cold MBTU": 80_000}, "start heat is in MMBTU"),
        ("gen", 2, {"Ramp Rate MW/Min": 45}, "MW an hour"),
        ("gen", 2, {"Ramp Rate MW/Min": 0.008}, "a share of PMax"),
        ("gen", 2, {"Min Up Time Hr": 360}, "in minutes"),
        ("gen", 2, {"PMin MW": 0.3}, "'PMin MW'"),
        ("gen", 2, {"QMax MVAR": 9999}, "placeholder"),
        ("gen", 2, {"Inertia MJ/MW": 450}, "MW s"),
        ("gen", 2, {"Droop pu": 5}, "in percent"),
        ("storage", 2, {"Max Volume GWh": 90}, "is it in GWh"),
        ("branch", 2, {"X": 5.76}, "ohms or percent"),
        ("branch", 5, {"X": -0.01}, "series capacitor"),
        ("load", 2, {"1": 225_000}, "are both in MW"),
        ("wind", 2, {"wind_a": 72_000}, "in kW"),
        ("reserves", 2, {"Requirement (MW)": 0.05}, "like a share"),
    ],
)
def test_a_value_in_the_wrong_unit_gets_one_warning(data, name, row, cells, words):
    data.set(name, row, cells)
    case = data.build()
    assert said(case, "Warning") == said(case, "Warning", words) == 1


def test_ratings_that_cannot_serve_a_bus_get_a_warning(data):
    data.change("branch", lambda table: table.assign(**{"Cont Rating": 2.5}))
    assert said(data.build(), "Warning", "'Cont Rating' in MW", "5 (120)")


@pytest.mark.skipif(not PRESCIENT.is_dir(), reason=f"Prescient's example is not in {PRESCIENT}")
def test_prescients_example_is_read_unedited():
    case = build_case(Recipe(source=str(PRESCIENT)))
    thermals = [unit.thermal for unit in case.units[:4]]
    assert [t.start_usd for t in thermals] == pytest.approx([38.8125, 11383.41, 2832.615, 1055.64])
    assert [t.initial_mw for t in thermals] == [14, 0, 40, 0]
