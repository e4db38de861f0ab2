"""What a user should know of how the frequency model took a case."""

from collections.abc import Iterator

from nodaluc.errors import WARNING
from nodaluc.frequency.check import Checker
from nodaluc.settings.doubts import _typical_reactance_note, _unlimited_governors_warning

ENDINGS = {
    "collapse": "Collapse: the frequency never stops falling",
    "unstable": "Unstable: the frequency's swings grow or persist",
}


def model_notes(checker: Checker) -> Iterator[str]:
    """Sentences, on what was assumed or left out."""
    case, dynamics = checker.case, checker.dynamics
    yield from (f"{note}." for note in _typical_reactance_note(dynamics, case))
    for warning in _unlimited_governors_warning(dynamics, case):
        yield f"{WARNING}{warning}. --headroom applies them."
    if checker.own_models and dynamics.swing_damping_ratio:
        yield (
            f"Swings between machines get a damping ratio of {dynamics.swing_damping_ratio:g}, for "
            "damper windings and stabilisers. dynamics.swing_damping_ratio sets another."
        )
