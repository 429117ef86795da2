"""The primal problem (7) in cvxpy: the best powers for a fixed schedule, and the multipliers."""

import warnings
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from ehcore.model.arrays import Floats
from ehcore.solvers.problem import Problem

# Inexact multipliers are harmless here. A standing filter, because `catch_warnings` is not thread-safe.
warnings.filterwarnings("ignore", "Solution may be inaccurate", module=__name__)


class Multipliers(NamedTuple):
    """In nats per mJ, of an objective that is Σ weights × rates."""

    weights: Floats
    energy_prices: Floats
    """Rows × (M + 1), ending in 0. Each is the sum of the paper's θ from that slot on."""
    permit_prices: Floats
    """The paper's λ and γ, on the rows that let a transmitter spend only in its own slots."""


class Primal:
    """Built once; w is a parameter that appears in constraints only, so cvxpy compiles it once too."""

    def __init__(self, problem: Problem, *, max_min: bool) -> None:
        """Without `max_min` the rows are independent, and each gets its own best rate."""
        self._problem, shape = problem, problem.floor_mj.shape
        unit_mj = self._unit_mj = problem.energy_units_mj[:, None]
        self._shares = cp.Parameter(shape, nonneg=True)
        spend, left = cp.Variable(shape, nonneg=True), cp.Variable(shape, nonneg=True)
        harvested = cp.multiply(1 - self._shares, problem.harvest_mj / unit_mj)
        inflow = problem.ceiling_mj[:, :1] / unit_mj
        if problem.slots > 1:
            inflow = cp.hstack([inflow, (left + harvested)[:, :-1]])
        ceiling = problem.ceiling_mj[:, :-1] / unit_mj
        # Carrying the charge as a variable says the same as the paper's running sums, with M terms, not M².
        self._energy_rows = [spend + left <= inflow]
        if np.isfinite(problem.capacity_mj).any():
            self._energy_rows.append(spend + left <= ceiling)
        self._permit_rows = spend <= cp.multiply(self._shares, ceiling)
        # log(1 + snr·x), with the argument divided by 1 + snr so that it stays near 1.
        snr = unit_mj / problem.floor_mj * problem.live
        rates = cp.sum(cp.log(1 / (1 + snr) + cp.multiply(snr / (1 + snr), spend)) + np.log1p(snr), axis=1)
        peaks = np.maximum(problem.peak_rates.max(axis=1), 1e-6)
        constraints, self._weakest_rows = [*self._energy_rows, self._permit_rows], None
        self._weights = 1 / peaks
        objective = self._weights @ rates
        if max_min:
            objective = cp.Variable()
            self._weakest_rows = objective <= rates[: problem.transmitters]
            constraints.append(self._weakest_rows)
        self._cvxpy = cp.Problem(cp.Maximize(objective), constraints)

    def solve(self, shares: Floats, seconds: float) -> Multipliers | None:
        """None if the solver fails. Multipliers need not be exact: any give a valid cut."""
        self._shares.value = shares
        try:
            self._cvxpy.solve(solver=cp.CLARABEL, time_limit=min(seconds, 1e9))
        except cp.SolverError:
            return None
        if self._cvxpy.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            return None
        weights = self._weights
        if self._weakest_rows is not None:
            weights = np.zeros(self._problem.rows)
            weights[: self._problem.transmitters] = self._weakest_rows.dual_value
        energy_prices = sum(rows.dual_value for rows in self._energy_rows) / self._unit_mj
        parts = weights, np.pad(energy_prices, ((0, 0), (0, 1))), self._permit_rows.dual_value / self._unit_mj
        if not all(np.isfinite(part).all() for part in parts):
            return None
        return Multipliers(*(np.maximum(part, 0.0) for part in parts))
