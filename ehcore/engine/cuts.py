"""Tight cuts: any energy prices give a linear upper bound on a row's rate. See docs/methods.md."""

import math
from typing import NamedTuple

import numpy as np

from ehcore.engine.compiled import inner_kernel, kernel
from ehcore.engine.problem import DEAD_FLOOR_MJ, Problem
from ehcore.model.arrays import Floats


class Cuts(NamedTuple):
    """Under every schedule w, row k's rate is at most `constants[k] + slopes[k] @ w[k]`."""

    constants: Floats
    slopes: Floats

    def at(self, shares: Floats) -> Floats:
        return self.constants + np.einsum("ki,ki->k", self.slopes, shares)


@inner_kernel
def slot_profit(floor_mj: float, ceiling_mj: float, price: float) -> float:
    """The most that a slot can earn, net of the energy it buys at this price."""
    if floor_mj >= DEAD_FLOOR_MJ or price * floor_mj >= 1:
        return 0.0
    spend_mj = min(1 / price - floor_mj, ceiling_mj)
    return max(math.log1p(spend_mj / floor_mj) - price * spend_mj, 0.0)


@kernel
def _slot_profits(floor_mj: Floats, ceiling_mj: Floats, prices: Floats, profits: Floats) -> None:
    for index in range(len(profits)):
        profits[index] = slot_profit(floor_mj[index], ceiling_mj[index], prices[index])


def slot_profits(floor_mj: Floats, ceiling_mj: Floats, prices: Floats) -> Floats:
    """`slot_profit` over arrays, broadcast together."""
    arrays = np.broadcast_arrays(floor_mj, ceiling_mj, prices)
    profits = np.empty(arrays[0].shape)
    floors, ceilings, flat_prices = (array.flatten() for array in arrays)
    _slot_profits(floors, ceilings, flat_prices, profits.ravel())
    return profits


@inner_kernel
def cut_row(problem: Problem, row: int, price: Floats, slopes: Floats) -> float:
    """Write one row's slopes and return its constant. `price` has M + 1 entries, none negative."""
    constant = price[0] * problem.ceiling_mj[row, 0]
    for slot in range(len(slopes)):
        now, later = price[slot], price[slot + 1]
        harvest_worth = min(now, later) * problem.harvest_mj[row, slot]
        profit = slot_profit(problem.floor_mj[row, slot], problem.ceiling_mj[row, slot], now)
        slopes[slot] = profit - harvest_worth
        constant += harvest_worth + max(later - now, 0.0) * problem.ceiling_mj[row, slot + 1]
    return constant


@kernel
def _cut_rows(problem: Problem, prices: Floats, constants: Floats, slopes: Floats) -> None:
    for row in range(len(prices)):
        constants[row] = cut_row(problem, row, prices[row], slopes[row])


def cuts_at(problem: Problem, prices: Floats) -> Cuts:
    """One cut per row. At water-filling's own prices for a schedule, each is exact for that schedule."""
    cuts = Cuts(np.empty(problem.rows), np.empty(problem.floor_mj.shape))
    _cut_rows(problem, np.ascontiguousarray(prices), *cuts)  # Another layout would compile the kernel again.
    return cuts
