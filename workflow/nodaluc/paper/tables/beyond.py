"""Securing every trip, and both limits at once, beside formulations i-iii."""

from nodaluc.case.model import Case
from nodaluc.report.all_trips import read_all_trips
from nodaluc.report.cost_range import _range_label
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import TRIPS, cut_label, limits_label
from nodaluc.report.measures import base_of, binding_cuts, breaches, extra_cost_percent, measure
from nodaluc.report.table import Cell, Column, Table
from nodaluc.report.tables.notes import _range_note, reference_note, slack_note, timing_note
from nodaluc.stored import StoredRun

_COLUMNS = (
    Column("run", "Run"),
    Column("limits", "Limits"),
    Column("trips", "Trip of"),
    Column("cut", "Cut"),
    Column("total_musd_per_day", "Total cost (M$/day)", "#.5g"),
    Column("extra_cost_percent", "Above base (%)", "+.3f"),
    Column("security_cost_range", "Range (%)", "s"),
    Column("insecure_hours", "Insecure (hours)", ",.0f"),
    Column("insecure_hours_any_trip", "Any trip (hours)", ",.0f"),
    Column("cpu_s", "CPU (s)", ",.0f"),
    Column("cpu_ratio", "CPU (× base)", ".2f"),
    Column("binding_cuts", "Binding cuts", ",.0f"),
    Column("mean_shadow_usd_per_mwh", "Mean price ($/MWh)", ",.1f"),
    Column("max_shadow_usd_per_mwh", "Top price ($/MWh)", ",.1f"),
    Column("dearest_unit", "Its unit"),
    Column("dearest_bus", "Its bus"),
    Column("dearest_hour", "Its hour", ".0f"),
)


def table(inputs: Inputs) -> Table:
    """What each run costs, what it leaves insecure, and where and when its cuts are dearest."""
    rows: list[dict[str, Cell]] = []
    for run in inputs.runs:
        settings, measures, base = run.job.run, measure(run), base_of(run, inputs.runs)
        row: dict[str, Cell] = {
            "run": run.name,
            "limits": limits_label(settings.limits),
            "trips": TRIPS[settings.contingencies],
            "cut": cut_label(settings),
            "total_musd_per_day": measures.total_musd_per_day,
            "insecure_hours": measures.insecure_hours,
            "cpu_s": measures.cpu_s,
            **_prices(inputs.case, run),
        }
        if base and base is not run:
            row["extra_cost_percent"] = extra_cost_percent(run, base)
            row["security_cost_range"] = _range_label(run, base)
            row["cpu_ratio"] = measures.cpu_s / measure(base).cpu_s
        if settings.contingencies == "all":
            row["insecure_hours_any_trip"] = measures.insecure_hours
        elif run.name == "year_i":
            broken = breaches(read_all_trips(inputs.results, run.name).bus_frequency, run.limits)
            row["insecure_hours_any_trip"] = broken["hour"].nunique()
        rows.append(row)
    named = {run.name: run for run in inputs.runs}
    notes = [
        "Insecure counts the run's own trips. Any trip counts those of every unit, and is empty "
        "where that was not assessed.",
        *_range_note(inputs.runs),
        *reference_note(inputs.runs),
        "A cut's price is what relaxing it by 1 MW would save with the commitment fixed, so it "
        "leaves out the cost of committing more units. Its unit is the one that trips.",
        timing_note(named),
        *slack_note(named),
    ]
    return Table("The cost of securing every trip, beside the paper's runs", _COLUMNS, rows, notes)


def _prices(case: Case, run: StoredRun) -> dict[str, Cell]:
    cuts = binding_cuts(run)
    if cuts.empty:
        return {"binding_cuts": 0}
    prices = cuts["shadow_usd_per_mwh"]
    dearest = cuts.iloc[int(prices.argmax())]
    return {
        "binding_cuts": len(cuts),
        "mean_shadow_usd_per_mwh": prices.mean(),
        "max_shadow_usd_per_mwh": prices.max(),
        "dearest_unit": dearest["unit"],
        "dearest_bus": str(case.units[case.unit_index[dearest["unit"]]].bus),
        "dearest_hour": dearest["hour"],
    }
