"""`nodaluc clean`: show stale results and unused checkpoints, and then remove them."""

import argparse
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

from nodaluc.errors import InputError
from nodaluc.formats._studies import with_case_frequency
from nodaluc.paths import shipped_studies
from nodaluc.report.labels import counted
from nodaluc.runtime import leftovers, locks
from nodaluc.runtime._scenarios import origin_of
from nodaluc.runtime.leftovers import RESULTS, Leftover, Origin
from nodaluc.settings.loading import load_study, recipe_of
from nodaluc.settings.yaml_file import locating, read_yaml


def run(args: argparse.Namespace) -> int:
    """Nothing is removed without a yes."""
    studies = sorted(f.name for f in RESULTS.glob("[!.]*/") if (f / "logs").is_dir())
    for name in studies:  # a running study's newest days are listed nowhere yet
        locks.claim(name)
    origins = [_origin(args.study)] if args.study else map(leftovers.recorded, studies)
    found = [each for origin in origins if origin for each in leftovers.of_study(origin)]
    for each in found:
        print(
            f"{each.why[0].upper() + each.why[1:]} ({_size(each.paths)}):", *each.paths, sep="\n  "
        )
    going = {path for each in found for path in each.paths}
    bulk = [
        Leftover(tuple(leftovers.unused_checkpoints(going)), "unused checkpoint"),
        Leftover(tuple(leftovers.scratch_files()), "half-written file"),
    ]
    for each in filter(lambda each: each.paths, bulk):
        print(f"{counted(len(each.paths), each.why)} ({_size(each.paths)}), under {RESULTS}/")
        going.update(each.paths)
    if not args.study:
        for name in (name for name in studies if not leftovers.recorded(name)):
            print(f"{RESULTS / name} has no record of its config: name that to clean it.")
    if not going:
        print("Nothing to remove.")
    elif args.dry_run or not (args.yes or _agreed()):
        print("Nothing was removed. Give --yes to remove these.")
    else:
        for path in going:
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)
        print("Removed.")
    return 0


def _origin(name: str) -> Origin:
    """A config as it is now, or else the study of this name as it was last run."""
    if not Path(name).is_file() and (origin := leftovers.recorded(Path(name).name)):
        return origin
    config = Path(name) if Path(name).is_file() else shipped_studies().get(name)
    if config is None:
        raise InputError(f"{name} is no config file, and no study that has run in this folder")
    document = read_yaml(config)
    with locating(document):
        study = load_study(with_case_frequency(document.values))
        return origin_of(study, recipe_of(study))


def _agreed() -> bool:
    try:
        return sys.stdin.isatty() and input("Remove these? [y/N] ").lower() in ("y", "yes")
    except EOFError:
        return False


def _size(paths: Iterable[Path]) -> str:
    files = (file for path in paths for file in (path, *path.rglob("*")) if file.is_file())
    kb = sum(file.stat().st_size for file in files) / 1e3
    return f"{kb:,.0f} kB" if kb < 1e3 else f"{kb / 1e3:,.1f} MB"
