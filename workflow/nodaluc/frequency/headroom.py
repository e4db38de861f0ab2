"""What each unit has to give after a contingency, and the frequency at which that settles."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nodaluc._devices.blocks import UNLIMITED
from nodaluc._devices.diagram import diagram
from nodaluc.case.model import BASE_MVA, Bools, Case, Floats, Ints
from nodaluc.frequency._core.contingency import (
    Contingency,
    Injection,
    OperatingPoint,
    leaving,
    lost_mw,
)
from nodaluc.frequency._core.declared import Declared, banks, declare
from nodaluc.settings.dynamics import Dynamics, SynchronousMachine

_CURVED = np.geomspace(1e-5, 0.8, 80)
"""Per unit: where a response that is not straight between its limits is tried first."""
_REFINEMENTS = 30
_CLOSE_HZ = 1e-6


class Responders:
    """Each unit's lasting response to a change in frequency. Arrays are by unit.

    Droop, damping and dead band describe the paper's devices exactly. For a whole governor they
    are upper bounds, and its own blocks give the response.
    """

    def __init__(
        self, case: Case, dynamics: Dynamics, injections: Sequence[Injection] = ()
    ) -> None:
        self.declared, self._hz = declare(case, dynamics), dynamics.nominal_hz
        self._counts_damping = not dynamics.headroom_alone
        self.droop_mw_per_hz, self.damping_mw_per_hz, self.dead_band_hz = np.zeros(
            (3, len(case.units))
        )
        self.ceiling_mw = np.full(len(case.units), np.inf)
        """The most lasting output that a unit's own governor allows."""
        for g, (unit, declared) in enumerate(zip(case.units, self.declared, strict=True)):
            if declared is None:
                continue
            device, size = declared.parameters, unit.rating_mva / dynamics.nominal_hz
            if isinstance(device, SynchronousMachine):
                self.droop_mw_per_hz[g] = size * device.governor_gain / device.droop_pu
                self.damping_mw_per_hz[g] = size * _damping_pu(declared, device)
                self.dead_band_hz[g] = dynamics.dead_band_hz
            else:
                self.droop_mw_per_hz[g] = size / device.droop_pu
            if declared.governor:
                self.ceiling_mw[g] = declared.governor.ceiling_pu * unit.rating_mva
        whole = [unit.diagram if unit and unit.governor else None for unit in self.declared]
        self._curved = banks([*whole, *(diagram(each.device) for each in injections)])
        self._most_mw = np.minimum([unit.p_max_mw for unit in case.units], self.ceiling_mw)
        self._stores = [(g, unit.storage) for g, unit in enumerate(case.units) if unit.storage]

    def backed_mw(self, soc_mwh: Floats | None) -> Floats:
        """[..., unit]: what a battery's energy could give for an hour. Infinite if not known."""
        backed_mw = np.full(np.shape(self.dead_band_hz if soc_mwh is None else soc_mwh), np.inf)
        if soc_mwh is not None:
            for g, store in self._stores:
                spare_mwh = np.maximum(soc_mwh[..., g] - store.soc_min_mwh, 0.0)
                backed_mw[..., g] = spare_mwh * store.discharge_efficiency
        return np.where(np.isnan(backed_mw), np.inf, backed_mw)

    def droop_mw(self, dip_hz: Floats | float) -> Floats:
        """What each unit's droop asks of it at this lasting dip."""
        return self.droop_mw_per_hz * np.maximum(dip_hz - self.dead_band_hz, 0.0)

    def response_mw(
        self, dip_hz: Floats | float, online: Bools, room_mw: Floats, p_mw: Floats | None = None
    ) -> Floats:
        """What each unit gives at this lasting dip, with its damping unless `headroom_alone`."""
        return self.lasting_mw(OperatingPoint(online, room_mw, p_mw), dip_hz)

    def settled_dip_hz(
        self,
        online: Bools,
        room_mw: Floats,
        tripped: Ints,
        lost_mw: Floats,
        p_mw: Floats | None = None,
    ) -> Floats:
        """The dip at which the others make up each trip. Infinite if they never do."""
        stays = np.arange(len(online)) != tripped[:, None]
        return self._balance_hz(OperatingPoint(online, room_mw, p_mw), stays, lost_mw, 1.0, False)

    def per_unit(self, point: OperatingPoint) -> tuple[Floats, Floats, Floats]:
        """The output, headroom and footroom of every unit and injection, as blocks read them."""
        output_mw = point.output_mw
        if output_mw is None:
            output_mw = np.zeros(len(point.online))
            units = len(self._most_mw)
            output_mw[:units] = np.maximum(self._most_mw - point.headroom_mw[:units], 0.0)
        down_mw = (
            np.full(len(output_mw), np.inf) if point.footroom_mw is None else point.footroom_mw
        )
        up, down = (np.minimum(mw / BASE_MVA, UNLIMITED) for mw in (point.headroom_mw, down_mw))
        return np.maximum(output_mw, 0.0) / BASE_MVA, up, down

    def lasting_mw(
        self, point: OperatingPoint, dip_hz: Floats | float, triggered: Bools | bool = False
    ) -> Floats:
        """[..., device]: what each unit and injection gives at a lasting dip, of either sign."""
        units = len(self.dead_band_hz)
        found_mw = np.minimum(self.droop_mw(dip_hz), point.headroom_mw[..., :units])
        if np.any(np.less(dip_hz, 0)):
            down_mw = np.inf if point.footroom_mw is None else point.footroom_mw[:units]
            found_mw = found_mw - np.minimum(self.droop_mw(-dip_hz), down_mw)
        if self._counts_damping:
            found_mw = found_mw + self.damping_mw_per_hz * dip_hz
        if self._curved:
            more = np.zeros((*found_mw.shape[:-1], len(point.online) - units))
            found_mw, given = np.concatenate([found_mw, more], axis=-1), self.per_unit(point)
            dip = np.clip(dip_hz / self._hz, -_CURVED[-1], _CURVED[-1])
            for bank in self._curved:
                set_off = np.broadcast_to(triggered, len(point.online))[bank.devices]
                output = bank.wiring.total if self._counts_damping else bank.wiring.power
                found_mw[..., bank.devices] = BASE_MVA * bank.at_rest(dip, given, set_off)[output]
        lasting_mw: Floats = np.where(point.online, found_mw, 0.0)
        return lasting_mw

    def largest_loss_mw(self, point: OperatingPoint, units: Ints, dip_hz: float) -> Floats:
        """The largest trip of each of these units that settles within this dip."""
        dips_hz = np.array([*(_CURVED * self._hz if self._curved else ()), dip_hz])
        each_mw = self.lasting_mw(point, dips_hz[dips_hz <= dip_hz, None])
        others_mw: Floats = (each_mw.sum(axis=1)[:, None] - each_mw[:, units]).max(axis=0)
        return others_mw

    def settle(
        self,
        point: OperatingPoint,
        contingencies: Sequence[Contingency],
        triggered: Bools | bool = False,
    ) -> Floats:
        """The dip at which each settles: negative above nominal, and infinite if it never does."""
        stays = np.ones((len(contingencies), len(point.online)), dtype=bool)
        for row, contingency in zip(stays, contingencies, strict=True):
            row[leaving(contingency)] = False
        missing_mw = np.array([lost_mw(contingency) for contingency in contingencies])
        short_mw = missing_mw
        if np.any(triggered):
            short_mw = missing_mw - stays @ self.lasting_mw(point, 0.0, triggered)
        dip_hz = np.zeros(len(contingencies))
        for sign in (1.0, -1.0):
            if (rows := sign * short_mw > 0).any():
                given = point, stays[rows], sign * missing_mw[rows], sign, triggered
                dip_hz[rows] = sign * self._balance_hz(*given)
        return dip_hz

    def _settled_per_mw(self, online: Bools, units: Ints) -> Floats:
        """Of each trip, by droop and damping without limits."""
        each = online * (self.droop_mw_per_hz + self._counts_damping * self.damping_mw_per_hz)
        others = each.sum() - each[units]
        return np.where(others > 1e-9, 1 / np.maximum(others, 1e-9), np.inf)

    def _balance_hz(
        self, point: OperatingPoint, stays: Bools, lost_mw: Floats, sign: float, triggered: Any
    ) -> Floats:
        """The least deviation, on one side of nominal, at which those that stay make up a loss."""
        units, rows = len(self.dead_band_hz), np.arange(len(lost_mw))
        room_mw = point.headroom_mw if sign > 0 else point.footroom_mw
        room_mw = np.full(units, np.inf) if room_mw is None else room_mw[:units]
        limited = point.online[:units] & (self.droop_mw_per_hz > 0) & np.isfinite(room_mw)
        full_hz = self.dead_band_hz[limited] + room_mw[limited] / self.droop_mw_per_hz[limited]
        if self._curved:
            bends_hz = np.append(0.0, _CURVED * self._hz)
        else:  # the response is straight between these, and after the last
            bends_hz = np.unique(np.concatenate([[0.0, self.dead_band_hz.max()], full_hz]))
            bends_hz = np.append(bends_hz, bends_hz[-1] + 1)
        each_mw = sign * self.lasting_mw(point, sign * bends_hz[:, None], triggered)
        surplus_mw = stays @ each_mw.T - lost_mw[:, None]
        enough = (surplus_mw >= 0).any(axis=1)
        after = np.where(enough, (surplus_mw >= 0).argmax(axis=1), len(bends_hz) - 1).clip(min=1)
        low, high = (np.array([bends_hz[at], surplus_mw[rows, at]]) for at in (after - 1, after))
        rises = enough | ((high[1] > low[1] + 1e-9) & (not self._curved))
        dip_hz = _crossing(low, high)
        for turn in range(_REFINEMENTS if self._curved else 0):
            if not (open_ := np.flatnonzero(rises & (high[0] - low[0] > _CLOSE_HZ))).size:
                break
            tried_hz = (dip_hz if turn % 3 < 2 else (low[0] + high[0]) / 2)[open_]
            each_mw = sign * self.lasting_mw(point, sign * tried_hz[:, None], triggered)
            tried = np.array([tried_hz, (each_mw * stays[open_]).sum(axis=1) - lost_mw[open_]])
            close = abs(tried[1]) < 1e-9 * lost_mw[open_]
            for end, moves in (low, close | (tried[1] < 0)), (high, close | (tried[1] >= 0)):
                end[:, open_[moves]] = tried[:, moves]
            dip_hz = _crossing(low, high)
        return np.where(rises, dip_hz, np.inf)


def _crossing(low: Floats, high: Floats) -> Floats:
    """Where the line through two points (x, y) crosses zero."""
    found: Floats = low[0] - low[1] * (high[0] - low[0]) / np.maximum(high[1] - low[1], 1e-300)
    return found


def _damping_pu(declared: Declared, machine: SynchronousMachine) -> float:
    """The machine's, and the most that its turbine adds."""
    return machine.damping_pu + (declared.governor.damping_pu if declared.governor else 0.0)
