"""The compiled inner loop of the search: simulated annealing over ejection chains.

In a chain, one row takes a slot from a second, which may take one from a third, and so on. For max-min the
objective is smoothed into each row's shortfall from a target rate, so that every row has a gradient.
"""

import math
from typing import NamedTuple

import numpy as np

from ehcore.engine.compiled import inner_kernel, kernel, plain_int
from ehcore.engine.cuts import cut_row
from ehcore.engine.leximin import insert_ranked, is_fairer
from ehcore.engine.problem import Problem
from ehcore.engine.waterfill import INFEASIBLE, Workspace, fill_row, row_waste_mj
from ehcore.model.arrays import Flags, Floats, Ints

SUM, MIN, LEXIMIN = 0, 1, 2
LONGEST_CHAIN = 4


class Plan(NamedTuple):
    """What one round aims for, and how hard it tries."""

    goal: int
    effort: float
    """In units of about one rejected move. Counting work, not time, makes every round repeatable."""
    first_temperature: float
    last_temperature: float
    target: float
    """For max-min, the rate that every transmitter should reach."""
    shortfall_weights: Floats
    rate_weights: Floats
    waste_penalty: float
    candidates: Ints
    """For each row, slots to draw from. The more a slot is worth to the row, the more often it appears."""


class Walk(NamedTuple):
    """The schedule in hand. Entry 0 of `rates` and `waste_mj` is its own; entry 1 is a trial's."""

    owners: Ints
    shares: Floats
    slopes: Floats
    rates: Floats
    waste_mj: Floats
    prices: Floats
    ranked: Floats
    """Work space: the chain's rates before and after, in ascending order."""
    chain_rows: Ints
    chain_slots: Ints
    random_state: np.ndarray


@inner_kernel
def _random(state: np.ndarray) -> float:
    """Uniform in (0, 1), from a 64-bit linear congruential generator: NumPy's would need Numba's runtime."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (np.int64(state[0] >> np.uint64(12)) + 0.5) * 2.0**-52


@inner_kernel
def _draw_chain(candidates: Ints, owners: Ints, rows: Ints, slots: Ints, state: np.ndarray) -> int:
    """Row `rows[n]` takes `slots[n]` from `rows[n + 1]`. Only the last row may repeat, closing a ring."""
    rows[0] = int(_random(state) * len(candidates))
    longest = 1 + int(_random(state) * LONGEST_CHAIN)
    for link in range(longest):
        for _ in range(4):
            slots[link] = candidates[rows[link], int(_random(state) * candidates.shape[1])]
            if owners[slots[link]] != rows[link]:
                break
        giver = rows[link + 1] = owners[slots[link]]
        if link and giver == rows[0]:
            return link + 1
        for earlier in range(link + 1):
            if giver == rows[earlier]:
                return link
    return longest


@inner_kernel
def _transfer(walk: Walk, links: int, undo: int) -> None:
    for link in range(links):
        slot, taker = walk.chain_slots[link], walk.chain_rows[link + undo]
        walk.shares[walk.owners[slot], slot] = 0.0
        walk.shares[taker, slot] = 1.0
        walk.owners[slot] = taker


@inner_kernel
def _gain(plan: Plan, walk: Walk, count: int) -> float:
    """How much better the trial is. It never falls when a trial rate rises."""
    gain = 0.0
    for index in range(count):
        row = walk.chain_rows[index]
        before, after = walk.rates[0, row], walk.rates[1, row]
        if after == INFEASIBLE:
            return -math.inf
        if plan.goal != LEXIMIN:
            gain += plan.shortfall_weights[row] * (min(after, plan.target) - min(before, plan.target))
            gain += plan.rate_weights[row] * (after - before)
        else:
            insert_ranked(walk.ranked[0], index, before, walk.ranked[0])
            insert_ranked(walk.ranked[1], index, after, walk.ranked[1])
    if plan.goal == LEXIMIN:
        return 1.0 if is_fairer(walk.ranked[1], walk.ranked[0], count) else -1.0
    return gain


@inner_kernel
def _excess_mj(problem: Problem, waste_mj: Floats) -> float:
    total_mj = 0.0
    for row in range(len(waste_mj)):
        total_mj += waste_mj[row]
    return max(total_mj - problem.waste_cap_mj, 0.0)


@inner_kernel
def _try_chain(problem: Problem, plan: Plan, walk: Walk, space: Workspace, least_gain: float) -> float:
    """Draw a chain and keep it if it gains more than `least_gain`. Returns the work, negative if kept."""
    rows, rates, waste_mj = walk.chain_rows, walk.rates, walk.waste_mj
    links = _draw_chain(plan.candidates, walk.owners, rows, walk.chain_slots, walk.random_state)
    count = links if rows[links] == rows[0] else links + 1
    # Each row's cut is exact here and an upper bound elsewhere, so most chains fail without water-filling.
    for link in range(links):
        rates[1, rows[link]] += walk.slopes[rows[link], walk.chain_slots[link]]
        rates[1, rows[link + 1]] -= walk.slopes[rows[link + 1], walk.chain_slots[link]]
    excess_mj = _excess_mj(problem, waste_mj[0]) if problem.waste_cap_mj < math.inf else 0.0
    work, kept = 1.0, False
    if links and _gain(plan, walk, count) + plan.waste_penalty * excess_mj > least_gain:
        _transfer(walk, links, plain_int(0))
        if problem.waste_cap_mj < math.inf:
            for index in range(count):
                waste_mj[1, rows[index]] = row_waste_mj(problem, rows[index], walk.shares[rows[index]])
            least_gain += plan.waste_penalty * (_excess_mj(problem, waste_mj[1]) - excess_mj)
            work += len(walk.owners) / 16
        for index in range(count + 1):
            kept = _gain(plan, walk, count) > least_gain
            if not kept or index == count:
                break
            rates[1, rows[index]] = fill_row(problem, rows[index], walk.shares[rows[index]], space)
            for slot in range(len(walk.owners)):
                walk.prices[index, slot] = space.price[slot]
            work += len(walk.owners) / 4
        if not kept:
            _transfer(walk, links, plain_int(1))
    for index in range(count):
        row = rows[index]
        rates[int(not kept), row] = rates[int(kept), row]
        waste_mj[int(not kept), row] = waste_mj[int(kept), row]
        if kept:
            cut_row(problem, row, walk.prices[index], walk.slopes[row])
    return -2 * work if kept else work


@kernel
def anneal(
    problem: Problem, plan: Plan, walk: Walk, space: Workspace, best_owners: Ints, stop: Flags
) -> None:
    """Run one round, and leave the best schedule met that keeps the waste cap in `best_owners`."""
    spent, best_value, temperature, next_cooling = 0.0, -1.0, 0.0, 0.0
    work = -1.0
    while spent < plan.effort and not stop[0]:
        if work < 0 and _excess_mj(problem, walk.waste_mj[0]) == 0:
            value = walk.rates[0, 0]
            for row in range(1, problem.transmitters):
                value = value + walk.rates[0, row] if plan.goal == SUM else min(value, walk.rates[0, row])
            if value > best_value or plan.goal == LEXIMIN:
                best_value = value
                for slot in range(len(best_owners)):
                    best_owners[slot] = walk.owners[slot]
        if spent >= next_cooling and plan.goal != LEXIMIN:
            cooled = (plan.last_temperature / plan.first_temperature) ** (spent / plan.effort)
            temperature, next_cooling = plan.first_temperature * cooled, spent + plan.effort / 100
        work = _try_chain(problem, plan, walk, space, temperature * math.log(_random(walk.random_state)))
        spent += abs(work)
