"""The governors that ANDES lacks or alters, integrated from their published block diagrams.

One machine carries a load that steps. This is Euler's rule on the diagrams' own states, with
nothing from nodaluc. Powers are per unit on the machine's rating, and `w` is its change of speed.
"""

from collections import deque
from collections.abc import Callable, Mapping
from types import SimpleNamespace

import numpy as np
from numpy.typing import NDArray

STEP_S = 0.001
Turbine = Callable[[float, float], float]
"""Takes a step, given the change of speed and the electrical power, and returns its power."""


def _clip(x: float, low: float, high: float) -> float:
    return min(max(x, low), high)


def _ieeeg2(p: SimpleNamespace, start: float) -> Turbine:
    first, second, water = 0.0, 0.0, start

    def step(w: float, _: float) -> float:
        nonlocal first, second, water
        slope = (p.K * w - first) / p.T1
        second += STEP_S * (first + p.T2 * slope - second) / p.T3
        first += STEP_S * slope
        slope = (_clip(start - second, p.PMIN, p.PMAX) - water) / (p.T4 / 2)
        water += STEP_S * slope
        return float(water - p.T4 * slope)

    return step


def _hygov(p: SimpleNamespace, start: float) -> Turbine:
    first = demand = gate = flow = start / p.At + p.qNL
    error = 0.0

    def step(w: float, _: float) -> float:
        nonlocal error, demand, gate, flow
        head, slope = (flow / gate) ** 2, (-w - p.R * (demand - first) - error) / p.Tf
        power = p.At * head * (flow - p.qNL) - p.Dt * gate * w
        flow += STEP_S * (1 - head) / p.Tw
        gate += STEP_S * (demand - gate) / p.Tg
        rate = _clip((error + p.Tr * slope) / (p.r * p.Tr), -p.VELM, p.VELM)
        demand, error = _clip(demand + STEP_S * rate, p.GMIN, p.GMAX), error + STEP_S * slope
        return float(power)

    return step


def _ggov1(p: SimpleNamespace, start: float) -> Turbine:
    fuel = start / p.Kturb + p.Wfnl
    valve = fsr = speed_sum = load_sum = shield = exhaust = fuel
    measured = turbine = start
    trim = filtered = slowed = 0.0
    reference = p.R * (start if p.Rselect == 1 else fuel)
    engine = deque([start] * (round(p.Teng / STEP_S) + 1))

    def step(w: float, electrical: float) -> float:
        nonlocal valve, fsr, speed_sum, load_sum, shield, exhaust
        nonlocal measured, turbine, trim, filtered, slowed
        error = reference + trim - w - p.R * {1: measured, -1: valve, -2: fsr}[p.Rselect]
        error = _clip(error - _clip(error, -p.db, p.db), p.minerr, p.maxerr)
        rate, acceleration = (error - filtered) / p.Tdgov, (w - slowed) / p.Ta
        fsrn = p.Kpgov * error + speed_sum + p.Kdgov * rate
        fsrt = p.Kpload * (p.Ldref / p.Kturb + p.Wfnl - exhaust) + load_sum
        fsra = fsr + p.Ka * STEP_S * (p.Aset - acceleration)
        fsr = _clip(min(fsrn, fsrt, fsra, 1.0), p.vmin, p.vmax)
        flow = valve * (1 + w if p.Flag else 1.0)
        engine.append(p.Kturb * (flow - p.Wfnl))
        engine.popleft()
        slope = (engine[0] - turbine) / p.Tb
        warming = (flow * (1 + w) ** min(p.Dm, 0) - shield) / p.Tsb
        power = turbine + p.Tc * slope - max(p.Dm, 0) * w

        speed_sum += STEP_S * p.Kigov * (error + (fsr - fsrn) / p.Kpgov)
        load_sum += STEP_S * p.Kiload / p.Kpload * (fsr - load_sum)
        valve += STEP_S * _clip((fsr - valve) / p.Tact, p.Rclose, p.Ropen)
        exhaust += STEP_S * (shield + p.Tsa * warming - exhaust) / p.Tfload
        trim = _clip(trim + STEP_S * p.Kimw * (start - measured), -1.1 * p.R, 1.1 * p.R)
        measured += STEP_S * (electrical - measured) / p.Tpelec
        shield, turbine = shield + STEP_S * warming, turbine + STEP_S * slope
        filtered, slowed = filtered + STEP_S * rate, slowed + STEP_S * acceleration
        return float(power)

    return step


DIAGRAMS = {"IEEEG2": _ieeeg2, "HYGOV": _hygov, "GGOV1": _ggov1}


def integrate(
    model: str,
    values: Mapping[str, float],
    momentum_s: float,
    start: float,
    step: float,
    until_s: float,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Times, and the speed per unit, after the load rises from `start` by `step`."""
    turbine, speeds = DIAGRAMS[model](SimpleNamespace(**values), start), [0.0]
    for _ in range(round(until_s / STEP_S)):
        surplus = turbine(speeds[-1], start + step) - start - step
        speeds.append(speeds[-1] + STEP_S * surplus / momentum_s)
    return (STEP_S * np.arange(len(speeds))).astype(np.float64), 1 + np.array(speeds)
