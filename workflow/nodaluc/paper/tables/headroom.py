"""The run that holds headroom, beside those under the linear model."""

from nodaluc.paper.with_headroom import read_with_headroom
from nodaluc.report.cost_range import _range_label
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import TRIPS, limits_label
from nodaluc.report.measures import extra_cost_percent, measure
from nodaluc.report.table import Cell, Column, Table
from nodaluc.report.tables.notes import _range_note, slack_note

_COLUMNS = (
    Column("run", "Run"),
    Column("model", "Model"),
    Column("trips", "Trip of"),
    Column("extra_cost_percent", "Cost above base (%)", "+.2f"),
    Column("security_cost_range", "Range (%)", "s"),
    Column("cpu_ratio", "CPU (× base)", ".1f"),
    Column("insecure_hours", "Insecure, own model (hours)", ",.0f"),
    Column("insecure_hours_held", "Insecure, with headroom (hours)", ",.0f"),
    Column("short_hours", "Less headroom than the trip (hours)", ",.0f"),
    Column("nadir_hz", "Lowest nadir (Hz)", ".2f"),
    Column("settled_hz", "Lowest settled (Hz)", ".2f"),
)


def table(inputs: Inputs) -> Table:
    """A row for each run. The first is the base, and the last holds headroom."""
    base, held = inputs.runs[0], inputs.runs[-1]
    rows: list[dict[str, Cell]] = []
    for run in inputs.runs:
        hours = run["hourly"] if run is held else read_with_headroom(inputs.results, run.name)
        rows.append(
            {
                "run": run.name,
                "model": "headroom" if run.job.dynamics.headroom else "linear",
                "trips": TRIPS[run.job.run.contingencies],
                "extra_cost_percent": None if run is base else extra_cost_percent(run, base),
                "security_cost_range": _range_label(run, base),
                "cpu_ratio": measure(run).cpu_s / measure(base).cpu_s,
                "insecure_hours": measure(run).insecure_hours,
                "insecure_hours_held": int((~hours["secure"]).sum()),
                "short_hours": int((hours["headroom_short_mw"] > 0).sum()),
                "nadir_hz": hours["nadir_hz"].min(),
                "settled_hz": hours["settled_hz"].min(),
            }
        )
    prices = held["hourly"]["headroom_usd_per_mwh"]
    paid = prices[prices > 0.01]
    notes = [
        f"The last four columns are under the model and limits of {held.name} "
        f"({limits_label(held.limits)}): for its own trips in its row, and for the largest unit's "
        "alone in the others. Damping also helps to make up a trip, so a secure hour may have a "
        "little less headroom than its trip.",
        *[
            f"Headroom has a price in {len(paid):,} of {len(prices):,} hours: {paid.mean():,.1f} "
            f"$/MWh on average there, and {paid.max():,.0f} at most."
        ]
        * (len(paid) > 0),
        *_range_note(inputs.runs),
        *slack_note({run.name: run for run in inputs.runs}),
    ]
    return Table("Security with the headroom that units have", _COLUMNS, rows, notes)
