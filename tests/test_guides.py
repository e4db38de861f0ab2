"""Each guide's commands and code run as they are written, in order, in an empty folder.

A block whose first line is a comment with a file's name is written to that file. A comment on the
line before a block changes what is done with it: `<!-- not run -->`, or `<!-- exits 1 -->`.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.projects import ROOT

DOCS = ROOT / "docs"
GUIDES = [DOCS / "getting-started.md", DOCS / "constraints.md", *sorted(DOCS.glob("guides/*.md"))]
BLOCK = re.compile(r"(?ms)(?:^<!-- ([^\n]*?) -->\n+)?^```(\w+)\n(.*?)^```$")
FILE = re.compile(r"# ([\w./-]+\.\w+)(?::.*)?\n")


def steps(page):
    """(what, text, exit status): a file's name, "sh" or "python". Adjacent code is one program."""
    found = []
    for remark, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if remark.startswith("not run"):
            continue
        if named := FILE.match(text):
            commented = language in ("yaml", "python", "ini")
            found.append((Path(named[1]), text if commented else text[named.end() :], 0))
        elif language == "python" and found and found[-1][0] == "python":
            found[-1] = ("python", found[-1][1] + text, 0)
        elif language in ("sh", "python"):
            status = int(remark.removeprefix("exits ")) if remark.startswith("exits ") else 0
            found.append((language, text, status))
    return found


@pytest.mark.parametrize("page", [page for page in GUIDES if steps(page)], ids=lambda p: p.stem)
def test_a_guide_runs_as_it_is_written(page, tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    env = os.environ | {"PATH": path, "MPLBACKEND": "agg"}
    for what, text, status in steps(page):
        if isinstance(what, Path):
            (tmp_path / what).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / what).write_text(text, encoding="utf-8")
            continue
        command = ["bash", "-ec", text] if what == "sh" else [sys.executable, "-c", text]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == status, f"{text}\n{done.stdout}\n{done.stderr}"
