import shutil

import pandas as pd
import pytest
from nodaluc.errors import InputError
from nodaluc.paths import shipped
from nodaluc.report.claims.blocks import filled
from nodaluc.report.claims.pages import FIGURES, HEADLINE, refresh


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
    claims.assign(unit="h", verdict=verdicts).to_csv(tables / "claims_seeds.csv")
    for name in "claims_seeds", "seeds", "assumptions":
        (tables / f"{name}.md").write_text(f"made-up {name}")
    for name in FIGURES:
        (figures / f"{name}.png").write_text(name)
    refresh(tmp_path, tmp_path)

    readme, page = ((tmp_path / p).read_text() for p in ("README.md", "docs/reproduction.md"))
    assert readme.count("| 7 | 777 |") == len(HEADLINE) and "1 different" in readme
    assert page.count("| 7 | 777 |") == 1 and "made-up assumptions" in page
    assert (tmp_path / "docs/figures/assumptions.png").read_text() == "assumptions"
