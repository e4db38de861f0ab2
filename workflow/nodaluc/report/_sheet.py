"""One HTML page of tables and figures, for an answer that is no part of a study's report."""

import html
from collections.abc import Mapping
from pathlib import Path

from matplotlib.figure import Figure

from nodaluc.files import write_whole
from nodaluc.report.page import _CSS, _image
from nodaluc.report.style import save_as


def write_sheet(
    path: Path, title: str, body: str, figures: Mapping[Path, Figure], lead: str = ""
) -> Path:
    """Save the figures, and then a page that needs no other file: `lead`, figures, `body`."""
    for file, figure in figures.items():
        save_as(figure, [file])
    lines = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        f"<title>{html.escape(title)}: nodaluc</title><style>{_CSS}</style>",
        f"<main><h1>{html.escape(title)}</h1>{lead}",
        *(f"<p>{_image(file, title)}</p>" for file in figures),
        f"<section>{body}</section></main></html>",
    ]
    write_whole(path, ("\n".join(lines) + "\n").encode())
    return path
