"""Each unit's inertia, reactance, governor and interface, from a PSS/E dynamics file."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from nodaluc.case.model import OwnDynamics
from nodaluc.case.recipe import Technology
from nodaluc.errors import InputError
from nodaluc.formats.grid.files import read_lines
from nodaluc.formats.grid.records import Generator, Grid
from nodaluc.formats.psse.fields import Record, split
from nodaluc.formats.psse.governors import GOVERNORS, equivalent_lag_s

_ROUND = "Tdo Tddo Tqo Tqqo H D Xd Xq X'd"
_SALIENT = "Tdo Tddo Tqqo H D Xd Xq X'd"
MACHINES = {
    **dict.fromkeys(("GENROU", "GENROE", "GENDCO", "GENTPJ1", "GENTPJU1", "GENTPJ"), _ROUND),
    **dict.fromkeys(("GENSAL", "GENSAE"), _SALIENT),
    "GENTRA": "Tdo H D Xd Xq X'd",
    "GENCLS": "H D",
}
"""Each model's parameters in the file's order, as far as they are needed."""

_GFM = re.compile(r"REGFM.*|GFMDRP.*")
_GFL = re.compile(r"REGC.*|WT\dG.*|PVG.*|PVD1|DER_?A.*")
_NO_BEARING = re.compile(
    r"(EX|ES[ADS]|AC\d|DC\d|ST\d|IEEE[TXV]|IEET|IEEX|SEXS|SCRX|URST|REXS|BBSEX"  # exciters
    r"|IEEEST|IEE2ST|PSS|STAB|COMP|MAXEX|MNLEX|UEL|OEL"  # stabilisers and limiters
    r"|REEC|WT[DAPT]|WT\d[EPT]|PVE).*"  # behind a grid-following converter
)
_TECHNOLOGIES: dict[Technology, str] = {
    "battery": r"REECC.*",
    "solar": r"PV.*|REECB.*|DER.*",
    "wind": r"WT.*|REECA.*",
    "gas_ct": r"GAST|GGOV1",
    "hydro": r"HYGOV|IEEEG2",
}


def apply_dyr(grid: Grid, path: Path) -> None:
    """Give the grid's generators what the file says of them, and name all that is not used."""
    units = {(str(unit.bus), unit.machine.upper()): unit for unit in grid.generators}
    models: dict[str, dict[str, Record]] = {unit.name: {} for unit in grid.generators}
    idle, unknown = Counter[str](), Counter[str]()
    strays: dict[str, None] = {}
    for record in _records(path):
        bus, model, machine = (record.text(at).upper() for at in range(3))
        if model == "USRMDL":
            model = record.text(3).upper()
        elif model in MACHINES or model in GOVERNORS:
            bus = str(record.bus(0, "IBUS"))
        used = model in MACHINES or model in GOVERNORS or _GFM.match(model) or _GFL.match(model)
        if not used or (record.text(1).upper() == "USRMDL" and model in {*MACHINES, *GOVERNORS}):
            (idle if _NO_BEARING.fullmatch(model) else unknown)[model] += 1
            model = f"{model} (not understood)" if used else model
        if unit := units.get((bus, machine)):
            models[unit.name][model] = record
        elif used:
            strays[f"G{bus}_{machine}"] = None
    if not any(models.values()):
        raise InputError(f"{path.name}: names no unit of {grid.label}")
    if strays:
        grid.note(f"Warning: {path.name} has models of units that {grid.label} lacks", *strays)
    for text, counts in (
        ("Models with no bearing on frequency here", idle),
        ("Warning: models that are not understood, and so give no response", unknown),
    ):
        if counts:
            grid.note(f"{text}: " + ", ".join(f"{m} ({n:,})" for m, n in counts.most_common()))
    for unit in grid.generators:
        _apply(grid, unit, models[unit.name])
    grid.faults.raise_any()


def _records(path: Path) -> Iterator[Record]:
    fields: list[str] = []
    first = number = 0
    for number, line in enumerate(read_lines(path), 1):
        if line.lstrip().startswith("@!"):
            continue
        first = first if fields else number
        more, ended = split(line, f"{path.name}, line {number}")
        fields += filter(None, more)
        if ended and fields:
            if len(fields) < 3:
                raise InputError(f"{path.name}, line {first}: a record needs a bus, model and ID")
            yield Record(f"{path.name}, line {first}", fields)
            fields = []
    if fields:
        cause = f"the file ends inside the record that line {first} began; is it cut off?"
        raise InputError(f"{path.name}, line {number}: {cause}")


def _values(record: Record, model: str, names: str) -> dict[str, float]:
    if any(re.fullmatch(r"[A-Za-z]\w{3,}", field) for field in record.fields[3:]):
        raise InputError(f"{record.place}: the {model} record runs into another; is a / missing?")
    return {
        name: record.number(at, f"{name} of {model}")
        for at, name in enumerate(names.split(), 3)
        if name != "M"  # a machine's ID
    }


def _apply(grid: Grid, unit: Generator, models: dict[str, Record]) -> None:
    hints = [name for name, word in _TECHNOLOGIES.items() if any(re.match(word, m) for m in models)]
    if hints and (not unit.fuel or not unit.technology):
        unit.technology = hints[0]
    if not models:
        if unit.technology is None and unit.in_service:
            unit.interface = "gfl"
            grid.note("Warning: units with no dynamic model do not respond, as in PSS/E", unit.name)
        elif unit.in_service:
            grid.note("Units with no dynamic model are modelled by their technology", unit.name)
        return
    unit.rating_mva = unit.base_mva
    forming = any(map(_GFM.fullmatch, models))
    if forming or any(map(_GFL.fullmatch, models)):
        unit.interface = "gfm" if forming else "gfl"
        if forming:
            grid.note("Grid-forming models take the study's `dynamics.gfm`", unit.name)
        if not unit.technology:
            unit.technology = "solar"
            grid.note("Inverters whose resource no model shows are taken as solar", unit.name)
        return
    machines = [model for model in models if model in MACHINES]
    if machines:
        _apply_machine(grid, unit, machines[-1], models[machines[-1]])
    governors = [model for model in models if model in GOVERNORS]
    if not governors:
        unit.dynamics = replace(unit.dynamics, governor_gain=0.0)
        grid.note("Machines with no governor that is understood give inertia alone", unit.name)
    elif unit.dynamics.momentum_s:
        _apply_governor(grid, unit, governors[-1], models[governors[-1]])
    else:
        grid.note("Warning: a governor is not read without its machine's inertia", unit.name)


def _apply_machine(grid: Grid, unit: Generator, model: str, record: Record) -> None:
    values = _values(record, model, MACHINES[model])
    reactance_pu = values.get("X'd", unit.source_x_pu) + unit.step_up_x_pu
    if min(values["H"], values["D"], reactance_pu) < 0:
        grid.fault(record.place, f"{model} has a negative H, D or reactance")
    elif values["H"] == 0:
        grid.note("Warning: infinite buses (H = 0) are taken as ordinary machines", unit.name)
    else:
        unit.interface = "sg"
        unit.dynamics = OwnDynamics(2 * values["H"], values["D"], reactance_pu=reactance_pu or None)


def _apply_governor(grid: Grid, unit: Generator, model: str, record: Record) -> None:
    names, response_of = GOVERNORS[model]
    values, own = _values(record, model, names) | {"MBASE": unit.base_mva or 1.0}, unit.dynamics
    assert own.momentum_s and own.damping_pu is not None
    if values.get("JBUS"):
        grid.note("Warning: the second shaft of a cross-compound set has no governor", unit.name)
    if not 0.5 <= (values.get("Trate", 0) / values["MBASE"] or 1) <= 2:
        grid.note("Warning: a turbine's rating is under half or over twice its MBASE", unit.name)
    try:
        response = response_of(values)
        usable = 0 < response.gain < math.inf
        time_s = equivalent_lag_s(response, own.momentum_s) if usable else None
    except ZeroDivisionError:
        time_s = None
    if time_s is None:
        unit.dynamics = replace(own, governor_gain=0.0)
        grid.note(
            "Warning: governors with no gain, droop or stable response are left out", unit.name
        )
        return
    unit.dynamics = replace(
        own,
        damping_pu=own.damping_pu + max(values.get("Dt", 0.0), 0.0),
        governor_gain=1.0,
        droop_pu=1 / response.gain,
        governor_time_s=time_s,
    )
    grid.note("Each governor becomes the one lag that gives its machine the same nadir")
