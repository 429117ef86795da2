"""The pricing problem: one row's best columns at given slot prices, by branch and bound over its slots.

A column is the set of slots that one row owns. For the sum-rate it scores its rate less its costs. For a
max-min target it must reach that rate, and then scores minus its costs; for any multiplier ν ≥ 0 that is at
most ν·(rate − target) − costs, which a value table bounds.
"""

import math
from typing import NamedTuple

import numpy as np

from ehcore.engine.compiled import inner_kernel, kernel, plain_int
from ehcore.engine.problem import Problem
from ehcore.engine.run import Run
from ehcore.engine.waterfill import Workspace, fill_row, make_workspace, row_waste_mj
from ehcore.model.arrays import Flags, Floats, Ints
from ehcore.solvers.lagrangian import value_tables
from ehcore.solvers.lagrangian.value_tables import Balance, PriceGrid, Table, extend_past, join, start_past

NO_COLUMN = -1e200
"""Stands for the net earnings, or the score, of a count that no column has."""
MOST_MULTIPLIERS = 4
NODES_PER_SLOT = 30
"""A node limit, for each slot, within which a search for the best column nearly always ends."""
# A search for the best column seldom finds more improvements than this.
_MOST_IMPROVEMENTS = 256
# A run of slots that cannot be taken is bounded afresh this often, and at its last.
_RECHECK_EVERY = 4


class _Query(NamedTuple):
    """A column with at least `least_rate` scores `reward` × its rate, less its costs and its overflow's."""

    row: int
    costs: Floats
    overflow_price: float
    multipliers: Floats
    top: int
    reward: float = 1.0
    least_rate: float = 0.0
    counts: int = 1
    """One bit for each count that is wanted."""
    least_score: float = -math.inf
    window: float = math.inf
    node_limit: int = 0


class Columns(NamedTuple):
    masks: Ints
    """One bit per slot, in 64-bit words."""
    rates: Floats
    waste_mj: Floats
    scores: Floats


class _Path(NamedTuple):
    """The depth-first stack. Entry j describes the node with j slots decided."""

    share: Floats
    paid: Floats
    levels: Ints
    child_pasts: Floats
    child_bounds: Floats
    child_counts: Ints
    """For each decision, one bit for each number of slots still to take that can reach the score."""


@inner_kernel
def _lowest_bit(bits: int) -> int:
    position, alone = 0, bits & -bits
    for width in (32, 16, 8, 4, 2, 1):
        position += width * (alone >> position + width != 0)
    return position


@inner_kernel
def _bound_children(
    grid: PriceGrid,
    query: _Query,
    tables: Table,
    path: _Path,
    slot: int,
    past: Floats,
    counts: int,
    least: float,
    parent_bound: float,
) -> None:
    for takes in range(1, -1, -1):
        best, kept, paid = -math.inf, 0, path.paid[slot] + (query.costs[slot] if takes else 0.0)
        wanted = counts >> 1 | counts & 1 << query.top if takes else counts
        if paid == math.inf:
            wanted = 0
        if wanted:
            extend_past(grid, query.row, slot, takes, past, path.child_pasts[slot, takes])
        # Most slots cannot be taken. Leaving one then changes little, so the parent's bound serves.
        if not takes and not path.child_counts[slot, 1] and (len(path.share) - 1 - slot) % _RECHECK_EVERY:
            best, kept, wanted = parent_bound, counts, 0
        while wanted:
            count = _lowest_bit(wanted)
            wanted &= wanted - 1
            bound = math.inf if tables.sizes[0, slot + 1, count] else -math.inf
            for index in range(len(query.multipliers)):
                if bound < least or bound == -math.inf:
                    break
                labels, size = tables.labels[index, slot + 1, count], tables.sizes[index, slot + 1, count]
                rate, path.levels[index] = join(
                    path.child_pasts[slot, takes], labels, size, path.levels[index]
                )
                surplus = rate - query.least_rate
                bound = min(
                    bound, query.multipliers[index] * surplus + query.reward * query.least_rate - paid
                )
            if bound >= least and bound > -math.inf:
                best, kept = max(best, bound), kept | 1 << count
        path.child_bounds[slot, takes], path.child_counts[slot, takes] = best, kept


@kernel
def _branch(
    problem: Problem,
    grid: PriceGrid,
    query: _Query,
    tables: Table,
    path: _Path,
    space: Workspace,
    found: Columns,
    stop: Flags,
) -> tuple[int, float, int]:
    """Returns how many columns were found, a bound on the score of any not reached, and the work done."""
    slots, bounds, least, row = len(path.share), path.child_bounds, query.least_score, query.row
    count, slot, nodes = 0, plain_int(0), 0
    start_past(grid, row, path.child_pasts[slots, 0])
    _bound_children(
        grid, query, tables, path, slot, path.child_pasts[slots, 0], query.counts, least, math.inf
    )
    while slot >= 0 and nodes < query.node_limit and count < len(found.rates) and not stop[0]:
        takes = int(bounds[slot, 1] > bounds[slot, 0])
        if bounds[slot, takes] < least or bounds[slot, takes] == -math.inf:
            slot -= 1
            continue
        nodes, bound = nodes + 1, bounds[slot, takes]
        bounds[slot, takes], path.share[slot] = -math.inf, takes
        path.paid[slot + 1] = path.paid[slot] + (query.costs[slot] if takes else 0.0)
        if slot + 1 < slots:
            past, counts = path.child_pasts[slot, takes], path.child_counts[slot, takes]
            slot += 1
            _bound_children(grid, query, tables, path, slot, past, counts, least, bound)
            continue
        nodes += slots // 16
        rate, waste_mj, overflow_mj = fill_row(problem, row, path.share, space), 0.0, 0.0
        if problem.waste_cap_mj < math.inf:
            overflow_mj = waste_mj = row_waste_mj(problem, row, path.share)
            for each in range(slots):
                kept_share = 1 - problem.missed_share * path.share[each]
                overflow_mj -= problem.arriving_mj[row, each] - kept_share * problem.harvest_mj[row, each]
        score = query.reward * rate - path.paid[slots] - query.overflow_price * overflow_mj
        if rate >= query.least_rate and score >= least and waste_mj <= problem.waste_cap_mj:
            least = max(least, score - query.window)
            for word in range(found.masks.shape[1]):
                found.masks[count, word] = 0
            for each in range(slots):
                found.masks[count, each >> 6] |= np.int64(path.share[each]) << (each & 63)
            found.rates[count], found.waste_mj[count], found.scores[count] = rate, waste_mj, score
            count += 1
    unreached = -math.inf
    for depth in range(slot + 1):
        unreached = max(unreached, bounds[depth, 0], bounds[depth, 1])
    return count, unreached if unreached >= least else -math.inf, nodes


class Pricer:
    """Solves pricing problems at one resolution. `fill` sets a row's costs, which the other methods use."""

    def __init__(self, run: Run, sampled_prices: list[Floats], tops: Ints, width: int, levels: int) -> None:
        """`tops` are the rows' highest counts: all 0 unless columns are told apart by their size."""
        problem = self._problem = run.problem
        self._stop, self.tops, self.counts_slots = run.stop_flag, tops, bool(tops.any())
        self._grid = value_tables.make_grid(problem, sampled_prices, levels)
        slots, levels = self._grid.profits.shape[1:]
        # Without counts, tables are small enough to keep one for each row.
        shape = max(MOST_MULTIPLIERS, 0 if self.counts_slots else problem.rows), slots + 1, tops.max() + 1
        self._tables = Table(np.empty((*shape, width, levels)), np.zeros(shape, np.int64))
        self._scratch, self._space = np.empty((slots + 1 + 3 * width, levels + 1)), make_workspace(slots)
        self._path = _Path(
            share=np.zeros(slots),
            paid=np.zeros(slots + 1),
            levels=np.zeros(MOST_MULTIPLIERS, np.int64),
            child_pasts=np.empty((slots + 1, 2, levels)),
            child_bounds=np.empty((slots, 2)),
            child_counts=np.empty((slots, 2), np.int64),
        )
        self._table_work = slots * levels * (1 + width) ** 0.7 / 40
        self.work = 0.0
        """So far, in the search's units of effort."""

    def fill(self, row: int, costs: Floats, multipliers: Floats, overflow_price: float = 0.0) -> Floats:
        """For each multiplier and count, a bound on the row's rate less its costs over the multiplier.

        The first multiplier should be the one that suits the row best.
        """
        top = int(self.tops[row])
        if overflow_price > 0 and self._problem.capacity_mj[row] < math.inf:
            # The tables share one price of overflow, which is tight only for the largest multiplier.
            multipliers = np.minimum(multipliers, multipliers[0])
        self._query = _Query(row, costs, float(overflow_price), multipliers, top)
        self._first = row if len(multipliers) == 1 and not self.counts_slots else 0
        value_tables.price_overflow(self._problem, self._grid, row, overflow_price / multipliers.max())
        earnings = np.full((len(multipliers), self.tops.max() + 1), NO_COLUMN)
        for index, roots in enumerate(earnings):
            value_tables.fill_table(
                self._grid, row, self._costs(index), top, self._table(index), self._scratch, roots
            )
        self.work += len(multipliers) * (100 + self._table_work * (top + 2))
        return np.maximum(earnings, NO_COLUMN)

    def best_path(self, index: int, count: int) -> Floats:
        """The slots, as 0 and 1, of the column with this count that one multiplier's table rates highest."""
        query, share = self._query, np.empty(self._problem.slots)
        value_tables.follow_table(
            self._grid,
            query.row,
            self._costs(index),
            query.top,
            self._table(index),
            int(count),
            self._scratch[:2, 1:].copy(),
            share,
        )
        return share

    def best_joint_path(self, extra_costs: Floats, multipliers: Floats, balance: Balance) -> Ints:
        """A schedule, once every row is filled for one multiplier and no counts."""
        rows, slots, levels = self._grid.profits.shape
        owners, pasts = np.empty(slots, np.int64), np.empty((rows, 2, levels))
        value_tables.follow_all_tables(
            self._grid,
            extra_costs,
            multipliers,
            self._tables,
            balance,
            pasts,
            np.zeros(rows, np.int64),
            owners,
        )
        return owners

    def best_column(
        self,
        target: float | None,
        counts: Flags,
        tolerance: float,
        node_limit: float,
        least: float = NO_COLUMN,
    ) -> tuple[float, Columns]:
        """A bound on the best score, and ever better columns.

        It is within `tolerance`, unless the nodes run out or no column scores `least`.
        """
        found, unreached = self._search(target, counts, least, -tolerance, node_limit, _MOST_IMPROVEMENTS)
        return max(found.scores.max(initial=least) + tolerance, unreached), found

    def every_column(
        self, target: float | None, counts: Flags, least_score: float, node_limit: float, most: int
    ) -> Columns | None:
        """All that reach the score, or None if a limit came first."""
        found, unreached = self._search(target, counts, least_score, math.inf, node_limit, most)
        return found if unreached == -math.inf else None

    def _search(
        self,
        target: float | None,
        counts: Flags,
        least_score: float,
        window: float,
        node_limit: float,
        most: int,
    ) -> tuple[Columns, float]:
        query = self._query._replace(
            reward=float(target is None),
            least_rate=float(target or 0.0),
            counts=sum(1 << count for count in np.flatnonzero(counts).tolist()),
            least_score=float(least_score),
            window=float(window),
            node_limit=int(node_limit),
        )
        tables = Table(self._tables.labels[self._first :], self._tables.sizes[self._first :])
        found = Columns(np.empty((most, (self._problem.slots + 63) // 64), np.int64), *np.empty((3, most)))
        count, unreached, nodes = _branch(
            self._problem, self._grid, query, tables, self._path, self._space, found, self._stop
        )
        self.work += 200 + nodes
        return Columns._make(field[:count] for field in found), unreached

    def _table(self, index: int) -> Table:
        return Table(self._tables.labels[self._first + index], self._tables.sizes[self._first + index])

    def _costs(self, index: int) -> Floats:
        return self._query.costs / self._query.multipliers[index]


def make_pricer(run: Run, shares: Floats, tops: Ints, table: tuple[int, int]) -> Pricer:
    """On a grid that suits both the given shares and the best schedule. `table` is its width and levels."""
    nearby = (shares + run.problem.shares_of(run.best_owners)) / 2
    return Pricer(run, value_tables.sample_prices(run.problem, nearby), tops, *table)


def slots_in(masks: Ints, slots: int) -> np.ndarray:
    """Masks as rows of 0 and 1."""
    return np.unpackbits(np.ascontiguousarray(masks, "<i8").view(np.uint8), -1, slots, "little")
