"""The flows that the schedule's own rows give."""

from dataclasses import replace

from nodaluc.case.model import Case, Floats
from nodaluc.schedule.network import sensitivities


def flows_mw(case: Case, injection_mw: Floats) -> Floats:
    """[..., branch], for injections [..., bus] that add up to zero."""
    limited = tuple(replace(branch, limit_mw=1.0) for branch in case.branches)
    factors, _ = sensitivities(replace(case, branches=limited), None)
    return injection_mw @ factors.T
