"""What each job's files were made from, by content: a small JSON file for each job.

The records lie in `results/<study>/provenance/` and name no date and no place outside the study,
so they hold wherever that folder is copied.
"""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path, PurePath
from typing import Any, Self

from nodaluc.case.model import Case
from nodaluc.case.recipe import Recipe
from nodaluc.files import write_whole

FOLDER = "provenance"
_LOG = re.compile(r"(.*?)(results/[^/]+)/logs/(.+)\.log")
_PLACES = ("checkpoints", "recipe")
"""Parameters that hold paths. A recipe counts through the parameter `data`: see `case_data`."""


@dataclass(frozen=True)
class Record:
    """The SHA-256 of each parameter, input and output of a finished job."""

    params: dict[str, str]
    inputs: list[tuple[str, str]]
    outputs: dict[str, str]
    """An empty hash is of a file that did not exist yet, as under `--immediate-submit`."""
    stamps: dict[str, list[int]]
    """Each output's size and date. While these are unchanged, the file is not read again."""
    earlier: list[str]
    """Files that the job wrote from the same inputs under other settings: a figure's formats."""

    @classmethod
    def read(cls, path: Path) -> Self | None:
        """The record in this file, unless that is missing or damaged."""
        with suppress(OSError, ValueError, TypeError):
            found = cls(**json.loads(path.read_bytes()))
            inputs = [(name, content) for name, content in found.inputs]
            outputs, stamps = dict(found.outputs), dict(found.stamps)
            return cls(dict(found.params), inputs, outputs, stamps, list(found.earlier))
        return None

    def write(self, path: Path) -> None:
        write_whole(path, json.dumps(asdict(self), indent=1).encode())


@dataclass(frozen=True)
class Step:
    """A job's files. Those of the study are named from `root`, which holds `results/`."""

    root: str
    record: Path
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]

    @classmethod
    def of(cls, log: str, inputs: Iterable[str], outputs: Iterable[str]) -> Self | None:
        """The job with this log, if that is among a study's logs."""
        if not (found := _LOG.fullmatch(log)):
            return None
        root, study, name = found.groups()
        record = Path(root, study, FOLDER, f"{name}.json")
        return cls(root, record, tuple(map(str, inputs)), tuple(map(str, outputs)))

    def name(self, file: str) -> str:
        ours = file.startswith((f"{self.root}results/", f"{self.root}figures/"))
        return file.removeprefix(self.root) if ours else PurePath(file).name


@dataclass(frozen=True)
class Changes:
    """How a job differs from its record."""

    params: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    """Files that no recorded job wrote as they are now."""
    other_inputs: bool = False


class Contents:
    """The hashes of files, each of which is read once at most."""

    def __init__(self) -> None:
        self._known: dict[str, str | None] = {}

    def of(self, file: str) -> str | None:
        """None for a missing file, unless a record has told what it held."""
        if file not in self._known:
            self._known[file] = _hash(Path(file))
        return self._known[file]

    def learn(self, root: str, record: Record) -> None:
        """Take the record's word for the outputs that are untouched, or deleted."""
        for name, content in record.outputs.items():
            if content and _stamp(root + name) in (record.stamps.get(name), []):
                self._known[root + name] = content

    def changes(self, step: Step, record: Record | None, params: Mapping[str, Any]) -> Changes:
        """What differs between a job as it would run now, and its record."""
        present = [file for file in step.outputs if _stamp(file)]
        if record is None:
            return Changes(outputs=tuple(present))
        now, then = _digests(params), record.params
        used = {content for _, content in record.inputs} | {None}
        written = {file: record.outputs.get(step.name(file)) for file in present}
        return Changes(
            tuple(name for name in now | then if now.get(name) != then.get(name)),
            tuple(file for file in step.inputs if used.isdisjoint(("", self.of(file)))),
            tuple(file for file in present if written[file] not in ("", self.of(file))),
            other_inputs=len(step.inputs) != len(record.inputs),
        )

    def record(self, step: Step, params: Mapping[str, Any]) -> Record:
        """The record of a job that has just ended."""
        for file in step.outputs:
            self._known.pop(file, None)
        inputs = [(step.name(file), self.of(file) or "") for file in step.inputs]
        outputs = {step.name(file): self.of(file) or "" for file in step.outputs}
        stamps = {step.name(file): _stamp(file) for file in step.outputs}
        last = Record.read(step.record)
        earlier = {*last.outputs, *last.earlier} if last and last.inputs == inputs else set()
        return Record(_digests(params), inputs, outputs, stamps, sorted(earlier - outputs.keys()))


def case_data(case: Case, recipe: Recipe) -> str:
    """A hash of a recipe and of its files' content, wherever they lie.

    The built case would not do: another machine or Python may round its last digits otherwise.
    """

    def placeless(value: Any) -> Any:
        if isinstance(value, dict):
            return [(key, placeless(part)) for key, part in value.items()]
        if isinstance(value, str) and Path(value).is_absolute():
            return _hash(Path(value)) if Path(value).is_file() else "a folder"
        return value

    settings = recipe.model_dump(mode="json")
    if recipe.name == Path(recipe.source).name:
        del settings["name"]
    return _digest([placeless(settings), sorted(content for _, content in case.checksums)])


def was_solved_on(results: Path, run: str, case_folder: str, data: str) -> bool:
    """Whether a run was made from the stored case, and that from this `case_data`."""
    case = Record.read(results / FOLDER / f"{case_folder}.json")
    stitch = Record.read(results / FOLDER / run / "stitch.json")
    if not (case and stitch):
        return False
    return case.params.get("data") == _digest(data) and {*case.outputs.items()} <= {*stitch.inputs}


def follows_its_inputs(results: Path) -> dict[Path, bool]:
    """For each recorded file of a study: whether the results that it was made from still stand."""
    records = list(filter(None, map(Record.read, (results / FOLDER).rglob("*.json"))))
    contents, found = Contents(), dict[Path, bool]()
    for record in records:
        contents.learn("", record)
    for record in records:
        own = [(name, held) for name, held in record.inputs if "/" in name and held]
        stands = all(contents.of(name) in (held, None) for name, held in own)
        found |= dict.fromkeys(map(Path, (*record.outputs, *record.earlier)), stands)
    return found


def _digests(params: Mapping[str, Any]) -> dict[str, str]:
    return {name: _digest(value) for name, value in params.items() if name not in _PLACES}


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, default=_plain).encode()).hexdigest()


def _plain(value: object) -> object:
    if isinstance(value, set | frozenset):
        return sorted(value)
    return value.as_posix() if isinstance(value, PurePath) else str(value)


def _stamp(file: str) -> list[int]:
    try:
        status = Path(file).stat()
    except OSError:
        return []
    return [status.st_size, status.st_mtime_ns]


def _hash(path: Path) -> str | None:
    if path.is_dir():
        parts = [(file.name, _hash(file)) for file in sorted(path.iterdir())]
        return hashlib.sha256(repr(parts).encode()).hexdigest()
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
