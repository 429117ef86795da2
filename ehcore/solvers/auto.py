"""The method `auto`."""

from ehcore.solvers.enumeration import best_by_enumeration
from ehcore.solvers.run import Run


def solve_auto(run: Run) -> None:
    run.tighten(run.offer(best_by_enumeration(run.problem, run.objective)))
