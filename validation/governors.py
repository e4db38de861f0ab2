"""Each governor on one machine, below its limits and at them, against another simulator."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from nodaluc._devices.governors import governor
from nodaluc.case.model import Branch, Case, Floats, OwnDynamics, Unit
from nodaluc.frequency.check import Checker
from nodaluc.settings.dynamics import Dynamics

from validation.diagrams import DIAGRAMS, integrate
from validation.simulator import empty_system

DIP_TOLERANCE, TRACE_TOLERANCE = 0.005, 0.01
"""Shares of the other simulator's dip, for the dip and for the widest gap between two traces."""

_MOMENTUM_S, _START, _STEP, _FOLLOWED_S, _EVENT_S = 10.0, 0.7, 0.08, 20.0, 0.02
_USUAL = {
    "TGOV1": "R=0.05 T1=0.5 VMAX=1 VMIN=0 T2=2.1 T3=7 Dt=0.2",
    "GAST": "R=0.05 T1=0.4 T2=0.1 T3=3 AT=1 KT=2 VMAX=1 VMIN=0 Dt=0.1",
    "IEEEG1": "K=20 T1=0.2 T2=0.1 T3=0.2 Uo=1 Uc=-1 PMAX=1 PMIN=0 T4=0.3 K1=0.3 T5=7 K3=0.4 "
    "T6=0.5 K5=0.3",
    "IEEEG2": "K=20 T1=30 T2=5 T3=0.5 PMAX=1 PMIN=0 T4=1",
    "IEESGO": "T1=0.2 T2=0.1 T3=0.3 T4=0.2 T5=7 T6=0.5 K1=20 K2=0.7 K3=0.4 PMAX=1 PMIN=0",
    # r·Tr is 1, because ANDES leaves that factor out of the integrator.
    "HYGOV": "R=0.05 r=0.25 Tr=4 Tf=0.05 Tg=0.5 VELM=1 GMAX=1 GMIN=0 Tw=1 At=1.1 Dt=0.3 qNL=0.08",
    "GGOV1": "Rselect=1 Flag=1 R=0.04 Tpelec=1 maxerr=0.05 minerr=-0.05 Kpgov=10 Kigov=2 Kdgov=0 "
    "Tdgov=1 vmax=1 vmin=0.15 Tact=0.5 Kturb=1.5 Wfnl=0.2 Tb=0.5 Tc=0.1 Teng=0 Tfload=3 Kpload=2 "
    "Kiload=0.67 Ldref=1.2 Dm=0 Ropen=1 Rclose=-1 Kimw=0 Aset=0.01 Ka=10 Ta=0.1",
}


@dataclass(frozen=True)
class Trial:
    """A machine of 100 MVA at 70 MW meets 8 MW more load."""

    model: str
    name: str
    changes: dict[str, float] = field(default_factory=dict)
    """To the model's usual parameters."""

    @property
    def values(self) -> dict[str, float]:
        """All of its parameters."""
        pairs = (word.split("=") for word in _USUAL[self.model].split())
        return dict(governor(self.model, {k: float(x) for k, x in pairs} | self.changes).values)

    @property
    def reference(self) -> str:
        """What it is compared with. ANDES limits only the integral part of HYGOV's gate."""
        in_andes = self.model not in DIAGRAMS or (self.model == "HYGOV" and not self.changes)
        return "ANDES" if in_andes else "block diagram"

    def ours(self, times_s: Floats) -> tuple[float, Floats]:
        """The dip within the time that is followed, as the check finds it, and the trace."""
        whole = governor(self.model, self.values)
        own = OwnDynamics(_MOMENTUM_S, 0.0, 1.0, droop_pu=whole.droop_pu, governor=str(whole))
        units = (
            Unit("machine", 1, "hydro", "sg", "curtailable", 100.0, 0.0, 500.0, dynamics=own),
            Unit("lost", 2, "wind", "gfl", "curtailable", 10.0, 0.0, 10.0),
        )
        series = np.zeros((1, 2)), np.zeros((1, 2)), (), np.zeros((1, 0))
        case = Case(
            "one", datetime(2020, 1, 1), (1, 2), (Branch("a", 1, 2, 0.01, 1e3),), units, *series
        )
        stepper, p_mw = (
            Checker(case, Dynamics(headroom=True)).saturating,
            100 * np.array([_START, _STEP]),
        )
        given = np.ones(2, dtype=bool), np.array([400.0, 0.0])
        found = stepper.follow(*given, np.array([1]), p_mw[1:], _FOLLOWED_S, p_mw=p_mw)
        traces = stepper.traces(*given, 1, p_mw[1], times_s, p_mw)
        return float(found.effects.coi_dip_hz[0]), traces.coi_hz


TRIALS = (
    *(Trial(model, "no limit") for model in _USUAL),
    Trial("TGOV1", "valve position", {"VMAX": 0.8}),
    Trial("GAST", "valve position", {"VMAX": 0.785}),
    Trial("GAST", "load limit", {"AT": 0.75}),
    Trial("IEEEG1", "valve position", {"PMAX": 0.8}),
    Trial("IEEEG1", "valve rate", {"Uo": 0.03}),
    Trial("IEEEG2", "gate position", {"PMAX": 0.782}),
    Trial("IEESGO", "valve position", {"PMAX": 0.8}),
    Trial("HYGOV", "no limit, slow reset", {"r": 0.4, "Tr": 6}),
    Trial("HYGOV", "gate position", {"GMAX": 0.8}),
    Trial("HYGOV", "gate rate", {"VELM": 0.02}),
    Trial("GGOV1", "valve position", {"vmax": 0.733}),
    Trial("GGOV1", "valve rate", {"Ropen": 0.01}),
    Trial("GGOV1", "load limit", {"Ldref": 0.76}),
    Trial("GGOV1", "acceleration limit", {"Aset": 0.001, "Ka": 3}),
    Trial("GGOV1", "droop on the valve, delay", {"Rselect": -1, "Teng": 0.3, "Dm": 0.5}),
    Trial("GGOV1", "droop on the demand, PID", {"Rselect": -2, "Kdgov": 3, "Flag": 0}),
    Trial("GGOV1", "load control, dead band", {"Kimw": 0.002, "db": 0.0005}),
)


@dataclass(frozen=True)
class Outcome:
    """Errors are shares of the other simulator's dip."""

    trial: Trial
    ours_hz: float
    theirs_hz: float
    trace_error: float

    @property
    def passes(self) -> bool:
        """Whether both tolerances are kept."""
        error = abs(self.ours_hz / self.theirs_hz - 1)
        return error <= DIP_TOLERANCE and self.trace_error <= TRACE_TOLERANCE


def compare(trial: Trial, times_s: Floats, hz: Floats) -> Outcome:
    """Ours, against a reference trace."""
    dip_hz, trace_hz = trial.ours(times_s)
    theirs_hz = 60 - float(hz.min())
    return Outcome(trial, dip_hz, theirs_hz, float(np.abs(trace_hz - hz).max()) / theirs_hz)


def references(trials: Sequence[Trial] = TRIALS) -> list[tuple[Floats, Floats]]:
    """For each trial, the other simulator's times and frequencies."""
    times_s, speeds = _in_andes([trial for trial in trials if trial.reference == "ANDES"])
    columns, given = iter(speeds.T), (_MOMENTUM_S, _START, _STEP, _FOLLOWED_S)
    found = [
        (times_s, next(columns)) if t.reference == "ANDES" else integrate(t.model, t.values, *given)
        for t in trials
    ]
    return [(times_s, 60 * speed) for times_s, speed in found]


def _in_andes(trials: Sequence[Trial]) -> tuple[Floats, Floats]:
    """Each trial is an island. The machine's base is the system's, on which ANDES is right."""
    models = "Bus", "Line", "PQ", "Slack", "GENCLS", "Alter", *sorted({t.model for t in trials})
    with tempfile.TemporaryDirectory() as folder:
        system = empty_system(Path(folder) / "pycode", models)
        for island, trial in enumerate(trials):
            _add(system, f"{island}:", trial)
        system.setup()
        system.TDS.config.update(criteria=0, no_tqdm=1, tstep=0.01, tf=_EVENT_S + _FOLLOWED_S)
        if not (system.PFlow.run() and system.TDS.run() and system.TDS.test_ok):
            raise RuntimeError(f"ANDES began out of balance, or stopped at {float(system.dae.t)} s")
    times_s = np.array(system.dae.ts.t) - _EVENT_S
    return times_s[times_s >= 0], np.array(system.dae.ts.x)[times_s >= 0][:, system.GENCLS.omega.a]


def _add(system: Any, island: str, trial: Trial) -> None:
    plant, load = f"{island}1", f"{island}2"
    for bus in plant, load:
        system.add("Bus", {"idx": bus})
    system.add("Line", {"bus1": plant, "bus2": load, "r": 0.0, "x": 0.01})
    system.add("PQ", {"idx": load, "bus": load, "p0": _START, "q0": 0.0})
    system.add("Slack", {"idx": plant, "bus": plant, "p0": _START, "v0": 1.0})
    machine = {"idx": plant, "bus": plant, "gen": plant, "Sn": 100.0, "xd1": 0.1}
    system.add("GENCLS", machine | {"M": _MOMENTUM_S, "D": 0.0})
    values = {{"Uo": "UO", "Uc": "UC"}.get(k, k): x for k, x in trial.values.items()}
    system.add(
        trial.model, {k: x for k, x in values.items() if k not in ("JBUS", "M")} | {"syn": plant}
    )
    step = {"model": "PQ", "dev": load, "src": "Ppf", "method": "+", "amount": _STEP}
    system.add("Alter", {"t": _EVENT_S, **step})
