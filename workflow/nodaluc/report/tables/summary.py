"""Every run of a study, a row each."""

from dataclasses import asdict

from nodaluc.report.cost_range import _range_label
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import _contingencies_label, cut_label, limits_label
from nodaluc.report.measures import base_of, extra_cost_percent, measure
from nodaluc.report.table import Column, Table
from nodaluc.report.tables.notes import (
    COSTS,
    _damping_note,
    _range_note,
    model_note,
    reference_note,
    shortfall_note,
    timing_note,
)
from nodaluc.settings.dynamics import Dynamics

_COLUMNS = (
    Column("run", "Run"),
    Column("days", "Days", ".0f"),
    Column("limits", "Limits"),
    Column("trips", "Trip of"),
    Column("cut", "Cut"),
    Column("sg_gw", "SG (GW)", ".3f"),
    Column("gfm_gw", "GFM (GW)", ".3f"),
    Column("gfl_gw", "GFL (GW)", ".3f"),
    Column("fuel_musd_per_day", "Fuel cost (M$/day)", "#.4g"),
    Column("total_musd_per_day", "Total cost (M$/day)", "#.4g"),
    Column("extra_cost_percent", "Above base (%)", "+.2f"),
    Column("security_cost_range", "Range (%)", "s"),
    Column("insecure_hours", "Insecure (hours)", ".0f"),
    Column("nadir_hz", "Nadir (Hz)", ".3f"),
    Column("rocof_hz_s", "RoCoF (Hz/s)", ".3f"),
    Column("cuts", "Cuts", ",.0f"),
    Column("slack_mwh", "Slack (MWh)", ",.1f"),
    Column("cpu_s", "CPU (s)", ",.1f"),
    Column("model", "Model"),
    Column("settled_hz", "Settled (Hz)", ".3f"),
    Column("short_hours", "Short of headroom (hours)", ",.0f"),
    Column("damping_hours", "Resting on damping (hours)", ",.0f"),
)


def table(inputs: Inputs) -> Table:
    """Settings, dispatch, cost, worst frequency and effort."""
    rows = []
    for run in inputs.runs:
        base = base_of(run, inputs.runs)
        rows.append(
            {
                "run": run.name,
                "limits": limits_label(run.job.run.limits),
                "trips": _contingencies_label(run.job.run),
                "cut": cut_label(run.job.run),
                "model": _model(run.job.dynamics),
                "gfl_gw": run["hourly"]["gfl_mw"].mean() / 1e3,
                "extra_cost_percent": None if base is run else extra_cost_percent(run, base),
                "security_cost_range": _range_label(run, base),
                **asdict(measure(run)),
            }
        )
    notes = [
        f"Dispatch is the mean of the hours; nadir and RoCoF are the worst at any bus. {COSTS} "
        "The base is the run without limits on the same days.",
        *_range_note(inputs.runs),
        *reference_note(inputs.runs),
        *model_note(inputs.runs),
        *shortfall_note(inputs.runs),
        *_damping_note(inputs.runs),
        timing_note({run.name: run for run in inputs.runs}),
    ]
    return Table("All runs of the study", _COLUMNS, rows, notes)


def _model(dynamics: Dynamics) -> str:
    return "linear" if dynamics.linear else "headroom" if dynamics.headroom else "dead band"
