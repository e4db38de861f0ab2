"""The jobs that gather the recounts and the seeds."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from nodaluc.case.model import Case
from nodaluc.case.store import read_case
from nodaluc.paper.claims.catalogue import load_catalogue
from nodaluc.paper.claims.evidence import NADIR_LIMIT_HZ
from nodaluc.paper.claims.verdicts import is_papers_case, unlike_papers_run
from nodaluc.paper.robustness.figure import draw_assumptions
from nodaluc.paper.robustness.orders import orders_table
from nodaluc.paper.robustness.recount import read_recount
from nodaluc.paper.robustness.tables import assumptions_table, seeds_table
from nodaluc.paper.robustness.variations import variations
from nodaluc.report._output.look import looking
from nodaluc.report.style import save_as
from nodaluc.report.table import write_table
from nodaluc.settings.dynamics import Limits
from nodaluc.settings.report import Report
from nodaluc.settings.robustness import Robustness
from nodaluc.stored import StoredRun, read_run


def write_assumptions(
    catalogue_file: Path,
    case_folder: Path,
    run_folder: Path,
    recount_files: Sequence[Path],
    robustness: Robustness,
    report: Report,
    table_stem: Path,
    figure_stem: Path,
    figure_files: Sequence[Path] = (),
) -> None:
    """Write the table, and the figure: as `figure_files`, or else as PNG and PDF."""
    case, run = read_case(case_folder), read_run(run_folder)
    stored = {path.stem: read_recount(path) for path in recount_files}
    recounts = [(each, stored[each.name]) for each in variations(robustness, run.job.dynamics)]
    table = assumptions_table(case, run, recounts, report.trace_hours)
    write_table(table, table_stem, ["csv", "md", "html"])
    paper_hours = _paper_hours(catalogue_file, case, run)
    files = figure_files or [Path(f"{figure_stem}.{form}") for form in ("png", "pdf")]
    with looking(report):
        save_as(draw_assumptions(table, paper_hours), files, report.dpi)


def write_orders(
    catalogue_file: Path,
    case_folder: Path,
    run_folder: Path,
    order_files: Sequence[Path],
    shown_hours: Sequence[int],
    stem: Path,
) -> None:
    """Write the table of the orders of curtailment."""
    case, run = read_case(case_folder), read_run(run_folder)
    recounts = [read_recount(path) for path in order_files]
    table = orders_table(case, run, recounts, shown_hours, _paper_hours(catalogue_file, case, run))
    write_table(table, stem, ["csv", "md", "html"])


def _paper_hours(catalogue_file: Path, case: Case, run: StoredRun) -> float | None:
    """The paper's count of insecure hours, which stands only against its own year."""
    catalogue = load_catalogue(catalogue_file)
    comparable = (
        not unlike_papers_run(catalogue, "year_i", run.job.run)
        and run.limits == Limits(nadir_hz=NADIR_LIMIT_HZ)
        and is_papers_case(catalogue, case)
    )
    return float(catalogue.claims["base.insecure_hours"].paper) if comparable else None


def write_seeds(run_folders: Mapping[str, Sequence[Path]], stem: Path) -> None:
    """Write the table of the runs that have repeats."""
    runs = {name: list(map(read_run, group)) for name, group in run_folders.items() if group[1:]}
    write_table(seeds_table(runs), stem, ["csv", "md", "html"])
