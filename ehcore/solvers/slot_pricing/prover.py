"""Proves that no schedule reaches a target, or finds the best one that does.

Give each slot a price, and let every row buy its favourite bundle. The prices plus the rows' scores
bound the sum-rate. For max-min a row must buy a bundle that reaches the target, and if the rows then pay
more than all slots cost, no schedule reaches it. Either way, the margin that is left limits how far from
its favourite each row's bundle can be, so the few bundles that matter can be listed and combined.
"""

from typing import NamedTuple

import numpy as np

from ehcore.engine.run import Run
from ehcore.model.arrays import Floats
from ehcore.solvers.relaxation import Relaxation
from ehcore.solvers.slot_pricing.bundles import Answer, Bundles, Query, find_bundles, slots_in
from ehcore.solvers.slot_pricing.cover import Goal, best_cover
from ehcore.solvers.slot_pricing.outlook import make_grids

_MULTIPLIER_SPREAD = np.array([0.75, 1.0, 1.33])
_MOST_BUNDLES = 1_000_000
_MOST_KNOWN = 64
_LEAST_STEPS, _MOST_STEPS = 20, 300
_ROUNDING = 1e-12
_TINIEST_RATE = 1e-250


class _Market(NamedTuple):
    """Slot prices, and what they prove about one target."""

    prices: Floats
    best_scores: Floats
    margin: float
    """Below 0, no schedule reaches the target."""


class _Known(NamedTuple):
    """A row's latest favourites. The best of them gives each new search a score to beat."""

    bundles: Floats
    rates: Floats


class Prover:
    def __init__(self, run: Run, relaxation: Relaxation) -> None:
        self._run, self._is_sum = run, run.objective == "sum"
        problem = self._problem = run.problem
        guide = relaxation.best
        self._grids = make_grids(problem, relaxation.shares)
        # Halfway between the best two bids, a price leaves both rows a clear choice.
        self._prices = np.sort(guide.bids, axis=0)[-2:].mean(axis=0)
        self._multipliers = np.maximum(guide.weights, 1e-9)
        self._waste_costs = guide.waste_price * problem.harvest_mj
        self._waste_allowance = guide.waste_allowance
        self._stake = relaxation.stake
        self._boldness = 1.0 if self._is_sum else 0.5
        self._known = [_Known(np.zeros((0, problem.slots)), np.zeros(0)) for _ in range(problem.rows)]
        self._nodes = 0

    def attempt(self, effort: float) -> bool:
        """Try one target between the bound and the best value. Returns whether that settled it."""
        run = self._run
        raise_by = 1 + run.wanted_gap / 2
        lowest = max(run.value * raise_by, _TINIEST_RATE)
        target = lowest + (1 - self._boldness) * (run.bound - lowest)
        market = self._adjust_prices(target, effort)
        self._prices = market.prices
        if self._is_sum:
            run.tighten(target + market.margin)
            lower = lowest + (1 - self._boldness) * (run.bound - lowest)
            market, target = market._replace(margin=market.margin + target - lower), lower
        unreachable = target if market.margin < 0 else self._settle(market, target, raise_by, effort)
        if unreachable is not None:
            run.tighten(unreachable if unreachable > _TINIEST_RATE else 0.0)
        self._boldness = self._boldness / 2 if unreachable is None else min(2 * self._boldness, 1.0)
        return unreachable is not None

    def _settle(self, market: _Market, target: float, raise_by: float, effort: float) -> float | None:
        """Search the bundles within the margin. Returns a value that no schedule reaches, if proven."""
        run = self._run
        listed = {} if run.finished else self._list_bundles(market, target, effort)
        if not listed:
            return None
        goal = Goal(self._is_sum, target, market.margin, raise_by, int(60 * effort))
        owners, unreachable = best_cover(self._problem, goal, listed, market.best_scores, run.stop_flag)
        if owners is not None:
            run.offer(owners)
        return unreachable

    def _adjust_prices(self, target: float, effort: float) -> _Market:
        """Subgradient descent with Polyak's step: contested slots get dearer, and unsold ones cheaper."""
        run, problem = self._run, self._problem
        node_limit, last_node = 4 * problem.slots + int(effort / 20), self._nodes + effort
        prices, best = self._prices, _Market(self._prices, np.zeros(problem.rows), np.inf)
        bought = problem.shares_of(run.best_owners)
        direction, boldness, stalls = np.zeros(problem.slots), 1.0, 0
        for step in range(_MOST_STEPS):
            market = self._trade(prices, target, node_limit, bought)
            stalls = 0 if market.margin < best.margin else stalls + 1
            best = min(best, market, key=lambda candidate: candidate.margin)
            demand = bought.sum(axis=0) - 1
            # Slots with exactly one buyer go to it. That often mends the best schedule, and so the aim below.
            run.offer(np.where(demand == 0, bought.argmax(axis=0), run.best_owners))
            is_spent = step >= _LEAST_STEPS and self._nodes > last_node
            if best.margin < 0 or not demand.any() or run.finished or is_spent:
                break
            if stalls and stalls % 4 == 0:
                boldness *= 0.6
            # Keeping some of the last direction damps the zigzag.
            direction = (
                demand + max(-1.5 * (direction @ demand) / max(direction @ direction, 1e-9), 0) * direction
            )
            aim = run.value - target if self._is_sum else -0.1 * self._stake
            prices = prices + boldness * (market.margin - aim) / (direction @ direction) * direction
        return best

    def _trade(self, prices: Floats, target: float, node_limit: int, bought: Floats) -> _Market:
        """Let each row buy its favourite bundle, and record it in `bought`."""
        tolerance = 0.05 * self._run.wanted_gap * target / self._problem.rows
        scores = np.empty(self._problem.rows)
        for row in range(self._problem.rows):
            query = self._query(row, prices, target, node_limit)
            known = self._known[row]
            known_scores = query.reward * known.rates - known.bundles @ query.costs
            known_scores[known.rates < query.least_rate] = -np.inf
            if known_scores.max(initial=-np.inf) > query.least_score:
                query = query._replace(least_score=known_scores.max())
                bought[row] = known.bundles[known_scores.argmax()]
            answer = self._ask(query._replace(tolerance=tolerance, best_only=True), most=2)
            found = answer.bundles.scores.max(initial=query.least_score)
            scores[row] = max(found + tolerance, answer.unreached)
            self._multipliers[row] = np.sqrt(self._multipliers[row] * answer.best_multiplier)
            if len(answer.bundles.masks):
                bought[row] = slots_in(answer.bundles.masks[0], self._problem.slots)
                latest = np.vstack((bought[row], known.bundles)), np.append(answer.bundles.rates, known.rates)
                self._known[row] = _Known(*(column[:_MOST_KNOWN] for column in latest))
        margin = prices.sum() + self._waste_allowance + scores.sum() - (target if self._is_sum else 0.0)
        return _Market(prices, scores, float(margin + _ROUNDING * (np.abs(prices).sum() + target)))

    def _list_bundles(self, market: _Market, target: float, effort: float) -> dict[int, Bundles]:
        """Each row's bundles within the margin of its best. Empty if more than one row has too many."""
        most = int(min(effort / 3, _MOST_BUNDLES / self._problem.rows))
        listed, unlisted = {}, 0
        for row, best_score in enumerate(market.best_scores):
            query = self._query(row, market.prices, target, int(2 * effort))
            answer = self._ask(query._replace(least_score=best_score - market.margin), most)
            if answer.unreached == -np.inf:
                listed[row] = answer.bundles
                if not len(answer.bundles.rates):
                    break  # That alone is a proof.
            elif (unlisted := unlisted + 1) > 1:
                return {}
        return listed

    def _query(self, row: int, prices: Floats, target: float, node_limit: int) -> Query:
        costs = prices + self._waste_costs[row]
        # No bundle costs more than every dear slot together.
        least_score = -float(np.maximum(costs, 0).sum()) - self._stake
        if self._is_sum or row >= self._problem.transmitters:
            return Query(row, costs, 1.0, 0.0, np.ones(1), least_score, False, 0.0, node_limit)
        multipliers = self._multipliers[row] * _MULTIPLIER_SPREAD
        return Query(row, costs, 0.0, float(target), multipliers, least_score, False, 0.0, node_limit)

    def _ask(self, query: Query, most: int) -> Answer:
        answer = find_bundles(self._problem, self._grids[query.row], query, most, self._run.stop_flag)
        self._nodes += answer.nodes + 10 * self._problem.slots
        return answer
