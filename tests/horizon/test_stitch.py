"""What the stitched files hold."""

import numpy as np
import pytest
from nodaluc.errors import SolveError

from tests.builders import make_case, random_case, renewable, thermal
from tests.runs import faults, job, solve


def test_slack_is_reported(tmp_path, caplog):
    unit = thermal("only", "Añasco", 20, 100, must_run=True, initial_online=True)
    load_mw = [5.0, 130.0, *[95.0] * 22]
    case = make_case([unit], {"Añasco": load_mw}, reserves={"spin": (["only"], 6.0)}, hours=24)
    run = solve(tmp_path, case, job(1))
    expected = {"unserved_mwh": 30, "surplus_mwh": 15, "reserve_mwh": 6 + 22}
    assert run.meta["slack"] == pytest.approx(expected)
    assert "run trial uses slack: surplus 15 MWh, unserved 30 MWh, reserve 28 MWh" in caplog.text
    assert run["slack"].head(3).to_numpy().tolist() == [
        [1, "surplus", "Añasco", 15.0, ""],
        [2, "unserved", "Añasco", 30.0, ""],
        [2, "reserve", "spin", 6.0, ""],
    ]
    assert (run["hourly"].nadir_hz == -np.inf).all()  # its trip leaves nothing
    assert faults(case, run) == {}


def test_an_hour_in_which_nothing_produces_has_no_trip(tmp_path):
    units = [thermal("gas", 1), renewable("wind", 2)]
    case = make_case(units, {2: [0.0, 50.0]}, hours=24)
    run = solve(tmp_path, case, job(1))
    assert run["hourly"].tripped_unit.isna().tolist() == [True, False] * 12
    assert faults(case, run) == {}


def test_insecure_hours_fail_the_run_or_are_marked(tmp_path, caplog):
    units = [thermal("gas", 1, must_run=True, initial_online=True), renewable("wind", 2)]
    case = make_case(units, {2: 80.0}, hours=24)
    strict = {"limits": {"nadir_hz": 59.99}, "cut": "exact"}
    with pytest.raises(SolveError, match=r"run trial, day 1: .*hour 1 .* bus"):
        solve(tmp_path, case, job(1, **strict))
    run = solve(tmp_path, case, job(1, on_insecure="mark", **strict))
    assert not run["hourly"].secure.any()
    assert "run trial breaks its limits in 24 hours" in caplog.text
    assert faults(case, run) == {}


@pytest.mark.parametrize("seed", range(6))
def test_any_small_case_gives_a_run_that_passes_the_audit(tmp_path, seed):
    case = random_case(seed, days=2)
    rng = np.random.default_rng(seed)
    shape = {
        "days": 2,
        "chunk_days": 1,
        "warm_up_days": int(rng.integers(0, 2)),
        "formulation": {"look_ahead_h": int(rng.choice([0, 6, 24]))},
        "dynamics": {"rocof_method": str(rng.choice(["from_trip", "sliding"]))},
        "contingencies": str(rng.choice(["largest", "all"])),
    }
    base = solve(tmp_path, case, job(**shape), "base")
    assert faults(case, base) == {}

    hourly = base["hourly"][np.isfinite(base["hourly"].nadir_hz)]
    limits = {"nadir_hz": max(hourly.nadir_hz.quantile(0.05), 1.0) + 0.01}
    if seed % 2:
        limits["rocof_hz_s"] = hourly.rocof_hz_s.quantile(0.95)
    cut = ("thermal", "critical", "exact")[seed % 3]
    cutting = job(**shape, limits=limits, cut=cut, on_insecure="mark", max_rounds=4)
    run = solve(tmp_path, case, cutting, "cut")
    assert faults(case, run) == {}
    assert len(run["cuts"]) or run["days"].events.str.contains("no cut helps").any()
