"""The subcommands, and how a failure ends them."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from nodaluc.cli import run
from nodaluc.errors import InputError, NodalucError

BAD_INPUT = 2
"""The exit status for bad input, as for bad arguments."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = sys.argv[1:] if arguments is None else arguments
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
    check.add_argument("folder", help="a folder in RTS-GMLC's format, a recipe or a shipped case")
    check.set_defaults(action=_check)

    assess = command("assess", "Check the frequency security of a schedule made elsewhere.")
    if "assess" in arguments:  # the other commands need not wait for its imports
        from nodaluc.assess import command as assess_command

        assess_command.add_arguments(assess)
        assess.set_defaults(action=assess_command.run)
    return parser


def _init(args: argparse.Namespace) -> int:
    if args.file.exists():
        raise InputError(f"{args.file} exists already: remove it, or name another file")
    args.file.parent.mkdir(parents=True, exist_ok=True)
    args.file.write_bytes(Path(__file__).with_name("study.yaml").read_bytes())
    print(f"Wrote {args.file}. Edit it, then: nodaluc run {args.file}")
    return 0


def _check(args: argparse.Namespace) -> int:
    from nodaluc.formats.summary import summarise

    print(summarise(args.folder).rstrip("\n"))
    return 0
