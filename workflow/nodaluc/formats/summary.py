"""What a case holds, in words that do not depend on where or when it is read."""

from pathlib import Path

from nodaluc.case.limits import _too_large_to_solve
from nodaluc.case.model import HOURS_PER_DAY, Case
from nodaluc.case.plant import KINDS
from nodaluc.formats import _stored
from nodaluc.formats._origins import origin_lines
from nodaluc.formats._studies import recipe_named, study_of_case
from nodaluc.formats.build import _build
from nodaluc.settings.dynamics import Dynamics
from nodaluc.text import listing


def summarise(folder: str | Path) -> str:
    """Validate a grid file, data folder, recipe, study or shipped case, and describe it."""
    return _checked(folder)[1]


def _checked(
    name: str | Path, each_unit: bool = False, dyr: Path | None = None
) -> tuple[Case, str]:
    """The case, and its description with the origins of its units' values."""
    study = study_of_case(name, [])
    recipe = recipe_named(name, dyr)
    case, plants, source = _build(recipe)
    if _stored.holds_case(Path(recipe.source)) and not each_unit:
        return case, describe(case)
    lines = origin_lines(plants, source.plants, study.dynamics if study else Dynamics(), each_unit)
    return case, "\n".join([*_facts(case), "", "origins of values", *lines, *_notes(case)])


def describe(case: Case) -> str:
    """A case's counts, MW by kind, hours, energy and notes."""
    return "\n".join([*_facts(case), *_notes(case)])


def _facts(case: Case) -> list[str]:
    days = case.hours // HOURS_PER_DAY
    facts = {
        "buses": f"{len(case.buses):,}",
        "branches": f"{len(case.branches):,}",
        "DC links": f"{len(case.links):,}",
        "units": f"{len(case.units):,}",
        "reserve products": f"{len(case.reserves):,}",
        "hours": f"{case.hours:,} ({days:,} day{'s' * (days != 1)} from {case.start.date()})",
        "total load": f"{case.load_mw.sum():,.1f} MWh",
        "peak load": f"{case.load_mw.sum(axis=1).max():,.1f} MW",
    }
    if case.nominal_hz:
        facts["frequency"] = f"{case.nominal_hz:g} Hz"
    lines = [f"{name:<18}{value}" for name, value in facts.items()]
    lines += ["", f"{'kind':<12}{'units':>7}{'MW':>12}{'MVA':>12}{'available MWh':>18}"]
    for kind in KINDS:
        positions = [g for g, unit in enumerate(case.units) if unit.kind == kind]
        if units := [case.units[g] for g in positions]:
            mw, mva = sum(unit.p_max_mw for unit in units), sum(unit.rating_mva for unit in units)
            has_series = kind not in ("thermal", "storage", "condenser")
            mwh = f"{case.available_mw[:, positions].sum():>18,.1f}" if has_series else ""
            lines.append(f"{kind:<12}{len(units):>7,}{mw:>12,.1f}{mva:>12,.1f}{mwh}")
    return lines


def _notes(case: Case) -> list[str]:
    notes, lines = list(case.notes), []
    if cause := _too_large_to_solve(case):
        notes.insert(0, f"Warning: {cause}.")
    direct = [unit for unit in case.units if not unit.dynamics.reactance_pu]
    sg, gfm = ({u.bus for u in direct if u.interface == side} for side in ("sg", "gfm"))
    if mixed := [bus for bus in case.buses if bus in sg and bus in gfm]:
        notes.append(
            "Buses with both SGs and GFMs need a device reactance above zero, or pure_buses in "
            f"the recipe: {listing(mixed)}."
        )
    for heading, warned in (("notes", False), ("warnings", True)):
        if shown := [note for note in notes if note.startswith("Warning: ") == warned]:
            lines += ["", heading, *(f"- {note}" for note in shown)]
    return lines
