"""The notes that several tables need."""

from collections.abc import Mapping, Sequence

from nodaluc.report.cost_range import _of_security
from nodaluc.report.labels import counted, limits_label, model_label
from nodaluc.report.measures import (
    _hours_missed_by_coi,
    _on_damping_mw,
    base_of,
    measure,
    shared_days,
)
from nodaluc.stored import StoredRun
from nodaluc.text import listing

COSTS = "Total cost adds no-load, start and stop costs to fuel."
_UNLIMITED = "each unit gives all that its droop asks for"


def timing_note(runs: Mapping[str, StoredRun]) -> str:
    """What the times mean, and which of these labelled runs share solves with their base."""
    note = "Our times are CPU time, summed over jobs, with warm-up and seams."
    lists = []
    for name, base in runs.items():
        shares = [
            f"{shared_days(run, base)} for {label}"
            for label, run in runs.items()
            if run is not base and base_of(run, list(runs.values())) is base
        ]
        if shares:
            lists.append(f"Days shared with {name}, of {base.job.run.days}: {', '.join(shares)}.")
    sharing = (
        "Runs that start a day in the same state share its solve without cuts, "
        "and each counts that time in full."
    )
    return " ".join([note, sharing, *lists]) if lists else note


def _range_note(runs: Sequence[StoredRun]) -> list[str]:
    """What the range of the cost of security means, and for which runs it reaches zero."""
    ranges = {run.name: _of_security(run, base_of(run, runs)) for run in runs}
    if not any(ranges.values()):
        return []
    note = (
        "The range is what the lower bounds allow for the cost of security. It includes the last "
        "day's look-ahead, so that ending with less stored energy is no saving."
    )
    zero = [name for name, found in ranges.items() if found and found.includes_zero]
    return [f"{note} For {listing(zero, 20)} that cost cannot be told from zero." if zero else note]


def reference_note(runs: Sequence[StoredRun]) -> list[str]:
    """What an insecure hour is in a run without limits."""
    return [
        f"A run without limits is judged against {limits_label(run.limits)}."
        for run in runs
        if not run.job.run.limits.any
    ][:1]


def _nodal_note(runs: Sequence[StoredRun]) -> list[str]:
    """The insecure hours that a check of the system's mean frequency would miss."""
    found = [
        f"{counted(hours, 'hour')} of run {run.name}"
        for run in runs
        if (hours := int(_hours_missed_by_coi(run, run.limits).sum()))
    ]
    missed = "a bus breaks the nadir limit while the centre of inertia does not"
    return [f"In {listing(found)}, {missed}."] if found else []


def model_note(runs: Sequence[StoredRun]) -> list[str]:
    """Which frequency model each run is secure or insecure under."""
    models: dict[str, list[str]] = {}
    for run in runs:
        meaning = "each unit stops at its limit" if run.job.dynamics.headroom else _UNLIMITED
        models.setdefault(f"{model_label(run.job.dynamics)}: {meaning}", []).append(run.name)
    if len(models) == 1:
        return [f'"Secure" is under {model}.' for model in models]
    return [f'In {listing(names)}, "secure" is under {model}.' for model, names in models.items()]


def shortfall_note(runs: Sequence[StoredRun]) -> list[str]:
    """The hours in which a model without headroom counts on power that the units lack."""
    short = [
        f"{hours:,} of {len(run.hours):,} hours of run {run.name}"
        for run in runs
        if not run.job.dynamics.headroom and (hours := measure(run).short_hours) > 0
    ]
    advice = "Their model does not see that: set dynamics.headroom: true to check and hold it."
    lack = "A trip is larger than the headroom of all other units together"
    return [f"{lack} in {listing(short)}. {advice}"] if short else []


def _damping_note(runs: Sequence[StoredRun]) -> list[str]:
    """The secure hours in which damping, of machines or of load, supplies power for ever."""
    resting = [
        f"{(mw > 0).sum():,} of {len(mw):,} hours of run {run.name} (up to {mw.max():,.1f} MW)"
        for run in runs
        if run.job.dynamics.headroom and (mw := _on_damping_mw(run)).any()
    ]
    rest = "A loss exceeds all the units' room, and damping of machines or load supplies the rest"
    advice = "Set dynamics.headroom_alone: true to count on no damping."
    return [f"{rest}, in {listing(resting)}. {advice}"] if resting else []


def slack_note(runs: Mapping[str, StoredRun]) -> list[str]:
    """Which of these labelled runs use slack, if any does."""
    used = [
        f"{label}, {mwh:,.4g} MWh" if mwh < 1000 else f"{label}, {mwh:,.0f} MWh"
        for label, run in runs.items()
        if (mwh := measure(run).slack_mwh)
    ]
    return [f"Slack on balance or reserves is in use: {'; '.join(used)}."] if used else []
