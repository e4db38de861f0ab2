"""Write one table in every form."""

from pathlib import Path
from pkgutil import resolve_name

from nodaluc.report.inputs import Inputs
from nodaluc.report.table import write_table
from nodaluc.runtime.job import running

with running(snakemake):
    inputs = Inputs(
        results=Path(snakemake.input.case[0]).parents[1],
        run_names=snakemake.params.runs,
        details=snakemake.params.details,
        paper_file=Path(snakemake.input.paper[0]) if snakemake.input.paper else None,
    )
    table = resolve_name(snakemake.params.function)(inputs)
    write_table(table, Path(snakemake.output.html).with_suffix(""), ("csv", "md", "tex", "html"))
