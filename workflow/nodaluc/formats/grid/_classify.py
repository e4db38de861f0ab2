"""Settles what each generator of a file is, and whether it can be scheduled."""

import math
import re
from collections.abc import Iterable

from nodaluc.case.model import OwnDynamics
from nodaluc.case.recipe import Recipe
from nodaluc.formats.grid.records import Generator, Grid, Node
from nodaluc.formats.grid.typical import TYPICAL
from nodaluc.text import fold, hint

_LOSSES = 0.05
"""A condenser draws no more than this share of its size."""
_GUESS = re.compile(r"taken as (wind|solar)$|^(Technologies are guessed)")


def selectors(unit: Generator) -> list[str]:
    """The words that pick a unit of a grid file, from the widest to the narrowest."""
    technology = unit.technology or "other"
    words = ("all", TYPICAL[technology].kind, technology, fold(unit.fuel), fold(unit.name))
    return [word for word in words if word]


def is_machine(unit: Generator) -> bool:
    """Whether its technology has a rotor that is synchronous with the grid."""
    return TYPICAL[unit.technology or "other"].inertia_s is not None


def classify(grid: Grid, recipe: Recipe) -> None:
    """Settle what each generator is and its maximum. Leave only those that can be scheduled."""
    _check_selectors(grid, recipe.technologies, "technologies")
    given = {fold(word): technology for word, technology in recipe.technologies.items()}
    stated = set()
    for unit in grid.generators:
        if chosen := [given[word] for word in selectors(unit) if word in given]:
            unit.technology = chosen[-1]
            stated.add(unit.name)
    _withdraw_guesses(grid, stated)
    _check_selectors(grid, recipe.in_service, "in_service")
    out = {word for unit in grid.generators if not unit.in_service for word in selectors(unit)}
    if idle := [word for word in recipe.in_service if fold(word) not in out | {"all"}]:
        grid.note("Warning: the recipe's `in_service` has no effect on units in service", *idle)
    wanted, nodes = set(map(fold, recipe.in_service)), {node.name: node for node in grid.nodes}
    kept = []
    for unit in grid.generators:
        if not unit.in_service and wanted.isdisjoint(selectors(unit)):
            grid.note(
                "Units out of service are left out, unless `in_service` picks them", unit.name
            )
        elif _can_be_scheduled(grid, unit, nodes[unit.bus]):
            _settle_interface(grid, unit, unit.name in stated)
            kept.append(unit)
    grid.generators = kept


def _check_selectors(grid: Grid, given: Iterable[str], key: str) -> None:
    known = dict.fromkeys(word for unit in grid.generators for word in selectors(unit))
    for word in given:
        if fold(word) not in known:
            cause = f"{word!r} selects no unit of {grid.label}{hint(word, known)}"
            grid.fault(f"recipe, key {key}", cause)


def _withdraw_guesses(grid: Grid, stated: set[str]) -> None:
    """Take a unit off the note of a guess that a later file, or the recipe, has replaced."""
    technology = {unit.name: unit.technology for unit in grid.generators}
    for text, names in list(grid.named.items()):
        if guess := _GUESS.search(text):
            names[:] = [
                name
                for name in map(str, names)
                if name not in stated and guess[1] in (None, technology.get(name))
            ]
            if not names:
                del grid.named[text]


def _settle_interface(grid: Grid, unit: Generator, stated: bool) -> None:
    """Where the technology and the dynamic model disagree."""
    if unit.interface == "sg" and not is_machine(unit):
        if stated:
            unit.interface, unit.dynamics = None, OwnDynamics()
            text = "the recipe makes these inverters, so their machine models are not used"
        else:
            text = "wind, PV or batteries have a machine's model, and so respond as machines"
        grid.note(f"Warning: {text}", unit.name)
    elif unit.interface == "gfl" and is_machine(unit) and stated:
        grid.note(
            "Warning: the recipe's `technologies` leaves units with no machine model "
            "grid-following. To make them machines, set `interfaces` to sg for",
            unit.name,
        )


def _can_be_scheduled(grid: Grid, unit: Generator, node: Node) -> bool:
    """What a unit that cannot produce draws becomes load at its bus."""
    output_mw, low, high = unit.output_mw or 0.0, unit.p_min_mw or 0.0, unit.p_max_mw
    if unit.technology != "condenser":
        if high is None or high > 0:
            return True
        if output_mw > 0:
            unit.p_min_mw, unit.p_max_mw = None, output_mw
            text = "Warning: units produce with no maximum above 0, so their output becomes that"
            grid.note(text, unit.name)
            return True
    drawn_mw = -min(output_mw, high or 0.0, 0.0)
    size_mva = min(unit.q_mvar, unit.base_mva or math.inf)
    idles = size_mva > 0 and max(drawn_mw, -low) <= _LOSSES * size_mva
    turns = unit.interface == "sg" or (idles and not unit.interface)
    if drawn_mw and unit.in_service:
        node.constant_mw += drawn_mw
        grid.note("Units with no maximum above 0 become a load, at what they draw", unit.name)
    if unit.technology == "condenser" or (turns and is_machine(unit)):
        if output_mw > 0:
            grid.note("Warning: the output of units that are condensers is left out", unit.name)
        unit.technology, unit.output_mw = "condenser", unit.output_mw and 0.0
        return True
    if not drawn_mw and low < 0:
        grid.note("Warning: units that can only consume, and need not, are left out", unit.name)
    elif not drawn_mw:
        grid.note("Units with a maximum of 0 are left out", unit.name)
    return False
