"""Settings of the frequency model, and the limits that a schedule is held to."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from nodaluc.case.model import Case, Unit
from nodaluc.errors import InputError
from nodaluc.settings.base import Settings

_GFM_REACTANCE_PU = 0.15
"""The filter reactance of the droop-controlled converter in Dynawo's grid-forming examples."""


class SynchronousMachine(Settings):
    """Equation (5), per unit on the machine's own rating."""

    momentum_s: float = Field(default=8.0, gt=0)
    """M, twice the inertia constant H."""
    damping_pu: float = Field(default=1.0, ge=0)
    """D. It acts like load relief: a machine gives D per unit for each per unit of deviation."""
    droop_pu: float = Field(default=0.05, gt=0)
    """The governor's droop, R_SG."""
    governor_gain: float = Field(default=1.0, ge=0)
    """The governor's gain, K. Zero is a machine without a governor."""
    governor_time_s: float = Field(default=5.0, gt=0)
    """The lag of governor and turbine together, T_SG."""
    reactance_pu: float = Field(default=0.0, ge=0)
    """The reactance between the machine and its bus. Zero is the paper's model."""


class GridFormingInverter(Settings):
    """Equation (4), per unit on the inverter's own rating."""

    droop_pu: float = Field(default=0.05, gt=0)
    """The droop, R."""
    filter_time_s: float = Field(default=0.0318, gt=0)
    """The time constant of the power filter, Tc."""
    reactance_pu: float = Field(default=0.0, ge=0)
    """The reactance between the inverter and its bus. Zero is the paper's model."""
    overload_gain_pu: float = Field(default=0.01, ge=0)
    """The proportional gain of the control that pulls an inverter back to its headroom."""
    overload_integral_per_s: float = Field(default=0.1, gt=0)
    """The integral gain of that control."""


class Override(Settings):
    """Parameters that differ from those of `sg` or `gfm`, per unit on the unit's own rating."""

    momentum_s: float | None = Field(default=None, gt=0)
    """An SG's M, twice its inertia constant."""
    damping_pu: float | None = Field(default=None, ge=0)
    """An SG's damping."""
    governor_gain: float | None = Field(default=None, ge=0)
    """An SG's governor gain."""
    governor_time_s: float | None = Field(default=None, gt=0)
    """The lag of an SG's governor and turbine."""
    filter_time_s: float | None = Field(default=None, gt=0)
    """The time constant of a GFM's power filter."""
    droop_pu: float | None = Field(default=None, gt=0)
    """The droop of an SG or GFM."""
    reactance_pu: float | None = Field(default=None, ge=0)
    """The reactance between an SG or GFM and its bus."""


class Dynamics(Settings):
    """The frequency model."""

    nominal_hz: float = Field(default=60.0, gt=0)
    """The grid's frequency before a trip."""
    sg: SynchronousMachine = SynchronousMachine()
    """Every synchronous generator, but for the values that a unit's own data give."""
    sg_over_typical: tuple[str, ...] = Field(
        default_factory=lambda given: tuple(sorted(given.get("sg", Settings()).model_fields_set))
    )
    """The keys of `sg` that replace a grid file's typical values. By default, those you give."""
    gfm: GridFormingInverter = GridFormingInverter()
    """Every grid-forming inverter."""
    gfm_typical_reactance: bool = Field(
        default_factory=lambda given: (
            "reactance_pu" not in given.get("gfm", Settings()).model_fields_set
        )
    )
    """Beside machines with a reactance, give 0.15 pu to each GFM that states none."""
    inertia_from_data: bool = False
    """Take an SG's M as twice the data's inertia constant, where that is above zero."""
    by_kind: dict[str, Override] = Field(default_factory=dict)
    """Parameters by kind of unit (`hydro`) or by fuel (`Coal`), in any letter case. Fuel wins."""
    by_unit: dict[str, Override] = Field(default_factory=dict)
    """Parameters by unit name. They win over all others."""
    online: Literal["available", "producing"] = "available"
    """When PV and wind respond: whenever they have a resource, or only while they produce."""
    storage_online: bool = False
    """Whether a battery with energy to give responds also while it is idle or charging."""
    headroom: bool = False
    """Hold each unit's response to its headroom. Without it, the model is linear."""
    dead_band_hz: float = Field(default=0.0, ge=0)
    """An SG's governor acts only on the part of a deviation that lies beyond this."""
    load_damping_per_hz: float = Field(default=0.0, ge=0, le=0.5)
    """The share by which each bus's load falls for each Hz. For 2 % per Hz, give 0.02."""
    headroom_alone: bool = False
    """Count no damping of machines or load in the settled frequency: headroom covers each loss."""
    swing_damping_ratio: float = Field(default=0.05, ge=0, le=0.5)
    """The damping ratio added to swings between machines that have their own dynamic models."""
    network_losses: bool = True
    """For a power flow snapshot, add the rise in network losses to the power that a trip loses."""
    duration_s: float = Field(default=20.0, gt=0)
    """How long a trip is followed at least. One that is still falling is followed further."""
    rocof_window_s: float = Field(default=0.5, gt=0)
    """The window over which RoCoF is measured."""
    rocof_method: Literal["from_trip", "sliding"] = "from_trip"
    """The window that starts at the trip, or the worst window anywhere."""

    @model_validator(mode="after")
    def _window_fits(self) -> Self:
        if self.rocof_window_s > self.duration_s:
            raise ValueError("rocof_window_s is longer than duration_s")
        return self

    @property
    def linear(self) -> bool:
        """Whether the response is proportional to the trip."""
        return not self.headroom and not self.dead_band_hz

    def __eq__(self, other: object) -> bool:
        """Equal values are equal, whether they were given or are the defaults."""
        aside = {"sg_over_typical": ()}
        return isinstance(other, Dynamics) and vars(self) | aside == vars(other) | aside

    def _states(self, key: str) -> bool:
        """Whether the user set this key of `sg`. A copy through a file keeps the answer."""
        default = SynchronousMachine.model_fields[key].default
        return key in self.sg_over_typical or getattr(self.sg, key) != default

    def device(self, unit: Unit) -> SynchronousMachine | GridFormingInverter | None:
        """A unit's own parameters, or None if it does not respond to frequency."""
        if unit.interface == "gfl" or unit.rating_mva <= 0:
            return None
        base = self.sg if unit.interface == "sg" else self.gfm
        values = base.model_dump()
        if self.inertia_from_data and unit.inertia_s and unit.inertia_s > 0:
            values["momentum_s"] = 2 * unit.inertia_s
        values |= {key: own for key, own in asdict(unit.dynamics).items() if own is not None}
        values |= {key: getattr(self.sg, key) for key in unit.assumed if self._states(key)}
        values |= self._overrides(unit)
        if unit.kind == "condenser":
            values["governor_gain"] = 0.0
        return base.model_copy(update={key: values[key] for key in type(base).model_fields})

    def _overrides(self, unit: Unit) -> dict[str, float]:
        """What `by_kind` and `by_unit` set for a unit."""
        kinds = {name.casefold(): override for name, override in self.by_kind.items()}
        values: dict[str, float] = {}
        for override in (*map(kinds.get, _kinds(unit)), self.by_unit.get(unit.name)):
            if override is not None:
                values |= override.model_dump(exclude_none=True)
        return values

    def _typical_gfms(self, case: Case) -> list[Unit]:
        """The GFMs that state no reactance although every synchronous generator has one.

        So adding one machine that has a reactance does not change all the inverters.
        """
        if not self.gfm_typical_reactance or self.gfm.reactance_pu:
            return []

        def stated(unit: Unit) -> float | None:
            return self._overrides(unit).get("reactance_pu", unit.dynamics.reactance_pu)

        machines = [u for u in case.units if u.interface == "sg" and u.kind != "condenser"]
        if not (machines and all(self.sg.reactance_pu or stated(unit) for unit in machines)):
            return []
        return [unit for unit in case.units if unit.interface == "gfm" and stated(unit) is None]

    def _for(self, case: Case) -> Self:
        """With the typical reactance of GFMs filled in, where the case calls for it."""
        if not self._typical_gfms(case):
            return self
        gfm = self.gfm.model_copy(update={"reactance_pu": _GFM_REACTANCE_PU})
        return self.model_copy(update={"gfm": gfm})


class Limits(Settings):
    """What makes an hour secure. Without a limit, every hour is."""

    nadir_hz: float | None = Field(default=None, gt=0)
    """The lowest frequency allowed at any bus."""
    rocof_hz_s: float | None = Field(default=None, gt=0)
    """The highest RoCoF allowed at any bus."""
    bus_nadir_hz: dict[int | str, PositiveFloat] = Field(default_factory=dict)
    """Nadir limits of single buses, which replace `nadir_hz` there."""
    bus_rocof_hz_s: dict[int | str, PositiveFloat] = Field(default_factory=dict)
    """RoCoF limits of single buses, which replace `rocof_hz_s` there."""
    settled_hz: float | None = Field(default=None, gt=0)
    """The lowest frequency at which the grid may settle after a trip."""
    zenith_hz: float | None = Field(default=None, gt=0)
    """The highest frequency allowed at any bus."""
    settled_max_hz: float | None = Field(default=None, gt=0)
    """The highest frequency at which the grid may settle after an event."""
    inertia_mws: float | None = Field(default=None, gt=0)
    """The least kinetic energy of the synchronous machines that are online, in MW·s."""
    non_synchronous_share: float | None = Field(default=None, gt=0, le=1)
    """The largest share of load and charging that inverters may supply. For 75 %, give 0.75."""

    @property
    def any(self) -> bool:
        """Whether any limit is set."""
        return any(vars(self).values())


Contingencies = Literal["largest", "all", "none"]


def check_against_case(case: Case, dynamics: Dynamics, limits: Limits | None = None) -> None:
    """Raise one `InputError` that lists every setting that does not fit the case."""
    faults = [*_override_faults(case, dynamics), *_mixed_bus_faults(case, dynamics)]
    if case.nominal_hz and case.nominal_hz != dynamics.nominal_hz:
        stated = f"case {case.name} states {case.nominal_hz:g} Hz"
        faults.append(f"dynamics.nominal_hz: is {dynamics.nominal_hz:g}, but {stated}")
    if limits is not None:
        faults += _limit_faults(case, dynamics, limits)
    if faults:
        raise InputError("\n".join(faults))


def _kinds(unit: Unit) -> tuple[str, str]:
    return unit.kind.casefold(), unit.fuel.casefold()


def _override_faults(case: Case, dynamics: Dynamics) -> Iterator[str]:
    for name, override in dynamics.by_kind.items():
        units = [unit for unit in case.units if name.casefold() in _kinds(unit)]
        if units:
            yield from _unused(f"dynamics.by_kind.{name}", override, units, dynamics)
        else:
            known = sorted({kind for unit in case.units for kind in _kinds(unit) if kind})
            yield f"dynamics.by_kind.{name}: no unit has this kind or fuel ({', '.join(known)})"
    for name, override in dynamics.by_unit.items():
        if name in case.unit_index:
            units = [case.units[case.unit_index[name]]]
            yield from _unused(f"dynamics.by_unit.{name}", override, units, dynamics)
        else:
            yield f"dynamics.by_unit.{name}: case {case.name} has no such unit"


def _unused(place: str, override: Override, units: list[Unit], dynamics: Dynamics) -> Iterator[str]:
    devices = [device.model_dump() for unit in units if (device := dynamics.device(unit))]
    interfaces = " or ".join(sorted({unit.interface for unit in units}))
    for key in override.model_dump(exclude_none=True):
        if not any(key in device for device in devices):
            yield f"{place}.{key}: has no effect on a unit whose interface is {interfaces}"


def _mixed_bus_faults(case: Case, dynamics: Dynamics) -> Iterator[str]:
    direct = {
        (unit.bus, unit.interface)
        for unit in case.units
        if (device := dynamics.device(unit)) and device.reactance_pu == 0
    }
    mixed = [str(bus) for bus in case.buses if {(bus, "sg"), (bus, "gfm")} <= direct]
    if mixed:
        yield (
            f"dynamics: an SG and a GFM share bus {', '.join(mixed)} with no reactance between "
            "them; set dynamics.sg.reactance_pu and dynamics.gfm.reactance_pu above zero "
            "(0.15 is usual), or give each bus one kind"
        )


def _limit_faults(case: Case, dynamics: Dynamics, limits: Limits) -> Iterator[str]:
    nadirs = {f"bus_nadir_hz.{bus}": hz for bus, hz in limits.bus_nadir_hz.items()}
    for key, hz in {"nadir_hz": limits.nadir_hz, "settled_hz": limits.settled_hz, **nadirs}.items():
        if hz is not None and hz >= dynamics.nominal_hz:
            yield f"limits.{key}: {hz:g} Hz is not below the nominal {dynamics.nominal_hz:g} Hz"
    for key, hz in {"zenith_hz": limits.zenith_hz, "settled_max_hz": limits.settled_max_hz}.items():
        if hz is not None and hz <= dynamics.nominal_hz:
            yield f"limits.{key}: {hz:g} Hz is not above the nominal {dynamics.nominal_hz:g} Hz"
    buses = {str(bus) for bus in case.buses}
    nodes = {str(unit.bus) for unit in case.units if dynamics.device(unit)}
    for key in ("bus_nadir_hz", "bus_rocof_hz_s"):
        for bus in map(str, getattr(limits, key)):
            if bus not in buses:
                yield f"limits.{key}.{bus}: case {case.name} has no such bus"
            elif bus not in nodes:
                yield f"limits.{key}.{bus}: the bus has no SG or GFM, and so no frequency to limit"
