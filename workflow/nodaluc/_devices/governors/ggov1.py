"""GGOV1: a general PID governor, with limiters on load and on acceleration."""

from nodaluc._devices.blocks import (
    UNLIMITED,
    Value,
    close,
    dead_band,
    delay,
    feedback,
    integrator,
    lag,
    lead_lag,
    limit,
    maximum,
    resting,
    washout,
)
from nodaluc._devices.governors.turbine import Parameters, Shaft, Turbine

PARAMETERS = (
    "Rselect Flag R Tpelec maxerr minerr Kpgov Kigov Kdgov Tdgov vmax vmin Tact Kturb Wfnl Tb Tc "
    "Teng Tfload Kpload Kiload Ldref Dm Ropen Rclose Kimw Aset Ka Ta Trate=0 db=0 Tsa=4 Tsb=5"
)
_ON_POWER, _ISOCHRONOUS, _ON_VALVE, _ON_DEMAND = 1, 0, -1, -2
"""What `Rselect` feeds back through the droop."""


def declare(p: Parameters, shaft: Shaft) -> Turbine:
    """The least of three controls moves the valve. Those that are not in control track it."""
    if p.Rselect not in (_ON_POWER, _ISOCHRONOUS, _ON_VALVE, _ON_DEMAND):
        raise ValueError("Rselect is none of 1, 0, -1 and -2")
    if p.maxerr <= 0 or p.minerr > 0:
        raise ValueError("maxerr and minerr allow no error")

    def position(power: Value) -> Value:
        return power / float(p.Kturb) + float(p.Wfnl)

    start, travel = position(shaft.output), shaft.travel(p.vmin, min(p.vmax, 1.0), position)
    pump = 1 - shaft.dip if p.Flag else 1.0  # a fuel pump on the shaft slows with it
    heat = pump * (1 - min(p.Dm, 0.0) * shaft.dip)  # exhaust temperature for each unit of valve
    hottest, damping_pu = maximum(position(p.Ldref), start), max(p.Dm, 0.0)
    measured = lag(shaft.electrical, p.Tpelec)
    error = shaft.error + _load_control(p, shaft, measured)

    free, gain = _at_rest(p, error, start, pump, (damping_pu + shaft.damping_pu) * shaft.dip)
    rest = limit(limit(free, high=hottest / heat), *travel)
    demanded, stroke = feedback(rest), feedback(rest)
    if p.Rselect in (_ON_POWER, _ON_VALVE):
        error = error - p.R * (measured if p.Rselect == _ON_POWER else stroke - start)
    by_speed = _speed_control(p, error, start, demanded, rest)
    by_load = _load_limit(p, hottest, heat, stroke, demanded)
    fastest: Value = UNLIMITED
    if p.Ka > 0 and p.Aset > 0:
        fastest = p.Ka * (p.Aset + washout(shaft.dip, p.Ta))
    demand = resting(lag(limit(by_speed, high=by_load), 0.0, *travel, up_per_s=fastest), rest)
    valve = lag(demand, p.Tact, down_per_s=-abs(p.Rclose), up_per_s=p.Ropen)
    close(demanded, demand)
    close(stroke, valve)
    power = lead_lag(delay(p.Kturb * (valve * pump - p.Wfnl), p.Teng), p.Tc, p.Tb)
    return Turbine(power, gain, damping_pu * shaft.dip)


def _load_control(p: Parameters, shaft: Shaft, measured: Value) -> Value:
    """The plant's controller, which slowly takes the response back."""
    if not p.Kimw:
        return 0.0
    return integrator(-p.Kimw * measured, -shaft.error, -1.1 * p.R, 1.1 * p.R)


def _at_rest(
    p: Parameters, error: Value, start: Value, pump: Value, damping: Value
) -> tuple[Value, float]:
    """Where the speed control alone would leave the valve, and the gain from error to power."""
    slack = 0.0 if p.Kigov else 1 / p.Kpgov
    if p.Rselect == _ON_POWER:
        error = error - p.R * (p.Kturb * start * (pump - 1) + damping)
        droop, nominal = p.R * p.Kturb * pump, p.R * p.Kturb
    else:
        droop = nominal = 0.0 if p.Rselect == _ISOCHRONOUS else p.R
    gain = p.Kturb / (nominal + slack)
    change = dead_band(error, p.db) / (droop + slack)
    if not p.Kigov:
        change = limit(change, p.Kpgov * p.minerr, p.Kpgov * p.maxerr)
    return start + change, gain


def _speed_control(
    p: Parameters, error: Value, start: Value, demanded: Value, rest: Value
) -> Value:
    """The PID control."""
    reset, filtered = feedback(rest), feedback(0.0)
    rate_gain = p.Kdgov / p.Tdgov if p.Tdgov else 0.0
    stored, direct = (reset if p.Kigov else start) - rate_gain * filtered, p.Kpgov + rate_gain
    if p.Rselect == _ON_DEMAND:  # a loop with no lag in it, which is solved here
        error = dead_band(error - p.R * (stored - start), p.db) / (1 + p.R * direct)
    else:
        error = dead_band(error, p.db)
    error = limit(error, p.minerr, p.maxerr)
    close(filtered, lag(error, p.Tdgov))
    asked: Value = direct * error + stored
    tracking_per_s = p.Kigov / p.Kpgov if p.Kpgov else 1.0
    close(reset, integrator(p.Kigov * error + tracking_per_s * (demanded - asked), rest))
    return asked


def _load_limit(
    p: Parameters, hottest: Value, heat: Value, stroke: Value, demanded: Value
) -> Value:
    """The most that the PI control of the exhaust temperature allows."""
    if p.Kpload <= 0 or p.Kiload <= 0:
        return hottest / heat
    exhaust = lag(lead_lag(stroke * heat, p.Tsa, p.Tsb), p.Tfload)
    return float(p.Kpload) * (hottest - exhaust) + lag(demanded, p.Kpload / p.Kiload)
