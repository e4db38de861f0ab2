"""Figures in a journal's size, font and formats."""

import logging
import re
from pkgutil import resolve_name
from xml.etree import ElementTree

import pytest
from matplotlib.text import Text
from nodaluc.errors import InputError
from nodaluc.report import style
from nodaluc.report._output.look import looking
from nodaluc.report.figures import panels
from nodaluc.report.inputs import Inputs
from nodaluc.settings.report import Report
from PIL import Image


@pytest.fixture
def warned(monkeypatch):
    said = []
    log = logging.getLogger("nodaluc.report._output.saving")
    monkeypatch.setattr(log, "warning", lambda text, *values: said.append(text % values))
    return said


@style.styled()
def cells(count, rows=1, title="A title"):
    figure, stacks = panels.cells(count, rows, 1.1)
    for stack in stacks:
        stack[0].set_title(title)
        for ax in stack:
            ax.plot([0, 1], label="A line")
            ax.fill_between([0, 1], [1, 1], color="black", alpha=0.25)
            ax.set_ylabel("MW")
    style.legend_below(figure)
    return figure


def test_every_format_has_the_width_and_keeps_its_text(own, tmp_path, warned):
    report = Report(width_in=3.5, font="dejavu serif", font_size_pt=8)
    files = {form: tmp_path / f"figure.{form}" for form in ("eps", "pdf", "png", "svg")}
    inputs = Inputs(own.results, list(own.study.runs)[:1])
    with looking(report):
        figure = resolve_name("nodaluc.report.figures.overview:draw")(inputs)
        style.save_as(figure, list(files.values()), dpi=100)
    svg = ElementTree.parse(files["svg"]).getroot()
    assert svg.get("width") == "252pt"
    (title,) = (text for text in svg.findall(".//{*}text") if "Dispatch" in text.text)
    assert "DejaVu Serif" in title.get("style") and "8px" in title.get("style")
    assert Image.open(files["png"]).width == 350
    assert re.search(rb"/MediaBox \[ 0 0 252 ", files["pdf"].read_bytes())
    assert b"%%BoundingBox: 0 0 252 " in files["eps"].read_bytes()
    assert not warned


def test_a_band_stays_pale_in_a_format_without_transparency(tmp_path):
    style.save_as(cells(1), [tmp_path / "figure.eps"])
    assert "0.75 setgray" in (tmp_path / "figure.eps").read_text()


def test_a_figure_that_needs_two_columns_says_so(tmp_path, warned):
    for width_in, warnings in (7.16, 0), (3.5, 1):
        with looking(Report(width_in=width_in)):
            style.save_as(cells(12, 2), [tmp_path / "many.png"], dpi=50)
        assert len(warned) == warnings
    assert "many needs two columns" in warned[0]


def test_a_long_title_is_wrapped_and_not_cut_off(tmp_path, warned):
    with looking(Report(width_in=3.0)):
        figure = cells(1, title="A title that is much too long for one narrow column of a journal")
        style.save_as(figure, [tmp_path / "long.png"], dpi=50)
    assert "\n" in figure.axes[0].get_title("left") and not warned


def test_no_figure_is_taller_than_a_page_and_runs_left_out_are_counted():
    figure = panels.on_one_page(lambda runs: cells(len(runs), 3), range(11), 8)
    assert figure.get_figheight() <= 9 and len(figure.axes) == 24
    assert "first 8 of 11" in figure.get_suptitle()


def test_a_style_file_applies_and_the_studys_own_keys_win(tmp_path):
    file = tmp_path / "journal.mplstyle"
    file.write_text("font.size: 12\nlines.linewidth: 3\nsavefig.bbox: tight\n")
    with looking(Report(style=str(file), font_size_pt=9, width_in=4)):
        figure = cells(1)
        style.save_as(figure, [tmp_path / "styled.png"], dpi=100)
    assert figure.axes[0].lines[0].get_linewidth() == 3
    assert {text.get_size() for text in figure.findobj(Text) if text.get_text() == "MW"} == {9}
    assert Image.open(tmp_path / "styled.png").width == 400


@pytest.mark.parametrize(
    ("keys", "content", "message"),
    [
        ({"font": "DejaVu Serf"}, "", "report.font: the font DejaVu Serf .* DejaVu Serif"),
        ({"font": "mine"}, "no font", "report.font: mine is not a TrueType"),
        ({"style": "absent"}, "", "report.style: absent is neither"),
        ({"style": "mine"}, "lines.linewidth: wide", "report.style: mine is not a matplotlib"),
        ({"style": "mine"}, "font.family: No Such Font", "report.style: none of the fonts"),
    ],
)
def test_a_missing_font_or_style_is_named(keys, content, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine").write_text(content)
    with pytest.raises(InputError, match=message), looking(Report(**keys)):
        pass


def test_formats_override_the_older_key():
    assert Report().figure_formats == ("pdf", "png")
    assert Report(pdf=False).figure_formats == ("png",)
    assert Report(pdf=False, formats=["pdf", "pdf"]).figure_formats == ("pdf",)
