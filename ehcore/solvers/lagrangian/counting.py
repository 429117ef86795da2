"""A bound on the minimum rate by counting whole slots.

To reach a rate T, transmitter k needs at least n_k(T) slots, even with the pick of them, and Σ n_k(T) ≤ M.
Time-sharing misses this rounding, which is most of its gap when each transmitter has only a few slots.
"""

import numpy as np

from ehcore.engine.run import Run
from ehcore.model.arrays import Flags, Floats, Ints
from ehcore.solvers.lagrangian.pricing import Pricer, slots_in

_NODE_LIMIT = 20_000
# The tables round up by less than this factor, so a bound further above the best one is not worth refining.
_LOOSENESS = 1.001


def bound_by_counting(run: Run, pricer: Pricer) -> Floats:
    """Returns for each row a bound on its rate from each number of slots, up to its top count or more."""
    problem, one = run.problem, np.ones(1)
    costs = np.where(problem.allowed, 0.0, np.inf)
    most_rates = np.vstack([pricer.fill(row, costs[row], one) for row in range(problem.rows)])
    own = most_rates[: problem.transmitters]
    is_exact = np.zeros(own.shape, bool)
    while not run.finished:
        reach = np.maximum.accumulate(own, axis=1)
        # Each entry below T stands for one more slot that its row needs.
        entries = np.sort(reach, axis=None)
        bound = float(min(reach[:, -1].min(), entries[min(problem.slots, len(entries) - 1)]))
        run.tighten(bound, "counting whole slots")
        # The entry that sets the bound is found exactly, which may lower it.
        loose = np.argwhere((own == bound) & ~is_exact).tolist()
        if not loose or bound > _LOOSENESS * run.bound:
            break
        row, count = loose[0]
        pricer.fill(row, costs[row], one)
        wanted, tolerance = np.arange(own.shape[1]) == count, 0.1 * run.wanted_gap * bound
        most_rate, found = pricer.best_column(None, wanted, tolerance, _NODE_LIMIT, least=run.value)
        if len(found.masks):
            run.offer(_with_column(run, row, slots_in(found.masks[-1], problem.slots) > 0))
        own[row, count] = min(most_rate, bound)
        is_exact[row, count] = True
    return most_rates


def _with_column(run: Run, row: int, column: Flags) -> Ints:
    """The best schedule with one row's slots changed. If that row is far the weakest, it is the optimum."""
    others = np.where(run.problem.allowed, run.problem.peak_rates, -np.inf)
    others[row] = -np.inf
    return np.where(column, row, np.where(run.best_owners == row, others.argmax(axis=0), run.best_owners))
