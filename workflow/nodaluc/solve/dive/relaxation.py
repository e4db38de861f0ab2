"""A window's LP relaxation, solved exactly from a fraction of its rows and columns.

Most rows never bind, and in most hours a unit's status is what one would guess. So each status
sleeps at its guess until the prices show that changing it could pay, and a row is added when a
solution breaks it. When neither happens, the solution is optimal for the whole relaxation.
"""

import numpy as np

from nodaluc.case.model import Bools, Floats, Ints
from nodaluc.errors import SolveError
from nodaluc.schedule.matrix import Rows
from nodaluc.schedule.window import Window
from nodaluc.solve.dive._network.lines import worst_outages
from nodaluc.solve.dive.budget import Meter
from nodaluc.solve.dive.lp import PartialLp
from nodaluc.solve.dive.pricing import SelfSchedule, self_schedule
from nodaluc.solve.dive.watch import Watch

TOLERANCE = 1e-6
_NEARLY_FULL = 0.9
"""When one line is overloaded, lines loaded above this share are added with it."""
_WORST_OUTAGES = 0.02
"""In one round, an hour gets limits after an outage for this share of the lines, and two more."""
_WORTH_USD = 1e-3
_SLACKS = ("unserved", "surplus")
_NEIGHBOURS = 2
"""A broken row is added with this many on either side, which are the same limit in nearby hours."""
_WAKING_SHARE = 0.08
"""The share of units that may wake at once. Early prices are wild, and would wake them all."""


def likely_commitment(window: Window) -> Bools:
    """A guess [unit, hour]: slow units that are on stay on, and all others are off."""
    slow = [
        bool(unit.thermal and 3 * unit.thermal.ramp_mw_per_h < unit.p_max_mw - unit.p_min_mw)
        for unit in window.case.units
    ]
    return np.repeat((window.state.online & slow)[:, None], window.matrix.hours, axis=1)


class Relaxation:
    """The LP of one window, re-solved as bounds change and rows are added."""

    def __init__(self, window: Window, guess: Bools, meter: Meter | None = None) -> None:
        """`guess` is a commitment [unit, hour]. It changes the speed, not the optimum."""
        self.window, self.matrix, self.meter = window, window.matrix, meter or Meter()
        columns = self.matrix.columns
        thermal = self.matrix.thermal
        self._on, self._start, self._stop, self._segment = (
            columns[name][thermal] for name in ("on", "start", "stop", "segment")
        )
        self._before = window.state.online[thermal]
        self._unit_columns = np.dstack(
            [self._on, self._start, self._stop, *self._segment.transpose(1, 0, 2)]
        )
        units = [unit for g in thermal if (unit := window.case.units[g].thermal)]
        self._wait_h = np.array(
            [[u.min_up_h for u in units], [u.min_down_h for u in units]], dtype=np.int64
        ).clip(min=1)
        self._of_a_unit = np.zeros(len(self.matrix.rows), dtype=bool)
        self._of_a_unit[self.matrix.rows_where(lambda family: family.owner == "unit")] = True
        # A unit's own schedule does not choose its further variables, so their rows keep a price.
        further = window.lower < window.upper
        further[self._unit_columns] = False
        self._of_a_unit &= abs(self.matrix.rows.a) @ further == 0
        self._unit_rows = np.zeros(0, dtype=np.int64)
        self._slacks = np.concatenate([columns[name].ravel() for name in _SLACKS])
        self._awake = np.zeros(self._on.shape, dtype=bool)
        self._added = np.zeros(len(self.matrix.rows), dtype=bool)
        self._added_lines = np.zeros((self.matrix.hours, len(self.matrix.line_limits)), dtype=bool)
        self._added_outages = np.zeros(0, dtype=np.int64)
        """Each is a limit's number times the hours, plus the hour."""
        self._watch = Watch(self.matrix, TOLERANCE)
        self.system_costs = window.cost
        """The last reduced costs, at the prices of the rows that are no one unit's."""

        rest = np.where(np.isfinite(window.lower), window.lower, window.upper.clip(max=0))
        status = guess[thermal].clip(window.lower[self._on], window.upper[self._on])
        change = np.diff(status, prepend=self._before[:, None])
        rest[self._on], rest[self._start], rest[self._stop] = status, change > 0, change < 0
        self._guess = status > 0.5
        self.lp = PartialLp(window.cost, window.lower, window.upper, rest, self.matrix.by_highs)

        first = np.ones(len(rest), dtype=bool)
        for block in (self._on, self._start, self._stop, self._segment, self._slacks):
            first[block] = False
        first[self._segment.transpose(0, 2, 1)[self._guess]] = True
        first[-1] = True
        self.lp.add_columns(np.flatnonzero(first))
        early = [n for n, family in self.matrix.declared_families.items() if not family.late]
        self._add(np.concatenate([self.matrix.families[name] for name in sorted(early)]))
        # Without its rows, a priced column that has no bound would make the LP unbounded.
        loose = np.isinf(np.where(window.cost > 0, window.lower, window.upper)) & (window.cost != 0)
        if loose.any():
            self._add(np.flatnonzero(abs(self.matrix.rows.a) @ loose))
        self._eager = self.matrix.rows_where(lambda family: family.with_status)
        self._eager_pattern = abs(self.matrix.rows.a[self._eager])

    @property
    def x(self) -> Floats:
        """The last optimum."""
        return self.lp.x

    def fix(self, columns: Ints, values: Floats | float) -> None:
        """Hold binary columns at these values."""
        self.lp.set_bounds(columns, values, values)
        lower, upper = self.lp.lower[self._on], self.lp.upper[self._on]
        self._wake((self._guess < lower) | (self._guess > upper))

    def release(self, columns: Ints | None = None) -> None:
        """Undo `fix`, for these columns or for all."""
        if columns is None:
            lp, window = self.lp, self.window
            columns = np.flatnonzero((lp.lower != window.lower) | (lp.upper != window.upper))
        self.lp.set_bounds(columns, self.window.lower[columns], self.window.upper[columns])

    def line_rows(self) -> Rows:
        """The line limits that have mattered so far."""
        hours, lines = np.nonzero(self._added_lines)
        pairs, later = np.divmod(self._added_outages, self.matrix.hours)
        return self.matrix.line_rows(np.append(hours, later), np.append(lines, pairs))

    def solve(self, cutoff: float = np.inf) -> float:
        """The optimum. Infinite if there is none below `cutoff`."""
        while True:
            before = self.lp.work
            try:
                value = self.lp.run(cutoff)
            except SolveError:
                # HiGHS may fail to prove a part infeasible. Its prices still show what is missing.
                if self._add_paying_columns():
                    continue
                raise
            finally:
                self.meter.work += self.lp.work - before
            more_columns = self._add_paying_columns()
            if value < np.inf and self._add_broken_rows():
                continue
            if not more_columns:
                return value

    def _wake(self, cells: Bools) -> bool:
        """Let the LP choose the status in these [thermal unit, hour] cells."""
        cells = cells & ~self._awake
        if not cells.any():
            return False
        self._awake |= cells
        switches = cells.copy()
        switches[:, 1:] |= cells[:, :-1]
        segments = self._segment.transpose(0, 2, 1)[cells].ravel()
        self.lp.add_columns(
            np.concatenate([self._on[cells], self._start[switches], self._stop[switches], segments])
        )
        theirs = np.zeros(len(self.x))
        theirs[self._on[cells]] = 1
        self._add(self._eager[self._eager_pattern @ theirs > 0])
        return True

    def _add(self, rows: Ints) -> None:
        rows = rows[~self._added[rows]]
        if not len(rows):
            return
        self._added[rows] = True
        numbers = self.lp.add_rows(self.matrix.rows.take(rows))
        self._unit_rows = np.append(self._unit_rows, numbers[self._of_a_unit[rows]])

    def _add_broken_rows(self) -> bool:
        watch = self._watch
        watch.look_at(self.x)
        if (broken := watch.broken_rows(self._added)) is not None:
            near = np.flatnonzero(broken)[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)
            self._add(np.unique(near.clip(0, len(broken) - 1)))
        if overloaded := watch.overloaded(self._added_lines):
            new = np.abs(watch.flow_mw) > _NEARLY_FULL * self.matrix.line_limits
            new &= ~self._added_lines
            self._added_lines |= new
            self.lp.add_rows(self.matrix.line_rows(*np.nonzero(new)))
        return self._add_outage_rows() or broken is not None or overloaded

    def _add_outage_rows(self) -> bool:
        """Parallel lines break together, and one row mends all. So each hour gets its worst few."""
        if not self.matrix.line_outages:
            return False
        hours, pairs, excess_mw = worst_outages(self.matrix, self._watch.flow_mw, 1.0)
        keys = pairs * self.matrix.hours + hours
        new = np.flatnonzero((excess_mw > TOLERANCE) & ~np.isin(keys, self._added_outages))
        if not len(new):
            return False
        new = new[np.lexsort((-excess_mw[new], hours[new]))]
        rank = np.arange(len(new)) - np.searchsorted(hours[new], hours[new])
        new = new[rank < _WORST_OUTAGES * len(self.matrix.line_limits) + 2]
        self._added_outages = np.append(self._added_outages, keys[new])
        self.lp.add_rows(self.matrix.line_rows(hours[new], pairs[new]))
        return True

    def _add_paying_columns(self) -> bool:
        lp = self.lp
        if not lp.infeasible:
            duals = lp.duals()
            duals[self._unit_rows] = 0
            self.system_costs = lp.cost - lp.priced(duals)
        reduced = lp.refutation() if lp.infeasible else self.system_costs
        if reduced is None:  # nothing to choose by
            before = lp.present.sum()
            lp.add_columns(self._slacks)
            return self._wake(np.ones_like(self._awake)) or bool(lp.present.sum() > before)
        if self._wake(self._paying_cells(reduced)):
            return True
        slacks = self._slacks[reduced[self._slacks] < -TOLERANCE]
        slacks = slacks[~lp.present[slacks] & (lp.upper[slacks] > 0)]
        if len(slacks):
            lp.add_columns(slacks)
        return bool(len(slacks))

    def _paying_cells(self, reduced: Floats) -> Bools:
        """The sleeping statuses that the most promising units would change at these prices.

        A unit is content if it can gain nothing at the system's prices alone, or nothing at those
        and the prices of its own rows. The first test is exact unless ramps bind.
        """
        lp = self.lp
        chosen, tests = np.zeros_like(self._awake), []
        if not lp.infeasible:
            tests.append(self._gain(reduced, lp.x))
            if not (tests[0][0] > _WORTH_USD).any():
                return chosen
            reduced = lp.reduced_costs()
        place = np.where(lp.present, np.where(reduced < 0, lp.upper, lp.lower), lp.rest)
        tests.append(self._gain(reduced, place))
        gain_usd = np.min([gain for gain, _ in tests], axis=0)
        room = max(3, int(_WAKING_SHARE * len(chosen)))
        for g in np.argsort(-gain_usd, kind="stable"):
            if gain_usd[g] <= _WORTH_USD or not room:
                break
            changes = [(best.statuses(g) != self._guess[g]) & ~self._awake[g] for _, best in tests]
            if changes[-1].any():
                chosen[g], room = changes[0] if changes[0].any() else changes[-1], room - 1
        return chosen

    def _gain(self, reduced: Floats, x: Floats) -> tuple[Floats, SelfSchedule]:
        """What each unit would save by scheduling itself at these reduced costs, instead of x."""
        from nodaluc.solve.dive.compiled import unit_costs

        lp, (units, hours) = self.lp, self._on.shape
        costs = np.empty((2, hours, 2, units))
        now_usd = unit_costs(self._unit_columns, reduced, x, lp.lower, lp.upper, costs)
        best = self_schedule(costs[0], costs[1], self._wait_h, self._before)
        return now_usd - best.cost_usd, best
