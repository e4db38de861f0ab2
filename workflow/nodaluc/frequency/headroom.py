"""What each unit has to give after a trip, and the frequency at which that settles."""

import numpy as np

from nodaluc.case.model import Bools, Case, Floats, Ints
from nodaluc.settings.dynamics import Dynamics, SynchronousMachine


class Responders:
    """Each unit's lasting response to a fall in frequency. Arrays are by unit."""

    def __init__(self, case: Case, dynamics: Dynamics) -> None:
        self.droop_mw_per_hz, self.damping_mw_per_hz, self.dead_band_hz = np.zeros(
            (3, len(case.units))
        )
        for g, unit in enumerate(case.units):
            device, size = dynamics.device(unit), unit.rating_mva / dynamics.nominal_hz
            if isinstance(device, SynchronousMachine):
                self.droop_mw_per_hz[g] = size * device.governor_gain / device.droop_pu
                self.damping_mw_per_hz[g] = size * device.damping_pu
                self.dead_band_hz[g] = dynamics.dead_band_hz
            elif device:
                self.droop_mw_per_hz[g] = size / device.droop_pu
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

    def response_mw(self, dip_hz: Floats | float, online: Bools, room_mw: Floats) -> Floats:
        """What each unit gives at this lasting dip, damping included."""
        held_mw = np.minimum(self.droop_mw(dip_hz), room_mw)
        return online * (held_mw + self.damping_mw_per_hz * dip_hz)

    def settled_dip_hz(
        self, online: Bools, room_mw: Floats, tripped: Ints, lost_mw: Floats
    ) -> Floats:
        """The dip at which the others make up each trip. Infinite if they never do."""
        limited = online & (self.droop_mw_per_hz > 0) & np.isfinite(room_mw)
        full_hz = self.dead_band_hz[limited] + room_mw[limited] / self.droop_mw_per_hz[limited]
        bends_hz = np.unique([0.0, *self.dead_band_hz, *full_hz])
        bends_hz = np.append(bends_hz, bends_hz[-1] + 1)  # the response is straight in between
        each_mw = self.response_mw(bends_hz[:, None], online, room_mw)
        others_mw = each_mw.sum(axis=1) - each_mw[:, tripped].T
        after = (others_mw < lost_mw[:, None]).sum(axis=1).clip(1, len(bends_hz) - 1)
        low_mw, high_mw = (others_mw[np.arange(len(tripped)), at] for at in (after - 1, after))
        share = np.full(len(tripped), np.inf)
        np.divide(lost_mw - low_mw, high_mw - low_mw, out=share, where=high_mw > low_mw + 1e-9)
        dip_hz: Floats = bends_hz[after - 1] + share * np.diff(bends_hz)[after - 1]
        return dip_hz
