"""Siting, against brute force: every bus, many sizes and every hour, through `assess`."""

import nodaluc
import numpy as np
import pytest
from matplotlib.figure import Figure
from nodaluc.errors import InputError
from nodaluc.settings.dynamics import Limits

from validation.siting import smallest_sizes

ONE_DAY = {"days": 1, "formulation": {"look_ahead_h": 0}}
IDLE = {"storage_online": True}
NADIR = {"nadir_hz": 59.3}


@pytest.fixture(scope="module")
def base():
    return nodaluc.run("wecc9", dynamics=IDLE, reference_limits=NADIR, **ONE_DAY)


@pytest.fixture(scope="module")
def battery(base):
    return nodaluc.site(base, "battery", best=2)


def assert_as_brute_force(found, result, keys, limits, sizes):
    """The smallest size lies between the last that fails and the first that does not."""
    for bus, (fails, secures) in smallest_sizes(
        result, keys, Limits(**limits), found.index, sizes
    ).items():
        assert fails < found[bus] <= secures * 1.01, bus


def test_a_batterys_size_at_each_bus_is_that_of_brute_force(base, battery):
    def keys(bus, mw):
        return {"add": {"b": {"technology": "battery", "bus": bus, "power_mw": mw, "hours": 4}}}

    found = battery.table.smallest_mw
    assert found.is_monotonic_increasing and found.max() > 1.2 * found.min()
    assert_as_brute_force(found, base, keys, NADIR, np.geomspace(120, 260, 14))


def test_a_condensers_size_under_a_rocof_limit_is_that_of_brute_force(base):
    def keys(bus, mva):
        return {"add": {"c": {"technology": "condenser", "bus": bus, "rating_mva": mva}}}

    limits = {"rocof_hz_s": 1.6}
    found = nodaluc.site(base, "condenser", limits=limits, buses=[1, "3", 5], best=0).table
    assert np.isfinite(found.smallest_mva).all()
    assert_as_brute_force(found.smallest_mva, base, keys, limits, np.geomspace(20, 630, 16))


def test_the_saving_is_that_of_running_the_change(base, battery):
    secure = {"limits": NADIR, "cut": "exact", "dynamics": IDLE, **ONE_DAY}
    grids = base.grid, base.grid.changed(**battery.change)
    without, added = (nodaluc.run(grid, **secure) for grid in grids)
    best = battery.table.iloc[0]
    assert battery.without.cost_usd == without.cost_usd
    assert battery.results[best.name].cost_usd == added.cost_usd < without.cost_usd
    assert best.saving_low_usd <= best.saving_usd <= best.saving_high_usd
    assert battery.table.saving_usd.notna().sum() == 2


def test_buses_that_are_alike_cannot_be_told_apart(base):
    twins = base.grid.changed(lines={"short": {"from_bus": 5, "to_bus": 6, "x_pu": 1e-4}})
    result = nodaluc.run(twins, dynamics=IDLE, reference_limits=NADIR, **ONE_DAY)
    found = nodaluc.site(result, buses=[3, 5, 6], best=0)
    assert sorted(found.leaders) == [5, 6] and "cannot be told apart" in repr(found)


def test_a_tiny_condenser_changes_next_to_nothing(base):
    found = nodaluc.site(base, "condenser", size=0.01, max_size=0.01, buses=[1], best=0).table
    assert found.nadir_hz[1] == pytest.approx(base.hourly.nadir_hz.min(), abs=1e-3)


def test_a_condenser_makes_up_what_an_inertia_floor_lacks(base):
    """Each machine has H = 4 s on its rating, and a typical condenser 5 s."""
    units = base.grid.units.query("interface == 'sg'")
    least_mws = (base.by_unit("online")[units.index] @ (4 * units.rating_mva)).min()
    found = nodaluc.site(base, "condenser", limits={"inertia_mws": 2000}, buses=[4, 8], best=0)
    assert found.table.smallest_mva.tolist() == pytest.approx(
        [(2000 - least_mws) / 5] * 2, rel=0.01
    )
    assert sorted(found.leaders) == [4, 8]


def test_it_says_so_when_no_size_is_enough(base):
    found = nodaluc.site(base, max_size=10, buses=[4, 5], best=0)
    assert np.isinf(found.table.smallest_mw).all()
    assert "No 4-hour grid-forming battery of up to 10 MW" in repr(found)
    assert found.plot(ax=(ax := Figure().subplots())) is ax


def test_inverters_are_converted_whole_and_the_largest_first():
    alter = {"wind": {"interface": "gfl"}, "wind_b": {"power_mw": 200}}
    grid, limits = nodaluc.load_case("wecc9", alter=alter), {"nadir_hz": 58}
    result = nodaluc.run(grid, reference_limits=limits, **ONE_DAY)
    found = nodaluc.site(result, "conversion", best=0)

    def keys(bus, mva):
        return {"alter": {"wind_a" if mva == 300 else "wind": {"interface": "gfm"}}}

    assert found.table.smallest_mva.to_dict() == {3: 500}
    assert smallest_sizes(result, keys, Limits(**limits), [3], [300, 500]) == {3: (300, 500)}


def test_the_files_hold_every_bus_and_the_picture(battery, tmp_path):
    table, picture, page = battery.save(tmp_path)
    assert len(table.read_text().splitlines()) == 10
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert "helps most at bus" in page.read_text() and "data:image/png" in page.read_text()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"device": "flywheel"}, "only battery, condenser, conversion"),
        ({"device": "conversion"}, "no grid-following inverter"),
        ({"buses": [55]}, "cannot go to 55"),
        ({"limits": {"nadir_hz": 58}}, "nothing for a device to secure"),
        ({"limits": {"nadir_hz": 61}}, "not below the nominal"),
        ({"size": -1}, "size must be above zero"),
    ],
)
def test_a_faulty_search_is_refused(base, keys, message):
    with pytest.raises(InputError, match=message):
        nodaluc.site(base, **keys)
