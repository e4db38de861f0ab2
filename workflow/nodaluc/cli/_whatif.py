"""`nodaluc compare`, `site` and `export`: questions about runs that are stored."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

_A_RUN = "a run's name, STUDY/RUN, or its folder"


def add_commands(command: Callable[[str, str], argparse.ArgumentParser]) -> None:
    """Declare the three. Each imports what it needs only when it runs."""
    compare = command("compare", "Set runs side by side, in a table and a figure.")
    compare.add_argument(
        "runs",
        nargs="+",
        metavar="RUN",
        help=f"{_A_RUN}. A study alone, as its config file or name, stands for all its runs",
    )
    compare.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("comparison"),
        metavar="FOLDER",
        help="where the table, the figures and their page go; by default comparison/",
    )
    compare.set_defaults(action=_compare)

    export = command("export", "Write a run as a PyPSA network or as an Excel workbook.")
    export.add_argument("run", metavar="RUN", help=_A_RUN)
    export.add_argument("file", metavar="FILE", help="ends in .nc for PyPSA, or .xlsx for Excel")
    export.set_defaults(action=_export)


def _compare(args: argparse.Namespace) -> int:
    from nodaluc.api import compare

    comparison = compare(*args.runs)
    print(comparison, end="\n\n", flush=True)
    print("Wrote", ", ".join(map(str, comparison.save(args.output))))
    return 0


def _export(args: argparse.Namespace) -> int:
    from nodaluc.api import _export, open_run

    _export.checked(args.file)
    result = open_run(args.run)
    for warning in result.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    print("Wrote", result.export(args.file))
    return 0
