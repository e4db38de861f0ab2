"""tests/data/format_1 was written by format version 1, and must never be written again."""

import json
import shutil
from pathlib import Path

import pytest
from nodaluc.case.store import read_case
from nodaluc.errors import InputError
from nodaluc.stored import TABLES, read_run

from tests.runs import faults

STORED = Path(__file__).parent / "data" / "format_1"


def test_a_case_and_run_of_format_1_still_open_and_pass_the_audit():
    case, run = read_case(STORED / "case"), read_run(STORED / "run")
    assert [unit.name for unit in case.units] == ["base", "mid", "wind", "battery"]
    assert (run.name, run.limits.nadir_hz, run.hours.tolist()) == ("trial", 58.2, [*range(1, 25)])
    assert all(len(run[table]) for table in TABLES)
    assert faults(case, run) == {}


def test_another_format_is_refused(tmp_path):
    (tmp_path / "run.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(InputError, match=r"run\.json: has format version 2, .* reads 1"):
        read_run(tmp_path)


@pytest.mark.parametrize("name", ["run.json", "hourly.parquet"])
def test_a_torn_file_is_named(tmp_path, name):
    folder = shutil.copytree(STORED / "run", tmp_path / "run")
    (folder / name).write_bytes((folder / name).read_bytes()[:100])
    with pytest.raises(InputError, match=f"{name}: cannot be read"):
        read_run(folder)["hourly"]
