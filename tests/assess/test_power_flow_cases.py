"""The command on a power flow file, with its own dispatch or another."""

from dataclasses import replace

import pandas as pd
import pytest
from nodaluc.assess import assess
from nodaluc.cli.main import main
from nodaluc.errors import InputError

from tests.builders import make_case, renewable, thermal

TWO_BUSES = """function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 2 50 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 30 0 50 -50 1 200 1 180 0; 2 20 0 50 -50 1 200 1 180 0];
mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1 -360 360];
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "two.m").write_text(TWO_BUSES)


def test_the_files_own_dispatch_and_the_same_given_apart_agree():
    assert main(["assess", "two.m", "--nadir-hz", "59.9"]) == 1
    trips = pd.read_csv("assessment.csv")
    assert trips["trip_mw"].tolist() == [30, 20] and len(pd.read_csv("assessment_buses.csv")) == 2
    trips.assign(hour=1, unit=trips["tripped_unit"], mw=trips["trip_mw"]).to_csv("d.csv")
    assert main(["assess", "two.m", "--nadir-hz", "56", "d.csv", "-o", "hours.csv"]) == 0
    assert pd.read_csv("hours.csv")["nadir_hz"][0] == pytest.approx(trips["nadir_hz"][0])


@pytest.mark.parametrize("arguments", [["wecc9"], ["paper"], ["two.m", "--ignore", "x"]])
def test_what_needs_a_dispatch_says_so(arguments, capsys):
    assert main(["assess", *arguments]) == 2
    assert "a DISPATCH" in capsys.readouterr().err


def test_a_files_own_frequency_holds_and_another_is_refused():
    case = make_case([thermal("gas", 1), renewable("wind", 2)], load={2: 50})
    case, hour = replace(case, nominal_hz=50), pd.DataFrame({"hour": [1], "gas": 50, "wind": 0})
    assert assess(case, hour)["nadir_hz"][0] == pytest.approx(50 * (1 - 0.05 / 2), abs=1e-3)
    with pytest.raises(InputError, match="nominal_hz: is 60, but case test states 50 Hz"):
        assess(case, hour, dynamics={"nominal_hz": 60})
