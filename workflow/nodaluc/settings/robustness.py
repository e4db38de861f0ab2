"""Settings of the target `robustness`: other seeds, orders of curtailment and assumed values."""

import re
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, ValidationError

from nodaluc.paper.runs import EXTRA_SEEDS
from nodaluc.settings.base import Settings
from nodaluc.settings.dynamics import Dynamics
from nodaluc.settings.run import Run


class Rerun(Settings):
    """Runs that are solved again under other dynamics."""

    dynamics: dict[str, Any] = Field(min_length=1)
    """The keys that differ from the study's `dynamics`."""
    runs: tuple[str, ...] | None = None
    """By default, all of the study's."""

    def applied_to(self, dynamics: Dynamics) -> Dynamics:
        """The study's dynamics with these keys changed."""
        return Dynamics.model_validate(_merged(dynamics.model_dump(), self.dynamics))


def _merged(base: object, changes: object) -> object:
    if not isinstance(base, dict) or not isinstance(changes, dict):
        return changes
    return base | {key: _merged(base.get(key), value) for key, value in changes.items()}


class Robustness(Settings):
    """Each assumed value is varied alone, with all others as under `dynamics`."""

    extra_seeds: dict[str, NonNegativeInt] = Field(default=EXTRA_SEEDS)
    """How often each run is repeated, as `<run>_seed<n>`, with the seeds that follow its own."""
    recount_run: str | None = None
    """The run whose insecure hours are recounted. By default, the longest one without limits."""
    filter_time_s: tuple[PositiveFloat, ...] = (0.02, 0.025, 0.04, 0.05)
    """Other values of Tc."""
    droop_pu: tuple[PositiveFloat, ...] = (0.03, 0.04, 0.06)
    """Other droops, given to SGs and GFMs alike."""
    momentum_s: tuple[PositiveFloat, ...] = (4.0, 6.0, 12.0)
    """Other values of M, twice the inertia constant."""
    governor_time_s: tuple[PositiveFloat, ...] = ()
    """Other values of T_SG, the turbine time."""
    reactance_pu: tuple[NonNegativeFloat, ...] = (0.0, 0.02, 0.05, 0.15, 0.3)
    """Other device reactances, given to SGs and GFMs alike."""
    online: tuple[Literal["available", "producing"], ...] = ("available", "producing")
    """The meanings of "online"."""
    orders: NonNegativeInt = 0
    """How many seeded orders of curtailment are recounted, each under both meanings of "online"."""
    hour_orders: NonNegativeInt = 0
    """How many orders are tried on `report.trace_hours` alone, if more than `orders`."""
    reruns: dict[str, Rerun] = Field(default_factory=dict)
    """Other dynamics, by name, under which runs are solved again as `<run>_<name>`."""

    def repeats(self, runs: Mapping[str, Run]) -> dict[str, dict[str, Run]]:
        """For each of these runs that is repeated, its repeats by their names."""
        return {
            name: {
                f"{name}_seed{seed}": run.model_copy(update={"seed": seed})
                for seed in range(run.seed + 1, run.seed + 1 + self.extra_seeds[name])
            }
            for name, run in runs.items()
            if self.extra_seeds.get(name)
        }

    def seeded_runs(self, runs: Mapping[str, Run]) -> dict[str, Run]:
        """All repeats of these runs, by their names."""
        return {name: run for group in self.repeats(runs).values() for name, run in group.items()}

    def rerun_names(self, runs: Mapping[str, Run]) -> dict[str, dict[str, str]]:
        """For each entry of `reruns`, the name that each of its runs takes."""
        return {
            label: {name: f"{name}_{label}" for name in (runs if each.runs is None else each.runs)}
            for label, each in self.reruns.items()
        }

    def other_runs(self, runs: Mapping[str, Run]) -> dict[str, Run]:
        """All repeats and reruns of these runs, by their names."""
        groups = self.rerun_names(runs).values()
        again = {new: runs[name] for group in groups for name, new in group.items()}
        return self.seeded_runs(runs) | again

    def dynamics_of(self, name: str, runs: Mapping[str, Run], dynamics: Dynamics) -> Dynamics:
        """What a run, a repeat or a rerun is solved under, given the study's runs and dynamics."""
        for label, group in self.rerun_names(runs).items():
            if name in group.values():
                return self.reruns[label].applied_to(dynamics)
        return dynamics

    def recounted(self, runs: Mapping[str, Run]) -> str:
        """The name of the run that is recounted."""
        return self.recount_run or min(runs, key=lambda n: (runs[n].limits.any, -runs[n].days))

    def check(self, runs: Mapping[str, Run], dynamics: Dynamics | None = None) -> None:
        """Raise ValueError if these settings do not fit a study with these runs."""
        named = list(self.extra_seeds) if "extra_seeds" in self.model_fields_set else []
        keys = {f"extra_seeds.{name}": name for name in named}
        if self.recount_run is not None:
            keys["recount_run"] = self.recount_run
        for label, rerun in self.reruns.items():
            keys |= {f"reruns.{label}.runs.{at}": name for at, name in enumerate(rerun.runs or ())}
            _check_rerun(label, rerun, dynamics or Dynamics())
        for key, name in keys.items():
            if name not in runs:
                raise ValueError(f"robustness.{key}: the study has no run {name!r}")
        taken = {name.lower() for name in runs}
        again = [name for group in self.rerun_names(runs).values() for name in group.values()]
        for key, names in ("extra_seeds", list(self.seeded_runs(runs))), ("reruns", again):
            for name in names:
                if name.lower() in taken:
                    raise ValueError(f"robustness.{key}: a run is already named {name!r}")
                if key == "reruns" and not re.fullmatch(r"[\w-]{1,64}", name, re.ASCII):
                    raise ValueError(
                        f"robustness.reruns: {name!r} cannot name a folder: use up to 64 letters, "
                        "digits, '_' and '-'"
                    )
                taken.add(name.lower())


def _check_rerun(label: str, rerun: Rerun, dynamics: Dynamics) -> None:
    try:
        rerun.applied_to(dynamics)
    except ValidationError as error:
        fault = error.errors()[0]
        key = ".".join(map(str, ("robustness.reruns", label, "dynamics", *fault["loc"])))
        why = "is not a key of `dynamics`" if fault["type"] == "extra_forbidden" else fault["msg"]
        raise ValueError(f"{key}: {why}") from None
