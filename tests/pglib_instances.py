"""Small instances in pglib-uc's format, drawn from a seed, in which every rule can bind."""

import json

import numpy as np

from benchmarks import pglib_checker


def unit(rng):
    most = round(rng.uniform(20, 160), 1)
    least = round(most * rng.choice([0, 0.2, 0.5]), 1)
    up_h, down_h = rng.choice([1, 1, 2, 3, 6], 2).tolist()
    mw = np.linspace(least, most, rng.integers(2, 5))
    slopes = rng.uniform(10, 50) + rng.uniform(0.5, 5, len(mw) - 1).cumsum()
    usd = slopes[0] * least + rng.uniform(10, 200) + np.append(0, (slopes * np.diff(mw)).cumsum())
    lags = down_h + np.append(0, rng.integers(1, 5, rng.integers(3)).cumsum())
    online, width = bool(rng.random() < 0.5), most - least
    return {
        "must_run": int(online and rng.random() < 0.1),
        "power_output_minimum": least,
        "power_output_maximum": most,
        "ramp_up_limit": width * rng.choice([0.25, 0.6, 2]),
        "ramp_down_limit": width * rng.choice([0.3, 0.5, 2]),
        "ramp_startup_limit": least + width * rng.choice([0, 0.4, 1]),
        "ramp_shutdown_limit": least + width * rng.choice([0, 0.4, 1]),
        "time_up_minimum": up_h,
        "time_down_minimum": down_h,
        "power_output_t0": (least + width * rng.uniform(0.2, 0.7)) * online,
        "unit_on_t0": int(online),
        "time_up_t0": int(rng.integers(1, 6)) * online,
        "time_down_t0": int(rng.integers(1, 9)) * (not online),
        "startup": [
            {"lag": int(lag), "cost": cost}
            for lag, cost in zip(lags, rng.uniform(20, 300, len(lags)).cumsum(), strict=True)
        ],
        "piecewise_production": [{"mw": p, "cost": c} for p, c in zip(mw, usd, strict=True)],
    }


def instance(seed, units, hours=24):
    """Load swings twice a day, from about where the units stand. A dear unit can follow it."""
    rng = np.random.default_rng(seed)
    thermal = {f"g{n}": unit(rng) for n in range(units)}
    size = sum(each["power_output_maximum"] for each in thermal.values())
    thermal["last"] = unit(rng) | {
        "power_output_minimum": 0,
        "power_output_maximum": size,
        "piecewise_production": [{"mw": 0, "cost": 50}, {"mw": size, "cost": 150 * size}],
        **dict.fromkeys(["ramp_up_limit", "ramp_down_limit", "ramp_startup_limit"], size),
        **{"ramp_shutdown_limit": size, "unit_on_t0": 1, "power_output_t0": 0},
        **{"time_up_t0": 1, "time_down_t0": 0},
    }
    before = sum(each["power_output_t0"] for each in thermal.values())
    wind = size * rng.uniform(0.1, 0.25, hours)
    demand = before + size * (0.2 + 0.25 * (1 - np.cos(np.arange(hours) * np.pi / 5)))
    limits = {"power_output_minimum": list(0.4 * wind), "power_output_maximum": list(wind)}
    return {
        "time_periods": hours,
        "demand": list(demand),
        "reserves": list(0.08 * demand),
        "thermal_generators": {name: each | {"name": name} for name, each in thermal.items()},
        "renewable_generators": {"wind": limits | {"name": "wind"}},
    }


def write(data, folder):
    path = folder / "2031-05-06_small.json"
    path.write_text(json.dumps(data))
    return path


def checked_usd(data, case, committed, p_mw, reserve_mw):
    """The checker's cost of these [hour, unit] arrays, which must break no rule."""
    on, output, reserve = (
        dict(zip(case.unit_index, each.T, strict=True)) for each in (committed, p_mw, reserve_mw)
    )
    assert pglib_checker.faults(data, on, output, reserve) == []
    return pglib_checker.cost(data, on, output)
