"""Approximates the frontier by tabu search: the most sum-rate for one target minimum rate after another."""

from collections.abc import Callable

import numpy as np

from ehcore.engine.leximin import TIE
from ehcore.engine.problem import Problem
from ehcore.engine.waterfill import water_fill
from ehcore.model.arrays import Floats, Ints

_FRUITLESS_ROUNDS = 200
_FRUITLESS_STEPS = 12
# Pricing one row's moves fills (slots in play × M) cells, so a long horizon plays a sample of its slots.
_CELLS_PER_ROW = 40_000


def objectives(rates: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The weighted minimum rate and the weighted sum-rate, of K rates or of points × K."""
    return (rates / weight).min(axis=-1), (rates * weight).sum(axis=-1)


def undominated(sums: Floats, minima: Floats) -> Ints:
    """The indices of the points that no other matches on both counts, by falling sum."""
    order = np.lexsort((-minima, -sums))
    best_before = np.maximum.accumulate(np.concatenate(([-1.0], minima[order])))[:-1]
    kept = order[minima[order] > best_before * (1 + TIE)]
    # Of sums that differ only by rounding, the later has the better minimum.
    return kept[sums[kept] > np.append(sums[kept][1:], -1.0) * (1 + TIE)]


class Archive:
    """The Pareto-optimal ones among the feasible schedules met so far. The problem must be unweighted."""

    def __init__(self, problem: Problem, weight: Floats) -> None:
        self.problem, self.weight = problem, weight
        self.owners: list[Ints] = []
        self.sums: Floats = np.empty(0)
        self.minima: Floats = np.empty(0)
        self.additions = 0

    def offer(self, owners: Ints) -> tuple[Floats, Floats]:
        """Keep a schedule if it belongs. Returns each row's rate and waste."""
        filling = water_fill(self.problem, self.problem.shares_of(owners))
        least, total = objectives(filling.rates[: self.problem.transmitters], self.weight)
        beaten = ((self.sums >= total * (1 - TIE)) & (self.minima >= least * (1 - TIE))).any()
        if not beaten and least >= 0 and filling.waste_mj.sum() <= self.problem.waste_cap_mj:
            sums, minima = np.append(self.sums, total), np.append(self.minima, least)
            kept, candidates = undominated(sums, minima), [*self.owners, owners.copy()]
            self.owners = [candidates[index] for index in kept]
            self.sums, self.minima = sums[kept], minima[kept]
            self.additions += 1
        return filling.rates, filling.waste_mj


def explore(archive: Archive, should_stop: Callable[[], bool]) -> None:
    """Each round aims at a random minimum rate, from one of the two schedules on either side of it."""
    random, fruitless = np.random.default_rng(0), 0
    while fruitless < _FRUITLESS_ROUNDS and not should_stop():
        additions, minima = archive.additions, archive.minima
        target = minima[0] + random.uniform(-0.05, 1.05) * (minima[-1] - minima[0])
        start = min(max(int(np.searchsorted(minima, target)) - int(random.integers(2)), 0), len(minima) - 1)
        _climb(archive, archive.owners[start].copy(), target, random, should_stop)
        fruitless = fruitless + 1 if archive.additions == additions else 0


def _climb(
    archive: Archive,
    owners: Ints,
    target: float,
    random: np.random.Generator,
    should_stop: Callable[[], bool],
) -> None:
    """Make the best transfer of one slot, even a losing one, and do not touch that slot again for a while."""
    problem = archive.problem
    slots = random.permutation(problem.slots)[: max(_CELLS_PER_ROW // problem.slots, 8)]
    columns, penalty = np.arange(len(slots)), archive.weight.max() * 10 ** random.uniform(0, 1.3)
    weight = np.pad(archive.weight, (0, problem.rows - problem.transmitters))[:, None]

    def worth(rates: Floats) -> Floats:
        """Each row's part of the sum-rate, less a penalty for falling short of the target."""
        return weight * rates - penalty * np.maximum(target * weight - rates, 0.0)

    flipped_rates, flipped_waste_mj = np.empty((2, problem.rows, len(slots)))
    stale_rows, free_at = list(range(problem.rows)), np.zeros(len(slots))
    step, best_step, best_worth = 0, 0, -np.inf
    while step < best_step + _FRUITLESS_STEPS:
        rates, waste_mj = (values[:, None] for values in archive.offer(owners))
        if worth(rates).sum() > best_worth:
            best_step, best_worth = step, worth(rates).sum()
        for row in stale_rows:
            if should_stop():
                return
            flipped_rates[row], flipped_waste_mj[row] = _flips(problem, owners, row, slots)
        # A transfer changes only the giver's row and the taker's, so their effects add up exactly.
        givers = owners[slots], columns
        gains, extra_mj = worth(flipped_rates) - worth(rates), flipped_waste_mj - waste_mj
        gains, extra_mj = gains + gains[givers], extra_mj + extra_mj[givers]
        gains[(waste_mj.sum() + extra_mj > problem.waste_cap_mj) | (free_at > step)] = -np.inf
        gains[givers] = gains[(flipped_rates < 0) | (flipped_rates[givers] < 0)] = -np.inf
        taker, column = divmod(int(gains.argmax()), len(slots))
        if gains[taker, column] == -np.inf:
            return
        stale_rows, owners[slots[column]] = [owners[slots[column]], taker], taker
        step += 1
        free_at[column] = step + random.integers(2, 7)


def _flips(problem: Problem, owners: Ints, row: int, slots: Ints) -> tuple[Floats, Floats]:
    """One row's rate and waste if it gained, or lost, each of these slots."""
    copies = np.full(len(slots), row)
    many = Problem._make(part[copies] if isinstance(part, np.ndarray) else part for part in problem)
    flipped = np.arange(problem.slots) == slots[:, None]
    filling = water_fill(many, ((owners == row) ^ flipped).astype(np.float64))
    return filling.rates, filling.waste_mj
