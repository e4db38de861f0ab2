"""A study's report: one HTML file that needs no other, and opens on the answer."""

import base64
import html
import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from nodaluc.paths import shipped
from nodaluc.report.answer import answer, case_warnings, warnings_of
from nodaluc.report.inputs import Inputs
from nodaluc.report.labels import counted
from nodaluc.report.table import html_fragment
from nodaluc.stored import read_run

_CSS = """
body{font:15px/1.45 system-ui,sans-serif;margin:0;color:#1a1a1a;background:#fff;display:flex}
nav{position:sticky;top:0;align-self:start;flex:0 0 14em;max-height:100vh;overflow:auto;
  box-sizing:border-box;padding:1.2em;font-size:13px}
nav a{display:block;color:#0072b2;text-decoration:none;padding:.12em 0}
nav b{display:block;margin-top:1em}
main{min-width:0;flex:1;padding:0 1.5em 4em}
h1{font-size:1.5em;margin:.7em 0 0} h2{font-size:1.15em;margin:1.6em 0 .3em} h3{font-size:1em}
p{margin:.35em 0;max-width:58em} pre{max-height:26em;overflow:auto;font-size:13px}
img{max-width:100%;width:54em} section{overflow-x:auto}
table{border-collapse:collapse;margin:.6em 0;font-size:14px}
th,td{padding:.25em .45em;border-bottom:1px solid #ccc;text-align:left;vertical-align:top}
.n{text-align:right} td.n{white-space:nowrap} section p,li{font-size:14px;color:#444}
.warning{border-left:4px solid #d55e00;padding:.2em .7em;background:#fdf1e7;color:#1a1a1a}
@media(max-width:50em),print{nav{display:none}}
"""


def report_page(
    inputs: Inputs,
    study: str,
    warnings: Sequence[str],
    figures: Mapping[str, Path],
    pages: Mapping[str, Path],
    runs_of: Mapping[str, Sequence[str]],
    variants: Mapping[str, str] = {},
) -> str:
    """The answer, then PNG `figures` and the HTML `pages` of tables, each under its title.

    `runs_of` gives the runs of a figure, by its name, for a caption that speaks of them.
    `variants` gives the folder of the case of each run that a scenario or a sweep adds.
    """
    case, runs = inputs.case, inputs.runs
    doubts = [*warnings, *case_warnings(case.notes), *warnings_of(runs)]
    doubts += warnings_of([read_run(inputs.results / "runs" / name) for name in variants])
    pages = dict(pages)
    compared = [title for title, file in pages.items() if file.stem == "comparison"]
    size = f"{counted(len(case.buses), 'bus')}, {counted(len(case.units), 'unit')}"
    opening = [
        f'<h1 id="answer">Results of “{html.escape(study)}”</h1>',
        f"<section><p>Case {html.escape(case.name)}: {size}.</p>",
        html_fragment(answer(runs)),
        *(f"<h2>{html.escape(title)}</h2>{_body(pages.pop(title))}" for title in compared),
        *(f'<p class="warning">Warning: {html.escape(doubt)}</p>' for doubt in doubts),
        "</section>",
    ]
    notes = "".join(f"<li>{html.escape(note)}</li>" for note in case.notes)
    groups = {
        "Figures": {
            title: _image(file, title) + _caption(file.stem, runs_of.get(file.stem, ()))
            for title, file in figures.items()
        },
        "Tables": {title: _caption(file.stem, ()) + _body(file) for title, file in pages.items()},
        "Data": {"Notes on the case": f"<ul>{notes or '<li>None.</li>'}</ul>"},
    }
    if changes := _changes(inputs, variants):
        groups["Data"]["What each scenario changes"] = changes
    links, sections = ['<a href="#answer">Summary</a>'], list[str]()
    for group, parts in groups.items():
        links.append(f"<b>{group}</b>")
        for title, content in parts.items():
            anchor, shown = f"part-{len(sections)}", html.escape(title)
            links.append(f'<a href="#{anchor}">{shown}</a>')
            sections.append(f'<h2 id="{anchor}">{shown}</h2><section>{content}</section>')
    lines = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width,initial-scale=1">',
        f"<title>{html.escape(study)}: nodaluc</title><style>{_CSS}</style>",
        f"<nav>{''.join(links)}</nav><main>",
        *opening,
        *sections,
        "</main></html>",
    ]
    return "\n".join(lines) + "\n"


def _changes(inputs: Inputs, variants: Mapping[str, str]) -> str:
    """The notes on each variant's case that the study's own case does not have."""
    parts = []
    for folder in dict.fromkeys(variants.values()):
        notes = json.loads((inputs.results / folder / "case.json").read_bytes())["notes"]
        if own := [f"<li>{html.escape(n)}</li>" for n in notes if n not in inputs.case.notes]:
            parts.append(
                f"<h3>{html.escape(folder.removeprefix('case_'))}</h3><ul>{''.join(own)}</ul>"
            )
    return "".join(parts)


def _image(file: Path, title: str) -> str:
    data = base64.b64encode(file.read_bytes()).decode()
    return f'<img alt="{html.escape(title)}" src="data:image/png;base64,{data}">'


def _body(page: Path) -> str:
    text = page.read_text(encoding="utf-8")
    return re.sub(r"(?s)\A.*?</title>(<style>.*?</style>)?\s*(<h3>.*?</h3>)?", "", text)


def _caption(name: str, runs: Sequence[str]) -> str:
    """The caption that Snakemake's own report gives the item, from the little reST that it uses."""
    folder = shipped("workflow") / "report"
    files = (folder / f"{name}_figure.rst", folder / f"{name}.rst")
    if not (file := next((file for file in files if file.is_file()), None)):
        return ""
    named = r"\{\{\s*snakemake\.params\.runs\[(-?\d+)\]\s*\}\}"
    text = re.sub(named, lambda at: runs[int(at[1])], file.read_text(encoding="utf-8"))
    text = re.sub(r"(?s)``(.+?)``", r"<code>\1</code>", html.escape(text))
    text = re.sub(r"(?s)\*(.+?)\*", r"<em>\1</em>", text)
    return f"<p>{text}</p>"
