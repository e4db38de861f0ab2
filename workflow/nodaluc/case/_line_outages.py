"""Which losses of a line a schedule is secured against."""

from collections.abc import Sequence

import numpy as np

from nodaluc.case.model import Bools, Case
from nodaluc.errors import InputError
from nodaluc.text import listing


def lost_lines(case: Case, wanted: str | Sequence[str]) -> tuple[list[int], list[str]]:
    """The positions of the lines that the setting means, and a note on any that are skipped."""
    if not wanted:
        return [], []
    names = [branch.name for branch in case.branches]
    chosen = set(names if wanted == "all" else wanted)
    if unknown := sorted(chosen.difference(names)):
        known = f"its AC lines are {listing(names, most=4)}" if names else "it has no AC lines"
        raise InputError(
            f"formulation.line_outages: the grid has no line {listing(unknown)}; {known}"
        )
    splits = _bridges(case)
    skipped = [name for name, split in zip(names, splits, strict=True) if split and name in chosen]
    note = f"Line outages that would split the network are skipped: {listing(skipped)}."
    lost = [k for k, name in enumerate(names) if name in chosen and not splits[k]]
    return lost, [note] if skipped else []


def _bridges(case: Case) -> Bools:
    """By branch: whether it is on no loop. Each branch outside a spanning tree closes one."""
    ends = [(case.bus_index[b.from_bus], case.bus_index[b.to_bus]) for b in case.branches]
    beside: list[list[tuple[int, int]]] = [[] for _ in case.buses]
    for k, (a, b) in enumerate(ends):
        beside[a].append((b, k))
        beside[b].append((a, k))
    reached, tree = [0], {0: (0, -1, 0)}  # each bus's parent, the branch to it, and its depth
    for bus in reached:
        for other, k in beside[bus]:
            if other not in tree:
                tree[other] = bus, k, tree[bus][2] + 1
                reached.append(other)
    in_tree = np.isin(np.arange(len(ends)), [k for _, k, _ in tree.values()])
    bridge = in_tree.copy()
    for a, b in (ends[k] for k in np.flatnonzero(~in_tree)):
        while a != b:
            a, b = (a, b) if tree[a][2] >= tree[b][2] else (b, a)
            a, k, _ = tree[a]
            bridge[k] = False
    return bridge
