import pytest
from nodaluc.settings.doubts import (
    dynamics_warnings,
    limit_warnings,
    shadow_warnings,
    yes_no_warnings,
)
from nodaluc.settings.dynamics import Dynamics, Limits
from nodaluc.settings.run import Run


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"nadir_hz": 49.8}, ["nadir_hz: 49.8 Hz is 10.2 Hz under", "dynamics.nominal_hz"]),
        ({"nadir_hz": 0.5}, ["for a dip of 0.5 Hz, give 59.5"]),
        ({"bus_nadir_hz": {3: 49}}, ["limits.bus_nadir_hz.3: 49 Hz"]),
        ({"bus_rocof_hz_s": {3: 500}}, ["limits.bus_rocof_hz_s.3: 500", "mHz/s"]),
    ],
)
def test_a_limit_that_cannot_be_meant_gets_a_warning(limits, words):
    (warning,) = limit_warnings(Limits(**limits), Dynamics())
    assert all(word in warning for word in words)


@pytest.mark.parametrize(("nominal", "nadir"), [(60, 57), (60, 59.9), (50, 47.5), (16.7, 14.7)])
def test_usual_settings_get_none(nominal, nadir):
    dynamics = Dynamics(nominal_hz=nominal)
    assert limit_warnings(Limits(nadir_hz=nadir, rocof_hz_s=4), dynamics) == []
    assert dynamics_warnings(dynamics) == []


def test_a_percentage_is_no_droop():
    (warning,) = dynamics_warnings(Dynamics(by_kind={"hydro": {"droop_pu": 5}}))
    assert warning.startswith("dynamics.by_kind.hydro.droop_pu: 5 is no usual droop")


def test_yes_is_no_number():
    given = {"days": True, "limits": {"rocof_hz_s": True}}
    keys = [line.partition(":")[0] for line in yes_no_warnings(given, Run(**given))]
    assert keys == ["days", "limits.rocof_hz_s"]
    assert yes_no_warnings({"inertia_from_data": True}, Dynamics(inertia_from_data=True)) == []


def test_a_shipped_name_that_hides_a_folder_says_how_to_reach_it(tmp_path):
    shipped = {"a": tmp_path / "elsewhere", "b": tmp_path / "b", "c": tmp_path / "elsewhere"}
    for name in "abd":
        (tmp_path / name).mkdir()
    found = {name: shadow_warnings(name, shipped, tmp_path) for name in "abcd"}
    assert "write ./a to read the folder" in found.pop("a")[0]
    assert not any(found.values())
