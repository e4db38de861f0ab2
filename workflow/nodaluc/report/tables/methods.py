"""Cost, cuts and time of the same problem under each method."""

from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import cut_label, limits_label
from nodaluc.report.measures import base_of, extra_cost_percent, measure
from nodaluc.report.table import Cell, Column, Table
from nodaluc.report.tables.notes import reference_note, slack_note, timing_note
from nodaluc.settings.solve import Security
from nodaluc.settings.solver import SOLVER_NAMES
from nodaluc.stored import StoredRun

_COLUMNS = (
    Column("run", "Run"),
    Column("method", "Method"),
    Column("solver", "Solver"),
    Column("limits", "Limits"),
    Column("cut", "Cut"),
    Column("total_usd", "Total cost ($)", ",.0f"),
    Column("extra_cost_percent", "Above base (%)", "+.2f"),
    Column("above_cheapest_percent", "Above cheapest (%)", ".2f"),
    Column("cuts", "Cuts", ",.0f"),
    Column("rounds", "Rounds", ",.0f"),
    Column("fallbacks", "Fallbacks", ",.0f"),
    Column("mip_gap_percent", "Worst MIP gap (%)", ".2f"),
    Column("insecure_hours", "Insecure (hours)", ".0f"),
    Column("cpu_s", "CPU (s)", ",.2f"),
)


def table(inputs: Inputs) -> Table:
    """A row for each run, against the base and against the cheapest run of the same problem."""
    rows: list[dict[str, Cell]] = []
    for run in inputs.runs:
        settings, measures, base = run.job.run, measure(run), base_of(run, inputs.runs)
        peers = [other for other in inputs.runs if _problem(other) == _problem(run)]
        cheapest = min(peers, key=lambda peer: measure(peer).total_musd_per_day)
        rows.append(
            {
                "run": run.name,
                "method": settings.solver.method,
                "solver": "its own"
                if settings.solver.method == "dive"
                else SOLVER_NAMES[run.meta.get("solver") or settings.solver.likely_name],
                "limits": limits_label(settings.limits),
                "cut": cut_label(settings),
                "total_usd": run["hourly"]["total_cost_usd"].sum(),
                "extra_cost_percent": None if base is run else extra_cost_percent(run, base),
                "above_cheapest_percent": extra_cost_percent(run, cheapest) if peers[1:] else None,
                "cuts": measures.cuts,
                "rounds": run["days"]["rounds"].sum(),
                "fallbacks": run["cuts"]["fallback"].sum(),
                "mip_gap_percent": 100 * run["days"]["mip_gap"].astype(float).max(),
                "insecure_hours": measures.insecure_hours,
                "cpu_s": measures.cpu_s,
            }
        )
    named = {run.name: run for run in inputs.runs}
    notes = [
        "The cheapest is among the runs that differ only in how they are solved. A MIP gap is "
        "proven under that method's own cuts, so it does not bound the difference between methods.",
        *reference_note(inputs.runs),
        timing_note(named),
        *slack_note(named),
    ]
    return Table("Cost, cuts and time by method", _COLUMNS, rows, notes)


def _problem(run: StoredRun) -> object:
    keys = {*Security.model_fields, "first_day", "days", "seed"} - {"max_rounds", "on_insecure"}
    return run.job.run.model_dump(include=keys)
