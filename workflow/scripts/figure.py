"""Draw one figure, as PDF and PNG."""

from pathlib import Path
from pkgutil import resolve_name

from nodaluc.report.inputs import Inputs
from nodaluc.report.style import save_figure
from nodaluc.runtime.job import running
from nodaluc.settings.report import Report

with running(snakemake):
    inputs = Inputs(
        results=Path(snakemake.log[0]).parents[1],
        run_names=snakemake.params.runs,
        settings=Report.model_validate(snakemake.params.settings),
    )
    figure = resolve_name(snakemake.params.function)(inputs)
    stem = Path(snakemake.output.png).with_suffix("")
    save_figure(figure, stem, snakemake.params.dpi, pdf=bool(snakemake.output.pdf))
