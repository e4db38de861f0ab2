"""One of our windows, stated in Egret's tight model and handed to HiGHS or SCIP."""

import logging
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
import pyscipopt
from egret.data.model_data import ModelData
from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from nodaluc.case.model import BASE_MVA, HOURS_PER_DAY, Floats, Storage, Thermal, Unit
from nodaluc.errors import SolveError
from nodaluc.schedule.state import Schedule
from nodaluc.schedule.window import Window
from nodaluc.solve.dive.lp import new_highs
from pyomo.environ import Constraint, Var
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

logging.getLogger("pyomo.core").setLevel(logging.ERROR)  # Egret's model sets off harmless warnings


def _series(values: Floats) -> dict[str, Any]:
    return {"data_type": "time_series", "values": values.tolist()}


def _thermal(unit: Unit, details: Thermal, window: Window, g: int) -> dict[str, Any]:
    state, online = window.state, bool(window.state.online[g])
    hours_so = max(details.min_up_h if online else details.min_down_h, 1) - int(state.held_h[g])
    costs = np.array(details.curve_fuel_usd_per_h) + details.no_load_usd_per_h
    reach_mw = min(unit.p_min_mw + details.ramp_mw_per_h, unit.p_max_mw)
    return {
        "generator_type": "thermal",
        "p_min": unit.p_min_mw,
        "p_max": unit.p_max_mw,
        "p_cost": {
            "data_type": "cost_curve",
            "cost_curve_type": "piecewise",
            "values": list(zip(details.curve_mw, costs.tolist(), strict=True)),
        },
        "startup_cost": [(details.min_down_h, details.start_usd)],
        "shutdown_cost": details.stop_usd,
        "ramp_up_60min": details.ramp_mw_per_h,
        "ramp_down_60min": details.ramp_mw_per_h,
        "startup_capacity": reach_mw,
        "shutdown_capacity": reach_mw,
        "min_up_time": details.min_up_h,
        "min_down_time": details.min_down_h,
        "initial_status": hours_so if online else -hours_so,
        "initial_p_output": float(np.clip(state.p_mw[g], unit.p_min_mw, unit.p_max_mw)) * online,
        "fixed_commitment": 1 if details.must_run else None,
    }


def _storage(unit: Unit, details: Storage, soc_mwh: float) -> dict[str, Any]:
    ramps = [f"ramp_{way}_{side}_60min" for way in ("up", "down") for side in ("input", "output")]
    return {
        "energy_capacity": details.soc_max_mwh,
        "initial_state_of_charge": soc_mwh / details.soc_max_mwh,
        "minimum_state_of_charge": details.soc_min_mwh / details.soc_max_mwh,
        "end_state_of_charge": details.soc_min_mwh / details.soc_max_mwh,
        "charge_efficiency": details.charge_efficiency,
        "discharge_efficienty": details.discharge_efficiency,  # Egret's spelling
        "max_charge_rate": details.charge_max_mw,
        "max_discharge_rate": unit.p_max_mw,
        **dict.fromkeys(ramps, max(unit.p_max_mw, details.charge_max_mw)),
    }


def model_data(window: Window, slack_usd_per_mwh: float) -> Any:
    """The window's grid, series and state, without reserves."""
    case, first = window.case, (window.day - 1) * HOURS_PER_DAY
    span = slice(first, first + window.matrix.hours)
    generators, stores = {}, {}
    for g, unit in enumerate(case.units):
        place = {"bus": str(unit.bus), "in_service": True}
        if unit.storage:
            stores[unit.name] = place | _storage(unit, unit.storage, float(window.state.soc_mwh[g]))
        elif unit.thermal:
            generators[unit.name] = place | _thermal(unit, unit.thermal, window, g)
        else:
            series = {"p_min": 0.0, "p_max": _series(case.available_mw[span, g])}
            generators[unit.name] = place | {"generator_type": "renewable"} | series
    branches = {
        branch.name: {
            "from_bus": str(branch.from_bus),
            "to_bus": str(branch.to_bus),
            "branch_type": "line",
            "reactance": branch.x_pu,
            "rating_long_term": branch.limit_mw,
            "angle_diff_min": -90.0,
            "angle_diff_max": 90.0,
            "in_service": True,
        }
        for branch in case.branches
    }
    loads = {
        str(bus): {"bus": str(bus), "in_service": True, "p_load": _series(case.load_mw[span, b])}
        for b, bus in enumerate(case.buses)
    }
    elements = {"generator": generators, "storage": stores, "branch": branches, "load": loads}
    system = {
        "baseMVA": BASE_MVA,
        "reference_bus": str(case.buses[0]),
        "reference_bus_angle": 0.0,
        "time_keys": [str(hour) for hour in range(window.matrix.hours)],
        "time_period_length_minutes": 60,
        "load_mismatch_cost": slack_usd_per_mwh,
    }
    buses: dict[str, Any] = {"bus": {str(bus): {} for bus in case.buses}}
    return ModelData({"elements": elements | buses, "system": system})


class Compiled:
    """One of Egret's models, as a matrix that either solver takes."""

    def __init__(self, model: Any) -> None:
        self.model = model
        self.form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM
        )

    def on_highs(self, gap: float) -> Any:
        """The model, loaded and ready to run on one thread."""
        form, highs = self.form, new_highs()
        for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": gap}.items():
            highs.setOptionValue(name, value)
        lower, upper = np.array([variable.bounds for variable in form.columns], dtype=float).T
        count = len(lower)
        index = np.arange(count, dtype=np.int32)
        highs.addVars(count, np.nan_to_num(lower, nan=-np.inf), np.nan_to_num(upper, nan=np.inf))
        highs.changeColsCost(count, index, form.c.toarray()[0])
        highs.changeObjectiveOffset(float(form.c_offset[0]))
        whole = np.array([variable.is_integer() for variable in form.columns], dtype=np.uint8)
        highs.changeColsIntegrality(count, index, whole)
        a, sense = form.A.tocsr(), np.array([row.bound_type for row in form.rows])
        sides = np.where(sense <= 0, form.rhs, -np.inf), np.where(sense >= 0, form.rhs, np.inf)
        highs.addRows(len(sense), *sides, a.nnz, a.indptr, a.indices, a.data)
        return highs

    def on_scip(self, gap: float, cpu_s: float) -> Any:
        """The same, with SCIP's defaults. It stops after this CPU time."""
        form, scip = self.form, pyscipopt.Model()
        scip.hideOutput()
        scip.setParams({"limits/gap": gap, "limits/time": cpu_s, "timing/clocktype": 1})
        x = [
            scip.addVar(lb=v.lb, ub=v.ub, obj=cost, vtype="I" if v.is_integer() else "C")
            for v, cost in zip(form.columns, form.c.toarray()[0], strict=True)
        ]
        scip.addObjoffset(float(form.c_offset[0]))
        a = form.A.tocsr()
        for i, (row, side) in enumerate(zip(form.rows, form.rhs, strict=True)):
            entries = range(a.indptr[i], a.indptr[i + 1])
            total = pyscipopt.quicksum(a.data[e] * x[a.indices[e]] for e in entries)
            scip.addCons({-1: total >= side, 0: total == side, 1: total <= side}[row.bound_type])
        return scip


def of_pglib(path: Path) -> Compiled:
    """An instance as Egret reads it, less the slacks, which the benchmark does not have.

    Its copper-plate network would let supply exceed load, so the one bus gets the form with angles.
    """
    model = create_tight_unit_commitment_model(create_ModelData(str(path)), "btheta_power_flow")
    for slack in model.component_objects(Var):
        if slack.local_name.endswith(("Mismatch", "Shortfall", "LoadShedding", "OverGeneration")):
            slack.setub(0)
    return Compiled(model)


class Peer(Compiled):
    """Egret's model of a window."""

    def __init__(self, window: Window, slack_usd_per_mwh: float) -> None:
        self.window = window
        data = model_data(window, slack_usd_per_mwh)
        model = create_tight_unit_commitment_model(data, "btheta_power_flow")
        for rows in model.component_objects(Constraint):
            if "angle_diff" in rows.local_name:  # Egret demands these limits, and we have none
                rows.deactivate()
        super().__init__(model)

    def price(self, schedule: Schedule) -> float:
        """Egret's objective for our schedule: every status and output is pinned to ours."""
        m, highs = self.model, self.on_highs(gap=0)
        column = {id(variable): j for j, variable in enumerate(self.form.columns)}

        def pin(variable: Any, value: float) -> None:
            if id(variable) in column:
                play = 0 if variable.is_integer() else 1e-7
                highs.changeColBounds(column[id(variable)], max(value - play, 0), value + play)

        for g, unit in enumerate(self.window.case.units):
            for t, p_mw in enumerate(schedule.p_mw[:, g]):
                key, on = (unit.name, t + 1), float(schedule.committed[t, g])
                if unit.thermal:
                    pin(m.UnitOn[key], on)
                    pin(m.PowerGeneratedAboveMinimum[key], (p_mw - on * unit.p_min_mw) / BASE_MVA)
                elif unit.storage:
                    pin(m.PowerOutputStorage[key], p_mw / BASE_MVA)
                    pin(m.PowerInputStorage[key], schedule.charge_mw[t, g] / BASE_MVA)
                else:
                    pin(m.NondispatchablePowerUsed[key], p_mw / BASE_MVA)
        highs.run()
        return objective_usd(highs)


def run_for(highs: Any, cpu_s: float) -> None:
    """Solve, and stop once there is a schedule and this CPU time is spent."""
    deadline_s = process_time() + cpu_s

    def watch(event: Any) -> None:
        if process_time() > deadline_s and event.data_out.mip_primal_bound < np.inf:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(watch)
    highs.run()


def objective_usd(highs: Any) -> float:
    """The objective of a solve that finished, or that `run_for` stopped."""
    status = highs.modelStatusToString(highs.getModelStatus())
    if status not in ("Optimal", "Interrupted by user"):
        raise SolveError(f"Egret's model ended with status '{status}'")
    return float(highs.getObjectiveValue())
