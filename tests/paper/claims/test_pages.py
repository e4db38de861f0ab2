import json
import shutil

import pandas as pd
import pytest
from nodaluc.errors import InputError
from nodaluc.paper.claims.blocks import filled
from nodaluc.paper.claims.pages import CUT_RUNS, FIGURES, HEADLINE, refresh
from nodaluc.paths import shipped
from nodaluc.stored import FORMAT_VERSION


def test_only_the_block_changes_and_a_second_time_nothing(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("a\n<!-- begin x -->\nold\n<!-- end x -->\nb\n")
    expected = "a\n<!-- begin x -->\n\nnew \\1\n\n<!-- end x -->\nb\n"
    assert filled(page, {"x": "new \\1\n"}) == expected
    page.write_text(expected)
    assert filled(page, {"x": "new \\1\n"}) == expected
    with pytest.raises(InputError, match="needs <!-- begin y -->"):
        filled(page, {"y": ""})


def test_the_projects_own_pages_are_refreshed_from_results(tmp_path):
    tables, figures = tmp_path / "results/paper/tables", tmp_path / "figures/paper"
    for folder in tables, figures, tmp_path / "docs":
        folder.mkdir(parents=True)
    for page in "README.md", "docs/reproduction.md":
        shutil.copy(shipped(page), tmp_path / page)
    with pytest.raises(InputError, match="is missing"):
        refresh(tmp_path, tmp_path)

    claims = pd.DataFrame({"claim": HEADLINE, "statement": HEADLINE, "paper": 7, "ours": 777})
    verdicts = ["differs"] + ["reproduced"] * (len(HEADLINE) - 1)
    firm = ["yes", "no"] + ["yes"] * (len(HEADLINE) - 2)
    claims = claims.assign(unit="h", verdict=verdicts, firm=firm, low=700, high=800)
    claims = claims.assign(under_turbine_5s=555)
    claims.assign(changes_with="seed", cause="unexplained").to_csv(tables / "claims_seeds.csv")
    for name in "orders", "assumptions":
        (tables / f"{name}.md").write_text(f"made-up {name}")
    for name in FIGURES:
        (figures / f"{name}.png").write_text(name)
    (searched := tmp_path / "results/branch_and_cut/tables").mkdir(parents=True)
    (searched / "branch_and_cut.md").write_text("| five_day_iv | SCIP |")
    trips = {"tripped_unit": "gas", "trip_mw": [70, 90, 50], "nadir_bus": 4, "coi_nadir_hz": 59.5}
    for name in "year_i_turbine_5s", *CUT_RUNS:
        run = tmp_path / "results/paper/runs" / name
        run.mkdir(parents=True)
        meta = {"format_version": FORMAT_VERSION, "settings": {"name": name, "run": {"days": 1}}}
        (run / "run.json").write_text(json.dumps(meta))
        pd.DataFrame({**trips, "nadir_hz": [57.95, 57, 58.05]}).to_parquet(run / "hourly.parquet")
        cuts = pd.DataFrame({"hour": [1, 1, 2], "fallback": [False, True, False]})
        cuts.to_parquet(run / "cuts.parquet")
    refresh(tmp_path, tmp_path)

    readme, page = ((tmp_path / p).read_text() for p in ("README.md", "docs/reproduction.md"))
    assert readme.count("| 7 | 777 |") == len(HEADLINE)
    assert "10 reproduced (9 robustly), 1 different (1 robustly)" in readme
    fragile = page.partition("begin fragile")[2].partition("end fragile")[0]
    assert fragile.count("(h)") == 1
    assert f"{HEADLINE[1]} (h) | 7 | 777 | 555 | 700 to 800 | seed |" in fragile
    assert "| five_day_iv | SCIP |" in page
    assert "made-up assumptions" in page and "| year_ii | 2 | 3 | 1 |" in page
    assert "| gas | 2 | 70 to 90 | 4 | 57.00 | 59.50 |" in page
    assert "1 under 57.9 Hz, and 3 under 58.1 Hz" in page
    assert (tmp_path / "docs/figures/assumptions.png").read_text() == "assumptions"
