"""Exact answers for few slots: tabulate every subset of slots for each row, then combine the tables."""

from typing import NamedTuple

import numpy as np

from ehcore.engine.compiled import inner_kernel, kernel
from ehcore.engine.problem import TIE, Problem
from ehcore.engine.waterfill import Basin, fill_row, make_basin, row_waste_mj
from ehcore.model.arrays import Floats, Ints
from ehcore.model.result import Objective
from ehcore.solvers.two_transmitters import best_for_two

_MOST_SUBSETS = 70_000
_MOST_SPLITS = 10_000_000
_MOST_LISTED = 300_000


class AllSchedules(NamedTuple):
    """Every schedule of a problem. `subsets[n, row]` has bit i set if that row owns slot i."""

    subsets: Ints
    rates: Floats
    waste_mj: Floats


def can_list_all(problem: Problem) -> bool:
    return problem.slots <= 16 and problem.rows**problem.slots * problem.rows <= 4 * _MOST_LISTED


def can_enumerate(problem: Problem) -> bool:
    """Whether enumeration takes no more than a few hundredths of a second."""
    if problem.waste_cap_mj < np.inf:
        return can_list_all(problem)
    rows, slots = problem.rows, min(problem.slots, 30)
    # Among many rows, a leximin comparison makes each split dearer.
    splits = (rows - 2) * 3**slots * max(rows / 6, 1)
    return rows * 2**slots <= _MOST_SUBSETS and splits <= _MOST_SPLITS


@kernel
def _tabulate(problem: Problem, share: Floats, basin: Basin, rates: Floats, waste_mj: Floats) -> None:
    for subset in range(rates.shape[1]):
        for slot in range(len(share)):
            share[slot] = (subset >> slot) & 1
        for row in range(len(rates)):
            rates[row, subset] = fill_row(problem, row, share, basin)
            if problem.waste_cap_mj < np.inf:
                waste_mj[row, subset] = row_waste_mj(problem, row, share)


def _tables(problem: Problem) -> tuple[Floats, Floats]:
    rates, waste_mj = np.zeros((2, problem.rows, 2**problem.slots))
    _tabulate(problem, np.empty(problem.slots), make_basin(problem.slots), rates, waste_mj)
    return rates, waste_mj


@inner_kernel
def _merge_if_fairer(ranked: Floats, count: int, rate: float, best: Floats) -> bool:
    """Put `rate` among `count` ascending rates, and keep the outcome in `best` if it wins by leximin."""
    taken, fairer = 0, False
    for rank in range(count + 1):
        if taken == rank and (taken == count or rate < ranked[taken]):
            merged = rate
        else:
            merged = ranked[taken]
            taken += 1
        if not fairer and merged < best[rank] * (1 - TIE):
            return False
        fairer = fairer or merged > best[rank] * (1 + TIE)
        if fairer:
            best[rank] = merged
    return fairer


@kernel
def _combine(rates: Floats, leximin: bool, best: Floats, choices: Ints) -> None:
    """For each set of slots, the best way to split it among the first rows: a total, or ascending rates."""
    rows, everything = len(rates), rates.shape[1] - 1
    for row in range(rows):
        before = best[(row + 1) % 2]
        after = best[row % 2]
        for slots in range(everything if row == rows - 1 else 0, everything + 1):
            after[slots, 0] = -1.0
            own = slots
            while True:
                if leximin:
                    improved = _merge_if_fairer(before[slots ^ own], row, rates[row, own], after[slots])
                else:
                    total = rates[row, own] + (before[slots ^ own, 0] if row else 0.0)
                    improved = total > after[slots, 0]
                    after[slots, 0] = max(after[slots, 0], total)
                if improved:
                    choices[row, slots] = own
                if own == 0 or row == 0:
                    break
                own = (own - 1) & slots


def list_all_schedules(problem: Problem) -> AllSchedules:
    """Rates of the transmitters under every schedule. Waste is 0 unless the problem caps it."""
    rates, waste_mj = _tables(problem)
    rows = np.arange(problem.rows)
    subsets = np.zeros((1, problem.rows), np.int64)
    for slot in range(problem.slots):
        subsets = (subsets[:, None] + (np.eye(problem.rows, dtype=np.int64) << slot)).reshape(
            -1, problem.rows
        )
    return AllSchedules(
        subsets, rates[rows, subsets][:, : problem.transmitters], waste_mj[rows, subsets].sum(axis=1)
    )


def owners_of(subsets: Ints, slots: int) -> Ints:
    return ((subsets[:, None] >> np.arange(slots)) & 1).argmax(axis=0)


def best_by_enumeration(problem: Problem, objective: Objective) -> Ints:
    """An optimal schedule, leximin among ties for max-min. Under an impossible cap, the least wasteful."""
    if problem.waste_cap_mj < np.inf:
        return owners_of(_best_within_cap(problem, objective), problem.slots)
    if problem.rows == problem.transmitters == 2:
        return best_for_two(problem, objective)
    rates, _ = _tables(problem)
    leximin = objective == "min"
    choices = np.empty(rates.shape, np.int64)
    _combine(rates, leximin, np.empty((2, rates.shape[1], problem.rows if leximin else 1)), choices)
    subsets, unowned = np.empty(problem.rows, np.int64), rates.shape[1] - 1
    for row in reversed(range(problem.rows)):
        subsets[row] = choices[row, unowned]
        unowned ^= subsets[row]
    return owners_of(subsets, problem.slots)


def _best_within_cap(problem: Problem, objective: Objective) -> Ints:
    subsets, rates, waste_mj = list_all_schedules(problem)
    kept = np.flatnonzero(waste_mj <= max(problem.waste_cap_mj, waste_mj.min()))
    criteria = rates.sum(axis=1, keepdims=True) if objective == "sum" else np.sort(rates, axis=1)
    for criterion in criteria.T:
        kept = kept[criterion[kept] >= criterion[kept].max() * (1 - TIE)]
    return subsets[kept[0]]
