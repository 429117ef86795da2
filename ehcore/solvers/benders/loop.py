"""Generalized Benders decomposition: the primal gives cuts, and the master the next schedule to try."""

import math

import numpy as np

from ehcore.model.arrays import Floats, Ints
from ehcore.model.result import NOBODY, Iteration
from ehcore.solvers.benders.master import Master, Verdict
from ehcore.solvers.benders.paper_cut import paper_cut
from ehcore.solvers.benders.primal import Primal
from ehcore.solvers.cuts import Cuts, cuts_at
from ehcore.solvers.problem import bits_per_nat
from ehcore.solvers.run import Run
from ehcore.solvers.search import Search, break_ties
from ehcore.solvers.start import serve_most_transmitters, start
from ehcore.solvers.waterfill import water_fill

# A cut from the primal's multipliers that misses the true rate by more than this is made again, exactly.
_LOOSE_CUT = 1e-5
_WARM_ROUNDS = 2


def solve_gbd(run: Run) -> None:
    """Tight cuts, with a warm start. When the master outgrows its node limit, the search takes a turn."""
    start(run)
    serve_most_transmitters(run)
    if run.bound > 0:
        search = Search(run)
        for _ in range(_WARM_ROUNDS):
            search.next_round()
        benders = _Benders(run)
        while not run.stopped:
            guide = search.relaxation.best
            benders.master.add_row_cuts(guide.cuts)
            benders.master.rule_out(guide.regrets > guide.bound - run.value * (1 - 1e-9))
            benders.iterate(run.best_owners, node_limit=int(search.effort / run.problem.floor_mj.size), pool=True)
            if run.finished:
                break
            search.next_round()
    break_ties(run)


def solve_gbd_cold(run: Run) -> None:
    """Tight cuts and nothing else, for setting beside the paper's."""
    _solve_cold(run, _Benders)


def solve_gbd_paper(run: Run) -> None:
    _solve_cold(run, _PaperBenders)


def _solve_cold(run: Run, variant: type["_Benders"]) -> None:
    start(run)
    if run.bound > 0:
        variant(run).iterate(run.best_owners)
    if not run.finished:
        run.note("SCIP failed on the master problem, so the solve ended early. Try the method auto.")
    if run.proven:
        serve_most_transmitters(run)
        break_ties(run)


class _Benders:
    def __init__(self, run: Run, *, max_min_primal: bool = False) -> None:
        self._run, self._tried = run, set[bytes]()
        self._primal = Primal(run.problem, max_min=max_min_primal)
        self.master = Master(run)
        self._upper_bound = math.inf

    def iterate(self, owners: Ints, node_limit: int = -1, *, pool: bool = False) -> None:
        """Until the run is finished or the master is not. With `pool`, its runners-up give cuts too."""
        run = self._run
        while True:
            value = run.offer(owners)
            cuts = self._add_cuts(run.problem.shares_of(owners))
            # Rounding in the master can bring a schedule back. Its true value is known, so it can go.
            if owners.tobytes() in self._tried or value == -math.inf:
                self.master.forbid(owners)
            self._tried.add(owners.tobytes())
            verdict = Verdict(run.bound, [], True) if run.finished else self.master.solve(node_limit)
            run.tighten(verdict.bound)
            self._record(owners, value, cuts, verdict.bound)
            for proposal in verdict.proposals[0 if not verdict.complete else 1 :] if pool else ():
                run.offer(proposal)
                prices = water_fill(run.problem, run.problem.shares_of(proposal)).prices
                self.master.add_row_cuts(cuts_at(run.problem, prices))
            if run.finished or not (verdict.complete and verdict.proposals):
                return
            owners = verdict.proposals[0]

    def _add_cuts(self, shares: Floats) -> Cuts:
        problem = self._run.problem
        exact = water_fill(problem, shares)
        prices = exact.prices
        if multipliers := self._primal.solve(shares, self._run.seconds_left):
            duals = multipliers.energy_prices / multipliers.weights[:, None]
            is_tight = cuts_at(problem, duals).at(shares) <= exact.rates * (1 + _LOOSE_CUT)
            prices = np.where(is_tight[:, None], duals, prices)
        cuts = cuts_at(problem, prices)
        self.master.add_row_cuts(cuts)
        return Cuts(*(part[: problem.transmitters] for part in cuts))

    def _record(self, owners: Ints, value: float, cuts: Cuts, master_bound: float) -> None:
        run, scale = self._run, bits_per_nat(self._run.scenario)
        self._upper_bound = min(self._upper_bound, master_bound if master_bound < math.inf else run.bound)
        run.iterations.append(
            Iteration(
                owners=np.where(owners < run.problem.transmitters, owners, NOBODY),
                value=value * scale,
                lower_bound=run.value * scale,
                upper_bound=max(self._upper_bound, run.value) * scale,
                cut_constants=cuts.constants * scale,
                cut_slopes=cuts.slopes * scale,
            )
        )


class _PaperBenders(_Benders):
    def __init__(self, run: Run) -> None:
        super().__init__(run, max_min_primal=run.objective == "min")

    def _add_cuts(self, shares: Floats) -> Cuts:
        run, problem = self._run, self._run.problem
        multipliers = self._primal.solve(shares, run.seconds_left)
        if multipliers is None:
            if not run.stopped:
                run.note("cvxpy failed on a primal problem, so that iteration gave no useful cut.")
            terms = Cuts(np.full(problem.rows, run.bound / problem.rows), np.zeros(shares.shape))
        else:
            terms = paper_cut(problem, run.objective, multipliers)
        self.master.add_joint_cut(terms)
        return Cuts(terms.constants.sum(keepdims=True), terms.slopes[: problem.transmitters])
