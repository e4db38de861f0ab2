"""The difference in cost between two runs, and the range that their lower bounds allow.

Each run's schedule may be dearer than the best by as much as its days' gaps. So the difference
between the two best schedules is known only within a range.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from nodaluc.errors import InputError
from nodaluc.stored import StoredRun


@dataclass(frozen=True)
class CostRange:
    """How much more one run costs than another.

    The range is rigorous for one day. Over several, it adds up the days' gaps, each from the state
    in which that day began, and so leaves out what more foresight could save.
    """

    usd: float
    """Between the two schedules that were found, like for like."""
    low_usd: float
    """The least that the difference between the two best schedules can be."""
    high_usd: float
    """The most that it can be."""
    base_usd: float
    """The other run's cost on the same terms. The percentages are shares of it."""

    @property
    def percent(self) -> float:
        """`usd`, in per cent."""
        return self._percent(self.usd)

    @property
    def low_percent(self) -> float:
        """`low_usd`, in per cent."""
        return self._percent(self.low_usd)

    @property
    def high_percent(self) -> float:
        """`high_usd`, in per cent."""
        return self._percent(self.high_usd)

    @property
    def includes_zero(self) -> bool:
        """Whether the difference cannot be told from zero."""
        return self.low_usd <= 0.005 and self.high_usd >= -0.005

    def _percent(self, usd: float) -> float:
        return 100 * usd / abs(self.base_usd) if self.base_usd else math.nan

    def __str__(self) -> str:
        found = f"{self.usd:+,.0f} $" + (f" ({self.percent:+.2f} %)" if self.base_usd else "")
        allowed = f"the bounds allow {self.low_usd:+,.0f} to {self.high_usd:+,.0f} $"
        return f"{found}, and {allowed}" + ", so it cannot be told from zero" * self.includes_zero


def cost_difference(run: StoredRun, base: StoredRun) -> CostRange:
    """How much more `run` costs than `base`, which covers the same hours of any grid.

    Both costs include the penalties on slack, and reach to the end of the last day's look-ahead.
    So a run gains nothing by ending with an empty battery, or with a start put off until tomorrow.
    Energy that is stored at the outset, or left at the end of a run without a look-ahead, is
    valued at the mean price.
    """
    if not np.array_equal(run.hours, base.hours):
        raise InputError(f"runs {run.name} and {base.name} do not cover the same hours")
    ahead = run.job.formulation.look_ahead_h == base.job.formulation.look_ahead_h
    base_usd = _cost_usd(base, ahead)
    usd = _cost_usd(run, ahead) - base_usd
    price = float(base["prices"]["usd_per_mwh"].clip(0, _dearest_usd_per_mwh(base)).mean())
    if run.meta["case_digest"] != base.meta["case_digest"]:
        usd += price * (_first_mwh(run) - _first_mwh(base))
    left_usd = 0.0
    if not (ahead and _look_ahead_usd(base)):
        left_usd = price * (_last_mwh(base) - _last_mwh(run))
    # The bounds put no value on energy that is left, so the range covers both views of it.
    low_usd = usd + min(left_usd, 0.0) - _gap_usd(run)
    high_usd = usd + max(left_usd, 0.0) + _gap_usd(base)
    return CostRange(usd + left_usd, low_usd, high_usd, base_usd)


def security_cost(run: StoredRun, base: StoredRun) -> CostRange:
    """`cost_difference` from the same problem without limits, which cannot be the dearer one."""
    found = cost_difference(run, base)
    if run.job.formulation != base.job.formulation:
        return found
    # A run that comes out cheaper shows the two to be uncertain by at least that much.
    high_usd = max(found.high_usd, -found.usd, 0.0)
    return replace(found, low_usd=max(found.low_usd, 0.0), high_usd=high_usd)


def _of_security(run: StoredRun, base: StoredRun | None) -> CostRange | None:
    """None without a base, or if the run is not secure and so has no cost of security."""
    if base is None or base is run or not run["hourly"]["secure"].all():
        return None
    return security_cost(run, base)


def _range_label(run: StoredRun, base: StoredRun | None) -> str | None:
    """The cost of security's range in per cent, as a table or a title shows it."""
    found = _of_security(run, base)
    if found is None or not found.base_usd:
        return None
    low, high = math.floor(100 * found.low_percent), math.ceil(100 * found.high_percent)
    return f"{low / 100:.2f} to {high / 100:.2f}"


def _kept_usd(run: StoredRun, hours: slice = slice(None)) -> float:
    hourly, prices = run["hourly"].iloc[hours], run.job.formulation
    penalties = {
        "total_cost_usd": 1.0,
        "unserved_mw": prices.balance_slack_usd_per_mwh,
        "surplus_mw": prices.balance_slack_usd_per_mwh,
        "reserve_short_mw": prices.reserve_slack_usd_per_mwh,
        "headroom_missing_mw": prices.headroom_slack_usd_per_mwh,
    }
    return float(sum(usd * hourly[name].sum() for name, usd in penalties.items() if name in hourly))


def _look_ahead_usd(run: StoredRun) -> float:
    """The objective of the hours beyond the run's last. Zero if it has none."""
    usd = float(run["days"]["objective_usd"].iloc[-1]) - _kept_usd(run, slice(-24, None))
    return usd if abs(usd) > 0.01 else 0.0


def _cost_usd(run: StoredRun, ahead: bool) -> float:
    return _kept_usd(run) + ahead * _look_ahead_usd(run)


def _gap_usd(run: StoredRun) -> float:
    """What better schedules could save at most, each day from the state in which it began."""
    days = run["days"]
    bound_usd = days.get("secure_bound_usd", days["bound_usd"])
    return float((days["objective_usd"] - bound_usd).clip(lower=0).sum())


def _dearest_usd_per_mwh(run: StoredRun) -> float:
    """Higher prices are penalties, which stored energy is not worth."""
    prices = run["prices"]["usd_per_mwh"]
    usual = prices[prices < run.job.formulation.reserve_slack_usd_per_mwh]
    return max(float(usual.max()), 0.0) if len(usual) else 0.0


def _first_mwh(run: StoredRun) -> float:
    """What is stored before the first hour, but for that hour's losses."""
    first = run["dispatch"].query(f"hour == {run.hours[0]}")
    stores = run["dispatch"].query("soc_mwh > 0 or charge_mw > 0")["unit"]
    first = first[first["unit"].isin(stores)]
    return float((first["soc_mwh"] + first["p_mw"] - first["charge_mw"]).sum())


def _last_mwh(run: StoredRun) -> float:
    return float(run["dispatch"].query(f"hour == {run.hours[-1]}")["soc_mwh"].sum())
