"""What stands in for the values that a grid file lacks. docs/own-data.md gives the sources."""

import re
from dataclasses import dataclass, replace

from nodaluc.case.recipe import Recipe, Technology


@dataclass(frozen=True)
class Typical:
    """One technology's values. `TypicalChange` describes each."""

    kind: str
    mva_per_mw: float = 1.0
    inertia_s: float | None = None
    """None for an inverter."""
    reactance_pu: float | None = None
    droop_pu: float | None = None
    governor_time_s: float | None = None
    min_share: float = 0.0
    ramp_share_per_h: float = 60.0
    min_up_h: int = 1
    min_down_h: int = 1
    start_usd_per_mw: float = 0.0
    cost_usd_per_mwh: float = 0.0
    storage_h: float = 3.0
    round_trip: float = 0.85


# H, reactance, droop and governor time: medians by fuel of ACTIVSg2000's dynamics, as we read them.
_COAL = (2.78, 0.343, 0.0533, 1.71)
_GAS = (5.00, 0.251, 0.0400, 1.81)
_NUCLEAR = (2.24, 0.375, 0.0826, 1.32)
_HYDRO = (3.07, 0.356, 0.0417, 27.7)
_ANY = (5.00, 0.264, 0.0400, 1.88)

# The rest: medians by category of RTS-GMLC's gen.csv, with times rounded up.
TYPICAL: dict[Technology, Typical] = {
    "coal": Typical("thermal", 1.09, *_COAL, 0.40, 1.16, 8, 8, 147.0, 23.0),
    "gas_cc": Typical("thermal", 1.09, *_GAS, 0.48, 0.70, 8, 5, 79.0, 28.6),
    "gas_ct": Typical("thermal", 1.06, *_GAS, 0.40, 4.04, 3, 3, 103.0, 37.7),
    "oil": Typical("thermal", 1.12, *_ANY, 0.40, 9.00, 1, 1, 2.59, 116.0),
    "nuclear": Typical("thermal", 1.12, *_NUCLEAR, 0.99, 3.00, 24, 48, 160.0, 8.02),
    "other": Typical("thermal", 1.09, *_ANY, 0.40, 4.04, 3, 3, 103.0, 37.7),
    "hydro": Typical("hydro", 1.05, *_HYDRO),
    "pumped_hydro": Typical("storage", 1.05, *_HYDRO),
    "condenser": Typical("condenser", 1.0, *_ANY),
    "wind": Typical("wind"),
    "solar": Typical("pv"),
    "battery": Typical("storage"),
}

_WORDS: dict[Technology, str] = {
    "pumped_hydro": r"(?<!heat )pump|\b(phs|hydrops|ps)\b",
    "battery": r"batter|\b(b?ess|ba|es|fw)\b",
    "condenser": r"condens|\b(syncgen|sc)\b",
    "wind": r"wind|\b(wt|ws|w[1-4])\b",
    "solar": r"solar|photovolt|\bpv\b",
    "hydro": r"hydro(?!gen)|river|reservoir|\b(water|ror|hy)\b",
    "nuclear": r"nucle|uranium|\b(nb|nh|np)\b",
    "coal": r"coal|lignite",
    "oil": r"diesel|\b(oil|dfo|rfo|jetfuel)\b",
    "gas_cc": r"ccgt|combined|\b(cc|ca|cs)\b|\bl?ng ct\b",  # MATPOWER's CT is part of a cycle
    "gas_ct": r"gas|ocgt|\b(l?ng|gt)\b",
}


_IN_NAMES: dict[Technology, str] = {
    "nuclear": "nuclear|npp",
    "gas_cc": "ccgt|ngcc|combined cycle",
    "gas_ct": "gas|ocgt|gt",
    "coal": "(hard|brown)?coal|lignite",
    "oil": "oil|diesel",
    "wind": "(on|off)?(shore)?wind(farm|park)?",
    "solar": "solar(farm|park|pv)?|pv",
    "hydro": "hydro(power)?|ror|run of river",
}


def technology_of(words: str) -> Technology | None:
    """What a fuel, a prime mover's code or a carrier says that a unit is."""
    words = re.sub(r"[\W_]+", " ", words.casefold())
    return next((name for name, pattern in _WORDS.items() if re.search(pattern, words)), None)


def _named_technologies(name: str) -> list[Technology]:
    """Those that whole words of a unit's name could mean. Codes of two letters say too little."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    words = f" {' '.join(re.findall(r'[a-z]+', spaced))} "
    return [key for key, pattern in _IN_NAMES.items() if re.search(f" ({pattern}) ", words)]


def typical_values(recipe: Recipe) -> dict[Technology, Typical]:
    """The table, with the recipe's changes."""
    table = dict(TYPICAL)
    for key in sorted(recipe.typical, key=lambda key: key != "all"):
        change = recipe.typical[key].model_dump(exclude_none=True)
        for name in TYPICAL if key == "all" else [key]:
            table[name] = replace(table[name], **change)
    return table
