"""The paper's Algorithm 2: relax the schedule, round it at one half, then water-fill."""

from dataclasses import replace

import numpy as np

from ehcore.engine.powers import best_powers
from ehcore.engine.run import Run
from ehcore.model.arrays import Floats, Ints
from ehcore.model.result import NOBODY
from ehcore.policies.relaxation import relax

# An exact half comes back from the solver a little to either side.
_HALF = 0.5 - 1e-5


def solve_rounding(run: Run) -> None:
    shares, converged = relax(run.problem, run.objective, lambda: run.stopped)
    owners = round_shares(shares)
    notes = []
    if not converged:
        cause = "was stopped" if run.stopped else "stalled"
        notes.append(f"The relaxation {cause} short of its optimum, so its last iterate was rounded.")
    if empty := np.count_nonzero(owners == NOBODY):
        notes.append(
            f"Rounding left {empty:,} of {len(owners):,} slots empty: no share there reached one half."
        )
    run.schedule = replace(best_powers(run.scenario, owners, run.problem), notes=tuple(notes))


def round_shares(shares: Floats) -> Ints:
    """Each slot's owner. Two halves would both round up, so only the larger share may."""
    return np.where(shares.max(axis=0) >= _HALF, shares.argmax(axis=0), NOBODY)
