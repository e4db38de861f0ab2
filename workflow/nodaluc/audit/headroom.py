"""Each unit's headroom and each hour's settled frequency, from the declarations alone."""

import numpy as np

from nodaluc._devices.blocks import UNLIMITED
from nodaluc.audit._rules import by_provider, event_sizes_mw, set_aside
from nodaluc.audit.evidence import TOLERANCE_MW, Evidence, Faults
from nodaluc.audit.units import ceiling_mw
from nodaluc.case.model import BASE_MVA, Floats
from nodaluc.frequency._core.declared import Declared, declare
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
    """[hour, unit]: its maximum less its output and services, if it is online and has a droop."""
    aside_mw, aside_mwh = set_aside(seen, 1)
    room_mw = ceiling_mw(seen) - seen.p_mw + seen.charge_mw - aside_mw
    for g, _, store in seen.stores():
        backed_mw = (seen.soc_mwh[:, g] - store.soc_min_mwh) * store.discharge_efficiency
        room_mw[:, g] = np.minimum(room_mw[:, g], backed_mw - aside_mwh[:, g])
    for g, unit in _governed(seen):
        most_mw = unit.governor.ceiling_pu * unit.size * BASE_MVA if unit.governor else np.inf
        room_mw[:, g] = np.minimum(room_mw[:, g], most_mw - seen.p_mw[:, g])
    held_mw: Floats = np.nan_to_num(room_mw).clip(min=0) * (seen.online & (_devices(seen)[0] > 0))
    return held_mw


def _footroom_mw(seen: Evidence) -> Floats:
    """[hour, unit]: its output above its minimum, less its services, if it can follow its droop."""
    aside_mw, aside_mwh = set_aside(seen, -1)
    room_mw = seen.p_mw - seen.by_unit(lambda unit: unit.p_min_mw) * seen.committed - aside_mw
    for g, _, store in seen.stores():
        space_mwh = (store.soc_max_mwh - seen.soc_mwh[:, g]) / store.charge_efficiency
        room_mw[:, g] += store.charge_max_mw - seen.charge_mw[:, g]
        room_mw[:, g] = np.minimum(room_mw[:, g], seen.p_mw[:, g] + space_mwh - aside_mwh[:, g])
    moves = (_devices(seen)[0] > 0) & seen.by_unit(lambda unit: unit.mode != "fixed")
    held_mw: Floats = np.nan_to_num(room_mw).clip(min=0) * (seen.online & moves)
    return held_mw


class _Losses:
    """Each unit's trip and then each event. Arrays are [hour, contingency]."""

    def __init__(self, seen: Evidence) -> None:
        run, (lacking_mw, size_mw) = seen.run.job.run, event_sizes_mw(seen)
        p_mw = seen.p_mw * seen.by_unit(lambda unit: unit.kind != "rooftop_pv")
        tripped = (p_mw > TOLERANCE_MW) & (run.contingencies != "none")
        if run.contingencies == "largest":
            tripped &= np.arange(p_mw.shape[1]) == p_mw.argmax(axis=1)[:, None]
        self.mw = np.hstack([seen.p_mw, lacking_mw])
        self.happens = np.hstack([tripped, abs(size_mw) > TOLERANCE_MW])
        members = [[name in event.units for event in run.events] for name in seen.unit_names]
        self._members = np.array(members, dtype=float)

    def others_mw(self, each_mw: Floats) -> Floats:
        """What outlasts each, of an array by unit that has one more column for the load."""
        own_mw = np.hstack([each_mw[:, :-1], each_mw[:, :-1] @ self._members])
        return np.asarray(each_mw.sum(axis=1, keepdims=True) - own_mw)


def headroom(seen: Evidence) -> Faults:
    """The stored headroom is the dispatch's, and the responses make up each loss as it settles."""
    if "settled_hz" not in seen.run["hourly"]:  # the run is older than these columns
        return
    room_mw, down_mw, losses = headroom_mw(seen), _footroom_mw(seen), _Losses(seen)
    off_mw = abs(seen.run.by_unit(seen.case, "headroom_mw") - room_mw)
    yield from seen.over(off_mw, "headroom_mw is off by {}", seen.unit_names)
    for sign, each_mw, column in (1, room_mw, "headroom"), (-1, down_mw, "footroom"):
        lasting = [o.service.sign == sign and o.service.lasts for o in seen.offers]
        each_mw = np.pad(each_mw, ((0, 0), (0, 1))) + by_provider(seen, seen.service_mw * lasting)
        others_mw, counts = losses.others_mw(each_mw), losses.happens & (sign * losses.mw > 0)
        short_mw = np.where(counts, sign * losses.mw - others_mw, -np.inf)
        if sign > 0:
            tightest = short_mw >= short_mw.max(axis=1, keepdims=True) - TOLERANCE_MW
            some, all_mw = counts.any(axis=1, keepdims=True), room_mw.sum(axis=1, keepdims=True)
            others_mw = np.where(some, others_mw, all_mw)
            off_mw = np.where(
                tightest, abs(seen.hourly("headroom_mw")[:, None] - others_mw), np.inf
            )
            yield from seen.over(off_mw.min(axis=1), "the total headroom_mw is off by {}")
        off_mw = abs(seen.optional(f"{column}_short_mw") - short_mw.max(axis=1).clip(min=0))
        yield from seen.over(off_mw, f"{column}_short_mw is off by {{}}")
    unlimited = 0.0 if seen.run.job.dynamics.headroom else np.inf
    yield from _settling(seen, losses, room_mw + unlimited, down_mw + unlimited)


def _settling(seen: Evidence, losses: _Losses, up_mw: Floats, down_mw: Floats) -> Faults:
    """The worst loss on each side is made up just beyond the stored frequency, and not before."""
    nominal_hz, any_loss = seen.run.job.dynamics.nominal_hz, losses.happens.any(axis=1)
    for side, column, further in (1, "settled_hz", "lower"), (-1, "settled_max_hz", "higher"):
        if column not in seen.run["hourly"] or (side < 0 and np.isnan(seen.hourly(column)).all()):
            continue
        dip_hz = nominal_hz - seen.hourly(column)
        settles, dip_hz = ~np.isinf(dip_hz), dip_hz.clip(-_NEVER_HZ, _NEVER_HZ)
        missing_mw = []
        for way in side, -side:
            each_mw = _lasting_mw(seen, dip_hz + way * _SAME_HZ, up_mw, down_mw, way)
            short_mw = side * (losses.mw - losses.others_mw(each_mw))
            missing_mw.append(np.where(losses.happens, short_mw, -np.inf).max(axis=1))
        beyond_mw = np.where(settles & any_loss, missing_mw[0], 0)
        yield from seen.over(beyond_mw, f"{{}} MW are still missing at {column}")
        too_far = ~(missing_mw[1] >= -TOLERANCE_MW) & ~(abs(dip_hz) <= _SAME_HZ)
        if _governed(seen) or seen.offers:  # a swing may then carry the grid past its balance
            too_far &= settles
        yield from seen.where(too_far, f"{column} is {further} than the dispatch settles")


def _lasting_mw(seen: Evidence, dip_hz: Floats, up_mw: Floats, down_mw: Floats, way: int) -> Floats:
    """[hour, unit and then the load]: what each gives at a lasting dip of either sign.

    A step may have been set off on the way there. Those of the direction `way` are taken to be.
    """
    dynamics, (droop, damping, dead_band_hz) = seen.run.job.dynamics, _devices(seen)
    damped_hz = dip_hz * (not dynamics.headroom_alone)
    asked_mw = droop * (dip_hz[:, None] - dip_hz[:, None].clip(-dead_band_hz, dead_band_hz))
    each_mw = seen.online * (asked_mw.clip(-down_mw, up_mw) + damping * damped_hz[:, None])
    dip = (dip_hz / dynamics.nominal_hz).clip(-_WIDEST, _WIDEST)
    for g, unit in _governed(seen):
        rooms = (np.minimum(mw[:, g] / BASE_MVA, UNLIMITED) for mw in (up_mw, down_mw))
        inputs, wiring = (
            (dip, 0.0, seen.p_mw[:, g].clip(min=0) / BASE_MVA, *rooms),
            unit.diagram.wiring,
        )
        at_rest = wiring.at_rest(unit.diagram.constants, inputs)
        given = at_rest[wiring.power if dynamics.headroom_alone else wiring.total]
        each_mw[:, g] = seen.online[:, g] * BASE_MVA * given
    relief_mw = dynamics.load_damping_per_hz * damped_hz * seen.load_mw.clip(min=0).sum(axis=1)
    shares = np.zeros(seen.service_mw.shape)
    for k, service in enumerate(offer.service for offer in seen.offers):
        if service.lasts and service.trigger_hz:
            beyond = service.sign * dip_hz > abs(dynamics.nominal_hz - service.trigger_hz)
            shares[:, k] = service.sign * (beyond | (service.sign == way))
        elif service.lasts:
            shares[:, k] = service.sign * np.interp(
                service.sign * dip_hz, *np.transpose(service.curve)
            )
    services_mw = by_provider(seen, shares * seen.service_mw)
    return np.asarray(np.column_stack([each_mw, relief_mw]) + services_mw)
