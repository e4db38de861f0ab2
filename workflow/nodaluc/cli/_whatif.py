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

    site = command("site", "Find the bus where a device helps most, and the size that it needs.")
    site.add_argument("study", metavar="STUDY", help="a config file, a study's name, or STUDY/RUN")
    kinds, what = ("battery", "condenser", "conversion"), "of inverters to grid-forming control"
    site.add_argument(
        "device",
        nargs="?",
        choices=kinds,
        help=f"a grid-forming battery (the default), a synchronous condenser, or conversion {what}",
    )
    site.add_argument("--device", dest="kind", choices=kinds, help=argparse.SUPPRESS)
    for flag, kind, value, purpose in (
        ("--run", str, "NAME", "the run to make secure; by default the first without limits"),
        ("--size", float, "N", "the MW or MVA at which to compare the buses; by default the least"),
        ("--max-size", float, "N", "the largest size to try; by default twice the peak load"),
        ("--hours", float, "H", "for how long a battery can give its power; by default 4"),
        ("--best", int, "N", "how many buses to schedule again; by default 3. 0 only screens"),
    ):
        site.add_argument(flag, type=kind, metavar=value, help=purpose)
    site.add_argument(
        "--nadir-hz",
        dest="nadir",
        type=float,
        metavar="HZ",
        help="a nadir limit, in place of the study's reference limits",
    )
    site.add_argument(
        "--rocof-hz-s", dest="rocof", type=float, metavar="HZ_S", help="a RoCoF limit, likewise"
    )
    site.add_argument("--buses", nargs="+", metavar="BUS", help="the candidates; by default all")
    site.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FOLDER",
        help="where the table, the picture and their page go; by default the study's siting/",
    )
    site.set_defaults(action=_site)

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


def _site(args: argparse.Namespace) -> int:
    from nodaluc.api import site
    from nodaluc.runtime.leftovers import shown

    limits = {"nadir_hz": args.nadir, "rocof_hz_s": args.rocof}
    keys = {
        key: getattr(args, key) for key in ("run", "size", "max_size", "hours", "best", "buses")
    }
    found = site(
        args.study,
        args.device or args.kind or "battery",
        limits={key: value for key, value in limits.items() if value is not None} or None,
        progress=lambda step: print(step, file=sys.stderr, flush=True),
        **{key: value for key, value in keys.items() if value is not None},
    )
    print("", found, "", sep="\n", flush=True)
    folder = args.output or shown(found._result.stored.folder.resolve().parents[1] / "siting")
    print("Wrote", ", ".join(map(str, found.save(folder))))
    return 0


def _export(args: argparse.Namespace) -> int:
    from nodaluc.api import _export, open_run

    _export.checked(args.file)
    result = open_run(args.run)
    for warning in result.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    print("Wrote", result.export(args.file))
    return 0
