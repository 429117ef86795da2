"""Generalized Benders decomposition: the primal gives cuts, and the master the next schedule to try.

A. M. Geoffrion, "Generalized Benders decomposition", J. Optim. Theory Appl. 10(4), 1972.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ehcore.engine.cuts import Cuts, cuts_at
from ehcore.engine.problem import bits_per_nat
from ehcore.engine.run import Run
from ehcore.engine.waterfill import water_fill
from ehcore.model.arrays import Floats, Ints
from ehcore.model.result import NOBODY, Iteration
from ehcore.solvers.benders.master import Master, Verdict
from ehcore.solvers.search import Search

AddCuts = Callable[[Master, Floats], Cuts]
"""Solves the primal for a schedule, adds its cuts to the master, and returns them for the record."""

# Setting up a master costs about as much as this many of its nodes.
_NODES_PER_START = 40


class Benders:
    def __init__(self, run: Run, add_cuts: AddCuts | None = None) -> None:
        """Without `add_cuts`, water-filling stands in for the primal, and no iteration is recorded."""
        self._run, self._add_cuts = run, add_cuts
        self._tried: set[bytes] = set()
        self._upper_bound = math.inf

    @cached_property
    def _master(self) -> Master:
        return Master(self._run)

    def close_gap(self, search: Search) -> bool:
        """Work on from what the search knows, about as long as it did. Returns whether that helped."""
        run, guide, gap_before = self._run, search.relaxation.best, self._run.bound - self._run.value
        self._master.add_row_cuts(guide.cuts)
        self._master.rule_out(guide.regrets > guide.bound - run.value * (1 - 1e-9))
        cells = run.problem.cells
        self.iterate(nodes=search.effort / cells / (1 + cells / 100), use_runners_up=True)
        return run.bound - run.value < 0.9 * gap_before

    def iterate(self, nodes: float = math.inf, *, use_runners_up: bool = False) -> None:
        """From the best schedule, until the run is finished, the `nodes` are spent or the master fails."""
        run, owners = self._run, self._run.best_owners
        while True:
            value = run.offer(owners)
            cuts = (self._add_cuts or self._add_exact_cuts)(self._master, run.problem.shares_of(owners))
            # Rounding in the master can bring a schedule back. Its true value is known, so it can go.
            if owners.tobytes() in self._tried or value == -math.inf:
                self._master.forbid(owners)
            self._tried.add(owners.tobytes())
            verdict = Verdict(run.bound, [], 0) if run.finished else self._master.solve(nodes)
            nodes -= verdict.nodes + _NODES_PER_START
            run.tighten(verdict.bound, "Benders decomposition")
            if self._add_cuts:
                self._record(owners, value, cuts, verdict.bound)
            for proposal in verdict.proposals[int(nodes > 0) :] if use_runners_up else ():
                run.offer(proposal)
                self._add_exact_cuts(self._master, run.problem.shares_of(proposal))
            if run.finished or nodes <= 0 or not verdict.proposals:
                return
            owners = verdict.proposals[0]

    def _add_exact_cuts(self, master: Master, shares: Floats) -> Cuts:
        cuts = cuts_at(self._run.problem, water_fill(self._run.problem, shares).prices)
        master.add_row_cuts(cuts)
        return cuts

    def _record(self, owners: Ints, value: float, cuts: Cuts, master_bound: float) -> None:
        run, scale, count = self._run, bits_per_nat(self._run.scenario), self._run.problem.transmitters
        self._upper_bound = min(self._upper_bound, master_bound if master_bound < math.inf else run.bound)
        run.iterations.append(
            Iteration(
                owners=np.where(owners < count, owners, NOBODY),
                value=value * scale,
                lower_bound=run.value * scale,
                upper_bound=max(self._upper_bound, run.value) * scale,
                cut_constants=cuts.constants[:count] * scale,
                cut_slopes=cuts.slopes[:count] * scale,
            )
        )
