"""Subgradient descent on the Lagrangian dual: contested slots get dearer, and unwanted ones cheaper.

The step is Polyak's, along a direction that keeps some of the last one to damp the zigzag.

P. M. Camerini, L. Fratta and F. Maffioli, "On improving relaxation methods by modified gradient techniques",
Math. Programming Study 3, 1975.
"""

from typing import NamedTuple

import numpy as np

from ehcore.engine.problem import Problem
from ehcore.model.arrays import Floats, dot

_DEFLECTION = 1.5
# The step size shrinks after so many steps with no lower bound, and has converged once it is the least.
_FIRST_STEP_SIZE, _SHRINK, _PATIENCE, _LEAST_STEP_SIZE = 0.6, 0.7, 4, 0.06
# The most that a multiplier changes by in a step.
_MOST_CHANGE = 1.5


class Point(NamedTuple):
    prices: Floats
    multipliers: Floats
    """On each row's rate. They stay 1 for the sum-rate. Column generation has two for each transmitter."""
    waste_price: float

    def costs(self, problem: Problem) -> Floats:
        """What each row pays for each slot."""
        return self.prices + self.waste_price * problem.missed_mj + problem.bars


class Demand(NamedTuple):
    """What the rows choose at a point."""

    columns: Floats
    shortfalls: Floats
    """The share of the target that each row lacks."""
    waste_mj: float


class Subgradient:
    def __init__(self, problem: Problem, point: Point) -> None:
        self._problem, self._step_size, self._stalls = problem, _FIRST_STEP_SIZE, 0
        self.point = self.best = point
        self.lowest, self.slope = np.inf, 1.0
        """At the best point: the target at which the margin is 0, and how fast it grows below that."""
        self._direction = np.zeros(problem.slots + problem.rows + 1)
        self._least_multipliers = 1e-3 * point.multipliers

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
        excess_slots = demand.columns.sum(axis=0) - 1
        # Multipliers and the waste price are scaled so that a unit of each moves about one slot.
        rate_scales = np.sqrt(np.maximum(demand.columns.sum(axis=1), 1))
        excess_mj = demand.waste_mj - problem.waste_cap_mj if problem.waste_cap_mj < np.inf else 0.0
        is_binding = excess_mj > 0 or point.waste_price > 0
        waste_scale = is_binding / problem.waste_unit_mj
        gradient = np.concatenate((excess_slots, rate_scales * demand.shortfalls, [waste_scale * excess_mj]))
        zigzag = max(-dot(last, gradient), 0.0) / max(dot(last, last), 1e-9)
        direction = gradient + _DEFLECTION * zigzag * last
        if not direction.any():
            self._step_size = 0.0
            return
        self._direction = direction
        move = self._step_size * max(margin, 0) / dot(direction, direction) * direction
        old = point.multipliers
        new = old + rate_scales * move[problem.slots : -1] / max(target, 1e-200)
        self.point = Point(
            point.prices + move[: problem.slots],
            np.maximum(np.clip(new, old / _MOST_CHANGE, old * _MOST_CHANGE), self._least_multipliers),
            max(point.waste_price + waste_scale * move[-1], 0.0),
        )
