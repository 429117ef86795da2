"""What `auto` and `gbd` share: bound, search and prove, with ever more effort, until the gap closes."""

from typing import TYPE_CHECKING

from ehcore.engine.run import Run
from ehcore.solvers.enumeration import best_by_enumeration, can_enumerate
from ehcore.solvers.lagrangian.decomposition import Decomposition
from ehcore.solvers.least_waste import cap_too_low, waste_of
from ehcore.solvers.search import Search, break_ties
from ehcore.solvers.start import serve_most_transmitters, start

if TYPE_CHECKING:
    from ehcore.solvers.benders.loop import Benders

_BENDERS_PATIENCE = 2


def solve_auto(run: Run) -> None:
    if can_enumerate(run.problem):
        _enumerate(run)
    else:
        close_gap(run)


def close_gap(run: Run, benders: "Benders | None" = None) -> None:
    """Given `benders`, it has the first turn at a proof."""
    start(run)
    serve_most_transmitters(run)
    if run.bound > 0:
        search = Search(run)
        search.next_round()
        if benders and run.bound > 0 and not run.stopped:
            benders.close_gap(search)
        if not run.finished and can_enumerate(run.problem):
            _enumerate(run)
        _search_and_prove(run, search, benders)
    break_ties(run)


def _enumerate(run: Run) -> None:
    owners = best_by_enumeration(run.problem, run.objective)
    value = run.offer(owners)
    if run.owners is None:
        raise cap_too_low(run, waste_of(run.problem, owners), exact=True)
    run.tighten(value, "enumeration")


def _search_and_prove(run: Run, search: Search, benders: "Benders | None") -> None:
    """Slot prices prove most cases. Benders does better at a low signal-to-noise ratio, where rates are
    nearly linear, so it joins in once they have failed twice, and stays for as long as it helps."""
    decomposition, failures, benders_patience = None, 0, _BENDERS_PATIENCE
    while not run.finished:
        search.next_round()
        # Pricing a row takes work that grows with the square of its length.
        if run.finished or search.effort < run.problem.rows * run.problem.slots**2:
            continue
        decomposition = decomposition or Decomposition(run, search.relaxation)
        while not run.finished and decomposition.attempt(search.effort / 2):
            pass
        failures += 1
        if failures >= 2 and benders_patience and not run.finished:
            from ehcore.solvers.benders.loop import Benders  # Loads SCIP.

            benders = benders or Benders(run)
            benders_patience = _BENDERS_PATIENCE if benders.close_gap(search) else benders_patience - 1
