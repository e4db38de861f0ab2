"""Trips of single units, followed in time with each unit held to its limits."""

from functools import cached_property

import numpy as np

from nodaluc.case.model import Bools, Case, Floats, Ints
from nodaluc.frequency._core.contingency import Contingency, Disturbance, OperatingPoint
from nodaluc.frequency._core.simulator import TOLERANCE_HZ, Followed, Simulator
from nodaluc.frequency.results import Traces, _joined
from nodaluc.settings.dynamics import Dynamics

__all__ = ["TOLERANCE_HZ", "Followed", "Saturating"]


class Saturating:
    """A result depends on the arguments alone. Units are given by their index.

    `p_mw` is every unit's output. By default it is each one's maximum less its headroom.
    """

    def __init__(self, case: Case, dynamics: Dynamics) -> None:
        self._case, self._simulator = case, Simulator(case, dynamics)

    @cached_property
    def distance_pu(self) -> Floats:
        """[bus, bus]: the reactance between two buses, over all paths."""
        inverse = np.linalg.inv(self._case.laplacian() + 1)
        distance: Floats = inverse.diagonal() + inverse.diagonal()[:, None] - 2 * inverse
        return distance

    def follow(
        self,
        online: Bools,
        room_mw: Floats,
        units: Ints,
        lost_mw: Floats,
        until_s: float | None = None,
        window_s: float | None = None,
        p_mw: Floats | None = None,
    ) -> Followed:
        """Each of these trips on its own. `room_mw` is by unit, or by [trip, unit].

        With `until_s`, the effects are those up to that time, whatever comes after it.
        """
        trips = list(map(self._trip, units.tolist(), lost_mw.tolist()))
        batches = [trips] if room_mw.ndim == 1 else [[trip] for trip in trips]
        parts = [
            self._simulator.effects(OperatingPoint(online, room, p_mw), batch, until_s, window_s)
            for room, batch in zip(np.atleast_2d(room_mw), batches, strict=True)
        ]
        if len(parts) == 1:
            return parts[0]
        rest = (
            np.concatenate([vars(part)[name] for part in parts]) for name in ("reached", "when_s")
        )
        return Followed(_joined([part.effects for part in parts]), *rest)

    def traces(
        self,
        online: Bools,
        room_mw: Floats,
        unit: int,
        lost_mw: float,
        at_s: Floats,
        p_mw: Floats | None = None,
    ) -> Traces:
        """After a trip that some unit outlasts. Each bus's SGs, and its GFMs, show their lowest."""
        point = OperatingPoint(online, room_mw, p_mw)
        return self._simulator.traces(point, self._trip(unit, lost_mw), at_s)

    def _trip(self, unit: int, lost_mw: float) -> Contingency:
        return (Disturbance(int(self._case.unit_bus[unit]), lost_mw, units=(unit,)),)
