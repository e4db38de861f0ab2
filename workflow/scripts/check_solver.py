from nodaluc.case.store import read_case
from nodaluc.errors import InputError
from nodaluc.runtime.job import case_and_job, running
from nodaluc.solve.milp.licence import check_solver

with running(snakemake):
    folder, job = case_and_job(snakemake)
    try:
        check_solver(read_case(folder), job.formulation, job.run.solver)
    except InputError as error:
        raise InputError(f"runs.{job.name}.solver: {error}") from None
