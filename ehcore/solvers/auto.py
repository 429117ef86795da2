"""The method `auto`: enumerate if that is cheap; otherwise bound, search and prove, with ever more effort."""

from itertools import count

from ehcore.solvers.enumeration import best_by_enumeration, can_enumerate
from ehcore.solvers.relaxation import Relaxation
from ehcore.solvers.run import Run
from ehcore.solvers.search import break_ties, search
from ehcore.solvers.slot_pricing.prover import Prover
from ehcore.solvers.start import serve_most_transmitters, start


def solve_auto(run: Run) -> None:
    if can_enumerate(run.problem):
        run.tighten(run.offer(best_by_enumeration(run.problem, run.objective)))
        return
    start(run)
    serve_most_transmitters(run)
    if not run.finished:
        relaxation = Relaxation(run)
        relaxation.improve(60)
        effort = 2e4 + 50 * run.problem.floor_mj.size
        search(run, relaxation, effort, 0)
        prover = Prover(run, relaxation)
        for round_number in count(1):
            if run.finished: break
            search(run, relaxation, effort, round_number)
            while not run.finished and prover.attempt(effort):
                pass
            effort *= 2
    break_ties(run)
