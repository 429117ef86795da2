"""A bound on the minimum rate by counting whole slots.

To reach a rate T, transmitter k needs at least n_k(T) slots, even with the pick of them, and Σ n_k(T) ≤ M.
Time-sharing misses this rounding, which is most of its gap when each transmitter has only a few slots.
"""

import numpy as np

from ehcore.engine.run import Run
from ehcore.model.arrays import Floats, Ints
from ehcore.solvers.lagrangian.pricing import NODES_PER_SLOT, Pricer, slots_in

_SOURCE = "counting whole slots"
# The limit on a search that sets the bound.
_NODE_LIMIT = 20_000
# The tables round up by less than this factor, so a bound further above the best one is not worth refining.
_LOOSENESS = 1.001
# Limits on slots × counts, in one row and in all, for time. The counts must also fit the bits of one word.
_MOST_ROW_COUNTED, _MOST_COUNTED, _HIGHEST_COUNT = 14_000, 400_000, 61


def top_counts(run: Run) -> Ints:
    """A little above each transmitter's number of slots in the best schedule; 0 where that is too dear."""
    problem = run.problem
    tops = np.bincount(run.best_owners, minlength=problem.rows) + 2
    tops *= (tops <= _HIGHEST_COUNT) & (tops * problem.slots <= _MOST_ROW_COUNTED)
    tops[problem.transmitters :] = 0
    return tops * (problem.slots * tops.sum() <= _MOST_COUNTED)


def bound_by_counting(run: Run, pricer: Pricer) -> Floats:
    """Returns for each row a bound on its rate from each number of slots, up to its top count or more."""
    problem, bars = run.problem, run.problem.bars
    most_rates = np.vstack([pricer.fill(row, bars[row], np.ones(1)) for row in range(problem.rows)])
    own = most_rates[: problem.transmitters]
    _tighten(run, pricer, own)
    if not run.finished and run.best_bound[1] == _SOURCE:
        value_before = run.value
        _serve_neediest_first(run, pricer, np.maximum.accumulate(own, axis=1))
        if run.value > value_before:  # A better schedule prunes the searches that ran out of nodes.
            _tighten(run, pricer, own)
    return most_rates


def _tighten(run: Run, pricer: Pricer, own: Floats) -> None:
    """Lowers the run's bound, and in place those entries of `own` that set it."""
    problem, bars = run.problem, run.problem.bars
    is_exact = np.zeros(own.shape, bool)
    while not run.finished:
        reach = np.maximum.accumulate(own, axis=1)
        # Each entry below T stands for one more slot that its row needs.
        entries = np.sort(reach, axis=None)
        bound = float(min(reach[:, -1].min(), entries[min(problem.slots, len(entries) - 1)]))
        run.tighten(bound, _SOURCE)
        # The entry that sets the bound is found exactly, which may lower it.
        loose = np.argwhere((own == bound) & ~is_exact).tolist()
        if not loose or bound > _LOOSENESS * run.bound:
            break
        row, count = loose[0]
        pricer.fill(row, bars[row], np.ones(1))
        # Where no number of slots does better, one search serves for all.
        wanted = (np.arange(own.shape[1]) == count) | (reach[row, -1] == bound)
        most_rate, _ = pricer.best_column(None, wanted, 0.1 * run.wanted_gap * bound, _NODE_LIMIT, run.value)
        own[row, wanted], is_exact[row, wanted] = np.minimum(own[row, wanted], most_rate), True


def _serve_neediest_first(run: Run, pricer: Pricer, reach: Floats) -> None:
    """Offer a schedule with the counts that the bound needs. Local search seldom gets from one set of counts
    to another, because a weak row must first give up a slot."""
    problem, tolerance = run.problem, 0.1 * run.wanted_gap * run.bound
    counts = (reach[:, :-1] < run.bound).sum(axis=1)
    order = np.argsort(reach[np.arange(len(counts)), counts]).tolist()
    owners, is_free, node_limit = np.full(problem.slots, order[-1]), np.ones(problem.slots, bool), _NODE_LIMIT
    for row in order[:-1]:
        pricer.fill(row, np.where(problem.allowed[row] & is_free, 0.0, np.inf), np.ones(1))
        # A row that can hardly pass the bound with any number of slots may have as many as suit it.
        wanted = (np.arange(reach.shape[1]) == counts[row]) | (reach[row, -1] <= _LOOSENESS * run.bound)
        _, found = pricer.best_column(None, wanted, tolerance, node_limit, least=run.value)
        if not len(found.masks):
            return
        column = slots_in(found.masks[-1], problem.slots) > 0
        owners[column], is_free[column], node_limit = row, False, NODES_PER_SLOT * problem.slots
    run.offer(owners)
