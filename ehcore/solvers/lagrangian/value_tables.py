"""Upper bounds on what one row can still earn, by dynamic programming over a grid of energy prices.

Let V_i(c) be the most that a row can earn from slot i on with charge c, net of what it pays for slots. A
table holds intercepts F with V_i(c) ≤ F_i(λ) + λ·c for each price λ of the grid: tangents to the concave
envelope of V_i. Each step is that of the tight cut, with the price free to change between slots, so any
grid is valid and the grid decides only how tight the bound is.

An envelope mixes schedules that no row could mix. So the table keeps apart those that differ in

- their next few decisions (`depth`), which matters when a small battery ties neighbouring slots together;
- the number of slots that they still take (`counts`), which matters when each row has only a few.
"""

from typing import NamedTuple

import numpy as np

from ehcore.engine.compiled import inner_kernel, kernel
from ehcore.engine.cuts import slot_profits
from ehcore.engine.problem import Problem
from ehcore.engine.waterfill import water_fill
from ehcore.model.arrays import Floats

# Schedules whose prices place the grid: more give a better grid, and each costs one water-filling.
_MOST_SAMPLES, _SAMPLED_CELLS = 24, 400_000
# Closer prices than this ratio add no accuracy, and rounding could stall the descent between them.
_CLOSEST_PRICES = 1.002


class PriceGrid(NamedTuple):
    """One row's data on its grid."""

    prices: Floats
    """Ascending. The first is 0, or the negative price that a waste cap puts on overflow."""
    profits: Floats
    """M × grid: what owning each slot earns at each price."""
    harvest_mj: Floats
    max_charge_mj: Floats
    keeps_harvest: bool


def sample_prices(problem: Problem, shares: Floats) -> list[Floats]:
    """For each row, the energy prices that occur in schedules near the given shares, in ascending order."""
    random, samples = np.random.default_rng(0), []
    count = min(max(_SAMPLED_CELLS // problem.cells, 1), _MOST_SAMPLES)
    for flips in np.geomspace(max(problem.slots / problem.rows, 2) / 2, 0.5, count):
        nearby = random.random(shares.shape) < shares
        nearby &= random.random(shares.shape) > flips * problem.rows / problem.slots / 2
        nearby |= random.random(shares.shape) < flips / problem.slots / 2
        samples.append(water_fill(problem, nearby.astype(np.float64)).prices)
    return [np.unique(seen[seen > 0]) for seen in np.concatenate(samples, axis=1)]


def make_grid(problem: Problem, row: int, sampled: Floats, levels: int) -> PriceGrid:
    """A grid that is finest where the sampled prices are densest."""
    prices = sampled[np.linspace(0, len(sampled) - 1, min(levels, len(sampled))).round().astype(int)]
    prices = np.exp(np.unique(np.round(np.log(prices) / np.log(_CLOSEST_PRICES))) * np.log(_CLOSEST_PRICES))
    # Beyond the samples, a few coarse prices serve a row that is nearly full or nearly empty.
    prices = np.concatenate(([0.0], prices[:1] / 2, prices, prices[-1:] * 2, prices[-1:] * 8))
    profits = slot_profits(problem, row, prices)
    keeps_harvest = problem.missed_share == 0
    return PriceGrid(prices, profits, problem.harvest_mj[row], problem.max_charge_mj[row], keeps_harvest)


def pricing_overflow(problem: Problem, row: int, grid: PriceGrid, price: float) -> PriceGrid:
    """The grid for a row that pays `price` for each mJ of overflow: energy can then be worth that much less
    than nothing."""
    if price <= 0 or problem.capacity_mj[row] == np.inf:
        return grid
    lowest = np.array([-price])
    profits = np.hstack((slot_profits(problem, row, lowest), grid.profits))
    return grid._replace(prices=np.append(lowest, grid.prices), profits=profits)


def table_shape(grid: PriceGrid, counts: int, depth: int) -> tuple[int, int, int, int]:
    return len(grid.profits) + 1, counts, 1 << depth, len(grid.prices)


@kernel
def fill_table(grid: PriceGrid, costs: Floats, table: Floats) -> None:
    """Fill `table[slot, count, pattern, level]` from the deadline backwards.

    `count` is how many slots are taken from `slot` on, and the highest means that many or more. Bit j of
    `pattern` says whether slot + j is taken. `costs[slot]` are those of leaving it and of taking it.
    """
    slots, top, half = len(costs), table.shape[1] - 1, table.shape[2] >> 1
    prices, levels = grid.prices, len(grid.prices)
    for count in range(top + 1):
        for pattern in range(2 * half):
            for level in range(levels):
                left_worth = max(-prices[level], 0.0) * grid.max_charge_mj[slots]
                table[slots, count, pattern, level] = -np.inf if count or pattern else left_worth
    for slot in range(slots - 1, -1, -1):
        now, later, harvest_mj = table[slot], table[slot + 1], grid.harvest_mj[slot]
        for rest in range(half):
            for count in range(top + 1):
                leaves, falling = now[count, 2 * rest], np.inf
                takes = now[min(count + 1, top), 2 * rest + 1]
                for level in range(levels):
                    future = max(later[count, rest, level], later[count, rest + half, level])
                    falling = min(falling, future + prices[level] * harvest_mj)  # A price may fall for free.
                    leaves[level] = falling - costs[slot, 0]
                    future = falling if grid.keeps_harvest else future
                    takes[level] = max(takes[level], future) if 0 < count == top else future
            for count in range(top + 1):
                takes, rising = now[count, 2 * rest + 1], np.inf
                cost = np.inf if count == 0 < top else costs[slot, 1]
                for level in range(levels - 1, -1, -1):
                    full = prices[level] * grid.max_charge_mj[slot]  # A rise costs a full battery.
                    rising = min(rising, takes[level] + grid.profits[slot, level] + full)
                    takes[level] = -np.inf if cost == np.inf else rising - full - cost


@inner_kernel
def extend_past(grid: PriceGrid, slot: int, takes: int, before: Floats, after: Floats) -> None:
    """Extend by one slot a bound on the rate so far plus the worth of the charge left, at each price."""
    prices, least = grid.prices, np.inf
    if takes:
        for level in range(len(prices) - 1, -1, -1):
            least = after[level] = min(least, before[level] + grid.profits[slot, level])
        before, least = after, np.inf
    if grid.keeps_harvest or not takes:
        for level in range(len(prices)):
            full = prices[level] * grid.max_charge_mj[slot + 1]
            least = min(least, before[level] + prices[level] * grid.harvest_mj[slot] - full)
            after[level] = least + full


@inner_kernel
def join(past: Floats, futures: Floats, takes: int, level: int) -> tuple[float, int]:
    """Bound a whole row from its past and from the patterns that start with this decision.

    Every price gives a bound. They are convex in the price, so a descent from `level` finds the least.
    """
    bound, best_level = -np.inf, level
    for pattern in range(takes, len(futures), 2):
        future = futures[pattern]
        least = past[level] + future[level]
        if least <= bound:
            continue
        while level > 0 and past[level - 1] + future[level - 1] < least:
            level -= 1
            least = past[level] + future[level]
        while level + 1 < len(past) and past[level + 1] + future[level + 1] < least:
            level += 1
            least = past[level] + future[level]
        if least > bound:
            bound, best_level = least, level
    return bound, best_level
