"""Parameters by kind and by unit, their equivalents, and settings that do not fit a case."""

import numpy as np
import pytest
from nodaluc.errors import InputError
from nodaluc.frequency.check import Checker
from nodaluc.frequency.fleet import Fleet
from nodaluc.settings.dynamics import Dynamics, Limits, check_against_case
from pydantic import ValidationError
from pytest import approx

from tests.frequency.grids import everyone, grid, unit


def test_the_more_specific_parameter_wins():
    coal = unit("coal", 1, fuel="Coal", inertia_s=3.0)
    settings = {}
    for more, momentum_s in [
        ({}, 8),
        ({"inertia_from_data": True}, 6),
        ({"by_kind": {"thermal": {"momentum_s": 5}}}, 5),
        ({"by_kind": {"COAL": {"momentum_s": 4}, "thermal": {"momentum_s": 5}}}, 4),
        ({"by_unit": {"coal": {"momentum_s": 2}}}, 2),
    ]:
        settings |= more
        assert Dynamics(**settings).device(coal).momentum_s == momentum_s
    assert Dynamics(inertia_from_data=True).device(unit("no", 1, inertia_s=0.0)).momentum_s == 8


def test_a_bus_is_weighted_by_mva_and_a_condenser_has_no_governor():
    machine = unit("machine", 1, mva=300, inertia_s=5.0)
    case = grid([machine, unit("spin", 1, mva=100, kind="condenser", inertia_s=1.0)])
    spin = {"governor_time_s": 1, "reactance_pu": 0.1}
    dynamics = Dynamics(inertia_from_data=True, sg={"reactance_pu": 0.2}, by_unit={"spin": spin})
    fleet = Fleet(case, dynamics)
    nodes = fleet.nodes(fleet.count(everyone(case)))
    assert nodes.momentum_s == approx([3 * 10 + 2])
    assert (nodes.governor_pu, nodes.governor_time_s) == (approx([3 * 20]), approx([5]))
    assert nodes.susceptance_pu == approx([15 + 10])


def test_a_mixed_bus_needs_a_reactance():
    case = grid([unit("machine", 1), unit("inverter", 1, "gfm")])
    with pytest.raises(InputError, match=r"share bus 1 .*reactance_pu"):
        Checker(case, Dynamics())
    checker = Checker(case, Dynamics(sg={"reactance_pu": 0.3}, gfm={"reactance_pu": 0.1}))
    network = checker.load_step_network(everyone(case), 1)
    assert (network.interfaces, network.shares) == (("sg", "gfm"), approx([0.25, 0.75]))
    assert network.laplacian_pu == approx(np.array([[5, -5], [-5, 5]]))


def test_every_misfit_is_named_at_once():
    case = grid([unit("machine", 1)])
    dynamics = Dynamics(
        nominal_hz=50,
        by_kind={"hydor": {}},
        by_unit={"ghost": {}, "machine": {"filter_time_s": 0.1}},
    )
    limits = Limits(nadir_hz=58, bus_nadir_hz={"1": 49, 7: 49}, bus_rocof_hz_s={2: 1})
    with pytest.raises(InputError) as caught:
        check_against_case(case, dynamics, limits)
    assert [line.split(":")[0] for line in str(caught.value).splitlines()] == [
        "dynamics.by_kind.hydor",
        "dynamics.by_unit.ghost",
        "dynamics.by_unit.machine.filter_time_s",
        "limits.nadir_hz",
        "limits.bus_nadir_hz.7",
        "limits.bus_rocof_hz_s.2",
    ]


def test_the_window_must_fit_in_the_simulation():
    with pytest.raises(ValidationError, match="longer than duration_s"):
        Dynamics(duration_s=0.1)
