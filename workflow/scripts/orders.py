from pathlib import Path

from nodaluc.paper.robustness.jobs import write_orders
from nodaluc.runtime.job import running

with running(snakemake):
    write_orders(
        Path(snakemake.input.catalogue),
        Path(snakemake.input.case[0]).parent,
        Path(snakemake.input.run[0]).parent,
        [Path(file) for file in snakemake.input.orders],
        snakemake.params.hours,
        Path(snakemake.output.csv).with_suffix(""),
    )
