"""What the user typed, where Snakemake reads it otherwise than was meant."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from typing import Any

from nodaluc.settings.yaml_file import Document

_TEXT_KEYS = ("study", "case")


def with_names_as_typed(config: Mapping[str, Any], workflow: Any) -> dict[str, Any]:
    """Snakemake makes the number 202601 of `--config study=2026_01`, and 7 of `study=007`."""
    settings = workflow.config_settings
    typed = dict(entry.partition("=")[::2] for entry in settings.config_args or ())
    numbers = (key for key in _TEXT_KEYS if isinstance(settings.config.get(key), int | float))
    return {**config, **{key: typed[key] for key in numbers if key in typed}}


def overrides(workflow: Any) -> list[Document]:
    """The keys of `--config`, so that a fault in one is not blamed on a file."""
    values = dict(workflow.config_settings.config)
    return [Document("--config", values, dict.fromkeys(_keys(values), 0))] if values else []


def _keys(values: Mapping[str, Any], above: str = "") -> Iterator[str]:
    for key, value in values.items():
        yield f"{above}{key}"
        if isinstance(value, Mapping):
            yield from _keys(value, f"{above}{key}.")


def repeated_flags(arguments: Sequence[str]) -> list[str]:
    """Warnings on what Snakemake drops when `--configfile` or `--config` is given twice."""
    found = []
    for flag, pattern in ("--configfile", "--configfiles?"), ("--config", "--config|-C"):
        lists = [
            [given[1]] if given[1] else [*takewhile(lambda w: w[:1] != "-", arguments[at + 1 :])]
            for at, word in enumerate(arguments)
            if (given := re.fullmatch(f"(?:{pattern})(?:=(.*))?", word))
        ]
        every = list(dict.fromkeys(word for words in lists for word in words))
        if dropped := [word for word in every if word not in lists[-1]]:
            found.append(
                f"{flag} is given {len(lists)} times, and Snakemake keeps only the last, so it "
                f"ignores {', '.join(dropped)}. To use them all, write {flag} {' '.join(every)}"
            )
    return found
