"""IEEEG2: a hydro turbine with a linear water column."""

from nodaluc._devices.blocks import lag, lead_lag, limit
from nodaluc._devices.governors.turbine import Parameters, Shaft, Turbine

PARAMETERS = "K T1 T2 T3 PMAX PMIN T4"


def declare(p: Parameters, shaft: Shaft) -> Turbine:
    """The power first moves against the gate."""
    error = lead_lag(lag(shaft.error, min(p.T1, p.T3)), p.T2, max(p.T1, p.T3))
    demand = shaft.output + p.K * error
    gate = limit(demand, *shaft.travel(p.PMIN, p.PMAX))
    return Turbine(lead_lag(gate, -p.T4, p.T4 / 2), p.K)
