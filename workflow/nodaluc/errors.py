"""The errors that a user is meant to read."""

from dataclasses import dataclass, field
from itertools import chain, islice

WARNING = "Warning: "
"""How a note begins if the result may not be what was meant."""


class NodalucError(Exception):
    """A failure whose message says all that is needed, without a traceback."""


class InputError(NodalucError):
    """A config, data file or stored file is wrong. The message names the place and the cause."""


class SolveError(NodalucError):
    """A day has no acceptable schedule."""


class UnreachableTarget(SolveError):
    """No acceptable schedule ends in the target state. Without the target, one may exist."""


class Faults:
    """Collects faults, so that they are reported together."""

    SHOWN = 60
    SHOWN_PER_GROUP = 8

    def __init__(self) -> None:
        self._groups: dict[str, dict[str, None]] = {}
        self._causes: dict[tuple[str, str], tuple[str, dict[str, None]]] = {}

    def __len__(self) -> int:
        return sum(map(len, self._groups.values()))

    def add(self, message: str, group: str = "") -> None:
        """Record a fault. Only the first few of a group, such as one column, are shown."""
        self._groups.setdefault(group or message, {})[message] = None

    def add_place(self, message: str, group: str, cause: str, place: str) -> None:
        """Record a fault, or only its `place` if the group already has one of this `cause`."""
        first, places = self._causes.setdefault((group, cause), (message, {}))
        places[place] = None
        self.add(first, group)

    def raise_any(self) -> None:
        """Raise one `InputError` with all that was recorded, if anything was."""
        groups = (islice(group, self.SHOWN_PER_GROUP) for group in self._groups.values())
        others = {first: _likewise(list(places)[1:]) for first, places in self._causes.values()}
        firsts = islice(chain.from_iterable(groups), self.SHOWN)
        shown = [message + others.get(message, "") for message in firsts]
        if len(self) > len(shown):
            shown.append(f"and {len(self) - len(shown):,} more")
        if shown:
            heading = [f"{len(self):,} faults:"] if len(self) > 1 else []
            raise InputError("\n  ".join(heading + shown))


def _likewise(places: list[str]) -> str:
    rest = f" and {len(places) - 4:,} more" if len(places) > 4 else ""
    return f" (likewise {'; '.join(places[:4])}{rest})" if places else ""


@dataclass(eq=False)
class Findings:
    """What a reader has found so far: faults, and notes on what it simplified or left out."""

    faults: Faults = field(default_factory=Faults)
    notes: list[str] = field(default_factory=list)

    def warn(self, doubt: str) -> None:
        """Note something that is read as it stands, but is unlikely to be meant."""
        self.notes.append(WARNING + doubt)
