"""Run the comparison, then refresh the figure and the table of docs/validation.md."""

import tempfile
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

import numpy as np
from nodaluc.assess.snapshot import assess_snapshot
from nodaluc.paper.claims.blocks import filled
from nodaluc.report.style import styled
from nodaluc.report.table import Cell, Column, Table, to_markdown

from validation import governors, public_andes
from validation.compare import Comparison, compare
from validation.figure import draw
from validation.scenarios import held_scenarios, scenarios
from validation.simulator import simulate

DOCS = Path(__file__).resolve().parents[1] / "docs"
_NADIRS = "coi_nadir_hz", "nadir_hz", "coi_nadir_hz"
_ERRORS = "COI error (%)", "Lowest bus error (%)", "COI error without losses (%)"


def table(full: Sequence[Comparison], light: Sequence[Comparison]) -> Table:
    """A row for each fleet, with the largest errors of any of its disturbances."""

    def worst(found: Sequence[Comparison], fleet: str, error: str) -> float:
        return 100 * float(max(abs(getattr(c, error)) for c in found if c.scenario.fleet == fleet))

    rows: list[dict[str, Cell]] = [
        {
            "Fleet": fleet,
            "Dip (%)": worst(full, fleet, "dip_error"),
            "RoCoF (%)": worst(full, fleet, "rocof_error"),
            "Trace (%)": worst(full, fleet, "trace_error"),
            "Trace, light loading (%)": worst(light, fleet, "trace_error"),
        }
        for fleet in dict.fromkeys(each.scenario.fleet for each in full)
    ]
    return _table(rows, [f"The largest errors against ANDES {version('andes')}."])


def _table(rows: list[dict[str, Cell]], notes: Sequence[str] = ()) -> Table:
    columns = [
        Column(key, key, None if isinstance(cell, str) else ".3f" if "Hz" in key else ".1f")
        for key, cell in rows[0].items()
    ]
    return Table("", columns, rows, list(notes))


def governor_table() -> Table:
    """A row for each governor and reference, with the largest errors of its trials."""
    pairs = zip(governors.TRIALS, governors.references(), strict=True)
    found = [governors.compare(trial, *reference) for trial, reference in pairs]
    rows: list[dict[str, Cell]] = []
    for key in sorted({(each.trial.model, each.trial.reference) for each in found}):
        own = [each for each in found if (each.trial.model, each.trial.reference) == key]
        rows.append(
            {
                "Model": key[0],
                "Against": key[1],
                "Trials": "; ".join(each.trial.name for each in own),
                "Dip (%)": 100 * max(abs(each.ours_hz / each.theirs_hz - 1) for each in own),
                "Trace (%)": 100 * max(each.trace_error for each in own),
            }
        )
    return _table(
        rows, [f"{sum(each.passes for each in found)} of {len(found)} trials keep both tolerances."]
    )


def public_table(trips: Sequence[public_andes.Trip]) -> Table:
    """A row for each trip that both can follow. An error is positive where ours is deeper."""
    rows: list[dict[str, Cell]] = []
    errors, unsolved, collapsing = [], [], []
    for case in dict.fromkeys(trip.case for trip in trips):
        raw, dyr = public_andes.files(case)
        ours, lossless = (
            assess_snapshot(raw, dyr=dyr, headroom=True, dynamics=given).trips.set_index(
                "tripped_unit"
            )
            for given in (None, {"network_losses": False})
        )
        for trip in (trip for trip in trips if trip.case == case):
            dips_hz = 60 - np.array(
                [
                    table[key][trip.unit]
                    for table, key in zip((ours, ours, lossless), _NADIRS, strict=True)
                ]
            )
            if np.isnan(trip.coi_dip_hz):
                unsolved.append(f"{case} {trip.unit}")
            elif np.isinf(dips_hz[0]):
                collapsing.append(f"{case} {trip.unit}")
            else:
                errors.append(
                    100 * (dips_hz / [trip.coi_dip_hz, trip.bus_dip_hz, trip.coi_dip_hz] - 1)
                )
                named: dict[str, Cell] = {"Case": case, "Trip": trip.unit, "MW": trip.mw}
                named["COI dip, ANDES (Hz)"] = trip.coi_dip_hz
                rows.append(named | dict(zip(_ERRORS, errors[-1].tolist(), strict=True)))
    medians = np.median(np.abs(errors), axis=0)
    note = (
        f"The median size of the COI error is {medians[0]:.1f} %, and {medians[2]:.1f} % without "
        f"losses. ANDES stops without a solution after: {', '.join(unsolved) or 'none'}. nodaluc "
        f"reports a collapse after: {', '.join(collapsing) or 'none'}."
    )
    return _table(rows, [note])


def main() -> None:
    """Write the figures into docs/figures, and the tables into docs/validation.md."""
    page = DOCS / "validation.md"
    with tempfile.TemporaryDirectory() as folder:
        trips = list(public_andes.trips(Path(folder) / "pycode"))
    for name, made in ("governors", governor_table()), ("public", public_table(trips)):
        page.write_text(filled(page, {name: to_markdown(made)}), encoding="utf-8")
        print(to_markdown(made))
    nine_buses(page)


def nine_buses(page: Path) -> None:
    """The comparison of the network equations."""
    cases = scenarios() + held_scenarios()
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
