"""From the Pyomo model to a matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import PyomoException
from pyomo.common.gc_manager import PauseGC
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from nodaluc.case.limits import _TINY_UNITS
from nodaluc.case.model import Case, Ints
from nodaluc.errors import InputError
from nodaluc.schedule._limits.line_outages import line_outages
from nodaluc.schedule.compiling.unroll import unroll
from nodaluc.schedule.declare import Family, Variable, declarations, window_h
from nodaluc.schedule.extras import Constraint, Response
from nodaluc.schedule.matrix import Matrix, Rows
from nodaluc.schedule.model import build_model, sketch_model
from nodaluc.schedule.network import sensitivities
from nodaluc.settings.solve import Formulation


def compile_model(
    case: Case,
    formulation: Formulation,
    hours: int,
    response: Response | None = None,
    constraints: Sequence[Constraint] = (),
) -> Matrix:
    """The matrix of a window of this length."""
    with PauseGC():
        if constraints or formulation.constraints or hours < 3:  # a user's rows may differ by hour
            model = build_model(case, formulation, hours, response, constraints)
            return matrix_of(model, case, formulation)
        sketch = sketch_model(case, formulation, hours, response)
        variables = sketch.component_objects(pyo.Var)
        times = sketch.hours, sketch.every_hour
        hourly = [
            v.name for v in variables if any(s is list(v.index_set().subsets())[-1] for s in times)
        ]
        return unroll(matrix_of(sketch, case, formulation), hourly)


def matrix_of(model: Any, case: Case, formulation: Formulation) -> Matrix:
    """The matrix of a model from `build_model`, with whatever was added to it."""
    units, buses, hours = len(case.units), len(case.buses), window_h(model)
    variables = declarations(model.component_objects(pyo.Var), Variable)
    families = declarations(model.component_objects(pyo.Constraint), Family)
    items = {"output": units, "headroom": units, "injection": buses}
    items |= {"fuel_cost": 1, "total_cost": 1} | (
        {"response": units} if "held" in variables else {}
    )
    items |= getattr(model, "further_readouts", {})
    with PauseGC():
        # The compiler returns a linear map for each objective, so expressions go in as such.
        model.readout = pyo.ObjectiveList()
        places = {name: _add_readouts(model, name, hours) for name in items}
        try:
            form = LinearStandardFormCompiler().write(
                model, format=StandardFormFormat.MIXED_STANDARD_FORM
            )
        except (ValueError, PyomoException) as error:  # such as a user's row that is not linear
            raise InputError(f"the model cannot be compiled: {error}") from None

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

    columns = {
        each.name: _columns(each, variables[each.name], case, column_of)
        for each in model.component_objects(pyo.Var)
    }
    bounds = np.array([*(variable.bounds for variable in form.columns), (0, 0)], dtype=float)
    sense = np.array([row.bound_type for row in form.rows])
    rhs = np.asarray(form.rhs, dtype=float)
    names = np.array([row.constraint.parent_component().name for row in form.rows])
    line_factors, line_limits = sensitivities(case, formulation.max_angle_rad)
    matrix = Matrix(
        hours=hours,
        cost=maps[[row_of[id(model.objective)]]].toarray().ravel(),
        lower=np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
        upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
        rows=Rows(
            _widen(form.A, width),
            np.where(sense <= 0, rhs, -np.inf),
            np.where(sense >= 0, rhs, np.inf),
        ),
        families={name: np.flatnonzero(names == name) for name in families},
        columns=columns,
        expressions=expressions,
        line_factors=line_factors,
        line_limits=line_limits,
        outside_flow_mw=np.zeros((hours, len(line_limits))),
        whole=np.flatnonzero([column.is_integer() for column in form.columns]),
        declared_variables=variables,
        declared_families=families,
        by_highs=formulation.quick_start and len(case.units) <= _TINY_UNITS,
        line_outages=line_outages(case, line_factors, formulation.line_outages),
    )
    _check_declarations(matrix)
    return matrix


def _columns(component: Any, declared: Variable, case: Case, column_of: dict[int, int]) -> Ints:
    """A variable's columns, shaped like its index, with the dummy wherever it has no entry."""
    owners = {"unit": case.units, "bus": case.buses, "link": case.links}
    first = (len(owners[declared.owner]),) if declared.owner in owners else ()
    sets = list(component.index_set().subsets()) if component.is_indexed() else []
    try:
        rest = declared.shape or tuple(max(s, default=-1) + 1 for s in sets[len(first) :])
        block = np.full((*first, *rest), len(column_of))
        for index, entry in component.items():
            block[index] = column_of.get(id(entry), len(column_of))
    except (IndexError, TypeError):
        if first:
            raise InputError(
                f"the model's {component.name} is declared as a {declared.owner}'s, so its indices "
                f"must be positions from 0, the {declared.owner}'s first"
            ) from None
        return np.array([column_of.get(id(e), len(column_of)) for e in component.values()])
    return block


def _check_declarations(matrix: Matrix) -> None:
    unit_of = np.full(len(matrix.cost), -1)
    for name, declared in matrix.declared_variables.items():
        if declared.follows and declared.follows not in matrix.families:
            raise InputError(f"the model's {name} follows {declared.follows}, which is no family")
        if declared.owner == "unit":
            unit_of[matrix.columns[name].T] = np.arange(len(matrix.columns[name]))
    for name, rows in matrix.declared_families.items():
        if rows.owner == "unit":
            row, column = matrix.rows.a[matrix.families[name]].nonzero()
            shared = (np.diff(row) == 0) & (np.diff(unit_of[column]) != 0)
            if shared.any() or (unit_of[column] < 0).any():
                raise InputError(f"the model's {name} is declared as a unit's, but binds others")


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
