from pathlib import Path

from nodaluc.audit.run import audit_run
from nodaluc.runtime.job import running

with running(snakemake):
    case_folder = Path(snakemake.input.case[0]).parent
    audit_run(case_folder, Path(snakemake.output[0]).parent, snakemake.threads)
