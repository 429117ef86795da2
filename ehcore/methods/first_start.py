"""Answers for small scenarios on a first start, from uncompiled kernels, while another process compiles.

The commands and the dashboard use this. `ehcore.solve` waits for the compiler instead: a library should not
leave a process behind, nor run a hundred times slower under someone's stopwatch.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from ehcore.engine.compiled import uncompiled
from ehcore.errors import EhcoreError, SolverError
from ehcore.methods.solving import solve
from ehcore.methods.warm_up import compile_in_background, is_first_start
from ehcore.model.result import Objective, Progress, Result
from ehcore.model.scenario import Scenario

Value = TypeVar("Value")

# Up to this K × M, no kernel that cannot be interrupted runs for more than a few seconds uncompiled.
_MOST_UNCOMPILED_CELLS = 100
# Up to these, uncompiled enumeration ends sooner than Numba and cvxpy would load.
_MOST_UNCOMPILED_SUBSETS, _MOST_UNCOMPILED_SCHEDULES = 4_096, 60_000


def is_small(scenario: Scenario) -> bool:
    return scenario.fading_gain.size <= _MOST_UNCOMPILED_CELLS


def is_tiny(scenario: Scenario) -> bool:
    """Whether `auto` proves its optimum in a second or two without compiled kernels."""
    owners, slots = scenario.transmitters + scenario.allow_idle, scenario.slots
    return owners * 2**slots <= _MOST_UNCOMPILED_SUBSETS and owners**slots <= _MOST_UNCOMPILED_SCHEDULES


def try_uncompiled(scenario: Scenario, work: Callable[[], Value]) -> Value | None:
    """The work's value, or None if it is better done by compiled kernels, even if that means waiting."""
    return run_uncompiled(work) if is_small(scenario) and is_first_start() else None


def run_uncompiled(work: Callable[[], Value]) -> Value | None:
    """The work's value, or None if it needs compiled kernels."""
    try:
        with uncompiled():
            return work()
    except SolverError:  # Time ran out before there was a schedule.
        return None
    except EhcoreError:
        raise
    except (ArithmeticError, ValueError):  # Python raises these where compiled code goes on with infinity.
        return None


class _CompilerDone:
    def is_set(self) -> bool:
        return not is_first_start()


def solve_promptly(
    scenario: Scenario,
    objective: Objective,
    method: str,
    time_limit: float | None,
    gap: float,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """As `solve`. An uncompiled attempt counts only if it ends by itself within the limit, or on Ctrl-C.

    Otherwise the compiled solver gets the whole limit, so a first start never gives a worse answer.
    """
    run = partial(solve, scenario, objective, method, time_limit, gap, progress=progress)

    def attempt() -> Result:
        compile_in_background()
        return run(cancel=_CompilerDone())

    result = try_uncompiled(scenario, attempt)
    if result is None or result.status == "time_limit" or result.seconds >= (time_limit or math.inf):
        return run()
    return result if result.status == "optimal" or is_first_start() else run()
