"""released_names.txt lists each released module, and under it each name with its arguments."""

import inspect
import os
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest
from nodaluc.moved import MOVED


def released():
    modules = {}
    for line in (Path(__file__).parent / "data" / "released_names.txt").read_text().splitlines():
        if line.startswith(" "):
            modules[next(reversed(modules))].append(line.strip())
        else:
            modules[line] = []
    return modules


def assert_takes(function, arguments):
    """The old arguments come first and in order, and any new one has a default."""
    by_place, _, by_name = (part.replace(",", " ").split() for part in arguments.partition("*,"))
    if starred := [at for at, name in enumerate(by_place) if name.startswith("*")]:
        by_place, by_name = by_place[: starred[0] + 1], by_place[starred[0] + 1 :] + by_name
    old = {name.strip("*="): name for name in by_place + by_name}
    new = inspect.signature(function).parameters
    places = [p.name for p in new.values() if p.kind != p.KEYWORD_ONLY]
    assert places[: len(by_place)] == list(old)[: len(by_place)]
    assert set(old) <= set(new)
    for name, p in new.items():
        optional = p.default is not p.empty or p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
        assert optional or (name in old and not old[name].endswith("=")), name


@pytest.mark.parametrize(("module", "names"), released().items(), ids=released())
def test_every_released_name_imports_and_takes_the_same_arguments(module, names):
    imported = import_module(module)
    for entry in names:
        name, bracket, arguments = entry.removesuffix(")").partition("(")
        found = reduce(getattr, name.split("."), imported)
        if bracket and not hasattr(found, "model_fields"):
            assert_takes(found, arguments)
        elif bracket:
            keys = arguments.replace("*", "").replace("=", "").replace(",", " ").split()
            assert set(keys) <= set(found.model_fields)


def test_an_old_path_is_the_new_module_itself():
    assert import_module("nodaluc.simulate.jobs") is import_module("nodaluc.horizon.jobs")


def test_a_module_that_became_a_package_keeps_its_names():
    names = {}
    exec("from nodaluc.solve.dive import *", names)
    assert names["dive"] is import_module("nodaluc.solve.dive.search").dive
    with pytest.raises(ImportError):
        exec("from nodaluc.solve.dive import no_such_name")


def test_every_entry_leads_somewhere():
    for homes in MOVED.values():
        for home in homes.split():
            assert import_module(f"nodaluc.{home}").__doc__


def test_the_old_command_of_the_cluster_profile_runs(tmp_path):
    jobs = tmp_path / ".snakemake/nodaluc/jobs"
    jobs.mkdir(parents=True)
    (jobs / "7.exit").write_text("0\n")
    command = [sys.executable, "-m", "nodaluc.ops.batch", "status", "7"]
    env = os.environ | {"NODALUC_SCHEDULER": "slurm"}
    assert subprocess.check_output(command, cwd=tmp_path, env=env, text=True) == "success\n"
