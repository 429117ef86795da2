"""The sidebar's scenario, solved: a certified answer at once, and refinements as they come."""

from functools import partial

from dashboard.controls.state import State
from dashboard.display import is_without_browser
from dashboard.waiting import outcome_of, request, viewer
from dashboard.work import calls
from dashboard.work.jobs import LONG, QUICK, STAND_IN
from dashboard.work.pool import WorkerPool
from ehcore.errors import SolverError
from ehcore.experiments.comparison import Comparison
from ehcore.methods.first_start import is_small, is_tiny
from ehcore.methods.warm_up import is_first_start
from ehcore.model.scenario import Scenario
from ehcore.model.wording import objective_name

_MOST_QUICK_CELLS = 5_000
# Whoever picks another solver wants to watch that one at work.
_MAY_BE_STOOD_IN_FOR = ("gbd", "auto")


def pool_for(scenario: Scenario) -> WorkerPool:
    """Work that has to wait for the compiler must not hold up the small scenarios that need not."""
    must_wait = is_first_start() and not is_small(scenario)
    return LONG if must_wait or scenario.fading_gain.size > _MOST_QUICK_CELLS else QUICK


def first_limit_s(scenario: Scenario) -> float:
    """A small scenario gets the time for a proof. A larger one would not finish, so it answers sooner."""
    cells = scenario.fading_gain.size
    return 0.5 if cells <= 40 else 0.12 if cells <= _MOST_QUICK_CELLS else 1.0


def first_comparison(state: State, scenario: Scenario) -> Comparison | None:
    """None while it is being solved; progress or the error is then on the page."""
    method, time_limit_s = state.values["solver"], state.values["time_limit_s"]
    if method in _MAY_BE_STOOD_IN_FOR and is_tiny(scenario) and not (QUICK.is_ready or is_without_browser()):
        job = request(STAND_IN, partial(calls.compare_at_once, scenario))
        if not job.done() or job.was_dropped or job.was_stopped or job.exception() or job.result():
            return outcome_of(job, "Solving")
    job = request(pool_for(scenario), partial(calls.compare, scenario, method, first_limit_s(scenario)))
    # Under a tight waste cap, even a first schedule can take longer than that.
    if job.done() and not job.is_set() and isinstance(job.exception(), SolverError):
        job = request(LONG, partial(calls.compare, scenario, method, time_limit_s))
    return outcome_of(job, "Solving")


def refined(state: State, comparison: Comparison, *, may_start: bool = True) -> Comparison:
    """With whatever refinements are finished. The next one shows its progress."""
    time_limit_s = state.values["time_limit_s"]
    for objective, first in comparison.optima.items():
        call = partial(calls.solve, comparison.scenario, objective, first.method, time_limit_s)
        if first.status == "optimal" or not (may_start or viewer().has_finished(call)):
            continue
        job = request(LONG, call)
        doing = f"Refining the best {objective_name(objective, first.is_weighted)}"
        if result := outcome_of(job, doing, time_limit_s):
            comparison = comparison.refined(result)
        if not result or job.was_stopped:
            break
    return comparison
