"""GAST: a gas turbine whose exhaust temperature limits its load."""

from nodaluc._devices.blocks import close, feedback, lag, limit, maximum, resting
from nodaluc._devices.governors.turbine import Parameters, Shaft, Turbine

PARAMETERS = "R T1 T2 T3 AT KT VMAX VMIN Dt"


def declare(p: Parameters, shaft: Shaft) -> Turbine:
    """While the exhaust is still cool, the turbine may exceed its load limit AT."""
    demand, load_limit = shaft.output + shaft.error / p.R, maximum(p.AT, shaft.output)
    travel, rest = shaft.travel(p.VMIN, p.VMAX), limit(demand, high=load_limit)
    exhaust = feedback(limit(rest, *travel))
    allowed = limit(demand, high=load_limit + p.KT * (load_limit - exhaust))
    fuel = lag(lag(resting(allowed, rest), p.T1, *travel), p.T2)
    close(exhaust, lag(fuel, p.T3))
    return Turbine(fuel, 1 / p.R, p.Dt * shaft.dip)
