"""What a user should know of how the frequency model took a case."""

from collections.abc import Iterator

from nodaluc.errors import WARNING
from nodaluc.frequency.check import Checker
from nodaluc.text import listing

ENDINGS = {
    "collapse": "Collapse: the frequency never stops falling",
    "unstable": "Unstable: the frequency's swings grow or persist",
}


def model_notes(checker: Checker) -> Iterator[str]:
    """Sentences, on what was assumed or left out."""
    case, dynamics = checker.case, checker.dynamics
    if typical := dynamics._typical_gfms(case):
        yield (
            "Grid-forming units that state no reactance get a typical "
            f"{dynamics._for(case).gfm.reactance_pu:g} pu, since every generator has one: "
            f"{listing([unit.name for unit in typical])}. dynamics.gfm.reactance_pu sets another."
        )
    if not dynamics.headroom and any(
        each and each.governor for each in checker.responders.declared
    ):
        yield (
            f"{WARNING}the governors' position and rate limits are left out, so the result may be "
            "too optimistic. --headroom, or dynamics.headroom, applies them."
        )
    if checker.own_models and dynamics.swing_damping_ratio:
        yield (
            f"Swings between machines get a damping ratio of {dynamics.swing_damping_ratio:g}, for "
            "damper windings and stabilisers. dynamics.swing_damping_ratio sets another."
        )
