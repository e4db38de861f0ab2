"""What libraries do on first use, done once in the warm server and not again in each job."""

import io
import sys
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from types import ModuleType

_SOLVING, _AUDITING = "nodaluc.horizon.jobs", "nodaluc.audit.run"
_TRACING = "nodaluc.report.figures.worst_hour"


@dataclass(frozen=True)
class Needs:
    """What only some studies use."""

    stepping: bool = False
    """The compiled frequency check."""
    pdf: bool = False
    all_trips: bool = False
    """The compiled search of every trip at once."""
    quick_start: bool = False
    """Whether every run does without the compiled simplex method."""


def rehearse(modules: Collection[str], needs: Needs) -> None:
    """For a job that imports these modules."""
    if _SOLVING in modules:
        _pyomo()
        _dive(needs.quick_start)
        if needs.all_trips:
            _all_trips()
    if "nodaluc.report.style" in modules:
        _matplotlib(needs.pdf)
    if needs.stepping and not {_SOLVING, _AUDITING, _TRACING}.isdisjoint(modules):
        _numba(_AUDITING in modules)


@cache
def _pyomo() -> None:
    """Pyomo imports two large parts of SciPy that it does not use. SciPy loads them on demand."""
    import_module("scipy")
    unused = [name for name in ("scipy.stats", "scipy.integrate") if name not in sys.modules]
    sys.modules.update({name: ModuleType(name) for name in unused})
    try:
        import_module("pyomo.common.dependencies")
    finally:
        for name in unused:
            del sys.modules[name]


@cache
def _dive(quick_start: bool = False) -> None:
    """Load the compiled simplex method, or compile it, by one day of the 9-bus case."""
    from nodaluc.formats.build import shipped_case
    from nodaluc.schedule.state import initial_state
    from nodaluc.settings.solve import Formulation
    from nodaluc.solve.plain import PlainSolver

    case = shipped_case("wecc9")
    formulation = Formulation(look_ahead_h=0, quick_start=quick_start)
    PlainSolver(case, formulation, seed=0).solve(1, initial_state(case))


@cache
def _all_trips() -> None:
    from nodaluc.case.limits import _TINY_UNITS
    from nodaluc.case.recipe import Recipe
    from nodaluc.formats.build import build_case
    from nodaluc.frequency.check import Checker
    from nodaluc.settings.dynamics import Dynamics

    case = build_case(Recipe(source="wecc9", copies={"wind_a": (3,) * _TINY_UNITS}))
    half_mw = case.available_mw[:1] / 2
    Checker(case, Dynamics()).assess(half_mw > 0, half_mw, "all")


@cache
def _matplotlib(pdf: bool) -> None:
    from nodaluc.report import style

    with style.styled():
        figure = style.new_figure(1, 1)
        figure.text(0, 0, "Hz")
        figure.savefig(io.BytesIO(), format="pdf" if pdf else "png")


@cache
def _numba(audit: bool) -> None:
    """Load the compiled stepping, or compile it, by one trip on the 9-bus case."""
    from nodaluc.formats.build import shipped_case
    from nodaluc.frequency.check import Checker
    from nodaluc.settings.dynamics import Dynamics

    case, dynamics = shipped_case("wecc9"), Dynamics(headroom=True, duration_s=1)
    half_mw = case.available_mw[:1] / 2
    Checker(case, dynamics).assess(half_mw > 0, half_mw, "largest", half_mw)
    if audit:
        from nodaluc.audit.held import step_held_trip

        step_held_trip(case, dynamics, half_mw[0] > 0, half_mw[0], 0, 1.0)
