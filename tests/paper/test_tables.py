import pandas as pd
import pytest
from nodaluc.case.store import write_case
from nodaluc.formats.build import shipped_case
from nodaluc.paper.tables import capacity
from nodaluc.paper.tables import formulations as paper
from nodaluc.paths import shipped
from nodaluc.report.inputs import Inputs
from nodaluc.report.measures import breaches, shared_days
from nodaluc.report.table import to_markdown
from nodaluc.report.tables import methods
from nodaluc.report.tables.notes import slack_note
from nodaluc.settings.dynamics import Limits
from pytest import approx

from tests.studies import FUEL_USD, GFM_MW, LOAD_MW, NO_LOAD_USD

CLAIMS = shipped("resources/claims.yaml")
BASE_USD = FUEL_USD.sum() + 48 * NO_LOAD_USD
CUT_USD = 4 * 40 * 345 * (1 - 0.9**5)
"""In four peak hours, five cuts of 10 % move output to a unit that is 40 $/MWh dearer."""


def rows(table):
    return {row[table.columns[0].key]: row for row in table.rows}


def test_table_1_sums_the_ratings(hand):
    found = {
        name: (r["units"], r["capacity_mva"]) for name, r in rows(hand.make("table_1")).items()
    }
    assert found == {
        "Thermal": (2, 1000),
        "Nuclear": (1, 400),
        "Solar PV": (1, 10),
        "Wind": (1, 60),
    }


def test_table_1_of_the_papers_case_is_the_papers(tmp_path):
    write_case(shipped_case("rts_paper"), tmp_path / "case")
    table = capacity.table(Inputs(tmp_path, paper_file=CLAIMS))
    expected = [8681, 447, 8611, 3307, 1000]
    assert [round(row["capacity_mva"]) for row in table.rows] == expected
    assert [row["paper_capacity_mva"] for row in table.rows] == expected


def test_table_2(hand):
    table = hand.make("table_2")
    i, _, iii = table.rows
    assert i["sg_gw"] == approx((LOAD_MW - GFM_MW).mean() / 1e3)
    assert i["gfm_gw"] == approx(0.02)
    assert i["fuel_musd_per_day"] == approx(FUEL_USD.sum() / 2e6)
    assert i["total_musd_per_day"] == approx(BASE_USD / 2e6)
    assert iii["total_musd_per_day"] == approx((BASE_USD + CUT_USD) / 2e6)
    assert iii["cpu_h"] * 3600 == approx(hand.run("year_iii").meta["timing"]["total_cpu_s"])
    assert [row["insecure_hours"] for row in table.rows] == [4, 0, 0]
    assert "Days shared with i, of 2: 2 for ii, 2 for iii." in to_markdown(table)
    assert "paper" not in to_markdown(table).lower()


def test_the_papers_values_stand_beside_ours(hand):
    table_2, table_3 = hand.make("table_2", CLAIMS), hand.make("table_3", CLAIMS)
    assert [row["paper_time_h"] for row in table_2.rows] == [3.16, 17.28, 11.97]
    assert [row["paper_fuel_musd_per_day"] for row in table_3.rows] == [0.81, 0.97, 0.80]
    assert "| i | 0.193 | 2.12 | 0.020 | 2.37 | 0.056 | 0.92 | 0.058 |" in to_markdown(table_2)
    assert "for 365 days and ours for 2" in table_2.notes[-1]


def test_table_3_judges_the_base_run_by_the_rocof_limit(hand):
    inputs = Inputs(hand.results, ("five_day_i", "five_day_iv", "five_day_v"))
    assert paper.table_3(inputs).rows[0]["insecure_hours"] == 4
    inputs.runs[0]["bus_frequency"].loc[0, "rocof_hz_s"] = 2.1
    assert paper.table_3(inputs).rows[0]["insecure_hours"] == 5


def test_a_day_is_shared_only_from_the_same_state(hand):
    run, base = hand.run("year_iii"), hand.run("year_i")
    run["days"].loc[1, "start_state"] = "other"
    assert shared_days(run, base) == 1


def test_slack_is_noted(hand):
    run = hand.run("year_i")
    assert slack_note({"i": run}) == []
    run["slack"].loc[0, "mw"] = 12.5
    assert "i, 12.5 MWh" in slack_note({"i": run})[0]


def test_summary(hand):
    found = rows(hand.make("summary"))
    assert list(found) == list(hand.study.runs)
    assert found["year_iii"]["extra_cost_percent"] == approx(100 * CUT_USD / BASE_USD)
    assert found["year_iii"]["cuts"] == 4 * 5
    assert found["sweep_c"]["insecure_hours"] == 48
    assert found["five_day_both"]["limits"] == "58 Hz and 2 Hz/s"


def test_summary_of_an_own_study(own):
    safe = rows(own.make("summary"))["safe"]
    assert (safe["gfm_gw"], safe["gfl_gw"]) == approx((0.015, 0.005))
    assert pd.isna(safe["extra_cost_percent"])  # its days have no base run


def test_methods_are_compared_on_the_same_problem(hand):
    inputs = Inputs(hand.results, ("year_i", "year_ii", "sweep_a", "sweep_b"))
    inputs.run("sweep_a")["hourly"]["total_cost_usd"] *= 1.02
    _, ii, milp, dive = methods.table(inputs).rows
    assert (milp["method"], dive["method"]) == ("milp", "dive")
    assert milp["above_cheapest_percent"] == approx(2, abs=1e-3)
    assert dive["above_cheapest_percent"] == 0
    assert ii["above_cheapest_percent"] is None
    assert ii["total_usd"] == approx(BASE_USD + CUT_USD)
    assert (ii["cuts"], ii["rounds"], ii["fallbacks"]) == (20, 10, 20)


def test_beyond_says_what_security_costs_where_and_when(hand):
    found = rows(hand.make("beyond"))
    assert [found["year_i"][key] for key in ("insecure_hours", "insecure_hours_any_trip")] == [
        4,
        16,
    ]
    assert "insecure_hours_any_trip" not in found["year_iii"]
    secured = found["year_all_units"]
    assert (secured["insecure_hours_any_trip"], secured["binding_cuts"]) == (0, 16)
    assert secured["mean_shadow_usd_per_mwh"] == approx((4 * 40 + 12 * 10) / 16, abs=0.01)
    assert secured["max_shadow_usd_per_mwh"] == approx(40, abs=0.01)
    assert (secured["dearest_unit"], secured["dearest_bus"]) == ("cheap", "1")
    assert secured["dearest_hour"] in (19, 20, 43, 44)


@pytest.mark.parametrize(
    ("limits", "buses"),
    [
        ({}, []),
        ({"nadir_hz": 58}, [1]),
        ({"nadir_hz": 58, "bus_nadir_hz": {"1": 57, 3: 59.5}}, [3]),
        ({"nadir_hz": 58, "rocof_hz_s": 1}, [1, 2]),
        ({"bus_rocof_hz_s": {3: 0.5}}, [3]),
    ],
)
def test_breaches(limits, buses):
    frame = pd.DataFrame({"bus": [1, 2, 3], "nadir_hz": [57.9, 58, 59], "rocof_hz_s": [0, 2, 1]})
    assert breaches(frame, Limits(**limits))["bus"].tolist() == buses
