"""Each unit's inertia, reactance, governor and interface, from a PSS/E dynamics file."""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterator
from pathlib import Path

from nodaluc._devices.governors import MODELS, governor, parameters
from nodaluc.case._governors import with_governor
from nodaluc.case.model import OwnDynamics
from nodaluc.case.recipe import Technology
from nodaluc.errors import InputError
from nodaluc.formats.grid._classify import is_machine
from nodaluc.formats.grid.files import read_lines
from nodaluc.formats.grid.records import Generator, Grid
from nodaluc.formats.grid.units import maximum_mw
from nodaluc.formats.psse.fields import Record, split

_ROUND = "Tdo Tddo Tqo Tqqo H D Xd Xq X'd"
_SALIENT = "Tdo Tddo Tqqo H D Xd Xq X'd"
MACHINES = {
    **dict.fromkeys(("GENROU", "GENROE", "GENDCO", "GENTPJ1", "GENTPJU1", "GENTPJ"), _ROUND),
    **dict.fromkeys(("GENSAL", "GENSAE"), _SALIENT),
    "GENQEC": f"SatFlag {_ROUND}",
    "GENTRA": "Tdo H D Xd Xq X'd",
    "GENCLS": "H D",
}
"""Each model's parameters in the file's order, as far as they are needed."""
_LENGTHS = {
    **{"GENROU": 14, "GENROE": 14, "GENSAL": 12, "GENSAE": 12, "GENCLS": 2},
    **{model: len(parameters(model)) for model in MODELS},
    "GGOV1": 35,  # ends with two rates of the load limiter
}
"""How many values PSS/E gives a record of each model."""

_GFM = re.compile(r"REGFM.*|GFMDRP.*")
_GFL = re.compile(r"REGC.*|WT\dG.*|PVG.*|PVD1|DER_?A.*")
_NO_BEARING = re.compile(
    r"(EX|ES[ADS]|AC\d|DC\d|ST\d|IEEE[TXV]|IEET|IEEX|SEXS|SCRX|URST|REXS|BBSEX"  # exciters
    r"|IEEEST|IEE2ST|PSS|STAB|COMP|MAXEX|MNLEX|UEL|OEL"  # stabilisers and limiters
    r"|REEC|WT[DAPT]|WT\d[EPT]|PVE).*"  # behind a grid-following converter
)
_OF_LOADS = re.compile(
    r"(CLOD|CMLD|ACMT|CIM[56W]|IEEL|LDFR|EXTL|LDS[H3T]|LVS[H3]|DLSH|UVUF)(BL|OW|ZN|AR|AL).*"
)
"""These name a load, an owner, a zone or an area, which may have a machine's number and ID."""
_TECHNOLOGIES: dict[Technology, str] = {
    "battery": r"REECC.*",
    "solar": r"PV.*|REECB.*|DER.*",
    "wind": r"WT.*|REECA.*",
    "gas_ct": r"GAST|GGOV1",
    "hydro": r"HYGOV|IEEEG2",
}
_STARTS = {*MACHINES, *MODELS, "USRMDL"}
_LARGEST = 1e6
_MAX_OF_A_UNIT = 100
_Models = list[tuple[str, Record]]
"""A unit's records, each with its model's name."""


def apply_dyr(grid: Grid, path: Path) -> None:
    """Give the grid's generators what the file says of them, and name all that is not used."""
    units = defaultdict[tuple[str, str], list[Generator]](list)
    for unit in grid.generators:
        units[str(unit.bus), unit.machine.upper()].append(unit)
    models: dict[tuple[str, str], _Models] = {key: [] for key in units}
    size_mw = {key: sum(max(maximum_mw(unit), 0.0) for unit in units[key]) for key in units}
    idle, unknown, unknown_mw = Counter[str](), Counter[str](), defaultdict[str, float](float)
    strays: dict[str, None] = {}
    for record in _records(path):
        bus, model, machine = (record.text(at, "1").upper() for at in range(3))
        if whole := re.fullmatch(r"\+?0*(\d+)(\.0*)?", bus):
            bus = whole[1]
        if model == "USRMDL":
            model = record.text(3).upper()
            model += " (user-written)" * (model in MACHINES or model in MODELS)
        elif model in MACHINES or model in MODELS:
            bus = str(record.bus(0, "IBUS"))
        key, of_load = (bus, machine), _OF_LOADS.fullmatch(model)
        if owned := key in units and not of_load:
            if len(models[key]) == _MAX_OF_A_UNIT:
                cause = f"more than the limit of {_MAX_OF_A_UNIT} records for one unit"
                raise InputError(f"{record.place}: {cause}")
            models[key].append((model, record))
        if model in MACHINES or model in MODELS or _GFM.match(model) or _GFL.match(model):
            strays |= {} if owned else {f"G{bus}_{machine}": None}
        elif _NO_BEARING.fullmatch(model) and not of_load:
            idle[model] += 1
        else:
            unknown[model] += 1
            unknown_mw[model] += size_mw[key] if owned else 0.0
    if not any(models.values()):
        raise InputError(f"{path.name}: names no unit of {grid.label}")
    if strays:
        grid.note(f"Warning: {path.name} has models of units that {grid.label} lacks", *strays)
    if idle:
        counts = ", ".join(f"{model} ({count:,})" for model, count in idle.most_common())
        grid.note(f"Models with no bearing on frequency here: {counts}")
    if unknown:
        sizes = (f"{m} ({n:,}, on {unknown_mw[m]:,.0f} MW)" for m, n in unknown.most_common())
        grid.note(
            "Warning: models that are not understood give no inertia and no response: "
            + ", ".join(sizes)
        )
    for unit in grid.generators:
        _apply(grid, unit, models[str(unit.bus), unit.machine.upper()])
    grid.faults.raise_any()


def _records(path: Path) -> Iterator[Record]:
    fields: list[str] = []
    first = number = 0
    for number, line in enumerate(read_lines(path), 1):
        if line.lstrip().startswith("@!"):
            continue
        first = first if fields else number
        more, ended = split(line, f"{path.name}, line {number}")
        if filled := [at for at, field in enumerate(more) if field]:
            fields += more[filled[0] : filled[-1] + 1]  # a blank between others keeps its place
        if ended and fields:
            if len(fields) < 3:
                raise InputError(f"{path.name}, line {first}: a record needs a bus, model and ID")
            record = Record(f"{path.name}, line {first}", fields)
            _check_ends(record)
            yield record
            fields = []
    if fields:
        cause = f"the file ends inside the record that line {first} began; is it cut off?"
        raise InputError(f"{path.name}, line {number}: {cause}")


def _check_ends(record: Record) -> None:
    """A record or a comment without its slash would hide the record after it."""
    model = record.fields[1].upper()
    for at, field in enumerate(record.fields[2:], 2):
        if (word := field.upper()) in _STARTS and (model, at) != ("USRMDL", 3):
            what = f"the {model} record" if record.fields[0][0].isdigit() else "this text"
            cause = f"{what} runs into another record, of {word}; is a / missing?"
            raise InputError(f"{record.place}: {cause}")


def _values(
    grid: Grid, record: Record, model: str, names: dict[str, float | None]
) -> dict[str, float]:
    """A record's numbers. Those with a default may be left off its end."""
    given = record.fields[3:]
    if any(re.fullmatch(r"[A-Za-z]\w{3,}", field) for field in given):
        raise InputError(f"{record.place}: the {model} record runs into another; is a / missing?")
    if len(given) != (length := _LENGTHS.get(model, len(given))):
        grid.note(
            "Warning: records have more or fewer values than their model, and are read from the "
            "first. Check that none is out of place in",
            f"{record.place} ({model}: {len(given)} for {length})",
        )
    return {
        name: record.number(at, f"{name} of {model}", default)
        for at, (name, default) in enumerate(names.items(), 3)
        if name != "M"  # a machine's ID
    }


def _apply(grid: Grid, unit: Generator, records: _Models) -> None:
    models = [model for model, _ in records]
    hints = [name for name, word in _TECHNOLOGIES.items() if any(re.match(word, m) for m in models)]
    if hints and (not unit.fuel or not unit.technology):
        unit.technology = hints[0]
    if not models:
        if unit.technology is None and unit.in_service:
            unit.interface = "gfl"
            grid.note("Warning: units with no dynamic model do not respond, as in PSS/E", unit.name)
        elif unit.in_service:
            lead = "Warning: machines" if is_machine(unit) else "Units"
            grid.note(f"{lead} with no dynamic model are modelled by their technology", unit.name)
        return
    unit.rating_mva = unit.base_mva
    forming = any(map(_GFM.fullmatch, models))
    if forming or any(map(_GFL.fullmatch, models)):
        unit.interface = "gfm" if forming else "gfl"
        if any(model in MACHINES or model in MODELS for model in models):
            text = "units have an inverter's model, so their machine and governor are left out"
            grid.note(f"Warning: {text}", unit.name)
        if forming:
            grid.note("Grid-forming models take the study's `dynamics.gfm`", unit.name)
        if not unit.technology:
            unit.technology = "solar"
            grid.note("Inverters whose resource no model shows are taken as solar", unit.name)
    elif not (machine := _last(grid, unit, records, MACHINES, "machine models")):
        unit.interface = "gfl"
        if all(model in MODELS or _NO_BEARING.fullmatch(model) for model in models):
            grid.note("Warning: units with controls but no machine model do not respond", unit.name)
    else:
        _apply_machine(grid, unit, *machine)
        if found := _last(grid, unit, records, MODELS, "governors"):
            _apply_governor(grid, unit, *found)
        else:
            grid.note("Machines with no governor that is understood give inertia alone", unit.name)


def _last(
    grid: Grid, unit: Generator, records: _Models, names: Container[str], what: str
) -> tuple[str, Record] | None:
    found = [(model, record) for model, record in records if model in names]
    if len(found) > 1:
        places = " and ".join(record.place for _, record in found)
        grid.note(f"Warning: of a unit's {what} only the last is used", f"{unit.name} ({places})")
    return found[-1] if found else None


def _apply_machine(grid: Grid, unit: Generator, model: str, record: Record) -> None:
    values = _values(grid, record, model, dict.fromkeys(MACHINES[model].split()))
    reactance_pu = values.get("X'd", unit.source_x_pu) + unit.step_up_x_pu
    sizes = values["H"], values["D"], reactance_pu
    unit.dynamics = OwnDynamics(governor_gain=0.0)
    if min(sizes) < 0:
        grid.fault(record.place, f"{model} has a negative H, D or reactance")
    elif max(sizes) > _LARGEST or 0 < values["H"] < 1 / _LARGEST:
        grid.fault(record.place, f"{model} has an H, D or reactance that no machine has")
    elif values["H"] == 0:
        grid.note("Warning: infinite buses (H = 0) are taken as ordinary machines", unit.name)
    else:
        unit.interface = "sg"
        unit.dynamics = OwnDynamics(
            2 * values["H"],
            values["D"],
            0.0,
            reactance_pu=reactance_pu or None,
            machine_model=model,
        )


def _apply_governor(grid: Grid, unit: Generator, model: str, record: Record) -> None:
    values, base_mva = _values(grid, record, model, parameters(model)), unit.base_mva or 1.0
    if values.get("JBUS"):
        grid.note("Warning: the second shaft of a cross-compound set has no governor", unit.name)
    if not 0.5 <= (values.get("Trate", 0) / base_mva or 1) <= 2:
        grid.note("Warning: a turbine's rating is under half or over twice its MBASE", unit.name)
    try:
        whole = governor(model, values, base_mva)
    except ValueError as error:
        grid.note(f"Warning: governors are left out, because {error}", unit.name)
        return
    unit.dynamics = with_governor(unit.dynamics, whole)
    if unit.in_service and (unit.output_mw or 0) > (whole.ceiling_pu + 1e-3) * base_mva:
        grid.note("Warning: units start above their governor's limit, and cannot rise", unit.name)
