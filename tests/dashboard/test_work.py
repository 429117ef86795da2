"""Jobs on real worker processes."""

import os
import threading
import time
from concurrent.futures import wait
from functools import partial

import pytest

import ehcore
from dashboard.work import calls
from dashboard.work.jobs import Viewer
from dashboard.work.lanes import Lane, Task

PATIENCE_S = 120


@pytest.fixture(scope="module")
def lane():
    return Lane(1, os.getpid, in_background=False)


def endless(seed):
    """A solve that would outlast the tests' patience."""
    scenario = ehcore.generate_scenario(ehcore.Settings(transmitters=16, slots=200, seed=seed))
    return partial(calls.solve, scenario, "min", "auto", 10 * PATIENCE_S)


def until_it_reports(job):
    deadline = time.monotonic() + PATIENCE_S
    while not (job.progress and job.progress.gap is not None):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return job


def test_a_stopped_solve_gives_its_best_schedule_and_is_not_cached(lane):
    job = until_it_reports(Viewer(lambda: True).request(lane, endless(1)))
    job.was_stopped = True
    result = job.result(PATIENCE_S)
    assert result.status == "cancelled"
    assert 0 < result.value < result.bound
    again = Viewer(lambda: False).request(lane, endless(1))
    assert not again.done() or again.cancelled()


def test_a_new_request_ends_the_viewers_last_one(lane):
    viewer = Viewer(lambda: True)
    stale = until_it_reports(viewer.request(lane, endless(2)))
    assert viewer.request(lane, partial(pow, 2, 5)).result(PATIENCE_S) == 32
    assert stale.result().status == "cancelled"


def test_work_ends_when_its_viewer_leaves(lane):
    has_left = threading.Event()
    job = until_it_reports(Viewer(lambda: not has_left.is_set()).request(lane, endless(3)))
    has_left.set()
    assert job.result(PATIENCE_S).status == "cancelled"


def test_work_ends_when_the_page_no_longer_asks_for_it(lane):
    viewer = Viewer(lambda: True)
    job = until_it_reports(viewer.request(lane, endless(4)))
    viewer.begin_run()
    viewer.end_run()
    assert job.result(PATIENCE_S).status == "cancelled"


def test_equal_work_is_done_once_for_all_viewers(lane):
    first = Viewer(lambda: True).request(lane, partial(os.urandom, 16)).result(PATIENCE_S)
    wait([lane.submit(Task(os.getpid))])
    assert Viewer(lambda: True).request(lane, partial(os.urandom, 16)).result(0) == first


def test_a_crash_is_one_error_and_the_lane_goes_on(lane):
    with pytest.raises(ehcore.SolverError, match="stopped unexpectedly"):
        lane.submit(Task(partial(os._exit, 1))).result(PATIENCE_S)
    assert lane.submit(Task(partial(pow, 2, 3))).result(PATIENCE_S) == 8


def test_a_call_that_ignores_cancelling_is_killed(lane):
    wanted = iter([True])
    task = lane.submit(Task(partial(time.sleep, 10 * PATIENCE_S), lambda: next(wanted, False)))
    assert isinstance(task.exception(PATIENCE_S), ehcore.SolverError)


def test_an_unforeseen_failure_is_a_plain_message(lane):
    error = lane.submit(Task(partial(divmod, 1, 0))).exception(PATIENCE_S)
    assert (type(error), "ZeroDivisionError" in str(error)) == (ehcore.SolverError, True)
