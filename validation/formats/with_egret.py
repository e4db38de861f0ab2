"""The DC flows of a MATPOWER file's own dispatch, from Egret's parser and PTDF, and from ours."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from egret.model_library.transmission.tx_calc import calculate_ptdf
from egret.parsers.matpower_parser import create_ModelData
from nodaluc.case.recipe import load_recipe
from nodaluc.formats.build import build_snapshot
from nodaluc.formats.grid.files import locate

from validation.formats.flows import flows_mw

CASES = (
    "case14", "case24_ieee_rts", "case57", "case118", "case145", "case300", "case_ACTIVSg200",
    "case_ACTIVSg500", "case_ACTIVSg2000", "case2383wp",
)  # fmt: skip


def compare(path: Path) -> dict[str, object]:
    """The widest gap, with the phase shifts at zero as we take them, and with the file's."""
    data = create_ModelData(str(path)).clone_in_service()
    buses, branches = dict(data.elements("bus")), dict(data.elements("branch"))
    slack, column = data.data["system"]["reference_bus"], {bus: b for b, bus in enumerate(buses)}
    theirs_mw = np.zeros(len(buses))
    for kind, key, sign in (("generator", "pg", 1), ("load", "p_load", -1), ("shunt", "gs", -1)):
        for _, element in data.elements(kind):
            theirs_mw[column[element["bus"]]] += sign * element[key]
    # Egret states its factors for withdrawals.
    ptdf = -np.asarray(calculate_ptdf(branches, buses, list(branches), list(buses), slack))
    plain_mw = ptdf @ theirs_mw
    shifted_mw = plain_mw.copy()
    for row, branch in enumerate(branches.values()):
        if shift_deg := branch.get("transformer_phase_shift"):
            x_pu = branch["reactance"] * branch["transformer_tap_ratio"]
            mw = data.data["system"]["baseMVA"] * np.radians(shift_deg) / x_pu
            shifted_mw += mw * (
                ptdf[:, column[branch["from_bus"]]] - ptdf[:, column[branch["to_bus"]]]
            )
            shifted_mw[row] -= mw

    snapshot = build_snapshot(load_recipe(path))
    case = snapshot.case
    ours_mw = np.bincount(case.unit_bus, snapshot.p_mw, len(case.buses)) - case.load_mw[0]
    ours_mw[case.bus_index[int(slack)]] -= ours_mw.sum()
    flow_mw = flows_mw(case, ours_mw)
    return {
        "case": path.stem,
        "branches": len(flow_mw),
        "largest_flow_mw": np.abs(plain_mw).max(),
        "gap_mw": np.abs(flow_mw - plain_mw).max(),
        "gap_with_shifts_mw": np.abs(flow_mw - shifted_mw).max(),
    }


def rows(files: Sequence[Path]) -> list[dict[str, object]]:
    """A row for each case."""
    return [compare(path) for path in files or [locate(f"matpower:{name}") for name in CASES]]
