"""Scenarios, sweeps and comparisons from Python, and plots on the caller's axes."""

import nodaluc
import numpy as np
import pytest
from matplotlib.figure import Figure
from nodaluc.api import Grid
from nodaluc.api.plots import Plots
from nodaluc.errors import InputError
from nodaluc.settings.loading import load_study

from tests.operator_rules.test_runs import CASE as SERVED_CASE
from tests.operator_rules.test_runs import DYNAMICS as SERVED_DYNAMICS
from tests.operator_rules.test_runs import RULES as SERVED_RULES

ONE_DAY = {"days": 1, "formulation": {"look_ahead_h": 0}}
SECURE = {"limits": {"nadir_hz": 59.3}, "cut": "exact", **ONE_DAY}


@pytest.fixture(scope="module")
def base():
    return nodaluc.run("wecc9", reference_limits=SECURE["limits"], **ONE_DAY)


@pytest.fixture(scope="module")
def secure():
    return nodaluc.run("wecc9", **SECURE)


@pytest.fixture(scope="module")
def scenarios():
    changes = {"no_coal": {"case": {"retire": ["coal"]}}, "seeded": {"run": {"seed": 1}}}
    return nodaluc.run_scenarios("wecc9", changes, **ONE_DAY)


def test_the_table_sums_up_each_runs_own_tables(base, secure):
    table = nodaluc.compare(base, secure).table
    row, p_mw, on = table.loc["limited"], secure.by_unit(), secure.by_unit("committed")
    assert table.insecure_hours.tolist() == [(base.hourly.nadir_hz < 59.3).sum(), 0]
    assert (row.cost_usd, row.nadir_hz) == (secure.cost_usd, secure.hourly.nadir_hz.min())
    assert row.energy_gas_mwh == pytest.approx(p_mw[["gas_1", "gas_2"]].sum().sum())
    wind_mwh = secure.grid.availability[["wind_a", "wind_b"]][:24].sum().sum()
    assert row.curtailed_mwh + row.energy_wind_mwh == pytest.approx(wind_mwh)
    was_on = {"steam_1": "1", "gas_1": "0", "gas_2": "1"}
    history = [first + "".join(map(str, on[unit].astype(int))) for unit, first in was_on.items()]
    assert row.starts == sum(each.count("01") for each in history)
    assert row.against == "base" and row.change_low_usd <= row.change_usd <= row.change_high_usd


def test_a_scenario_is_the_run_on_the_changed_grid(scenarios):
    alone = nodaluc.run(nodaluc.load_case("wecc9", retire=["coal"]), **ONE_DAY)
    assert scenarios["base_no_coal"].cost_usd == alone.cost_usd
    assert scenarios.table.energy_coal_mwh["base_no_coal"] == 0


def test_only_a_change_within_the_uncertainty_is_marked(scenarios):
    marked = scenarios.table.within_uncertainty
    assert marked["base_seeded"] and not marked["base_no_coal"]
    assert [line.split()[0] for line in repr(scenarios).splitlines() if line.endswith("≈")] == [
        "base_seeded"
    ]


def test_a_sweep_is_a_curve_and_one_more_value_solves_one_more_run(tmp_path, secure):
    def swept(*values):
        found = nodaluc.sweep("wecc9", "limits.nadir_hz", values, checkpoints=tmp_path, **SECURE)
        return found, {file: file.stat().st_mtime_ns for file in tmp_path.rglob("*.npz")}

    _, before = swept(59.3, 59.1)
    found, after = swept(59.3, 59.2, 59.1)
    assert before.items() < after.items() and len(after) == len(before) + 1
    ax = found.plot(ax=Figure().subplots())
    x, y = ax.lines[0].get_data()
    assert x.tolist() == [59.1, 59.2, 59.3] and y[-1] == pytest.approx(secure.cost_usd / 1e3)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Nadir limit (Hz)", "Cost (k$)")
    by_hand = nodaluc.compare(list(found.results.values())[1:])
    assert by_hand.table["limits.nadir_hz"].tolist() == [59.3, 59.2, 59.1]


def test_an_edited_grid_can_be_swept(base):
    found = nodaluc.sweep(
        base.grid.with_load(0.9), "case.loads.5.add_mw", np.array([10]), **ONE_DAY
    )
    load_mw = found["base_add_mw_10"].hourly.load_mw
    np.testing.assert_allclose(load_mw, 0.9 * base.hourly.load_mw + 10)


def test_runs_of_one_name_or_of_other_days_are_kept_apart(base):
    later = nodaluc.run("wecc9", first_day=2, **ONE_DAY)
    found = nodaluc.compare(base, later)
    assert found.table.index.tolist() == ["base", "base #2"]
    assert found.table.change_usd.isna().all() and "different days" in repr(found)


def variants(**keys):
    runs = {
        "base": {"days": 1, "dynamics": {"headroom": False}},
        "safe": {
            "days": 1,
            "limits": {"nadir_hz": 59},
            "events": [{"name": "x", "bus": 5, "loss_mw": 9}],
        },
    }
    dynamics = {"by_unit": {"steam_1": {"droop_pu": 0.04}}}
    study = load_study({"study": "s", "runs": runs, "dynamics": dynamics, **keys})
    return {name: study.job(name) for name in study.variants}


def test_any_setting_can_be_swept():
    jobs = variants(
        sweeps={
            "a": {"setting": "limits.nadir_hz", "values": [58.5]},
            "b": {"setting": "dynamics.headroom", "values": [True], "runs": ["base"]},
            "c": {"setting": "runs.safe.events.x.loss_mw", "values": [20]},
        }
    )
    assert list(jobs) == ["safe_a_58p5", "base_b_true", "safe_c_20"]
    assert jobs["safe_a_58p5"].run.limits.nadir_hz == 58.5
    assert jobs["base_b_true"].dynamics.headroom
    assert jobs["safe_c_20"].run.events[0].loss_mw == 20


def test_a_retired_unit_takes_its_dynamics_with_it():
    jobs = variants(scenarios={"x": {"case": {"retire": ["steam_1"]}}, "y": {}})
    assert not jobs["base_x"].dynamics.by_unit and jobs["base_y"].dynamics.by_unit


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"scenarios": {"x": {"runs": ["bass"]}}}, "scenarios.x.runs: the study has no run 'bass'"),
        ({"scenarios": {"x": {"run": {"dayz": 2}}}}, "scenarios.x.run.dayz: unknown key"),
        ({"sweeps": {"x": {"setting": "limits.nadir", "values": [1]}}}, "did you mean nadir_hz"),
        ({"sweeps": {"x": {"setting": "scale.wind", "values": [1]}}}, "written case.scale.wind"),
        (
            {"sweeps": {"x": {"setting": "report.dpi", "values": [99]}}},
            "no setting that a schedule",
        ),
        ({"sweeps": {"x": {"setting": "seed", "values": [1, 1]}}}, "is taken by another run"),
    ],
)
def test_a_faulty_variant_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        variants(**keys)


@pytest.fixture(scope="module")
def served():
    """A run that buys fast response, and has a zenith."""
    return nodaluc.run(Grid(SERVED_CASE), days=1, dynamics=SERVED_DYNAMICS, **SERVED_RULES)


@pytest.mark.parametrize(
    "name", [name for name in vars(Plots) if not name.startswith(("_", "base"))]
)
def test_every_plot_draws_on_the_callers_axes_alone(base, secure, name, request):
    figure = Figure()
    ours, other = figure.subplots(2)
    served = name in ("zenith", "services")
    result = request.getfixturevalue("served") if served else secure.against(base)
    assert getattr(result.plot, name)(ax=ours) is ours
    assert ours.has_data() and not other.has_data() and not figure.legends


def test_a_list_of_axes_gets_every_panel(base, secure):
    axes = Figure().subplots(3)
    assert secure.against(base).plot.cuts(ax=axes) is axes and all(ax.has_data() for ax in axes)
    with pytest.raises(InputError, match="give one axes, or 2 for every panel"):
        secure.against(base).plot.dispatch(ax=axes)
