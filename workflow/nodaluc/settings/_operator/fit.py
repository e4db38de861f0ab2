"""A run's events, services and preset, held against its frequency model and its case.

Each fault or doubt is `key: cause`, with the key counted from the run.
"""

from collections.abc import Iterator, Mapping

from nodaluc.case.model import Case
from nodaluc.settings._operator.presets import presets
from nodaluc.settings._operator.simple_rules import inertia_by_unit_mws
from nodaluc.settings.dynamics import Dynamics
from nodaluc.settings.run import Run

_FREQUENCIES = ("nadir_hz", "settled_hz", "zenith_hz", "settled_max_hz")


def faults_without_case(run: Run, dynamics: Dynamics) -> list[str]:
    """What is wrong on any grid. `dynamics` has the run's own keys in place."""
    if wrong_grid := list(_other_frequency(run, dynamics)):
        return wrong_grid
    faults = [
        f"services.{at}.{fault}"
        for at, service in enumerate(run.services)
        for fault in service.misfits_of_shape(dynamics)
    ]
    if dynamics.rocof_window_s > dynamics.duration_s:
        faults.append(
            f"dynamics.rocof_window_s: {dynamics.rocof_window_s:g} s is longer than the simulated "
            f"time, {dynamics.duration_s:g} s"
        )
    if dynamics.headroom_alone and not dynamics.headroom:
        faults.append("dynamics.headroom_alone: needs dynamics.headroom: true")
    if run.contingencies == "none" and not any(e.happens for e in run.events):
        faults.append("contingencies: is none and there are no events, so nothing would be checked")
    return faults


def faults_with_case(case: Case, run: Run, dynamics: Dynamics) -> list[str]:
    """What this case lacks, or is too small for."""
    faults = [f"events.{at}.{f}" for at, e in enumerate(run.events) for f in e.misfits(case)]
    faults += [f"services.{at}.{f}" for at, s in enumerate(run.services) for f in s.misfits(case)]
    floor_mws, all_mws = run.limits.inertia_mws, inertia_by_unit_mws(case, dynamics).sum()
    if floor_mws and floor_mws > all_mws:
        faults.append(
            f"limits.inertia_mws: {floor_mws:g} MW·s is more than all synchronous machines of "
            f"case {case.name} hold together, {all_mws:.0f} MW·s. Give a floor that fits this grid"
        )
    if faults and run.preset:
        faults.append(
            f"preset: {run.preset} may not fit this grid. The run's own `limits`, and its "
            "`events` and `services` of the same name, replace the preset's values"
        )
    return faults


def faults_of_runs(case: Case, runs: Mapping[str, Run], dynamics: Dynamics) -> list[str]:
    """Those of a study's runs, given the study's dynamics, with the key counted from the study."""
    return [
        f"runs.{name}.{fault}"
        for name, run in runs.items()
        for fault in faults_with_case(case, run, run.dynamics.applied_to(dynamics))
    ]


def doubts_of(run: Run, dynamics: Dynamics, case: Case | None = None) -> Iterator[str]:
    """What is allowed, but hardly what was meant."""
    limits, counted = run.limits, [service for service in run.services if service.counts]
    yield from damping_doubts(dynamics, case)
    if counted and not limits.any:
        yield "services: the run has no limits, so it buys none"
    only_falls = all(event.loss_mw is not None for event in run.events)
    upper = limits.zenith_hz or limits.settled_max_hz
    if upper and only_falls:
        yield "events: there is a limit on over-frequency, but no event loses load or export"
    if (run.preset or upper) and not dynamics.headroom:
        what = f"preset: {run.preset}" if run.preset else "limits: that on over-frequency"
        yield (
            f"{what} is applied with unlimited response from every unit. "
            "Set dynamics.headroom: true to hold each to the room that it has"
        )


def damping_doubts(dynamics: Dynamics, case: Case | None = None) -> Iterator[str]:
    """The machines' damping and the load's may stand for the same relief."""
    overrides = (*dynamics.by_kind.values(), *dynamics.by_unit.values())
    of_machines = dynamics.sg.damping_pu or any(each.damping_pu for each in overrides)
    if case and dynamics.load_damping_per_hz:  # a unit's own data may replace the settings
        of_machines = any(getattr(dynamics.device(unit), "damping_pu", 0) for unit in case.units)
    if dynamics.load_damping_per_hz and of_machines:
        yield (
            "dynamics.load_damping_per_hz: the machines' damping_pu is above zero too, and it also "
            "acts like load relief, so the same relief may be counted twice. Set "
            "it to 0, in dynamics.sg or dynamics.by_kind, unless it stands for something else"
        )


def _other_frequency(run: Run, dynamics: Dynamics) -> Iterator[str]:
    """A preset may serve a grid of another frequency once all its frequencies are replaced."""
    preset = presets().get(run.preset or "")
    if not preset or preset["nominal_hz"] == dynamics.nominal_hz:
        return
    theirs, triggers_hz = (
        preset["limits"],
        {s.get("trigger_hz") for s in preset.get("services", ())},
    )
    kept = [f"limits.{k}" for k in _FREQUENCIES if getattr(run.limits, k) == theirs.get(k, 0)]
    kept += [
        f"the trigger_hz of service {service.name}"
        for service in run.services
        if service.trigger_hz in triggers_hz - {None}
    ]
    if kept:
        yield (
            f"preset: {run.preset} is for a {preset['nominal_hz']:g} Hz grid, but "
            f"dynamics.nominal_hz is {dynamics.nominal_hz:g}. Set that if your grid runs at "
            f"{preset['nominal_hz']:g} Hz, or else replace {', '.join(kept)}"
        )
