"""Lagrangian decomposition of the rule that each slot has one owner, with subgradient steps on its prices.

Give each slot a price, and let every row choose its best column. The prices plus the rows' scores bound the
sum-rate. For max-min a column must reach a target rate, and if the rows then pay more than all slots cost, no
schedule reaches it. Either way, the margin that is left limits the reduced cost of every column in a better
schedule, so the few columns that matter can be listed and handed to set partitioning.

M. L. Fisher, "The Lagrangian relaxation method for solving integer programming problems", Management Science
27(1), 1981.
"""

from typing import NamedTuple

import numpy as np

from ehcore.engine.run import Run
from ehcore.model.arrays import Floats
from ehcore.solvers.lagrangian.pricing import Answer, Columns, Query, find_columns, slots_in
from ehcore.solvers.lagrangian.set_partitioning import Goal, best_partition
from ehcore.solvers.lagrangian.value_tables import (
    fill_table,
    make_grid,
    pricing_overflow,
    sample_prices,
    table_shape,
)
from ehcore.solvers.relaxation import Relaxation

_SOURCE = "Lagrangian decomposition"
_MULTIPLIER_SPREAD = np.array([0.75, 1.0, 1.33])
_MOST_COLUMNS = 1_000_000
_MOST_KNOWN = 64
_LEAST_STEPS, _MOST_STEPS = 20, 300
_ROUNDING = 1e-12
_TINIEST_RATE = 1e-250


class _Dual(NamedTuple):
    """Slot prices, and what they prove about one target."""

    prices: Floats
    best_scores: Floats
    margin: float
    """Below 0, no schedule reaches the target."""


class _Known(NamedTuple):
    """A row's latest best columns. The best of them gives each new search a score to beat."""

    columns: Floats
    rates: Floats
    overflow_mj: Floats


class Decomposition:
    def __init__(self, run: Run, relaxation: Relaxation) -> None:
        self._run, self._is_sum = run, run.objective == "sum"
        problem = self._problem = run.problem
        guide = relaxation.best
        sampled = sample_prices(problem, relaxation.shares)
        self._grids = [make_grid(problem, row, prices, 64) for row, prices in enumerate(sampled)]
        # Halfway between the best two bids, a price leaves both rows a clear choice.
        bids = np.sort(guide.bids, axis=0)[-2:]
        self._prices = np.where(bids[0] > -np.inf, bids, bids[1]).mean(axis=0)
        self._multipliers = np.maximum(guide.weights, 1e-9)
        self._waste_price, self._waste_allowance = guide.waste_price, guide.waste_allowance
        self._slot_scale = relaxation.slot_scale
        self._reach = 1.0 if self._is_sum else 0.5
        self._known = [_Known(np.zeros((0, problem.slots)), *np.zeros((2, 0))) for _ in range(problem.rows)]
        self._nodes = 0

    def attempt(self, effort: float) -> bool:
        """Try one target between the bound and the best value. Returns whether that settled it."""
        run = self._run
        raise_by = 1 + run.wanted_gap / 2
        lowest = max(run.cutoff, _TINIEST_RATE)
        target = lowest + (1 - self._reach) * (run.bound - lowest)
        dual = self._descend(target, effort)
        self._prices = dual.prices
        if self._is_sum:
            run.tighten(target + dual.margin, _SOURCE)
            lower = lowest + (1 - self._reach) * (run.bound - lowest)
            dual, target = dual._replace(margin=dual.margin + target - lower), lower
        unreachable = target if dual.margin < 0 else self._settle(dual, target, raise_by, effort)
        if unreachable is not None:
            run.tighten(unreachable if unreachable > _TINIEST_RATE else 0.0, _SOURCE)
        self._reach = self._reach / 2 if unreachable is None else min(2 * self._reach, 1.0)
        return unreachable is not None

    def _settle(self, dual: _Dual, target: float, raise_by: float, effort: float) -> float | None:
        """Search the columns within the margin. Returns a value that no schedule reaches, if proven."""
        run = self._run
        listed = {} if run.finished else self._list_columns(dual, target, effort)
        if not listed:
            return None
        goal = Goal(self._is_sum, target, dual.margin, raise_by, int(60 * effort))
        owners, unreachable = best_partition(self._problem, goal, listed, dual.best_scores, run.stop_flag)
        if owners is not None:
            run.offer(owners)
        return unreachable

    def _descend(self, target: float, effort: float) -> _Dual:
        """Subgradient descent with Polyak's step: contested slots get dearer, and unwanted ones cheaper."""
        run, problem = self._run, self._problem
        node_limit, last_node = 4 * problem.slots + int(effort / 20), self._nodes + effort
        prices, best = self._prices, _Dual(self._prices, np.zeros(problem.rows), np.inf)
        chosen = problem.shares_of(run.best_owners)
        direction, step_size, stalls = np.zeros(problem.slots), 1.0, 0
        for step in range(_MOST_STEPS):
            dual = self._price(prices, target, node_limit, chosen)
            stalls = 0 if dual.margin < best.margin else stalls + 1
            best = min(best, dual, key=lambda candidate: candidate.margin)
            demand = chosen.sum(axis=0) - 1
            # Slots with exactly one taker go to it. That often mends the best schedule, and so the aim below.
            run.offer(np.where(demand == 0, chosen.argmax(axis=0), run.best_owners))
            is_spent = step >= _LEAST_STEPS and self._nodes > last_node
            if best.margin < 0 or not demand.any() or run.finished or is_spent:
                break
            if stalls and stalls % 4 == 0:
                step_size *= 0.6
            # Keeping some of the last direction damps the zigzag.
            direction = (
                demand + max(-1.5 * (direction @ demand) / max(direction @ direction, 1e-9), 0) * direction
            )
            aim = run.value - target if self._is_sum else -0.1 * self._slot_scale
            prices = prices + step_size * (dual.margin - aim) / (direction @ direction) * direction
        return best

    def _price(self, prices: Floats, target: float, node_limit: int, chosen: Floats) -> _Dual:
        """Let each row choose its best column, and record it in `chosen`."""
        problem = self._problem
        tolerance = 0.05 * self._run.wanted_gap * target / problem.rows
        scores = np.empty(problem.rows)
        for row in range(problem.rows):
            query, known = self._query(row, prices, target, node_limit), self._known[row]
            paid = known.columns @ np.where(problem.allowed[row], query.costs[:, 1], 0.0)
            known_scores = query.reward * known.rates - paid - query.waste_price * known.overflow_mj
            known_scores[known.rates < query.least_rate] = -np.inf
            if known_scores.max(initial=-np.inf) > query.least_score:
                query = query._replace(least_score=known_scores.max())
                chosen[row] = known.columns[known_scores.argmax()]
            answer = self._ask(
                query._replace(least_score=query.least_score + tolerance, window=-tolerance), 256
            )
            found = answer.columns
            scores[row] = max(found.scores.max(initial=query.least_score) + tolerance, answer.unreached)
            if len(found.masks):
                chosen[row] = slots_in(found.masks[-1], problem.slots)
                overflow_mj = max(
                    found.waste_mj[-1]
                    - problem.missed_mj[row] @ chosen[row]
                    - problem.unavoidable_waste_mj[row],
                    0,
                )
                latest = (
                    np.vstack((chosen[row], known.columns)),
                    np.append(found.rates[-1], known.rates),
                    np.append(overflow_mj, known.overflow_mj),
                )
                self._known[row] = _Known(*(field[:_MOST_KNOWN] for field in latest))
        margin = prices.sum() + self._waste_allowance + scores.sum() - (target if self._is_sum else 0.0)
        return _Dual(prices, scores, float(margin + _ROUNDING * (np.abs(prices).sum() + target)))

    def _list_columns(self, dual: _Dual, target: float, effort: float) -> dict[int, Columns]:
        """Each row's columns within the margin of its best. Empty if more than one row has too many."""
        most = int(min(effort / 3, _MOST_COLUMNS / self._problem.rows))
        listed, unlisted = {}, 0
        for row, best_score in enumerate(dual.best_scores):
            query = self._query(row, dual.prices, target, int(2 * effort))
            answer = self._ask(query._replace(least_score=best_score - dual.margin), most)
            if answer.unreached == -np.inf:
                listed[row] = answer.columns
                if not len(answer.columns.rates):
                    break  # That alone is a proof.
            elif (unlisted := unlisted + 1) > 1:
                return {}
        return listed

    def _query(self, row: int, prices: Floats, target: float, node_limit: int) -> Query:
        problem, waste_price = self._problem, self._waste_price
        costs = np.zeros((problem.slots, 2))
        costs[:, 1] = prices + waste_price * problem.missed_mj[row]
        # No column costs more than every dear slot together, and the overflow of every arrival.
        least_score = (
            -float(np.maximum(costs, 0).sum() + waste_price * problem.harvest_mj[row].sum())
            - self._slot_scale
        )
        costs[~problem.allowed[row], 1] = np.inf
        if self._is_sum or row >= problem.transmitters:
            return Query(row, costs, waste_price, 1.0, 0.0, np.ones(1), least_score, np.inf, node_limit)
        multipliers = self._multipliers[row] * _MULTIPLIER_SPREAD
        return Query(
            row, costs, waste_price, 0.0, float(target), multipliers, least_score, np.inf, node_limit
        )

    def _ask(self, query: Query, most: int) -> Answer:
        row, multipliers = query.row, query.multipliers
        grid = pricing_overflow(self._problem, row, self._grids[row], query.waste_price / multipliers[-1])
        tables = np.empty((len(multipliers), *table_shape(grid, 1, 1)))
        for multiplier, table in zip(multipliers, tables, strict=True):
            fill_table(grid, query.costs / multiplier, table)
        if len(multipliers) > 1:
            rates = (tables[:, 0, 0] + grid.prices * grid.max_charge_mj[0]).min(axis=2).max(axis=1)
            self._multipliers[row] = np.sqrt(
                multipliers[1] * multipliers[(multipliers * (rates - query.least_rate)).argmin()]
            )
        answer = find_columns(self._problem, grid, query, tables, most, self._run.stop_flag)
        self._nodes += answer.nodes + 10 * self._problem.slots
        return answer
