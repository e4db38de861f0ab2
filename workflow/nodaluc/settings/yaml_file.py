"""The one reader of the YAML files that users write. Each fault names its file and line."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from nodaluc.errors import InputError
from nodaluc.files import decode

_TAG = "tag:yaml.org,2002:"
_MAX_BYTES = 4 * 2**20
_MAX_NODES = 1_000_000


@dataclass(frozen=True)
class Document:
    """A file's keys and values."""

    name: str
    values: dict[str, Any]
    lines: dict[str, int] = field(default_factory=dict)
    """The line of each key, such as `runs.a.days`."""
    warnings: list[str] = field(default_factory=list)
    text: str = ""
    """The file as it was read."""


def read_yaml(path: Path | str) -> Document:
    """Read a mapping, in any encoding in which a CSV file is read. An empty file has no keys."""
    try:
        if Path(path).stat().st_size > _MAX_BYTES:
            raise InputError(f"{path}: larger than the limit of {_MAX_BYTES >> 20} MB for YAML")
        text = decode(Path(path).read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    text = re.sub(r"\r\n?", "\n", text)
    # Text that is copied from a web page has no-break spaces, which YAML takes for letters.
    text = re.sub("(?m)(?:^|(?<=[:,]))[ \xa0]+|[ \xa0]+$", lambda run: " " * len(run[0]), text)
    with suppress(ValueError, RecursionError):  # JSON is YAML, but for its tabs
        json.loads(text)
        text = text.replace("\t", " ")
    document = Document(str(path), {}, text=text)
    try:
        loader = yaml.SafeLoader(text)
        if (root := loader.get_single_node()) is None or root.tag == f"{_TAG}null":
            return document
        if not isinstance(root, yaml.MappingNode):
            line = root.start_mark.line + 1
            raise InputError(f"{path}, line {line}: should hold keys and values, as `key: value`")
        if _expanded(root, {}) > _MAX_NODES:
            cause = f"has more than the limit of {_MAX_NODES:,} values, once aliases are filled in"
            raise InputError(f"{path}: {cause}")
        _survey(root, "", document, set())
        document.values.update(loader.construct_document(root))
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{path}, line {line}: holds a control character") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{path}, {_syntax_fault(error, text.split(chr(10)))}") from None
    return document


@contextmanager
def locating(*documents: Document) -> Iterator[None]:
    """Give file and line to each fault that is raised as `key: cause`. Later files win."""
    try:
        yield
    except InputError as error:
        heading, *faults = str(error).split("\n  ")
        lines = [heading, *(located(fault, *documents) for fault in faults)]
        raise InputError("\n  ".join(lines)) from None


def located(message: str, *documents: Document) -> str:
    """`key: cause`, led by the file and line of that key, or of the nearest key above it."""
    key = message.partition(": ")[0]
    while key:
        for document in reversed(documents):
            if key in document.lines:
                line = document.lines[key]  # 0 for the command line
                return f"{document.name}{f', line {line}' if line else ''}: {message}"
        key = key.rpartition(".")[0]
    return message


def _expanded(node: yaml.Node, sizes: dict[int, int]) -> int:
    """The number of keys and values under it, counted without filling in any alias."""
    if id(node) not in sizes:
        sizes[id(node)] = 1
        if isinstance(node, yaml.MappingNode):
            sizes[id(node)] += sum(1 + _expanded(value, sizes) for _, value in node.value)
        elif isinstance(node, yaml.SequenceNode):
            sizes[id(node)] += sum(_expanded(item, sizes) for item in node.value)
    return sizes[id(node)]


def _survey(node: yaml.Node, key: str, document: Document, above: set[int]) -> None:
    """Note the line of every key, and find what YAML would take silently in an unmeant way."""
    place = f"{document.name}, line {node.start_mark.line + 1}: {key}"
    if id(node) in above:
        raise InputError(f"{place}: an alias holds itself")
    above = above | {id(node)}
    if isinstance(node, yaml.SequenceNode):
        for index, item in enumerate(node.value):
            document.lines[f"{key}.{index}"] = item.start_mark.line + 1
            _survey(item, f"{key}.{index}", document, above)
    elif isinstance(node, yaml.MappingNode):
        _survey_keys(node, key, document, above)
    elif node.tag == f"{_TAG}null" and not node.value:
        document.warnings.append(f"{place}: has no value; write null if none is meant")
    elif node.tag == f"{_TAG}int" and re.fullmatch(r"[-+]?0+[1-7][0-7]+", node.value):
        cause = f"YAML reads {node.value} as the octal number {int(node.value, 8)}"
        raise InputError(f"{place}: {cause}; write {int(node.value)}, or put a name in quotes")
    else:
        try:
            if key == "study":
                _refuse_misread_name(node, place)
            _value(node)
        except (ValueError, KeyError, AttributeError):
            kind = node.tag.removeprefix(_TAG)
            raise InputError(f"{place}: {node.value} is no valid {kind}") from None


def _survey_keys(
    node: yaml.MappingNode, above_key: str, document: Document, above: set[int]
) -> None:
    seen: dict[str, tuple[int, yaml.Node]] = {}
    for name, value in node.value:
        line = name.start_mark.line + 1
        if not isinstance(name, yaml.ScalarNode):
            raise InputError(f"{document.name}, line {line}: a key should be a name")
        if name.tag == f"{_TAG}merge":
            for merged in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                inherited = Document(document.name, {})
                _survey(merged, above_key, inherited, above)
                document.lines.update(inherited.lines | document.lines)
            continue
        key = f"{above_key}.{name.value}" if above_key else name.value
        _survey(name, key, document, above)
        _refuse_misread_name(name, f"{document.name}, line {line}: {key}")
        _survey(value, key, document, above)
        document.lines[key] = line
        if (same := str(_value(name))) in seen:
            first_line, first = seen[same]
            lines = f"lines {first_line} and {line}" if first_line != line else "on this line"
            twice = f"{document.name}, line {line}: {key} is given twice ({lines})"
            if _plain(first) != _plain(value):
                raise InputError(f"{twice}; give it once, with all that belongs under it")
            document.warnings.append(f"{twice}, with the same value")
        seen[same] = line, value


def _refuse_misread_name(node: yaml.Node, place: str) -> None:
    if node.tag == f"{_TAG}int" and "_" in node.value:
        cause = f"YAML reads {node.value} as the number {_value(node)}"
        raise InputError(f"{place}: {cause}; put a name in quotes")


def _value(scalar: yaml.Node) -> object:
    return yaml.constructor.SafeConstructor().construct_object(scalar)


def _plain(node: yaml.Node) -> object:
    if isinstance(node, yaml.MappingNode):
        return {name.value: _plain(value) for name, value in node.value}
    return list(map(_plain, node.value)) if isinstance(node, yaml.SequenceNode) else _value(node)


def _syntax_fault(error: yaml.MarkedYAMLError, lines: list[str]) -> str:
    mark, context = error.problem_mark or error.context_mark, error.context or ""
    at = min(mark.line, len(lines) - 1) if mark else 0
    opened = error.context_mark.line if error.context_mark else at
    problem = error.problem or context
    if "'\\t'" in problem:
        cause = "holds a tab, and YAML takes only spaces"
    elif "quoted scalar" in context and "escape" in problem:
        cause = "a backslash in double quotes starts an escape; use single quotes, or /"
    elif "quoted scalar" in context:
        at, cause = opened, "a quote is not closed"
    elif "flow" in context:
        cause = f"a bracket or comma is missing or misplaced, from line {opened + 1} on"
    elif "simple key" in context:
        at, cause = opened, "a key needs a colon and a space after it"
    elif "block" in context and "start>" in problem:
        cause = "is not indented like the keys beside it"
    elif "mapping values" in problem:
        cause = "is indented too far, or has a second colon, or the line above lacks its `: `"
    else:
        cause = f"{context}, {problem}" if context and error.problem else problem
    return f"line {at + 1}: {cause}\n    {lines[at].strip()[:100]}".rstrip()
