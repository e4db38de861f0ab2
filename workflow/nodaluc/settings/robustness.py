"""Settings of the target `robustness`: other seeds, and other values of what is assumed."""

from collections.abc import Mapping
from typing import Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat

from nodaluc.paper.runs import EXTRA_SEEDS
from nodaluc.settings.base import Settings
from nodaluc.settings.run import Run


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
    reactance_pu: tuple[NonNegativeFloat, ...] = (0.0, 0.02, 0.05, 0.15, 0.3)
    """Other device reactances, given to SGs and GFMs alike."""
    online: tuple[Literal["available", "producing"], ...] = ("available", "producing")
    """The meanings of "online"."""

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

    def recounted(self, runs: Mapping[str, Run]) -> str:
        """The name of the run that is recounted."""
        return self.recount_run or min(runs, key=lambda n: (runs[n].limits.any, -runs[n].days))

    def check(self, runs: Mapping[str, Run]) -> None:
        """Raise ValueError if these settings do not fit a study with these runs."""
        named = list(self.extra_seeds) if "extra_seeds" in self.model_fields_set else []
        keys = {f"extra_seeds.{name}": name for name in named}
        if self.recount_run is not None:
            keys["recount_run"] = self.recount_run
        for key, name in keys.items():
            if name not in runs:
                raise ValueError(f"robustness.{key}: the study has no run {name!r}")
        taken = {name.lower() for name in runs}
        for name in self.seeded_runs(runs):
            if name.lower() in taken:
                raise ValueError(f"robustness.extra_seeds: a run is already named {name!r}")
