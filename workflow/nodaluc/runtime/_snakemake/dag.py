"""Snakemake's graph of jobs, made to judge ours by content and to solve afresh when forced.

Snakemake judges by dates, and by notes that it keeps in `.snakemake/`. Neither survives a copy to
another machine, and it has no public way to replace them. So this module extends its `DAG`. The
rules of a workflow that uses ours as a module are left to Snakemake.
"""

import inspect
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from uuid import uuid4

import snakemake.api  # first, or its modules meet in a circle
import snakemake.workflow
from snakemake.dag import DAG
from snakemake.jobs import Reason
from snakemake.settings.types import RerunTrigger

from nodaluc.horizon import _ledger
from nodaluc.runtime._provenance import Changes, Contents, Record
from nodaluc.runtime._snakemake.graph import ledgers, solves, step_of

_EXTENDED = ("update_needrun", "finish", "clean")
_TRIGGERS = (
    "_updated_input",
    "code_changed",
    "input_changed",
    "params_changed",
    "software_stack_changed",
    "no_metadata",
    "outdated_metadata",
)
"""What Snakemake finds out from dates and from its own notes."""


def install() -> bool:
    """Use the extended graph from now on, if Snakemake still has all that it extends."""
    known = (
        all(inspect.iscoroutinefunction(getattr(DAG, name, None)) for name in _EXTENDED)
        and all(hasattr(DAG, name) for name in ("reason", "register_running", "bfs"))
        and all(hasattr(Reason, name) for name in _TRIGGERS)
    )
    if known:
        snakemake.workflow.DAG = _ContentDAG
    return known


class _Reason(Reason):  # type: ignore[misc]
    """Why a job must run. Its triggers are set from the job's record, and then stay."""

    def __init__(self, changes: Changes) -> None:
        super().__init__()
        causes = [name for name in changes.params if name != "code"]
        if changes.outputs:
            causes.append(f"no job is on record as having written {changes.outputs[0]} as it is")
        self.params_changed, self.code_changed = ", ".join(causes), "code" in changes.params
        self._updated_input, self.input_changed = set(changes.inputs), changes.other_inputs
        self._settled = True

    def __setattr__(self, name: str, value: object) -> None:
        if name not in _TRIGGERS or not getattr(self, "_settled", False):
            super().__setattr__(name, value)

    @property
    def updated_input(self) -> set[str]:
        return set(self._updated_input)


class _ContentDAG(DAG):  # type: ignore[misc]
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._contents = Contents()
        self._by_content: dict[Any, _Reason] = {}
        # Taken now: Snakemake later adds the files that a killed run left half written.
        self._user_forced = set(self.forcerules), set(self.forcefiles)
        self._has_begun = False

    def reason(self, job: Any) -> Any:
        return self._by_content[job] if job in self._by_content else super().reason(job)

    async def update_needrun(self, *arguments: Any, **options: Any) -> None:
        # With `--rerun-triggers mtime` the user asks for dates, and for nothing else.
        if RerunTrigger.PARAMS in self.workflow.rerun_triggers:
            self._judge([job for job in self.jobs if job not in self._by_content])
        await super().update_needrun(*arguments, **options)

    def _judge(self, jobs: list[Any]) -> None:
        steps = {job: step for job in jobs if (step := step_of(job))}
        records = {job: Record.read(step.record) for job, step in steps.items()}
        for job, record in records.items():
            if record:
                self._contents.learn(steps[job].root, record)
        for job, record in records.items():
            params = dict(job.params.items()) if record else {}
            self._by_content[job] = _Reason(self._contents.changes(steps[job], record, params))

    def register_running(self, jobs: Any) -> None:
        if not (self._has_begun or self.workflow.dryrun or self.workflow.touch):
            self._has_begun = True
            rules, files = self._user_forced
            forced = [j for j in self.jobs if j.rule in rules or not files.isdisjoint(j.output)]
            _solve_afresh(self.bfs(self.depending, *forced))
        super().register_running(jobs)

    async def finish(self, job: Any, *arguments: Any, **options: Any) -> Any:
        for each in job if job.is_group() else [job]:
            if not self.workflow.dryrun and (step := step_of(each)):
                self._contents.record(step, dict(each.params.items())).write(step.record)
        return await super().finish(job, *arguments, **options)

    async def clean(self, only_temp: bool = False, dryrun: bool = False) -> None:
        await super().clean(only_temp=only_temp, dryrun=dryrun)
        if not (only_temp or dryrun):
            _solve_afresh(self.jobs)
            for file in ledgers(self.jobs):  # so that `nodaluc clean` finds their days unused
                file.unlink(missing_ok=True)
            for step in filter(None, map(step_of, self.jobs)):
                step.record.unlink(missing_ok=True)


def _solve_afresh(jobs: Iterable[Any]) -> None:
    """The runs of these jobs share the days that they solve from now on, and see no older ones."""
    generation = uuid4().hex
    for folder in {Path(job.output[0]).parent for job in jobs if solves(job)}:
        _ledger.renew(folder, generation)
