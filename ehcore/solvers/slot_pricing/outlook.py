"""Upper bounds on what one row can still earn, by dynamic programming over a grid of energy prices.

This is the tight cut with its prices left free to change from slot to slot. Every path through the grid
gives a valid bound, so the grid decides only how tight the bound is. The table remembers the last few
decisions exactly, which tightens it most.
"""

from typing import NamedTuple

import numpy as np

from ehcore.engine.compiled import inner_kernel, kernel
from ehcore.engine.cuts import slot_profits
from ehcore.engine.problem import Problem
from ehcore.engine.waterfill import water_fill
from ehcore.model.arrays import Floats

MEMORY = 4
"""How many of the latest decisions the table tells apart."""
_GRID_SIZE, _FINEST_GRID_SIZE = 40, 100
_SAMPLES = 24


class PriceGrid(NamedTuple):
    """One row's data on its grid."""

    prices: Floats
    """Ascending from 0."""
    profits: Floats
    """M × grid: what transmitting earns in each slot, at each price."""
    harvest_mj: Floats
    ceiling_mj: Floats


def make_grids(problem: Problem, shares: Floats) -> list[PriceGrid]:
    """Grids that are finest at the prices which occur in schedules near the given shares."""
    random = np.random.default_rng(0)
    samples = []
    for flips in np.geomspace(0.5, max(problem.slots / problem.rows, 2) / 2, _SAMPLES):
        nearby = random.random(shares.shape) < shares
        nearby &= random.random(shares.shape) > flips * problem.rows / problem.slots / 2
        nearby |= random.random(shares.shape) < flips / problem.slots / 2
        samples.append(water_fill(problem, nearby.astype(np.float64)).prices)
    grids = []
    for row, seen in enumerate(np.concatenate(samples, axis=1)):
        seen, size = np.unique(seen), _GRID_SIZE
        if problem.capacity_mj[row] < np.inf:  # A small battery gives nearly every slot a price of its own.
            size = min(max(problem.slots, _GRID_SIZE), _FINEST_GRID_SIZE)
        prices = np.unique(seen[np.linspace(0, len(seen) - 1, size).round().astype(int)])
        profits = slot_profits(problem.floor_mj[row, :, None], problem.ceiling_mj[row, :-1, None], prices)
        grids.append(PriceGrid(prices, profits, problem.harvest_mj[row], problem.ceiling_mj[row]))
    return grids


@kernel
def look_ahead(grid: PriceGrid, costs: Floats, table: Floats) -> None:
    """Fill `table[j, pattern, level]` from the end backwards.

    With j slots decided, the last of them as in `pattern` (oldest in bit 0), it bounds the rate from the
    pattern's oldest slot on, less the `costs` of slots taken from j on, given that price for that slot.
    """
    slots, prices, newest = len(costs), grid.prices, 1 << (MEMORY - 1)
    top = len(prices) - 1
    for decided in range(slots + MEMORY, -1, -1):
        slot, cost = decided - MEMORY, costs[decided] if decided < slots else np.inf
        for later in range(newest):
            harvests, transmits = table[decided, 2 * later], table[decided, 2 * later + 1]
            for level in range(top + 1):
                best = 0.0
                if slot < slots:
                    best = max(
                        table[decided + 1, later, level], table[decided + 1, later + newest, level] - cost
                    )
                harvests[level] = transmits[level] = best
            if 0 <= slot < slots:
                falling, rising = np.inf, np.inf
                for level in range(top + 1):
                    # A price may fall for free. It may rise at the cost of a full battery.
                    falling = min(falling, harvests[level] + prices[level] * grid.harvest_mj[slot])
                    harvests[level] = falling
                    full = prices[top - level] * grid.ceiling_mj[slot]
                    rising = min(rising, transmits[top - level] + grid.profits[slot, top - level] + full)
                    transmits[top - level] = rising - full


@inner_kernel
def look_back(grid: PriceGrid, slot: int, transmits: int, before: Floats, after: Floats) -> None:
    """Extend by one slot a bound on the rate so far plus the worth of the charge left, at each price."""
    prices, least = grid.prices, np.inf
    if slot < 0:
        for level in range(len(prices)):
            after[level] = prices[level] * grid.ceiling_mj[0]
    elif transmits:
        for level in range(len(prices) - 1, -1, -1):
            least = after[level] = min(least, before[level] + grid.profits[slot, level])
    else:
        for level in range(len(prices)):
            full = prices[level] * grid.ceiling_mj[slot + 1]
            least = min(least, before[level] + prices[level] * grid.harvest_mj[slot] - full)
            after[level] = least + full
