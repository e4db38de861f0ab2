"""`nodaluc replay`: a real event, simulated and drawn over the measured frequency."""

import argparse

from nodaluc.assess._replay.result import replay
from nodaluc.errors import InputError
from nodaluc.report.style import save_as


def run(args: argparse.Namespace) -> int:
    """Print the summary, and draw the traces."""
    if args.output.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{args.output}: give the figure a name that ends in .png, .pdf or .svg")
    found = replay(args.sequence, args.measured)
    save_as(found.plot(), [args.output])
    print(found, f"Figure: {args.output}", sep="\n")
    return 0
