"""Problem (17), and its max-min twin, as a conic program for Clarabel.

Every variable lies between 0 and 1. Each cell (transmitter, slot) has four: its share w, the energy spent
and the energy kept, both over the most that the battery can hold, and its rate over the most it can earn.
The last variable is the minimum rate.
"""

from collections.abc import Callable
from typing import NamedTuple

import clarabel
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ehcore.engine.problem import Problem
from ehcore.errors import SolverError
from ehcore.model.arrays import Floats, Ints
from ehcore.model.result import Objective

# An exponential cone cannot resolve a fainter cell. Its rate is straight to within 0.02%, so it borrows
# this ratio's curve, scaled to its own peak.
_FAINTEST_CURVE = 1e-3
_ANSWERS = ("Solved", "AlmostSolved")


class Relaxed(NamedTuple):
    shares: Floats
    converged: bool


class _Rows:
    """Collects the rows of `limits − matrix · variables`, which Clarabel keeps in its cones."""

    def __init__(self) -> None:
        self.count = 0
        self._limits: list[Floats] = []
        self._terms: list[tuple[Ints, Ints, Floats]] = []

    def add(self, limits: Floats) -> Ints:
        self._limits.append(limits.ravel())
        self.count += limits.size
        return np.arange(self.count - limits.size, self.count).reshape(limits.shape)

    def put(self, rows: Ints, columns: Ints, values: ArrayLike) -> None:
        self._terms.append((rows.ravel(), columns.ravel(), np.full(rows.shape, values).ravel()))

    def finish(self, variables: int) -> tuple[sparse.csc_array, Floats]:
        rows, columns, values = map(np.concatenate, zip(*self._terms, strict=True))
        order = np.argsort(columns * self.count + rows)
        starts = np.searchsorted(columns[order], np.arange(variables + 1))
        matrix = sparse.csc_array((values[order], rows[order], starts), shape=(self.count, variables))
        return matrix, np.concatenate(self._limits)


def relax(problem: Problem, objective: Objective, should_stop: Callable[[], bool]) -> Relaxed:
    """The K × M shares that solve the relaxation, or the last iterate if stopped or stalled."""
    count, slots = problem.transmitters, problem.slots
    ceiling_mj, peak_rates = problem.ceiling_mj[:count, :-1], problem.peak_rates[:count]
    share, spent, kept, rate = np.arange(4 * count * slots).reshape(4, count, slots)
    worst_rate = np.full(count, 4 * share.size)
    cost = np.zeros(4 * share.size + (objective == "min"))
    rows, zeros = _Rows(), np.zeros(share.shape)

    rows.put(rows.add(np.ones(slots)) + 0 * share, share, 1.0)  # (6e)
    equalities = slots if problem.rows == count else 0
    big_m = rows.add(zeros)  # (6b) and (6c)
    rows.put(big_m, spent, 1.0)
    rows.put(big_m, share, -1.0)
    rows.put(rows.add(zeros), kept, -1.0)
    rows.put(rows.add(zeros), rate, -1.0)

    # (6d), slot by slot, which keeps the matrix sparse.
    carried = zeros.copy()
    np.divide(ceiling_mj[:, :-1], ceiling_mj[:, 1:], out=carried[:, 1:], where=ceiling_mj[:, 1:] > 0)
    balance = rows.add(1 - carried)
    rows.put(balance, spent, 1.0)
    rows.put(balance, kept, 1.0)
    rows.put(balance[:, 1:], kept[:, :-1], -carried[:, 1:])
    rows.put(balance[:, 1:], share[:, :-1], (1 - carried[:, 1:]) * (ceiling_mj[:, 1:] > 0))

    peaks = peak_rates.max(axis=1)
    if objective == "sum":
        cost[rate] = -peak_rates / (peaks.max() or 1.0)
    else:
        # A transmitter that can earn nothing is left out, so that the others are still served.
        scales = np.where(peaks > 0, peaks, np.inf)
        at_least = rows.add(np.zeros(count))
        rows.put(at_least, worst_rate, scales.min() / scales if peaks.any() else 1.0)
        rows.put(at_least[:, None] + 0 * rate, rate, -peak_rates / scales[:, None])
        cost[-1] = -1.0
    inequalities = rows.count - equalities

    # exp(rate · peak) ≤ 1 + snr · spent, with both sides divided by their greatest value.
    snr = np.maximum(ceiling_mj / problem.floor_mj[:count], _FAINTEST_CURVE)
    cone = rows.add(np.stack((-np.log1p(snr), zeros + 1, 1 / (1 + snr)), axis=-1))
    rows.put(cone[..., 0], rate, -np.log1p(snr))
    rows.put(cone[..., 2], spent, -snr / (1 + snr))

    cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(inequalities)]
    cones += [clarabel.ExponentialConeT()] * share.size
    variables, converged = _minimise(cost, *rows.finish(len(cost)), cones, should_stop)
    return Relaxed(variables[share], converged)


def _minimise(
    cost: Floats, matrix: sparse.csc_array, limits: Floats, cones: list, should_stop: Callable[[], bool]
) -> tuple[Floats, bool]:
    no_curvature = sparse.csc_array((len(cost), len(cost)))
    for careful in (False, True):
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        # The quick attempt takes half the time, and nearly always ends at the same shares.
        settings.iterative_refinement_enable = settings.equilibrate_enable = careful
        settings.max_step_fraction = 0.8 if careful else 0.99
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-7
        solver = clarabel.DefaultSolver(no_curvature, cost, matrix, limits, cones, settings)
        solver.set_termination_callback(lambda _: should_stop())
        solution = solver.solve()
        converged = str(solution.status) in _ANSWERS
        if converged or should_stop():
            break
    variables = np.array(solution.x)
    if not np.isfinite(variables).all():
        raise SolverError(f"Clarabel failed on the relaxation ({solution.status}). Try the method auto.")
    return variables, converged
