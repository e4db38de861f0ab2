from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest
from nodaluc.case.model import Unit
from nodaluc.case.store import CASE_FILES, case_digest, read_case, write_case
from nodaluc.errors import InputError
from nodaluc.formats.build import shipped_case

from tests.builders import make_case, random_case, thermal, three_bus_case


@pytest.mark.parametrize(
    "build",
    [
        lambda: shipped_case("wecc9"),
        lambda: random_case(1, batteries=2, reserves=True, link=True),
        lambda: make_case([thermal("g", "north")], {"007": 50}),
        lambda: make_case([thermal("g")], {1: 50}),
    ],
)
def test_round_trip_is_exact(build, tmp_path):
    case = build()
    write_case(case, tmp_path)
    again = read_case(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == set(CASE_FILES)
    for field in fields(case):
        np.testing.assert_equal(getattr(again, field.name), getattr(case, field.name))
    assert case_digest(again) == case_digest(case)


def test_series_are_long_with_hours_from_one(tmp_path):
    write_case(make_case([thermal("g")], {1: [10, 20], 2: 5}), tmp_path)
    load = pd.read_parquet(tmp_path / "load.parquet")
    assert load[["hour", "bus", "mw"]][:3].to_numpy().tolist() == [
        [1, 1, 10],
        [1, 2, 5],
        [2, 1, 20],
    ]


def test_the_digest_follows_the_data_and_not_the_labels():
    case = three_bus_case()
    first = case.units[0]
    dearer = replace(first, thermal=replace(first.thermal, start_usd=1e6))
    changes = [
        {},
        {"load_mw": case.load_mw + 1e-9},
        {"available_mw": case.available_mw / 2},
        {"reserve_mw": case.reserve_mw * 2},
        {"units": (dearer, *case.units[1:])},
        {"branches": case.branches[1:]},
        {"reserves": (replace(case.reserves[0], providers=("mid",)),)},
    ]
    assert len({case_digest(replace(case, **change)) for change in changes}) == len(changes)
    assert case_digest(replace(case, name="other", notes=("a note",))) == case_digest(case)


def test_a_torn_or_newer_case_is_refused(tmp_path):
    write_case(three_bus_case(), tmp_path)
    (tmp_path / "load.parquet").write_bytes(b"PAR1")
    with pytest.raises(InputError, match="not a whole stored case"):
        read_case(tmp_path)
    (tmp_path / "case.json").write_text('{"format_version": 99}')
    with pytest.raises(InputError, match="format version 99"):
        read_case(tmp_path)


def test_the_optional_unit_data_and_emergency_ratings_come_back(tmp_path):
    case = shipped_case("wecc9")
    first, *others = case.units
    limits = {"ramp_down_mw_per_h": 7.5, "start_limit_mw": 40.0, "stop_limit_mw": 35.0}
    starts = {"warm_start_h": (3, 9), "warm_start_usd": (1.0, 2.5), "initial_off_h": 4}
    first = replace(
        first, thermal=replace(first.thermal, **limits, **starts, reserve_within_ramp=True)
    )
    wind = Unit("w", first.bus, "wind", "gfm", "curtailable", 9, 0, 9, min_series_mw=(1.0, 2.0))
    branches = (replace(case.branches[0], emergency_mw=321.0), *case.branches[1:])
    richer = replace(case, units=(first, *others[:-1], wind), branches=branches)
    write_case(richer, tmp_path)
    back = read_case(tmp_path)
    assert (back.units, back.branches) == (richer.units, richer.branches)
