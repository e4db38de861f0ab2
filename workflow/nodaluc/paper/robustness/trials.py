"""Everything but seeds that the claims are judged under again."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from nodaluc.paper.claims.evidence import Evidence
from nodaluc.paper.claims.verdicts import Trial
from nodaluc.paper.robustness.orders import recount_orders
from nodaluc.paper.robustness.recount import read_recount, recount
from nodaluc.paper.robustness.variations import AS_RUN, variations
from nodaluc.settings.robustness import Robustness
from nodaluc.stored import read_run


@dataclass(frozen=True)
class Trials:
    """What the target `robustness` has stored."""

    robustness: Robustness
    recounted: str
    """The run that the files are of."""
    recount_files: Sequence[Path]
    order_files: Sequence[Path]
    reruns: Mapping[str, Mapping[str, Path]]
    """For each entry of `robustness.reruns`, the folder that stands in for each run."""

    def __call__(self, runs: Mapping[str, Evidence]) -> Iterator[Trial]:
        """The trials of these runs. One with limits must be solved again, so is not recounted."""
        for label, folders in self.reruns.items():
            again = {n: replace(runs[n], run=read_run(folders[n])) for n in folders if n in runs}
            yield Trial("rerun", label, again)
        for name, evidence in runs.items():
            if not evidence.run.job.run.limits.any:
                yield from self._assumptions(name, evidence)
                yield from self._orders(name, evidence)

    def _assumptions(self, name: str, evidence: Evidence) -> Iterator[Trial]:
        stored = {path.stem: path for path in self.recount_files if name == self.recounted}
        for each in variations(self.robustness, evidence.run.job.dynamics):
            if each.name == AS_RUN:
                continue
            if each.name in stored:
                hours = read_recount(stored[each.name])
            else:
                hours = recount(evidence.case, evidence.run, each.dynamics)
            if not hours.empty:
                yield Trial("assumption", each.parameter, {name: replace(evidence, recount=hours)})

    def _orders(self, name: str, evidence: Evidence) -> Iterator[Trial]:
        frames: list[pd.DataFrame] = []
        if name == self.recounted:
            frames += map(read_recount, self.order_files)
        elif self.robustness.orders:
            frames += [recount_orders(evidence.case, evidence.run, range(self.robustness.orders))]
        for frame in frames:
            for (_, online), hours in frame.groupby(["order", "online"]):
                own = online == evidence.run.job.dynamics.online
                label = "order" if own else f"order when {online}"
                yield Trial("order", label, {name: replace(evidence, recount=hours)})
