"""`nodaluc explain`: why an hour of a stored run is as it is."""

import argparse
from pathlib import Path

from nodaluc.api import open_run
from nodaluc.errors import InputError


def run(args: argparse.Namespace) -> int:
    """Print the explanation, and draw the traces."""
    result = open_run(args.run)
    found = result.explain(args.hour, args.trip)
    print(found, end="\n\n")
    study = result.stored.folder.resolve().parents[1]
    figures = (
        study.parents[1] / "figures" / study.name if study.parent.name == "results" else Path()
    )
    output = args.output or figures / f"explain_{result.name}_hour_{found.hour}.png"
    figure = result.plot.traces(found.hour, found.tripped_unit)
    if output.suffix[1:].lower() not in figure.canvas.get_supported_filetypes():
        raise InputError(f"{output}: give the figure a name that ends in .png, .pdf or .svg")
    output.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(output, dpi=200)
    here = Path.cwd().resolve()
    print(f"Traces: {output.relative_to(here) if output.is_relative_to(here) else output}")
    return 0
