"""The method `auto`: enumerate if that is cheap; otherwise bound, search and prove, with ever more effort."""

from ehcore.solvers.enumeration import best_by_enumeration, can_enumerate
from ehcore.solvers.least_waste import cap_too_low, waste_of
from ehcore.solvers.run import Run
from ehcore.solvers.search import Search, break_ties
from ehcore.solvers.slot_pricing.prover import Prover
from ehcore.solvers.start import serve_most_transmitters, start


def solve_auto(run: Run) -> None:
    if can_enumerate(run.problem):
        owners = best_by_enumeration(run.problem, run.objective)
        run.tighten(run.offer(owners))
        if run.owners is None:
            raise cap_too_low(run, waste_of(run.problem, owners), exact=True)
        return
    start(run)
    serve_most_transmitters(run)
    if not run.finished:
        search_and_prove(run)
    break_ties(run)


def search_and_prove(run: Run) -> None:
    search, prover = Search(run), None
    search.next_round()
    while not run.finished:
        search.next_round()
        # Pricing a row takes work that grows with the square of its length.
        if search.effort >= run.problem.rows * run.problem.slots**2 and not run.finished:
            prover = prover or Prover(run, search.relaxation)
            while not run.finished and prover.attempt(search.effort / 2):
                pass
