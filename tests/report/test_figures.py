"""The figures of any study show the numbers of `studies`."""

from pkgutil import resolve_name

import numpy as np
import pytest
from nodaluc.report.catalogue import study_figures
from nodaluc.report.figures import bus_map, cuts, dispatch, frequency, prices
from nodaluc.report.inputs import Inputs
from nodaluc.report.page import report_page
from nodaluc.report.style import save_figure

from tests import studies


@pytest.fixture
def inputs(hand):
    return Inputs(hand.results, ("year_i", "year_iii"))


def line(ax, label):
    (found,) = (each for each in ax.lines if each.get_label().startswith(label))
    return np.asarray(found.get_ydata(), dtype=float)


def test_frequency_draws_a_run_over_its_base_and_marks_the_peaks(inputs):
    nadir, _ = frequency.draw(inputs).axes
    base, secure = (run["hourly"]["nadir_hz"] for run in inputs.runs)
    np.testing.assert_array_equal(line(nadir, "Run year_iii"), secure)
    np.testing.assert_array_equal(line(nadir, "The base breaks"), base[studies.PEAK])
    assert line(nadir, "Limit")[0] == 58


def test_dispatch_stacks_each_technology_up_to_the_load(inputs):
    ax = dispatch.draw(inputs).axes[0]
    tops = {each.get_label(): each.get_paths()[0].vertices[:, 1].max() for each in ax.collections}
    assert list(tops) == ["Nuclear", "Thermal", "Wind", "PV"]
    assert (tops["Nuclear"], tops["PV"]) == pytest.approx((10, 360))


def test_cuts_add_up_to_the_extra_cost_at_the_two_fuels_difference(inputs):
    _, cost, price = cuts.draw(inputs).axes
    moved_mwh = studies.CHEAP_MW.sum() - inputs.runs[1].by_unit(inputs.case, "p_mw")[:, 0].sum()
    assert cost.lines[0].get_ydata()[-1] == pytest.approx(moved_mwh * (50 - 10) / 1e3)
    np.testing.assert_allclose(line(price, "Critical"), [40] * 4, atol=0.01)


def test_prices_rise_to_the_dear_units_in_the_cut_hours(inputs):
    (ax,) = prices.draw(inputs).axes
    np.testing.assert_allclose(
        line(ax, "Run year_iii")[:-1], np.where(studies.PEAK, 50, 10), atol=0.01
    )
    np.testing.assert_allclose(line(ax, "Run year_i,"), 10, atol=0.01)


def test_the_map_rings_only_the_run_that_breaks_its_limit(inputs):
    axes = bus_map.draw(inputs).axes[:2]
    ringed = [any(each.get_label() == "Breaks the limit" for each in ax.lines) for ax in axes]
    assert ringed == [True, False]
    assert f"{inputs.runs[0]['hourly']['nadir_hz'].min():.2f} Hz" in axes[0].get_title("left")


def test_odd_names_no_positions_and_no_base_still_give_a_whole_report(own, tmp_path):
    inputs, files = Inputs(own.results, tuple(own.study.runs)), {}
    for item in study_figures(own.study):
        save_figure(resolve_name(item.function)(inputs), tmp_path / item.name, dpi=50)
        files[item.title] = tmp_path / f"{item.name}.png"
    page = report_page(inputs, "own", [f"at {studies.ODD_BUS}"], files, {}, {})
    assert page.count("<img") == 6 and "{{" not in page
    assert "&amp; &lt;b&gt;" in page and studies.ODD_BUS not in page
