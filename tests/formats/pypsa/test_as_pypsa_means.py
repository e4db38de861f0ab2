"""Networks that are easy to misread. Each expected value follows from PyPSA's own definitions."""

import h5py
import numpy as np
import pandas as pd
import pytest
from nodaluc.case.recipe import Recipe
from nodaluc.errors import InputError
from nodaluc.formats.build import build_case, open_case

from tests.grid_files import by_name, noted

DAY = pd.date_range("2030-01-01", periods=24, freq="h")
GAS = {"name": "gas", "bus": "a", "p_nom": 300, "carrier": "CCGT", "marginal_cost": 50}


def network(folder, *generators, files=None, times=DAY, **tables):
    """Two buses and 100 MW of load. A table is a list of rows, and a series a dict of columns."""
    tables = {
        "buses": [{"name": "a"}, {"name": "b"}],
        "lines": [{"name": "ab", "bus0": "a", "bus1": "b", "x": 0.001, "s_nom": 500}],
        "loads": [{"name": "town", "bus": "b", "p_set": 100}],
        "generators": [GAS, *({"bus": "b", "p_nom": 200} | row for row in generators)],
        "snapshots": {"snapshot": times},
    } | tables
    for name, table in tables.items():
        frame = pd.DataFrame(table, range(len(times)) if isinstance(table, dict) else None)
        frame.to_csv(folder / f"{name.replace('__', '-')}.csv", index=isinstance(table, dict))
    for name, text in (files or {}).items():
        (folder / name).write_text(text)
    return build_case(Recipe(source=str(folder)))


def warnings_of(case):
    return [note for note in case.notes if note.startswith("Warning")]


def test_a_plain_network_and_its_results_get_no_warning(tmp_path):
    solved = {"generators__p": {"gas": 100}, "buses__marginal_price": {"a": 50}}
    oil = {"name": "x", "carrier": "oil", "capital_cost": 9, "efficiency": 0.3, "p_nom_opt": 200}
    assert not warnings_of(network(tmp_path, oil, carriers=[{"name": "oil"}], **solved))


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"generators": [GAS | {"inertia": 4}]}, "not recognised, and are not used: inertia."),
        ({"generators": [GAS | {"start_cost": 4}]}, "start_cost (is 'start_up_cost' meant?)"),
        ({"generators__pmax_pu": {"gas": 0.5}}, "pmax_pu (is 'p_max_pu' meant?)"),
        ({"generators__p_nom": {"gas": 0.5}}, "series of generators"),
        ({"generators__marginal_cost": {"gone": 5}}, "no such generators, left out: 'gone'"),
        ({"lines__s_max_pu": {"ba": 0.5}}, "no such lines"),
        ({"storage_units__inflow": {"dam": 5}}, "storage_units-inflow.csv"),
        ({"storage_unit": [{"name": "dam"}]}, "is 'storage_units.csv' meant?"),
        ({"electrolysers": [{"name": "e"}]}, "electrolysers.csv"),
        ({"generators": [GAS | {"status": 0}]}, "are not used: status."),
        ({"loads": [{"name": "l", "bus": "b"}], "loads__p": {"l": 9}}, "no load has a p_set"),
        ({"generators": [GAS, GAS]}, "generators share a name"),
        ({"snapshots": {"snapshot": DAY, "season": "wet"}}, "season"),
    ],
)
def test_what_is_not_used_is_named(tmp_path, tables, words):
    (warning,) = warnings_of(network(tmp_path, **tables))
    assert words in warning


def test_a_series_column_that_is_a_slip_is_a_fault(tmp_path):
    with pytest.raises(InputError, match=r"'Wind_farm'.*the nearest is 'wind farm'"):
        network(tmp_path, {"name": "wind farm"}, generators__p_max_pu={"Wind_farm": 0.3})


@pytest.mark.parametrize(
    "text",
    [
        ",town\n" + "\n".join(f"{n},{n}" for n in reversed(range(24))),
        "snapshot,town\n" + "\n".join(f"2030-01-01T{n:02}:00,{n}" for n in reversed(range(24))),
        "town\n" + "\n".join(map(str, range(24))),
    ],
)
def test_a_series_follows_its_index_or_has_none_in_any_letter_case(tmp_path, text):
    case = network(tmp_path, files={"Loads-P_set.CSV": text})
    assert (case.load_mw[:, 1].tolist(), warnings_of(case)) == (list(range(24)), [])


def test_series_of_what_the_model_holds_constant(tmp_path):
    two = lambda first, second: [first] * 12 + [second] * 12  # noqa: E731
    case = network(
        tmp_path,
        {"name": "mid", "committable": True},
        generators__start_up_cost={"mid": two(20_000, 25_000)},
        generators__shut_down_cost={"mid": 70},
        generators__ramp_limit_down={"mid": two(0.25, np.nan)},
        lines__s_max_pu={"ab": two(0.9, 0.5)},
    )
    mid = case.units[1].thermal
    assert (mid.start_usd, mid.stop_usd, mid.ramps_mw_per_h[1]) == (22_500, 70, 50)
    assert (mid.ramps_mw_per_h[0] >= 200, case.branches[0].limit_mw) == (True, 250)
    assert len(warnings_of(case)) == 3


def test_limits_at_a_start_and_a_floor_on_wind(tmp_path):
    limits = {"committable": True, "ramp_limit_start_up": 0.5, "ramp_limit_shut_down": 1}
    wind = {"name": "w", "carrier": "wind", "p_min_pu": 0.1}
    case = network(tmp_path, {"name": "mid", **limits}, wind)
    mid = case.units[1].thermal
    assert (mid.start_limit_mw, mid.stop_limit_mw) == (100, None)
    assert case.minimum_mw[:, 2].tolist() == [20] * 24


@pytest.mark.parametrize(
    ("row", "kind"),
    [
        ({"name": "Windsor CCGT", "committable": True, "marginal_cost": 40}, "thermal"),
        ({"name": "Windsor"}, "thermal"),
        ({"name": "Wind River", "marginal_cost": 40}, "thermal"),
        ({"name": "Solaris 2", "marginal_cost": 3}, "thermal"),
        ({"name": "Riverside"}, "thermal"),
        ({"name": "Battery Point", "marginal_cost": 40}, "thermal"),
        ({"name": "solar street", "committable": True}, "thermal"),
        ({"name": "x", "carrier": "wastewater"}, "thermal"),
        ({"name": "x", "carrier": "battery"}, "thermal"),
        ({"name": "Wind 7", "carrier": "coal"}, "thermal"),
        ({"name": "NorthWindFarm2"}, "wind"),
        ({"name": "pv_3", "marginal_cost": 0.01}, "pv"),
    ],
)
def test_a_name_never_overrules_the_values(tmp_path, row, kind):
    assert network(tmp_path, row).units[1].kind == kind


@pytest.mark.parametrize(
    ("row", "series", "mwh"),
    [
        ({"p_min_pu": -1, "p_max_pu": -1}, {}, 960),
        ({"p_min_pu": -1, "p_max_pu": -0.5}, {}, 480),
        ({"p_min_pu": 1, "sign": -1}, {}, 960),
        ({"p_min_pu": -1}, {"generators__p_max_pu": {"smelter": [-1] * 6 + [0] * 18}}, 240),
        ({"p_min_pu": -1, "p_max_pu": -1, "active": False}, {}, 0),
    ],
)
def test_what_a_generator_must_consume_is_load(tmp_path, row, series, mwh):
    case = network(tmp_path, {"name": "smelter", "p_nom": 40, **row}, **series)
    assert (case.load_mw.sum(), len(case.units)) == (2400 + mwh, 1)


def test_typical_values_never_take_away_output_that_the_file_allows(tmp_path):
    shares = [1] * 6 + [0.3] * 6 + [0] * 2 + [1] * 3 + [0] * 3 + [1] * 4
    coal = {"name": "coal", "carrier": "coal", "start_up_cost": 12}
    case = network(tmp_path, coal, generators__p_max_pu={"coal": shares})
    gas, coal = case.units
    assert (coal.p_min_mw, coal.thermal.min_down_h, coal.thermal.min_up_h) == (60, 2, 3)
    assert coal.thermal.start_usd == 12
    assert gas.p_min_mw == pytest.approx(100)  # the load, in place of 48 % of 300 MW


@pytest.mark.parametrize("row", [{"p_min_pu": 0}, {"efficiency_store": 0}])
def test_a_store_that_cannot_charge_gives_what_it_holds(tmp_path, row):
    dam = {"name": "dam", "bus": "b", "p_nom": 50, "max_hours": 20, **row}
    dam |= {"state_of_charge_initial": 500}
    store = network(tmp_path, storage_units=[dam]).units[1].storage
    assert (store.charge_max_mw, store.soc_initial_mwh) == (0, 500)
    cyclic = network(tmp_path, storage_units=[dam | {"cyclic_state_of_charge": True}])
    assert len(cyclic.units) == 1 and noted(cyclic, "deliver nothing").endswith("dam.")


@pytest.mark.parametrize(
    ("weights", "hours"),
    [
        ({"objective": 365, "stores": 1, "generators": 1}, 24),
        ({"objective": 365, "stores": 1, "generators": 365}, 24),
        ({"objective": 365}, 24),
        ({"objective": 1, "stores": 2, "generators": 2}, 48),
        ({"stores": [1] * 12 + [3] * 12}, 48),
        ({"weightings": 3}, 72),
    ],
)
def test_the_length_of_numbered_snapshots(tmp_path, weights, hours):
    case = network(tmp_path, snapshots={"snapshot": range(24), **weights})
    assert case.load_mw.sum() == 100 * hours


@pytest.mark.parametrize("step_h", [0.5, 1, 3])
def test_a_dropped_leap_day_is_read_and_another_gap_is_named(tmp_path, step_h):
    def without_the_second_day(start):
        times = pd.date_range(start, periods=int(72 / step_h), freq=pd.Timedelta(hours=step_h))
        return network(tmp_path, times=times[times.day != times[0].day + 1])

    case = without_the_second_day("2020-02-28")
    assert case.hours == 48 and "2020-02-29" in noted(case, "leap day")
    with pytest.raises(InputError, match=r"2020-05-10 .* is followed by 2020-05-12 00:00"):
        without_the_second_day("2020-05-10")


def test_a_network_that_was_not_solved_says_so(tmp_path):
    unbuilt = GAS | {"p_nom": 0, "p_nom_extendable": True}
    with pytest.raises(InputError, match=r"no unit to schedule.*Solve the network first.*gas"):
        network(tmp_path, generators=[unbuilt])
    assert network(tmp_path, generators=[unbuilt | {"p_nom_min": 70}]).units[0].p_max_mw == 70


def test_netcdf_is_accounted_for_too(tmp_path):
    with h5py.File(tmp_path / "n.nc", "w") as file:
        file.update(buses_i=[b"a"], snapshots=range(24), loads_i=[b"l"], loads_bus=[b"a"])
        file.update(generators_i=[b"g"], generators_bus=[b"a"], generators_p_nom=[9.0])
        file.update(loads_t_p_set=np.ones((24, 1)), loads_t_p_set_i=[b"l"])
        file.update(generators_t_derate=np.ones((24, 1)), generators_t_derate_i=[b"g"])
        file.update(generators_h=[4.0], pumps_i=[b"p"], generators_short=[1.0, 2.0])
    case = open_case(tmp_path / "n.nc")
    named = [warning.rpartition(": ")[2] for warning in warnings_of(case)]
    assert named == ["h.", "derate.", "generators_short, pumps_i."]
    assert (case.load_mw.sum(), list(by_name(case.units))) == (24, ["g"])
