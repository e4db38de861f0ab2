"""The subcommands, and how a failure ends them."""

import argparse
import io
import re
import shlex
import sys
import unicodedata
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import yaml

from nodaluc.cli import _whatif, run
from nodaluc.errors import InputError, NodalucError

BAD_INPUT = 2
"""The exit status for bad input, as for bad arguments."""
_DYR = "PSS/E dynamics (default: the .dyr beside the grid file)"
_ANY_CASE = "a grid file (.m, .mat, .raw, .nc), a data folder, a recipe, a study or a shipped case"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show
    parser = _parser(arguments)
    try:
        if arguments and arguments[0] == "run":
            run.run(*parser.parse_known_args(arguments))
        args = parser.parse_args(arguments)
        status: int = args.action(args)
    except (NodalucError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return BAD_INPUT
    return status


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="nodaluc", description="Unit commitment with frequency limits at every bus."
    )
    parser.add_argument("--version", action="version", version=f"nodaluc {version('nodaluc')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)

    run.add_arguments(command("run", "Run a study, into results/ and figures/ of this folder."))

    init = command("init", "Write a commented config to start from.")
    init.add_argument("file", nargs="?", type=Path, default="study.yaml", help="study.yaml")
    init.set_defaults(action=_init)

    check = command("check", "Validate a case's data, and summarise them.")
    check.add_argument("folder", help=_ANY_CASE)
    check.add_argument(
        "--units", action="store_true", help="list each unit's values, and where each came from"
    )
    check.add_argument("--dyr", metavar="FILE", type=Path, help=_DYR)
    check.set_defaults(action=_check)

    convert = command("convert", "Write any case as a folder of CSV files to edit.")
    convert.add_argument("case", metavar="CASE", help=_ANY_CASE)
    convert.add_argument("folder", metavar="FOLDER", type=Path, help="where the files go")
    convert.add_argument("--dyr", metavar="FILE", type=Path, help=_DYR)
    convert.set_defaults(action=_convert)

    explain = command("explain", "Say why an hour of a run is as it is, and draw its traces.")
    explain.add_argument("run", metavar="RUN", help="a run's name, STUDY/RUN, or its folder")
    explain.add_argument("--hour", type=int, metavar="H", help="from 1; by default the worst")
    explain.add_argument("--trip", metavar="NAME", help="a unit or an event; by default the worst")
    explain.add_argument("-o", "--output", type=Path, metavar="FILE", help="where the figure goes")
    explain.set_defaults(action=_lazily("explain"))

    replay = command("replay", "Simulate a real event, and draw it over the measured frequency.")
    replay.add_argument("sequence", metavar="EVENT", help="a YAML file of losses, or gb_2019_08_09")
    replay.add_argument("--measured", metavar="CSV", help="the measured time and frequency")
    replay.add_argument(
        "-o",
        "--output",
        type=Path,
        default="replay.png",
        metavar="FILE",
        help="where the figure goes",
    )
    replay.set_defaults(action=_lazily("_replay"))

    _whatif.add_commands(command)

    clean = command("clean", "Show stale results and unused checkpoints, and remove them.")
    clean.add_argument("study", nargs="?", help="a config file or a study; by default all here")
    clean.add_argument("-y", "--yes", action="store_true", help="remove them without asking")
    clean.add_argument("-n", "--dry-run", action="store_true", help="only show them")
    clean.set_defaults(action=_lazily("clean"))

    assess = command("assess", "Check the frequency security of a schedule made elsewhere.")
    if "assess" in arguments:  # the other commands need not wait for its imports
        from nodaluc.assess import command as assess_command

        assess_command.add_arguments(assess)
        assess.set_defaults(action=_assess)
    return parser


def _lazily(module: str) -> Callable[[argparse.Namespace], int]:
    return lambda args: int(import_module(f"nodaluc.cli.{module}").run(args))


def _init(args: argparse.Namespace) -> int:
    if args.file.exists():
        raise InputError(f"{args.file} exists already: remove it, or name another file")
    letters = unicodedata.normalize("NFKD", args.file.stem).encode("ascii", "ignore").decode()
    name = re.sub(r"[^\w-]+", "_", letters).strip("_-")[:64] or "study"
    text = Path(__file__).with_name("study.yaml").read_text(encoding="utf-8")
    quoted = name if yaml.safe_load(name) == name else f"'{name}'"
    args.file.parent.mkdir(parents=True, exist_ok=True)
    args.file.write_text(text.replace("study: my_study", f"study: {quoted}"), encoding="utf-8")
    print(
        f"Wrote {args.file}. Edit it, or run it as it is: nodaluc run {shlex.quote(str(args.file))}"
    )
    return 0


def _check(args: argparse.Namespace) -> int:
    from nodaluc.formats._studies import study_of_case
    from nodaluc.formats.summary import _checked

    doubts: list[str] = []
    study = study_of_case(args.folder, doubts)
    case, text = _checked(args.folder, args.units, args.dyr)
    print(text.rstrip("\n"), flush=True)
    _warn_of_names(args.folder)
    if study:
        from nodaluc.runtime.preflight import check_fit
        from nodaluc.settings.loading import study_warnings

        for doubt in (*doubts, *study_warnings({}, study, case)):
            print(f"Warning: {doubt}", file=sys.stderr)
        check_fit(study, case)
    return 0


def _convert(args: argparse.Namespace) -> int:
    from nodaluc.formats._studies import recipe_named
    from nodaluc.formats.build import build_case
    from nodaluc.formats.convert import convert

    _warn_of_names(args.case)
    case = build_case(recipe_named(args.case, args.dyr)) if args.dyr else args.case
    print(convert(case, args.folder))
    return 0


def _assess(args: argparse.Namespace) -> int:
    from nodaluc.assess import command

    _warn_of_names(args.case)
    return command.run(args)


def _warn_of_names(case: str) -> None:
    from nodaluc.settings.loading import case_name_warnings

    for warning in case_name_warnings(case):
        print(f"Warning: {warning}", file=sys.stderr)
