from pathlib import Path

from nodaluc.paper.robustness.jobs import write_assumptions
from nodaluc.runtime.job import running
from nodaluc.settings.report import Report
from nodaluc.settings.robustness import Robustness

with running(snakemake):
    write_assumptions(
        Path(snakemake.input.catalogue),
        Path(snakemake.input.case[0]).parent,
        Path(snakemake.input.run[0]).parent,
        [Path(file) for file in snakemake.input.recounts],
        Robustness.model_validate(snakemake.params.robustness),
        Report.model_validate(snakemake.params.report),
        Path(snakemake.output.csv).with_suffix(""),
        Path(snakemake.output.png).with_suffix(""),
        [Path(file) for file in (snakemake.output.png, *snakemake.output.vector)],
    )
