"""Tables II and III: dispatch, cost and solve time of formulations i-v."""

from nodaluc.paper.claims.catalogue import paper_values
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import counted, cut_label, limits_label
from nodaluc.report.measures import breaches, measure
from nodaluc.report.table import Cell, Column, Table
from nodaluc.report.tables.notes import COSTS, slack_note, timing_note

_SECONDS = {"h": 3600, "min": 60}


def table_2(inputs: Inputs) -> Table:
    """The base case, and the nadir limit under each cut."""
    return _table(inputs, "table_2", ("i", "ii", "iii"), time_unit="h", paper_days=365)


def table_3(inputs: Inputs) -> Table:
    """The base case, and the RoCoF limit under each cut."""
    return _table(inputs, "table_3", ("i", "iv", "v"), time_unit="min", paper_days=5)


def _table(
    inputs: Inputs, name: str, cases: tuple[str, ...], time_unit: str, paper_days: int
) -> Table:
    paper = paper_values(inputs.paper_file) if inputs.paper_file else {}
    runs = dict(zip(cases, inputs.runs, strict=True))
    base, limits = inputs.runs[0].job.run, inputs.runs[1].limits
    rows: list[dict[str, Cell]] = []
    for case, run in runs.items():
        ours = measure(run)
        judged_by = run.limits if run.job.run.limits.any else limits
        rows.append(
            {
                "case": case,
                "sg_gw": ours.sg_gw,
                "paper_sg_gw": paper.get(f"{name}.{case}.sg_gw"),
                "gfm_gw": ours.gfm_gw,
                "paper_gfm_gw": paper.get(f"{name}.{case}.gfm_gw"),
                "fuel_musd_per_day": ours.fuel_musd_per_day,
                "paper_fuel_musd_per_day": paper.get(f"{name}.{case}.cost_musd"),
                "total_musd_per_day": ours.total_musd_per_day,
                f"cpu_{time_unit}": ours.cpu_s / _SECONDS[time_unit],
                f"paper_time_{time_unit}": paper.get(f"{name}.{case}.time"),
                "insecure_hours": breaches(run["bus_frequency"], judged_by)["hour"].nunique(),
            }
        )
    columns = [
        Column("case", "Case"),
        Column("sg_gw", "SG (GW)", ".3f"),
        Column("paper_sg_gw", "Paper", ".2f"),
        Column("gfm_gw", "GFM (GW)", ".3f"),
        Column("paper_gfm_gw", "Paper", ".2f"),
        Column("fuel_musd_per_day", "Fuel cost (M$/day)", ".3f"),
        Column("paper_fuel_musd_per_day", "Paper", ".2f"),
        Column("total_musd_per_day", "Total cost (M$/day)", ".3f"),
        Column(f"cpu_{time_unit}", f"Solve time ({time_unit})", ".3f"),
        Column(f"paper_time_{time_unit}", "Paper", ".2f"),
        Column("insecure_hours", "Insecure (hours)", ".0f"),
    ]
    described = [f"i: no limit, judged against {limits_label(limits)}."] + [
        f"{case}: {limits_label(run.limits)}, {cut_label(run.job.run)}."
        for case, run in list(runs.items())[1:]
    ]
    notes = [" ".join([*described, COSTS]), timing_note(runs), *slack_note(runs)]
    if paper:
        notes.append(
            "The paper's production cost is read as fuel cost. Its times are of Gurobi on an "
            "eight-core laptop, and do not compare with ours."
        )
        if base.days != paper_days:
            notes.append(
                f"The paper's values are for {paper_days} days and ours for {base.days}, "
                "so they are not expected to agree."
            )
    return Table(
        f"Mean dispatch, daily cost and solve time over {counted(base.days, 'day')} "
        f"from day {base.first_day}",
        [column for column in columns if paper or not column.key.startswith("paper_")],
        rows,
        notes,
    )
