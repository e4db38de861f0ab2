import csv
import io
from html.parser import HTMLParser

import numpy as np
import pytest
from nodaluc.report import table as forms
from nodaluc.report.table import Column, Table

COLUMNS = [Column("name", "Name"), Column("cost_usd", "Cost ($)", ",.1f")]


def test_only_the_csv_keeps_all_digits(tmp_path):
    rows = [{"name": "a", "cost_usd": np.float64(-1234.5678)}, {"name": "b", "cost_usd": np.nan}]
    forms.write_table(Table("Costs", COLUMNS, rows, ["A note."]), tmp_path / "new" / "t")
    text = {path.name: path.read_text() for path in (tmp_path / "new").iterdir()}
    assert text.keys() == {"t.csv", "t.md", "t.tex"}
    assert text["t.csv"] == "name,cost_usd\na,-1234.5678\nb,\n"
    assert text["t.md"] == (
        "**Costs**\n\n| Name | Cost (\\$) |\n| --- | ---: |\n| a | -1,234.6 |\n| b |  |\n"
        "\nA note.\n"
    )
    assert "\\begin{tabular}{lr}" in text["t.tex"]
    assert "\\shortstack{Cost\\\\(\\$)} \\\\\n\\midrule\na & -1,234.6 \\\\\n" in text["t.tex"]
    assert "A note." in text["t.tex"]


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "\r\n=1", " =1"])
def test_no_csv_cell_starts_a_formula(name):
    text = forms.to_csv(Table("", COLUMNS, [{"name": name, "cost_usd": -1}]))
    assert list(csv.reader(io.StringIO(text)))[1] == ["'" + name.strip(), "-1"]


@pytest.mark.parametrize(
    ("name", "markdown", "latex"),
    [
        ("101_CT_1", "101_CT_1", r"101\_CT\_1"),
        ("_a_ *b*", r"\_a\_ \*b\*", r"\_a\_ {*}b{*}"),
        ("a|b\nc", r"a\|b c", r"a\textbar{}b c"),
        ("[a](b)", r"\[a\](b)", "{[}a{]}(b)"),
        ("<i>&", "&lt;i&gt;&amp;", r"\textless{}i\textgreater{}\&"),
        (r"\input{x}", r"\\input{x}", r"\textbackslash{}input\{x\}"),
        ("$5^2$ 1%", r"\$5^2\$ 1%", r"\$5\textasciicircum{}2\$ 1\%"),
    ],
)
def test_names_stay_text(name, markdown, latex):
    table = Table(name, COLUMNS, [{"name": name}], [name])
    assert forms.to_markdown(table).count(markdown) == 3
    assert forms.to_latex(table).count(latex) == 3


def test_html_shows_markup_as_text():
    name, texts, tags = "<script>x</script> &lt;", [], set()
    parser = HTMLParser()
    parser.handle_data = texts.append
    parser.handle_starttag = lambda tag, _: tags.add(tag)
    parser.feed(forms.to_html(Table("", [Column("name", name)], [{"name": name}], [name])))
    assert texts.count(name) == 3
    assert "script" not in tags
