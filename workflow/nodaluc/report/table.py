"""A table, and its forms as CSV, Markdown, LaTeX, HTML and plain text. Text stays text in each."""

import csv
import html
import io
import math
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path

Cell = str | int | float | None
"""None and NaN are empty."""

_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: "{" + sign + "}" for sign in "[]*"},  # or they would be arguments of a row's \\
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "×": r"$\times$",
    "±": r"$\pm$",
    "−": "$-$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
}
_CSS = (
    "body{font:14px sans-serif;margin:1em} table{border-collapse:collapse;margin:1em 0} "
    "th,td{padding:.3em .7em;border-bottom:1px solid #ccc;text-align:left} .n{text-align:right}"
)


@dataclass(frozen=True)
class Column:
    """`key` heads the CSV column. `heading` and `format` are for Markdown and LaTeX."""

    key: str
    heading: str
    format: str | None = None
    """A format such as ".2f", for a column of numbers."""


@dataclass(frozen=True)
class Table:
    """Each row maps column keys to cells. The CSV has the rows alone, without rounding."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Mapping[str, Cell]]
    notes: Sequence[str] = ()


def write_table(table: Table, stem: Path, forms: Sequence[str] = ("csv", "md", "tex")) -> None:
    """Write `stem`.csv, `stem`.md and `stem`.tex, or other forms: "html" is the fourth."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    for form in forms:
        text = {"csv": to_csv, "md": to_markdown, "tex": to_latex, "html": to_html}[form](table)
        Path(f"{stem}.{form}").write_text(text, encoding="utf-8", newline="\n")


def to_csv(table: Table) -> str:
    """The rows under their keys."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(csv_text(column.key) for column in table.columns)
    for row in table.rows:
        cells = (row.get(column.key) for column in table.columns)
        writer.writerow(csv_text(c) if isinstance(c, str) else _shown(c, ".12g") for c in cells)
    return out.getvalue()


def to_markdown(table: Table) -> str:
    """The title, if there is one, a pipe table and the notes."""
    head, *body = ([markdown_text(cell) for cell in line] for line in _lines(table))
    rule = ["---:" if column.format else "---" for column in table.columns]
    grid = "\n".join(f"| {' | '.join(line)} |" for line in (head, rule, *body))
    title = [f"**{markdown_text(table.title)}**"] if table.title else []
    return "\n\n".join([*title, grid, *map(markdown_text, table.notes)]) + "\n"


def to_latex(table: Table) -> str:
    """A float that needs the packages booktabs and graphicx."""
    head, *body = ([latex_text(cell) for cell in line] for line in _lines(table))
    head = [r"\shortstack{" + cell.replace(" (", r"\\(") + "}" for cell in head]
    alignment = "".join("r" if column.format else "l" for column in table.columns)
    lines = [
        r"% Needs \usepackage{booktabs,graphicx}",
        r"\begin{table*}",
        r"\centering",
        rf"\caption{{{latex_text(table.title)}}}\smallskip",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        " & ".join(head) + r" \\",
        r"\midrule",
        *(" & ".join(line) + r" \\" for line in body),
        r"\bottomrule",
        r"\end{tabular}}",
        *(rf"\par\smallskip{{\footnotesize\raggedright {latex_text(n)}\par}}" for n in table.notes),
        r"\end{table*}",
    ]
    return "\n".join(lines) + "\n"


def to_html(table: Table) -> str:
    """A page of its own, which Snakemake's report can show."""
    title = html.escape(table.title)
    head = f'<!doctype html><meta charset="utf-8"><title>{title}</title><style>{_CSS}</style>'
    return f"{head}\n<h3>{title}</h3>\n{html_fragment(table)}"


def html_fragment(table: Table) -> str:
    """The rows and the notes, as part of a page."""
    kinds = [' class="n"' if column.format else "" for column in table.columns]

    def row(tag: str, line: list[str]) -> str:
        cells = zip(kinds, map(html.escape, line), strict=True)
        return "<tr>" + "".join(f"<{tag}{kind}>{cell}</{tag}>" for kind, cell in cells) + "</tr>"

    head, *body = _lines(table)
    lines = [
        "<table>",
        row("th", head),
        *(row("td", line) for line in body),
        "</table>",
        *(f"<p>{html.escape(note)}</p>" for note in table.notes),
    ]
    return "\n".join(lines) + "\n"


def to_text(table: Table) -> str:
    """Aligned columns for a terminal, with each unit under its heading, and then the notes."""
    head, *body = ([_one_line(cell) for cell in line] for line in _lines(table))
    names, units = zip(*(re.split(r" (?=\()|$", heading)[:2] for heading in head), strict=True)
    lines = [names, units, *body]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    forms = [f"{'>' if c.format else '<'}{w}" for c, w in zip(table.columns, widths, strict=True)]
    grid = ["  ".join(map(format, line, forms)).rstrip() for line in lines if any(line)]
    return "\n".join([*grid, *(textwrap.fill(note, 100) for note in table.notes)]) + "\n"


def csv_text(text: str) -> str:
    """Text that no spreadsheet runs: an apostrophe goes before what could start a formula."""
    text = _one_line(text)
    plain_number = re.fullmatch(r"[+-]?\d+(\.\d+)?", text)
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) and not plain_number else text


def markdown_text(text: str) -> str:
    """Text that Markdown, and the HTML made from it, shows as it is."""
    text = html.escape(_one_line(text), quote=False)
    return re.sub(r"[\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_])|^#", r"\\\g<0>", text)


def latex_text(text: str) -> str:
    """Text that LaTeX sets as it is."""
    return "".join(_LATEX.get(sign, sign) for sign in _one_line(text))


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _lines(table: Table) -> list[list[str]]:
    return [
        [column.heading for column in table.columns],
        *([_shown(row.get(c.key), c.format or "g") for c in table.columns] for row in table.rows),
    ]


def _shown(cell: Cell, number_format: str) -> str:
    if not isinstance(cell, Real):
        return "" if cell is None else str(cell)
    return "" if math.isnan(cell) else format(float(cell), number_format)
