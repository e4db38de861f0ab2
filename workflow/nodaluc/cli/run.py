"""`nodaluc run`: Snakemake on the workflow that the package carries."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from nodaluc.errors import InputError
from nodaluc.paths import shipped, shipped_studies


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
    parser.epilog = "Targets and options after the study go to Snakemake: `tables`, `--cores 4`."


def snakemake_arguments(args: argparse.Namespace, others: Sequence[str]) -> list[str]:
    """Snakemake's command line."""
    studies = shipped_studies()
    config = Path(args.study) if Path(args.study).is_file() else studies.get(args.study)
    if config is None:
        raise InputError(f"{args.study} is no file, and no shipped study ({', '.join(studies)})")
    workflow = shipped("workflow")
    known = {folder.name: str(folder) for folder in (workflow / "profiles").iterdir()}
    profiles = args.profile or ([] if "SNAKEMAKE_PROFILE" in os.environ else ["local"])
    return [
        *("--configfile", str(config), *args.configfile),
        *(f"--profile={known.get(profile, profile)}" for profile in profiles),
        f"--snakefile={workflow / 'Snakefile'}",  # ends the list of config files
        *others,
    ]


def run(args: argparse.Namespace, others: Sequence[str]) -> NoReturn:
    """Become Snakemake, so that signals and the exit status are its own."""
    command = [sys.executable, "-m", "snakemake", *snakemake_arguments(args, others)]
    os.execv(sys.executable, command)
