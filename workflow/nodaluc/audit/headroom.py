"""Each unit's headroom and each hour's settled frequency, from the declarations alone."""

import numpy as np

from nodaluc._devices.blocks import UNLIMITED
from nodaluc.audit.evidence import TOLERANCE_MW, Evidence, Faults
from nodaluc.audit.units import ceiling_mw
from nodaluc.case.model import BASE_MVA, Bools, Floats
from nodaluc.frequency._declared import Declared, declare
from nodaluc.settings.dynamics import SynchronousMachine

_SAME_HZ = 1e-4
_WIDEST = 0.8
"""The dip, per unit, beyond which a governor's model means nothing."""
_NEVER_HZ = 1e9
"""A dip that stands for one that never settles."""


def _devices(seen: Evidence) -> Floats:
    """[droop or damping in MW/Hz or dead band in Hz, unit]"""
    dynamics, rows = seen.run.job.dynamics, np.zeros((len(seen.case.units), 3))
    for g, unit in enumerate(seen.case.units):
        device, size = dynamics.device(unit), unit.rating_mva / dynamics.nominal_hz
        if isinstance(device, SynchronousMachine):
            droop = size * device.governor_gain / device.droop_pu
            rows[g] = droop, size * device.damping_pu, dynamics.dead_band_hz
        elif device:
            rows[g, 0] = size / device.droop_pu
    return rows.T


def _governed(seen: Evidence) -> list[tuple[int, Declared]]:
    """The units with a whole governor."""
    units = enumerate(declare(seen.case, seen.run.job.dynamics))
    return [(g, unit) for g, unit in units if unit and unit.governor]


def headroom_mw(seen: Evidence) -> Floats:
    """[hour, unit]: its maximum less its output, if it is online and has a droop."""
    room_mw = ceiling_mw(seen) - seen.p_mw + seen.charge_mw
    for g, _, store in seen.stores():
        backed_mw = (seen.soc_mwh[:, g] - store.soc_min_mwh) * store.discharge_efficiency
        room_mw[:, g] = np.minimum(room_mw[:, g], backed_mw)
    for g, unit in _governed(seen):
        most_mw = unit.governor.ceiling_pu * unit.size * BASE_MVA if unit.governor else np.inf
        room_mw[:, g] = np.minimum(room_mw[:, g], most_mw - seen.p_mw[:, g])
    held_mw: Floats = np.nan_to_num(room_mw).clip(min=0) * (seen.online & (_devices(seen)[0] > 0))
    return held_mw


def _tripped(seen: Evidence) -> Bools:
    p_mw = seen.p_mw * seen.by_unit(lambda unit: unit.kind != "rooftop_pv")
    tripped: Bools = p_mw > TOLERANCE_MW
    if seen.run.job.run.contingencies == "largest":
        tripped &= np.arange(p_mw.shape[1]) == p_mw.argmax(axis=1)[:, None]
    return tripped


def headroom(seen: Evidence) -> Faults:
    """The stored headroom is the dispatch's, and the responses make up each trip as it settles."""
    if "settled_hz" not in seen.run["hourly"]:  # the run is older than these columns
        return
    dynamics, room_mw, tripped = seen.run.job.dynamics, headroom_mw(seen), _tripped(seen)
    off_mw = abs(seen.run.by_unit(seen.case, "headroom_mw") - room_mw)
    yield from seen.over(off_mw, "headroom_mw is off by {}", seen.unit_names)
    needs_mw = tripped * (seen.p_mw + room_mw)
    needed_mw, total_mw = needs_mw.max(axis=1), seen.hourly("headroom_mw")
    others_mw = room_mw.sum(axis=1, keepdims=True) - room_mw * tripped
    tightest = needs_mw >= needed_mw[:, None] - TOLERANCE_MW
    off_mw = np.where(tightest, abs(total_mw[:, None] - others_mw), np.inf).min(axis=1)
    yield from seen.over(off_mw, "the total headroom_mw is off by {}")
    off_mw = abs(seen.hourly("headroom_short_mw") - (needed_mw - room_mw.sum(axis=1)).clip(min=0))
    yield from seen.over(off_mw, "headroom_short_mw is off by {}")

    droop, damping, dead_band_hz = _devices(seen)
    limit_mw = np.where(dynamics.headroom, room_mw, np.inf)
    damping, governed = damping * (not dynamics.headroom_alone), _governed(seen)

    def missing_mw(dip_hz: Floats) -> Floats:
        """By how much the response to each hour's worst trip falls short at this dip."""
        asked_mw = droop * (dip_hz[:, None] - dead_band_hz).clip(min=0)
        each_mw = seen.online * (np.minimum(asked_mw, limit_mw) + damping * dip_hz[:, None])
        dip = (dip_hz / dynamics.nominal_hz).clip(max=_WIDEST)
        for g, unit in governed:
            wiring, up = unit.diagram.wiring, np.minimum(limit_mw[:, g] / BASE_MVA, UNLIMITED)
            inputs = dip, 0.0, seen.p_mw[:, g].clip(min=0) / BASE_MVA, up, UNLIMITED
            at_rest = wiring.at_rest(unit.diagram.constants, inputs)
            given = at_rest[wiring.power if dynamics.headroom_alone else wiring.total]
            each_mw[:, g] = seen.online[:, g] * BASE_MVA * given
        short_mw = seen.p_mw - (each_mw.sum(axis=1, keepdims=True) - each_mw)
        return np.asarray(np.where(tripped, short_mw, -np.inf).max(axis=1))

    dip_hz = dynamics.nominal_hz - seen.hourly("settled_hz")
    settles, dip_hz = np.isfinite(dip_hz), dip_hz.clip(max=_NEVER_HZ)
    deeper, shallower = (missing_mw(dip_hz + side * _SAME_HZ) for side in (1, -1))
    yield from seen.over(np.where(settles, deeper, 0), "{} MW are still missing at settled_hz")
    too_low = ~(shallower >= -TOLERANCE_MW) & ~(dip_hz <= _SAME_HZ)
    if governed:  # their response can fall again, so a swing may carry the grid past its balance
        too_low &= settles
    yield from seen.where(too_low, "settled_hz is lower than the dispatch settles")
