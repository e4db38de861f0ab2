"""Settings of the frequency model, and the limits that a schedule is held to."""

from typing import Literal

from pydantic import Field

from nodaluc.settings.base import Settings


class SynchronousMachine(Settings):
    """Equation (5), per unit on the machine's own rating."""

    momentum_s: float = Field(default=8.0, gt=0)
    """M, twice the inertia constant H."""
    damping_pu: float = Field(default=1.0, ge=0)
    """D."""
    droop_pu: float = Field(default=0.05, gt=0)
    """R_SG."""
    governor_gain: float = Field(default=1.0, ge=0)
    """K. Zero is a machine without a governor."""
    governor_time_s: float = Field(default=5.0, gt=0)
    """T_SG."""
    reactance_pu: float = Field(default=0.0, ge=0)
    """Between the machine and its bus. Zero is the paper's model."""


class GridFormingInverter(Settings):
    """Equation (4), per unit on the inverter's own rating."""

    droop_pu: float = Field(default=0.05, gt=0)
    """R."""
    filter_time_s: float = Field(default=0.0318, gt=0)
    """Tc."""
    reactance_pu: float = Field(default=0.0, ge=0)
    """Between the inverter and its bus. Zero is the paper's model."""


class Dynamics(Settings):
    """The frequency model."""

    nominal_hz: float = Field(default=60.0, gt=0)
    """The grid's frequency before a trip."""
    sg: SynchronousMachine = SynchronousMachine()
    """Every synchronous generator."""
    gfm: GridFormingInverter = GridFormingInverter()
    """Every grid-forming inverter."""
    online: Literal["available", "producing"] = "available"
    """When PV and wind respond: whenever they have a resource, or only while they produce."""
    duration_s: float = Field(default=20.0, gt=0)
    """How long a trip is followed."""
    rocof_window_s: float = Field(default=0.5, gt=0)
    """The window over which RoCoF is measured."""
    rocof_method: Literal["from_trip", "sliding"] = "from_trip"
    """The window that starts at the trip, or the worst window anywhere."""


class Limits(Settings):
    """What makes an hour secure. Without a limit, every hour is."""

    nadir_hz: float | None = Field(default=None, gt=0)
    """The lowest frequency allowed at any bus."""
    rocof_hz_s: float | None = Field(default=None, gt=0)
    """The highest RoCoF allowed at any bus."""
    bus_nadir_hz: dict[int | str, float] = {}
    """Nadir limits of single buses, which replace `nadir_hz` there."""
    bus_rocof_hz_s: dict[int | str, float] = {}
    """RoCoF limits of single buses, which replace `rocof_hz_s` there."""

    @property
    def any(self) -> bool:
        """Whether any limit is set."""
        return bool(self.nadir_hz or self.rocof_hz_s or self.bus_nadir_hz or self.bus_rocof_hz_s)


Contingencies = Literal["largest", "all"]
