"""How a run ends: with the answer, the warnings and the report's place, or a failure's cause."""

import re
import sys
import textwrap
from collections.abc import Iterator
from contextlib import chdir, suppress
from pathlib import Path

from nodaluc.errors import InputError
from nodaluc.horizon._ledger import days_solved
from nodaluc.horizon.plan import chunk_days
from nodaluc.report.answer import answer, case_warnings, warnings_of
from nodaluc.report.labels import counted
from nodaluc.report.table import to_text
from nodaluc.runtime import _scenarios, leftovers
from nodaluc.runtime._snakemake import graph, host
from nodaluc.runtime.launch import Launch
from nodaluc.stored import AUDIT_FILE, read_run
from nodaluc.text import listing

_MOST_CAUSES = 3


def success(launch: Launch) -> str:
    """The answer for each run that is audited and fits the config, whatever the targets were."""
    assert launch.case is not None
    origin, results = launch.made_from, leftovers.RESULTS / launch.study.study
    here = leftovers.shown(launch.folder / results)
    made = {Path(file) for job in launch.workflow.dag.jobs for file in job.output}
    with chdir(launch.folder):
        finished = [
            read_run(results / "runs" / name)
            for name in (*launch.study.runs, *launch.study.variants)
            if (results / "runs" / name / AUDIT_FILE).is_file()
            if leftovers.is_current(origin, name)
        ]
        runs = [run for run in finished if run.name in launch.study.runs]
        left = leftovers.of_study(origin, made)
        try:
            table, doubts = [to_text(answer(runs)).rstrip()] if runs else [], warnings_of(finished)
            table += _scenarios.summary(launch.study, launch.variants, finished)
        except InputError as error:  # a run that was no target, and has lost a file
            table, doubts = [], [str(error)]
        days = _days(launch)
        report = results / "report.html"
        has_report = report.is_file() and not any(report in each.paths for each in left)
    doubts = [*case_warnings(launch.case.notes), *doubts, *_left_behind(left, origin)]
    notes = len(launch.case.notes) - len(case_warnings(launch.case.notes))
    places = [
        *days,
        *([f"{counted(notes, 'note')} on the data: {here}/logs/case.log"] if notes else []),
        f"Report: {here}/report.html" if has_report else f"Results: {here}",
    ]
    return "\n\n".join(filter(None, [*table, warnings(launch, *doubts), "\n".join(places)]))


def _days(launch: Launch) -> list[str]:
    """How many days of the runs that the targets need were solved just now, and how many not."""
    dag = launch.workflow.dag
    chunks = [job.wildcards for job in dag.jobs if job.rule.name == "chunk"]
    total = sum(len(chunk_days(launch.study.job(c.run))[int(c.chunk)]) for c in chunks)
    ran = filter(dag.finished, () if launch.workflow.touch else dag.jobs)
    solved = min(days_solved(graph.ledgers(ran)), total)
    line = f"{counted(solved, 'day')} solved, {counted(total - solved, 'day')} reused."
    return [line] if total else []


def warnings(launch: Launch, *more: str) -> str:
    """Those on the settings and the place, and these."""
    lines = (f"Warning: {line}" for line in (*launch.warnings, *launch.remarks, *more))
    return "\n".join(map(wrapped, lines))


def wrapped(line: str) -> str:
    """A long line broken for a terminal, with its paths whole. In a file it stays one line."""
    if not sys.stdout.isatty():
        return line
    whole = {"break_long_words": False, "break_on_hyphens": False}
    return textwrap.fill(line, 100, subsequent_indent="  ", **whole)  # type: ignore[arg-type]


def _left_behind(left: list[leftovers.Leftover], origin: leftovers.Origin) -> Iterator[str]:
    if left:
        first = listing([each.paths[0] for each in left], most=6)
        yield (
            f"stale results of another config or case are left: {first}. "
            f"`nodaluc clean {origin.study.study}` says why, and removes them"
        )


def failure(launch: Launch, since_s: float, output: str) -> str:
    """The errors in the logs of the jobs that failed, or else in Snakemake's `output`."""
    dag, causes = launch.workflow.dag, dict[str, Path]()
    logs = [launch.folder / log for job in dag.jobs if not dag.finished(job) for log in job.log]
    for log in sorted(logs):
        with suppress(OSError):
            text = log.read_text(errors="replace") if log.stat().st_mtime >= since_s - 2 else ""
            if found := re.search(r"(?ms)^[-\d]+ [:\d]+ (Error: .*)", text):
                causes.setdefault(found[1].rstrip(), log)
    shown = [f"In {leftovers.shown(log)}:\n{cause}" for cause, log in causes.items()]
    if len(shown) > _MOST_CAUSES:
        shown[:-_MOST_CAUSES] = [f"{len(shown)} jobs failed. The last {_MOST_CAUSES}:"]
    return "\n\n".join(shown) or _snakemakes_cause(output)


def _snakemakes_cause(output: str) -> str:
    rule = re.search(r"(?m)^Error in rule (\w+):", output)
    job = f"a job of rule {rule[1]}" if rule else "a job"
    if re.search("on user request|Will exit after finishing currently running", output):
        return host.STOPPED
    if re.search("SIGKILL|exit status 137|OUT_OF_MEMORY", output):
        return f"Error: {job} was killed or crashed, most likely for lack of memory."
    found = re.search(r"(?m)^(\w*(Exception|Error)\b|Traceback)", output)
    lines = output[found.start() :].splitlines()[:12] if found else output.splitlines()[-12:]
    return "\n".join(
        [f"Error: {job} failed. Snakemake says:", *(f"  {line[:300]}" for line in lines)]
    )
