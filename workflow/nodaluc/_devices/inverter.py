"""The grid-forming inverter of equation (4), with the overload control of REGFM_A1."""

from nodaluc._devices.blocks import DIP, FOOTROOM, HEADROOM, Device, soft_limit


def inverter(size: float, droop_pu: float, filter_time_s: float, kp: float, ki: float) -> Device:
    """Its frequency falls by R for each per unit of filtered power, and further in an overload.

    Read backwards, that gives the filtered power Pf from the frequency. The output is then
    Pf + Tc·dPf/dt. `size` is the inverter's rating over the system's base.
    """
    filtered = soft_limit(size / droop_pu * DIP, -FOOTROOM, HEADROOM, kp / droop_pu, ki / droop_pu)
    return Device(filtered, momentum=filter_time_s * filtered)
