"""Released names: each governor model as a transfer function, and one lag with the same nadir.

A response is from a fall in speed to mechanical power, per unit on the machine's base, for small
changes at full output. It is derived from the model's declaration.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nodaluc._devices.blocks import DIP, ELECTRICAL
from nodaluc._devices.governors import MODELS, parameters
from nodaluc._devices.governors.turbine import Shaft
from nodaluc._devices.linear import matrices

_LIMITS = "Uo", "Uc", "VELM", "Ropen", "Rclose", "maxerr", "GMAX"
_WITHOUT = {"Kimw": 0.0, "minerr": -1.0, "GMIN": 0.0}
_LATE = "db", "Tsa", "Tsb"
_STEP_S = 0.02
_DOUBLINGS = 13
"""A response is followed for 2¹³ steps, or 164 s."""


@dataclass(frozen=True, eq=False)
class Response:
    """A ratio of polynomials in s, from the highest power down."""

    top: NDArray[Any]
    bottom: NDArray[Any]

    def __mul__(self, other: "Response") -> "Response":
        return Response(np.convolve(self.top, other.top), np.convolve(self.bottom, other.bottom))

    def __add__(self, other: "Response") -> "Response":
        top = np.polyadd(np.convolve(self.top, other.bottom), np.convolve(other.top, self.bottom))
        return Response(top, np.convolve(self.bottom, other.bottom))

    def closed(self, feedback: "Response") -> "Response":
        """With its output fed back against its input."""
        loop = self * feedback
        return Response(np.convolve(self.top, feedback.bottom), np.polyadd(loop.bottom, loop.top))

    @property
    def gain(self) -> float:
        """Once it has settled. Infinite without a droop."""
        return float(self.top[-1]) / float(self.bottom[-1]) if self.bottom[-1] else math.inf


Values = Mapping[str, float]


def _response(model: str, values: Values) -> Response:
    """A droop on electrical power is put on the turbine's, which that follows on a grid."""
    from scipy.signal import ss2tf  # slow to import

    given = parameters(model) | dict(values) | dict.fromkeys(_LIMITS, 1.0) | _WITHOUT
    output = values["At"] * (1 - values["qNL"]) if model == "HYGOV" else 1.0
    shaft = Shaft(DIP, 0.0, ELECTRICAL, output, output, output)
    linear = matrices([MODELS[model].declare(SimpleNamespace(**given), shaft).power])
    power = np.delete(linear.outputs, 1, axis=1) / (1 - linear.outputs[0, 1])
    rates = np.delete(linear.rates, 1, axis=1) + linear.rates[:, 1:2] * power
    rates /= linear.time_s[:, None]
    top, bottom = ss2tf(rates[:, 1:], rates[:, :1], power[:, 1:], power[:, :1])
    rating = values.get("Trate", 0.0) / values.get("MBASE", 1.0) or 1.0
    return Response(rating * np.ravel(top), np.ravel(bottom))


GOVERNORS: dict[str, tuple[str, Callable[[Values], Response]]] = {
    model: (
        " ".join(name for name in parameters(model) if name not in _LATE),
        partial(_response, model),
    )
    for model in MODELS
}
"""Each model's parameters in the file's order, and its response."""


def equivalent_lag_s(governor: Response, momentum_s: float) -> float | None:
    """The lag of the same gain that gives this machine, alone on a load, the same first nadir.

    Where the speed never dips under its settled value, the longest lag of which that is true.
    None if the speed does not turn.
    """
    from scipy.linalg import expm
    from scipy.optimize import brentq  # slow to import, and seldom needed

    speed = Response(np.array([1 / momentum_s]), np.array([1.0, 0.0])).closed(governor)
    top, bottom = np.trim_zeros(speed.top, "f"), np.trim_zeros(speed.bottom, "f")
    order = len(bottom) - 1
    if len(top) > order:
        return None
    system = np.eye(order + 1, k=1)  # the companion form, with the step as its last state
    system[order - 1, :order] = -bottom[:0:-1] / bottom[0]
    states, step = np.eye(order + 1)[:, -1:], expm(system * _STEP_S)
    with np.errstate(all="ignore"):
        for _ in range(_DOUBLINGS):
            states, step = np.hstack([states, step @ states]), step @ step
        dips = governor.gain * (top[::-1] / bottom[0]) @ states[: len(top)]
    turned = np.flatnonzero((np.diff(dips) < 0) & (dips[:-1] > 1))
    depth = float(dips[turned[0] if len(turned) else -1])
    if not depth < (1e3 if len(turned) else 1.001):
        return None

    def excess(ratio: float) -> float:
        """A lag of `ratio` times M/K dips by so much more than the governor."""
        zeta = 0.5 / math.sqrt(ratio)
        decay = zeta * (math.pi - math.acos(zeta)) / math.sqrt(1 - zeta**2)
        return 1 + math.sqrt(ratio) * math.exp(-decay) - depth

    ratio = 0.25 if depth <= 1 else brentq(excess, 0.25 + 1e-9, 1e7)
    return float(ratio * momentum_s / governor.gain)
