"""Directional water-filling: one transmitter's best spending, and its energy prices, for fixed airtime.

    maximise Σ w·ln(1 + e / (w·floor))   subject to   0 ≤ e ≤ w·max_spend, and a charge within 0 … capacity

At water level v a slot takes w × clip(v − floor, 0, max_spend). A forward pass tracks the charge that would
be left as a function of v. That function is piecewise linear, and is kept as a sorted list of breakpoints.
It is clipped at the top where the battery would run dry and at the bottom where it would overflow. A
backward pass then gives each slot the next slot's level, clamped between the two clips. A level's
reciprocal is the Lagrange multiplier of that slot's energy balance: its price of energy.

O. Ozel, K. Tutuncuoglu, J. Yang, S. Ulukus and A. Yener, "Transmission with energy harvesting nodes in fading
wireless channels: optimal policies", IEEE J. Sel. Areas Commun. 29(8), 2011.
"""

import math
from typing import NamedTuple

import numpy as np

from ehcore.engine.compiled import inner_kernel, kernel, plain_int, step_battery
from ehcore.engine.problem import DEAD_FLOOR_MJ, ROUNDING, Problem
from ehcore.model.arrays import Floats, Ints

INFEASIBLE = -1e200
"""The rate of a row that owns a slot which it may not own, or whose circuit it cannot pay for."""

# Two breakpoints are reserved for the levels below and above all others.
_BOTTOM, _TOP = 0, 1
# Columns of a breakpoint. Its level is base + depth, kept apart because at a low signal-to-noise ratio
# the depth would be lost to rounding.
_BASE, _DEPTH, _SLOPE = 0, 1, 2


class Workspace(NamedTuple):
    """For one row. Water-filling leaves its answer in `spend_mj` and `price`."""

    spend_mj: Floats
    price: Floats
    """M + 1 marginal values of energy, in weighted nats per mJ. The last is 0."""
    breakpoints: Floats
    order: np.ndarray
    clips: Ints


def make_workspace(slots: int) -> Workspace:
    points = np.empty((4 * slots + 2, 3))
    points[_BOTTOM], points[_TOP] = (-1e300, 0, 0), (1e300, 0, 0)
    order, clips = np.empty(2 * slots + 1, np.int32), np.empty((slots, 2), np.int64)
    return Workspace(np.empty(slots), np.zeros(slots + 1), points, order, clips)


@inner_kernel
def _height(points: Floats, upper: int, lower: int) -> float:
    return (points[upper, _BASE] - points[lower, _BASE]) + (points[upper, _DEPTH] - points[lower, _DEPTH])


@inner_kernel
def _set_point(points: Floats, point: int, base_mj: float, depth_mj: float, slope: float) -> None:
    points[point, _BASE], points[point, _DEPTH], points[point, _SLOPE] = base_mj, depth_mj, slope


@inner_kernel
def _insert(points: Floats, order: np.ndarray, first: int, end: int, point: int) -> None:
    low, high = first, end
    if low < high and _height(points, point, order[high - 1]) >= 0:
        low = high
    while low < high:
        middle = (low + high) >> 1
        if _height(points, point, order[middle]) >= 0:
            low = middle + 1
        else:
            high = middle
    # Unsigned indices let the compiler turn this into a block move.
    for step in range(end - low):
        order[np.uint64(end - step)] = order[np.uint64(end - step - 1)]
    order[low] = point


@inner_kernel
def _clip(points: Floats, order: np.ndarray, edge: int, far_edge: int, excess_mj: float, point: int) -> int:
    """Flatten the function from one edge until `excess_mj` is gone. Returns where the new `point` stands."""
    inward = 1 if far_edge > edge else -1
    slope, rest_mj = 0.0, 0.0
    while True:
        outer = order[edge]
        slope += inward * points[outer, _SLOPE]
        if edge == far_edge:
            break
        drop_mj = slope * inward * _height(points, order[edge + inward], outer)
        if drop_mj >= excess_mj:
            rest_mj = inward * excess_mj / slope
            break
        excess_mj -= drop_mj
        edge += inward
    _set_point(points, point, points[outer, _BASE], points[outer, _DEPTH] + rest_mj, inward * slope)
    order[edge] = point
    return edge


@inner_kernel
def _find_clips(problem: Problem, row: int, share: Floats, start: int, stop: int, space: Workspace) -> bool:
    """For each slot, the levels at which the battery just empties and just fills. Returns feasibility."""
    points, order, capacity_mj = space.breakpoints, space.order, problem.capacity_mj[row]
    most_mj = least_mj = problem.max_charge_mj[row, start]
    first = end = plain_int(0)
    feasible = True
    for slot in range(start, stop):
        point, empty_at, full_at = 4 * slot + 2, _TOP, _BOTTOM
        if share[slot] > 0:
            floor_mj, lid_mj = problem.floor_mj[row, slot], max(problem.max_spend_mj[row, slot], 0.0)
            _set_point(points, point, floor_mj, 0.0, share[slot])
            _set_point(points, point + 1, floor_mj, lid_mj, -share[slot])
            _insert(points, order, first, end, point)
            _insert(points, order, first, end + 1, point + 1)
            end += 2
            circuit_mj = share[slot] * problem.circuit_mj[row]
            feasible &= most_mj >= circuit_mj * (1 - ROUNDING) and problem.max_spend_mj[row, slot] >= 0
            most_mj = max(most_mj - circuit_mj, 0.0)
            least_mj -= share[slot] * lid_mj + circuit_mj
            if least_mj < 0:
                empty_at = point + 2
                end = _clip(points, order, end - 1, first, -least_mj, empty_at) + 1
                least_mj = 0.0
        harvested_mj = (1 - problem.missed_share * share[slot]) * problem.harvest_mj[row, slot]
        most_mj += harvested_mj
        least_mj += harvested_mj
        if least_mj > capacity_mj or (most_mj > capacity_mj and first == end):
            full_at, first, least_mj = _TOP, end, capacity_mj
        elif most_mj > capacity_mj:
            full_at = point + 3
            first = _clip(points, order, first, end - 1, most_mj - capacity_mj, full_at)
        most_mj = min(most_mj, capacity_mj)
        space.clips[slot, 0], space.clips[slot, 1] = empty_at, full_at
    return feasible


@inner_kernel
def fill_slots(problem: Problem, row: int, share: Floats, start: int, stop: int, space: Workspace) -> float:
    """Spend one row's energy over a span of slots, from its most charge at `start`, and return its rate.

    Fractional shares must be multiples of a power of two, so that slopes cancel exactly.
    """
    feasible = _find_clips(problem, row, share, start, stop, space)
    points, level, weight = space.breakpoints, plain_int(_TOP), problem.weights[row]
    for slot in range(stop - 1, start - 1, -1):
        empty_at, full_at = space.clips[slot, 0], space.clips[slot, 1]
        if full_at != _BOTTOM and _height(points, full_at, level) > 0:
            level = full_at
        if empty_at != _TOP and _height(points, level, empty_at) > 0:
            level = empty_at
        level_mj = max(points[level, _BASE] + points[level, _DEPTH], 1e-250)
        space.price[slot] = 0.0 if level == _TOP else weight / level_mj
        space.spend_mj[slot] = (points[level, _BASE] - problem.floor_mj[row, slot]) + points[level, _DEPTH]
    charge_mj, rate, growth = problem.max_charge_mj[row, start], 0.0, 0.0
    for slot in range(start, stop):
        circuit_mj = share[slot] * problem.circuit_mj[row]
        wanted_mj = share[slot] * min(space.spend_mj[slot], problem.max_spend_mj[row, slot])
        spend_mj = space.spend_mj[slot] = max(min(wanted_mj, charge_mj - circuit_mj), 0.0)
        harvested_mj = (1 - problem.missed_share * share[slot]) * problem.harvest_mj[row, slot]
        drawn_mj = min(spend_mj + circuit_mj, charge_mj)
        charge_mj = step_battery(charge_mj, drawn_mj, harvested_mj, problem.capacity_mj[row])
        if spend_mj > 0 and problem.floor_mj[row, slot] < DEAD_FLOOR_MJ:
            snr = spend_mj / (share[slot] * problem.floor_mj[row, slot])
            if share[slot] == 1 and max(growth, snr) < 1e100:
                growth += snr + growth * snr  # The product of (1 + snr), less 1: one logarithm for all.
            else:
                rate += share[slot] * math.log1p(snr)
    return weight * (rate + math.log1p(growth)) if feasible else INFEASIBLE


@inner_kernel
def fill_row(problem: Problem, row: int, share: Floats, space: Workspace) -> float:
    return fill_slots(problem, row, share, plain_int(0), len(share), space)


@inner_kernel
def step_spending_all(
    problem: Problem, row: int, slot: int, owns: bool, charge_mj: float
) -> tuple[float, float]:
    """The next charge, and the slot's waste, of a row that spends all it can. No row has less of either."""
    drawn_mj = min(owns * (problem.max_spend_mj[row, slot] + problem.circuit_mj[row]), charge_mj)
    missed_mj = owns * problem.missed_share * problem.arriving_mj[row, slot]
    harvested_mj = problem.arriving_mj[row, slot] - missed_mj
    next_mj = step_battery(charge_mj, drawn_mj, harvested_mj, problem.capacity_mj[row])
    return next_mj, missed_mj + (charge_mj - drawn_mj + harvested_mj - next_mj)


@inner_kernel
def row_waste_mj(problem: Problem, row: int, share: Floats) -> float:
    """Missed and overflowing energy under whole slots.

    Spending all that can be spent wastes least. Water-filling wastes no more, as both are maximum flows.
    """
    charge_mj, total_mj = problem.max_charge_mj[row, 0], 0.0
    for slot in range(len(share)):
        charge_mj, waste_mj = step_spending_all(problem, row, slot, share[slot] > 0, charge_mj)
        total_mj += waste_mj
    return total_mj


class Filling(NamedTuple):
    """Every row, water-filled."""

    rates: Floats
    waste_mj: Floats
    spend_mj: Floats
    prices: Floats


@kernel
def _fill_rows(problem: Problem, shares: Floats, space: Workspace, filling: Filling) -> None:
    for row in range(len(shares)):
        filling.rates[row] = fill_row(problem, row, shares[row], space)
        filling.waste_mj[row] = row_waste_mj(problem, row, shares[row])
        for slot in range(shares.shape[1]):
            filling.spend_mj[row, slot] = space.spend_mj[slot]
            filling.prices[row, slot] = space.price[slot]


def water_fill(problem: Problem, shares: Floats) -> Filling:
    """Even an infeasible row gets prices and spends, as if what its circuit lacks were forgiven."""
    rows, slots = shares.shape
    filling = Filling(np.empty(rows), np.empty(rows), np.empty((rows, slots)), np.zeros((rows, slots + 1)))
    _fill_rows(problem, np.ascontiguousarray(shares), make_workspace(slots), filling)
    return filling


@kernel
def _reassign(problem: Problem, owners: Ints, charge_mj: Floats) -> None:
    for slot in range(len(owners)):
        for turn in range(len(charge_mj) + 1):
            row = owners[slot] if turn == 0 else len(charge_mj) - turn
            can_pay = charge_mj[row] >= problem.circuit_mj[row] * (1 - ROUNDING)
            if can_pay and problem.max_spend_mj[row, slot] >= 0:
                owners[slot] = row
                break
        for row in range(len(charge_mj)):
            owns = owners[slot] == row
            harvested_mj = (1 - owns * problem.missed_share) * problem.harvest_mj[row, slot]
            drawn_mj = min(owns * problem.circuit_mj[row], charge_mj[row])
            charge_mj[row] = step_battery(charge_mj[row], drawn_mj, harvested_mj, problem.capacity_mj[row])


def repaired(problem: Problem, owners: Ints) -> Ints:
    """A slot whose owner is barred, or cannot pay for its circuit, goes to the last row that can have it."""
    owners = owners.astype(np.int64)
    _reassign(problem, owners, problem.max_charge_mj[:, 0].copy())
    return owners
