"""Has Prescient and PyPSA schedule the 9-bus case's first day, and keeps what they write.

Run it with gridx-prescient 2.2.3, pypsa 1.4.0, highspy and a `cbc` on the path. The real-time
wind is a half of the day-ahead wind, and none from 06:00 to 09:00.
"""

import shutil
import tempfile
from pathlib import Path

import pandas as pd
import pypsa
from prescient.simulator import Prescient

HERE = Path(__file__).parent
GEN, BUS, BRANCH, LOAD, WIND, POINTERS = (
    pd.read_csv(HERE.parents[2] / "resources" / "wecc9" / f"{name}.csv")
    for name in ("gen", "bus", "branch", "load", "wind", "timeseries_pointers")
)
FARMS = ["wind_a", "wind_b"]
ACTUAL = WIND.copy()
ACTUAL[FARMS] = WIND[FARMS].mul(0.5 * ~WIND["Period"].between(7, 9), axis=0)


def prescient(folder):
    zeros = ["MVAR Inj", "QMin MVAR", "Non Fuel Start Cost $", "Start Time Cold Hr"]
    empty = [f"Start {what}" for what in ("Time Hot Hr", "Time Warm Hr")]
    empty += [f"Start Heat {state} MBTU" for state in ("Hot", "Warm")]
    bus = {"Bus Name": BUS["Bus ID"], "BaseKV": 230, "MVAR Load": 0, "V Mag": 1, "V Angle": 0}
    bus |= {"Bus Type": ["Ref"] + ["PQ"] * 8, "Area": 1, "Zone": 1}
    periods = {"Period_Resolution": 3600, "Date_From": "1/1/2020", "Date_To": "1/4/2020"}
    periods |= {"Look_Ahead_Periods_per_Step": 1, "Look_Ahead_Resolution": 3600}
    real = POINTERS.assign(Simulation="REAL_TIME").replace("wind.csv", "actual.csv")
    tables = {
        "gen": GEN.assign(**dict.fromkeys(zeros, 0), **dict.fromkeys(empty)),
        "bus": BUS.assign(**bus),
        "branch": BRANCH.assign(R=0, B=0, **{"LTE Rating": 0, "STE Rating": 0, "Tr Ratio": 0}),
        "load": LOAD,
        "wind": WIND,
        "actual": ACTUAL,
        "timeseries_pointers": pd.concat([POINTERS, real]),
        "simulation_objects": pd.DataFrame(
            [(key, value, value) for key, value in periods.items()],
            columns=["Simulation_Parameters", "DAY_AHEAD", "REAL_TIME"],
        ),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    Prescient().simulate(
        data_path=str(folder),
        input_format="rts-gmlc",
        output_directory=str(folder / "out"),
        start_date="01-01-2020",
        num_days=1,
        simulate_out_of_sample=True,
        ruc_horizon=24,
        sced_frequency_minutes=60,
        deterministic_ruc_solver="cbc",
        sced_solver="cbc",
        disable_stackgraphs=True,
    )
    (HERE / "prescient").mkdir(exist_ok=True)
    for name in "thermal_detail.csv", "renewables_detail.csv":
        shutil.copy(folder / "out" / name, HERE / "prescient")


def network(battery):
    """`gas_1` burns gas in a link. The battery is a storage unit, or a store with two links."""
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2020-01-01", periods=24, freq="h"))
    n.add("Bus", BUS["Bus ID"].astype(str))
    for _, row in BRANCH.iterrows():
        ends = {"bus0": str(row["From Bus"]), "bus1": str(row["To Bus"])}
        n.add("Line", str(row["UID"]), **ends, x=row["X"] / 100, s_nom=row["Cont Rating"])
    for bus, mw in BUS.set_index("Bus ID")["MW Load"].loc[lambda mw: mw > 0].items():
        share = mw / BUS["MW Load"].sum()
        n.add("Load", f"load {bus}", bus=str(bus), p_set=share * LOAD.iloc[:24, -1].to_numpy())
    on = {"committable": True, "start_up_cost": 1000}
    n.add("Generator", "steam_1", bus="1", p_nom=90, p_min_pu=0.3, marginal_cost=21, **on)
    n.add("Generator", "gas_2", bus="2", p_nom=100, marginal_cost=28, stand_by_cost=1, **on)
    for farm in FARMS:
        n.add("Generator", farm, bus="3", p_nom=300, p_max_pu=ACTUAL[farm].to_numpy()[:24] / 300)
    n.add("Generator", "5 load shedding", bus="5", p_nom=500, marginal_cost=1000)
    n.add("Bus", "gas")
    n.add("Generator", "gas supply", bus="gas", p_nom=1000, marginal_cost=14)
    link = {"bus0": "gas", "bus1": "1", "efficiency": 0.4, "p_min_pu": 0.2, "committable": True}
    n.add("Link", "gas_1", p_nom=225, **link)
    if battery == "storage_unit":
        n.add("StorageUnit", "battery", bus="3", p_nom=30, max_hours=3, efficiency_store=0.85)
    else:
        n.add("Bus", "cells")
        n.add("Store", "battery", bus="cells", e_nom=90, e_initial=45)
        n.add("Link", "charger", bus0="3", bus1="cells", p_nom=30, efficiency=0.85)
        n.add("Link", "discharger", bus0="cells", bus1="3", p_nom=30 / 0.9, efficiency=0.9)
    n.optimize(solver_name="highs", solver_options={"threads": 1})
    shutil.rmtree(HERE / f"pypsa_{battery}", ignore_errors=True)
    n.export_to_csv_folder(HERE / f"pypsa_{battery}")
    for pattern in "buses-*", "lines-*", "loads-*", "*.json":  # large, and not about units
        for path in (HERE / f"pypsa_{battery}").glob(pattern):
            path.unlink()


if __name__ == "__main__":
    network("storage_unit")
    network("store")
    with tempfile.TemporaryDirectory() as scratch:
        prescient(Path(scratch))
