"""What spares a first, tiny study its wait, and what tells of the wait that is left."""

import subprocess
import sys

import nodaluc
import pytest
from nodaluc.solve.simplex import solver


def test_highs_alone_finds_as_cheap_a_day(monkeypatch):
    usual = nodaluc.run("wecc9", days=1, formulation={"look_ahead_h": 0})
    monkeypatch.delattr(solver, "run")
    quick = nodaluc.run("wecc9", days=1, formulation={"look_ahead_h": 0, "quick_start": True})
    assert quick.cost_usd == pytest.approx(usual.cost_usd, rel=usual.days.gap[0] + 1e-6)


def test_compiling_is_announced_once():
    code = (
        "from nodaluc._jit import njit\n"
        "for f in (lambda: 1, lambda: 2):\n"
        "    f.__module__ = 'nodaluc.any'\n"
        "    njit(f)()\n"
    )
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert said.stderr.count("Compiling numerical code") == 1
