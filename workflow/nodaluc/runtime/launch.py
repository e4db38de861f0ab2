"""What the Snakefile does before its first job: read the study, check it, and claim it."""

import hashlib
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

from nodaluc.case.limits import _TINY_UNITS
from nodaluc.case.model import Case
from nodaluc.case.recipe import Recipe
from nodaluc.errors import InputError
from nodaluc.files import write_whole
from nodaluc.formats._studies import with_case_frequency
from nodaluc.report.labels import counted
from nodaluc.runtime import _scenarios, job, leftovers, locks, progress, warm
from nodaluc.runtime._snakemake import command_line, graph, host
from nodaluc.runtime.preflight import checked_case, package_warnings
from nodaluc.runtime.rehearsals import Needs
from nodaluc.settings.loading import (
    _stands_alone,
    case_name_warnings,
    explaining_merge,
    load_study,
    recipe_of,
    study_warnings,
)
from nodaluc.settings.study import Study
from nodaluc.settings.yaml_file import located, locating, read_yaml

_LONG_DAYS = 30
"""A run of more days shows its warnings at the start too, while it is cheap to stop."""

_originals: dict[Path, Path] = {}


@dataclass(eq=False)
class Launch:
    """One reading of a study by Snakemake."""

    workflow: Any
    study: Study
    recipe: Recipe
    case: Case | None = None
    """None in the Snakemake that runs a single job on a cluster."""
    configs: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """On the settings. The report repeats them."""
    remarks: list[str] = field(default_factory=list)
    """Warnings on the place that the study runs in."""
    folder: Path = field(default_factory=Path.cwd)
    started: bool = False
    sources: list[str] = field(default_factory=list)
    """Where the settings come from. Later ones win."""
    variants: dict[str, _scenarios.Built] = field(default_factory=dict)
    """The cases of the scenarios and sweeps, by folder."""

    @property
    def ran_jobs(self) -> bool:
        """Whether Snakemake came to run whatever jobs there were, and not just to print."""
        workflow = self.workflow
        return workflow.scheduler is not None and not workflow.dryrun and not workflow.touch

    @cached_property
    def made_from(self) -> leftovers.Origin:
        """What the results should be made from."""
        assert self.case is not None
        configs = leftovers.names(self.configs)
        return _scenarios.origin(self.study, self.recipe, self.case, self.variants, configs)

    @cached_property
    def data(self) -> str:
        """A parameter that changes with the content of the case's files, whatever their dates."""
        return self.made_from.data["case"] if self.case else ""

    def case_is_stored(self, folder: str) -> bool:
        """Whether the case in this folder was read from files with today's content."""
        stored = leftovers.stored_json(Path(folder, "case.json")).get("checksums")
        return self.case is not None and stored == dict(self.case.checksums)


class Display(Protocol):
    """What stands in for Snakemake's own output."""

    def log_to(self, path: Path) -> None: ...

    def warn(self, warnings: Sequence[str]) -> None: ...

    def follow(
        self, days_by_chunk: Mapping[str, int], done: Callable[[], int], steps: int
    ) -> None: ...


@dataclass
class Hooks:
    """What `nodaluc run` and the Snakefile, which share a process, tell each other."""

    active: bool = False
    """Whether the command, and not the Snakefile, ends the run with its answer."""
    display: Display | None = None
    remarks: list[str] = field(default_factory=list)
    launch: Launch | None = None


hooks = Hooks()


def readable_copy(config: Path) -> Path:
    """The config, or a copy of it in plain UTF-8 if Snakemake could not read it as it is."""
    document = read_yaml(config)
    if not document.values:
        raise InputError(f"{config}: is empty. `nodaluc init` writes a config to start from")
    if (content := document.text.encode()) == config.read_bytes():
        return config
    name = hashlib.sha256(bytes(config.resolve()) + content).hexdigest()[:16]
    copy = Path(".snakemake", "nodaluc", "configs", f"{name}.yaml").absolute()
    write_whole(copy, content)
    _originals[copy] = config.absolute()
    return copy


def prepare(workflow: Any, config: Mapping[str, Any]) -> Launch:
    """Read and check the study. A fault ends the process, without a traceback."""
    os.environ[job._SNAKEMAKE_PID] = str(os.getpid())
    try:
        host.make_python_callable()
        if workflow.modifier.parent_modifier is None:
            config = command_line.with_names_as_typed(config, workflow)
        if not workflow.is_main_process:
            study = load_study(with_case_frequency(config))
            return Launch(workflow, study, recipe_of(study))
        launch = hooks.launch = _checked(workflow, config)
    except InputError as error:
        sys.exit(f"Error: {error}")
    print(_heading(launch), file=sys.stderr)
    for warning in (*launch.warnings, *launch.remarks):
        print(f"Warning: {warning}", file=sys.stderr)
    locks.recover(launch.study.study)
    return launch


def _checked(workflow: Any, config: Mapping[str, Any]) -> Launch:
    own = workflow.modifier.parent_modifier is None  # a module's config is not in these files
    given = workflow.overwrite_configfiles if own else ()
    configs = [_originals.get(path, path) for path in map(Path, given)]
    documents = [read_yaml(leftovers.shown(path)) for path in configs]
    documents += command_line.overrides(workflow) if own else []
    with locating(*documents):
        study = load_study(with_case_frequency(config))
        recipe = recipe_of(study)
        with explaining_merge(config):
            case = checked_case(study, recipe)
        launch = Launch(workflow, study, recipe, case, configs)
        launch.variants = _scenarios.checked_variants(study, recipe, case)
    launch.sources = [document.name for document in documents] if own else ["the module's config"]
    if not _stands_alone(config):
        launch.sources.insert(0, "the paper's config")
    doubts = [*study_warnings(config, study, launch.case), *case_name_warnings(study.case, "case")]
    doubts += _scenarios.variant_warnings(study, launch.variants)
    launch.warnings += [warning for document in documents for warning in document.warnings]
    launch.warnings += [located(doubt, *documents) for doubt in doubts]
    launch.remarks += [*hooks.remarks, *package_warnings(Path.cwd(), Path(workflow.basedir).parent)]
    launch.remarks += [*graph.judge_by_content(), *_look_warnings(study)]
    if own:
        launch.remarks += command_line.repeated_flags(sys.argv)
        launch.remarks += leftovers.takeover_warnings(launch.made_from)
    return launch


def _heading(launch: Launch) -> str:
    runs = [launch.study.job(name).run for name in (*launch.study.runs, *launch.study.variants)]
    size = f"{counted(len(runs), 'run')}, {counted(sum(run.days for run in runs), 'day')} in all"
    return f"Study {launch.study.study} ({size}), from {', then '.join(launch.sources)}."


def _look_warnings(study: Study) -> list[str]:
    """A missing font or style fails only the figures, which come last."""
    if study.report.font or study.report.style:
        from nodaluc.report._output.look import look_of

        try:
            look_of(study.report)
        except InputError as error:
            return [str(error)]
    return []


def start(launch: Launch, days_by_chunk: Mapping[str, int]) -> None:
    """Keep a second run of the study out, and show how this one progresses."""
    workflow, study = launch.workflow, launch.study
    try:
        locks.claim(study.study)
    except InputError as error:
        sys.exit(f"Error: {error}")
    leftovers.record(launch.made_from)
    launch.started, display = True, hooks.display
    if display:
        display.log_to(leftovers.RESULTS / study.study / "logs" / "snakemake.log")
        getattr(display, "say", print)(_heading(launch))
        if sum(days_by_chunk.values()) > _LONG_DAYS:
            display.warn([*launch.warnings, *launch.remarks])
    if workflow.local_exec and not warm._knows_snakemake():
        launch.remarks += warm._notes()  # which the ending shows
    elif workflow.local_exec:
        # Snakemake's limit on jobs a second adds a timer for each finished job, and by the end of a
        # year they take half a core. Local jobs need no such limit.
        workflow.scheduler.job_rate_limiter = None
        jobs = [study.job(name) for name in (*study.runs, *study.variants)]
        linear = all(each.dynamics.linear for each in jobs)
        tiny = launch.case is not None and len(launch.case.units) <= _TINY_UNITS
        every = not tiny and any(each.run.contingencies == "all" for each in jobs)
        quick = tiny and all(each.formulation.quick_start for each in jobs)
        pdf = "pdf" in study.report.figure_formats
        warm.start(Needs(stepping=not linear, pdf=pdf, all_trips=every, quick_start=quick))
    host.notice_ctrl_c()
    if display:
        steps = [job for job in workflow.dag.needrun_jobs() if job.output and job.name != "chunk"]
        display.follow(days_by_chunk, lambda: sum(map(workflow.dag.finished, steps)), len(steps))
    elif sys.stderr.isatty():
        progress.show(days_by_chunk)


def _stopped() -> None:
    """Tell those who run Snakemake themselves that Ctrl-C has lost nothing."""
    if host.interrupted.is_set() and not hooks.active:
        print(host.STOPPED, file=sys.stderr)
