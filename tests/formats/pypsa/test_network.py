"""PyPSA's networks, as its `export_to_csv_folder` and `export_to_netcdf` write them."""

import math

import numpy as np
import pytest
from nodaluc.case.model import Link, Storage
from nodaluc.case.recipe import Recipe
from nodaluc.errors import InputError
from nodaluc.formats.build import build_case, input_files, open_case

from tests.grid_files import by_name, noted, real

TIMES = [f"{n},2030-06-01 {3 * n:02}:00:00,3.0" for n in range(8)]
FILES = {
    "snapshots": "\n".join([",snapshot,objective", *TIMES]),
    "buses": "name,v_nom,carrier\na,380,AC\nb,380,AC\nc,220,AC\nh,1,H2",
    "lines": "name,bus0,bus1,type,x,length,num_parallel,s_nom,s_max_pu\n"
    "1,a,b,Al/St 240/40 4-bundle 380.0,0,100,2,1000,0.7\n2,a,b,,14.44,0,2,inf,1",
    "transformers": "name,bus0,bus1,x,s_nom,tap_ratio\n1,b,c,0.1,500,1.1",
    "links": "name,bus0,bus1,p_nom,efficiency\ndc,a,c,50,0.97\nelectrolysis,a,h,10,1",
    "loads": "name,bus,p_set\nflat,c,10\ntown,c,0",
    "loads-p_set": ",town\n" + "\n".join(f"{n},{100 + n}" for n in range(8)),
    "generators": "name,bus,carrier,p_nom,marginal_cost,committable,p_min_pu,stand_by_cost,"
    "min_up_time,min_down_time,up_time_before,down_time_before,ramp_limit_up,ramp_limit_down\n"
    "coal,a,lignite,300,20,True,0.5,70,2,3,0,1,0.3,0.3\n"
    "gas,b,CCGT,100,50,False,0,0,0,0,1,0,,\n"
    "wind,c,onwind,80,0,False,0,0,0,0,1,0,,\n"
    "shed,c,load,1e9,1e4,False,0,0,0,0,1,0,,",
    "generators-p_max_pu": ",wind\n" + "\n".join(f"{n},{n / 10}" for n in range(8)),
    "storage_units": "name,bus,carrier,p_nom,max_hours,efficiency_store,cyclic_state_of_charge\n"
    "lake,b,PHS,20,6,0.9,True",
    "stores": "name,bus,e_nom\ncavern,h,100",
}


def network(folder, changes=None, **recipe):
    for name, text in (FILES | (changes or {})).items():
        if text:
            (folder / f"{name}.csv").write_text(text + "\n")
    return build_case(Recipe(source=str(folder), **recipe))


def test_the_network(tmp_path):
    case = network(tmp_path)
    assert [b.x_pu for b in case.branches] == pytest.approx([12.3 / 1444, 0.01, 0.022])
    assert [b.limit_mw for b in case.branches] == [700, math.inf, 500]
    assert case.links == (Link("dc", "a", "c", 50, 0),)
    assert (str(case.start.date()), case.hours) == ("2030-06-01", 24)
    assert case.load_mw[2:5, 2].tolist() == [110, 111, 111]
    assert len(input_files(Recipe(source=str(tmp_path)))) == len(FILES)


def test_ramps_and_times_are_per_snapshot_and_only_committable_units_state_them(tmp_path):
    case = network(tmp_path)
    units = by_name(case.units)
    coal, gas = units["coal"].thermal, units["gas"].thermal
    assert (coal.ramp_mw_per_h, coal.min_up_h, coal.min_down_h) == (30, 6, 9)
    assert (coal.initial_online, coal.initial_held_h, coal.start_usd) == (False, 6, 0)
    assert (coal.no_load_usd_per_h, coal.curve_fuel_usd_per_h) == (70, (3000, 6000))
    assert (units["gas"].p_min_mw, gas.min_up_h, gas.start_usd) == (48, 8, 7900)
    assert case.available_mw[::3, 2] == pytest.approx(8 * np.arange(8))
    assert (units["lake"].interface, units["lake"].storage) == ("sg", Storage(20, 0, 120, 60, 0.9))
    free = network(tmp_path, assume=[]).units[1]
    assert (free.p_min_mw, free.thermal.min_up_h, free.thermal.start_usd) == (0, 1, 0)


def test_a_piecewise_cost(tmp_path):
    curve = "name,gas,gas\nattribute,p_pu,marginal_cost\nbreakpoint,,\n0,0,0\n1,0.5,10\n2,1,30\n3,,"
    gas = network(tmp_path, {"generators-marginal_cost-pw": curve}, assume=[]).units[1].thermal
    assert (gas.curve_mw, gas.curve_fuel_usd_per_h) == ((0, 50, 100), (0, 500, 2000))


def test_what_is_not_modelled_is_named(tmp_path):
    case = network(tmp_path)
    named = {"stores are": "cavern", "efficiency of": "dc", "not AC": "h", "shed load": "shed"}
    for words, name in named.items():
        assert noted(case, words).startswith("Warning")
        assert noted(case, words).endswith(f": {name}.")


def test_one_snapshot_lasts_a_day_and_quarter_hours_are_averaged(tmp_path):
    quarters = [f"{n},2030-06-01 {n // 4:02}:{n % 4 * 15:02}:00,0.25" for n in range(8)]
    case = network(tmp_path, {"snapshots": "\n".join([",snapshot,objective", *quarters])})
    assert case.load_mw[:, 2].tolist() == [111.5] + [115.5] * 23
    assert "2 hours" in noted(case, "fill its day")
    (tmp_path / "now").mkdir()
    changes = {"snapshots": ",snapshot\n0,now", "loads-p_set": "", "generators-p_max_pu": ""}
    assert network(tmp_path / "now", changes).load_mw[:, 2].tolist() == [10] * 24


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("lines", "Al/St", "Cu", "lines.csv, row 2: unknown type 'Cu .*pip install pypsa"),
        ("generators", "300", "lots", "generators.csv, row 2, column 'p_nom'"),
        ("generators", "gas,b", "gas,z", "generators.csv, row 3: unknown bus 'z'"),
        ("generators", "True", "maybe", "row 2, column 'committable'"),
        ("snapshots", "09:00", "10:00", "snapshots.csv, row 4: snapshots must be evenly spaced"),
        ("snapshots", ",snapshot", ",period", "has investment periods"),
        ("loads-p_set", "\n7,107", "", "p_set of loads has 7 values, for 8 snapshots"),
        ("generators-p_max_pu", "0.3", "", "p_max_pu of 'wind' has a gap"),
    ],
)
def test_faults(tmp_path, name, old, new, message):
    with pytest.raises(InputError, match=message):
        network(tmp_path, {name: FILES[name].replace(old, new, 1)})


def test_scigrid(tmp_path):
    path = real("scigrid-de.nc")
    case = open_case(path)
    assert (len(case.buses), len(case.branches), len(case.units)) == (585, 852 + 96, 1423 + 38)
    assert case.branches[0].x_pu == pytest.approx(0.301 * 43.379 * 100 / 220**2)
    assert case.load_mw[0, 0] == pytest.approx(231.71620581)
    (tmp_path / "cut.nc").write_bytes(path.read_bytes()[:100_000])
    with pytest.raises(InputError, match=r"cut\.nc: is no whole netCDF 4 file"):
        open_case(tmp_path / "cut.nc")
