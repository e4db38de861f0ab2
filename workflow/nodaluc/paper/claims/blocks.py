"""Parts of a Markdown page that a command writes, between `<!-- begin NAME -->` and its end."""

import argparse
import re
import sys
from collections.abc import Callable, Mapping
from pathlib import Path

from nodaluc.errors import InputError


def filled(page: Path, blocks: Mapping[str, str]) -> str:
    """The page's text, with each of these blocks replaced and nothing else changed."""
    text = page.read_text(encoding="utf-8")
    for name, content in blocks.items():
        begin, end = f"<!-- begin {name} -->", f"<!-- end {name} -->"
        found = list(re.finditer(f"{re.escape(begin)}.*?{re.escape(end)}", text, re.DOTALL))
        if len(found) != 1:
            raise InputError(f"{page}: needs {begin} and then {end}, once each")
        before, after = text[: found[0].start()], text[found[0].end() :]
        text = f"{before}{begin}\n\n{content.strip()}\n\n{end}{after}"
    return text


def refresh_from_arguments(refresh: Callable[[Path, Path], None], purpose: str | None) -> None:
    """The command that calls `refresh` on this project and a folder of results."""
    parser = argparse.ArgumentParser(description=purpose)
    parser.add_argument("workdir", nargs="?", type=Path, default=Path(), help="holds results/")
    try:
        refresh(Path(), parser.parse_args().workdir)
    except (InputError, OSError) as error:
        sys.exit(f"Error: {error}")
