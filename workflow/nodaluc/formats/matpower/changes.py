"""Hourly loads from a MATPOWER change table, such as `scenarios_ACTIVSg2000.m`."""

from pathlib import Path

import numpy as np

from nodaluc.case.limits import check_size
from nodaluc.case.model import Floats
from nodaluc.formats.matpower.script import CONSTANTS, read_script

_ALL_OR_FIXED = [CONSTANTS[f"CT_LOAD_{which}"] for which in ("ALL_P", "ALL_PQ", "FIX_P", "FIX_PQ")]


def read_area_loads(path: Path) -> dict[int, Floats]:
    """Each area's MW. The table's labels are the hours, from 1."""
    script = read_script(path)
    table, lines = script.values.get(script.result), script.lines.get(script.result)
    if table is None or not lines or table.shape[1:] != (7,) or table.dtype == object:
        raise script.error(script.last_line, "the file ends without a change table of 7 columns")
    hour, _, target, area, column, change, mw = table.T
    usable = (target == CONSTANTS["CT_TAREALOAD"]) & (change == CONSTANTS["CT_REP"])
    usable &= np.isin(column, _ALL_OR_FIXED) & np.isfinite(table).all(axis=1)
    if not usable.all():
        cause = "only rows that replace an area's load (CT_TAREALOAD with CT_REP) can be read"
        raise script.error(lines[int(usable.argmin())], cause)
    check_size(len(np.unique(area)), 0, int(min(hour.max(), 1e18)))
    loads = {}
    for label in np.unique(area).tolist():
        rows = np.flatnonzero(area == label)
        rows = rows[np.argsort(hour[rows], kind="stable")]
        wrong = np.append(hour[rows] != np.arange(1, len(rows) + 1), len(rows) < hour.max())
        if wrong.any():
            cause = f"area {label:g} needs one row for each label from 1 to {hour.max():g}"
            raise script.error(lines[rows[min(int(wrong.argmax()), len(rows) - 1)]], cause)
        loads[int(label)] = mw[rows]
    return loads
