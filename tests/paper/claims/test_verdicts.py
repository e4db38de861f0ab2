"""Verdicts on made-up runs, whose answers are known by hand."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from nodaluc.errors import InputError
from nodaluc.formats.build import shipped_case
from nodaluc.paper.claims.catalogue import Tolerance, load_catalogue, paper_values
from nodaluc.paper.claims.evidence import Evidence
from nodaluc.paper.claims.ours import METHODS
from nodaluc.paper.claims.verdicts import Trial, judge, unlike_papers_run
from nodaluc.paths import shipped
from nodaluc.settings.loading import load_study
from nodaluc.settings.run import Job, Run
from nodaluc.stored import StoredRun

from tests.builders import three_bus_case

FILE = shipped("resources/claims.yaml")
CATALOGUE = load_catalogue(FILE)
GFM_BUS, SG_BUS = 316, 121


@pytest.fixture(scope="module")
def case():
    return shipped_case("rts_paper")


def made_up(case, name, low=(), cpu_s=60.0, job=None, **columns):
    """The paper's run of this name. `low` has (hour, bus) pairs at 57 Hz."""
    job = job or Job(name=name, run=CATALOGUE.runs[name])
    hours = np.arange(24 * job.run.days) + 24 * (job.run.first_day - 1) + 1
    usual = {"sg_mw": 2000.0, "gfm_mw": 2000.0, "fuel_cost_usd": 1e6 / 24, "total_cost_usd": 1e5}
    usual |= {"coi_nadir_hz": 59.8, "rocof_hz_s": 0.5, "sg_online": 10, "secure": True}
    nadir_hz = np.where(np.isin(hours, [hour for hour, _ in low]), 57.0, 59.0)
    tables = {
        "hourly": pd.DataFrame({"hour": hours, "nadir_hz": nadir_hz, **usual, **columns}),
        "bus_frequency": pd.DataFrame(list(low), columns=["hour", "bus"]).assign(nadir_hz=57.0),
        "days": pd.DataFrame(index=range(job.run.days)),
        "cuts": pd.DataFrame(),
        "slack": pd.DataFrame({"mw": []}),
    }
    meta = {"settings": job.model_dump(), "timing": {"total_cpu_s": cpu_s}}
    return Evidence(case, StoredRun(Path(name), meta, tables))


def findings(case, *runs, trials=(), catalogue=CATALOGUE):
    groups = {}
    for run in runs:
        groups.setdefault(run.run.name, []).append(run)
    return {finding.key: finding for finding in judge(catalogue, case, groups, lambda _: trials)}


def test_every_claim_has_a_method_and_the_papers_study_covers_it():
    assert set(METHODS) == set(CATALOGUE.claims)
    assert {claim.tolerance for claim in CATALOGUE.claims.values()} == set(CATALOGUE.tolerances)
    assert {claim.cause for claim in CATALOGUE.claims.values()} == {None, *CATALOGUE.causes}
    study = load_study({})
    assert study.dynamics == CATALOGUE.dynamics
    for name in {name for method in METHODS.values() for name in method.runs}:
        assert unlike_papers_run(CATALOGUE, name, study.runs[name]) == ""


def test_the_papers_changes_follow_from_its_tables():
    paper = paper_values(FILE)
    for key, after, before in [
        ("ii.cost_change", "2.ii.cost_musd", "2.i.cost_musd"),
        ("ii.sg_change", "2.ii.sg_gw", "2.i.sg_gw"),
        ("iv.cost_change", "3.iv.cost_musd", "3.i.cost_musd"),
        ("v.cost_change", "3.v.cost_musd", "3.i.cost_musd"),
        ("rocof.cheaper", "3.iv.cost_musd", "3.v.cost_musd"),
    ]:
        change = 100 * (paper[f"table_{after}"] / paper[f"table_{before}"] - 1)
        assert paper[key] == pytest.approx(change, abs=0.051)


@pytest.mark.parametrize(
    ("test", "passes", "fails"),
    [
        ("within", [48, 52], [47.9, 52.1]),
        ("within_percent", [49, 51], [48.9, 51.1]),
        ("at_least", [2], [1.9]),
        ("above", [2.1], [2]),
        ("below", [1.9], [2]),
    ],
)
def test_tolerances(test, passes, fails):
    tolerance = Tolerance(test=test, value=2, reason="")
    assert all(tolerance.admits(ours, 50) for ours in passes)
    assert not any(tolerance.admits(ours, 50) for ours in fails)


def test_a_claim_with_an_unknown_tolerance_is_refused(tmp_path):
    content = yaml.safe_load(FILE.read_text())
    content["claims"]["case.buses"]["tolerance"] = "loose"
    (tmp_path / "claims.yaml").write_text(yaml.safe_dump(content))
    with pytest.raises(InputError, match="no tolerance 'loose'"):
        load_catalogue(tmp_path / "claims.yaml")


def test_values_and_verdicts_of_the_year(case):
    low = [(636, GFM_BUS), (8000, GFM_BUS), (8000, SG_BUS), (8500, GFM_BUS), (8700, GFM_BUS)]
    hours = np.arange(1, 8761)
    base = made_up(
        case,
        "year_i",
        low,
        gfm_mw=hours,
        sg_mw=2120.0,
        coi_nadir_hz=np.where(hours == 8000, 57, 60),
    )
    dearer = np.where(np.isin(hours, [636, 8000]), 2e6, 1e6) / 24
    found = findings(
        case,
        base,
        made_up(case, "year_ii", cpu_s=7200, fuel_cost_usd=dearer),
        made_up(case, "year_iii", [(3, SG_BUS)], cpu_s=1800),
    )
    expected = {
        "case.buses": (73, "reproduced"),
        "base.insecure_hours": (4, "differs"),
        "base.at_gfm_nodes": (75, "differs"),
        "base.seen_by_coi": (1, "differs"),
        "base.gfm_share": (100 * 8250 / 8760, "reproduced"),
        "hour_636.nadir": (57, "reproduced"),
        "hour_636.nodes": (1, "reproduced"),
        "hour_5000.nadir": (59, "reproduced"),
        "ii.insecure_hours": (0, "reproduced"),
        "ii.cost_change": (200 / 8760, "differs"),
        "ii.cost_when_insecure": (50, "reproduced"),
        "iii.insecure_hours": (1, "differs"),
        "nadir.cheaper": (200 / 8760, "reproduced"),
        "nadir.faster": (4, "reproduced"),
        "table_2.i.sg_gw": (2.12, "reproduced"),
        "table_2.i.cost_musd": (1, "differs"),
        "table_2.ii.time": (2, "not comparable"),
    }
    for key, (ours, verdict) in expected.items():
        assert (found[key].ours, found[key].verdict) == (pytest.approx(ours), verdict), key
    assert found["iv.cost_change"].obstacle == "the study has no run five_day_iv"


def test_values_of_the_five_days_and_their_spread_over_seeds(case):
    def at(name, musd, **columns):
        return made_up(case, name, fuel_cost_usd=musd * 1e6 / 24, **columns)

    found = findings(
        case,
        at("five_day_i", 1.0, rocof_hz_s=np.where(np.arange(120) < 20, 1.1, 1.0)),
        at("five_day_i", 1.004),
        at("five_day_iv", 1.2, sg_online=13),
        at("five_day_v", 1.002, sg_online=9),
        at("five_day_59p5", np.where(np.arange(120) < 48, 1.1, 1.0)),
    )
    ours = {"iv.sgs_online": 3, "v.sgs_online": -1, "limit_59p5.first_days": 10}
    ours |= {"limit_59p5.cost_change": 4, "rocof.insecure_hours": 20, "table_3.i.time": 1}
    assert {key: found[key].ours for key in ours} == pytest.approx(ours)
    assert found["iv.cost_change"].over_seeds == pytest.approx([20, 100 * (1.2 / 1.004 - 1)])
    assert found["iv.cost_change"].noise == "verdict holds"
    assert found["v.cost_change"].noise == "verdict holds; effect within noise"
    assert found["rocof.insecure_hours"].noise == "verdict changes"
    assert found["rocof.insecure_hours"].verdict == "reproduced"
    assert found["table_3.iv.sg_gw"].over_seeds == ()
    assert found["table_3.i.cost_musd"].firm and found["iv.cost_change"].firm is None


def test_other_days_settings_or_case_are_not_comparable(case):
    def count(**settings):
        job = Job(name="year_i", **{"run": Run(days=365), **settings})
        return findings(case, made_up(case, "year_i", job=job))["base.insecure_hours"]

    short, soft = count(run=Run(days=3)), count(dynamics={"gfm": {"reactance_pu": 0.1}})
    assert short.verdict == soft.verdict == "not comparable"
    assert "days" in short.obstacle and np.isnan(short.ours)
    assert "dynamics" in soft.obstacle and soft.ours == 0
    assert count(run=Run(days=365, seed=5)).verdict == "differs"
    assert count(dynamics={"sg": {"governor_time_s": 0.5}}).verdict == "differs"
    assert count(dynamics={"sg": {"governor_time_s": 2}}).verdict == "not comparable"
    assert {each.verdict for each in findings(three_bus_case()).values()} == {"not comparable"}


def test_a_verdict_is_firm_only_if_every_trial_that_bears_on_it_agrees(case):
    base = made_up(case, "year_i", [(hour, GFM_BUS) for hour in range(1, 41)])

    def recounted(kind, label, hours, low, at_sg=0):
        under = np.isin(hours, low).astype(int)
        frame = pd.DataFrame({"hour": hours, "nadir_hz": 59 - 2 * under, "buses_under": under})
        frame["sg_buses_under"] = at_sg * under
        return Trial(kind, label, {"year_i": replace(base, recount=frame)})

    year = np.arange(1, 8761)
    trials = [
        recounted("assumption", "droop_pu", year, range(1, 46), at_sg=1),
        recounted("order", "order", [636], [636]),
        Trial("rerun", "slow", {"year_i": made_up(case, "year_i", [(1, GFM_BUS)])}),
    ]
    found = findings(case, base, made_up(case, "year_ii"), trials=trials)
    changes = {
        "base.insecure_hours": ["slow"],
        "base.at_gfm_nodes": ["droop_pu"],
        "hour_636.nadir": ["order"],
        "hour_636.nodes": ["order"],
        "hour_5000.nadir": [],
        "case.buses": [],
    }
    for key, wanted in changes.items():
        assert (found[key].changes_with, found[key].firm) == (wanted, not wanted), key
    assert [each.value for each in found["base.insecure_hours"].tried] == [45, 1]
    assert found["ii.insecure_hours"].firm is found["table_2.i.time"].firm is None


def test_only_a_claim_that_differs_has_a_cause_or_is_unexplained(case):
    causes = {"base.insecure_hours": "why", "hour_5000.nadir": "why", "hour_636.nadir": None}
    claims = {
        key: CATALOGUE.claims[key].model_copy(update={"cause": c}) for key, c in causes.items()
    }
    catalogue = CATALOGUE.model_copy(update={"claims": claims, "causes": {"why": "Because."}})
    found = findings(case, made_up(case, "year_i"), catalogue=catalogue)
    assert [each.cause for each in found.values()] == ["Because.", "", "unexplained"]


def test_a_share_of_no_hours_is_not_judged(case):
    found = findings(case, made_up(case, "year_i"))
    assert found["base.at_gfm_nodes"].verdict == found["base.gfm_share"].verdict == "not comparable"
