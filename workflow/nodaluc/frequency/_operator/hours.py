"""The state in which a contingency finds the grid, as a schedule sets it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from nodaluc.case.model import Bools, Case, Floats
from nodaluc.frequency.check import Checker
from nodaluc.settings._operator.services import Offer


@dataclass(frozen=True, eq=False)
class Hours:
    """One hour, or several along the first axis. Arrays are by unit unless they say otherwise."""

    online: Bools
    p_mw: Floats
    charge_mw: Floats
    held_mw: Floats
    """Each unit's headroom, then each unit's downward room, then each offer's service."""
    load_mw: Floats
    """By bus."""
    link_mw: Floats
    """By link."""

    def __len__(self) -> int:
        return len(self.online)

    def __getitem__(self, at: Any) -> "Hours":
        return Hours(*(getattr(self, each.name)[at] for each in fields(Hours)))

    @classmethod
    def of(cls, hours: Sequence[Self]) -> "Hours":
        """Several single hours."""
        return Hours(*(np.array([getattr(h, each.name) for h in hours]) for each in fields(Hours)))

    @property
    def headroom_mw(self) -> Floats:
        """What each unit's droop may add, beside the services that the unit holds."""
        return self.held_mw[..., : self.online.shape[-1]]

    @property
    def footroom_mw(self) -> Floats:
        """What it may give up, likewise."""
        return self.held_mw[..., self.online.shape[-1] : 2 * self.online.shape[-1]]

    @property
    def service_mw(self) -> Floats:
        """By offer."""
        return self.held_mw[..., 2 * self.online.shape[-1] :]


def held_mw(
    checker: Checker,
    offers: Sequence[Offer],
    online: Bools,
    p_mw: Floats,
    available_mw: Floats,
    charge_mw: Floats,
    soc_mwh: Floats,
    service_mw: Floats,
) -> Floats:
    """`Hours.held_mw`. A battery whose state of charge is NaN has the energy and the space."""
    case, mode = checker.case, np.array([unit.mode for unit in checker.case.units])
    (up_mw, up_mwh), (down_mw, down_mwh) = (
        _set_aside(case, offers, service_mw, s) for s in (1, -1)
    )
    least_mw = np.array([unit.p_min_mw * (unit.mode == "committed") for unit in case.units])
    footroom_mw, soc_left_mwh = p_mw - least_mw - down_mw, np.array(soc_mwh, dtype=float)
    for g, unit in enumerate(case.units):
        if store := unit.storage:
            space_mwh = (store.soc_max_mwh - soc_mwh[..., g]) / store.charge_efficiency
            by_space_mw = p_mw[..., g] + space_mwh - down_mwh[..., g]
            by_power_mw = footroom_mw[..., g] + store.charge_max_mw - charge_mw[..., g]
            footroom_mw[..., g] = np.fmin(by_power_mw, by_space_mw)
            soc_left_mwh[..., g] -= up_mwh[..., g] / store.discharge_efficiency
    moves = online & (checker.responders.droop_mw_per_hz > 0) & (mode != "fixed")
    headroom_mw = checker.headroom_mw(online, p_mw, available_mw - up_mw, charge_mw, soc_left_mwh)
    return np.concatenate([headroom_mw, footroom_mw.clip(min=0) * moves, service_mw], axis=-1)


def _set_aside(
    case: Case, offers: Sequence[Offer], service_mw: Floats, sign: int
) -> tuple[Floats, Floats]:
    """[..., unit]: the power and the energy behind the services of one direction."""
    mw, mwh = np.zeros((2, *service_mw.shape[:-1], len(case.units)))
    for k, offer in enumerate(offers):
        if offer.unit >= 0 and offer.service.sign == sign:
            mw[..., offer.unit] += service_mw[..., k]
            mwh[..., offer.unit] += service_mw[..., k] * offer.service.duration_h
    return mw, mwh
