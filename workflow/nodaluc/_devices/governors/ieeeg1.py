"""IEEEG1: a steam turbine of up to four stages, whose valve has a limited rate."""

from nodaluc._devices.blocks import lag, lead_lag
from nodaluc._devices.governors.turbine import Parameters, Shaft, Turbine, stages

PARAMETERS = "JBUS=0 M=0 K T1 T2 T3 Uo Uc PMAX PMIN T4 K1 K2=0 T5 K3 K4=0 T6 K5 K6=0 T7=0 K7=0 K8=0"


def declare(p: Parameters, shaft: Shaft) -> Turbine:
    """K2, K4, K6 and K8 drive the second shaft of a cross-compound set, which is left out."""
    shares = p.K1, p.K3, p.K5, p.K7
    total = sum(shares)
    demand = shaft.output / total + p.K * lead_lag(shaft.error, p.T2, p.T1)
    travel = shaft.travel(p.PMIN, p.PMAX, lambda power: power / total)
    valve = lag(demand, p.T3, *travel, -abs(p.Uc), p.Uo)
    return Turbine(stages(valve, *zip((p.T4, p.T5, p.T6, p.T7), shares, strict=True)), p.K * total)
