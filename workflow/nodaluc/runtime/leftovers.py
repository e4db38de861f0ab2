"""Results that another config or case left behind, and checkpoints that no run uses."""

import json
import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from nodaluc.errors import InputError
from nodaluc.files import write_whole
from nodaluc.paper import catalogue
from nodaluc.paths import shipped, shipped_studies
from nodaluc.runtime import _provenance
from nodaluc.settings.study import Study
from nodaluc.sources import own_code_digest
from nodaluc.stored import META_FILE, read_run

RESULTS, FIGURES = Path("results"), Path("figures")
CHECKPOINTS = RESULTS / ".checkpoints"
_RECORD = "made_from.json"
_BY_RUN = ("runs", "chunks", "all_trips", "logs", "benchmarks", _provenance.FOLDER)


@dataclass(frozen=True)
class Origin:
    """What a study's results should be made from."""

    study: Study
    case_digest: str
    configs: tuple[str, ...] = ()
    variant_digests: Mapping[str, str] = field(default_factory=dict)
    """Of the cases of its scenarios and sweeps, by folder."""
    data: Mapping[str, str] = field(default_factory=dict)
    """A hash of each case's recipe and files, by folder. It is the same on every machine."""


@dataclass(frozen=True)
class Leftover:
    """Files and folders that belong together. The first stands for them all."""

    paths: tuple[Path, ...]
    why: str


def shown(path: Path) -> Path:
    """A path as short as it can be given from here."""
    path = Path(os.path.abspath(path))  # noqa: PTH100  (links stay as the user named them)
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def names(configs: Sequence[Path]) -> tuple[str, ...]:
    """Config files by names that outlast a move of this folder, or of the package."""
    ours = {(file.name, file.read_bytes()): name for name, file in shipped_studies().items()}
    own = {file.resolve(): name for name, file in shipped_studies().items()}
    found = [ours.get((c.name, c.read_bytes())) or own.get(c.resolve(), shown(c)) for c in configs]
    return tuple(map(str, found)) or ("paper",)


def stored_json(path: Path) -> dict[str, Any]:
    """What a JSON file holds, or nothing if it cannot be read."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(path.read_bytes()))
    return {}


def record(origin: Origin) -> None:
    """Note beside a study's results what they are being made from."""
    content = {**vars(origin), "study": origin.study.model_dump(mode="json", exclude_unset=True)}
    write_whole(RESULTS / origin.study.study / _RECORD, json.dumps(content, indent=2).encode())


def recorded(name: str) -> Origin | None:
    """What this study was last run from, if that was noted."""
    found = stored_json(RESULTS / name / _RECORD)
    with suppress(KeyError, ValueError):
        study = Study.model_validate(found["study"] | {"study": name})
        variants, data = found.get("variant_digests", {}), found.get("data", {})
        return Origin(study, found["case_digest"], tuple(found["configs"]), variants, data)
    return None


def takeover_warnings(origin: Origin) -> list[str]:
    """A study's name that another config file has used."""
    name = origin.study.study
    before = stored_json(RESULTS / name / _RECORD).get("configs")
    if not before or before[0] == origin.configs[0]:
        return []
    return [
        f"results/{name} was made from another config file, {before[0]}, and a run of "
        f"{origin.configs[0]} replaces it. To keep both, give each its own `study`"
    ]


def is_current(origin: Origin, run: str) -> bool:
    """Whether a run is stored, and with the study's settings, constraints and case."""
    try:
        stored = read_run(RESULTS / origin.study.study / "runs" / run)
        own = stored.job.run.limits
        wanted = origin.study.job(run), own if own.any else origin.study.reference_limits
        same = _as_stored(stored.job, stored.limits) == _as_stored(*wanted)
    except (InputError, KeyError, ValueError):
        return False
    rules = own_code_digest(wanted[0].formulation.constraints)
    same &= stored.meta.get("constraints_digest", rules) == rules
    folder, results = origin.study.case_folder(run), RESULTS / origin.study.study
    return same and (
        stored.meta.get("case_digest") == origin.variant_digests.get(folder, origin.case_digest)
        or _provenance.was_solved_on(results, run, folder, origin.data.get(folder, ""))
    )


def _as_stored(*settings: Any) -> list[Any]:
    return [json.loads(each.model_dump_json()) for each in settings]


def of_study(origin: Origin, fresh: Collection[Path] = ()) -> list[Leftover]:
    """What the study's folders hold that it would not make now. `fresh` files are known to be good.

    A file that the workflow could not have written is the user's, and is never among them.
    """
    study, results = origin.study, RESULTS / origin.study.study
    found, outdated = [], set()
    folders = [*results.glob("runs/*/"), *results.glob("chunks/*/")]
    for run in sorted({folder.name for folder in folders if _is_of_a_run(folder)}):
        paths = tuple(path for part in _BY_RUN if (path := results / part / run).is_dir())
        if run not in study.all_runs:
            found.append(Leftover(paths, "a run that the config no longer has"))
        elif (results / "runs" / run / META_FILE).is_file() and not is_current(origin, run):
            # Newer chunks are of an attempt with today's settings, which may yet go on.
            chunks, meta = results / "chunks" / run, results / "runs" / run / META_FILE
            kept = [chunks] if any(_time(file) > _time(meta) for file in chunks.glob("*")) else []
            going = tuple(path for path in paths if path not in kept)
            found.append(Leftover(going, "made with other settings or data"))
            outdated.add(run)
    wanted_cases = {*map(study.case_folder, study.variants)}
    for folder in sorted(file.parent for file in results.glob("case_*/case.json")):
        if (
            folder.name not in wanted_cases
            and (log := results / f"logs/{folder.name}.log").is_file()
        ):
            found.append(Leftover((folder, log), "the case of a scenario that is gone"))
    return [*found, *_items(study, outdated, fresh)]


def _is_of_a_run(folder: Path) -> bool:
    return folder.parent.name == "chunks" or any(folder.glob("*.parquet"))


def _items(study: Study, outdated: set[str], fresh: Collection[Path]) -> Iterator[Leftover]:
    results = RESULTS / study.study
    runs_of = {item.name: item.runs for item in catalogue.tables(study) + catalogue.figures(study)}
    runs_of |= dict.fromkeys((*_named_in_rules(), "report"), tuple(study.runs))
    known = {caption.stem for caption in shipped("workflow/report").glob("*.rst")} | {*runs_of}
    groups: dict[Path, list[Path]] = {}
    for folder, forms in (
        (results / "tables", "csv md tex html"),
        (FIGURES / study.study, "png pdf svg eps"),
    ):
        for file in sorted(folder.glob("*.*")):
            if file.stem in known and file.suffix[1:] in forms.split():
                groups.setdefault(file.with_suffix(""), []).append(file)
    groups |= {file.with_suffix(""): [file] for file in results.glob("report.html")}
    with_pdf = study.report.pdf or "pdf" in study.report.figure_formats
    for item in () if with_pdf else catalogue.figures(study):
        if (pdf := FIGURES / study.study / f"{item.name}.pdf").is_file():
            groups[pdf.with_suffix("")].remove(pdf)
            yield Leftover((pdf,), "a PDF, which the config no longer asks for")
    follows = cache(lambda: _provenance.follows_its_inputs(results))
    for stem, files in ((stem, files) for stem, files in groups.items() if files):
        if stem.name not in runs_of:
            yield Leftover(tuple(files), "not among the study's tables and figures any more")
        elif doubtful := [file for file in files if file not in fresh]:
            runs = runs_of[stem.name]
            newest = max((_time(results / "runs" / run / META_FILE) for run in runs), default=0)
            by_date = follows().keys().isdisjoint(files)  # made before there were records
            stale = tuple(
                file
                for file in doubtful
                if outdated & {*runs}
                or (_time(file) < newest if by_date else not follows().get(file))
            )
            if stale:
                yield Leftover(stale, "made from earlier results")


def _named_in_rules() -> list[str]:
    """The tables and figures that have rules of their own, and so are in no catalogue."""
    text = "".join(file.read_text("utf-8") for file in shipped("workflow/rules").glob("*.smk"))
    return re.findall(r"(?:/tables|\{FIGURES\})/(\w+)\.", text)


def _time(path: Path) -> float:
    return path.stat().st_mtime if path.exists() else 0.0


def unused_checkpoints(going: Collection[Path] = ()) -> list[Path]:
    """The saved days that no job lists, once the folders that are `going` are gone."""
    ledgers = [file for file in RESULTS.glob("*/chunks/*/.*.used") if file.parent not in going]
    used = {key for ledger in ledgers for key in ledger.read_text(errors="replace").split()}
    return sorted(file for file in CHECKPOINTS.glob("*/*/*.npz") if file.stem not in used)


def scratch_files() -> list[Path]:
    """What killed jobs left half written. Ask only while no study runs."""
    return sorted(RESULTS.rglob(".*.part"))
