"""The data that each figure draws, read back from its artists."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib import dates
from matplotlib.text import Text
from nodaluc.formats.build import shipped_case
from nodaluc.report import catalogue, style
from nodaluc.report.catalogue import study_figures
from nodaluc.report.figures import maps, overview, traces
from nodaluc.report.figures.timeline import Timeline
from nodaluc.report.inputs import Inputs
from pytest import approx
from scipy.spatial.distance import pdist

from tests.builders import line as branch
from tests.builders import make_case, thermal
from tests.studies import FUEL_USD, GFM_MW, GUSTY, LOAD_MW, ODD_BUS, PEAK, hand_study

CUT_KUSD = PEAK * 40 * 345 * (1 - 0.9**5) / 1e3


def line(ax, label):
    return next(line for line in ax.lines if line.get_label().startswith(label))


def texts(artist):
    return [text.get_text() for text in artist.findobj(Text)]


def hours_of(times):
    """Rows of the series, from 0."""
    return ((np.asarray(times) - np.datetime64("2020-01-01")) / np.timedelta64(1, "h")).tolist()


def test_fig_1_shows_every_bus_branch_and_unit(hand):
    case, shown = shipped_case("wecc9"), texts(hand.make("fig_01"))
    assert {*"123456789", "0.0576", "0.161", "0.1008"} <= set(shown)
    assert all(any(unit.name in text for text in shown) for unit in case.units)


def test_fig_2_shows_the_reduced_networks(hand):
    step, kept, alone = ([t.get_text() for t in ax.texts] for ax in hand.make("fig_02").axes)

    def shares(shown):
        return [int(text[:-2]) for text in shown if text.endswith(" %")]

    assert sum(shares(step)) == approx(100, abs=1)
    assert shares(kept) == [100, 0, 0]
    # Without bus 2, two paths in parallel join buses 1 and 3 through their transformers.
    ring = 1 / (1 / (0.092 + 0.17) + 1 / (0.085 + 0.161 + 0.072 + 0.1008))
    assert f"{1 / (0.0576 + ring + 0.0586):.2f}" in alone
    assert "2" not in alone
    assert len(shares(alone)) == 2


def test_fig_3_bounds(hand):
    (ax,) = hand.make("fig_03").axes
    at = [1, 10, 60]
    assert np.interp(at, *line(ax, "Lower").get_data()) == approx([58, 58.405, 59.5], abs=1e-3)
    assert np.interp(at, *line(ax, "Upper").get_data()) == approx([61.8, 61.524, 60.7], abs=1e-3)
    assert "not checked" in ax.get_title("left")


def test_fig_4_colours_buses_and_rings_the_insecure(own):
    figure = own.make("fig_04")
    (ax,) = figure.axes
    at = {text.get_text(): list(text.xy) for text in ax.texts}
    marked = {"SG bus": ODD_BUS, "SG and GFM": "north", "GFL": "_south", "No gen": "town"}
    for label, bus in {**marked, "Breaks": "north"}.items():
        assert line(ax, label).get_xydata().tolist() == [at[bus]]
    assert "north\xa0(24)" in figure.get_suptitle()


def test_fig_5_marks_the_insecure_hours(hand):
    axes = hand.make("fig_05").axes
    for ax, values in zip(axes, (FUEL_USD, LOAD_MW - GFM_MW, GFM_MW), strict=False):
        assert ax.lines[0].get_ydata() == approx(values / 1e3)
        marks = line(ax, "Breaks 58 Hz: 4 hours")
        assert hours_of(marks.get_xdata()) == [18, 19, 42, 43]
        assert marks.get_ydata() == approx(values[PEAK] / 1e3)


def test_a_long_run_is_drawn_by_day(hand):
    run = hand.run("year_i")
    run._tables["hourly"] = pd.DataFrame({"time": pd.date_range("2020", periods=8760, freq="h")})
    timeline, ax = Timeline(run), style.new_figure(3, 2).subplots()
    timeline.plot(ax, np.arange(8760), "black")
    timeline.label(ax)
    assert ax.lines[0].get_ydata() == approx(24 * np.arange(365) + 11.5)
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (0, 8759)
    assert " ".join(t.get_text() for t in ax.get_xticklabels()) == "Jan Mar May Jul Sep Nov"


def test_fig_6_traces_the_hours_that_exist_and_the_worst(hand):
    figure, hourly = hand.make("fig_06"), hand.run("year_i")["hourly"].set_index("hour")
    assert figure.get_suptitle() == "The run covers hours 1–48, so not hour 5000."
    for ax, hour in zip(figure.axes, (3, 19), strict=True):
        assert f"Hour {hour}" in ax.get_title("left")
        sg, gfm, coi = (line(ax, name).get_ydata() for name in ("SG", "GFM", "COI"))
        assert min(sg.min(), gfm.min()) == approx(hourly["nadir_hz"][hour], abs=1e-3)
        assert coi == approx((sg + gfm) / 2)
        (inset,) = ax.child_axes
        times_ms, early = line(inset, "GFM").get_data()
        assert np.diff(times_ms).max() < 1
        assert early == approx(gfm[: len(early)])


def test_the_insecure_hour_that_the_coi_understates_most_is_traced(hand):
    run = hand.run("year_i")
    run["hourly"].loc[[0, 42], "coi_nadir_hz"] = 99, 60  # the first of these hours is secure
    assert list(traces.choose_hours(run, [])[0]) == [43, 19]


def test_a_trip_that_leaves_no_machine_is_said_so(hand):
    inputs = Inputs(hand.results, ("year_i",))
    hourly, dispatch = inputs.runs[0]["hourly"], inputs.runs[0]["dispatch"]
    hourly.loc[4, ["nadir_hz", "rocof_hz_s", "secure"]] = -np.inf, np.inf, False
    others = (dispatch["hour"] == 5) & (dispatch["unit"] != hourly.loc[4, "tripped_unit"])
    dispatch.loc[others, "online"] = False
    assert "No SG or GFM is left" in traces.draw(inputs).axes[0].get_title("left")
    assert any("1 with no SG or GFM left" in text for text in texts(overview.draw(inputs)))


def test_fig_8_compares_with_the_base_run(hand):
    top, bottom = hand.make("fig_08").subfigs
    axes = {ax.get_label(): ax for ax in top.axes}
    assert axes["cost"].lines[0].get_ydata() == approx(CUT_KUSD, abs=1e-6)
    assert hours_of(line(axes["cost"], "Insecure").get_xdata()) == [18, 19, 42, 43]
    assert line(axes["gfm"], "Base").get_ydata() == approx(GFM_MW / 1e3)
    assert "Hour 19" in bottom.axes[-1].get_title("left")
    assert line(bottom.axes[-1], "GFM").get_ydata().min() > 58


def test_fig_9_labels_runs_by_their_settings(hand):
    cost, added = hand.make("fig_09").axes
    assert [x.get_label() for x in cost.lines] == ["Base, no limit", "58 Hz", "58.2 Hz", "58.4 Hz"]
    assert line(cost, "58 Hz").get_ydata() == approx(FUEL_USD / 1e3 + CUT_KUSD)
    assert added.lines[1].get_ydata() == approx(CUT_KUSD.cumsum(), abs=1e-6)


def test_fig_10_marks_the_base_runs_rocof_violations(hand):
    cost, online = hand.make("fig_10").axes
    ruled = [segment[0, 0] for segment in cost.collections[0].get_segments()]
    assert 24 * (ruled - dates.date2num(np.datetime64("2020"))) == approx([18, 19, 42, 43])
    assert online.lines[0].get_ydata() == approx(np.full(48, 3))


def test_fig_11_measures_each_window(hand):
    (ax,) = hand.make("fig_11").axes
    stored = hand.run("five_day_i")["hourly"]["rocof_hz_s"].to_numpy()
    assert line(ax, "0.5 s").get_ydata() == approx(stored, rel=1e-4)
    # At first the tripped unit's own bus takes all: 60 Hz × MW / (M × MVA left there).
    lost_mw = LOAD_MW - GFM_MW - 10
    assert line(ax, "0.001 s").get_ydata() == approx(60 * lost_mw / (8 * 1000), rel=1e-3)


def test_the_sweep_shows_insecure_runs_and_prices(hand):
    top, bottom = hand.make("security_cost").subfigs
    cost, left, _ = top.axes
    # One cut of 10 % in every hour moves that much of `cheap` to a unit 40 $/MWh dearer.
    percent = 100 * 4 * (LOAD_MW - GFM_MW - 10).sum() / (FUEL_USD.sum() + 4800)
    assert line(cost, "Critical").get_xydata()[0] == approx([59.9, percent])
    assert line(cost, "Not secure").get_xdata().tolist() == [59.9]
    assert [x.get_ydata().tolist() for x in left.lines] == [[48], [0, 0]]
    when, where = bottom.axes
    assert sorted(hours_of(when.lines[0].get_xdata())) == np.flatnonzero(PEAK | GUSTY).tolist()
    assert [t.get_text() for t in where.get_yticklabels()] == ["cheap, bus 1", "gust, bus 2"]
    assert [bar.get_width() for bar in where.patches] == approx([4 * 40, 12 * 10], abs=0.05)


def test_missed_hours(hand):
    both, units, when = hand.make("missed_hours").axes
    largest_hz, worst_hz = line(both, "Missed by the largest-unit test: 12 hours").get_data()
    assert worst_hz.max() < 58 < largest_hz.min()
    assert len(line(both, "Caught").get_xdata()) == 4
    assert hours_of(when.lines[1].get_xdata()) == np.flatnonzero(GUSTY).tolist()
    assert [t.get_text() for t in units.get_yticklabels()] == ["gust"]


def test_bus_nadirs(hand):
    axes = hand.make("bus_nadirs").axes[:3]
    largest, every, secured = (ax.collections[-1].get_array() for ax in axes)
    assert largest.min() == hand.run("year_i")["hourly"]["nadir_hz"].min()
    assert every[1] < largest[1] - 1
    assert secured.min() >= 58
    assert [len(line(ax, "Breaks").get_xdata()) for ax in axes] == [2, 2, 0]


@pytest.mark.parametrize("count", [12, 500])
def test_a_grid_without_positions_is_laid_out_by_its_branches(count):
    ring = [branch(bus, (bus + 1) % count) for bus in range(count)]
    xy = maps.positions(make_case([thermal("a", 0)], {1: 10}, ring))
    steps = np.linalg.norm(xy - np.roll(xy, 1, axis=0), axis=1)
    across = np.linalg.norm(xy - np.roll(xy, count // 2, axis=0), axis=1)
    assert steps.max() < across.min() / 3


def test_buses_in_one_place_are_moved_apart():
    case = make_case([thermal("a", 1)], {2: 1, 3: 1})
    xy = maps.positions(replace(case, bus_xy=np.array([[0.0, 0], [0, 0], [5, 0]])))
    assert pdist(xy).min() > 0.1


def clashes(figure):
    """Text that leaves the page or lies on other text."""
    drawn = []
    for text in figure.findobj(Text):
        text.draw = lambda renderer, text=text: drawn.append(text)
    figure.draw_without_rendering()
    shown = [text for text in dict.fromkeys(drawn) if text.get_text() and text.get_visible()]
    boxes = [(text.get_text(), text.get_window_extent().padded(-1)) for text in shown]
    page = figure.bbox
    off = [name for name, box in boxes if not (page.contains(*box.p0) and page.contains(*box.p1))]
    return off + [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)]


@pytest.mark.parametrize(
    "name",
    [i.name for i in catalogue.figures(hand_study()) if i not in study_figures(hand_study())],
)
@style.styled()
def test_no_text_overlaps_or_leaves_the_page(hand, name):
    assert clashes(hand.make(name)) == []


def test_awkward_names_are_drawn_as_text_and_saved_reproducibly(own, tmp_path):
    for folder in "ab":
        figure = own.make("fig_04")
        style.save_figure(figure, tmp_path / folder / "fig", dpi=60)
    assert ODD_BUS in texts(figure)  # as mathtext, it would not parse
    for name, magic in ("fig.pdf", b"%PDF"), ("fig.png", b"\x89PNG"):
        first, second = ((tmp_path / folder / name).read_bytes() for folder in "ab")
        assert first.startswith(magic)
        assert first == second
