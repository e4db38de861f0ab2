"""Which full lines keep power from a bus whose load is not served, or hold in a surplus."""

from collections.abc import Mapping, Sequence

import numpy as np

from nodaluc.case.model import Case, Floats, Ints
from nodaluc.schedule._limits import line_outages as _line_outages

_FULL_MW = 1e-3
_AT_FAULT = 0.02
"""A line is named if it makes up this share of the bus's price, which is the slack's penalty."""


def lines_at_fault(
    case: Case,
    max_angle_rad: float | None,
    hours: Ints,
    plan: Mapping[str, Floats],
    line_outages: str | Sequence[str] = (),
) -> dict[tuple[int, int], str]:
    """By row of the plan and bus, the weightiest first. Empty where no line is at fault.

    Prices differ by each full line's shadow price times its factors, so they give those back.
    """
    slack_mw = plan["unserved_mw"] - plan["surplus_mw"]
    if not slack_mw.any():
        return {}
    from nodaluc.schedule.network import sensitivities  # Pyomo is slow to import

    factors, limits_mw = sensitivities(case, max_angle_rad)
    outages = _line_outages.line_outages(case, factors, line_outages)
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
        flow_mw = factors @ injection_mw[row]
        full = np.flatnonzero(np.abs(flow_mw) > limits_mw - _FULL_MW)
        binding, named = factors[full], [names[k] for k in full]
        if outages:
            watched = outages.watched(np.arange(len(outages.lost)))
            after_mw = np.abs(flow_mw[watched] + outages.share * flow_mw[outages.lost])
            pairs = np.flatnonzero(after_mw > outages.limit_mw[watched] - _FULL_MW)
            pairs = pairs[np.unique(watched[pairs], return_index=True)[1]]  # one for each line
            lines, lost = watched[pairs], outages.lost[pairs]
            binding = np.vstack(
                [binding, factors[lines] + outages.share[pairs, None] * factors[lost]]
            )
            named += [
                f"{names[k]} after the loss of {names[j]}" for k, j in zip(lines, lost, strict=True)
            ]
        price = plan["price_usd_per_mwh"][row]
        shadow = np.linalg.lstsq(binding.T, price - price.mean(), rcond=None)[0]
        for bus in np.flatnonzero(slack_mw[row]).tolist():
            # Against the bus that could best help: the cheapest, or for a surplus the dearest.
            other = price.argmin() if slack_mw[row, bus] > 0 else price.argmax()
            part = shadow * (binding[:, bus] - binding[:, other]) * np.sign(slack_mw[row, bus])
            order = np.argsort(-part.round(3), kind="stable")
            at_fault = order[part[order] > _AT_FAULT * abs(price[bus])]
            found[row, bus] = "; ".join(named[k] for k in at_fault)
    return found
