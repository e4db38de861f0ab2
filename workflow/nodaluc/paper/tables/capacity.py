"""Table I: installed capacity, from the units."""

from collections import defaultdict

from nodaluc.case.model import Case, Unit
from nodaluc.paper.claims.catalogue import paper_values
from nodaluc.report.inputs import Inputs
from nodaluc.report.table import Cell, Column, Table

_TYPES = {
    "thermal": "Gas, steam",
    "nuclear": "Nuclear",
    "hydro": "Hydro",
    "csp": "Concentrating solar",
    "condenser": "Synchronous condenser",
    "pv": "Solar PV",
    "rooftop_pv": "Rooftop PV",
    "wind": "Wind",
    "storage": "Short-term battery",
}


def capacity_mva(case: Case) -> dict[str, float]:
    """The summed ratings by kind of unit, with nuclear apart from the other thermal units."""
    totals: dict[str, float] = defaultdict(float)
    for unit in case.units:
        totals[_type_of(unit)] += unit.rating_mva
    return dict(totals)


def table(inputs: Inputs) -> Table:
    """A row for each type and grid interface."""
    paper = paper_values(inputs.paper_file) if inputs.paper_file else {}
    groups: dict[str, dict[str, list[Unit]]] = {kind: {} for kind in _TYPES}
    for unit in inputs.case.units:
        groups.setdefault(_type_of(unit), {}).setdefault(unit.interface, []).append(unit)
    rows: list[dict[str, Cell]] = [
        {
            "type": _TYPES.get(kind, kind) if paper or kind != "thermal" else "Thermal",
            "interface": interface.upper(),
            "units": len(units),
            "capacity_mva": sum(unit.rating_mva for unit in units),
            "paper_capacity_mva": paper.get(f"table_1.{kind}"),
        }
        for kind, by_interface in groups.items()
        for interface, units in by_interface.items()
    ]
    columns = [
        Column("type", "Generation type"),
        Column("interface", "Grid interface"),
        Column("units", "Units", ".0f"),
        Column("capacity_mva", "Capacity (MVA)", ",.0f"),
        *([Column("paper_capacity_mva", "Paper (MVA)", ",.0f")] if paper else []),
    ]
    return Table("Installed capacity by generation type", columns, rows)


def _type_of(unit: Unit) -> str:
    return "nuclear" if unit.fuel.lower() == "nuclear" else unit.kind
