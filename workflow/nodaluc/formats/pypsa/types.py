"""The standard types of lines and transformers, which a network names but does not hold."""

from importlib.util import find_spec
from pathlib import Path

from nodaluc.errors import Faults
from nodaluc.formats.pypsa.tables import Component
from nodaluc.formats.tabular import read_table

_X_OHM_PER_KM = {
    "Al/St 240/40 2-bundle 220.0": 0.301,
    "Al/St 240/40 3-bundle 300.0": 0.265,
    "Al/St 240/40 4-bundle 380.0": 0.246,
    "Al/St 560/50 4-bundle 750.0": 0.276,
}
"""The usual transmission lines, as in PyPSA's table of line types."""

_COLUMNS = {
    "line_types": ("x_per_length",),
    "transformer_types": ("s_nom", "vsc", "vscr", "phase_shift", "tap_neutral", "tap_step"),
}


def standard_types(kind: str, own: Component) -> dict[str, dict[str, float]]:
    """The network's own types, and those of PyPSA if it is installed. It is never imported."""
    types = {name: {"x_per_length": x} for name, x in _X_OHM_PER_KM.items() if kind == "line_types"}
    components = [own]
    if (package := find_spec("pypsa")) and package.origin:
        paths = sorted(Path(package.origin).parent.glob(f"**/standard_types/{kind}.csv"))
        components[:0] = [Component(read_table(path, faults=Faults())) for path in paths]
    for component in components:
        rows = component.rows(**dict.fromkeys(_COLUMNS[kind], 0.0))
        types |= dict(zip(component.names, rows, strict=True))
    return types
