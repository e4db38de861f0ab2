"""From the Pyomo model to a matrix."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from nodaluc.case.model import Case, Ints
from nodaluc.schedule.matrix import Matrix, Rows
from nodaluc.schedule.model import build_model
from nodaluc.schedule.network import sensitivities
from nodaluc.schedule.reserves import pools
from nodaluc.settings.solve import Formulation


def compile_model(case: Case, formulation: Formulation, hours: int) -> Matrix:
    """The matrix of a window of this length."""
    units, buses, products = len(case.units), len(case.buses), len(case.reserves)
    items = {"output": units, "headroom": units, "injection": buses}
    items |= {"fuel_cost": 1, "total_cost": 1}
    with PauseGC():
        model = build_model(case, formulation, hours)
        # The compiler returns a linear map for each objective, so expressions go in as such.
        model.readout = pyo.ObjectiveList()
        places = {name: _add_readouts(model, name, hours) for name in items}
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM
        )

    column_of = {id(variable): j for j, variable in enumerate(form.columns)}
    width = len(column_of) + 1
    maps = _widen(form.c, width)
    row_of = {id(objective): i for i, objective in enumerate(form.objectives)}
    expressions = {}
    for name, count in items.items():
        to = [place for place, _ in places[name]]
        source = [row_of[id(objective)] for _, objective in places[name]]
        pick = sparse.csr_array((np.ones(len(to)), (to, source)), (count * hours, maps.shape[0]))
        expressions[name] = pick @ maps

    segments = max((len(u.thermal.curve_mw) - 1 for u in case.units if u.thermal), default=0)
    shapes: dict[str, tuple[int, ...]] = {
        "segment": (units, segments, hours),
        "reserve": (len(pools(case)), products, hours),
        "link": (len(case.links), hours),
        **dict.fromkeys(("demand", "unserved", "surplus"), (buses, hours)),
        **dict.fromkeys(("required", "reserve_short"), (products, hours)),
        **dict.fromkeys(("on_before", "above_before", "soc_before"), (units,)),
    }
    columns: dict[str, Ints] = {}
    for variable in model.component_objects(pyo.Var):
        block = np.full(shapes.get(variable.name, (units, hours)), width - 1)
        for index, entry in variable.items():
            block[index] = column_of.get(id(entry), width - 1)
        columns[variable.name] = block

    bounds = np.array([*(variable.bounds for variable in form.columns), (0, 0)], dtype=float)
    sense = np.array([row.bound_type for row in form.rows])
    rhs = np.asarray(form.rhs, dtype=float)
    names = np.array([row.constraint.parent_component().local_name for row in form.rows])
    line_factors, line_limits = sensitivities(case, formulation.max_angle_rad)
    return Matrix(
        hours=hours,
        cost=maps[[row_of[id(model.objective)]]].toarray().ravel(),
        lower=np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
        upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
        rows=Rows(
            _widen(form.A, width),
            np.where(sense <= 0, rhs, -np.inf),
            np.where(sense >= 0, rhs, np.inf),
        ),
        families={
            family.name: np.flatnonzero(names == family.name)
            for family in model.component_objects(pyo.Constraint)
        },
        columns=columns,
        expressions=expressions,
        line_factors=line_factors,
        line_limits=line_limits,
        outside_flow_mw=np.zeros((hours, len(line_limits))),
    )


def _add_readouts(model: Any, name: str, hours: int) -> list[tuple[int, Any]]:
    """Each entry of an expression as an objective, with its row in the expression's map."""
    return [
        (index[0] * hours + index[1] if isinstance(index, tuple) else index, model.readout.add(e))
        for index, e in model.component(name).items()
    ]


def _widen(matrix: Any, width: int) -> sparse.csr_array:
    wide = sparse.csr_array(matrix, dtype=float)
    wide.resize((wide.shape[0], width))
    wide.eliminate_zeros()
    return wide
