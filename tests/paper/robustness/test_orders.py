import numpy as np
import pytest
from nodaluc.paper.claims.evidence import Evidence
from nodaluc.paper.robustness.curtailment import Curtailment
from nodaluc.paper.robustness.orders import orders_table, recount_orders
from nodaluc.paper.robustness.recount import write_recount
from nodaluc.paper.robustness.trials import Trials
from nodaluc.settings.robustness import Robustness

from tests.builders import line, make_case, renewable
from tests.paper.robustness.test_recount import solved

# Two plants of 100 MW share 80 MW of load, and the far one's line carries 50 MW. So either the near
# one gives all 80 MW, or the far one gives 50 MW and the near one 30. The plant that is left dips
# by 60 Hz × droop × the MW lost ÷ 100 MVA: by 2.4 or by 1.5 Hz.
UNITS = [renewable("near", 1), renewable("far", 2)]
CASE = make_case(UNITS, load={1: 80}, branches=[line(1, 2, limit_mw=50)])
ROWS = np.arange(24)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return solved(CASE, tmp_path_factory.mktemp("base"))


def dispatches(case, run):
    curtailment = Curtailment(case, run)
    return {tuple(p) for order in range(8) for p in curtailment.reshared(order, ROWS).round(4)}


def test_an_order_gives_all_that_the_lines_allow_to_its_first(run):
    assert dispatches(CASE, run) == {(80, 0), (30, 50)}


def test_no_order_takes_headroom_that_a_reserve_needs(tmp_path):
    case = make_case(UNITS, load={1: 80}, reserves={"spin": (["near"], 90)})
    assert max(near_mw for near_mw, _ in dispatches(case, solved(case, tmp_path))) <= 10


def test_the_table_gives_the_range_over_whole_orders_and_counts_an_hour_in_all(run):
    whole, hours = recount_orders(CASE, run, range(6)), recount_orders(CASE, run, range(6, 20), [2])
    nadirs = whole.groupby("online")["nadir_hz"].apply(lambda hz: set(hz.round(2)))
    assert nadirs.to_dict() == {"available": {57.6, 58.5}, "producing": {-np.inf, 58.5}}
    near_first = sum(np.random.default_rng(order).permutation(2)[0] == 0 for order in range(20))
    row = orders_table(CASE, run, [whole, hours], [2, 636], paper_hours=43).rows[0]
    assert (row["orders"], row["insecure_hours"], row["paper_inside"]) == (6, "0 to 24", "no")
    assert row["hour_2"] == f"{near_first} of 20" and "hour_636" not in row


@pytest.mark.parametrize("recounted", ["base", "another"])
def test_a_run_is_tried_alike_from_files_or_afresh(run, tmp_path, recounted):
    write_recount(recount_orders(CASE, run, range(2)), tmp_path / "orders.parquet")
    nothing = dict.fromkeys(("filter_time_s", "momentum_s", "reactance_pu", "online"), ())
    robustness = Robustness(orders=2, droop_pu=[0.01], **nothing)
    trials = Trials(
        robustness, recounted, [], [tmp_path / "orders.parquet"], {"x": {"base": run.folder}}
    )
    found = list(trials({"base": Evidence(CASE, run)}))
    assert [each.label for each in found] == [
        "x",
        "droop_pu",
        *["order", "order when producing"] * 2,
    ]
    assert not found[1].runs["base"].low.any()
