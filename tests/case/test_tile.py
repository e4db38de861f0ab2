import numpy as np
import pytest
from nodaluc.case.store import case_digest
from nodaluc.case.tile import tile
from nodaluc.formats.build import shipped_case
from scipy.sparse.csgraph import connected_components

from tests.builders import make_case, random_case, thermal


@pytest.mark.parametrize(
    "build",
    [
        lambda: shipped_case("wecc9"),
        lambda: random_case(3, reserves=True, link=True),
        lambda: make_case([thermal("g", "north")], {"south": 50}),
    ],
)
def test_copies_are_distinct_and_connected(build):
    case = build()
    tiled = tile(case, 3)
    assert len(tiled.bus_index) == 3 * len(case.buses)
    assert len(tiled.unit_index) == 3 * len(case.units)
    assert tiled.load_mw.sum() == pytest.approx(3 * case.load_mw.sum())
    assert all(name in tiled.unit_index for r in tiled.reserves for name in r.providers)
    joined = np.zeros((len(tiled.buses),) * 2)
    for branch in tiled.branches:
        joined[tiled.bus_index[branch.from_bus], tiled.bus_index[branch.to_bus]] = 1
    assert connected_components(joined, directed=False)[0] == 1
    first, *others = (u.thermal.curve_fuel_usd_per_h[-1] for u in tiled.units[:: len(case.units)])
    assert len({first, *others}) == 3
    assert others == pytest.approx([first, first], rel=0.05)


def test_the_seed_decides():
    case = random_case(0)
    assert case_digest(tile(case, 1)) == case_digest(case)
    assert len({case_digest(tile(case, 2, seed)) for seed in (1, 1, 2)}) == 2
