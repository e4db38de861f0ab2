"""What the other tool knew is read. `other_tools/write.py` made the real outputs."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from nodaluc.assess import assess
from nodaluc.assess.dispatch import read_dispatch
from nodaluc.errors import InputError
from nodaluc.formats.build import shipped_case

from tests.builders import make_case, renewable, thermal

WRITTEN = Path(__file__).parents[1] / "data" / "other_tools"
NINE = shipped_case("wecc9")
ACTUAL_MW = NINE.available_mw[:24, 3:5] / 2 * ~np.isin(range(24), [6, 7, 8])[:, None]
TWO = make_case([thermal("big", 1, p_min=10), thermal("small", 2, p_min=0)], load={2: 50})
OUTPUTS = pd.DataFrame({"hour": [1, 2], "big": [50, 50], "small": [0, 0]})


def noted(notes, *words):
    return any(all(word in note for word in words) for note in notes)


def test_prescients_resource_is_its_output_and_curtailment():
    found = read_dispatch(NINE, WRITTEN / "prescient")
    assert found.available_mw[:, 3:5] == pytest.approx(ACTUAL_MW)
    calm = assess(NINE, WRITTEN / "prescient")[6:9]
    assert np.isneginf(calm["nadir_hz"]).all()  # steam_1 is alone, whatever the forecast said


@pytest.mark.parametrize("battery", ["storage_unit", "store"])
def test_pypsas_units_meet_its_load(battery):
    folder = WRITTEN / f"pypsa_{battery}"
    found = read_dispatch(NINE, folder)
    assert found.listed.all() and not noted(found.notes, "Warning")
    net_mw = (found.p_mw - found.charge_mw).sum(axis=1)
    assert net_mw == pytest.approx(NINE.load_mw[:24].sum(axis=1))
    assert found.available_mw[:, 3:5] == pytest.approx(ACTUAL_MW)
    assert found.available_mw[:, 1] == pytest.approx(90)
    assert found.status[:, 1].tolist() == (found.p_mw[:, 1] > 1).tolist()
    assert (found.status[:, [0, 2]] == 1).all() and np.isnan(found.status[:, 3:]).all()
    first_mwh, efficiency = (45, 0.9) if battery == "store" else (0, 1)
    stored_mwh = np.cumsum(0.85 * found.charge_mw[:, 5] - found.p_mw[:, 5] / efficiency)
    assert found.soc_mwh[:, 5] == pytest.approx(first_mwh + stored_mwh, abs=1e-6)


@pytest.fixture
def export(tmp_path):
    def write(**files):
        files = {"snapshots": ",snapshot\n0,0\n1,1"} | files
        for name, text in files.items():
            (tmp_path / f"{name.replace('_', '-', 1)}.csv").write_text(text)
        return tmp_path

    return write


def test_what_pypsa_leaves_out_has_its_default(export):
    static = "name,committable\nbig,False\nsmall,True"
    folder = export(generators=static, generators_p=",big\n0,50\n1,50")
    assert np.isfinite(assess(TWO, folder)["nadir_hz"]).all()
    export(generators_status=",big,small\n0,0,0.99999999\n1,0,-0.0")
    for given in folder, folder / "generators-p.csv":
        assert np.isfinite(assess(TWO, given)["nadir_hz"]).tolist() == [True, False]
    export(generators="name,committable,active\nbig,False,True\nsmall,True,False")
    assert np.isneginf(assess(TWO, folder)["nadir_hz"]).all()


def test_a_store_or_link_that_is_no_unit_is_named(tmp_path):
    folder = shutil.copytree(WRITTEN / "pypsa_store", tmp_path / "net")
    for path in folder.iterdir():
        path.write_text(path.read_text().replace("battery", "tank").replace("gas_1", "burner"))
    with pytest.raises(InputError, match=r"'gas supply'.*--ignore"):
        read_dispatch(NINE, folder)
    notes = read_dispatch(NINE, folder, ignore=["GAS S*", "slack"]).notes
    assert noted(notes, "Warning: Stores", "tank") and noted(notes, "Warning: Links", "burner")
    assert noted(notes, "Ignored", "gas supply") and noted(notes, "matches nothing", "slack")


def test_names_are_ignored_in_any_table():
    wide = OUTPUTS.assign(**{"1 shed": 3.0, "2 shed": "x"})
    long = OUTPUTS.assign(**{"1 shed": 3.0, "2 shed": 1.0}).melt("hour")
    for table in wide, long:
        assert assess(TWO, table, ignore="* shed")["trip_mw"].tolist() == [50, 50]
        with pytest.raises(InputError, match=r"^[^\n]*--ignore[^\n]*likewise[^\n]*$"):
            assess(TWO, table)
    assert noted(assess(TWO, OUTPUTS.assign(old=0)).attrs["notes"], "never produce", "old")


@pytest.mark.parametrize("on", [(1, 0), (True, False), ("on", "OFF")])
def test_statuses_come_apart_and_are_never_taken_for_mw(on):
    status = pd.DataFrame({"hour": [1, 2], "big": on[0], "small": on})
    for table in status, status.melt("hour"):
        found = assess(TWO, OUTPUTS, status=table)
        assert np.isfinite(found["nadir_hz"]).tolist() == [True, False]
    for table in status, status.melt("hour"):
        with pytest.raises(InputError, match=r"^the dispatch: every value is 0 or 1.*--status$"):
            assess(TWO, table)


def test_statuses_beside_the_outputs_get_one_message(tmp_path):
    OUTPUTS.assign(big=1, small=1).to_csv(tmp_path / "on.csv", index=False)
    with pytest.raises(InputError, match=r"^\S*on.csv: every value is 0 or 1.*--status$"):
        assess(TWO, [OUTPUTS, tmp_path / "on.csv"])


def test_an_hours_status_serves_its_intervals():
    halves = OUTPUTS.drop(columns="hour").assign(time=TWO.start + pd.to_timedelta([0, 30], "min"))
    found = assess(TWO, halves, status=pd.DataFrame({"hour": [1], "small": [1]}))
    assert np.isfinite(found["nadir_hz"]).all()


@pytest.mark.parametrize(
    ("status", "message"),
    [
        ({"hour": [1], "small": [1]}, "small has no status at .* 01:00"),
        ({"hour": [1, 2], "big": [1, 0]}, "big produces, but is marked as off at .* 01:00"),
        ({"hour": [1, 1], "small": [1, 0]}, "two statuses"),
        ({"hour": [1, 2], "small": [1, 40]}, "row 2, column 'small': '40' is neither"),
    ],
)
def test_faults_of_statuses(status, message):
    with pytest.raises(InputError, match=message):
        assess(TWO, OUTPUTS, status=pd.DataFrame(status))


def test_more_than_a_forecasts_peak_is_assessed_but_kw_are_not():
    case = make_case([thermal("gas", 1), renewable("wind", 2)], load={2: 150})
    found = assess(case, pd.DataFrame({"hour": [1], "gas": [50], "wind": [110]}))
    assert found["trip_mw"][0] == 110 and noted(found.attrs["notes"], "Warning", "110 of 100")
    with pytest.raises(InputError, match="above the 100 MW"):
        assess(case, pd.DataFrame({"hour": [1], "gas": [50], "wind": [90_000]}))


def test_headroom_is_the_other_tools_resource_charge_and_energy():
    rows = pd.DataFrame(
        {
            "hour": np.repeat([1, 2], 3),
            "unit": ["steam_1", "wind_a", "battery"] * 2,
            "mw": [60, 20, -10] * 2,
            "curtailment": [None, 25, None] * 2,
            "soc_mwh": [None, None, 80, None, None, 5],
        }
    )
    found = assess(NINE, rows, dynamics={"storage_online": True}, headroom=True)
    assert found["headroom_mw"].tolist() == [25 + 30 + 10, 25 + 5]
    assert found["headroom_short_mw"].tolist() == [0, 30]
    # The wind gives its 25 MW, and the battery's 5 % droop on 30 MVA gives the other 35.
    assert found["settled_hz"][0] == pytest.approx(60 - 60 * 0.05 * 35 / 30)
    assert found["secure"].tolist() == [False, False]
    assert assess(NINE, rows, dynamics={"storage_online": True})["secure"].all()
    bare = assess(NINE, rows.iloc[:, :3], dynamics={"storage_online": True}, headroom=True)
    assert noted(bare.attrs["notes"], "no resource", "wind_a")
    assert noted(bare.attrs["notes"], "no state of charge", "battery")
