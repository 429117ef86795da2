"""The pricing problem: one row's best columns at given slot prices, by branch and bound over its slots.

A column is the set of slots that one row owns. For the sum-rate it scores its rate less its costs. For a
max-min target it must reach that rate, and then scores minus its costs; for any multiplier ν ≥ 0 that is at
most ν·(rate − target) − costs, which a value table bounds.
"""

import math
from typing import NamedTuple

import numpy as np

from ehcore.engine.compiled import inner_kernel, kernel, plain_int
from ehcore.engine.problem import Problem
from ehcore.engine.waterfill import Workspace, fill_row, make_workspace, row_waste_mj
from ehcore.model.arrays import Flags, Floats, Ints
from ehcore.solvers.lagrangian.value_tables import PriceGrid, extend_past, join


class Query(NamedTuple):
    """A column with at least `least_rate` scores `reward` × its rate, less its costs and its waste's."""

    row: int
    costs: Floats
    """M × 2: of leaving each slot, and of taking it. Infinite where that is ruled out."""
    waste_price: float
    """Per mJ of overflow. Missed energy is already in the costs."""
    reward: float
    least_rate: float
    multipliers: Floats
    """Lagrange multipliers on the rate, none below `reward`. Each has a value table."""
    least_score: float
    window: float
    """How far below the best score so far a column is still wanted. Below 0, only clear improvements are."""
    node_limit: int


class Columns(NamedTuple):
    masks: Ints
    """One bit per slot, in 64-bit words."""
    rates: Floats
    waste_mj: Floats
    scores: Floats


class _Path(NamedTuple):
    """The depth-first stack. Entry j describes the node with j slots decided."""

    share: Floats
    paid: Floats
    past: Floats
    levels: Ints
    child_bounds: Floats
    child_counts: Ints
    """For each decision, one bit for each number of slots still to take that can reach the score."""


@inner_kernel
def _bound_children(query: Query, tables: Floats, path: _Path, slot: int, counts: int, least: float) -> None:
    top = tables.shape[2] - 1
    for takes in range(2):
        best, kept = -math.inf, 0
        for count in range(top + 1):
            if not counts >> count & 1:
                continue
            bound = math.inf
            for index in range(len(query.multipliers)):
                multiplier = query.multipliers[index]
                rate, path.levels[index] = join(
                    path.past[slot], tables[index, slot, count], takes, path.levels[index]
                )
                shortfall = (multiplier - query.reward) * query.least_rate
                bound = min(bound, multiplier * rate - shortfall - path.paid[slot])
                if bound < least:
                    break
            if bound >= least:
                best, kept = max(best, bound), kept | 1 << count
        path.child_bounds[slot, takes] = best
        path.child_counts[slot, takes] = kept >> 1 | kept & 1 << top if takes else kept


@kernel
def _branch(
    problem: Problem,
    grid: PriceGrid,
    query: Query,
    tables: Floats,
    path: _Path,
    space: Workspace,
    found: Columns,
    stop: Flags,
) -> tuple[int, float, int]:
    """Returns how many columns were found, a bound on the score of any not reached, and the work done."""
    slots, bounds, least, row = len(path.share), path.child_bounds, query.least_score, query.row
    count, slot, nodes = 0, plain_int(0), 0
    _bound_children(query, tables, path, slot, (1 << tables.shape[2]) - 1, least)
    while slot >= 0 and nodes < query.node_limit and count < len(found.rates) and not stop[0]:
        takes = int(bounds[slot, 1] > bounds[slot, 0])
        if bounds[slot, takes] < least or bounds[slot, takes] == -math.inf:
            slot -= 1
            continue
        nodes += 1
        bounds[slot, takes], path.share[slot] = -math.inf, takes
        path.paid[slot + 1] = path.paid[slot] + query.costs[slot, takes]
        if slot + 1 < slots:
            extend_past(grid, slot, takes, path.past[slot], path.past[slot + 1])
            slot += 1
            _bound_children(query, tables, path, slot, path.child_counts[slot - 1, takes], least)
            continue
        nodes += slots // 8
        rate, waste_mj, overflow_mj = fill_row(problem, row, path.share, space), 0.0, 0.0
        if problem.waste_cap_mj < math.inf:
            overflow_mj = waste_mj = row_waste_mj(problem, row, path.share)
            for each in range(slots):
                kept_share = 1 - problem.missed_share * path.share[each]
                overflow_mj -= problem.arriving_mj[row, each] - kept_share * problem.harvest_mj[row, each]
        score = query.reward * rate - path.paid[slots] - query.waste_price * overflow_mj
        if rate >= query.least_rate and score >= least and waste_mj <= problem.waste_cap_mj:
            least = max(least, score - query.window)
            for word in range(found.masks.shape[1]):
                found.masks[count, word] = 0
            for each in range(slots):
                found.masks[count, each >> 6] |= np.int64(path.share[each]) << (each & 63)
            found.rates[count], found.waste_mj[count], found.scores[count] = rate, waste_mj, score
            count += 1
    unreached = -math.inf
    for depth in range(slot + 1):
        unreached = max(unreached, bounds[depth, 0], bounds[depth, 1])
    return count, unreached if unreached >= least else -math.inf, nodes


class Answer(NamedTuple):
    columns: Columns
    unreached: float
    """A bound on the score of what a limit left unexplored; −∞ after a complete search."""
    nodes: int


def find_columns(
    problem: Problem, grid: PriceGrid, query: Query, tables: Floats, most: int, stop: Flags
) -> Answer:
    """`tables` are the value tables of the query's costs divided by each of its multipliers."""
    slots, levels = grid.profits.shape
    path = _Path(
        share=np.zeros(slots),
        paid=np.zeros(slots + 1),
        past=np.empty((slots, levels)),
        levels=np.zeros(len(tables), np.int64),
        child_bounds=np.empty((slots, 2)),
        child_counts=np.empty((slots, 2), np.int64),
    )
    path.past[0] = grid.prices * grid.max_charge_mj[0]
    found = Columns(np.empty((most, mask_words(slots)), np.int64), *np.empty((3, most)))
    count, unreached, nodes = _branch(problem, grid, query, tables, path, make_workspace(slots), found, stop)
    return Answer(Columns._make(field[:count] for field in found), unreached, nodes)


def mask_words(slots: int) -> int:
    return (slots + 63) // 64


def slots_in(masks: Ints, slots: int) -> np.ndarray:
    """Masks as rows of 0 and 1."""
    return np.unpackbits(np.ascontiguousarray(masks, "<i8").view(np.uint8), -1, slots, "little")


def masks_of(shares: Floats) -> Ints:
    """The inverse of `slots_in`."""
    padding = 64 * mask_words(shares.shape[1]) - shares.shape[1]
    return np.packbits(np.pad(shares > 0, ((0, 0), (0, padding))), -1, "little").view("<i8")
