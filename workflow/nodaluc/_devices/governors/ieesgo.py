"""IEESGO: a steam turbine of three stages."""

from nodaluc._devices.blocks import lag, lead_lag, limit
from nodaluc._devices.governors.turbine import Parameters, Shaft, Turbine, stages

PARAMETERS = "T1 T2 T3 T4 T5 T6 K1 K2 K3 PMAX PMIN"


def declare(p: Parameters, shaft: Shaft) -> Turbine:
    """The limits act on the demand, after the governor's lags."""
    error = lead_lag(lag(shaft.error, min(p.T1, p.T3)), p.T2, max(p.T1, p.T3))
    demand = shaft.output + p.K1 * error
    valve = limit(demand, *shaft.travel(p.PMIN, p.PMAX))
    power = stages(valve, (p.T4, 1 - p.K2), (p.T5, p.K2 * (1 - p.K3)), (p.T6, p.K2 * p.K3))
    return Turbine(power, p.K1)
