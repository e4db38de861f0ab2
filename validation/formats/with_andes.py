"""The nadir after a large unit's trip, from one `.raw` and `.dyr`, by ANDES and by us."""

from collections.abc import Sequence
from pathlib import Path

import andes
import numpy as np
from nodaluc.assess.snapshot import assess_snapshot

CASES = {
    "ieee14/ieee14.raw": "ieee14/ieee14.dyr",
    "kundur/kundur.raw": "kundur/kundur_full.dyr",
    "npcc/npcc.raw": "npcc/npcc_full.dyr",
}
_EVENT_S, _DURATION_S = 0.1, 10.0


def simulated_hz(raw: Path, dyr: Path, unit: str, constant_power: bool) -> float:
    """The lowest speed of any machine that is left. NaN if ANDES stops early."""
    system = andes.load(
        str(raw), addfile=str(dyr), setup=False, no_output=True, default_config=True
    )
    system.Toggle.u.v[:] = [0] * system.Toggle.n  # the file's own events
    machines = [(model, at) for model in (system.GENROU, system.GENCLS) for at in range(model.n)]

    def name(model: andes.core.Model, at: int) -> str:
        machine = system.StaticGen.get("subidx", model.gen.v[at])
        return f"G{model.bus.v[at]}_{str(machine).strip().removesuffix('.0')}"

    ((model, at),) = [machine for machine in machines if name(*machine) == unit]
    system.add("Toggle", {"model": model.class_name, "dev": model.idx.v[at], "t": _EVENT_S})
    if constant_power:
        system.PQ.config.update(p2p=1, p2z=0)
    system.setup()
    system.PFlow.run()
    system.TDS.config.update(tf=_EVENT_S + _DURATION_S, no_tqdm=1, criteria=0, shrinkt=0)
    if not system.TDS.run():
        return np.nan
    left = [m.omega.a[a] for m, a in machines if (m, a) != (model, at)]
    return float(system.config.freq * np.array(system.dae.ts.x)[:, left].min())


def compare(raw: Path, dyr: Path, rank: int = 0) -> dict[str, object]:
    """For the unit with the largest output, or the one so many places after it."""
    options = ({"headroom": on, "duration_s": _DURATION_S} for on in (False, True))
    linear, held = (assess_snapshot(raw, dyr=dyr, dynamics=each).trips for each in options)
    trip = linear.sort_values("trip_mw", ascending=False, kind="stable").iloc[rank]
    return {
        "files": f"{raw.name}, {dyr.name}",
        "trip": trip.tripped_unit,
        "trip_mw": trip.trip_mw,
        "linear_hz": trip.nadir_hz,
        "headroom_hz": held.set_index("tripped_unit").nadir_hz[trip.tripped_unit],
        "andes_constant_power_hz": simulated_hz(raw, dyr, trip.tripped_unit, True),
        "andes_constant_impedance_hz": simulated_hz(raw, dyr, trip.tripped_unit, False),
    }


def rows(files: Sequence[Path]) -> list[dict[str, object]]:
    """The largest and the second largest trip of each pair. `files` are pairs too."""
    paths = files or [Path(andes.get_case(name)) for pair in CASES.items() for name in pair]
    pairs = zip(paths[::2], paths[1::2], strict=True)
    return [compare(raw, dyr, rank) for raw, dyr in pairs for rank in (0, 1)]
