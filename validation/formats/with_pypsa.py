"""The flows and cost of PyPSA's optimal dispatch against ours, where the two models coincide.

We get no typical values and no look-ahead, and where PyPSA commits no unit, all ours are on. PyPSA
gets our price of unserved load, and no cost on its storage units.
"""

import tempfile
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from nodaluc.case.recipe import Recipe, ThermalChange
from nodaluc.formats.build import build_case
from nodaluc.schedule.state import initial_state
from nodaluc.settings.solve import Formulation
from nodaluc.solve.plain import PlainSolver

from validation.formats.flows import flows_mw

pypsa: Any = import_module("pypsa")

FORMULATION = Formulation(look_ahead_h=0, tie_break_usd_per_mwh=0)


def committed_network() -> Any:
    """Four buses, with commitment, a derating, a stepped cost, a store and a link."""
    n, hour = pypsa.Network(), np.arange(24)
    n.set_snapshots(pd.date_range("2030-06-01", periods=24, freq="h"))
    n.add("Bus", ["a", "b", "c", "d"], v_nom=[380, 380, 380, 220])
    kind = "Al/St 240/40 4-bundle 380.0"
    n.add("Line", "ab", bus0="a", bus1="b", type=kind, length=80, num_parallel=2, s_nom=400)
    n.add("Line", "bc", bus0="b", bus1="c", x=20, s_nom=300, s_max_pu=0.7)
    n.add("Transformer", "ad", bus0="a", bus1="d", x=0.1, s_nom=300, tap_ratio=1.05)
    n.add("Transformer", "cd", bus0="c", bus1="d", type="160 MVA 380/110 kV", tap_position=2)
    n.add("Link", "ac", bus0="a", bus1="c", p_nom=40)
    n.add("Load", "c", bus="c", p_set=380 - 160 * np.cos(2 * np.pi * (hour - 3) / 24))
    n.add("Load", "d", bus="d", p_set=60)
    on = {"committable": True, "p_min_pu": 0.4}
    coal = {"marginal_cost": 20, "stand_by_cost": 300, "start_up_cost": 2000, "min_up_time": 6}
    derated = np.where(hour == 18, 0.6, 1.0)
    n.add("Generator", "coal", bus="a", carrier="coal", p_nom=400, p_max_pu=derated, **on, **coal)
    held = {"min_down_time": 9, "up_time_before": 0, "down_time_before": 1, "start_up_cost": 500}
    n.add("Generator", "gas", bus="c", carrier="CCGT", p_nom=200, marginal_cost=45, **on, **held)
    steps = {0: 0, 0.1: 90, 1: 120}
    n.add("Generator", "oil", bus="c", carrier="oil", p_nom=200, marginal_cost=steps)
    wind = 0.5 + 0.4 * np.sin(hour / 3)
    n.add("Generator", "wind", bus="b", carrier="onwind", p_nom=200, p_max_pu=wind)
    losses = {"efficiency_store": 0.9, "efficiency_dispatch": 0.95, "standing_loss": 0.01}
    n.add("StorageUnit", "store", bus="c", carrier="battery", p_nom=30, max_hours=4, **losses)
    return n


def compare(path: Path) -> dict[str, object]:
    """For a network of one day."""
    n = pypsa.Network(path)
    always_on = {} if n.generators.committable.any() else {"thermal": ThermalChange(must_run=True)}
    case = build_case(Recipe(source=str(path), assume=(), thermal=always_on))
    ours = PlainSolver(case, FORMULATION, seed=0).solve(1, initial_state(case))
    n.storage_units["marginal_cost"] = 0.0
    price = FORMULATION.balance_slack_usd_per_mwh
    n.add(
        "Generator", n.buses.index, " unserved", bus=n.buses.index, p_nom=1e6, marginal_cost=price
    )
    n.optimize(solver_options={"threads": 1, "output_flag": False, "mip_rel_gap": 0})
    stores = n.storage_units_t
    theirs = n.lines_t.p0.join(n.transformers_t.p0.add_prefix("transformer "))
    injection_mw = n.buses_t.p.reindex(columns=list(case.buses), fill_value=0).to_numpy()
    theirs_mw = theirs[[branch.name for branch in case.branches]].to_numpy()
    return {
        "network": path.name,
        "largest_flow_mw": np.abs(theirs_mw).max(),
        "gap_mw": np.abs(flows_mw(case, injection_mw) - theirs_mw).max(),
        "ours_usd": ours.objective_usd,
        "our_bound_usd": ours.bound_usd,
        "pypsa_usd": n.objective,
        # We forbid a store to charge while it discharges.
        "pypsa_both_ways_mwh": np.minimum(stores.p_store, stores.p_dispatch).sum().sum(),
    }


def rows(files: Sequence[Path]) -> list[dict[str, object]]:
    """A row for each network. Without any, for `committed_network` in both formats."""
    with tempfile.TemporaryDirectory() as folder:
        own = [Path(folder) / "committed.nc", Path(folder) / "committed"]
        committed_network().export_to_netcdf(own[0])
        committed_network().export_to_csv_folder(own[1])
        return [compare(path) for path in files or own]
