"""Draw one figure, in each format that the study asks for."""

from pathlib import Path
from pkgutil import resolve_name

from nodaluc.report._output.look import looking
from nodaluc.report.inputs import Inputs
from nodaluc.report.style import save_as
from nodaluc.runtime.job import running
from nodaluc.settings.report import Report

with running(snakemake):
    inputs = Inputs(
        results=Path(snakemake.log[0]).parents[1],
        run_names=snakemake.params.runs,
        details=snakemake.params.details,
        settings=Report.model_validate(snakemake.params.settings | snakemake.params.look),
    )
    with looking(inputs.settings):
        figure = resolve_name(snakemake.params.function)(inputs)
        save_as(figure, [Path(file) for file in snakemake.output], inputs.settings.dpi)
