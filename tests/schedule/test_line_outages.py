"""Flows after the loss of a line, against hand results and power flows on the network left."""

from dataclasses import replace

import nodaluc
import numpy as np
import pytest
from nodaluc.audit.run import find_faults
from nodaluc.case._line_outages import lost_lines
from nodaluc.errors import InputError
from nodaluc.formats.build import shipped_case
from nodaluc.settings.solve import Formulation
from nodaluc.solve.dive import commit

from tests.builders import line, make_case, random_case, thermal, three_bus_case
from tests.windows import first_day

ALL = {"line_outages": "all", "look_ahead_h": 0}


def double_circuit(emergency_mw=None, dear_mw=200):
    """Cheap power behind two circuits of 100 MW, and 150 MW of load on a spur beyond them."""
    circuits = [replace(line(1, 2, 0.1, 100), name=n, emergency_mw=emergency_mw) for n in "ab"]
    units = [thermal("cheap", 1, 0, 300, 10), thermal("dear", 2, 0, dear_mw, 50)]
    return make_case(units, {3: 150}, [*circuits, line(2, 3)], hours=24)


def run(case, formulation=ALL, **keys):
    with pytest.warns(UserWarning, match="would split the network are skipped: 2-3"):
        return nodaluc.run(case, days=1, formulation=formulation, **keys)


@pytest.mark.parametrize(("emergency_mw", "cheap_mw"), [(None, 100), (120, 120), (80, 80)])
@pytest.mark.parametrize(
    "solver", [{}, {"method": "milp"}, {"method": "branch_and_cut", "name": "scip"}]
)
def test_one_circuit_must_carry_the_flow_of_both(emergency_mw, cheap_mw, solver):
    case = double_circuit(emergency_mw)
    result = run(case, solver=solver)
    stored = result.stored
    assert stored.by_unit(case, "p_mw")[0] == pytest.approx([cheap_mw, 150 - cheap_mw])
    prices = stored.grid("prices", "usd_per_mwh", "bus", case.buses)
    assert prices[0] == pytest.approx([10, 50, 50], abs=0.01)
    assert not any(find_faults(case, stored).values())
    assert "2-3" in stored.meta["notes"][-1]


def test_only_the_listed_lines_are_lost():
    case = double_circuit()
    case = replace(case, branches=(replace(case.branches[0], emergency_mw=140), *case.branches[1:]))
    for lost, cheap_mw in ("a", 100), ("b", 140):
        assert first_day(case, Formulation(line_outages=[lost])).p_mw[0, 0] == pytest.approx(
            cheap_mw
        )


def test_the_audit_finds_a_schedule_that_is_not_secured():
    case = double_circuit()
    stored = nodaluc.run(case, days=1).stored
    stored.meta["settings"]["formulation"]["line_outages"] = ["b"]
    [fault] = find_faults(case, replace(stored))["flows"]
    assert "hour 1, a: flow is 50 MW over the limit after the loss of b" in fault


def test_load_that_is_shed_names_the_outage():
    slack = run(double_circuit(dear_mw=30)).stored["slack"]
    assert slack["mw"].tolist() == pytest.approx([20] * 24)
    assert slack.astype(str).apply(" ".join, axis=1).str.contains("after the loss of").all()


@pytest.mark.parametrize(
    ("wanted", "cause"), [(["a", "z"], "has no line z"), ("a", "should be all")]
)
def test_a_wrong_name_is_refused(wanted, cause):
    with pytest.raises(InputError, match=f"line_outages: .*{cause}"):
        nodaluc.run(double_circuit(), days=1, formulation={"line_outages": wanted})


def worst_overload_mw(case, schedule):
    """By a least-squares power flow without each line in turn. Also the lines that split it."""
    net_mw = schedule.unserved_mw - schedule.surplus_mw - case.load_mw[: len(schedule.p_mw)]
    np.add.at(net_mw.T, case.unit_bus, (schedule.p_mw - schedule.charge_mw).T)
    for link, mw in zip(case.links, schedule.link_mw.T, strict=True):
        net_mw[:, case.bus_index[link.from_bus]] -= mw
        net_mw[:, case.bus_index[link.to_bus]] += mw
    worst_mw, splitting = -np.inf, []
    for lost in case.branches:
        left = replace(case, branches=tuple(b for b in case.branches if b is not lost))
        angle, _, rank, _ = np.linalg.lstsq(left.laplacian(), net_mw.T, rcond=1e-10)
        if rank < len(case.buses) - 1:
            splitting.append(lost.name)
            continue
        for b in left.branches:
            flow_mw = (angle[case.bus_index[b.from_bus]] - angle[case.bus_index[b.to_bus]]) / b.x_pu
            worst_mw = max(worst_mw, abs(flow_mw).max() - (b.emergency_mw or b.limit_mw))
    return worst_mw, splitting


@pytest.mark.parametrize("seed", range(6))
def test_random_networks_survive_every_loss(seed):
    case = random_case(seed, buses=6)
    branches = [replace(b, limit_mw=0.3 * b.limit_mw) for b in case.branches]
    case = replace(case, branches=(*branches, replace(line(2, 6, 0.2, 40), name="loop")))
    assert worst_overload_mw(case, first_day(case, Formulation(look_ahead_h=0)))[0] > 1
    worst_mw, splitting = worst_overload_mw(case, first_day(case, Formulation(**ALL)))
    assert worst_mw == pytest.approx(0, abs=1e-4)
    kept = {case.branches[k].name for k in lost_lines(case, "all")[0]}
    assert kept == {b.name for b in case.branches} - set(splitting)


def test_a_grid_that_is_divided_into_regions(monkeypatch):
    monkeypatch.setattr(commit, "REGION_UNITS", 30)
    monkeypatch.setattr(commit, "ONE_DIVE_UNITS", 30)
    case = shipped_case("rts_paper")
    worst_mw, _ = worst_overload_mw(case, first_day(case, Formulation(**ALL)))
    assert worst_mw == pytest.approx(0, abs=1e-4)


@pytest.mark.filterwarnings("ignore:limits.nadir_hz")
def test_with_a_frequency_limit():
    case = three_bus_case(days=1)
    case = replace(case, branches=tuple(replace(b, emergency_mw=135) for b in case.branches))
    free = nodaluc.run(case, days=1, formulation=ALL)
    nadir_hz = 60 - 0.9 * (60 - free.stored["hourly"]["nadir_hz"].min())
    both = nodaluc.run(case, days=1, formulation=ALL, limits={"nadir_hz": nadir_hz})
    assert both.stored["hourly"]["nadir_hz"].min() >= nadir_hz
    exported_mw = both.stored.by_unit(case, "p_mw")[:, :2].sum(
        axis=1
    )  # over one line, if one is lost
    assert exported_mw.max() <= 135 + 1e-4
    assert both.cost_usd > nodaluc.run(case, days=1).cost_usd
    assert not any(find_faults(case, both.stored).values())
