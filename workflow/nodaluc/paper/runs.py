"""The names of the paper's runs. A study that uses them gets the paper's tables and figures."""

YEAR = ("year_i", "year_ii", "year_iii")
ROCOF = ("five_day_i", "five_day_iv", "five_day_v")
NADIRS = ("five_day_i", "five_day_58", "five_day_59", "five_day_59p5")

EXTRA_SEEDS = {"year_i": 1, **dict.fromkeys((*ROCOF, *NADIRS), 2)}
"""How often `robustness` repeats each, unless the config says otherwise."""
