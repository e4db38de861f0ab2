import numpy as np
import pandas as pd
import pytest
from nodaluc.case.store import write_case
from nodaluc.errors import InputError
from nodaluc.horizon.jobs import simulate
from nodaluc.paper.claims.evidence import Evidence
from nodaluc.paper.claims.tables import write_claims
from nodaluc.paper.robustness.figure import draw_assumptions
from nodaluc.paper.robustness.jobs import write_assumptions, write_seeds
from nodaluc.paper.robustness.recount import read_recount, recount, write_recount
from nodaluc.paper.robustness.tables import assumptions_table
from nodaluc.paper.robustness.variations import AS_RUN, variations
from nodaluc.paths import shipped
from nodaluc.settings.dynamics import Dynamics, Limits
from nodaluc.settings.report import Report
from nodaluc.settings.robustness import Robustness
from nodaluc.settings.run import Job, Run
from nodaluc.stored import read_run

from tests.builders import make_case, renewable, thermal

# Gas carries what the wind leaves: 40, 60 and 80 MW. If it trips, the inverter alone is left, and
# dips by 60 Hz × droop × the MW lost ÷ 100 MVA: 1.2, 1.8 and 2.4 Hz at the default droop.
CASE = make_case(
    [thermal("gas", 1), renewable("wind", 2)], load={2: [50, 70, 90]}, available={"wind": 10}
)
CATALOGUE = shipped("resources/claims.yaml")


def solved(case, folder, dynamics=None):
    write_case(case, folder / "case")
    job = Job(name="base", run=Run(days=1), dynamics=dynamics or Dynamics())
    simulate(folder / "case", job, folder / "run", folder / "checkpoints", Limits(nadir_hz=58))
    return read_run(folder / "run")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return solved(CASE, tmp_path_factory.mktemp("base"))


def test_the_table_counts_what_the_closed_form_says(run, tmp_path):
    files = []
    for each in variations(Robustness(), Dynamics()):
        files.append(tmp_path / f"{each.name}.parquet")
        write_recount(recount(CASE, run, each.dynamics), files[-1])
    given = CATALOGUE, run.folder.with_name("case"), run.folder, files, Robustness()
    write_assumptions(*given, Report(trace_hours=(2, 636)), tmp_path / "table", tmp_path / "figure")
    droop = pd.read_csv(tmp_path / "table.csv").query("parameter == 'droop_pu'")
    assert droop["value"].astype(float).tolist() == [0.03, 0.04, 0.05, 0.06]
    assert droop["insecure_hours"].tolist() == droop["at_gfm_bus"].tolist() == [0, 0, 8, 16]
    assert droop["hour_2_hz"].tolist() == pytest.approx([58.92, 58.56, 58.2, 57.84], abs=1e-3)
    assert droop["as_run"].notna().tolist() == [False, False, True, False]
    assert (tmp_path / "figure.png").stat().st_size > 10_000


def test_the_figure_draws_the_counts_and_the_papers_line(run):
    found = [(v, recount(CASE, run, v.dynamics)) for v in variations(Robustness(), Dynamics())]
    counts, own, paper = draw_assumptions(assumptions_table(CASE, run, found), 43).axes[1].lines
    assert list(counts.get_ydata()) == [0, 0, 8, 16]
    assert list(own.get_xdata()) == [0.05] and list(paper.get_ydata()) == [43, 43]


def test_a_curtailed_inverter_responds_under_one_meaning_of_online(tmp_path):
    units = [thermal("gas", 1, p_min=50, must_run=True, initial_online=True), renewable("wind", 2)]
    case = make_case(units, load={2: 50})
    run = solved(case, tmp_path)
    assert recount(case, run, Dynamics(duration_s=10))["secure"].all()
    assert np.isneginf(recount(case, run, Dynamics(online="producing"))["nadir_hz"]).all()


def test_a_mixed_bus_has_no_count_at_zero_reactance(tmp_path):
    case = make_case([thermal("gas", 1), renewable("wind", 1)], {2: 50}, available={"wind": 10})
    dynamics = Dynamics(sg={"reactance_pu": 0.15}, gfm={"reactance_pu": 0.15})
    run = solved(case, tmp_path, dynamics)
    zero = next(each for each in variations(Robustness(), dynamics) if each.value == 0)
    write_recount(recount(case, run, zero.dynamics), tmp_path / "zero.parquet")
    table = assumptions_table(case, run, [(zero, read_recount(tmp_path / "zero.parquet"))])
    assert "insecure_hours" not in table.rows[0] and "share bus 1" in table.notes[1]


def test_a_recount_of_another_format_is_refused(tmp_path):
    pd.DataFrame({"hour": [1]}).to_parquet(tmp_path / "old.parquet")
    with pytest.raises(InputError, match="format version"):
        read_recount(tmp_path / "old.parquet")


def test_a_variation_changes_one_value_for_every_unit():
    own = Dynamics(inertia_from_data=True, by_unit={"gas": {"momentum_s": 3, "damping_pu": 2}})
    found = {(each.parameter, each.value): each for each in variations(Robustness(), own)}
    gas = found["momentum_s", 4].dynamics.device(CASE.units[0])
    assert (gas.momentum_s, gas.damping_pu, gas.droop_pu) == (4, 2, 0.05)
    assert not found["momentum_s", 4].dynamics.inertia_from_data
    assert found["droop_pu", 0.05].name == AS_RUN != found["momentum_s", 8].name


def test_repeats_differ_only_in_their_seed_and_bad_names_are_refused():
    runs = {
        "safe": Run(days=9, limits={"nadir_hz": 58}),
        "a": Run(days=2, seed=3),
        "b": Run(days=1),
    }
    repeats = Robustness(extra_seeds={"a": 2}).seeded_runs(runs)
    assert repeats == {"a_seed4": Run(days=2, seed=4), "a_seed5": Run(days=2, seed=5)}
    assert Robustness().recounted(runs) == "a"
    with pytest.raises(ValueError, match="has no run 'c'"):
        Robustness(extra_seeds={"c": 1}).check(runs)
    with pytest.raises(ValueError, match="already named 'b_seed1'"):
        Robustness(extra_seeds={"b": 1}).check({**runs, "b_seed1": Run(days=1)})


def test_a_rerun_changes_only_the_keys_that_it_names():
    runs, own = {"a": Run(days=2), "b": Run(days=1)}, Dynamics(sg={"momentum_s": 3})
    slow = {"dynamics": {"sg": {"governor_time_s": 9}}, "runs": ["b"]}
    robustness = Robustness(reruns={"slow": slow, "on": {"dynamics": {"online": "producing"}}})
    assert robustness.other_runs(runs) == {
        "b_slow": runs["b"],
        "a_on": runs["a"],
        "b_on": runs["b"],
    }
    wanted = Dynamics(sg={"momentum_s": 3, "governor_time_s": 9})
    assert robustness.dynamics_of("b_slow", runs, own) == wanted
    assert robustness.dynamics_of("b", runs, own) == own


@pytest.mark.parametrize(
    ("label", "rerun", "told"),
    [
        ("x", {"runs": ["c"]}, "reruns.x.runs.0: the study has no run 'c'"),
        ("x", {"dynamics": {"sg": {"turbine": 1}}}, "reruns.x.dynamics.sg.turbine: is not a key"),
        ("x", {"dynamics": {"nominal_hz": -1}}, "nominal_hz: Input should be greater"),
        ("b", {}, "already named 'a_b'"),
        ("../x", {}, "cannot name a folder"),
    ],
)
def test_a_rerun_that_does_not_fit_the_study_is_refused(label, rerun, told):
    robustness = Robustness(reruns={label: {"dynamics": {"online": "producing"}} | rerun})
    with pytest.raises(ValueError, match=told):
        robustness.check({"a": Run(days=1), "a_b": Run(days=1)})


def test_rocof_grows_with_shorter_windows_as_the_closed_form_says(run):
    def mean_rate(window_s):
        return (1 - np.exp(-window_s / 0.0318)) / window_s

    step = Evidence(CASE, run, (0.5, 0.05, 0.1)).least_window_step()
    assert step == pytest.approx(mean_rate(0.05) / mean_rate(0.1), rel=1e-3)


def test_the_tables_of_a_study_on_another_case(run, tmp_path):
    folders = {"base": [run.folder, run.folder], "single": [run.folder]}
    write_claims(CATALOGUE, run.folder.with_name("case"), folders, [0.5], tmp_path / "claims")
    claims = pd.read_csv(tmp_path / "claims.csv")
    assert list(claims)[:5] == ["claim", "paper", "ours", "tolerance", "verdict"]
    assert set(claims["verdict"]) == {"not comparable"} and claims["ours"].isna().all()
    write_seeds(folders, tmp_path / "seeds")
    assert pd.read_csv(tmp_path / "seeds.csv")["insecure_hours"].tolist() == [8, 8]
