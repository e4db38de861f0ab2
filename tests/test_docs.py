"""The tutorial runs and says what is true, and the equations lead to their code."""

import json
import re

from tests.projects import ROOT

DOCS = ROOT / "docs"


def test_the_tutorial_runs_and_its_story_holds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in json.loads((DOCS / "tutorial.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    base, secure, helped = (names[name] for name in ("base", "secure", "helped"))
    assert not base.secure and secure.secure and helped.secure
    assert base.cost_usd < secure.cost_usd > helped.cost_usd
    more_mwh = (secure.by_unit() - base.by_unit()).sum().groupby(base.grid.units.fuel).sum()
    assert more_mwh["NG"] > 0 > max(more_mwh["Coal"], more_mwh["Wind"])
    assert names["dearest"].shadow_usd_per_mwh > 1
    assert not list(tmp_path.iterdir())


def test_every_equation_of_the_paper_links_to_a_name_that_its_file_defines():
    page = (DOCS / "equations.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\| \((\d+)[a-f]?\).*\]\(\.\./workflow/", page)
    assert {int(number) for number in rows} == set(range(1, 16))
    for name, file in re.findall(r"\[`(\w+)`\]\((\.\./workflow/.+?)\)", page):
        assert re.search(rf"(def|class) {name}\b", (DOCS / file).read_text("utf-8")), name
