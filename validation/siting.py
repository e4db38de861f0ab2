"""The screening of `nodaluc site` against brute force: every bus, size and hour.

`python -m validation.siting RUN` does it for a stored run whose batteries respond while idle.
"""

import argparse
import math
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import nodaluc
import numpy as np
from nodaluc.case.model import Bus
from nodaluc.frequency.check import Checker
from nodaluc.settings.dynamics import Limits
from threadpoolctl import threadpool_limits

Keys = Callable[[Bus, float], Mapping[str, Any]]


def is_secure(result: nodaluc.Result, keys: Mapping[str, Any], limits: Limits) -> bool:
    """Whether a run's dispatch is secure on the changed grid, where new units produce nothing."""
    grid, run = nodaluc.Grid(result.grid.case).changed(**keys), result.stored
    units = list(grid.case.unit_index)
    committed, p_mw, charge_mw, soc_mwh = (
        result.by_unit(column).reindex(columns=units, fill_value=0).to_numpy(float, copy=True)
        for column in ("committed", "p_mw", "charge_mw", "soc_mwh")
    )
    for g, unit in enumerate(grid.case.units):
        if unit.storage and unit.name not in result.grid.case.unit_index:
            soc_mwh[:, g] = unit.storage.soc_initial_mwh
    checker, available_mw = (
        Checker(grid.case, run.job.dynamics),
        grid.case.available_mw[run.hours - 1],
    )
    online = checker.online(committed > 0, p_mw, available_mw, soc_mwh)
    room_mw = checker.headroom_mw(online, p_mw, available_mw, charge_mw, soc_mwh)
    found = checker.assess(online, p_mw, run.job.run.contingencies, room_mw)
    return bool(checker.secure(found, limits).all())


def smallest_sizes(
    result: nodaluc.Result, keys: Keys, limits: Limits, buses: Iterable[Bus], sizes: Iterable[float]
) -> dict[Bus, tuple[float, float]]:
    """For each bus, the first of the rising sizes that is secure, and the one before it."""
    ladder, found = [0.0, *sizes, math.inf], {}
    for bus in buses:
        tried = enumerate(ladder[1:-1], start=1)
        at = next((k for k, size in tried if is_secure(result, keys(bus, size), limits)), -1)
        found[bus] = ladder[at - 1], ladder[at]
    return found


def main() -> None:
    """Print how many buses agree."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run")
    parser.add_argument("--sizes", type=int, default=10, help="from 20 MW to --max-size")
    parser.add_argument("--max-size", type=float, default=4000)
    args = parser.parse_args()
    result, start_s = nodaluc.open_run(args.run), time.process_time()
    screened = nodaluc.site(result, max_size=args.max_size, best=0).table["smallest_mw"]
    middle_s, sizes = time.process_time(), np.geomspace(20, args.max_size, args.sizes).tolist()

    def battery(bus: Bus, mw: float) -> Mapping[str, Any]:
        return {"add": {"new": {"technology": "battery", "bus": bus, "power_mw": mw, "hours": 4}}}

    def agrees(bus: Bus, mw: float, low: float, high: float) -> bool:
        """The size lies between two of the ladder, is secure, and would not be if 1 % smaller."""
        near = [1.0, 0.99] if mw < math.inf else []
        secure = [is_secure(result, battery(bus, share * mw), limits) for share in near]
        return low < mw <= 1.01 * high and secure in ([], [True, False])

    limits = result.stored.limits
    with threadpool_limits(1):
        brute = smallest_sizes(result, battery, limits, screened.index, sizes)
        wrong = [bus for bus, ends in brute.items() if not agrees(bus, screened[bus], *ends)]
    for bus in wrong:
        print(f"bus {bus}: screened {screened[bus]:g} MW, brute force {brute[bus]}")
    print(
        f"{len(brute) - len(wrong)} of {len(brute)} buses agree, and "
        f"{np.isfinite(screened).sum()} can be secured. The screening took "
        f"{middle_s - start_s:.1f} CPU s, and brute force {time.process_time() - middle_s:.1f}."
    )


if __name__ == "__main__":
    main()
