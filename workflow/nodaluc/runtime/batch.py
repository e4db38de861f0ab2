"""Submit a job to a batch scheduler and follow it: the commands of the `generic` profile.

A job leaves its exit status in a file, so no accounting database is needed. One that is gone from
the queue and has left no file was killed.
"""

import os
import re
import shlex
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

_FOLDER = Path(".snakemake", "nodaluc", "jobs")
_GRACE_S = 120
"""How long a shared disk may take to show the file of a job that has ended: twice NFS's 60 s."""
_KILLED = "CANCELLED|FAIL|TIMEOUT|OUT_OF_MEMORY|DEADLINE"
"""Slurm's states of a job that never came to write its file."""


@dataclass(frozen=True)
class Scheduler:
    """How to talk to one kind of scheduler."""

    submit: str
    """Reads the script from standard input, and prints the job's id."""
    id_variable: str
    query: str
    gone: str
    """Matches what `query` prints of a job that has ended, but not of a server that is down."""


SCHEDULERS = {
    "pbs": Scheduler(
        "qsub -V -N nodaluc -j oe -o {logs}/ "
        "-l select=1:ncpus={threads}:mem={mem_mb}mb -l walltime={time}",
        "PBS_JOBID",
        "qstat {id}",
        "Unknown Job Id|Job has finished",
    ),
    "sge": Scheduler(
        "qsub -terse -V -cwd -S /bin/sh -N nodaluc -j y -o {logs}/ "
        "-l mem_free={mem_mb}M,h_rt={time}",
        "JOB_ID",
        "qstat -j {id}",
        "do not exist",
    ),
    "slurm": Scheduler(
        "sbatch --parsable -J nodaluc -o {logs}/%j.log -c {threads} --mem {mem_mb}M -t {time}",
        "SLURM_JOB_ID",
        "squeue --noheader --states all --format %T --jobs {id}",
        f"Invalid job id|COMPLETED|{_KILLED}",
    ),
}


def submit(scheduler: Scheduler, threads: str, mem_mb: str, minutes: str, jobscript: str) -> str:
    """Queue the script, and return the job's id."""
    folder = _FOLDER.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    hours, rest = divmod(int(minutes), 60)
    command = _words(
        scheduler.submit, logs=folder, threads=threads, mem_mb=mem_mb, time=f"{hours}:{rest:02}:00"
    )
    command += shlex.split(os.environ.get("NODALUC_SUBMIT_ARGS", ""))
    exit_file = f'{shlex.quote(str(folder))}/"${scheduler.id_variable}".exit'
    script = f"#!/bin/sh\nsh {shlex.quote(jobscript)}\necho $? > {exit_file}\n"
    answer = subprocess.run(command, input=script, stdout=subprocess.PIPE, text=True, check=True)
    job_id = answer.stdout.strip().partition(";")[0]  # sbatch may add ";cluster"
    for file in _exit_file(job_id), _gone_file(job_id):
        file.unlink(missing_ok=True)  # of an old job with the same id
    return job_id


def status(scheduler: Scheduler, job_id: str, grace_s: int = _GRACE_S) -> str:
    """`running`, `success` or `failed`.

    A job that has left the queue counts as running until its file shows, for `grace_s` at most.
    Waiting here would hold up the news of every other job.
    """
    if code := _exit_code(job_id):
        return "success" if code == "0" else "failed"
    answer = subprocess.run(_words(scheduler.query, id=job_id), capture_output=True, text=True)
    if not re.search(scheduler.gone, answer.stdout + answer.stderr):
        return "running"
    if not (gone := _gone_file(job_id)).exists():
        gone.parent.mkdir(parents=True, exist_ok=True)
        gone.write_text(str(time.time()))  # a change to the folder also makes NFS look again
    if code := _exit_code(job_id):
        return "success" if code == "0" else "failed"
    overdue = time.time() - float(gone.read_text() or 0) >= grace_s
    return "failed" if overdue or re.search(_KILLED, answer.stdout) else "running"


def _gone_file(job_id: str) -> Path:
    """It holds the time at which the job was first missed in the queue."""
    return _FOLDER / f"{job_id}.gone"


def _exit_file(job_id: str) -> Path:
    return _FOLDER / f"{job_id}.exit"


def _exit_code(job_id: str) -> str:
    file = _exit_file(job_id)
    return file.read_text().strip() if file.exists() else ""


def _words(template: str, **values: object) -> list[str]:
    return [word.format(**values) for word in template.split()]


def main(action: str, *arguments: str) -> None:
    """Print the answer to `submit THREADS MEM_MB MINUTES SCRIPT` or to `status ID`."""
    scheduler = SCHEDULERS.get(os.environ.get("NODALUC_SCHEDULER", ""))
    if scheduler is None:
        sys.exit(f"Error: set NODALUC_SCHEDULER to one of {', '.join(SCHEDULERS)}")
    try:
        if action == "submit":
            print(submit(scheduler, *arguments))
        else:
            print(status(scheduler, arguments[0]))
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main(*sys.argv[1:])
