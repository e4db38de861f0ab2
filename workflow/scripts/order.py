from pathlib import Path

from nodaluc.case.store import read_case
from nodaluc.paper.robustness.orders import recount_orders
from nodaluc.paper.robustness.recount import write_recount
from nodaluc.runtime.job import running
from nodaluc.stored import read_run

with running(snakemake):
    case = read_case(Path(snakemake.input.case[0]).parent)
    run = read_run(Path(snakemake.input.run[0]).parent)
    hours = recount_orders(case, run, snakemake.params.orders, snakemake.params.hours)
    write_recount(hours, Path(snakemake.output[0]))
