"""Screen every bus, rank them, and schedule the best few again."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from nodaluc.api._siting.devices import Device
from nodaluc.api._siting.screen import RESOLUTION, Screen
from nodaluc.api.grid import Grid
from nodaluc.api.result import Result
from nodaluc.case.model import Bus
from nodaluc.errors import SolveError
from nodaluc.report.cost_range import CostRange, cost_difference
from nodaluc.settings.run import Job

SAME_SIZE = 2 * RESOLUTION
"""Sizes that are closer than this share cannot be told apart, since each is known to half of it."""
SAME_HZ = 1e-3
"""Nor can nadirs, or RoCoFs, that are closer than this."""


@dataclass(frozen=True)
class Site:
    """One bus. All but the first three fields are for the size at which the buses are compared."""

    bus: Bus
    smallest: float
    """The size that makes the stored schedule secure. Infinite if none does."""
    every_hour: bool
    insecure_hours: int
    nadir_hz: float
    rocof_hz_s: float
    result: Result | None = None
    """The run, scheduled again with the device."""
    change: CostRange | None = None
    """What that costs more than the run without the device."""
    failure: str = ""


def screened(
    screen: Screen, buses: Sequence[Bus], size: float | None, most: float, leaders: int
) -> tuple[list[Site], float]:
    """The buses from the best to the worst, and the size at which they are compared.

    That is by default the least that secures the schedule anywhere, or else the largest loss.
    """
    sizes = screen.sizes(buses, most, leaders)
    least = min(each.size for each in sizes.values())
    if size is None and least < math.inf:
        size = least
    elif size is None:
        size = float(math.ceil(screen.run["hourly"]["trip_mw"].iloc[screen.insecure].max()) or most)
    sites = []
    for bus, sized in sizes.items():
        left = screen.outcome(bus, size, screen.compared_hours(len(buses)))
        worst = float(left.nadir_hz.min()), float(left.rocof_hz_s.max())
        sites.append(Site(bus, sized.size, sized.every_hour, int((~left.secure).sum()), *worst))
    return sorted(sites, key=lambda site: _merit(site, by_rocof(screen))), size


def by_rocof(screen: Screen) -> bool:
    """Whether RoCoF, and not the nadir, tells the buses apart."""
    limits = screen.limits
    if not (limits.nadir_hz or limits.bus_nadir_hz):
        return bool(limits.rocof_hz_s or limits.bus_rocof_hz_s)
    deep = screen.before.nadir_hz < (limits.nadir_hz or -np.inf)
    return bool((screen.before.rocof_hz_s > (limits.rocof_hz_s or np.inf)).sum() > deep.sum())


def _merit(site: Site, rocof: bool) -> tuple[float, int, float]:
    return site.smallest, site.insecure_hours, site.rocof_hz_s if rocof else -site.nadir_hz


def tied(sites: Sequence[Site], rocof: bool) -> list[Site]:
    """The first, and those that the screening cannot tell from it."""
    size, hours, worst = _merit(sites[0], rocof)
    if size < math.inf:
        return [site for site in sites if site.smallest <= size * (1 + SAME_SIZE)]
    return [
        site
        for site in sites
        if site.insecure_hours == hours and not _merit(site, rocof)[2] > worst + SAME_HZ
    ]


@dataclass(frozen=True)
class Rescheduler:
    """Solves one job with and without the device."""

    grid: Grid
    job: Job
    checkpoints: Path
    say: Callable[[str], None]

    def without(self) -> tuple[Result | None, str]:
        """The run that savings are measured from, or why it cannot be secured."""
        self.say("Scheduling without the device.")
        return self._solved(self.grid, "without_device")

    def with_device(self, site: Site, device: Device, size: float, base: Result | None) -> Site:
        """The site, with its new schedule and what that saves."""
        self.say(f"Scheduling with the device at bus {site.bus}.")
        grid = self.grid.changed(**device.keys(site.bus, size))
        result, failure = self._solved(grid, f"bus_{site.bus}")
        alike = result and base and result.secure and base.secure
        change = cost_difference(result.stored, base.stored) if result and base and alike else None
        return replace(site, result=result, change=change, failure=failure)

    def _solved(self, grid: Grid, name: str) -> tuple[Result | None, str]:
        from nodaluc.horizon.memory import run_in_memory  # Pyomo is slow to import

        job, limits = self.job.model_copy(update={"name": name}), self.job.run.limits
        try:
            run = run_in_memory(grid.case, job, limits, checkpoints=self.checkpoints)
        except SolveError as error:
            return None, str(error).removeprefix(f"run {name}, ")
        result = Result(grid, run)
        return result, "" if result.secure else "some hours stay insecure"
