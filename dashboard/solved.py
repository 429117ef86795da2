"""The sidebar's scenario, solved: a certified answer at once, and refinements as they come."""

from functools import partial

from dashboard.controls.state import State
from dashboard.waiting import outcome_of, request, viewer
from dashboard.work import calls
from dashboard.work.jobs import LONG, QUICK
from dashboard.work.lanes import Lane
from ehcore.errors import SolverError
from ehcore.experiments.comparison import Comparison
from ehcore.model.scenario import Scenario
from ehcore.model.wording import OBJECTIVE_TITLES

_MOST_QUICK_CELLS = 5_000


def lane_for(scenario: Scenario) -> Lane:
    return QUICK if scenario.fading_gain.size <= _MOST_QUICK_CELLS else LONG


def _first_limit_s(scenario: Scenario) -> float:
    """A small scenario gets the time for a proof. A larger one would not finish, so it answers sooner."""
    if lane_for(scenario) is LONG:
        return 1.0
    return 0.5 if scenario.fading_gain.size <= 40 else 0.12


def first_comparison(state: State, scenario: Scenario) -> Comparison | None:
    """None while it is being solved; progress or the error is then on the page."""
    method, time_limit_s = state.values["solver"], state.values["time_limit_s"]
    lane = lane_for(scenario)
    job = request(lane, partial(calls.compare, scenario, method, _first_limit_s(scenario)))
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
        if result := outcome_of(job, f"Refining the {OBJECTIVE_TITLES[objective].lower()}", time_limit_s):
            comparison = comparison.refined(result)
        if not result or job.was_stopped:
            break
    return comparison
