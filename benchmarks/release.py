"""This commit against an earlier one, on the same settings: `make bench-release`.

Each is taken from git into a folder of its own, with its own environment, and runs on one core.
"""

import argparse
import json
import os
import resource
import subprocess
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
import yaml
from nodaluc.case.model import Case, OwnDynamics
from nodaluc.case.store import write_case
from nodaluc.formats.build import open_case

from benchmarks.common import FOLDER, excerpt

FIRST_RELEASE = "7dafb1c"
TEXAS_DAY = 329
"""The first of the study `texas`."""
LIMIT_CPU_S = 180
"""A day that has not ended by then counts as empty cells."""
_ONE_THREAD = os.environ | dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


def _checkout(commit: str, folder: Path) -> Path:
    folder.mkdir()
    files = subprocess.run(["git", "archive", commit], check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x"], input=files, cwd=folder, check=True)
    subprocess.run(["make", ".venv/installed"], cwd=folder, check=True, capture_output=True)
    return folder


def _children_cpu_s() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def _paper(folder: Path) -> dict[str, float]:
    """From nothing, so numba's compiling counts."""
    config = yaml.safe_load(Path("config/config.yaml").read_text(encoding="utf-8"))
    del config["robustness"]  # no part of `make paper`, and it has newer keys
    (folder / "config" / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    began = _children_cpu_s()
    subprocess.run(["make", "paper", "ARGS=--cores 1"], cwd=folder, env=_ONE_THREAD, check=True)
    runs = folder / "results" / "paper" / "runs"
    year, five = (pd.read_parquet(runs / run / "days.parquet") for run in ("year_i", "five_day_iv"))
    return {
        "paper_cpu_s": _children_cpu_s() - began,
        "five_day_iv_cpu_s": five.cpu_s.sum(),
        "five_day_iv_usd": five.total_cost_usd.sum(),
        "year_i_usd": year.total_cost_usd.sum(),
        "year_i_worst_gap_pct": 100 * year.gap.max(),
    }


def _probe(folder: Path, name: str, *files: Path) -> dict[str, float]:
    command = [folder / ".venv/bin/python", Path(__file__).with_name("probe.py"), *files]
    limit = partial(resource.setrlimit, resource.RLIMIT_CPU, (LIMIT_CPU_S, LIMIT_CPU_S))
    done = subprocess.run(command, stdout=subprocess.PIPE, env=_ONE_THREAD, preexec_fn=limit)
    if done.returncode < 0:
        return {}
    done.check_returncode()
    return {f"{name}_{key}": value for key, value in json.loads(done.stdout).items()}


def _stored(case: Case, day: int, folder: Path) -> Path:
    """Without the units' own dynamics, which the first release would not read."""
    units = tuple(replace(unit, dynamics=OwnDynamics()) for unit in case.units)
    write_case(replace(excerpt(case, day, days=2), units=units), folder)
    return folder


def main() -> None:
    """Write results/benchmarks/release.csv."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default=FIRST_RELEASE, metavar="COMMIT")
    parser.add_argument("--grid", help="also time the first day of this case")
    parser.add_argument("--no-paper", action="store_true", help="leave out `make paper`")
    given, columns = parser.parse_args(), {}
    with tempfile.TemporaryDirectory() as scratch:
        top = Path(scratch)
        small = _stored(open_case("wecc9"), 1, top / "small")
        texas = _stored(open_case("texas"), TEXAS_DAY, top / "texas")
        grid = given.grid and _stored(open_case(given.grid), 1, top / "grid")
        for side, commit in {"now": "HEAD", "then": given.against}.items():
            folder = _checkout(commit, top / side)
            columns[side] = {} if given.no_paper else _paper(folder)
            _probe(folder, "small", small, top / "small.npy")  # numba compiles once
            columns[side] |= _probe(folder, "texas", texas, top / "texas.npy")
            columns[side] |= _probe(folder, "grid", grid) if grid else {}
    table = pd.DataFrame(columns)
    table["ratio"] = table["now"] / table["then"]
    FOLDER.mkdir(parents=True, exist_ok=True)
    table.round(4).to_csv(FOLDER / "release.csv", index_label="measure")
    print(table.to_string(float_format="{:.4f}".format))


if __name__ == "__main__":
    main()
