"""The runs of a comparison: what is measured of each, and which of them form a sweep."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from nodaluc.case.model import Case, Unit
from nodaluc.case.store import case_digest, read_case
from nodaluc.errors import InputError
from nodaluc.report.cost_range import CostRange, cost_difference
from nodaluc.report.labels import limits_label, technology
from nodaluc.report.measures import measure
from nodaluc.settings._scenarios import OWN_CASE
from nodaluc.stored import StoredRun

_FEWEST_POINTS = 3
"""Runs that nobody called a sweep are drawn as one if there are so many."""


@dataclass(frozen=True, eq=False)
class Entry:
    """One run, and the run whose cost it is set against."""

    label: str
    case: Case
    run: StoredRun
    against: "Entry | None" = None

    @cached_property
    def change(self) -> CostRange | None:
        """How much more it costs than `against`."""
        return cost_difference(self.run, self.against.run) if self.against else None

    @cached_property
    def energy_mwh(self) -> dict[str, float]:
        """Output by technology. That of storage is its discharge."""
        energy: dict[str, float] = {}
        each_mwh = self.run.by_unit(self.case, "p_mw").sum(axis=0)
        for unit, mwh in zip(self.case.units, each_mwh.tolist(), strict=True):
            if unit.kind != "condenser":
                energy[technology(unit)] = energy.get(technology(unit), 0.0) + mwh
        return energy

    @cached_property
    def values(self) -> dict[str, Any]:
        """A row of the comparison, but for the energy."""
        case, run, change = self.case, self.run, self.change
        hourly, measures = run["hourly"], measure(run)
        spare_mw = case.available_mw[run.hours - 1] - run.by_unit(case, "p_mw")
        on = run.by_unit(case, "committed").astype(int)
        starts = np.diff(on, axis=0, prepend=[[*map(_starts_on, case.units)]]) > 0
        return {
            "run": self.label,
            "days": measures.days,
            "limits": limits_label(run.job.run.limits),
            "insecure_hours": measures.insecure_hours,
            "nadir_hz": measures.nadir_hz,
            "rocof_hz_s": measures.rocof_hz_s,
            "cost_usd": float(hourly["total_cost_usd"].sum()),
            "against": self.against and self.against.label,
            **{
                f"change_{part}": getattr(change, part, np.nan)
                for part in ("usd", "low_usd", "high_usd", "percent")
            },
            "within_uncertainty": change and change.includes_zero,
            "starts": int(starts.sum()),
            "curtailed_mwh": float(spare_mw[:, case.with_mode("curtailable")].clip(min=0).sum()),
            "unserved_mwh": float(hourly["unserved_mw"].sum()),
        }


@dataclass(frozen=True)
class Curve:
    """Runs that differ in one setting."""

    setting: str
    label: str
    """Tells it from the other curves of the same sweep."""
    points: tuple[tuple[Any, Entry], ...]
    sweep: str = ""


@dataclass(frozen=True, eq=False)
class Compared:
    """All that the tables and figures of a comparison are made from."""

    entries: Sequence[Entry]
    curves: Sequence[Curve] = ()


def compared(
    runs: Mapping[str, tuple[Case, StoredRun]],
    varied: Mapping[str, Mapping[str, Any]] = {},
    by_origin: bool = True,
) -> Compared:
    """These runs, by label.

    `varied` says of a variant which run it is `of`, and any `sweep`, `setting` and `value`. With
    `by_origin` it is set against that run. Any other is set against the first of the same hours.
    """
    plain = {label: Entry(label, *pair) for label, pair in runs.items()}
    entries: dict[str, Entry] = {}
    for label, entry in plain.items():
        origin = plain.get(varied.get(label, {}).get("of", ""))
        others = [origin] if origin and by_origin else plain.values()
        first = next((o for o in others if np.array_equal(o.run.hours, entry.run.hours)), entry)
        entries[label] = entry if first is entry else replace(entry, against=first)
    points: dict[tuple[str, str, str], list[tuple[Any, Entry]]] = {}
    for label, how in varied.items():
        if how.get("sweep") and label in entries:
            key = how["setting"], how["of"], how["sweep"]
            points.setdefault(key, []).append((how["value"], entries[label]))
    curves = [Curve(setting, of, tuple(p), sweep) for (setting, of, sweep), p in points.items()]
    return Compared(list(entries.values()), curves or _found_curve(list(entries.values())))


def case_of(run: StoredRun, known: dict[str, Case] | None = None) -> Case:
    """The case that a stored run was made on: its study's own, or a scenario's.

    `known` keeps the cases that were read, by their digests.
    """
    known, wanted = {} if known is None else known, run.meta["case_digest"]
    study = run.folder.resolve().parents[1]
    others = sorted(study.glob(f"{OWN_CASE}_*/case.json"), key=lambda file: -len(str(file)))
    folders = [study / OWN_CASE, *(file.parent for file in others)]
    for folder in sorted(folders, key=lambda folder: not _named_after(run, folder)):
        if wanted not in known:
            case = read_case(folder)
            known[case_digest(case)] = case
    if wanted not in known:
        raise InputError(
            f"{run.folder}: was made from another case than the one in {study / OWN_CASE}. "
            "Run the study again"
        )
    return known[wanted]


def _named_after(run: StoredRun, folder: Path) -> bool:
    return folder.name != OWN_CASE and run.name.endswith(folder.name.removeprefix(OWN_CASE))


def _starts_on(unit: Unit) -> int:
    return int(bool(unit.thermal and unit.thermal.initial_online))


def _found_curve(entries: Sequence[Entry]) -> list[Curve]:
    """The most runs of one case that differ in nothing but one number."""
    groups: dict[tuple[str, str], dict[float, Entry]] = {}
    for entry in entries:
        settings = dict(entry.run.meta["settings"])
        own = {key: value for key, value in settings.pop("run").items() if key != "dynamics"}
        leaves = dict(_leaves(settings | own | {"name": entry.run.meta["case_digest"]}))
        for key, value in leaves.items():
            if type(value) in (int, float):
                rest = repr(sorted((leaves | {key: None}).items()))
                groups.setdefault((key, rest), {}).setdefault(value, entry)
    (setting, _), points = max(groups.items(), key=lambda group: len(group[1]))
    return [Curve(setting, "", tuple(points.items()))] * (len(points) >= _FEWEST_POINTS)


def _leaves(values: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(values, list):
        values = dict(enumerate(values))
    if not isinstance(values, Mapping):
        yield key, values
        return
    for name, value in values.items():
        yield from _leaves(value, f"{key}.{name}" if key else str(name))
