"""What solvers must know of a variable or a family of rows, said once, where it is made.

    m.spill = variable(pyo.Var(units, m.hours, bounds=(0, None)), "unit")
    m.spill_limit = family(pyo.Constraint(units, m.hours, rule=limit), "unit", late=True)

A model with a variable or a constraint that is not declared does not compile. Whether a variable
is whole is read from its Pyomo domain.
"""

from dataclasses import dataclass
from typing import Any, Literal, get_args

from nodaluc.errors import InputError

Owner = Literal["unit", "bus", "link", "system"]
"""The first index of a unit's, bus's or link's variable is its position in the case."""

_MARK = "_declared_as"


@dataclass(frozen=True)
class Variable:
    """A region of a large grid moves what its buses, their units and its links own."""

    owner: Owner
    shape: tuple[int, ...] | None = None
    """Of its indices after the owner's, or of all for the system's. By default, as they come."""
    given: bool = False
    """Whether each day pins it, and nothing is read from it."""
    follows: str | None = None
    """A region moves the system's variable in the rows that it touches: this family's, or any."""


@dataclass(frozen=True)
class Family:
    """Each row of a unit's family holds that unit's variables alone."""

    owner: Owner
    late: bool
    """Whether the LP may leave a row out until a solution breaks it."""
    with_status: bool = False
    """Whether a late row comes in as soon as the LP may choose a status in it."""


def variable(
    component: Any,
    owner: Owner,
    *,
    shape: tuple[int, ...] | None = None,
    given: bool = False,
    follows: str | None = None,
) -> Any:
    """The Pyomo variable, declared."""
    setattr(component, _MARK, Variable(owner, shape, given, follows))
    return component


def family(component: Any, owner: Owner, *, late: bool, with_status: bool = False) -> Any:
    """The Pyomo constraint, declared."""
    setattr(component, _MARK, Family(owner, late, with_status))
    return component


def is_declared(component: Any) -> bool:
    """Whether it has been through `variable` or `family`."""
    return hasattr(component, _MARK)


def declarations(components: Any, kind: type[Variable | Family]) -> dict[str, Any]:
    """Each component's declaration, by its name."""
    found = {component.name: getattr(component, _MARK, None) for component in components}
    for name, declared in found.items():
        if not isinstance(declared, kind):
            call = f"nodaluc.schedule.declare.{kind.__name__.lower()}"
            raise InputError(f"the model's {name} is not declared: pass it through {call}")
        if declared.owner not in get_args(Owner):
            owners = ", ".join(get_args(Owner))
            raise InputError(f"the model's {name} has the owner {declared.owner!r}, not {owners}")
    return found


def window_h(m: Any) -> int:
    """The window's length. A sketch of the model has fewer `hours`."""
    return int(m.hours.last()) + 1


def lasting(m: Any, items: Any, **options: Any) -> Any:
    """A Pyomo variable by item and hour, which the rows of other hours use too."""
    from pyomo.environ import Var  # slow to import, and what reads a matrix needs none of it

    if len(m.hours) == window_h(m):
        return Var(items, m.hours, **options)
    return Var(items, m.every_hour, dense=False, **options)
