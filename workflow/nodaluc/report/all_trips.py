"""A stored run under the trip of every unit, kept as Parquet so that redrawing is cheap."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from nodaluc._processes import can_fork
from nodaluc.case.model import Bools, Case, Floats, Ints
from nodaluc.errors import InputError
from nodaluc.frequency.check import Checker
from nodaluc.settings.dynamics import Dynamics
from nodaluc.stored import StoredRun

FORMAT_VERSION = 1
_BLOCK_H = 720


@dataclass(frozen=True, eq=False)
class AllTrips:
    """Columns as in the run's own files of these names, but the worst over every trip."""

    hourly: pd.DataFrame
    bus_frequency: pd.DataFrame


def assess_all_trips(case: Case, run: StoredRun, processes: int = 1) -> AllTrips:
    """Trip every producing unit in every hour. The result is the same for any `processes`."""
    arrays = [run.hours, run.by_unit(case, "online"), run.by_unit(case, "p_mw")]
    arrays += [run.by_unit(case, "headroom_mw")] if run.job.dynamics.headroom else []
    blocks = [np.split(array, range(_BLOCK_H, len(run.hours), _BLOCK_H)) for array in arrays]
    assess = partial(_assess, case, run.job.dynamics)
    # A spawned process would run the calling script again, and only Linux forks safely.
    if processes == 1 or len(blocks[0]) == 1 or not can_fork():
        parts = list(map(assess, *blocks))
    else:
        with ProcessPoolExecutor(processes, get_context("fork")) as pool:
            parts = list(pool.map(assess, *blocks))
    return AllTrips(
        pd.concat([part.hourly for part in parts], ignore_index=True),
        pd.concat([part.bus_frequency for part in parts], ignore_index=True),
    )


def write_all_trips(trips: AllTrips, folder: Path) -> None:
    """Write hourly.parquet and bus_frequency.parquet."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, frame in vars(trips).items():
        frame.attrs["format_version"] = FORMAT_VERSION
        frame.to_parquet(folder / f"{name}.parquet", index=False)


def read_all_trips(results: Path, run: str) -> AllTrips:
    """Read what was stored for this run of a study."""
    frames = []
    for name in ("hourly", "bus_frequency"):
        path = results / "all_trips" / run / f"{name}.parquet"
        try:
            frames.append(pd.read_parquet(path))
        except (OSError, ValueError) as error:
            raise InputError(f"{path}: cannot be read: {error}") from None
        if (version := frames[-1].attrs.get("format_version")) != FORMAT_VERSION:
            raise InputError(
                f"{path}: has format version {version}, and this nodaluc reads {FORMAT_VERSION}"
            )
    return AllTrips(*frames)


def _assess(
    case: Case,
    dynamics: Dynamics,
    hours: Ints,
    online: Bools,
    p_mw: Floats,
    headroom_mw: Floats | None = None,
) -> AllTrips:
    with threadpool_limits(1):
        found = Checker(case, dynamics).assess(online, p_mw, "all", headroom_mw)
    units = pd.array([unit.name for unit in case.units], dtype="string")
    buses = pd.array(list(case.buses))
    hourly = {
        "hour": hours,
        "tripped_unit": units.take(found.tripped, allow_fill=True),
        "trip_mw": found.trip_mw,
        "nadir_hz": found.nadir_hz,
        "nadir_bus": buses.take(found.nadir_bus, allow_fill=True),
        "rocof_hz_s": found.rocof_hz_s,
    }
    row, bus = np.nonzero(~np.isnan(found.bus_nadir_hz))
    bus_frequency = {
        "hour": hours[row],
        "bus": np.array(case.buses)[bus],
        "nadir_hz": found.bus_nadir_hz[row, bus],
        "rocof_hz_s": found.bus_rocof_hz_s[row, bus],
    }
    return AllTrips(pd.DataFrame(hourly), pd.DataFrame(bus_frequency))
