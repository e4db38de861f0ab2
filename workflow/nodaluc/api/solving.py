"""One run, solved in this process."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from nodaluc.api.grid import Source, load_case
from nodaluc.api.result import Result
from nodaluc.errors import InputError
from nodaluc.formats._studies import study_of_case, with_frequency
from nodaluc.runtime.preflight import check_fit
from nodaluc.schedule.extras import Constraint
from nodaluc.settings.faults import validate
from nodaluc.settings.loading import study_warnings
from nodaluc.settings.study import Study


def run(
    case: Source,
    *,
    name: str | None = None,
    dynamics: Mapping[str, Any] | None = None,
    formulation: Mapping[str, Any] | None = None,
    reference_limits: Mapping[str, Any] | None = None,
    constraints: Constraint | Sequence[Constraint] = (),
    **keys: Any,
) -> Result:
    """Schedule a grid, as the workflow does in one chunk, and write no file.

    `case` is a grid, or anything that `load_case` takes. `keys` are those of a run in a config,
    such as `days`, `limits` and `events`; `dynamics`, `formulation` and `reference_limits` are the
    study's. Each of the `constraints` is called with the Pyomo model, and the case if it takes it.
    """
    from nodaluc.horizon.memory import run_in_memory  # Pyomo is slow to import

    functions = [constraints] if callable(constraints) else list(constraints)
    if not all(map(callable, functions)):
        raise InputError("constraints takes functions. Name a file's under formulation.constraints")
    name = name or ("limited" if keys.get("limits") or keys.get("preset") else "base")
    shared = {
        "dynamics": dynamics,
        "formulation": formulation,
        "reference_limits": reference_limits,
    }
    config: dict[str, Any] = {"study": "python", "runs": {name: keys}}
    config |= {key: value for key, value in shared.items() if value is not None}
    grid = load_case(case)
    if isinstance(case, str | Path) and study_of_case(case, []):
        doubt = f"{case} is a study, of which only the case is used. `nodaluc run` uses all of it"
        warnings.warn(doubt, stacklevel=2)
    config = dict(with_frequency(config, grid.case.nominal_hz))
    try:
        study = validate(Study, config)
        check_fit(study, grid.case)
    except InputError as error:
        fault = str(error).replace("the config", "the call", 1)
        raise InputError(fault.replace(f"runs.{name}.", "")) from None
    for doubt in study_warnings(config, study, grid.case):
        warnings.warn(doubt.removeprefix(f"runs.{name}."), stacklevel=2)
    return Result(
        grid, run_in_memory(grid.case, study.job(name), study.reference_limits, functions)
    )
