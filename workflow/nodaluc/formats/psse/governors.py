"""PSS/E's governor models as transfer functions, and the one lag that stands for each.

A response is from a fall in speed to mechanical power, per unit on the machine's base, for small
changes: limits, dead bands and load controllers take no part.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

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


def _lag(time_s: float = 0.0, lead_s: float = 0.0, gain: float = 1.0) -> Response:
    return Response(gain * np.array([lead_s, 1.0]), np.array([time_s, 1.0]))


def _integral(gain: float) -> Response:
    return Response(np.array([gain]), np.array([1.0, 0.0]))


def _stages(*stages: tuple[float, float]) -> Response:
    """Lags in a row, each followed by its share of the power."""
    rest = _lag(gain=0.0)
    for time_s, share in reversed(stages):
        rest = _lag(time_s) * (_lag(gain=share) + rest)
    return rest


Values = Mapping[str, float]


def _tgov1(v: Values) -> Response:
    return _lag(v["T1"], gain=1 / v["R"]) * _lag(v["T3"], v["T2"])


def _gast(v: Values) -> Response:
    return _lag(v["T1"], gain=1 / v["R"]) * _lag(v["T2"])


def _ieeeg1(v: Values) -> Response:
    """Of a cross-compound set, the first shaft alone."""
    shares = [v[f"K{n}"] + (0 if v["JBUS"] else v[f"K{n + 1}"]) for n in (1, 3, 5, 7)]
    turbine = _stages(*zip((v[f"T{n}"] for n in (4, 5, 6, 7)), shares, strict=True))
    return _lag(v["T1"], v["T2"], v["K"]) * _lag(v["T3"]) * turbine


def _ieeeg2(v: Values) -> Response:
    return _lag(v["T1"], v["T2"], v["K"]) * _lag(v["T3"]) * _lag(v["T4"] / 2, -v["T4"])


def _ieesgo(v: Values) -> Response:
    k2, k3 = v["K2"], v["K3"]
    turbine = _stages((v["T4"], 1 - k2), (v["T5"], k2 * (1 - k3)), (v["T6"], k2 * k3))
    return _lag(v["T1"], v["T2"], v["K1"]) * _lag(v["T3"]) * turbine


def _hygov(v: Values) -> Response:
    """The water column is taken at a full gate."""
    control = _lag(v["Tf"], v["Tr"]) * _integral(1 / (v["r"] * v["Tr"]))
    water = _lag(v["Tw"] / 2, -v["Tw"] * (1 - v["qNL"]), v["At"])
    return control.closed(_lag(gain=v["R"])) * _lag(v["Tg"]) * water


def _ggov1(v: Values) -> Response:
    control = _lag(gain=v["Kpgov"]) + Response(np.array([v["Kdgov"], 0]), _lag(v["Tdgov"]).bottom)
    control = control + _integral(v["Kigov"]) if v["Kigov"] else control
    valve, turbine = _lag(v["Tact"]), _lag(v["Tb"], v["Tc"], v["Kturb"]) * _lag(v["Teng"])
    droop = _lag(gain=v["R"] * bool(v["Rselect"]))
    if v["Rselect"] == -2:  # on the controller's output
        response = control.closed(droop) * valve * turbine
    elif v["Rselect"] == -1:  # on the valve's stroke
        response = (control * valve).closed(droop) * turbine
    else:  # on electrical power, which follows the turbine's on a grid
        response = (control * valve * turbine).closed(droop * _lag(v["Tpelec"]))
    return response * _lag(gain=v["Trate"] / v["MBASE"] or 1.0)


GOVERNORS: dict[str, tuple[str, Callable[[Values], Response]]] = {
    "TGOV1": ("R T1 VMAX VMIN T2 T3 Dt", _tgov1),
    "GAST": ("R T1 T2 T3 AT KT VMAX VMIN Dt", _gast),
    "IEEEG1": ("JBUS M K T1 T2 T3 Uo Uc PMAX PMIN T4 K1 K2 T5 K3 K4 T6 K5 K6 T7 K7 K8", _ieeeg1),
    "IEEEG2": ("K T1 T2 T3 PMAX PMIN T4", _ieeeg2),
    "IEESGO": ("T1 T2 T3 T4 T5 T6 K1 K2 K3 PMAX PMIN", _ieesgo),
    "HYGOV": ("R r Tr Tf Tg VELM GMAX GMIN Tw At Dt qNL", _hygov),
    "GGOV1": (
        "Rselect Flag R Tpelec maxerr minerr Kpgov Kigov Kdgov Tdgov vmax vmin Tact Kturb Wfnl Tb "
        "Tc Teng Tfload Kpload Kiload Ldref Dm Ropen Rclose Kimw Aset Ka Ta Trate",
        _ggov1,
    ),
}
"""Each model's parameters in the file's order, and its response."""


def equivalent_lag_s(governor: Response, momentum_s: float) -> float | None:
    """The lag of the same gain that gives this machine, alone on a load, the same first nadir.

    Where the speed never dips under its settled value, the longest lag of which that is true.
    None if the speed does not turn.
    """
    from scipy.linalg import expm
    from scipy.optimize import brentq  # slow to import, and seldom needed

    speed = _integral(1 / momentum_s).closed(governor)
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
