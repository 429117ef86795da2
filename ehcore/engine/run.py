"""The ledger of one solve, shared between the method at work and the caller who waits for it."""

import math
import time
from collections.abc import Callable

import numpy as np

from ehcore.engine.problem import TIE, make_problem
from ehcore.engine.waterfill import water_fill
from ehcore.model.arrays import Floats, Ints
from ehcore.model.evaluate import Schedule
from ehcore.model.result import Iteration, Objective, relative_gap
from ehcore.model.scenario import Scenario

# Below this, a gap is rounding error.
FINEST_GAP = 1e-9


class Run:
    """Methods `offer` schedules and `tighten` the bound, so a true answer is ready whenever time runs out.

    Values and bounds here are in the Problem's units.
    """

    def __init__(self, scenario: Scenario, objective: Objective, time_limit_s: float, gap: float) -> None:
        self.scenario, self.objective = scenario, objective
        self.problem = make_problem(scenario)
        self.wanted_gap = max(gap, FINEST_GAP)
        self.started = time.perf_counter()
        self.deadline = self.started + time_limit_s
        self.owners: Ints | None = None
        self.schedule: Schedule | None = None
        """A heuristic's answer, where it sets the powers itself."""
        self.value, self.bound = -math.inf, math.inf
        self.iterations: list[Iteration] = []
        self.notes: list[str] = []
        self.stop_flag = np.zeros(1, np.bool_)
        """Set when time is up or the user cancels. It is an array so that kernels can watch it."""
        self.interrupt: Callable[[], None] | None = None
        """Stops the external solver that is at work, if any."""
        self._ranking = np.empty(0)

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.perf_counter(), 0.0)

    @property
    def stopped(self) -> bool:
        return bool(self.stop_flag[0]) or time.perf_counter() >= self.deadline

    @property
    def proven(self) -> bool:
        known = self.owners is not None and self.bound < math.inf
        # The margin keeps the evaluator's own rounding from reopening the gap.
        return known and relative_gap(self.value, self.bound) <= self.wanted_gap * 0.999

    @property
    def finished(self) -> bool:
        return self.proven or self.stopped

    @property
    def best_owners(self) -> Ints:
        assert self.owners is not None, "Methods start from a feasible schedule."
        return self.owners

    def value_of(self, rates: Floats) -> float:
        """The objective, from one rate per row."""
        own = rates[: self.problem.transmitters]
        return float(own.sum() if self.objective == "sum" else own.min())

    def offer(self, owners: Ints) -> float:
        """Keep a schedule if it is feasible and the best yet (by leximin for max-min). Returns its value."""
        filling = water_fill(self.problem, self.problem.shares_of(owners))
        if filling.waste_mj.sum() > self.problem.waste_cap_mj:
            return -math.inf
        value = self.value_of(filling.rates)
        ranking = np.array([value]) if self.objective == "sum" else np.sort(filling.rates)
        if self.owners is None or _outranks(ranking, self._ranking):
            self.owners, self.value, self._ranking = owners.copy(), value, ranking
        return value

    def tighten(self, bound: float) -> None:
        """Record a proof that no schedule better than the best in hand exceeds `bound`."""
        if bound < self.bound:
            self.bound = max(bound, self.value, 0.0)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


def _outranks(ranking: Floats, other: Floats) -> bool:
    differences = np.flatnonzero(np.abs(ranking - other) > TIE * other)
    return len(differences) > 0 and bool(ranking[differences[0]] > other[differences[0]])
