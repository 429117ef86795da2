"""Rounds of local search around a schedule, guided by the relaxation."""

from typing import NamedTuple

import numpy as np

from ehcore.engine.cuts import cuts_at
from ehcore.engine.run import Run
from ehcore.engine.waterfill import make_workspace, repaired, water_fill
from ehcore.model.arrays import Floats, Ints
from ehcore.solvers.annealing import LEXIMIN, LONGEST_CHAIN, MIN, SUM, Plan, Walk, anneal
from ehcore.solvers.relaxation import Relaxation


class _Style(NamedTuple):
    heat: float
    """The first temperature, as a share of the relaxation's slot_scale. The last is a tenth of it."""
    reach: float
    """For max-min: how far the target lies from the best value towards the bound."""
    greed: float
    """For max-min: how much rate counts beyond the target."""


# With many slots per transmitter a cool, ambitious search does best, and with few a hot, modest one.
_COOL, _MILD, _MODEST, _HOT = (
    _Style(0.04, 0.7, 1),
    _Style(0.1, 0.5, 0.4),
    _Style(0.15, 0.15, 0.1),
    _Style(0.3, 0.3, 0.2),
)
_FEW_SLOTS_EACH = 12
_FIRST_PASSES = 60
_CANDIDATE_SPREAD = 0.3
_FORBIDDING_PENALTY = 1e100


class Search:
    """Rounds of bounding and annealing, each with twice the effort of the last."""

    def __init__(self, run: Run) -> None:
        self._run, self._rounds = run, 0
        self.relaxation = Relaxation(run)
        self.effort = 1e4 + 25.0 * run.problem.cells

    def next_round(self) -> None:
        run, value_before = self._run, self._run.value
        self.effort *= 2
        # About a third of the round goes to the bound, until more passes stop paying.
        passes = self.effort / (run.problem.cells + 1000) / 2
        self.relaxation.improve(int(min(passes, 1000)) if self._rounds else _FIRST_PASSES)
        if not run.finished:
            _anneal_once(run, self.relaxation, self.effort, self._rounds)
        self._rounds += 1
        # Time may run out in the next round, so ties are broken as soon as that costs little.
        if run.value > value_before and self.effort > 4 * _tie_effort(run):
            break_ties(run)


def _anneal_once(run: Run, relaxation: Relaxation, effort: float, round_number: int) -> None:
    """The first round starts from the rounded relaxation, and later ones from the best schedule."""
    problem, guide, slot_scale = run.problem, relaxation.best, relaxation.slot_scale
    styles = (_MODEST, _HOT) if problem.slots <= _FEW_SLOTS_EACH * problem.rows else (_COOL, _HOT, _MILD)
    style = styles[round_number % len(styles)]
    rounded = relaxation.offer_schedule()
    shortfall_weights = np.zeros(problem.rows)
    if run.objective == "min":
        shortfall_weights[: problem.transmitters] = 0.5 / problem.transmitters
        shortfall_weights = np.maximum(shortfall_weights, guide.weights)
    plan = Plan(
        goal=SUM if run.objective == "sum" else MIN,
        effort=float(effort),
        first_temperature=style.heat * slot_scale,
        last_temperature=style.heat * slot_scale / 10,
        target=run.value + style.reach * (run.bound - run.value),
        shortfall_weights=shortfall_weights,
        rate_weights=guide.weights * (1.0 if run.objective == "sum" else style.greed),
        waste_penalty=2 * guide.waste_price + slot_scale / max(float(problem.harvest_mj.mean()), 1e-300),
        candidates=_candidates(np.exp(-np.minimum(guide.regrets / (_CANDIDATE_SPREAD * slot_scale), 8))),
    )
    start = run.best_owners if round_number else rounded
    run.offer(_walk_from(run, start, plan, seed=round_number))


def break_ties(run: Run) -> None:
    """For max-min, raise the next-weakest rates by any transfers that cost the weaker ones nothing."""
    if run.objective != "min":
        return
    problem = run.problem
    unused = np.zeros(problem.rows)
    every_slot = np.tile(np.arange(problem.slots, dtype=np.int64), (problem.rows, 1))
    plan = Plan(LEXIMIN, _tie_effort(run), 0.0, 0.0, 0.0, unused, unused, _FORBIDDING_PENALTY, every_slot)
    run.offer(_walk_from(run, run.best_owners, plan, seed=0))


def _tie_effort(run: Run) -> float:
    cells = run.problem.cells
    return min(300.0 * cells, 1e5 + 30.0 * cells)


def _candidates(odds: Floats) -> Ints:
    """Evenly spaced quantiles of each row's odds."""
    quantiles = np.linspace(0, 1, 4 * odds.shape[1] + 1024, endpoint=False)
    return np.array([np.searchsorted(row, quantiles * row[-1]) for row in odds.cumsum(axis=1)], np.int64)


def _walk_from(run: Run, start: Ints, plan: Plan, seed: int) -> Ints:
    problem = run.problem
    start = repaired(problem, start)
    shares = problem.shares_of(start)
    filling = water_fill(problem, shares)
    walk = Walk(
        owners=start.astype(np.int64),
        shares=shares,
        slopes=cuts_at(problem, filling.prices).slopes,
        rates=np.tile(filling.rates, (2, 1)),
        waste_mj=np.tile(filling.waste_mj, (2, 1)),
        prices=np.zeros((LONGEST_CHAIN + 1, problem.slots + 1)),
        ranked=np.zeros((2, LONGEST_CHAIN + 1)),
        chain_rows=np.zeros(LONGEST_CHAIN + 1, np.int64),
        chain_slots=np.zeros(LONGEST_CHAIN, np.int64),
        random_state=np.random.SeedSequence(seed).generate_state(1, np.uint64),
    )
    best_owners = start.astype(np.int64)
    anneal(problem, plan, walk, make_workspace(problem.slots), best_owners, run.stop_flag)
    return best_owners
