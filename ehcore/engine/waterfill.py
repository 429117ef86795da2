"""Directional water-filling: one transmitter's best spending, and its energy prices, for fixed airtime.

At water level v a slot takes share × clip(v − floor, 0, ceiling) of energy. A forward pass tracks the
charge that would be left as a function of v. That function is piecewise linear, and is kept as a sorted
list of its bends. It is trimmed at the top where the battery would run dry and at the bottom where it
would overflow. A backward pass then gives each slot the next slot's level, clamped between the two trims.
"""

import math
from typing import NamedTuple

import numpy as np

from ehcore.engine.compiled import inner_kernel, kernel, plain_int
from ehcore.engine.problem import DEAD_FLOOR_MJ, Problem
from ehcore.model.arrays import Floats, Ints

# Two bends are reserved for the levels below and above all others.
_BOTTOM, _TOP = 0, 1
# Columns of a bend. Its level is base + depth, kept apart because at a low signal-to-noise ratio
# the depth would be lost to rounding.
_BASE, _DEPTH, _SLOPE = 0, 1, 2


class Basin(NamedTuple):
    """Work space for one row. `fill_row` leaves its answer in `spend_mj` and `price`."""

    spend_mj: Floats
    price: Floats
    """M + 1 marginal values of energy, in nats per mJ. The last is 0."""
    bends: Floats
    order: np.ndarray
    trims: Ints


def make_basin(slots: int) -> Basin:
    bends = np.empty((4 * slots + 2, 3))
    bends[_BOTTOM], bends[_TOP] = (-1e300, 0, 0), (1e300, 0, 0)
    order, trims = np.empty(2 * slots + 1, np.int32), np.empty((slots, 2), np.int64)
    return Basin(np.empty(slots), np.zeros(slots + 1), bends, order, trims)


@inner_kernel
def _height(bends: Floats, upper: int, lower: int) -> float:
    return (bends[upper, _BASE] - bends[lower, _BASE]) + (bends[upper, _DEPTH] - bends[lower, _DEPTH])


@inner_kernel
def _set_bend(bends: Floats, bend: int, base_mj: float, depth_mj: float, slope: float) -> None:
    bends[bend, _BASE], bends[bend, _DEPTH], bends[bend, _SLOPE] = base_mj, depth_mj, slope


@inner_kernel
def _insert(bends: Floats, order: np.ndarray, first: int, end: int, bend: int) -> None:
    low, high = first, end
    if low < high and _height(bends, bend, order[high - 1]) >= 0:
        low = high
    while low < high:
        middle = (low + high) >> 1
        if _height(bends, bend, order[middle]) >= 0:
            low = middle + 1
        else:
            high = middle
    # Unsigned indices let the compiler turn this into a block move.
    for step in range(end - low):
        order[np.uint64(end - step)] = order[np.uint64(end - step - 1)]
    order[low] = bend


@inner_kernel
def _trim(bends: Floats, order: np.ndarray, edge: int, far_edge: int, excess_mj: float, bend: int) -> int:
    """Flatten the function from one edge until `excess_mj` is gone. Returns where the new `bend` stands."""
    inward = 1 if far_edge > edge else -1
    slope, rest_mj = 0.0, 0.0
    while True:
        outer = order[edge]
        slope += inward * bends[outer, _SLOPE]
        if edge == far_edge:
            break
        drop_mj = slope * inward * _height(bends, order[edge + inward], outer)
        if drop_mj >= excess_mj:
            rest_mj = inward * excess_mj / slope
            break
        excess_mj -= drop_mj
        edge += inward
    _set_bend(bends, bend, bends[outer, _BASE], bends[outer, _DEPTH] + rest_mj, inward * slope)
    order[edge] = bend
    return edge


@inner_kernel
def _find_trims(problem: Problem, row: int, share: Floats, basin: Basin) -> None:
    """For each slot, the levels at which the battery just empties and just fills."""
    bends, order, capacity_mj = basin.bends, basin.order, problem.capacity_mj[row]
    most_mj = least_mj = problem.ceiling_mj[row, 0]
    first = end = plain_int(0)
    for slot in range(len(share)):
        bend, empty_at, full_at = 4 * slot + 2, _TOP, _BOTTOM
        if share[slot] > 0:
            floor_mj, ceiling_mj = problem.floor_mj[row, slot], problem.ceiling_mj[row, slot]
            _set_bend(bends, bend, floor_mj, 0.0, share[slot])
            _set_bend(bends, bend + 1, floor_mj, ceiling_mj, -share[slot])
            _insert(bends, order, first, end, bend)
            _insert(bends, order, first, end + 1, bend + 1)
            end += 2
            least_mj -= share[slot] * ceiling_mj
            if least_mj < 0:
                empty_at = bend + 2
                end = _trim(bends, order, end - 1, first, -least_mj, empty_at) + 1
                least_mj = 0.0
        harvested_mj = (1 - share[slot]) * problem.harvest_mj[row, slot]
        most_mj += harvested_mj
        least_mj += harvested_mj
        if least_mj > capacity_mj or (most_mj > capacity_mj and first == end):
            full_at, first, least_mj = _TOP, end, capacity_mj
        elif most_mj > capacity_mj:
            full_at = bend + 3
            first = _trim(bends, order, first, end - 1, most_mj - capacity_mj, full_at)
        most_mj = min(most_mj, capacity_mj)
        basin.trims[slot, 0], basin.trims[slot, 1] = empty_at, full_at


@inner_kernel
def fill_row(problem: Problem, row: int, share: Floats, basin: Basin) -> float:
    """Spend one row's energy as well as its airtime allows, and return its rate.

    Fractional shares must be multiples of a power of two, so that slopes cancel exactly.
    """
    _find_trims(problem, row, share, basin)
    bends, level, price = basin.bends, plain_int(_TOP), 0.0
    for slot in range(len(share) - 1, -1, -1):
        empty_at, full_at = basin.trims[slot, 0], basin.trims[slot, 1]
        if full_at != _BOTTOM and _height(bends, full_at, level) > 0:
            level = full_at
        if empty_at != _TOP and _height(bends, level, empty_at) > 0:
            level = empty_at
        price = 0.0 if level == _TOP else 1 / max(bends[level, _BASE] + bends[level, _DEPTH], 1e-300)
        basin.price[slot] = price
        basin.spend_mj[slot] = (bends[level, _BASE] - problem.floor_mj[row, slot]) + bends[level, _DEPTH]
    charge_mj, rate, growth = problem.ceiling_mj[row, 0], 0.0, 0.0
    for slot in range(len(share)):
        depth_mj = min(max(basin.spend_mj[slot], 0.0), problem.ceiling_mj[row, slot])
        spend_mj = basin.spend_mj[slot] = min(share[slot] * depth_mj, charge_mj)
        charge_mj += (1 - share[slot]) * problem.harvest_mj[row, slot] - spend_mj
        charge_mj = min(charge_mj, problem.capacity_mj[row])
        if spend_mj > 0 and problem.floor_mj[row, slot] < DEAD_FLOOR_MJ:
            snr = spend_mj / (share[slot] * problem.floor_mj[row, slot])
            if share[slot] == 1 and max(growth, snr) < 1e100:
                growth += snr + growth * snr  # The product of (1 + snr), less 1: one logarithm for all.
            else:
                rate += share[slot] * math.log1p(snr)
    return rate + math.log1p(growth)


@inner_kernel
def row_waste_mj(problem: Problem, row: int, share: Floats) -> float:
    """Missed and overflowing energy under whole slots.

    Emptying the battery in every own slot wastes least, and water-filling wastes no more than that.
    """
    charge_mj, waste_mj = problem.ceiling_mj[row, 0], 0.0
    for slot in range(len(share)):
        if share[slot] > 0:
            charge_mj = 0.0
            waste_mj += problem.arriving_mj[row, slot]
        else:
            charge_mj += problem.arriving_mj[row, slot]
            waste_mj += max(charge_mj - problem.capacity_mj[row], 0.0)
            charge_mj = min(charge_mj, problem.capacity_mj[row])
    return waste_mj


class Filling(NamedTuple):
    """Every row, water-filled."""

    rates: Floats
    waste_mj: Floats
    spend_mj: Floats
    prices: Floats


@kernel
def _fill_rows(problem: Problem, shares: Floats, basin: Basin, filling: Filling) -> None:
    for row in range(len(shares)):
        filling.rates[row] = fill_row(problem, row, shares[row], basin)
        filling.waste_mj[row] = row_waste_mj(problem, row, shares[row])
        for slot in range(shares.shape[1]):
            filling.spend_mj[row, slot] = basin.spend_mj[slot]
            filling.prices[row, slot] = basin.price[slot]


def water_fill(problem: Problem, shares: Floats) -> Filling:
    rows, slots = shares.shape
    filling = Filling(np.empty(rows), np.empty(rows), np.empty((rows, slots)), np.zeros((rows, slots + 1)))
    _fill_rows(problem, np.ascontiguousarray(shares), make_basin(slots), filling)
    return filling
