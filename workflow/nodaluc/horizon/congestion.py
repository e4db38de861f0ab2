"""Which full lines keep power from a bus whose load is not served, or hold in a surplus."""

from collections.abc import Mapping

import numpy as np

from nodaluc.case.model import Case, Floats, Ints

_FULL_MW = 1e-3
_AT_FAULT = 0.02
"""A line is named if it makes up this share of the bus's price, which is the slack's penalty."""


def lines_at_fault(
    case: Case, max_angle_rad: float | None, hours: Ints, plan: Mapping[str, Floats]
) -> dict[tuple[int, int], str]:
    """By row of the plan and bus, the weightiest first. Empty where no line is at fault.

    Prices differ by each full line's shadow price times its factors, so they give those back.
    """
    slack_mw = plan["unserved_mw"] - plan["surplus_mw"]
    if not slack_mw.any():
        return {}
    from nodaluc.schedule.network import sensitivities  # Pyomo is slow to import

    factors, limits_mw = sensitivities(case, max_angle_rad)
    factors = factors - factors.mean(axis=1, keepdims=True)
    names = [branch.name for branch in case.branches]
    names += [f"the angle of bus {bus}" for bus in case.buses[1:]]
    injection_mw = slack_mw - case.load_mw[hours - 1]
    np.add.at(injection_mw.T, case.unit_bus, (plan["p_mw"] - plan["charge_mw"]).T)
    for link, flow_mw in zip(case.links, plan["link_mw"].T, strict=True):
        injection_mw[:, case.bus_index[link.from_bus]] -= flow_mw
        injection_mw[:, case.bus_index[link.to_bus]] += flow_mw

    found = {}
    for row in np.flatnonzero(slack_mw.any(axis=1)).tolist():
        full = np.flatnonzero(np.abs(factors @ injection_mw[row]) > limits_mw - _FULL_MW)
        price = plan["price_usd_per_mwh"][row]
        shadow = np.linalg.lstsq(factors[full].T, price - price.mean(), rcond=None)[0]
        for bus in np.flatnonzero(slack_mw[row]).tolist():
            # Against the bus that could best help: the cheapest, or for a surplus the dearest.
            other = price.argmin() if slack_mw[row, bus] > 0 else price.argmax()
            part = (
                shadow * (factors[full, bus] - factors[full, other]) * np.sign(slack_mw[row, bus])
            )
            order = np.argsort(-part.round(3), kind="stable")
            at_fault = full[order[part[order] > _AT_FAULT * abs(price[bus])]]
            found[row, bus] = "; ".join(names[k] for k in at_fault)
    return found
