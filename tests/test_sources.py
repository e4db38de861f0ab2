import ast
import shutil
import subprocess
import sys
from itertools import pairwise

import pytest
from nodaluc import sources
from nodaluc.case.store import write_case
from nodaluc.formats.build import shipped_case
from nodaluc.paths import shipped
from nodaluc.schedule.extras import load_constraint

CHUNK = shipped("workflow") / "scripts" / "chunk.py"
SOLVE = """
import sys
from pathlib import Path
from nodaluc.case.store import read_case
from nodaluc.horizon.rolling import Roller
from nodaluc.schedule.state import initial_state
from nodaluc.settings.run import Job

case = read_case(Path(sys.argv[1]))
for method in "dive", "milp", "branch_and_cut":
    run = {"days": 1, "limits": {"nadir_hz": 59.2}, "solver": {"method": method}}
    Roller(case, Job(name="a", run=run), Path(sys.argv[2])).day(1, initial_state(case))
print(*(m.__file__ for name, m in sys.modules.items() if name.startswith("nodaluc")), sep="\\n")
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    copy = shutil.copytree(sources._PACKAGE, tmp_path / "nodaluc")
    monkeypatch.setattr(sources, "_PACKAGE", copy)
    return copy


def test_an_edit_to_any_module_that_a_real_solve_loads_is_seen(tmp_path, package):
    write_case(shipped_case("wecc9"), stored := tmp_path / "case")
    command = [sys.executable, "-c", SOLVE, stored, tmp_path / "checkpoints"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    names = [line.rpartition("/nodaluc/")[2] for line in loaded.splitlines() if ".py" in line]
    assert "schedule/thermal.py" in names  # which is imported inside a function
    seen = {sources.code_digest(CHUNK), sources.code_digest("nodaluc.horizon.rolling")}
    for name in names:
        with (package / name).open("a") as file:
            file.write("# edited\n")
        now = {sources.code_digest(CHUNK), sources.code_digest("nodaluc.horizon.rolling")}
        assert not now & seen, name
        seen |= now


def test_a_figure_a_date_and_a_place_change_nothing(package, monkeypatch):
    with (package / "report" / "style.py").open("a") as file:
        file.write("# edited\n")
    (package / "solve" / "plain.py").touch()
    moved = sources.code_digest(CHUNK)
    monkeypatch.undo()
    assert moved == sources.code_digest(CHUNK)


def test_a_module_that_does_not_exist_is_an_error():
    with pytest.raises(ModuleNotFoundError, match="no_such"):
        sources.code_digest("nodaluc.no_such")


def test_every_rule_with_a_script_depends_on_that_scripts_code():
    text = "".join(path.read_text() for path in shipped("workflow/rules").glob("*.smk"))
    blocks = text.split('"../scripts/')
    assert len(blocks) > 10
    for rule, after in pairwise(blocks):
        assert f'code_of("{after.partition(".py")[0]}"' in rule


def test_no_folder_has_more_than_15_modules():
    folders = {path.parent for path in sources._PACKAGE.rglob("*.py")}
    assert [folder.name for folder in folders if len(list(folder.glob("*.py"))) > 15] == []


@pytest.mark.parametrize(
    ("own", "others"),
    [
        ("from rules import cap", {"rules/__init__.py": "from .limits import MW"}),
        ("import rules", {"rules/__init__.py": "from . import limits"}),
        ("import rules.sub.a", {"rules/sub/a.py": "from ..limits import MW"}),
        ("from rules import *", {"rules/__init__.py": "__all__ = ['limits']"}),
        ("def cap(m):\n    from rules.limits import MW", {}),
        ("import importlib\nimportlib.import_module('rules.limits')", {}),
        ("from importlib import import_module\nimport_module(f'rules.{NAME}')", {}),
        ("import rules", {"rules/__init__.py": "import_module('.limits', __name__)"}),
        ("import sys\nsys.path.append(str(HERE / 'rules'))\nimport limits", {}),
        ("import runpy\nrunpy.run_path(os.path.join(HERE, 'rules', 'limits.py'))", {}),
    ],
)
def test_an_edit_to_what_a_users_constraint_imports_is_seen(tmp_path, own, others):
    for name, text in {"own.py": own, "rules/limits.py": "", "data/x.py": "", **others}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True, parents=True)
        (tmp_path / name).write_text(text)
    names = [f"{tmp_path}/own.py:cap"]
    before = sources.own_code_digest(names)
    (tmp_path / "data/x.py").write_text("unused = 1")
    assert sources.own_code_digest(names) == before
    (tmp_path / "rules/limits.py").write_text("MW = 50")
    assert sources.own_code_digest(names) != before


def test_one_process_sees_an_edit_to_a_package_without_an_init_file(tmp_path):
    (tmp_path / "caps").mkdir()
    (tmp_path / "own.py").write_text("from caps.limits import cap")
    for mw in (100, 50):
        (tmp_path / "caps" / "limits.py").write_text(f"def cap(): return {mw}")
        assert load_constraint(f"{tmp_path}/own.py:cap")() == mw


def test_a_module_on_the_path_counts_and_an_installed_one_does_not(tmp_path, monkeypatch):
    (tmp_path / "far").mkdir()
    (far := tmp_path / "far" / "far_limits.py").write_text("")
    (own := tmp_path / "own.py").write_text("import far_limits, json, numpy, nodaluc.text")
    monkeypatch.syspath_prepend(far.parent)
    assert sources._own_files([f"{own}:cap"]) == [far, own]


def test_the_imports_that_are_found_are_those_that_python_compiles():
    def compiled(node):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        for_types = isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"
        for child in node.orelse if for_types else ast.iter_child_nodes(node):
            yield from compiled(child)

    for file in [*sources._PACKAGE.rglob("*.py"), *CHUNK.parent.glob("*.py")]:
        text = file.read_bytes()
        found, wanted = sources._imports(text), compiled(ast.parse(text))
        assert {n for n in found if "nodaluc" in n} == {n for n in wanted if "nodaluc" in n}, file
