"""The surroundings of every script: its log, its threads and its way of failing."""

import logging
import os
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from threadpoolctl import threadpool_limits

from nodaluc._processes import is_alive
from nodaluc.errors import NodalucError
from nodaluc.settings.run import Job

_SNAKEMAKE_PID = "NODALUC_SNAKEMAKE_PID"


@contextmanager
def running(snakemake: Any) -> Iterator[None]:
    """Log to the rule's log and keep to its threads. Warnings and errors also reach the screen."""
    log = Path(snakemake.log[0])
    to_file = logging.FileHandler(log, mode="w", encoding="utf-8")
    to_file.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    to_screen = logging.StreamHandler()
    to_screen.setLevel(logging.WARNING)
    logger = logging.getLogger("nodaluc")
    logger.setLevel(logging.INFO)
    logger.propagate = False
    logger.handlers = [to_file, to_screen]
    threading.Thread(target=_end_with, args=(os.getppid(), _snakemake()), daemon=True).start()

    def fail(message: str) -> NoReturn:
        logger.error("Error: %s", message)
        sys.exit(1)

    try:
        with threadpool_limits(snakemake.threads):
            yield
    except KeyboardInterrupt:
        logger.info("Stopped by an interrupt.")
        sys.exit(130)
    except MemoryError:
        fail("the job ran out of memory")
    except (NodalucError, OSError) as error:
        fail(str(error))
    except Exception:
        fail(traceback.format_exc())


def _snakemake() -> int | None:
    """The process of this job's Snakemake, unless a container hides it. A shell may lie between."""
    pid = os.environ.get(_SNAKEMAKE_PID, "")
    return int(pid) if pid.isdigit() and is_alive(int(pid)) else None


def _end_with(parent: int, snakemake: int | None) -> None:
    """A job that outlived a killed Snakemake would race the one that is started next."""
    while os.getppid() == parent and (snakemake is None or is_alive(snakemake)):
        time.sleep(0.5)
    os._exit(1)


def case_and_job(snakemake: Any) -> tuple[Path, Job]:
    """The case's folder and the run's settings, as the rules that solve declare them."""
    return Path(snakemake.input.case[0]).parent, Job.model_validate(snakemake.params.job)
