"""The one way in which a fault in settings is worded: in a study, a recipe or a command's flags."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from nodaluc.errors import InputError

Model = TypeVar("Model", bound=BaseModel)


def validate(
    model: type[Model], values: Mapping[str, Any], *under: str, subject: object = "the config"
) -> Model:
    """The settings, or an `InputError` that lists each fault of `subject` by its key."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults = [
            line
            for fault in error.errors()
            if fault["type"] != "default_factory_not_called"  # follows from another fault
            for line in _describe(model, fault, under).splitlines()
        ]
        raise refusal(faults, subject) from None


def refusal(faults: Iterable[str], subject: object = "the config") -> InputError:
    """One error for all these faults."""
    return InputError(f"{subject} is not valid:\n" + "\n".join(f"  {fault}" for fault in faults))


def keys_of(annotation: Any, path: Sequence[str | int]) -> list[str]:
    """The keys that are allowed at this path below a model."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = annotation.model_fields
        return keys_of(fields[str(path[0])].annotation, path[1:]) if path else list(fields)
    if get_origin(annotation) is dict:
        return keys_of(get_args(annotation)[1], path[1:])
    if get_origin(annotation) is tuple:
        return keys_of(get_args(annotation)[0], path[1:])
    return [key for option in get_args(annotation) for key in keys_of(option, path)]


def _describe(model: type[BaseModel], fault: Mapping[str, Any], under: tuple[str, ...]) -> str:
    key = ".".join(str(part) for part in (*under, *fault["loc"]) if part != "[key]")
    match fault["type"]:
        case "extra_forbidden":
            known = keys_of(model, fault["loc"][:-1])
            close = difflib.get_close_matches(str(fault["loc"][-1]), known, n=1)
            hint = f"did you mean {close[0]}?" if close else f"known here: {', '.join(known)}"
            cause = f"unknown key; {hint}"
        case "invalid_key" if isinstance(fault["loc"][-1], int) and fault["loc"][-1] is not True:
            cause = "unknown key; is it the end of a number with a decimal comma? Write a point"
        case "string_type" if isinstance(fault["input"], bool | int | float):
            cause = f"should be text, but YAML reads it as {fault['input']!r}; put it in quotes"
        case "missing":
            cause = "required, but not given"
        case "value_error":
            cause = str(fault["ctx"]["error"])
        case "model_type" | "dict_type":
            cause = f"should hold keys and values, but is {fault['input']!r}"
        case _:
            cause = f"{fault['msg'].removeprefix('Input ')}, but is {fault['input']!r}"
    return f"{key}: {cause}" if key else cause
