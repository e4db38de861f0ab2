"""What a case holds, in words that do not depend on where or when it is read."""

from pathlib import Path

from nodaluc.case.model import HOURS_PER_DAY, Case
from nodaluc.case.plant import KINDS
from nodaluc.formats.build import open_case
from nodaluc.text import listing


def summarise(folder: str | Path) -> str:
    """Validate a grid file, data folder, recipe file or shipped case, and describe it."""
    return describe(open_case(folder))


def describe(case: Case) -> str:
    """A case's counts, MW by kind, hours, energy and notes."""
    facts = {
        "buses": f"{len(case.buses):,}",
        "branches": f"{len(case.branches):,}",
        "DC links": f"{len(case.links):,}",
        "units": f"{len(case.units):,}",
        "reserve products": f"{len(case.reserves):,}",
        "hours": f"{case.hours:,} ({case.hours // HOURS_PER_DAY:,} days from {case.start.date()})",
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
    notes = list(case.notes)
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
    return "\n".join(lines)
