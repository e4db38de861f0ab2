"""Build the site from the repository's Markdown. A broken link or an unlisted page fails it.

The pages hold no markup of Sphinx's, so that they read well in the repository too. What Sphinx
needs beyond them is added to a copy: the navigation, the notebook as a page and the API reference.
"""

import json
import re
import shutil
import sys
import tempfile
from pathlib import Path

import yaml
from sphinx.cmd.build import build_main

_HERE = Path(__file__).resolve().parent
_ROOT = _HERE.parents[1]
_LINKED = ("config", "docs", "resources", "workflow", "CITATION.cff", "LICENSE", "NOTICE.md")


def build(target: Path) -> int:
    """Write the site into this folder, and return Sphinx's exit status."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "source")
        _stage(source)
        options = ["-q", "-W", "--keep-going", "-c", str(_HERE), "-d", f"{folder}/trees"]
        status = build_main([*options, str(source), f"{folder}/site"])
        shutil.copytree(f"{folder}/site", target, dirs_exist_ok=True)
        return status


def _stage(source: Path) -> None:
    source.mkdir()
    for name in _LINKED:
        if (_ROOT / name).is_dir():
            skipped = shutil.ignore_patterns("__pycache__", "_site", "*.rst")
            shutil.copytree(_ROOT / name, source / name, ignore=skipped)
        else:
            shutil.copy(_ROOT / name, source / name)
    pages = {
        "index.md": _text("README.md") + _navigation(),
        "docs/tutorial.md": _notebook(_text("docs/tutorial.ipynb")),
        "docs/api-reference.md": _api_reference(),
    }
    for name, text in pages.items():
        (source / name).write_text(text, encoding="utf-8")
    for page in source.rglob("*.md"):
        text = page.read_text(encoding="utf-8").replace("tutorial.ipynb)", "tutorial.md)")
        if page.parent.is_relative_to(source / "docs"):
            text = re.sub(r"\]\(((?:\.\./)+)README\.md", r"](\1index.md", text)
        page.write_text(text, encoding="utf-8")


def _text(name: str) -> str:
    return (_ROOT / name).read_text(encoding="utf-8")


def _navigation() -> str:
    sections = yaml.safe_load((_HERE / "contents.yaml").read_text(encoding="utf-8"))
    return "".join(
        f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n" + "\n".join(pages) + "\n```\n"
        for caption, pages in sections.items()
    )


def _notebook(text: str) -> str:
    cells = [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(text)["cells"]]
    parts = [f"```python\n{body}\n```" if kind == "code" else body for kind, body in cells]
    parts.insert(1, "{download}`Download the notebook <tutorial.ipynb>` to run it yourself.")
    return "\n\n".join(parts) + "\n"


def _api_reference() -> str:
    """Everything that `nodaluc` exports, and each further name that docs/api.md gives in full."""
    from pkgutil import resolve_name

    import nodaluc

    names = [f"nodaluc.{name}" for name in nodaluc.__all__]
    names += re.findall(r"`(nodaluc(?:\.\w+){2,})`", _text("docs/api.md"))
    directives = [
        f".. autoclass:: {name}\n   :members:" if isinstance(found, type)
        else f".. autofunction:: {name}"
        for name in dict.fromkeys(names)
        if callable(found := resolve_name(name))
    ]  # fmt: skip
    opening = "This page is made from the docstrings. [Python](python.md) shows the calls in use."
    blocks = (f"```{{eval-rst}}\n{directive}\n```" for directive in directives)
    return "\n\n".join(["# API reference", opening, *blocks]) + "\n"


if __name__ == "__main__":
    sys.exit(build(Path(sys.argv[1])))
