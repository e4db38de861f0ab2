"""The config's reference and schema, generated from the models that validate it.

`python -m nodaluc.settings.reference` rewrites both in `config/`.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from nodaluc.case.recipe import Recipe
from nodaluc.paths import shipped
from nodaluc.settings.study import Study

_MARK = "<!-- What follows is written by `python -m nodaluc.settings.reference`. -->\n"
_BOUNDS = {"exclusiveMinimum": ">", "minimum": "≥", "exclusiveMaximum": "<", "maximum": "≤"}
_MANY_ROWS = 6
_TYPES = {"string": "text", "boolean": "true or false"}


def schema() -> dict[str, Any]:
    """The JSON schema of a whole study, with a recipe allowed under `case`."""
    study, recipe = Study.model_json_schema(), Recipe.model_json_schema()
    study["$defs"] |= recipe.pop("$defs") | {"Recipe": recipe}
    study["properties"]["case"]["anyOf"] = [{"type": "string"}, {"$ref": "#/$defs/Recipe"}]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **study}


def generated() -> dict[Path, str]:
    """The files that follow from the models, each with the text that it should have."""
    readme = shipped("config") / "README.md"
    written = readme.read_text(encoding="utf-8").split(_MARK)[0]
    root = schema()
    tables = "\n".join(_sections(root, root["$defs"], {}))
    return {
        readme: f"{written}{_MARK}\n{tables}",
        shipped("config") / "schema.json": json.dumps(root, indent=2, ensure_ascii=False) + "\n",
    }


def _sections(
    model: dict[str, Any], models: dict[str, Any], seen: dict[str, dict[str, str]]
) -> Iterator[str]:
    """A table for this model, and then for each that it is the first to mention.

    `seen` holds the rows of the earlier tables. Many rows that repeat one of those become a link.
    """
    rows = {
        key: f"| `{key}` | {_type(of)} | {_default(key, of, model)} | {_text(of, models)} |"
        for key, of in model["properties"].items()
    }
    shared = {
        name: [key for key in rows if its.get(key) == rows[key]] for name, its in seen.items()
    }
    twin, same = max(shared.items(), key=lambda item: len(item[1]), default=("", []))
    seen[model["title"]], text = rows, _text(model, models)
    if len(same) >= _MANY_ROWS:
        keys = ", ".join(f"`{key}`" for key in same)
        text += f" It also takes these keys of [{twin}](#{twin.lower()}): {keys}."
        rows = {key: row for key, row in rows.items() if key not in same}
    lines = ["| Key | Value | Default | Meaning |", "|---|---|---|---|", *rows.values()]
    yield f"### {model['title']}\n\n{text}\n\n" + "".join(f"{line}\n" for line in lines)
    for name in _mentioned(model["properties"]):
        if models[name]["title"] not in seen:
            yield from _sections(models[name], models, seen)


def _mentioned(part: Any) -> Iterator[str]:
    if isinstance(part, dict) and "$ref" in part:
        yield part["$ref"].rpartition("/")[2]
    elif isinstance(part, dict | list):
        for inner in part.values() if isinstance(part, dict) else part:
            yield from _mentioned(inner)


def _type(field: dict[str, Any]) -> str:
    if "$ref" in field:
        name = next(_mentioned(field))
        return f"[{name}](#{name.lower()})"
    if "anyOf" in field:
        return " or ".join(_type(each) for each in field["anyOf"] if each.get("type") != "null")
    if "enum" in field:
        return ", ".join(f"`{choice}`" for choice in field["enum"])
    if "const" in field:
        return f"`{str(field['const']).lower()}`"
    if "type" not in field:
        return "any value"
    if field["type"] == "array":
        return f"list of {_type(field['items'])}"
    if field["type"] == "object" and field.get("additionalProperties", True) is True:
        return "keys and values"
    if field["type"] == "object":
        return f"name: {_type(field['additionalProperties'])}"
    bounds = ", ".join(f"{sign} {field[key]:g}" for key, sign in _BOUNDS.items() if key in field)
    return f"{_TYPES.get(field['type'], field['type'])} {bounds}".strip()


def _default(key: str, field: dict[str, Any], model: dict[str, Any]) -> str:
    if key in model.get("required", ()):
        return "required"
    if "$ref" in field or field.get("default") in (None, {}, []):
        return ""
    text = yaml.safe_dump([field["default"]], default_flow_style=True, sort_keys=False, width=999)
    return f"`{text.strip()[1:-1]}`"


def _text(part: dict[str, Any], models: dict[str, Any]) -> str:
    if "$ref" in part and "description" not in part:  # left out where the model's is the same
        part = models[next(_mentioned(part))]
    return " ".join(part.get("description", "").split()).replace("|", r"\|")


if __name__ == "__main__":
    for file, content in generated().items():
        file.write_text(content, encoding="utf-8")
