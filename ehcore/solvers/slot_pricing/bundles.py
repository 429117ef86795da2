"""One row's problem: which bundles of slots are worth their price? Solved by branch and bound."""

import math
from typing import NamedTuple

import numpy as np

from ehcore.engine.compiled import inner_kernel, kernel, plain_int
from ehcore.engine.problem import Problem
from ehcore.engine.waterfill import Basin, fill_row, make_basin
from ehcore.model.arrays import Flags, Floats, Ints
from ehcore.solvers.slot_pricing.outlook import MEMORY, PriceGrid, look_ahead, look_back


class Query(NamedTuple):
    """A bundle scores `reward` × its rate, less its `costs`. It must have a rate of `least_rate`."""

    row: int
    costs: Floats
    reward: float
    least_rate: float
    multipliers: Floats
    """Lagrange multipliers on the rate, none below `reward`. Each gives a bound."""
    least_score: float
    best_only: bool
    tolerance: float
    """In a search for the best only, what may be left unexplored."""
    node_limit: int


class Bundles(NamedTuple):
    masks: np.ndarray
    """One bit per slot, in 64-bit words."""
    rates: Floats
    scores: Floats


class _Path(NamedTuple):
    """The depth-first stack. Entry j describes the state with j slots decided."""

    share: Floats
    patterns: Ints
    paid: Floats
    past: Floats
    child_bounds: Floats
    rebates: Floats
    """The most that slots with a negative cost can still bring in."""


@inner_kernel
def _expand(grid: PriceGrid, query: Query, tables: Floats, path: _Path, decided: int) -> None:
    """Bound both choices for the next slot."""
    past, pattern = path.past[decided + 1], path.patterns[decided]
    look_back(grid, decided - MEMORY, pattern & 1, path.past[decided], past)
    for takes in range(2):
        paid = path.paid[decided] + takes * query.costs[decided]
        bound = math.inf if query.reward else path.rebates[decided + 1]
        for index in range(len(query.multipliers)):
            future, least = tables[index, decided + 1, pattern >> 1 | takes << (MEMORY - 1)], math.inf
            for level in range(len(past)):
                least = min(least, past[level] + future[level])
            multiplier = query.multipliers[index]
            bound = min(bound, multiplier * least - (multiplier - query.reward) * query.least_rate)
        path.child_bounds[decided, takes] = bound - paid


@kernel
def _branch(
    problem: Problem,
    grid: PriceGrid,
    query: Query,
    tables: Floats,
    path: _Path,
    basin: Basin,
    found: Bundles,
    stop: Flags,
) -> tuple[int, float, int]:
    """Returns how many bundles were found, a bound on the score of any not reached, and the work done."""
    slots, bounds, least_score = len(path.share), path.child_bounds, query.least_score
    count, decided, nodes = 0, plain_int(0), 0
    _expand(grid, query, tables, path, decided)
    while decided >= 0 and nodes < query.node_limit and count < len(found.rates) and not stop[0]:
        takes = int(bounds[decided, 1] > bounds[decided, 0])
        if bounds[decided, takes] < least_score + query.tolerance:
            decided -= 1
            continue
        nodes += 1
        bounds[decided, takes], path.share[decided] = -math.inf, takes
        path.paid[decided + 1] = path.paid[decided] + takes * query.costs[decided]
        path.patterns[decided + 1] = path.patterns[decided] >> 1 | takes << (MEMORY - 1)
        if decided + 1 < slots:
            decided += 1
            _expand(grid, query, tables, path, decided)
            continue
        nodes += slots // 4
        rate = fill_row(problem, query.row, path.share, basin)
        score = query.reward * rate - path.paid[slots]
        if rate >= query.least_rate and score >= least_score:
            if query.best_only:
                count, least_score = 0, score
            for word in range(found.masks.shape[1]):
                found.masks[count, word] = 0
            for slot in range(slots):
                found.masks[count, slot >> 6] |= np.int64(path.share[slot]) << (slot & 63)
            found.rates[count], found.scores[count] = rate, score
            count += 1
    unreached = -math.inf
    for depth in range(decided + 1):
        unreached = max(unreached, bounds[depth, 0], bounds[depth, 1])
    return count, unreached, nodes


class Answer(NamedTuple):
    bundles: Bundles
    unreached: float
    """A bound on the score of what a limit left unexplored; −∞ after a complete search."""
    best_multiplier: float
    nodes: int


def find_bundles(problem: Problem, grid: PriceGrid, query: Query, most: int, stop: Flags) -> Answer:
    slots, levels = grid.profits.shape
    tables = np.empty((len(query.multipliers), slots + MEMORY + 1, 1 << MEMORY, levels))
    for table, multiplier in zip(tables, query.multipliers, strict=True):
        look_ahead(grid, query.costs / multiplier, table)
    rebates = np.append(np.maximum(-query.costs, 0.0)[::-1].cumsum()[::-1], 0.0)
    path = _Path(
        np.zeros(slots),
        np.zeros(slots + 1, np.int64),
        np.zeros(slots + 1),
        np.empty((slots + 1, levels)),
        np.empty((slots, 2)),
        rebates,
    )
    found = Bundles(np.empty((most, mask_words(slots)), np.int64), np.empty(most), np.empty(most))
    count, unreached, nodes = _branch(problem, grid, query, tables, path, make_basin(slots), found, stop)
    root_rates = (tables[:, 0, 0] + grid.prices * grid.ceiling_mj[0]).min(axis=1)
    best_multiplier = query.multipliers[np.argmin(query.multipliers * (root_rates - query.least_rate))]
    return Answer(Bundles(*(column[:count] for column in found)), unreached, best_multiplier, nodes)


def mask_words(slots: int) -> int:
    return (slots + 63) // 64


def slots_in(masks: np.ndarray, slots: int) -> Ints:
    """Masks as rows of 0 and 1."""
    index = np.arange(slots)
    return (masks[..., index >> 6] >> (index & 63)) & 1
