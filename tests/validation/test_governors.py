"""Each governor against ANDES or its published block diagram."""

from dataclasses import replace

import pytest
from nodaluc._devices.governors import MODELS

from validation.governors import TRIALS, compare, references

pytestmark = pytest.mark.xdist_group("andes")  # so that ANDES runs once
NAMES = [f"{trial.model}: {trial.name}" for trial in TRIALS]


@pytest.fixture(scope="module")
def traces():
    return references()


@pytest.mark.parametrize("at", range(len(TRIALS)), ids=NAMES)
def test_the_dip_and_the_trace_agree(traces, at):
    assert compare(TRIALS[at], *traces[at]).passes


@pytest.mark.parametrize("at", [at for at, trial in enumerate(TRIALS) if trial.changes])
def test_each_limit_matters_in_its_trial(traces, at):
    assert not compare(replace(TRIALS[at], changes={}), *traces[at]).passes


def test_every_model_is_compared_below_and_at_a_limit():
    for limited in (False, True):
        assert {trial.model for trial in TRIALS if bool(trial.changes) == limited} == set(MODELS)
