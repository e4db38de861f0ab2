"""Assess a stored run for the trip of every unit."""

from pathlib import Path

from nodaluc.case.store import read_case
from nodaluc.report.all_trips import assess_all_trips, write_all_trips
from nodaluc.runtime.job import running
from nodaluc.stored import read_run

with running(snakemake):
    case = read_case(Path(snakemake.input.case[0]).parent)
    run = read_run(Path(snakemake.input.run[0]).parent)
    trips = assess_all_trips(case, run, snakemake.threads)
    write_all_trips(trips, Path(snakemake.output[0]).parent)
