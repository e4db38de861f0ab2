"""A grid file's rows in common units. None stands for what the file does not say."""

import math
from dataclasses import dataclass, field
from datetime import datetime

from nodaluc.case.model import Bus, Floats, Interface, OwnDynamics, Storage
from nodaluc.case.recipe import Technology
from nodaluc.errors import Faults
from nodaluc.text import listing

_UNSET_MW = 9999.0
_UNSET = (_UNSET_MW, 99999.0, 999999.0, math.inf)


@dataclass
class Node:
    """A bus."""

    name: Bus
    place: str
    """The file and the line or row, for messages."""
    area: str = "1"
    zone: str = "1"
    in_service: bool = True
    load_mw: float = 0.0
    constant_mw: float = 0.0
    """Demand that no load series scales, such as a shunt's."""
    xy: tuple[float, float] | None = None
    volts_pu: float = 1.0
    angle_deg: float = 0.0
    load_mvar: float = 0.0
    shunt_mvar: float = 0.0
    """What its shunts give at 1 per unit."""


@dataclass
class Line:
    """An AC branch. The reactance is on 100 MVA and includes its taps. A limit of 0 is none."""

    name: str
    place: str
    ends: tuple[Bus, Bus]
    x_pu: float
    limit_mw: float
    in_service: bool = True
    shift_deg: float = 0.0
    emergency_mw: float = 0.0
    """The limit after the loss of another branch. 0 is the usual limit."""
    r_pu: float = 0.0
    """The series resistance, on the same base as the reactance."""
    tap: float = 1.0
    """The turns ratio, at the first end."""
    shunts_pu: tuple[complex, complex] = (0j, 0j)
    """The admittance to ground at each end, with the charging."""


@dataclass
class DcLine:
    """A DC link. Flows count from the first end."""

    name: str
    place: str
    ends: tuple[Bus, Bus]
    min_mw: float
    max_mw: float
    flow_mw: float = 0.0
    in_service: bool = True


@dataclass(frozen=True)
class Cost:
    """$/h by MW: a polynomial, from its highest power down, or else a line through points."""

    coefficients: tuple[float, ...] = ()
    points: tuple[tuple[float, float], ...] = ()


@dataclass
class Generator:
    """A unit of any kind."""

    name: str
    place: str
    bus: Bus
    machine: str = "1"
    """Its ID at the bus, by which a .dyr file names it."""
    fuel: str = ""
    technology: Technology | None = None
    interface: Interface | None = None
    in_service: bool = True
    output_mw: float | None = None
    p_min_mw: float | None = None
    p_max_mw: float | None = None
    q_mvar: float = 0.0
    """The most reactive power either way."""
    rating_mva: float | None = None
    base_mva: float | None = None
    """The base of its per-unit values. Files often leave the system's here, which is no rating."""
    source_x_pu: float = 0.0
    step_up_x_pu: float = 0.0
    cost: Cost | None = None
    start_usd: float | None = None
    stop_usd: float = 0.0
    ramp_mw_per_h: float | None = None
    min_up_h: int | None = None
    min_down_h: int | None = None
    must_run: bool = False
    initial_online: bool | None = None
    initial_mw: float | None = None
    initial_held_h: int = 0
    series_mw: Floats | None = None
    curtailable: bool = True
    storage: Storage | None = None
    dynamics: OwnDynamics = field(default_factory=OwnDynamics)
    baseload: int = 0
    """PSS/E's BASLOD: its output cannot rise at 1, move at 2, or fall at 3."""
    ramp_down_mw_per_h: float | None = None
    start_limit_mw: float | None = None
    stop_limit_mw: float | None = None
    min_series_mw: Floats | None = None
    """The least output of wind, PV or hydro: by hour, or one value for all."""

    def set_sizes(self, low_mw: float, high_mw: float, base_mva: float, system_mva: float) -> None:
        """Take a power flow file's limits and base, but for those that only fill the column."""
        self.p_min_mw = None if low_mw <= -_UNSET_MW else low_mw
        self.p_max_mw = None if high_mw in _UNSET else high_mw
        self.base_mva = base_mva if base_mva > 0 else system_mva
        if self.base_mva != system_mva and self.base_mva >= (self.p_max_mw or 0) / 2:
            self.rating_mva = self.base_mva


@dataclass
class Grid:
    """All that was read, which each later step completes in place."""

    label: str
    nodes: list[Node] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    dc_lines: list[DcLine] = field(default_factory=list)
    generators: list[Generator] = field(default_factory=list)
    nominal_hz: float | None = None
    start: datetime | None = None
    hours: int | None = None
    """The length of the series, once there is one."""
    load_mw: Floats | None = None
    """[hour, node], in place of the nodes' own."""
    faults: Faults = field(default_factory=Faults)
    named: dict[str, list[object]] = field(default_factory=dict)
    """Each note, with the names that it is about."""

    def note(self, text: str, *names: object) -> None:
        """Record what was dropped or simplified, and add to the names that it concerns."""
        self.named.setdefault(text, []).extend(names)

    def fault(self, place: str, cause: str) -> None:
        """Record what is wrong with a row."""
        self.faults.add(f"{place}: {cause}", group="".join(filter(str.isalpha, cause)))

    @property
    def notes(self) -> list[str]:
        """The notes as sentences."""
        return [
            f"{text}: {listing(names, most=6)}." if names else f"{text}."
            for text, names in self.named.items()
        ]
