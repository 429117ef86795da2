"""Lagrangian decomposition of the rule that each slot has one owner, with subgradient steps on its prices.

Give each slot a price π, and let every row choose its best column: the set of slots that it would own. The
prices plus the rows' net earnings bound the sum-rate. For max-min each row must reach a target T. That costs
it at least ν·(T − F) for any multiplier ν ≥ 0, where F is the most that its rate less π/ν can be. If the rows
pay more than all slots cost, no schedule reaches T. With few slots each, the cost is found for each number of
slots apart and then exactly, so that counting and prices work together.

Otherwise the margin that is left limits the reduced cost of every column in a schedule that reaches T. So the
few columns that matter can be listed, and set partitioning settles the question.

M. L. Fisher, "The Lagrangian relaxation method for solving integer programming problems", Management Science
27(1), 1981.
"""

from typing import NamedTuple

import numpy as np

from ehcore.engine.problem import ROUNDING
from ehcore.engine.run import Run
from ehcore.engine.waterfill import water_fill
from ehcore.model.arrays import Flags, Floats, Ints
from ehcore.solvers.lagrangian.counting import bound_by_counting
from ehcore.solvers.lagrangian.pricing import NO_COLUMN, Columns, Pricer, slots_in
from ehcore.solvers.lagrangian.set_partitioning import Goal, best_partition
from ehcore.solvers.lagrangian.subgradient import Demand, Point, Subgradient
from ehcore.solvers.lagrangian.value_tables import Balance, sample_prices
from ehcore.solvers.relaxation import Relaxation

_SOURCE, _PARTITIONING = "Lagrangian decomposition", "set partitioning"
_TINIEST_RATE = 1e-250
# A table's width and its levels of price, from quick to tight. Each takes over when the steps have converged.
_PLAIN_TABLES = (2, 6), (4, 12), (8, 32), (24, 64)
_COUNTING_TABLES = (2, 10), (4, 20), (8, 40)
_FIRST_COUNTING_BOUND_TABLE, _LATER_COUNTING_BOUND_TABLE = (3, 24), (4, 40)
# From this K × M on, the quickest tables come first.
_QUICKEST_FROM_CELLS = 100_000
# Limits on the numbers in all tables and the columns in all lists, for memory.
_MOST_ENTRIES, _MOST_COLUMNS = 2e7, 1_000_000
# Limits on slots × counts, in one row and in all, for time. The counts must also fit the bits of one word.
_MOST_ROW_COUNTED, _MOST_COUNTED, _HIGHEST_COUNT = 14_000, 400_000, 61
# Counting takes over after this many steps without it, which place the prices cheaply.
_PLAIN_STEPS = 12
# With this many slots for each row, one more or less matters little, so counting comes last.
_MANY_SLOTS_EACH = 25
# Once slots are counted, the best prices are flatter. They start with this share of their spread.
_COUNTED_SPREAD = 0.6
# The limit on the search for one row's best column in a step.
_NODES_PER_SLOT = 30
# What the latest columns count for in `usage`.
_USAGE_FRESHNESS = 0.15
# In `slot_scale`: the first margin that is listed, how far below 0 a counted step aims the margin, and the
# most that a joint schedule adds to the bid of a row that lags.
_FIRST_MARGIN, _OVERSHOOT, _BALANCE = 0.25, 0.5, 8.0
# What the listed margin is multiplied by after a success, and after a failure.
_WIDEN, _NARROW = 1.4, 0.7


class _Priced(NamedTuple):
    """What the rows choose at one point."""

    earnings: Floats
    """Rows × multipliers × counts: the bounds F."""
    active: Ints
    """The multiplier that sets each row's cost."""
    paths: Floats
    """Each row's best column under that multiplier."""
    columns: Floats
    """Each row's best column that reaches the target, where that was searched for; else its path."""
    scores: Floats


class Decomposition:
    def __init__(self, run: Run, relaxation: Relaxation) -> None:
        self._run, self._is_sum, self._slot_scale = run, run.objective == "sum", relaxation.slot_scale
        problem = self._problem = run.problem
        self._has_target = (np.arange(problem.rows) < problem.transmitters) & (not self._is_sum)
        self._relaxation = relaxation
        self._bars, self._missed_mj = np.where(problem.allowed, 0.0, np.inf), problem.missed_mj
        self._waste_room_mj = relaxation.waste_room_mj if problem.waste_cap_mj < np.inf else 0.0
        self._margin, self._has_failed, self._steps = _FIRST_MARGIN * self._slot_scale, False, 0
        self._tops, self._counted_rates = self._top_counts(), np.full((problem.rows, 1), np.inf)
        first, *later = _PLAIN_TABLES if problem.cells >= _QUICKEST_FROM_CELLS else _PLAIN_TABLES[1:]
        later = [(width, levels) for width, levels in later if problem.cells * width * levels < _MOST_ENTRIES]
        ladder = [(0 * self._tops, *table) for table in (first, *later)]
        counting = [(self._tops, *table) for table in _COUNTING_TABLES if self._tops.any()]
        self._counts_early = bool(counting) and problem.slots < _MANY_SLOTS_EACH * problem.transmitters
        self._ladder = ladder[:1] + counting if self._counts_early else ladder + counting[1:]
        self.usage: Floats | None = None
        """How often each row has lately chosen each slot, once slots are counted."""
        # Halfway between the best two bids, a price leaves both rows a clear choice.
        guide = relaxation.best
        bids = np.sort(guide.bids, axis=0)[-2:]
        prices = np.where(bids[0] > -np.inf, bids, bids[-1]).mean(axis=0)
        multipliers = np.where(self._has_target, np.maximum(guide.weights, 1e-9), 1.0)[:, None]
        self._climb(Point(prices, multipliers, guide.waste_price))

    def _top_counts(self) -> Ints:
        """A little above each row's number of slots in the best schedule; all 0 if counting is too dear."""
        tops = np.bincount(self._run.best_owners, minlength=self._problem.rows) + 2
        tops *= (
            self._has_target & (tops <= _HIGHEST_COUNT) & (tops * self._problem.slots <= _MOST_ROW_COUNTED)
        )
        return tops * (self._problem.slots * tops.sum() <= _MOST_COUNTED)

    def _climb(self, point: Point) -> None:
        """Go on to the next tables of the ladder, on a grid that suits the best schedule so far."""
        run, problem = self._run, self._problem
        sampled = sample_prices(problem, (self._relaxation.shares + problem.shares_of(run.best_owners)) / 2)
        # Where slot prices have not beaten the simpler bounds, one weak row may decide all: count again.
        if self._tops.any() and (not self._steps or run.best_bound[1] not in (_SOURCE, _PARTITIONING)):
            table = _LATER_COUNTING_BOUND_TABLE if self._steps else _FIRST_COUNTING_BOUND_TABLE
            counted_rates = bound_by_counting(run, Pricer(run, sampled, self._tops, *table))
            self._counted_rates = np.minimum(self._counted_rates, counted_rates)
        self._pricer = Pricer(run, sampled, *self._ladder.pop(0))
        if self._pricer.counts_slots and point.multipliers.shape[1] == 1:
            # One multiplier suits the count that barely reaches the target, and the other the next.
            spread = np.where(self._has_target[:, None], [0.7, 1.4], 1.0)
            prices = point.prices.mean() + _COUNTED_SPREAD * (point.prices - point.prices.mean())
            point = Point(prices, point.multipliers * spread, point.waste_price)
            self._margin, self._has_failed = _FIRST_MARGIN * self._slot_scale, False
        self._dual = Subgradient(self._problem, point, self._slot_scale)

    def descend(self, effort: float) -> None:
        """Take subgradient steps. Each gives a bound, and most give a schedule."""
        while effort > 0 and not self._run.finished:
            is_time_to_count = (
                self._counts_early and self._steps == _PLAIN_STEPS and not self._pricer.counts_slots
            )
            if self._ladder and (self._dual.converged or is_time_to_count):
                self._climb(self._dual.best)
            elif self._dual.converged:
                return
            effort += self._pricer.work
            self._step()
            effort -= self._pricer.work
            if self._steps == _PLAIN_STEPS or (self._steps < _PLAIN_STEPS and self._dual.converged):
                return  # An easy case can be settled now.

    def _step(self) -> None:
        run, point = self._run, self._dual.point
        target = run.value if self._is_sum else (run.value + run.bound) / 2
        priced = self._price(point, target)
        if run.stopped:
            return
        self._steps += 1
        bound = self._lowest_unreachable(point, priced.earnings)
        run.tighten(bound, _SOURCE)
        margin = self._margin_of(point, priced.scores, target)
        slope = self._slope(point, priced.active)
        if self._pricer.counts_slots:
            usage = priced.columns if self.usage is None else self.usage
            self.usage = usage + _USAGE_FRESHNESS * (priced.columns - usage)
            if margin < 0:
                run.tighten(target, _SOURCE)
            bound, margin = target + margin / slope, max(margin, 0.0) + _OVERSHOOT * self._slot_scale
        else:
            run.offer(self._joint_schedule(point, priced.earnings[:, 0, 0], bound))
        if (priced.columns.sum(axis=0) == 1).all():
            run.offer(priced.columns.argmax(axis=0))
        filling = water_fill(self._problem, priced.paths)
        shortfalls = self._has_target * (target - np.maximum(filling.rates, 0.0)) / max(target, _TINIEST_RATE)
        self._dual.record(bound, slope)
        self._dual.step(
            margin, target, Demand(priced.columns, priced.active, shortfalls, filling.waste_mj.sum())
        )

    def _price(self, point: Point, target: float) -> _Priced:
        problem, pricer, costs = self._problem, self._pricer, self._costs(point)
        earnings = np.full((*point.multipliers.shape, pricer.tops.max() + 1), NO_COLUMN)
        paths, columns = np.zeros((2, *costs.shape))
        priced = _Priced(earnings, np.zeros(problem.rows, np.int64), paths, columns, np.zeros(problem.rows))
        for row, multipliers in enumerate(point.multipliers):
            if self._run.stopped:
                break
            earnings[row] = pricer.fill(row, costs[row], multipliers, point.waste_price)
            scores = self._scores(point, earnings, target, row)
            count = int(scores.min(axis=0).argmax())
            index = priced.active[row] = int(scores[:, count].argmin())
            priced.paths[row] = priced.columns[row] = pricer.best_path(index, count)
            priced.scores[row] = scores[index, count]
            if pricer.tops[row]:
                tolerance, node_limit = (
                    0.01 * self._slot_scale / problem.rows,
                    _NODES_PER_SLOT * problem.slots,
                )
                score, found = pricer.best_column(target, self._counts(row, target), tolerance, node_limit)
                priced.scores[row] = min(score, priced.scores[row])
                # After a search that was cut short, a poor find would mislead the step.
                if len(found.scores) and found.scores[-1] > score - self._slot_scale / 2:
                    priced.columns[row] = slots_in(found.masks[-1], problem.slots)
        return priced

    def _costs(self, point: Point) -> Floats:
        return point.prices + point.waste_price * self._missed_mj + self._bars

    def _counts(self, row: int | slice, target: float) -> Flags:
        """The numbers of slots with which a row may reach the target."""
        if not self._pricer.counts_slots:
            return np.ones((self._problem.rows, 1), bool)[row]
        return self._counted_rates[row] >= target * self._has_target[row, None]

    def _scores(self, point: Point, earnings: Floats, target: float, row: int | slice) -> Floats:
        """Bounds on a row's score, for each multiplier and count."""
        scores = point.multipliers[row, :, None] * (
            earnings[row] - target * self._has_target[row, None, None]
        )
        return np.where(self._counts(row, target)[..., None, :], scores, NO_COLUMN)

    def _margin_of(self, point: Point, scores: Floats, target: float) -> float:
        """Below 0, no schedule reaches the target."""
        terms = np.append(
            point.prices, (*scores, point.waste_price * self._waste_room_mj, -target * self._is_sum)
        )
        return float(terms.sum() + ROUNDING * (np.abs(terms).sum() + target))

    def _slope(self, point: Point, active: Ints) -> float:
        """How fast the margin falls as the target rises."""
        return (
            1.0
            if self._is_sum
            else float(point.multipliers[np.arange(len(active)), active] @ self._has_target)
        )

    def _lowest_unreachable(self, point: Point, earnings: Floats) -> float:
        def margin(target: float) -> float:
            scores = self._scores(point, earnings, target, slice(None))
            return self._margin_of(point, scores.min(axis=1).max(axis=1), target)

        if not self._pricer.counts_slots:
            return margin(0.0) / self._slope(point, np.zeros(len(earnings), np.int64))
        low, high = self._run.value, self._run.bound
        if margin(high) >= 0:
            return np.inf
        for _ in range(12):
            middle = (low + high) / 2
            low, high = (low, middle) if margin(middle) < 0 else (middle, high)
        return high

    def _joint_schedule(self, point: Point, earnings: Floats, bound: float) -> Ints:
        to_come = np.maximum(point.prices, 0.0)[::-1].cumsum()[::-1] + 1e-300
        shares = self._has_target * np.maximum(bound - earnings, 1e-9 * bound) / to_come[0]
        balance = Balance(earnings.copy(), shares, to_come, _BALANCE * self._slot_scale)
        extra_costs = self._costs(point) - point.prices
        return self._pricer.best_joint_path(extra_costs, point.multipliers[:, 0].copy(), balance)

    def settle(self, effort: float) -> None:
        """Rule out ever lower targets by set partitioning, until the columns become too many."""
        run, dual = self._run, self._dual
        enough = self._pricer.work + 4 * effort
        while not run.finished and dual.lowest < np.inf and self._pricer.work < enough:
            work_before = self._pricer.work
            target = max(dual.lowest - self._margin / dual.slope, run.cutoff, _TINIEST_RATE)
            if target > max(run.bound - 0.1 * (run.bound - run.value), run.cutoff):  # Too little to gain.
                self._margin *= _WIDEN
                if self._has_failed:
                    return
            elif (unreachable := self._rule_out(dual.best, target, effort)) is not None:
                run.tighten(unreachable if unreachable > _TINIEST_RATE else 0.0, _PARTITIONING)
                self._margin *= _WIDEN**2 if self._pricer.work - work_before < effort / 4 else _WIDEN
            else:
                tried = max(dual.lowest - target, 0.0) * dual.slope + 0.01 * self._slot_scale
                self._margin, self._has_failed = _NARROW * min(self._margin, tried), True
                return

    def _rule_out(self, point: Point, target: float, effort: float) -> float | None:
        """Returns a value that no schedule reaches, if that is proven. Better schedules go to the run."""
        run, problem, pricer = self._run, self._problem, self._pricer
        costs, tolerance = self._costs(point), 0.05 * run.wanted_gap * target / problem.rows

        def fill(row: int) -> tuple[float | None, Flags]:
            """Several multipliers prune more than one: what suits a whole row may not suit a part."""
            own = point.multipliers[row]
            if not self._has_target[row]:
                pricer.fill(row, costs[row], np.ones(1), point.waste_price)
                return None, np.ones(1, bool)
            multipliers = (
                np.array([np.inf, *own, own.min() / 4])
                if pricer.tops[row]
                else own[0] * np.array([1, 0.8, 1.25])
            )
            pricer.fill(row, costs[row], multipliers, point.waste_price)
            return target, self._counts(row, target)

        scores, node_limit = np.empty(problem.rows), effort / problem.rows / 4 + 4 * problem.slots
        for row in range(problem.rows):
            scores[row] = pricer.best_column(*fill(row), tolerance, node_limit)[0]
            if run.stopped:
                return None
        margin = self._margin_of(point, scores, target)
        if margin < 0:
            return target
        listed: dict[int, Columns] = {}
        most = int(min(effort / 10, _MOST_COLUMNS / problem.rows))
        for row, score in enumerate(scores):
            columns = pricer.every_column(*fill(row), score - margin, effort, most)
            if columns is not None:
                listed[row] = columns
                if not len(columns.rates):
                    return target
            elif len(listed) < row:  # One row may go unlisted: it takes the slots that are left.
                return None
        goal = Goal(self._is_sum, target, margin, 1 + run.wanted_gap / 2, int(30 * effort))
        owners, unreachable = best_partition(problem, goal, listed, scores, run.stop_flag)
        if owners is not None:
            run.offer(owners)
        return unreachable
