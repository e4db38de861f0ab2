"""A PSS/E power flow case, of versions 32 to 35."""

import math
import re
from collections.abc import Iterator
from itertools import islice, takewhile
from pathlib import Path

from nodaluc.case.limits import MAX_BRANCHES, MAX_BUSES, MAX_UNITS
from nodaluc.case.model import BASE_MVA, Bus
from nodaluc.errors import InputError
from nodaluc.formats.grid.files import read_lines
from nodaluc.formats.grid.records import DcLine, Generator, Grid, Line, Node
from nodaluc.formats.psse.fields import Record, split

VERSIONS = range(32, 36)
_LATER_SECTIONS = {
    "impedance correction": True,
    "multi-terminal DC": True,
    "multi-section line": False,
    "zone": False,
    "inter-area transfer": False,
    "owner": False,
    "FACTS": True,
    "switched shunt": False,
    "GNE": True,
    "induction machine": True,
}
"""In the file's order, with whether each can change active power."""
_WIDTHS = {
    "bus": (13, 13, 13),
    "load": (14, 18, 18),
    "fixed shunt": (5, 5, 5),
    "generator": (28, 30, 30),
    "branch": (24, 34, 34),
    "switching device": (0, 20, 20),
    "transformer": (21, 22, 22),
    "area": (5, 5, 5),
    "two-terminal DC": (12, 12, 12),
    "VSC DC": (11, 11, 11),
}
"""The fields in a record's first line: up to version 33, in 34 and in 35.

Those that are not read hold units' reactive power, magnetising, controls, owners and names.
"""
_MOST_RECORDS = {"bus": MAX_BUSES, "generator": MAX_UNITS}
_OF_ONE_LINE = ("bus", "load", "fixed shunt", "generator", "branch", "switching device")
_BLANK = re.compile(r"\s*(/|$)")
_MAY_END = re.compile(r"""[\s'"]*[0Qq]\b""")
_STAR = 1_000_000


class _Lines:
    """Hands out the file's records, section by section."""

    def __init__(self, path: Path) -> None:
        lines = list(enumerate(read_lines(path), 1))
        self._label, self._last = path.name, len(lines)
        self._left = [(n, line) for n, line in reversed(lines) if not re.match(r"\s*@!", line)]
        self._quit = False

    def skip_titles(self) -> None:
        del self._left[-2:]

    def take(self, section: str) -> Record:
        while self._left:
            number, line = self._left.pop()
            place = f"{self._label}, line {number}"
            if fields := split(line, place)[0]:
                return Record(place, fields)
        raise InputError(
            f"{self._label}, line {self._last}: the file ends inside the {section} data. If it is "
            "not cut off, end it with a line `Q`"
        )

    def section(self, name: str, optional: bool = False) -> Iterator[Record]:
        """The first line of each record, up to a line `0`. A line `Q` ends all the data."""
        count, most = 0, _MOST_RECORDS.get(name, MAX_BRANCHES)
        too_many = f"more than the limit of {most:,} {name} records"
        if name in _OF_ONE_LINE and not self._quit and (number := self._line_after(most)):
            raise InputError(f"{self._label}, line {number}: {too_many}")
        while not self._quit and (self._left or not optional):
            record, optional = self.take(name), False
            self._quit = [field.upper() for field in record.fields] == ["Q"]
            if self._quit or (record.fields[0] == "0" and not any(record.fields[1:])):
                return
            if (count := count + 1) > most:
                raise InputError(f"{record.place}: {too_many}")
            yield record

    def _line_after(self, count: int) -> int | None:
        """Where this section goes past so many lines, if it does. Parsing them takes far longer."""
        section = takewhile(lambda line: not _MAY_END.match(line[1]), reversed(self._left))
        filled = (number for number, line in section if not _BLANK.match(line))
        return next(islice(filled, count, None), None)

    def unread(self) -> list[int]:
        """The numbers of the lines with data that nothing has taken."""
        return [n for n, line in reversed(self._left) if not re.match(r"\s*([0Qq]\s*)?(/|$)", line)]

    @property
    def ended(self) -> bool:
        """Whether a line `Q` has been read."""
        return self._quit


def _frequency_hz(path: Path) -> float | None:
    return _Reader(path).grid.nominal_hz


def read_raw(path: Path) -> Grid:
    """The network, loads and generators."""
    return _Reader(path).read()


def _line(record: Record) -> str:
    return record.place.rpartition(", ")[2]


class _Reader:
    def __init__(self, path: Path) -> None:
        self.grid, self.lines = Grid(path.name), _Lines(path)
        header = self.lines.take("case identification")
        self.version = header.number(2, "REV", 0)
        if self.version not in VERSIONS:
            found = f"version {self.version:g}" if self.version else "no version"
            cause = (
                f"the file states {found}, but versions {VERSIONS[0]} to {VERSIONS[-1]} are read"
            )
            raise InputError(f"{header.place}: {cause}")
        self.base_mva = header.number(1, "SBASE", 100)
        self.grid.nominal_hz = header.number(5, "BASFRQ", 0) or None
        if header.number(0, "IC", 0):
            raise InputError(f"{header.place}: IC is not 0, so the file only changes another case")
        if self.base_mva <= 0 or (self.grid.nominal_hz or 1) < 0:
            raise InputError(f"{header.place}: SBASE and BASFRQ must be above zero")
        self.lines.skip_titles()
        self.nodes: dict[Bus, Node] = {}
        self.base_kv: dict[Bus, float] = {}
        self.load_buses: set[Bus] = set()
        self.first_lines: dict[tuple[object, ...], str] = {}
        self.star = _STAR

    def read(self) -> Grid:
        section = self.lines.section
        buses = list(section("bus"))
        if not buses or buses[0].fields[0][:1].isalpha():  # those were system-wide data
            buses = list(section("bus"))
        for record in buses:
            self._check_width("bus", record)
            self._bus(record)
        for name, read in (
            ("load", self._load),
            ("fixed shunt", self._shunt),
            ("generator", self._generator),
            ("branch", self._branch),
            *[("switching device", self._switch)] * (self.version >= 34),
            ("transformer", self._transformer),
            ("area", lambda record: None),
            ("two-terminal DC", self._two_terminal),
            ("VSC DC", self._vsc),
        ):
            for record in section(name):
                self._check_width(name, record)
                read(record)
        for name, matters in _LATER_SECTIONS.items():
            records = list(section(name, optional=name in ("GNE", "induction machine")))
            for record in records if name == "switched shunt" else ():
                self._switched_shunt(record)
            if records and matters:
                self.grid.note("Warning: sections of the file that are not used", name)
        if unread := self.lines.unread():
            if self.version >= 34 and not self.lines.ended:
                self.grid.note("The substations' nodes and switches are not used")
            else:
                text = "Warning: lines after the end of the data are left out"
                self.grid.note(text, *(f"line {number}" for number in unread))
        return self.grid

    def _check_width(self, section: str, record: Record) -> None:
        width = _WIDTHS[section][max(int(self.version) - 33, 0)]
        if any(record.fields[width:]):
            self.grid.note(
                f"Warning: {section} records have more fields than version {self.version:g} "
                "defines, and those are left out. Is that the file's version, and does a line 0 "
                "end each section? See",
                _line(record),
            )

    def _check_unique(self, what: str, name: str, record: Record, *key: object) -> None:
        first = self.first_lines.setdefault((what, *key), _line(record))
        if first != _line(record):
            text = f"Warning: {what} have the same bus and ID, which PSS/E forbids. All are kept"
            self.grid.note(text, f"{name} ({first} and {_line(record)})")

    def _bus(self, record: Record) -> None:
        bus, code = record.bus(0, "I"), record.number(3, "IDE", 1)
        if abs(code) not in (1, 2, 3, 4):
            self.grid.fault(record.place, f"IDE is {code:g}, and must be 1, 2, 3 or 4")
        if code == 1:
            self.load_buses.add(bus)
        live, self.star = code != 4, max(self.star, bus + 1)
        node = Node(bus, record.place, record.text(4, "1"), record.text(5, "1"), live)
        self.grid.nodes.append(node)
        self.nodes[bus] = node
        self.base_kv[bus] = record.number(2, "BASKV", 0)
        node.volts_pu, node.angle_deg = record.number(7, "VM", 1), record.number(8, "VA", 0)

    def _node(self, record: Record, what: str) -> Node | None:
        """The bus of a load or shunt that is in service."""
        bus, label = record.bus(0, "I"), record.text(1, "1")
        self._check_unique(what.lower(), f"{bus}_{label}", record, bus, label.upper())
        if bus not in self.nodes:
            self.grid.fault(record.place, f"unknown bus {bus}")
        elif record.number(2, "STATUS", 1):
            return self.nodes[bus]
        else:
            self.grid.note(f"{what} out of service are left out", f"{bus}_{label}")
        return None

    def _load(self, record: Record) -> None:
        if node := self._node(record, "Loads"):
            volts = node.volts_pu
            for at, name, factor in ((5, "PL", 1), (7, "IP", volts), (9, "YP", volts * volts)):
                node.load_mw += record.number(at, name, 0) * factor
            for at, name, factor in ((6, "QL", 1), (8, "IQ", volts), (10, "YQ", -volts * volts)):
                node.load_mvar += record.number(at, name, 0) * factor
            if self.version >= 34 and record.number(16, "DGENF", 0):
                node.load_mw -= record.number(14, "DGENP", 0)
                node.load_mvar -= record.number(15, "DGENQ", 0)
                self.grid.note(
                    "Distributed generation is netted from the load, at buses", node.name
                )

    def _shunt(self, record: Record) -> None:
        if node := self._node(record, "Shunts"):
            node.constant_mw += record.number(3, "GL", 0)
            node.shunt_mvar += record.number(4, "BL", 0)

    def _switched_shunt(self, record: Record) -> None:
        """It stays where the file has it."""
        late, node = int(self.version >= 35), self.nodes.get(record.bus(0, "I"))
        if node and record.number(3 + late, "STAT", 1):
            node.shunt_mvar += record.number(9 + 2 * late, "BINIT", 0)

    def _generator(self, record: Record) -> None:
        bus, machine, late = record.bus(0, "I"), record.text(1, "1"), int(self.version >= 35)
        unit = Generator(f"G{bus}_{machine}", record.place, bus, machine)
        unit.baseload = int(record.number(19, "BASLOD", 0)) if late else 0
        unit.output_mw = record.number(2, "PG", 0)
        unit.q_mvar = max(abs(record.number(4, "QT", 9999)), abs(record.number(5, "QB", 9999)))
        unit.source_x_pu = record.number(10 + late, "ZX", 1)
        unit.step_up_x_pu = record.number(12 + late, "XT", 0)
        unit.in_service = bool(record.number(14 + late, "STAT", 1))
        self._check_unique("machines", unit.name, record, bus, machine.upper())
        if unit.in_service and bus in self.load_buses:
            unit.in_service = False
            text = "Warning: units at a load bus (type 1) are left out, as in PSS/E"
            self.grid.note(text, unit.name)
        low, high = record.number(17 + late, "PB", -9999), record.number(16 + late, "PT", 9999)
        unit.set_sizes(low, high, record.number(8 + late, "MBASE", 0), self.base_mva)
        if record.number(26 + 2 * late, "WMOD", 0) in (1, 2, 3):
            unit.technology = "wind"
            self.grid.note("Renewable machines (WMOD) are taken as wind", unit.name)
        self.grid.generators.append(unit)

    def _add_line(self, record: Record, z_pu: complex, rating: int, live: bool) -> None:
        ends = record.bus(0, "I"), record.bus(1, "J")
        name = "L{}-{}_{}".format(*ends, record.text(2, "1"))
        self._check_unique("branches", name, record, *sorted(ends), record.text(2, "1").upper())
        line = Line(name, record.place, ends, 0.0, 0.0, live)
        self._complete(line, z_pu, record, rating)

    def _complete(self, line: Line, z_pu: complex, ratings: Record, at: int) -> None:
        """Add a branch, with rating A, and for an emergency B or else C."""
        scale = BASE_MVA / self.base_mva
        line.r_pu, line.x_pu = z_pu.real * scale, z_pu.imag * scale * (abs(z_pu.imag) > 1e-12)
        a, b, c = (ratings.number(at + n, f"RATE{letter}", 0) for n, letter in enumerate("ABC"))
        line.limit_mw, line.emergency_mw = a, b or c
        self.grid.lines.append(line)

    def _branch(self, record: Record) -> None:
        rating, status = (7, 23) if self.version >= 34 else (6, 13)
        live = bool(record.number(status, "ST", 1))
        self._add_line(
            record, complex(record.number(3, "R", 0), record.number(4, "X")), rating, live
        )
        names, half = enumerate(("GI", "BI", "GJ", "BJ"), status - 4), record.number(5, "B", 0) / 2
        gi, bi, gj, bj = (record.number(at, name, 0) for at, name in names)
        line, scale = self.grid.lines[-1], self.base_mva / BASE_MVA
        line.shunts_pu = complex(gi, bi + half) * scale, complex(gj, bj + half) * scale

    def _switch(self, record: Record) -> None:
        live = bool(record.number(16, "STAT", 1))
        self._add_line(record, 1j * record.number(3, "X", 0), 4, live)

    def _transformer(self, record: Record) -> None:
        buses = [record.bus(0, "I"), record.bus(1, "J"), record.bus(2, "K", 0)]
        buses = buses if buses[2] else buses[:2]
        impedances, *windings = (self.lines.take("transformer") for _ in range(len(buses) + 1))
        if unknown := [bus for bus in buses if bus not in self.nodes]:
            self.grid.fault(record.place, f"unknown bus {unknown[0]}")
            return
        taps = [self._tap(record, *winding) for winding in zip(windings, buses, strict=True)]
        status, circuit = record.number(11, "STAT", 1), record.text(3, "1")
        name = f"T{'-'.join(map(str, buses))}_{circuit}"
        if len(buses) == 2:
            z_pu = self._impedance(record, impedances, 0) * taps[0] * taps[1]
            legs = [(name, buses[1], z_pu, bool(status))]
        else:
            pairs = [self._impedance(record, impedances, at) for at in (0, 3, 6)]
            star, self.star = self.star, self.star + 1
            here = self.nodes[buses[0]]
            self.nodes[star] = Node(star, record.place, here.area, here.zone, bool(status))
            self.nodes[star].volts_pu = impedances.number(9, "VMSTAR", 1)
            self.nodes[star].angle_deg = impedances.number(10, "ANSTAR", here.angle_deg)
            self.grid.nodes.append(self.nodes[star])
            text = "Three-winding transformers become three branches to a new bus"
            self.grid.note(text, f"{name} ({star})")
            legs = [
                (f"{name}_w{w + 1}", star, (sum(pairs) / 2 - pairs[(w + 1) % 3]) * taps[w], live)
                for w, live in enumerate(status not in (0, out) for out in (4, 2, 3))
            ]
        for (leg, end, z_pu, live), bus, winding in zip(legs, buses, windings, strict=False):
            line = Line(leg, record.place, (bus, end), 0.0, 0.0, live, winding.number(2, "ANG", 0))
            line.tap = taps[buses.index(bus)] / (taps[1] or 1 if len(buses) == 2 else 1)
            self._complete(line, z_pu, winding, 3)

    def _tap(self, record: Record, winding: Record, bus: int) -> float:
        """Per unit of the bus's voltage."""
        code, base_kv = record.number(4, "CW", 1), self.base_kv[bus]
        nominal_kv = winding.number(1, "NOMV", 0)
        if code == 1 or (code == 3 and not nominal_kv):
            return winding.number(0, "WINDV", 1)
        if code not in (2, 3) or base_kv <= 0:
            cause = f"CW is {code:g}: it must be 1, or else 2 or 3 with a BASKV at bus {bus}"
            raise InputError(f"{record.place}: {cause}")
        if code == 2:
            return winding.number(0, "WINDV", base_kv) / base_kv
        return winding.number(0, "WINDV", 1) * nominal_kv / base_kv

    def _impedance(self, record: Record, impedances: Record, at: int) -> complex:
        """Between two windings, on the system's base."""
        code, x_pu = record.number(5, "CZ", 1), impedances.number(at + 1, "X")
        r_pu = impedances.number(at, "R", 0)
        if code == 1:
            return complex(r_pu, x_pu)
        own_mva = impedances.number(at + 2, "SBASE", self.base_mva)
        if code not in (2, 3) or own_mva <= 0:
            cause = f"CZ is {code:g}: it must be 1, or else 2 or 3 with an SBASE above zero"
            raise InputError(f"{record.place}: {cause}")
        if code == 3:  # the loss in W, and the magnitude of the impedance
            r_pu /= 1e6 * own_mva
            if r_pu > x_pu:
                raise InputError(f"{impedances.place}: the load loss is more than |Z| allows")
            x_pu = math.sqrt(abs((x_pu - r_pu) * (x_pu + r_pu)))
        return complex(r_pu, x_pu) * (self.base_mva / own_mva)

    def _two_terminal(self, record: Record) -> None:
        rectifier, inverter = (self.lines.take("two-terminal DC") for _ in range(2))
        mode, flow_mw = record.number(1, "MDC", 0), abs(record.number(3, "SETVL"))
        if mode == 2:  # amperes
            flow_mw *= record.number(4, "VSCHD") / 1000
        ends, name = (rectifier.bus(0, "IPR"), inverter.bus(0, "IPI")), record.text(0, "dc")
        self.grid.dc_lines.append(DcLine(name, record.place, ends, 0, flow_mw, flow_mw, mode > 0))
        if mode:
            self.grid.note(
                "Two-terminal DC lines have no rating, and carry up to their setpoint", name
            )

    def _vsc(self, record: Record) -> None:
        first, second = converters = [self.lines.take("VSC DC") for _ in range(2)]
        kinds = [converter.number(1, "TYPE", 0) for converter in converters]
        flow_mw = 0.0
        if 2 in kinds:  # that end sets what it feeds to its bus
            flow_mw = converters[kinds.index(2)].number(3, "DCSET") * (-1 if kinds[0] == 2 else 1)
        ratings = [converter.number(8, "SMAX", 0) for converter in converters]
        limit_mw = min((mva for mva in ratings if mva > 0), default=abs(flow_mw))
        ends = first.bus(0, "IBUS"), second.bus(0, "IBUS")
        live = bool(record.number(1, "MDC", 1)) and all(kinds)
        link = DcLine(record.text(0, "dc"), record.place, ends, -limit_mw, limit_mw, flow_mw, live)
        self.grid.dc_lines.append(link)
