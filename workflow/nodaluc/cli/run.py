"""`nodaluc run`: Snakemake on the workflow that the package carries."""

import argparse
import gc
import os
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from nodaluc.errors import InputError
from nodaluc.paths import shipped, shipped_studies

_WANT_SNAKEMAKE = {"--verbose", "--debug"}
_INTERRUPTED = 130


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments that are not simply passed on."""
    parser.add_argument("study", help=f"a config file, or one of {', '.join(shipped_studies())}")
    parser.add_argument(
        "--profile",
        action="append",
        default=[],
        help="local (the default), slurm, generic, or a Snakemake profile of your own",
    )
    parser.add_argument(
        "--configfile",
        "--configfiles",
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help="changes to the study",
    )
    parser.add_argument(
        "--show-snakemake",
        action="store_true",
        help="show Snakemake's own output, which otherwise goes to the study's logs/snakemake.log",
    )
    parser.epilog = "Targets and options after the study go to Snakemake: `tables`, `--cores 4`."


def snakemake_arguments(args: argparse.Namespace, others: Sequence[str]) -> list[str]:
    """Snakemake's command line."""
    workflow = shipped("workflow")
    known = {folder.name: str(folder) for folder in (workflow / "profiles").iterdir()}
    profiles = args.profile or ([] if "SNAKEMAKE_PROFILE" in os.environ else ["local"])
    return [
        *("--configfile", str(_config(args.study)), *args.configfile),
        *(f"--profile={known.get(profile, profile)}" for profile in profiles),
        f"--snakefile={workflow / 'Snakefile'}",  # ends the list of config files
        *others,
    ]


def run(args: argparse.Namespace, others: Sequence[str]) -> NoReturn:
    """Run Snakemake in this process, so that signals and the exit status are its own."""
    try:
        _run(args, others)
    except KeyboardInterrupt:
        print("\nStopped.", file=sys.stderr)
        sys.exit(_INTERRUPTED)


def _run(args: argparse.Namespace, others: Sequence[str]) -> NoReturn:
    arguments, start_s = snakemake_arguments(args, others), time.time()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or it starts a thread for every core
    gc.set_threshold(100_000)  # the imports make many objects, and no garbage
    from nodaluc.cli.terminal import Terminal
    from nodaluc.runtime import ending
    from nodaluc.runtime._snakemake import host
    from nodaluc.runtime.launch import hooks, readable_copy

    for at in range(1, 2 + len(args.configfile)):
        try:
            arguments[at] = str(readable_copy(Path(arguments[at])))
        except InputError as error:
            sys.exit(f"Error: {error}")
    if args.study in shipped_studies() and Path(args.study).is_file():
        hooks.remarks.append(f"{args.study} is a shipped study and a file here. The file is used")
    loud = getattr(args, "show_snakemake", False) or _WANT_SNAKEMAKE.intersection(others)
    loud = loud or os.name == "nt"  # whose console breaks if its streams are redirected
    host.find_a_cache()
    hooks.active, hooks.display = True, None if loud else (terminal := Terminal())
    try:
        status = _snakemake(arguments)
    finally:
        said = "" if loud else terminal.release()

    launch = hooks.launch
    if isinstance(status, str):  # a fault in the study, which says all that is needed
        sys.exit(status)
    if status and host.interrupted.is_set():
        print("", host.STOPPED, sep="\n", file=sys.stderr)
        status = _INTERRUPTED
    elif launch is None or not launch.ran_jobs:
        sys.stderr.write(said)
    elif status:
        parts = ending.warnings(launch), ending.failure(launch, start_s, said)
        print("", "\n\n".join(filter(None, parts)), sep="\n", file=sys.stderr)
    else:
        print("" if launch.started else "Nothing to be done.\n", ending.success(launch), sep="\n")
    gc.freeze()  # or Python would search them all once more, on its way out
    sys.exit(status)


def _snakemake(arguments: list[str]) -> int | str:
    from snakemake.cli import main

    sys.argv = ["snakemake", *arguments]  # for its log
    try:
        main(arguments)
    except SystemExit as end:
        return end.code or 0
    return 0


def _is_a_case(path: Path) -> bool:
    """Whether it is a folder of tables, a grid file or a recipe."""
    from nodaluc.case.recipe import GRID_SUFFIXES

    if not path.is_file():
        return any(path.glob("*.csv"))
    return path.suffix.lower() in GRID_SUFFIXES or b"\nsource:" in b"\n" + path.read_bytes()


def _config(study: str) -> Path:
    studies = shipped_studies()
    config = Path(study) if Path(study).is_file() else studies.get(study)
    if _is_a_case(config or Path(study)):
        raise InputError(
            f"{study} is a case, but `run` takes a study. Write one with `nodaluc init`, and set "
            f"`case: {study}` in it"
        )
    if config is None:
        raise InputError(f"{study} is no file, and no shipped study ({', '.join(studies)})")
    return config
