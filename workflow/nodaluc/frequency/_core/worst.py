"""From the effects of an hour's contingencies to its row of an assessment."""

from typing import TYPE_CHECKING

import numpy as np

from nodaluc.case.model import Bools, Floats, Ints
from nodaluc.frequency.results import _SETTLES, Assessment, Effects

if TYPE_CHECKING:
    from nodaluc.frequency.check import Checker


def no_contingency(checker: "Checker", online: Bools, headroom_mw: Floats | None) -> Assessment:
    """Hours in which nothing has happened yet, for arrays [hour, unit]."""
    hours, nominal_hz, buses = len(online), checker.dynamics.nominal_hz, len(checker.case.buses)
    return Assessment(
        online=np.array(online, dtype=bool),
        tripped=np.full(hours, -1),
        trip_mw=np.zeros(hours),
        nadir_hz=np.full(hours, nominal_hz),
        nadir_bus=np.full(hours, -1),
        coi_nadir_hz=np.full(hours, nominal_hz),
        rocof_hz_s=np.zeros(hours),
        rocof_bus=np.full(hours, -1),
        rocof_tripped=np.full(hours, -1),
        bus_nadir_hz=np.full((hours, buses), np.nan),
        bus_rocof_hz_s=np.full((hours, buses), np.nan),
        settled_hz=np.full(hours, nominal_hz),
        headroom_mw=np.full(hours, np.nan) if headroom_mw is None else headroom_mw.sum(axis=1),
        headroom_short_mw=np.full(hours, np.nan if headroom_mw is None else 0.0),
        outcome=np.full(hours, _SETTLES),
        zenith_hz=np.full(hours, np.nan),
        zenith_bus=np.full(hours, -1),
        zenith_tripped=np.full(hours, -1),
        settled_max_hz=np.full(hours, np.nan),
        footroom_short_mw=np.zeros(hours),
        inertia_mws=(np.asarray(online, dtype=bool) * checker._inertia_mws).sum(axis=1),
        non_synchronous_share=np.full(hours, np.nan),
    )


def record_worst(
    result: Assessment, hour: int, found: Effects, numbers: Ints, buses: Ints, lost_mw: Floats
) -> None:
    """Fill in an hour of `no_contingency`, given each contingency's number, own bus and loss."""
    nominal_hz = result.nadir_hz[hour]
    worst, result.nadir_bus[hour] = worst_of(found.dip_hz, buses, lost_mw)
    result.outcome[hour] = (outcome := found.outcome)[worst] or outcome.max()
    result.tripped[hour], result.trip_mw[hour] = numbers[worst], lost_mw[worst]
    result.nadir_hz[hour] -= found.dip_hz[worst, result.nadir_bus[hour]]
    result.coi_nadir_hz[hour] -= found.coi_dip_hz[worst]
    result.bus_nadir_hz[hour] = nominal_hz - np.fmax.reduce(found.dip_hz)
    worst, result.rocof_bus[hour] = worst_of(found.rocof_hz_s, buses, lost_mw)
    result.rocof_tripped[hour] = numbers[worst]
    result.rocof_hz_s[hour] = found.rocof_hz_s[worst, result.rocof_bus[hour]]
    result.bus_rocof_hz_s[hour] = np.fmax.reduce(found.rocof_hz_s)
    result.settled_hz[hour] -= found.settled_dip_hz.max()


def worst_of(values: Floats, buses: Ints, lost_mw: Floats) -> tuple[int, int]:
    """The contingency and the bus of the highest value.

    Of those that collapse the largest is named, at its own bus if that has a value.
    """
    worst, bus = divmod(int(np.nanargmax(values)), values.shape[1])
    if np.isinf(values[worst, bus]):
        worst = int(np.argmax(np.where(np.isinf(values).any(axis=1), lost_mw, -np.inf)))
        bus = int(buses[worst])
        bus = bus if np.isinf(values[worst, bus]) else int(np.nanargmax(values[worst]))
    return worst, bus
