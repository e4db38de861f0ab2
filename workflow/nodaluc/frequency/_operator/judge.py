"""One hour's contingencies against the limits: which break them, and what size would be safe."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nodaluc.case.model import Floats, Ints
from nodaluc.frequency._core.verdict import Criteria, limits_frequency
from nodaluc.frequency._operator.hours import Hours
from nodaluc.frequency._operator.response import Response
from nodaluc.frequency.judge import _CLOSE, Judge, _largest_safe_mw
from nodaluc.frequency.results import _COLLAPSE, _UNSTABLE, Effects, Violation, _Quantity
from nodaluc.settings.dynamics import Limits

_QUANTITIES: tuple[_Quantity, ...] = ("nadir", "rocof", "zenith", "settled", "settled_max")
_HALVINGS = 5
_CLEAR = 0.9
"""The share, of the services that are just safe, that is kept. Near that edge swings die slowly."""


@dataclass(frozen=True, eq=False)
class HourJudge:
    """A plain trip is left to `Judge`, which knows where the response is linear."""

    response: Response
    hour: Hours
    limits: Limits

    def usage(self, ks: Ints, size_mw: Floats) -> Floats:
        """The share of its tightest limit that each contingency takes. Secure is up to 1."""
        effects = self.response.effects(self.hour, ks, size_mw)
        if not all(map(self.response.is_plain, ks)):
            return np.asarray(self._used(effects).max(axis=(1, 2)))
        with np.errstate(divide="ignore"):
            settling = size_mw / self._of_trips.settling_mw(ks)
        return np.asarray(np.maximum(self._of_trips.used(effects).max(axis=(1, 2)), settling))

    def safe_mw(self, k: int, near_mw: float | None = None) -> float:
        """The largest safe size, with all else as it is. Infinite if no limit binds."""
        if self.response.is_plain(k):
            return self._of_trips.safe_mw(k, near_mw)
        if not limits_frequency(self.limits):
            return np.inf
        response, nominal_hz = self.response, self._criteria.nominal_hz
        dip_hz, _, rise_hz, *settled_hz = self._allowed.max(axis=1)
        side = (
            min(dip_hz, settled_hz[0])
            if response.numbered.sign(k) > 0
            else min(rise_hz, settled_hz[1])
        )
        most_mw = response.made_up_mw(self.hour, k, (1 - _CLOSE / 2) * min(side, nominal_hz))

        def used(size_mw: float) -> float:
            return float(self.usage(np.array([k]), np.array([size_mw]))[0])

        start_mw = near_mw or max(response.numbered.size_mw(self.hour)[k], 1.0)
        return _largest_safe_mw(used, start_mw, most_mw)

    def violations(self, ks: Ints) -> list[Violation]:
        """One for each of these contingencies that is insecure."""
        response, plain = (
            self.response,
            np.array([self.response.is_plain(k) for k in ks], dtype=bool),
        )
        size_mw, found = response.numbered.size_mw(self.hour), []
        if plain.any():
            found = self._of_trips.violations(ks[plain], size_mw[ks[plain]], response.which)
        if len(ks := ks[~plain]):
            effects = response.effects(self.hour, ks, size_mw[ks])
            for at in np.flatnonzero(~self._criteria.of_effects(effects).secure).tolist():
                alone = Effects(*(values[[at]] for values in vars(effects).values()))
                found.append(self._violation(int(ks[at]), float(size_mw[ks[at]]), alone))
        return found

    def excess_service_mw(self, violation: Violation) -> Floats | None:
        """[offer]: what must go, if the hour's services themselves cause a violation.

        Too much of a proportional service hunts, and too large a step overshoots.
        """
        k, hour, response = violation.unit, self.hour, self.response
        sign, size_mw = response.numbered.sign(k), np.array([violation.p_mw])
        beyond = ("zenith", "settled_max") if sign > 0 else ("nadir", "settled")
        if not hour.service_mw.any() or violation.quantity not in ("unstable", *beyond):
            return None

        def overacts(share: float) -> bool:
            less = replace(hour, held_mw=hour.held_mw.copy())
            less.service_mw[:] *= share
            effects = response.effects(less, np.array([k]), size_mw)
            used = self._used(effects)[0, [_QUANTITIES.index(each) for each in beyond]]
            return bool(effects.unstable[0] or (sign and used.max() > 1))

        low, high = 0.0, 1.0
        if overacts(low) or not overacts(high):
            return None
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (low, middle) if overacts(middle) else (middle, high)
        return (1 - _CLEAR * low) * hour.service_mw

    @cached_property
    def _of_trips(self) -> Judge:
        checker, hour = self.response.checker, self.hour
        room_mw = checker.limits_mw(hour.headroom_mw)
        return Judge(checker, hour.online, room_mw, self.limits, hour.p_mw)

    @cached_property
    def _criteria(self) -> Criteria:
        return self.response.checker._criteria(self.limits)

    @cached_property
    def _allowed(self) -> Floats:
        """[quantity, bus]: how far each may go from nominal. Infinite without a limit."""
        criteria, limits, hz = self._criteria, self.limits, self._criteria.nominal_hz
        high_hz, settled_high_hz = limits.zenith_hz or np.inf, limits.settled_max_hz or np.inf
        settled_low_hz = limits.settled_hz or -np.inf
        swings = hz - criteria.floor_hz, criteria.ceiling_hz_s, high_hz - hz
        return np.array(np.broadcast_arrays(*swings, hz - settled_low_hz, settled_high_hz - hz))

    def _reached(self, effects: Effects) -> Floats:
        """[contingency, quantity, bus], on the same terms."""
        settled_hz = effects.settled_dip_hz[:, None]
        parts = effects.dip_hz, effects.rocof_hz_s, effects.rise_hz, settled_hz, -settled_hz
        return np.stack(np.broadcast_arrays(*parts), axis=1)

    def _used(self, effects: Effects) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            used = self._reached(effects) / self._allowed
        used[self._criteria.of_effects(effects).never_settles, 0] = np.inf
        return np.where(np.isnan(used), 0.0, used)

    def _violation(self, k: int, size_mw: float, effects: Effects) -> Violation:
        used, hz = self._used(effects)[0], self._criteria.nominal_hz
        which, bus = divmod(int(used.argmax()), used.shape[1])
        quantity, away = _QUANTITIES[which], (self._reached(effects)[0], self._allowed)
        value, limit = (float(each[which, bus]) for each in away)
        if quantity != "rocof":
            sign = 1 if quantity in ("zenith", "settled_max") else -1
            value, limit = hz + sign * value, hz + sign * limit
        if (outcome := effects.outcome[0]) in (_COLLAPSE, _UNSTABLE):
            quantity = "collapse" if outcome == _COLLAPSE else "unstable"
        if quantity not in _QUANTITIES[:3]:
            bus = int(self.response.numbered.bus[k])
        safe_mw = min(self.safe_mw(k, size_mw), size_mw * (1 - 1e-9))
        return Violation(k, size_mw, safe_mw, bus, quantity, value, limit)
