from pathlib import Path

from nodaluc.case.store import read_case
from nodaluc.paper.with_headroom import write_with_headroom
from nodaluc.runtime.job import case_and_job, running
from nodaluc.stored import read_run

with running(snakemake):
    folder, like = case_and_job(snakemake)
    run = read_run(Path(snakemake.input.run[0]).parent)
    write_with_headroom(read_case(folder), run, like, Path(snakemake.output[0]))
