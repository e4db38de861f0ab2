"""A solver's option in the type that the solver wants, whatever YAML made of it."""

import math

from nodaluc.errors import InputError

Value = bool | int | float | str

_SWITCHES = {"true": 1, "on": 1, "yes": 1, "false": 0, "off": 0, "no": 0}
_KINDS: dict[type, str] = {
    bool: "true or false",
    int: "a whole number in its range",
    float: "a number in its range",
    str: "one of its own words",
}


def typed(value: Value, kind: type) -> Value | None:
    """The value as this kind, or None if it means nothing as one.

    YAML reads `off` as false, and `1e-7` as text.
    """
    if kind is str:
        return ("on" if value else "off") if isinstance(value, bool) else str(value)
    try:
        number = float(_SWITCHES.get(str(value).lower(), value))
    except (ValueError, OverflowError):
        return None
    if kind is bool:
        return bool(number) if number in (0, 1) else None
    if kind is int:
        return int(value if isinstance(value, int) else number) if number.is_integer() else None
    return None if math.isnan(number) else number


def refusal(solver: str, name: str, value: Value, kind: type) -> InputError:
    """The error for a value that an option does not take."""
    return InputError(
        f"solver.options.{name}: {solver} does not accept {value!r}; it takes {_KINDS[kind]}"
    )
