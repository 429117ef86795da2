"""Enumeration for the paper's own case of two transmitters, with cuts to skip most of the water-filling."""

import numpy as np

from ehcore.engine.compiled import kernel, plain_int
from ehcore.engine.cuts import cut_row
from ehcore.engine.problem import TIE, Problem
from ehcore.engine.waterfill import Basin, fill_row, make_basin
from ehcore.model.arrays import Floats, Ints
from ehcore.model.result import Objective


@kernel
def _scan(problem: Problem, is_sum: bool, shares: Floats, basin: Basin, slopes: Floats) -> int:
    """The best set of slots for row 1, as bits. A set is skipped if the best one's cuts rate it lower."""
    best, best_value, best_stronger = 0, -1.0, 0.0
    first_constant = second_constant = np.inf
    for subset in range(1 << shares.shape[1]):
        first, second = first_constant, second_constant
        for slot in range(shares.shape[1]):
            taken = shares[1, slot] = (subset >> slot) & 1
            shares[0, slot] = 1 - taken
            first += (1 - taken) * slopes[0, slot]
            second += taken * slopes[1, slot]
        if (first + second if is_sum else min(first, second)) < best_value * (1 - 1e-7):
            continue
        first = fill_row(problem, plain_int(0), shares[0], basin)
        second = fill_row(problem, plain_int(1), shares[1], basin)
        value, stronger = first + second if is_sum else min(first, second), max(first, second)
        wins_tie = not is_sum and value >= best_value * (1 - TIE) and stronger > best_stronger * (1 + TIE)
        if value > best_value * (1 + TIE) or wins_tie:
            best, best_value, best_stronger = subset, value, stronger
            second_constant = cut_row(problem, plain_int(1), basin.price, slopes[1])
            fill_row(problem, plain_int(0), shares[0], basin)
            first_constant = cut_row(problem, plain_int(0), basin.price, slopes[0])
    return best


def best_for_two(problem: Problem, objective: Objective) -> Ints:
    shares, slopes = np.zeros((2, 2, problem.slots))
    subset = _scan(problem, objective == "sum", shares, make_basin(problem.slots), slopes)
    return (subset >> np.arange(problem.slots)) & 1
