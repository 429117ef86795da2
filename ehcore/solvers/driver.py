"""What `auto` and `gbd` share: bound, search and prove, with ever more effort, until the gap closes."""

from typing import TYPE_CHECKING

from ehcore.engine.run import Run
from ehcore.engine.waterfill import water_fill
from ehcore.solvers.enumeration import best_by_enumeration, can_enumerate
from ehcore.solvers.lagrangian.decomposition import Decomposition
from ehcore.solvers.least_waste import cap_too_low, waste_of
from ehcore.solvers.search import Search, break_ties
from ehcore.solvers.start import offer_causal_schedule, serve_most_transmitters, start

if TYPE_CHECKING:
    from ehcore.solvers.benders.loop import Benders

# The effort that goes to subgradient steps, for each unit that goes to the search.
_DESCENT_SHARE = 2.0
# Listing columns takes work that grows as K·M². It is tried once the effort is this share of that.
_LISTING_SHARE = 0.1
# Below this mean rate per slot, in nats, rates are nearly linear.
_FAINT_NATS = 0.1
# Benders drops out after this many turns in a row that did not help.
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
        offer_causal_schedule(run, run.stop_flag)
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
    """The decomposition and the search take turns, with twice the effort each time.

    Where rates are nearly linear a few cuts say all, so Benders joins in, and stays for as long as it helps.
    """
    decomposition, benders_patience = None, _BENDERS_PATIENCE
    listing_work = run.problem.cells * run.problem.slots
    while not run.finished:
        decomposition = decomposition or Decomposition(run, search.relaxation)
        decomposition.descend(_DESCENT_SHARE * search.effort)
        if search.effort > _LISTING_SHARE * listing_work:
            decomposition.settle(search.effort)
        if run.finished:
            return
        bound_before = run.bound
        search.next_round(decomposition.usage)
        # A relaxation that has just overtaken the decomposition has the better prices to start from.
        if search.relaxation.best.bound < bound_before - (bound_before - run.value) / 4:
            decomposition = None
        if benders_patience and search.effort > listing_work and not run.finished and _is_faint(run):
            from ehcore.solvers.benders.loop import Benders  # Loads SCIP.

            benders = benders or Benders(run)
            benders_patience = _BENDERS_PATIENCE if benders.close_gap(search) else benders_patience - 1


def _is_faint(run: Run) -> bool:
    problem = run.problem
    nats = water_fill(problem, problem.shares_of(run.best_owners)).rates / problem.weights
    return nats.sum() < _FAINT_NATS * problem.slots
