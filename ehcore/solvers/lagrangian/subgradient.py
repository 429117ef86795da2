"""Subgradient descent on the Lagrangian dual: contested slots get dearer, and unwanted ones cheaper.

The step is Polyak's, along a direction that keeps some of the last one to damp the zigzag.

P. M. Camerini, L. Fratta and F. Maffioli, "On improving relaxation methods by modified gradient techniques",
Math. Programming Study 3, 1975.
"""

from typing import NamedTuple

import numpy as np

from ehcore.engine.problem import Problem
from ehcore.model.arrays import Floats, Ints, dot

_DEFLECTION = 1.5
# The step size shrinks after so many steps with no lower bound, and has converged once it is the least.
_FIRST_STEP_SIZE, _SHRINK, _PATIENCE, _LEAST_STEP_SIZE = 0.6, 0.7, 4, 0.06
# The most that a multiplier changes by in a step, and what it changes by when it only guides a search.
_MOST_CHANGE, _GUIDE_CHANGE = 1.5, 1.16
# The step of all prices together: its first length in `slot_scale`, and its change on going on or turning.
_FIRST_LEVEL_STEP, _GOING_ON, _TURNING = 0.1, 1.3, 0.5


class Point(NamedTuple):
    prices: Floats
    multipliers: Floats
    """On each row's rate: one per row, or two where slots are counted. They stay 1 for the sum-rate."""
    waste_price: float


class Demand(NamedTuple):
    """What the rows choose at a point."""

    columns: Floats
    active: Ints
    """The multiplier that sets each row's cost."""
    shortfalls: Floats
    """The share of the target that each row lacks."""
    waste_mj: float


class Subgradient:
    def __init__(self, problem: Problem, point: Point, slot_scale: float) -> None:
        self._problem, self._step_size, self._stalls = problem, _FIRST_STEP_SIZE, 0
        self.point = self.best = point
        self.lowest, self.slope = np.inf, 1.0
        """At the best point: the target at which the margin is 0, and how fast it grows below that."""
        self._direction = np.zeros(problem.slots + problem.rows + 1)
        self._level_step, self._level_sign = _FIRST_LEVEL_STEP * slot_scale, 0.0
        self._least_multipliers = 1e-3 * point.multipliers.min(axis=1)

    @property
    def converged(self) -> bool:
        return self._step_size < _LEAST_STEP_SIZE

    def record(self, bound: float, slope: float) -> None:
        """Note what the present point gave."""
        self._stalls = 0 if bound < self.lowest else self._stalls + 1
        if bound < self.lowest:
            self.lowest, self.slope, self.best = bound, slope, self.point
        elif self._stalls % _PATIENCE == 0:
            self._step_size *= _SHRINK

    def step(self, margin: float, target: float, demand: Demand) -> None:
        """Move so as to use up the margin."""
        problem, point, last = self._problem, self.point, self._direction
        is_counted, excess_slots = point.multipliers.shape[1] > 1, demand.columns.sum(axis=0) - 1
        # Multipliers and the waste price are scaled so that a unit of each moves about one slot.
        rate_scales = np.sqrt(np.maximum(demand.columns.sum(axis=1), 1)) * (not is_counted)
        excess_mj = demand.waste_mj - problem.waste_cap_mj if problem.waste_cap_mj < np.inf else 0.0
        is_binding = excess_mj > 0 or point.waste_price > 0
        waste_scale = is_binding / max(np.sqrt(problem.slots) * problem.harvest_mj.mean(), 1e-100)
        gradient = np.concatenate((excess_slots, rate_scales * demand.shortfalls, [waste_scale * excess_mj]))
        zigzag = max(-dot(last, gradient), 0.0) / max(dot(last, last), 1e-9)
        direction = gradient + _DEFLECTION * zigzag * last
        if not direction.any():
            self._step_size = 0.0
            return
        self._direction = direction
        move = self._step_size * max(margin, 0) / dot(direction, direction) * direction
        prices, multipliers = point.prices + move[: problem.slots], point.multipliers.copy()
        active = np.arange(problem.rows), demand.active
        old = multipliers[active]
        if is_counted:
            new = old * _GUIDE_CHANGE ** np.sign(demand.shortfalls)
            prices += self._level_change(np.sign(excess_slots.sum()))
        else:
            new = old + rate_scales * move[problem.slots : -1] / max(target, 1e-200)
            new = np.clip(new, old / _MOST_CHANGE, old * _MOST_CHANGE)
        multipliers[active] = np.maximum(new, self._least_multipliers)
        self.point = Point(prices, multipliers, max(point.waste_price + waste_scale * move[-1], 0.0))

    def _level_change(self, sign: float) -> float:
        """Rows that need a set number of slots hardly feel the level of prices, so it has its own step."""
        if sign:
            self._level_step *= _GOING_ON if sign == self._level_sign else _TURNING
            self._level_sign = sign
        return sign * self._level_step
