"""Slot prices for max-min, fitted to a pool of columns: the restricted master of column generation.

Each transmitter spreads its choice over the pool's columns that reach a target, by a softmin of their costs.
A slot's price follows the excess demand for it, by gradient steps with momentum at a falling temperature. The
target follows the margin, to where the transmitters pay just what all slots cost. These steps are far cheaper
than exact pricing, and they prove nothing: they only choose the prices at which a proof is then tried.
"""

import math
from typing import NamedTuple

import numpy as np

from ehcore.engine.compiled import Record, Records, inner_kernel, kernel, record_type, uniform
from ehcore.engine.problem import Problem
from ehcore.engine.run import Run
from ehcore.engine.waterfill import Workspace, filling_effort, make_workspace
from ehcore.model.arrays import Flags, Floats
from ehcore.solvers.lagrangian.column_pool import (
    FAMILIES,
    Pool,
    Terms,
    add_columns,
    explore,
    make_pool,
    reprice,
)
from ehcore.solvers.lagrangian.pricing import NO_COLUMN
from ehcore.solvers.lagrangian.subgradient import Point

# `scale` is at least these shares of the gap for each transmitter, and of the prices' standard deviation.
_GAP_SHARE, _SPREAD_SHARE = 0.1, 0.3
# In `scale`: the temperature at which the first fit starts, and the least at which any starts and ends.
_HOTTEST, _COOLEST_START, _COOLEST = 0.2, 0.025, 0.01
# What the temperature falls by from one fit to the next, and within one.
_COOLING_BETWEEN, _COOLING_WITHIN = 0.6, 0.3
# A price moves by so many temperatures for each unit of excess demand, plus this share of its last move.
_STEP, _MOMENTUM = 0.3, 0.7
# The share of the margin that one step of the target uses up.
_TARGET_STEP = 0.1
# The chance that a family is explored in a step: if it is within one `scale` of the cheapest, and if not.
_NEAR_CHANCE, _FAR_CHANCE = 0.3, 0.03
# A column that is dearer than the cheapest by this many temperatures is never chosen.
_NEGLIGIBLE = 5.0

_STATE = record_type("target", "waste_price", "mean_waste_price", "level_step", "last_excess", "steps")


class _Descent(NamedTuple):
    prices: Floats
    moves: Floats
    usage: Floats
    """Rows × M: the chance that a row chooses a slot."""
    mean_prices: Floats
    mean_usage: Floats
    state: Records


class _Plan(NamedTuple):
    effort: float
    first_temperature: float
    last_temperature: float
    scale: float
    least_target: float
    most_target: float
    waste_unit_mj: float


@inner_kernel
def _choose(pool: Pool, row: int, target: float, temperature: float, usage: Floats) -> tuple[float, float]:
    """The softmin of one row. Returns its mean cost, infinite if no column reaches the target, and waste."""
    cheapest, total, cost, waste_mj = math.inf, 0.0, 0.0, 0.0
    for place in range(FAMILIES):
        cheapest = min(cheapest, pool.families[row, place].cheapest)
    dearest = cheapest + _NEGLIGIBLE * temperature
    for slot in range(len(usage)):
        usage[slot] = 0.0
    for place in range(FAMILIES):
        for index in range(pool.sizes[row, place] if pool.families[row, place].cheapest <= dearest else 0):
            column = pool.columns[row, place, index]
            if column.rate >= target and column.cost <= dearest:
                odds = math.exp(min(cheapest - column.cost, 0.0) / temperature)
                total, cost = total + odds, cost + odds * column.cost
                waste_mj += odds * column.waste_mj
                for each in range(pool.counts[row, place]):
                    usage[pool.slots[row, place, index, each]] += odds
    if total == 0:
        return math.inf, 0.0
    for slot in range(len(usage)):
        usage[slot] /= total
    return cost / total, waste_mj / total


@inner_kernel
def _move_prices(descent: _Descent, state: Record, plan: _Plan, temperature: float, steps: int) -> None:
    prices, usage, slots = descent.prices, descent.usage, len(descent.prices)
    excess = -float(slots)
    for row in range(len(usage)):
        for slot in range(slots):
            excess += usage[row, slot]
            descent.mean_usage[row, slot] += min(3 / steps, 1) * (
                usage[row, slot] - descent.mean_usage[row, slot]
            )
    # Rows that need a set number of slots hardly feel the level of prices, so it has a step of its own,
    # which grows until the excess changes sign.
    if abs(excess) > 0.05:
        level_step = state.level_step * (1.2 if excess * state.last_excess > 0 else 0.5)
        state.level_step = max(min(level_step, 4 * plan.first_temperature), temperature / 20)
        state.last_excess = excess
    level_move = state.level_step * min(max(excess, -1.0), 1.0)
    for slot in range(slots):
        demand = -1.0 - excess / slots
        for row in range(len(usage)):
            demand += usage[row, slot]
        descent.moves[slot] = _MOMENTUM * descent.moves[slot] + _STEP * temperature * demand
        prices[slot] += descent.moves[slot] + level_move
        descent.mean_prices[slot] += min(8 / steps, 1) * (prices[slot] - descent.mean_prices[slot])


@kernel
def _descend(
    problem: Problem, pool: Pool, space: Workspace, descent: _Descent, plan: _Plan, stop: Flags
) -> None:
    prices, usage, state = descent.prices, descent.usage, descent.state[0]
    slots, spent, steps = len(prices), 0.0, 0
    while spent < plan.effort and not stop[0]:
        cooled = (plan.last_temperature / plan.first_temperature) ** (spent / plan.effort)
        terms, temperature = Terms(prices, state.waste_price, state.target), plan.first_temperature * cooled
        margin, slope, waste_mj = 0.0, 0.0, 0.0
        state.steps += 1
        spent += 5 * slots + 25 * problem.transmitters
        for row in range(problem.transmitters):
            cheapest = reprice(pool, terms, row)
            for place in range(FAMILIES):
                is_near = pool.families[row, place].least_key < cheapest + plan.scale
                chance = _NEAR_CHANCE if is_near else _FAR_CHANCE
                if pool.sizes[row, place] and uniform(pool.random_state) < chance:
                    fillings = explore(problem, pool, space, terms, row, place, state.steps)
                    spent += slots / 4 + filling_effort(problem) * fillings
            cost, row_waste_mj = _choose(pool, row, state.target, temperature, usage[row])
            margin, waste_mj = margin - cost, waste_mj + row_waste_mj
            slope += pool.families[row, pool.best_counts[row] % FAMILIES].multiplier
        if margin == -math.inf:
            state.target -= _TARGET_STEP * (state.target - plan.least_target)
            continue
        steps += 1
        for slot in range(slots):
            margin += prices[slot]
            if len(usage) > problem.transmitters:  # A slot with a negative price stays empty.
                usage[-1, slot] = 1 / (1 + math.exp(min(prices[slot] / temperature, 30.0)))
                margin -= usage[-1, slot] * prices[slot]
        _move_prices(descent, state, plan, temperature, steps)
        if problem.waste_cap_mj < math.inf:
            margin += state.waste_price * problem.waste_cap_mj
            move = temperature * (waste_mj - problem.waste_cap_mj) / plan.waste_unit_mj**2
            state.waste_price = max(state.waste_price + move, 0.0)
            state.mean_waste_price += min(8 / steps, 1) * (state.waste_price - state.mean_waste_price)
        target = state.target + _TARGET_STEP * margin / slope
        state.target = min(max(target, plan.least_target), plan.most_target)


class SmoothedDual:
    def __init__(self, run: Run, start: Point, slot_scale: float) -> None:
        problem = self._problem = run.problem
        self._run, count, self._heat = run, problem.transmitters, _HOTTEST
        gap_each = (run.bound - run.value) / count
        self.scale = max(slot_scale, _GAP_SHARE * gap_each, _SPREAD_SHARE * float(start.prices.std()))
        """The scale on which prices move."""
        counts = np.bincount(run.best_owners, minlength=count)[:count]
        self._pool = make_pool(problem.slots, counts, start.multipliers[:count])
        self._space, state = make_workspace(problem.slots), np.zeros(1, _STATE)
        state["target"], state["level_step"] = (run.value + run.bound) / 2, _HOTTEST * self.scale
        state["waste_price"] = state["mean_waste_price"] = start.waste_price
        usage, self.usage = np.zeros((2, problem.rows, problem.slots))
        prices, moves = start.prices.copy(), np.zeros(problem.slots)
        self._descent = _Descent(prices, moves, usage, prices.copy(), self.usage, state)

    @property
    def _terms(self) -> Terms:
        state = self._descent.state[0]
        return Terms(self._descent.mean_prices, float(state["mean_waste_price"]), float(state["target"]))

    def fit(self, effort: float) -> Point:
        """Returns mean prices, and for each transmitter the multipliers of its two cheapest families."""
        run, problem, families = self._run, self._problem, self._pool.families
        incumbent = problem.shares_of(run.best_owners)
        for row in range(problem.transmitters):
            self.add(row, incumbent[row : row + 1])
        first, last = self._heat * self.scale, max(_COOLING_WITHIN * self._heat, _COOLEST) * self.scale
        plan = _Plan(float(effort), first, last, self.scale, run.value, run.bound, problem.waste_unit_mj)
        _descend(problem, self._pool, self._space, self._descent, plan, run.stop_flag)
        self._heat = max(_COOLING_BETWEEN * self._heat, _COOLEST_START)
        for row in range(problem.transmitters):  # From here on, costs are those at the mean prices.
            self.add(row, incumbent[row : row + 1])
        cheapest_two = np.lexsort((families["least_key"], families["cheapest"]))[:, :2]
        multipliers = np.take_along_axis(families["multiplier"], cheapest_two, axis=1)
        return Point(self._terms.prices.copy(), multipliers, self._terms.waste_price)

    def add(self, row: int, shares: Floats) -> None:
        shares = np.ascontiguousarray(shares, np.float64)
        add_columns(self._problem, self._pool, self._space, self._terms, row, shares)

    def best_count(self, row: int) -> int:
        return int(self._pool.best_counts[row])

    def scores(self, target: float) -> Floats:
        """Each row's best score among the columns that are known. Exact pricing can only raise it."""
        problem, terms, count = self._problem, self._terms, self._problem.transmitters
        costs = self._pool.columns["cost"].min(
            axis=(1, 2), where=self._pool.reaching(target), initial=-NO_COLUMN
        )
        scores = terms.waste_price * problem.unavoidable_waste_mj[:count] - costs
        idle_score = -np.minimum(terms.prices + problem.bars[-1], 0.0).sum()
        return np.append(scores, idle_score) if problem.rows > count else scores
