"""The check of a power flow file's own dispatch."""

import numpy as np
import pytest
from nodaluc.assess.snapshot import assess_snapshot, summary
from nodaluc.errors import InputError

from tests.grid_files import DYR, RAW, M, edited


@pytest.fixture
def raw(tmp_path):
    (tmp_path / "four.dyr").write_text(DYR)
    (tmp_path / "four.raw").write_text(RAW)
    return tmp_path / "four.raw"


def test_each_trip_leaves_one_machine_whose_response_is_known(raw):
    found = assess_snapshot(raw, nadir_hz=49)
    large, small = (row for _, row in found.trips.iterrows())
    # Inertia alone: 150 MW on 200 MVA with M = 6 s, at 50 Hz.
    assert (large.tripped_unit, large.nadir_bus, large.secure) == ("G1_G1", 2, False)
    assert large.rocof_hz_s == pytest.approx(50 * 0.75 / 6, rel=1e-4)
    # 80 MW on 400 MVA with M = 8 s, D = 0.75, R = 0.04 and T = 0.7 s, by Euler's method.
    speed, power, lowest = 0.0, 0.0, 0.0
    for _ in range(30_000):
        speed += 1e-4 * (power - 0.2 - 0.75 * speed) / 8
        power += 1e-4 * (-speed / 0.04 - power) / 0.7
        lowest = min(lowest, speed)
    assert small.nadir_hz == pytest.approx(50 * (1 + lowest), abs=1e-3)
    assert small.settled_hz == pytest.approx(50 * (1 - 0.2 / 25.75))
    assert (small.headroom_mw, small.secure, found.secure) == (150, True, False)
    assert found.buses[["bus", "tripped_unit"]].to_numpy().tolist() == [[2, "G1_G1"], [1, "G2_1"]]
    assert next(summary(found)).startswith("1 of 2 trips insecure")


def test_headroom_deepens_the_dip_of_a_unit_that_lacks_it(raw):
    raw.write_text(edited(RAW, "300.0, 30.0", "200.0, 30.0"))
    linear, held = (assess_snapshot(raw, headroom=on).trips.iloc[1] for on in (False, True))
    assert held.settled_hz == pytest.approx(50 * (1 - 30 / 400 / 0.75))
    assert held.nadir_hz < linear.nadir_hz - 1


def test_a_lone_unit_is_a_blackout_and_an_unsolved_file_is_doubted(tmp_path):
    (tmp_path / "a.m").write_text(edited(M, "50\t1\t100", "50\t0\t100"))
    found = assess_snapshot(tmp_path / "a.m")
    assert found.trips.nadir_hz.tolist() == [-np.inf]
    said = "\n".join(summary(found))
    assert "Blackout" in said
    assert "80.0 MW to a load of 122.0 MW" in said


def test_a_case_without_a_dispatch():
    with pytest.raises(InputError, match="holds no dispatch"):
        assess_snapshot("wecc9")
