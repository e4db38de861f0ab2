"""Write the study's HTML report."""

from pathlib import Path

from nodaluc.files import write_whole
from nodaluc.report.inputs import Inputs
from nodaluc.report.page import report_page
from nodaluc.runtime.job import running

with running(snakemake):
    given, params, output = snakemake.input, snakemake.params, Path(snakemake.output[0])
    page = report_page(
        Inputs(output.parent, params.runs),
        output.parent.name,
        params.warnings,
        dict(zip(params.figures, map(Path, given.figures), strict=True)),
        dict(zip(params.pages, map(Path, given.pages), strict=True)),
        params.runs_of,
        params.variants,
    )
    write_whole(output, page.encode())
