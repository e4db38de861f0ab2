"""The paper's algorithm beside the dive and Table III."""

from nodaluc.paper.claims.catalogue import paper_values
from nodaluc.paper.runs import ROCOF
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import cut_label, limits_label
from nodaluc.report.measures import measure
from nodaluc.report.table import Cell, Column, Table
from nodaluc.report.tables.notes import COSTS, slack_note
from nodaluc.settings.solver import SOLVER_NAMES
from nodaluc.solve.cuts.rounds import TIMED_OUT
from nodaluc.solve.milp.branch_and_cut import BY_THE_DIVE
from nodaluc.stored import StoredRun

_COLUMNS = (
    Column("problem", "Limit and cut"),
    Column("run", "Run"),
    Column("how", "Solved by"),
    Column("fuel_musd_per_day", "Fuel (M$/day)", ".3f"),
    Column("total_musd_per_day", "Total (M$/day)", ".3f"),
    Column("sg_gw", "SG (GW)", ".2f"),
    Column("cuts", "Cuts", ".0f"),
    Column("hours_cut", "Hours cut", ".0f"),
    Column("days_at_limit", "Days at the limit", ".0f"),
    Column("days_by_dive", "Days from the dive", ".0f"),
    Column("mip_gap_percent", "Worst gap (%)", ".1f"),
    Column("minutes", "Time (min)", ".1f"),
)


def table(inputs: Inputs) -> Table:
    """The runs, problem by problem, each followed by the paper's row if it has one."""
    paper = paper_values(inputs.paper_file) if inputs.paper_file else {}
    problems: dict[str, list[StoredRun]] = {}
    for run in inputs.runs:
        settings = run.job.run
        label = f"{limits_label(settings.limits)}, {cut_label(settings)}"
        problems.setdefault(label if settings.limits.any else "none", []).append(run)
    rows: list[dict[str, Cell]] = []
    for problem, runs in problems.items():
        rows += [{"problem": problem, **_ours(run)} for run in runs]
        printed = [run.name for run in runs if paper and run.name in ROCOF]
        rows += [{"problem": problem, **_papers(paper, name)} for name in printed]
    notes = [
        f"{COSTS} A day is from the dive if the dive found the schedule that was kept. A gap is "
        "under the run's own cuts. Our times are CPU time, and the paper's are on eight cores.",
        *slack_note({run.name: run for run in inputs.runs}),
    ]
    return Table("Branch-and-cut beside the dive", _COLUMNS, rows, notes)


def _ours(run: StoredRun) -> dict[str, Cell]:
    solver, measures, days = run.job.run.solver, measure(run), run["days"]
    row: dict[str, Cell] = {
        "run": run.name,
        "how": "the dive",
        "fuel_musd_per_day": measures.fuel_musd_per_day,
        "total_musd_per_day": measures.total_musd_per_day,
        "sg_gw": measures.sg_gw,
        "cuts": measures.cuts,
        "hours_cut": run["cuts"]["hour"].nunique(),
        "minutes": measures.cpu_s / 60,
    }
    if solver.method == "dive":
        return row
    name, events = SOLVER_NAMES[run.meta.get("solver") or solver.likely_name], days["events"]
    return row | {
        "how": f"{name}, from the dive's schedule" if solver.start_from_dive else name,
        "days_at_limit": sum(TIMED_OUT in str(each) for each in events),
        "days_by_dive": sum(any(said in str(each) for said in BY_THE_DIVE) for each in events),
        "mip_gap_percent": 100 * days["mip_gap"].astype(float).max(),
    }


def _papers(paper: dict[str, float], run: str) -> dict[str, Cell]:
    row = f"table_3.{run.removeprefix('five_day_')}"
    return {
        "run": "Table III",
        "how": "the paper",
        "fuel_musd_per_day": paper[f"{row}.cost_musd"],
        "sg_gw": paper[f"{row}.sg_gw"],
        "minutes": paper[f"{row}.time"],
    }
