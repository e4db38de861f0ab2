"""The three methods on the 9-bus case, with the real Gurobi and SCIP."""

from dataclasses import replace

import gurobipy
import pytest
import yaml
from nodaluc.errors import InputError, SolveError
from nodaluc.formats.build import shipped_case
from nodaluc.schedule.state import initial_state
from nodaluc.schedule.window import read_decisions
from nodaluc.settings.dynamics import Dynamics, Limits
from nodaluc.settings.solve import Formulation, Security
from nodaluc.settings.solver import Solver
from nodaluc.solve.cuts.cutter import Cutter
from nodaluc.solve.cuts.rounds import TIMED_OUT
from nodaluc.solve.day import DaySolver
from nodaluc.solve.milp import branch_and_cut, gurobi, highs, scip
from nodaluc.solve.milp.licence import check_solver, chosen_solver
from nodaluc.solve.milp.planner import MilpPlanner
from nodaluc.solve.milp.problem import Answer, Problem
from nodaluc.solve.plain import PlainSolver

from tests.builders import random_case, three_bus_case
from tests.windows import whole_optimum, window_of

NADIR, ROCOF = Limits(nadir_hz=59.2), Limits(rocof_hz_s=1)
SECURITY = {
    "ii": Security(limits=NADIR, cut="thermal"),
    "iii": Security(limits=NADIR, cut="critical"),
    "iv": Security(limits=ROCOF, cut="thermal"),
    "v": Security(limits=ROCOF, cut="critical"),
    "both": Security(limits=Limits(nadir_hz=59.2, rocof_hz_s=1), cut="exact", contingencies="all"),
}
# The methods are compared under the run's own cuts. The search from inside has its own tests.
SECURITY = {name: each.model_copy(update={"improve": False}) for name, each in SECURITY.items()}
SOLVERS = {
    "dive": Solver(),
    "highs": Solver(method="milp", gap=0.02),
    "gurobi": Solver(method="milp", name="gurobi", gap=0.02),
    "lazy": Solver(method="branch_and_cut", name="gurobi", gap=0.02),
    "lazy_scip": Solver(method="branch_and_cut", name="scip", gap=0.02),
}
LAZY = ["lazy", "lazy_scip"]


@pytest.fixture(scope="module")
def wecc9():
    case = shipped_case("wecc9")
    solver = DaySolver(case, Formulation(look_ahead_h=6), 0, Dynamics())
    state = initial_state(case)
    plain = solver.plain(1, state)
    solver.day_1 = lambda security, method: solver.secure(1, state, plain, security, method)
    solver.window = PlainSolver(case, Formulation(look_ahead_h=6), 0).window(1, state)
    return solver


def is_secure(wecc9, result, security):
    """By a check of the schedule itself, not by the assessment that came with it."""
    checker, schedule = wecc9.checker, result.schedule
    p_mw = schedule.p_mw[:24]
    online = checker.online(schedule.committed[:24], p_mw, wecc9.case.available_mw[:24])
    return checker.secure(
        checker.assess(online, p_mw, security.contingencies), security.limits
    ).all()


@pytest.mark.parametrize("method", SOLVERS)
@pytest.mark.parametrize("formulation", SECURITY)
def test_each_method_secures_each_formulation(wecc9, formulation, method):
    security = SECURITY[formulation]
    assert not is_secure(wecc9, wecc9.day_1(Security(), Solver()), security)
    result = wecc9.day_1(security, SOLVERS[method])
    assert is_secure(wecc9, result, security)
    assert result.cuts
    assert result.schedule.unserved_mw.max() == result.schedule.surplus_mw.max() == 0
    assert result.schedule.bound_usd <= result.schedule.objective_usd
    assert (result.mip_gap is None) == (method == "dive")
    if method in ("highs", "gurobi"):
        assert result.mip_gap <= 0.02 + 1e-6


@pytest.mark.parametrize("name", ["highs", "gurobi", "scip"])
def test_a_milp_at_no_gap_finds_the_optimum(name):
    case = random_case(3, days=1, buses=4, batteries=1, reserves=True)
    solver = DaySolver(case, Formulation(tie_break_usd_per_mwh=0), 0, Dynamics())
    state, method = initial_state(case), Solver(method="milp", name=name, gap=0)
    result = solver.secure(1, state, solver.plain(1, state), Security(), method)
    assert result.schedule.objective_usd == pytest.approx(whole_optimum(window_of(case, 24), True))


def test_both_lazy_searches_agree_with_milp(wecc9):
    methods = [Solver(method="branch_and_cut", name=n, gap=0.001) for n in ("gurobi", "scip")]
    milp = wecc9.day_1(SECURITY["iii"], Solver(method="milp", name="gurobi", gap=0.001))
    for result in (wecc9.day_1(SECURITY["iii"], method) for method in methods):
        assert result.schedule.objective_usd == pytest.approx(
            milp.schedule.objective_usd, rel=0.005
        )


@pytest.mark.parametrize("method", LAZY)
def test_a_search_from_the_dives_schedule_is_no_dearer_than_it(wecc9, method):
    started = SOLVERS[method].model_copy(update={"start_from_dive": True})
    dive, result = (wecc9.day_1(SECURITY["ii"], solver) for solver in (Solver(), started))
    assert is_secure(wecc9, result, SECURITY["ii"])
    assert result.schedule.objective_usd <= dive.schedule.objective_usd + 0.1


def test_scip_holds_a_lazy_row_as_if_it_were_there_from_the_start(wecc9):
    window = wecc9.window
    exact = Solver(method="milp", gap=0)
    cutter = Cutter(window, wecc9.checker, SECURITY["ii"])
    x = highs.solve(Problem(window, ()), exact, None).x
    cut = cutter.candidates(cutter.breaches_in(x)[0])[0]
    rows = replace(cut, limit_mw=cut.limit_mw + 40).row
    wanted = highs.solve(Problem(window, (rows,)), exact, None).x
    found = scip.solve(
        Problem(window, ()), exact, None, lambda x: rows if rows.excess(x)[0] > 1e-4 else None
    )
    assert window.cost @ found.x == pytest.approx(window.cost @ wanted)
    assert window.cost @ found.x > window.cost @ x + 1


@pytest.mark.parametrize("method", LAZY)
def test_an_exception_in_the_callback_is_raised_and_not_taken_for_success(
    wecc9, monkeypatch, method
):
    def broken(*_):
        raise ZeroDivisionError

    monkeypatch.setattr(branch_and_cut._Separator, "_cuts_against", broken)
    with pytest.raises(ZeroDivisionError):
        wecc9.day_1(SECURITY["iii"], SOLVERS[method])


def test_an_incumbent_that_breaks_an_old_cut_gets_that_cut_again(wecc9):
    window = wecc9.window
    x = highs.solve(Problem(window, ()), SOLVERS["highs"], None).x
    planner = MilpPlanner(window, read_decisions(window, x)[0].T, 0, SOLVERS["lazy"])
    x = planner.first(read_decisions(window, x)[0].T).solution.x
    separator = branch_and_cut._Separator(planner, Cutter(window, wecc9.checker, SECURITY["iii"]))
    first, again = separator(x), separator(x)
    assert (again.a != first.a).nnz == 0
    assert (again.excess(x) > 0).all()
    assert separator.rounds == 1


@pytest.mark.parametrize(("extra_mw", "cause"), [(1e4, "infeasible"), (5, "slack")])
def test_branch_and_cut_recovers_from_cuts_that_ruin_the_window(
    wecc9, monkeypatch, extra_mw, cause
):
    plain = wecc9.plain(1, initial_state(wecc9.case))

    class Poisoned(branch_and_cut._Separator):
        """It gives one cut that a very poor incumbent could: a floor on thermal output."""

        def __call__(self, x):
            if not self.cuts:
                breach = self.cutter.breaches(plain.committed, plain.p_mw)[0]
                breach = replace(breach, hour=27)  # at night, when thermal units could do more
                charge_mw = sum(u.storage.charge_max_mw for u in wecc9.case.units if u.storage)
                floor_mw = wecc9.case.load_mw[breach.hour].sum() + charge_mw + extra_mw
                self.cuts = [replace(self.cutter.candidates(breach)[0], limit_mw=floor_mw)]
            row = self.cuts[0].row
            return row if row.excess(x)[0] > 1e-4 else None

    monkeypatch.setattr(branch_and_cut, "_Separator", Poisoned)
    result = wecc9.day_1(SECURITY["ii"], SOLVERS["lazy"])
    assert cause in result.events[0]
    assert is_secure(wecc9, result, SECURITY["ii"])
    assert not result.cuts[0].active
    assert result.schedule.surplus_mw.max() == 0


def test_at_a_limit_the_better_of_the_searchs_bound_and_the_lps_is_kept(wecc9):
    hurried = Solver(method="milp", name="gurobi", gap=0)
    solve = gurobi.solve

    def out_of_time(*arguments):
        answer = solve(*arguments)
        return Answer(answer.x, share * answer.bound_usd, timed_out=True)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gurobi, "solve", out_of_time)
        share = 0.9999
        close = wecc9.day_1(Security(), hurried)
        share = 0
        far = wecc9.day_1(Security(), hurried)
    assert close.mip_gap == pytest.approx(1e-4, abs=1e-6)
    assert 1e-4 < far.mip_gap < 0.1
    assert close.events == (TIMED_OUT,)


@pytest.mark.parametrize(
    "solver",
    [
        {"method": "branch_and_cut", "name": "gurobi", "time_limit_s": 1e-9},
        {"method": "branch_and_cut", "name": "gurobi", "options": {"SolutionLimit": 1}},
        {"method": "branch_and_cut", "name": "scip", "time_limit_s": 1e-9},
        {"method": "branch_and_cut", "name": "scip", "options": {"limits/solutions": 1}},
        {"method": "milp", "name": "highs", "options": {"mip_max_nodes": 0}},
        {"method": "milp", "name": "gurobi", "options": {"WorkLimit": 0}},
        {"method": "milp", "name": "scip", "options": {"limits/nodes": 0}},
    ],
    ids=str,
)
def test_a_search_that_stops_at_any_limit_ends_secure_and_with_a_gap(wecc9, solver):
    result = wecc9.day_1(SECURITY["iii"], Solver(gap=0, **solver))
    assert is_secure(wecc9, result, SECURITY["iii"])
    assert TIMED_OUT in result.events
    assert 0 < result.mip_gap < 0.2


def test_a_limit_with_no_solution_and_no_start_is_an_error(wecc9):
    window = wecc9.window
    with pytest.raises(SolveError, match="Time limit"):
        highs.solve(Problem(window, ()), Solver(method="milp", time_limit_s=1e-9), None)


@pytest.mark.parametrize(
    ("name", "options", "told"),
    [
        ("highs", {"no_such": 1}, "no_such: HiGHS has no such option"),
        ("highs", {"mip_rel_gap": -1}, "does not accept -1"),
        ("gurobi", {"NoSuch": 1}, "NoSuch: Gurobi has no such parameter"),
        ("gurobi", {"MIPFocus": 9}, "does not accept 9"),
        ("gurobi", {"MIPFocus": 1.5}, "does not accept 1.5; it takes a whole number"),
        ("highs", {"presolve": "seldom"}, "does not accept 'seldom'"),
        ("highs", {"mip_abs_gap": "nan"}, "does not accept 'nan'"),
        ("scip", {"no/such": 1}, "no/such: SCIP has no such parameter"),
        ("scip", {"limits/gap": -1}, "SCIP does not accept -1"),
        ("scip", {"lp/presolving": 2}, "it takes true or false"),
        ("scip", {"lp/pricing": "steep"}, "does not accept 'steep'"),
    ],
)
def test_a_wrong_option_is_an_error(name, options, told):
    with pytest.raises(InputError, match=told):
        check_solver(
            three_bus_case(), Formulation(), Solver(method="milp", name=name, options=options)
        )


def test_options_reach_the_solver():
    with gurobi.configured(Solver(method="branch_and_cut", options={"MIPFocus": 2})) as model:
        assert model.Params.MIPFocus == 2
    model = highs.configured(Solver(method="milp", options={"mip_max_nodes": 7}))
    assert model.getOptionValue("mip_max_nodes")[1] == 7


def test_an_option_takes_the_type_that_the_solver_wants():
    def solver(name, text):
        return Solver(method="milp", name=name, options=yaml.safe_load(text))

    given = "{presolve: off, mip_abs_gap: 1e-7, mip_max_nodes: 1e3, mip_detect_symmetry: 0}"
    model = highs.configured(solver("highs", given))
    found = [model.getOptionValue(name)[1] for name in yaml.safe_load(given)]
    assert found == ["off", 1e-7, 1000, False]
    with gurobi.configured(solver("gurobi", "{FeasibilityTol: 1e-7, Presolve: off}")) as model:
        assert (model.Params.FeasibilityTol, model.Params.Presolve) == (1e-7, 0)
    given = "{limits/absgap: 1e-7, limits/nodes: 1e3, lp/presolving: 'off', lp/pricing: d}"
    model = scip.configured(solver("scip", given))
    assert [model.getParam(name) for name in yaml.safe_load(given)] == [1e-7, 1000, False, "d"]


def test_with_no_solver_named_scip_stands_in_for_a_missing_licence(wecc9, tmp_path, monkeypatch):
    given = wecc9.case, Formulation(look_ahead_h=6)
    assert chosen_solver(*given, Solver(method="branch_and_cut")).name == "gurobi"
    assert chosen_solver(*given, Solver(method="milp")).name == "highs"
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "absent.lic"))
    unnamed = Solver(method="branch_and_cut", gap=0.02)
    assert chosen_solver(*given, unnamed).name == "scip"
    assert is_secure(wecc9, wecc9.day_1(SECURITY["iii"], unnamed), SECURITY["iii"])
    with pytest.raises(InputError, match=r"MIPFocus: SCIP has no such.*No solver is named"):
        check_solver(*given, Solver(method="branch_and_cut", options={"MIPFocus": 2}))


def test_the_nine_bus_case_fits_the_licence_and_a_longer_window_is_refused(wecc9):
    check_solver(wecc9.case, Formulation(), SOLVERS["lazy"])
    try:
        check_solver(wecc9.case, Formulation(look_ahead_h=72), SOLVERS["lazy"])
    except InputError as error:
        assert "too small" in str(error)
        assert "`dive` needs no licence" in str(error)
    else:
        pytest.skip("this machine has a full Gurobi licence")


def test_a_missing_licence_is_named(wecc9, tmp_path, monkeypatch):
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "absent.lic"))
    with pytest.raises(InputError, match=r"licence is missing or invalid.*`dive`"):
        check_solver(wecc9.case, Formulation(), SOLVERS["lazy"])


def test_an_expired_licence_is_named(wecc9, monkeypatch):
    def expired(**_):
        raise gurobipy.GurobiError(gurobipy.GRB.Error.NO_LICENSE, "License expired 2020-01-01")

    monkeypatch.setattr(gurobipy, "Env", expired)
    with pytest.raises(InputError, match=r"licence has expired.*`dive`"):
        check_solver(wecc9.case, Formulation(), SOLVERS["lazy"])
