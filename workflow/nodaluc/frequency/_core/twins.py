"""Trips that must have the same effects, so that only one of them need be simulated."""

import numpy as np

from nodaluc.case.model import Bools, Case, Floats, Ints
from nodaluc.settings.dynamics import Dynamics


class Twins:
    """Units at one bus that differ in nothing that the frequency model reads."""

    def __init__(self, case: Case, dynamics: Dynamics) -> None:
        kinds: dict[str, int] = {}
        sizes = [
            (u.bus, u.interface, u.kind, u.rating_mva, u.p_min_mw, u.p_max_mw) for u in case.units
        ]
        models = [
            (dynamics.device(u), u.dynamics, dynamics.by_unit.get(u.name), u.fuel)
            for u in case.units
        ]
        described = map(repr, zip(sizes, models, strict=True))
        self._kind = np.array([kinds.setdefault(each, len(kinds)) for each in described])

    def distinct(
        self, online: Bools, room_mw: Floats, p_mw: Floats | None, units: Ints, lost_mw: Floats
    ) -> tuple[Ints, Ints]:
        """Which of these trips to simulate, and for each trip, its twin's place among those."""
        output_mw = lost_mw if p_mw is None else p_mw[units]
        keys = np.column_stack(
            [self._kind[units], online[units], room_mw[units], output_mw, lost_mw]
        )
        _, first, twin = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        return first, twin.ravel()
