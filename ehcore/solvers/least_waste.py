"""Finds a schedule that meets the waste cap, or proves that none does."""

import numpy as np

from ehcore.engine.problem import Problem
from ehcore.engine.run import Run
from ehcore.engine.waterfill import water_fill
from ehcore.errors import InfeasibleError, SolverError
from ehcore.model.arrays import Ints

_MOST_CELLS_FOR_SCIP = 40_000


def waste_of(problem: Problem, owners: Ints) -> float:
    return float(water_fill(problem, problem.shares_of(owners)).waste_mj.sum())


def cap_too_low(run: Run, least_mj: float, *, exact: bool) -> InfeasibleError:
    least = f"is {least_mj:.7g} mJ" if exact else f"is at least {least_mj:.7g} mJ"
    return InfeasibleError(
        f"No schedule meets max_waste_mj = {run.scenario.max_waste_mj:g}: the least waste possible {least}."
    )


def meet_waste_cap(run: Run) -> None:
    """Offer the run a feasible schedule, or raise."""
    problem = run.problem
    greedy = _waste_least_slot_by_slot(problem)
    run.offer(greedy)
    if run.owners is not None:
        return
    found_mj = waste_of(problem, greedy)
    least_mj = problem.unavoidable_waste_mj + float(problem.harvest_mj.min(axis=0).sum())
    if least_mj <= problem.waste_cap_mj and problem.floor_mj.size <= _MOST_CELLS_FOR_SCIP:
        least_mj, found_mj = _minimise_waste(run, least_mj, found_mj)
    if run.owners is not None:
        return
    if least_mj > problem.waste_cap_mj:
        raise cap_too_low(run, least_mj, exact=found_mj <= least_mj * (1 + 1e-7))
    raise SolverError(
        f"Found no schedule that meets max_waste_mj = {run.scenario.max_waste_mj:g}. The least waste "
        f"possible lies between {least_mj:.7g} and {found_mj:.7g} mJ: raise the cap or the time limit."
    )


def _waste_least_slot_by_slot(problem: Problem) -> Ints:
    """Give each slot to whoever would have kept least of its arrival. Exact for unlimited batteries."""
    owners, charge_mj = np.empty(problem.slots, np.int64), problem.ceiling_mj[:, 0].copy()
    for slot, arriving_mj in enumerate(problem.arriving_mj.T):
        kept_mj = np.minimum(arriving_mj, problem.capacity_mj - charge_mj)
        owners[slot] = kept_mj.argmin()
        charge_mj += kept_mj
        charge_mj[owners[slot]] = 0.0
    return owners


def _minimise_waste(run: Run, least_mj: float, found_mj: float) -> tuple[float, float]:
    """Narrow the range of the least waste, stopping at the first schedule within the cap."""
    from ehcore.solvers.scip import FULL_SCALE, ScheduleModel  # Slow to import, and seldom needed.

    model, scale = ScheduleModel(run.problem), FULL_SCALE / found_mj
    model.scip.setObjective(scale * model.waste_mj(), "minimize")
    model.scip.setParam("limits/primal", scale * run.problem.waste_cap_mj * (1 - 1e-7))
    if model.optimise(run, spare_s=min(0.2 * run.seconds_left, 1.0)) == "failed":
        return least_mj, found_mj
    if model.scip.getNSols():
        owners = model.owners_in(model.scip.getBestSol())
        run.offer(owners)
        found_mj = min(found_mj, waste_of(run.problem, owners))
    return min(max(least_mj, model.scip.getDualbound() / scale), found_mj), found_mj
