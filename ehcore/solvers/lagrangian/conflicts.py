"""A bound on the minimum rate from the two weakest transmitters alone, by conflict-based search.

Each takes its best column as if the slots were all its own. If the two columns share a slot, one of them must
go without it, and the search branches on which. The highest open node bounds max-min, whatever the others
need. Prices miss this where far transmitters fight over a few good slots and the rest are worth nothing.

G. Sharon, R. Stern, A. Felner and N. R. Sturtevant, "Conflict-based search for optimal multi-agent
pathfinding", Artificial Intelligence 219, 2015.
"""

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from ehcore.engine.run import Run
from ehcore.model.arrays import Flags, Floats
from ehcore.solvers.lagrangian.pricing import NODES_PER_SLOT, Pricer, slots_in

_SOURCE = "the two weakest transmitters alone"


class _Choice(NamedTuple):
    most_rate: float
    bars: Floats
    column: Flags
    """Empty if none was found that beats the best schedule."""


def bound_by_conflicts(run: Run, pricer: Pricer, prices: Floats, effort: float) -> None:
    """The `pricer` does not count slots. Of the slots in conflict, the dearest is decided first."""
    problem, enough = run.problem, pricer.work + effort
    if problem.transmitters < 2:
        return

    def choose(row: int, bars: Floats) -> _Choice:
        most_rate = float(pricer.fill(row, bars, np.ones(1))[0, 0])
        tolerance, node_limit = 0.1 * run.wanted_gap * run.bound, NODES_PER_SLOT * problem.slots
        searched, found = pricer.best_column(None, np.ones(1, bool), tolerance, node_limit, run.value)
        column = slots_in(found.masks[-1:], problem.slots).sum(axis=0) > 0
        return _Choice(min(most_rate, searched), bars, column)

    first_bars = problem.bars[: problem.transmitters]
    alone = [pricer.fill(row, bars, np.ones(1))[0, 0] for row, bars in enumerate(first_bars)]
    rows, order = np.argsort(alone)[:2].tolist(), itertools.count()
    root = [choose(row, first_bars[row]) for row in rows]
    nodes = [(-min(choice.most_rate for choice in root), next(order), root)]
    while True:
        negated_bound, _, node = heapq.heappop(nodes)
        run.tighten(-negated_bound, _SOURCE)
        shared = node[0].column & node[1].column
        if run.finished or pricer.work > enough or not shared.any():
            return
        slot = int(np.where(shared, prices, -np.inf).argmax())
        for loser, row in enumerate(rows):
            child, bars = list(node), node[loser].bars.copy()
            bars[slot] = np.inf
            child[loser] = choose(row, bars)
            bound = min(-negated_bound, child[loser].most_rate)
            heapq.heappush(nodes, (-bound, next(order), child))
