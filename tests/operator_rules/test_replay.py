"""Replays, against closed forms and against what was measured in Great Britain."""

import nodaluc
import numpy as np
import pytest
from nodaluc.cli.main import main
from nodaluc.errors import InputError

from tests.projects import ROOT

MEASURED = ROOT.parent / "shared" / "real" / "gb_frequency_2019-08-09.csv"
SYSTEM = {"nominal_hz": 50, "load_mw": 10_000, "inertia_mws": 50_000, "duration_s": 40}
"""Its mass is 2,000 MW·s/Hz."""


def test_timed_losses_follow_the_exponential_of_load_damping():
    losses = [{"loss_mw": 100}, {"time_s": 15, "load_loss_mw": 300}]
    found = nodaluc.replay(SYSTEM | {"load_damping_per_hz": 0.02, "losses": losses})
    t = found.traces.index.to_numpy()
    hz = 50 - 0.5 * (1 - np.exp(-t / 10)) + 1.5 * (1 - np.exp(-(t - 15).clip(min=0) / 10))
    np.testing.assert_allclose(found.traces[0.02], hz, atol=1e-3)
    row = found.summary.iloc[0]
    assert (row["first_nadir_hz"], row["first_nadir_s"]) == pytest.approx((hz[300], 15), abs=1e-3)


def test_relays_act_at_their_triggers_once_they_are_armed():
    losses = [{"loss_mw": 100}, {"time_s": 10, "trigger_hz": 49.9, "loss_mw": 100}]
    shedding = {"name": "relay", "kind": "load_shedding", "trigger_hz": 49, "mw": 200}
    hz = nodaluc.replay(SYSTEM | {"losses": losses, "services": [shedding]}).traces[0.0]
    assert [hz.iloc[200], hz.iloc[260], hz.iloc[-1]] == pytest.approx([49.5, 49.2, 49], abs=3e-3)


def test_a_users_own_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    keys = "".join(f"{key}: {value}\n" for key, value in SYSTEM.items())
    (tmp_path / "e.yaml").write_text(f"{keys}start: 2021-01-08 14:04:25\nlosses: [loss_mw: 100]")
    rows = "".join(f"2021-01-08 15:04:{25 + s}+01:00;{50 - s / 8}\n" for s in range(5))
    (tmp_path / "m.csv").write_text("dtm;f\n" + rows.replace(".", ","))
    assert main(["replay", "e.yaml", "--measured", "m.csv"]) == 0
    assert "measured 49.500 4.0 0.125" in " ".join(capsys.readouterr().out.split())
    assert (tmp_path / "replay.png").stat().st_size
    (tmp_path / "m.csv").write_text("dtm;f\n" + rows.replace("+01:00", ""))
    with pytest.raises(InputError, match="does not cover the event"):
        nodaluc.replay("e.yaml", "m.csv")
    (tmp_path / "e.yaml").write_text(f"{keys}losses:\n- {{time_s: 50, loss_mw: 100}}")
    with pytest.raises(InputError, match=r"line 6: losses\.0\.time_s: is beyond"):
        nodaluc.replay("e.yaml")


@pytest.mark.skipif(not MEASURED.is_file(), reason="the measured trace is third-party data")
def test_the_measured_figures_are_read_and_lie_in_the_band():
    summary = nodaluc.replay("gb_2019_08_09", MEASURED).summary
    measured, band = summary.loc["measured"], summary["first_nadir_hz"].iloc[:3]
    assert measured[["first_nadir_hz", "steepest_hz_s"]].tolist() == pytest.approx([49.083, 0.151])
    assert band.min() < measured["first_nadir_hz"] < band.max()
