"""The method `auto`: enumerate if that is cheap; otherwise bound, search and prove, with ever more effort."""

from ehcore.engine.run import Run
from ehcore.solvers.enumeration import best_by_enumeration, can_enumerate
from ehcore.solvers.least_waste import cap_too_low, waste_of
from ehcore.solvers.search import Search, break_ties
from ehcore.solvers.slot_pricing.prover import Prover
from ehcore.solvers.start import serve_most_transmitters, start

_BENDERS_PATIENCE = 2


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
        _search_and_prove(run)
    break_ties(run)


def _search_and_prove(run: Run) -> None:
    """Slot prices prove most cases. Benders does better at a low signal-to-noise ratio, where rates are
    nearly linear, so it joins in once they have failed twice, and stays for as long as it helps."""
    search, prover, benders = Search(run), None, None
    search.next_round()
    failures, benders_patience = 0, _BENDERS_PATIENCE
    while not run.finished:
        search.next_round()
        # Pricing a row takes work that grows with the square of its length.
        if run.finished or search.effort < run.problem.rows * run.problem.slots**2:
            continue
        prover = prover or Prover(run, search.relaxation)
        while not run.finished and prover.attempt(search.effort / 2):
            pass
        failures += 1
        if failures >= 2 and benders_patience and not run.finished:
            from ehcore.solvers.benders.loop import Benders  # Loads SCIP.

            benders = benders or Benders(run)
            benders_patience = _BENDERS_PATIENCE if benders.close_gap(search) else benders_patience - 1
