"""A column's or a setting's name with its unit spelt out."""

import re

_UNITS = {
    "usd_per_mwh": "$/MWh", "usd_per_mw": "$/MW", "usd_per_h": "$/h", "mw_per_h": "MW/h",
    "hz_s": "Hz/s", "per_h": "1/h", "mwh": "MWh", "mws": "MW·s", "mva": "MVA", "mw": "MW",
    "usd": "$", "hz": "Hz", "pu": "pu", "s": "s", "h": "h",
}  # fmt: skip
"""By the ending of a column's name, the longest first."""
_BARE = {"usd_per_mwh": "price", "mw": "power"}
"""For the columns whose name is only a unit."""


def heading(column: str) -> str:
    """Such as "nadir (Hz)" for `nadir_hz`."""
    for ending, unit in _UNITS.items():
        if found := re.fullmatch(rf"(?:(.+)_)?{ending}", column):
            return f"{found[1] or _BARE.get(ending, 'value')} ({unit})"
    return column
