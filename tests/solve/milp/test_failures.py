"""A solver's passing failure stops the job and is never stored. Gurobi's errors are planted."""

import subprocess
import sys

import gurobipy as gp
import pytest
from nodaluc.case.store import write_case
from nodaluc.errors import InputError, SolveError, UnreachableTarget
from nodaluc.formats.build import shipped_case
from nodaluc.horizon.jobs import run_chunk, run_stitch
from nodaluc.horizon.rolling import rolling
from nodaluc.schedule.state import Target, initial_state
from nodaluc.settings.dynamics import Limits
from nodaluc.settings.run import Job
from nodaluc.settings.solver import Solver
from nodaluc.solve.milp import gurobi
from nodaluc.solve.milp.licence import chosen_solver
from nodaluc.stored import read_run

CASE = shipped_case("wecc9")
REAL_ENV = gp.Env


def job(**solver):
    run = {"days": 1, "solver": {"gap": 0.05} | solver}
    return Job.model_validate({"name": "a", "run": run, "formulation": {"look_ahead_h": 0}})


def aimed_day(folder):
    """Day 1, held to the state in which the dive ends it."""
    with rolling(CASE, job(method="milp", name="gurobi"), folder) as roller:
        start = initial_state(CASE)
        return roller.day(1, start, Target(1, roller.guess(1, start)))


@pytest.fixture
def naps(monkeypatch):
    taken = []
    monkeypatch.setattr(gurobi.time, "sleep", taken.append)
    return taken


@pytest.fixture
def environments(monkeypatch):
    """The parameters of each environment that is asked for. The one that starts gets none."""
    asked, errors = [], []

    def start(params):
        asked.append(params)
        if errors:
            raise errors.pop()
        return REAL_ENV(params={"OutputFlag": 0})

    monkeypatch.setattr(gp, "Env", start)
    return asked, errors


@pytest.mark.parametrize(("code", "told"), [(10001, "Gurobi failed"), (10030, "stayed busy")])
def test_an_error_on_an_aimed_day_is_not_taken_for_an_unreachable_target(
    tmp_path, monkeypatch, naps, code, told
):
    class Failing(gp.Model):
        def optimize(self, *_):
            raise gp.GurobiError(code, "planted")

    with monkeypatch.context() as patch, pytest.raises(SolveError, match=told) as caught:
        patch.setattr(gp, "Model", Failing)
        aimed_day(tmp_path)
    assert not isinstance(caught.value, UnreachableTarget)
    assert sum(naps) == (600 if code == 10030 else 0)
    assert not list(tmp_path.glob("secure/*/*"))
    assert aimed_day(tmp_path).aimed


def test_an_interrupt_that_gurobi_catches_stops_the_job(tmp_path, monkeypatch):
    class Interrupted(gp.Model):
        def optimize(self):
            super().optimize(lambda model, where: model.terminate())

    monkeypatch.setattr(gp, "Model", Interrupted)
    with pytest.raises(KeyboardInterrupt):
        aimed_day(tmp_path)
    assert not list(tmp_path.glob("secure/*/*"))


def test_a_milp_that_gives_up_on_a_target_is_asked_again_next_time(tmp_path, monkeypatch):
    def out_of_time(*_):
        raise SolveError("Gurobi ended with status 'TIME_LIMIT'")

    with monkeypatch.context() as patch, pytest.raises(SolveError, match="TIME_LIMIT"):
        patch.setattr(gurobi, "solve", out_of_time)
        aimed_day(tmp_path)
    assert aimed_day(tmp_path).aimed


@pytest.mark.parametrize("error", [(10030, "Too many sessions"), (10009, "use limit (2) exceeded")])
def test_a_busy_licence_is_waited_for_and_never_replaced_by_scip(environments, naps, error):
    environments[1].extend([gp.GurobiError(*error)] * 3)
    unnamed = job(method="branch_and_cut")
    assert chosen_solver(CASE, unnamed.formulation, unnamed.run.solver).name == "gurobi"
    assert naps == [1, 2, 4]


def test_licence_parameters_are_set_before_the_environment_starts(environments):
    options = {"licenseid": "12", "WLSAccessID": "a", "MIPFocus": 1}
    with gurobi.configured(Solver(method="milp", name="gurobi", options=options)) as model:
        assert model.Params.MIPFocus == 1
    assert environments[0] == [{"OutputFlag": 0, "LicenseID": 12, "WLSAccessID": "a"}]


def test_the_log_file_gets_the_log_and_the_screen_does_not(tmp_path, capfd):
    log = tmp_path / "logs" / "gurobi.log"
    solver = Solver(method="milp", name="gurobi", options={"LogFile": str(log)})
    with gurobi.configured(solver) as model:
        model.addVar()
        model.optimize()
    assert "Optimal objective" in log.read_text()
    assert "Optimal objective" not in capfd.readouterr().out


@pytest.mark.parametrize(("solver", "name"), [({}, "dive"), ({"method": "branch_and_cut"}, "scip")])
def test_every_job_keeps_to_the_runs_solver_and_the_run_says_who_solved(tmp_path, solver, name):
    """Gurobi would take this case here, but not where the run's solver was chosen."""
    write_case(CASE, tmp_path / "case")
    (tmp_path / "solver_checked").write_text("scip\n")
    given, chunk = (tmp_path / "case", job(**solver)), tmp_path / "chunk_0.npz"
    run_chunk(*given, 0, chunk, tmp_path / "saved")
    run_stitch(*given, Limits(), [chunk], [], tmp_path / "run", tmp_path / "saved")
    run = read_run(tmp_path / "run")
    assert (run.meta["solver"], run.meta["days_by_solver"]) == (name, {name: 1})
    assert list(run["days"]["solver"]) == [name]


def test_a_job_does_not_change_solver_when_the_chosen_one_is_lost(tmp_path, monkeypatch):
    write_case(CASE, tmp_path / "case")
    (tmp_path / "solver_checked").write_text("gurobi\n")
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "absent.lic"))
    with pytest.raises(InputError, match="licence is missing"):
        run_chunk(tmp_path / "case", job(method="branch_and_cut"), 0, tmp_path / "c", tmp_path)


SPLIT = """
import numpy as np, scipy.sparse, sys
from types import SimpleNamespace as Any
from nodaluc.runtime.job import running
from nodaluc.schedule.matrix import Rows
from nodaluc.settings.solver import Solver
from nodaluc.solve.milp import scip

# A market split problem, which takes any solver hours.
a = np.random.default_rng(0).integers(0, 100, (6, 50)).astype(float)
half, zeros = a.sum(axis=1) // 2, np.zeros(50)
problem = Any(window=Any(lower=zeros, upper=zeros + 1, cost=zeros), columns=np.arange(50),
    integer=zeros == 0, offset_usd=0.0, rows=Rows(scipy.sparse.csr_array(a), half, half))
with running(Any(log=["job.log"], threads=1)):
    solver = Solver(method="milp", name="scip", time_limit_s=8, options={"display/verblevel": 4})
    try:
        scip.solve(problem, solver, None)
    finally:
        print("survived", flush=True)
"""


def test_a_scip_job_ends_when_its_parent_is_killed(tmp_path):
    command = ["sh", "-c", '"$0" -c "$1" & wait', sys.executable, SPLIT]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as parent:
        assert any("presolving" in line for line in parent.stdout)
        parent.kill()
        rest = parent.stdout.read()
    assert "survived" not in rest and "time limit reached" not in rest
