from pathlib import Path

from nodaluc.case.store import read_case
from nodaluc.errors import InputError
from nodaluc.files import write_whole
from nodaluc.runtime.job import case_and_job, running
from nodaluc.solve.cuts.holding import response_for
from nodaluc.solve.milp.licence import _checked_solver

with running(snakemake):
    folder, job = case_and_job(snakemake)
    try:
        case = read_case(folder)
        response = response_for(case, job.dynamics, job.run)
        name = _checked_solver(case, job.formulation, job.run.solver, response)
    except InputError as error:
        raise InputError(f"runs.{job.name}.solver: {error}") from None
    write_whole(Path(snakemake.output[0]), f"{name}\n".encode())
