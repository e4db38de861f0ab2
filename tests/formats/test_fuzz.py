"""Seeded mutations of small files. Each gives a sound case or an `InputError` that names the file.

NODALUC_FUZZ sets how many are tried for each format.
"""

import os
import random
import re
import traceback
import warnings

import numpy as np
import pytest
from nodaluc.case.store import case_digest
from nodaluc.errors import InputError

from tests.formats.pypsa.test_network import FILES, network
from tests.grid_files import DYR, RAW, M, build

COUNT = int(os.environ.get("NODALUC_FUZZ", "100"))
CODE = """mpc.dcline = [1 3 1 5 5 0 0 1 1 -10 30];
k = sqrt(4) / 2;
if k
    mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD QD]) * k;
end
"""
MORE_DYR = """2 'HYGOV' 1 0.05 0.4 5 0.05 0.5 0.2 1 0 1 1.2 0.5 0.08 /
1 'IEEEG1' G1 0 0 20 0.1 0 0.2 1 -1 1 0 0.3 0.3 0 7 0.7 0 0 0 0 0 0 0 /
"""
ODD = [
    *("0", "-1", "1", "2", "3", "4", "0.5", "-0.5", "9999", "-9999", "1e30", "1e308", "-1e308"),
    *("1e-320", "1e999", "NaN", "Inf", "-Inf", "inf", "9" * 30, "''", "'x'", "[]", "[1 2]", "{}"),
    *("", ",", ";", "/", "'", '"', "(", ")", "[", "]", "=", "...", "%", "Q", "\n", "é", ":", "1j"),
]


def mutated(text, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        lines, words = text.split("\n"), list(re.finditer(r"[\w.+-]+", text))
        at, how = rng.randrange(len(lines)), rng.random()
        if how < 0.7 and words:
            start, end = rng.choice(words).span()
            text = text[:start] + rng.choice(ODD) + text[end:]
        elif how < 0.85:
            start = rng.randrange(len(text) + 1)
            text = text[:start] + rng.choice(ODD) + text[start + rng.randrange(4) :]
        else:
            lines[at : at + 1] = rng.choice([[], 2 * [lines[at]], [rng.choice(lines)]])
            text = "\n".join(lines)
    return text


def damaged_network(folder, rng):
    name = rng.choice(list(FILES))
    return network(folder, {name: mutated(FILES[name], rng) or " "})


READ = {
    "m": lambda folder, rng: build(folder, {"hurt.m": mutated(M + CODE, rng)}),
    "raw": lambda folder, rng: build(folder, {"hurt.raw": mutated(RAW, rng)}),
    "dyr": lambda folder, rng: build(
        folder, {"hurt.raw": RAW, "hurt.dyr": mutated(DYR + rng.choice(["", MORE_DYR]), rng)}
    ),
    "pypsa": damaged_network,
}


@pytest.mark.parametrize("kind", READ)
def test_damage_gives_a_case_or_a_message(tmp_path, kind):
    (folder := tmp_path / "hurt").mkdir()
    cases, failures = 0, {}
    for seed in range(COUNT):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                case = READ[kind](folder, random.Random(seed))
            case_digest(case)
            numbers = [case.load_mw, case.available_mw, [u.rating_mva for u in case.units]]
            assert all(np.isfinite(values).all() for values in numbers)
            assert not re.search(r"=nan\b", repr((case.units, case.branches, case.links)))
            cases += 1
        except InputError as error:
            if not re.search(r"hurt|\.csv|the limit", str(error)):
                failures.setdefault(str(error)[:60], seed)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            failures.setdefault(f"{place.name}, line {place.lineno}: {error!r:.90}", seed)
    assert not failures, "\n".join(f"seed {seed}: {what}" for what, seed in failures.items())
    assert COUNT / 10 < cases < COUNT
