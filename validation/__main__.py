"""Run the comparison, then refresh the figure and the table of docs/validation.md."""

from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from nodaluc.paper.claims.blocks import filled
from nodaluc.report.style import styled
from nodaluc.report.table import Cell, Column, Table, to_markdown

from validation.compare import Comparison, compare
from validation.figure import draw
from validation.scenarios import held_scenarios, scenarios
from validation.simulator import simulate

DOCS = Path(__file__).resolve().parents[1] / "docs"


def table(full: Sequence[Comparison], light: Sequence[Comparison]) -> Table:
    """A row for each fleet and disturbance."""
    rows: list[dict[str, Cell]] = [
        {
            "Fleet": each.scenario.fleet,
            "Disturbance": each.scenario.disturbance,
            "Dip, ours (Hz)": each.dip_hz[0],
            "Dip, ANDES (Hz)": each.dip_hz[1],
            "RoCoF, ours (Hz/s)": each.rocof_hz_s[0],
            "RoCoF, ANDES (Hz/s)": each.rocof_hz_s[1],
            "Trace gap, full (%)": 100 * each.trace_error,
            "Trace gap, light (%)": 100 * lighter.trace_error,
        }
        for each, lighter in zip(full, light, strict=True)
    ]
    columns = [
        Column(key, key, None if isinstance(cell, str) else ".1f" if "%" in key else ".3f")
        for key, cell in rows[0].items()
    ]
    dip_mhz = 1e3 * max(abs(each.dip_hz[0] - each.dip_hz[1]) for each in light)
    note = (
        f"ANDES {version('andes')}. Dips and RoCoF are at full loading. At light loading no two "
        f"dips differ by more than {dip_mhz:.2f} mHz."
    )
    return Table("", columns, rows, [note])


def main() -> None:
    """Write the figures into docs/figures, and the tables into docs/validation.md."""
    cases, page = scenarios() + held_scenarios(), DOCS / "validation.md"
    found = [compare(*pair) for pair in zip(cases, simulate(cases), strict=True)]
    for suffix, linear in ("", True), ("_held", False):
        full, light = (
            [c for c in found if (c.scenario.loading, c.scenario.dynamics.linear) == (name, linear)]
            for name in ("full", "light")
        )
        text = to_markdown(table(full, light))
        page.write_text(filled(page, {f"andes{suffix}": text}), encoding="utf-8")
        with styled():
            draw(full).savefig(DOCS / "figures" / f"validation{suffix}.png", dpi=150)
        print(text)


if __name__ == "__main__":
    main()
