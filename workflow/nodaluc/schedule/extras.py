"""What a run may add to the paper's model: held headroom, and the user's own constraints."""

import inspect
import runpy
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from traceback import extract_tb
from typing import Any

from nodaluc.errors import InputError, NodalucError
from nodaluc.schedule._operator.rules import Rules
from nodaluc.sources import _own_files

SAFETY = 1 + 1e-4
"""A trip is made up with this much to spare, so that a solver's rounding cannot break the limit."""
MW_PER_MW_OF_OUTPUT = 100.0
"""A unit that responds only while it produces must produce a little for all that it holds."""

Constraint = Callable[..., object]
"""It is given the Pyomo model, and the case too if it takes two arguments."""


@dataclass(frozen=True)
class Response:
    """What each unit can give after a trip, at the lowest frequency that may last. By unit."""

    most_mw: tuple[float, ...]
    """What its droop asks for there. More headroom than this is of no use."""
    damping_mw: tuple[float, ...]
    """What it gives whenever it is online, without headroom."""
    needs_output: tuple[bool, ...]
    """Whether it responds only while it produces."""
    trips: tuple[bool, ...]
    """Whether the others must make up its trip."""
    every_trip: bool
    """Otherwise only the largest's, and which unit that is, is not known before the solve."""
    rules: Rules | None = None
    """The run's events, services and linear limits, if it has any."""


def load_constraint(name: str) -> Constraint:
    """The function that `file.py:function` names."""
    file, _, function = name.rpartition(":")
    path = Path(file).expanduser().resolve()
    if not path.is_file():
        raise InputError(f"formulation.constraints: {file}: there is no such file")
    sys.path.insert(0, str(path.parent))  # for the modules beside it
    loaded = set(sys.modules)
    try:
        with users_code(name, str(path)):
            found = runpy.run_path(str(path)).get(function)
    finally:
        sys.path.remove(str(path.parent))
        _forget(set(sys.modules) - loaded, name)
    if not callable(found):
        raise InputError(f"formulation.constraints: {file} has no function {function}")
    constraint: Constraint = found
    return constraint


def _forget(modules: set[str], constraint: str) -> None:
    """Unload the user's own packages among these, so that an edit to one of them is read too."""
    own = set(_own_files([constraint]))
    files = {module: getattr(sys.modules[module], "__file__", None) for module in modules}
    packages = {
        m.partition(".")[0] for m, file in files.items() if file and Path(file).resolve() in own
    }
    for module in modules:
        if module.partition(".")[0] in packages:
            del sys.modules[module]


def apply_constraint(constraint: Constraint, model: Any, case: object) -> None:
    """Call a user's function on the model."""
    code = getattr(constraint, "__code__", None)
    with users_code(getattr(constraint, "__name__", "a function"), code and code.co_filename):
        parameters = inspect.signature(constraint).parameters.values()
        needed = [p for p in parameters if p.default is p.empty and p.kind < p.VAR_POSITIONAL]
        if constraint(*(model, case)[: max(len(needed), 1)]) is not None:
            raise ValueError("it must add its rows to the model, and return nothing")


@contextmanager
def users_code(name: str, file: str | None) -> Iterator[None]:
    """Turn a failure into a message that names the user's own line."""
    try:
        yield
    except NodalucError:
        raise
    except Exception as error:
        lines = [each.lineno for each in extract_tb(error.__traceback__) if each.filename == file]
        place = f", line {lines[-1]}" if lines else ""
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"the constraint {name}{place}: {cause}") from error
