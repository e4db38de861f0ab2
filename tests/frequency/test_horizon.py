"""When to stop following a contingency, on curves whose ending is known."""

import numpy as np
import pytest
from nodaluc.frequency._stepping import horizon

SETTLED = 0.005


class Drawn:
    """Stands in for a run, with a function of time for each node's dip."""

    ran_away = False

    def __init__(self, *curves):
        self.curves = curves
        self.advance(20.0)

    def advance(self, until_s):
        self.until_s, self.times_s = until_s, np.arange(0, until_s + 0.05, 0.1)
        self.dips = np.column_stack([curve(self.times_s) for curve in self.curves])

    def follow(self, may_hunt, **more):
        weights = np.full(len(self.curves), 1 / len(self.curves))
        return horizon.follow(self, weights, 0.0, SETTLED, may_hunt, 1e-6, **more)


def swing(period_s, growth_per_s, size=SETTLED, phase=0.0):
    return lambda t: (
        SETTLED + size * np.exp(growth_per_s * t) * np.sin(2 * np.pi * t / period_s + phase)
    )


@pytest.mark.parametrize(("growth_per_s", "ending"), [(0.005, "swings"), (-0.05, "settles")])
def test_a_slow_swing_is_not_at_rest_as_it_crosses_the_settled_frequency(growth_per_s, ending):
    assert Drawn(swing(80, growth_per_s)).follow(may_hunt=True) == ending


@pytest.mark.parametrize(("growth_per_s", "ending"), [(0.03, "swings"), (-0.03, "settles")])
def test_a_small_swing_between_machines_counts_if_it_grows(growth_per_s, ending):
    machines = (swing(1.3, growth_per_s, sign * SETTLED / 1000) for sign in (1, -1))
    assert Drawn(*machines).follow(may_hunt=True) == ending


def test_the_dip_after_a_service_ends_is_followed_to_its_nadir():
    run = Drawn(lambda t: np.interp(t, [0, 3, 12, 30, 38], [0, 0.01, 0.004, 0.013, SETTLED]))
    assert run.follow(may_hunt=False, switches=True) == "settles"
    assert run.dips.max() == pytest.approx(0.013)
