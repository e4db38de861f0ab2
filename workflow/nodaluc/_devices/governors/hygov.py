"""HYGOV: a hydro turbine with a transient droop and an inelastic water column."""

from nodaluc._devices.blocks import Value, close, feedback, integrator, lag, limit, maximum
from nodaluc._devices.governors.turbine import Parameters, Shaft, Turbine

PARAMETERS = "R r Tr Tf Tg VELM GMAX GMIN Tw At Dt qNL"
_SHUT = 1e-3
"""The head behind a gate that is wholly shut has no value."""


def declare(p: Parameters, shaft: Shaft) -> Turbine:
    """The head falls as the gate opens, so the power first moves the wrong way."""

    def position(power: Value) -> Value:
        return power / float(p.At) + float(p.qNL)

    start, travel = position(shaft.output), shaft.travel(p.GMIN, p.GMAX, position)
    rest = limit(start + shaft.error / p.R, *travel)
    asked, water = feedback(rest), feedback(maximum(rest, _SHUT))
    error = lag(shaft.error - p.R * (asked - start), p.Tf)
    demand = integrator(error / (p.r * p.Tr), rest, *travel, -p.VELM, p.VELM, plus=error / p.r)
    gate = maximum(lag(demand, p.Tg), _SHUT)
    # Tw·dq/dt = 1 − (q/g)², written as a lag so that a nearly shut gate needs no short steps.
    flow = lag(gate, p.Tw * gate * gate / (gate + maximum(water, 0.0)))
    close(asked, demand)
    close(water, flow)
    speed = flow / gate
    return Turbine(p.At * speed * speed * (flow - p.qNL), p.At / p.R, p.Dt * gate * shaft.dip)
