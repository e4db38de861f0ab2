"""TGOV1: a steam turbine with a valve and a reheater."""

from nodaluc._devices.blocks import lag, lead_lag
from nodaluc._devices.governors.turbine import Parameters, Shaft, Turbine

PARAMETERS = "R T1 VMAX VMIN T2 T3 Dt"


def declare(p: Parameters, shaft: Shaft) -> Turbine:
    """The valve's limits act ahead of the reheater."""
    valve = lag(shaft.output + shaft.error / p.R, p.T1, *shaft.travel(p.VMIN, p.VMAX))
    return Turbine(lead_lag(valve, p.T2, p.T3), 1 / p.R, p.Dt * shaft.dip)
