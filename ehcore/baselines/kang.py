"""The myopic policy of the paper's [11], equation (35): turns in a fixed order, harvesting until then.

Only the first slot has a charge. Without one, and with room in the batteries, the best turns scale with
the slot, so one pass finds them. Otherwise it takes a search.
"""

import math

import numpy as np

from ehcore.baselines.myopic import FAINTEST, play_myopic
from ehcore.baselines.turns import best_snr, snr_for_yield
from ehcore.model.arrays import Floats, Ints
from ehcore.solvers.compiled import inner_kernel, kernel
from ehcore.solvers.run import Run

# Searches halve a range of logarithms that holds every rate, harvest phase and price of time.
_LOWEST_LOG, _HIGHEST_LOG, _HALVINGS = 2.5 * math.log(FAINTEST), 6.0, 52
_CLOSE = 1e-9


def solve_kang(run: Run) -> None:
    charge_mj = np.zeros(run.scenario.harvest_mj.shape)
    charge_mj[:, 0] = run.scenario.starting_charge_mj
    play_myopic(run, _find_turns, run.scenario.harvest_mj, charge_mj)


@inner_kernel
def _most_in_total(
    harvest: Floats, charge: Floats, full_at: Floats, search: bool, starts: Floats, turns: Floats
) -> None:
    """Lay out turns that meet the sum-rate's optimality conditions, and aim their end at the slot's.

    Each ratio y solves ln(1 + y) − (y + gain) / (1 + y) = price, where `gain` is the harvest, or 0 once the
    battery is full. The price of time grows along the slot by what each one gains from waiting. The first
    aim is the harvest phase, at price 0. If that is empty, or stops where a turn starts just as its battery
    fills, the next aim is the price from that turn on.
    """
    first, aim_phase = 0, True
    while True:
        low, high, end = _LOWEST_LOG, _HIGHEST_LOG, 0.0
        for step in range(_HALVINGS + 1 if search else 1):
            # A higher aim ends sooner. The last step settles on the side that ends late.
            aim = (low + high) / 2 if step < _HALVINGS else low
            end, price = starts[first], math.exp(aim)
            if aim_phase:
                end, price = math.exp(_LOWEST_LOG + _HIGHEST_LOG - aim) if search else 1.0, 0.0
            for row in range(first, len(harvest)):
                gain = harvest[row] if end < full_at[row] else 0.0
                snr = math.expm1(price + math.log1p(best_snr(gain * math.exp(-price) - math.expm1(-price))))
                price += gain / (1 + snr)
                energy = harvest[row] * min(end, full_at[row]) + charge[row]
                starts[row], turns[row] = end, energy / (snr + 1e-150)
                end += turns[row]
            low, high = (aim, high) if end > 1 else (low, aim)
        if not search or end < 1 + _CLOSE:
            break
        if not (aim_phase and high == _HIGHEST_LOG):
            first += not aim_phase
            while first < len(harvest) and not 1 <= starts[first] / full_at[first] < 1 + _CLOSE:
                first += 1
            if first == len(harvest):
                break
        aim_phase = False
    for row in range(len(harvest)):
        starts[row] /= end
        turns[row] /= end


@inner_kernel
def _fairest(
    harvest: Floats, charge: Floats, full_at: Floats, search: bool, starts: Floats, turns: Floats
) -> None:
    """Leximin. The last turns set the worst rate. Those before a late start share the time to spare.

    For a given rate each turn ends as early as it can, which may mean starting late, with more energy.
    """
    deadline, next_start = 1.0, math.inf
    for last in range(len(harvest) - 1, -1, -1):
        if harvest[last] + charge[last] == 0:
            continue
        if next_start == math.inf or (search and starts[last] + turns[last] < next_start):
            low, high = _LOWEST_LOG, _HIGHEST_LOG
            for step in range(_HALVINGS + 1 if search else 1):
                aim = (low + high) / 2 if step < _HALVINGS else low
                rate, end = math.exp(aim) if search else 1.0, 0.0
                for row in range(last + 1):
                    if harvest[row] + charge[row] == 0:
                        continue
                    snr = best_snr(harvest[row])
                    if snr > 0:
                        best_start = (rate * snr / math.log1p(snr) - charge[row]) / harvest[row]
                        end = max(end, min(best_start, full_at[row]))
                    energy = harvest[row] * min(end, full_at[row]) + charge[row]
                    snr = snr if end < full_at[row] else 0.0
                    if snr == 0 and rate >= energy:
                        end = math.inf
                        break
                    starts[row], turns[row] = end, rate / math.log1p(snr_for_yield(rate / energy, snr))
                    end += turns[row]
                low, high = (aim, high) if end <= deadline else (low, aim)
        next_start, end = starts[last], starts[last] + turns[last]
        starts[last], turns[last] = starts[last] / end * deadline, turns[last] / end * deadline
        deadline = starts[last]


@kernel
def _find_turns(
    slots: Ints,
    harvest: Floats,
    charge: Floats,
    full_at: Floats,
    fair: bool,
    capped: bool,
    starts: Floats,
    turns: Floats,
) -> None:
    for slot in slots:
        search = capped or slot == 0
        if fair:
            _fairest(harvest[slot], charge[slot], full_at[slot], search, starts[slot], turns[slot])
        else:
            _most_in_total(harvest[slot], charge[slot], full_at[slot], search, starts[slot], turns[slot])
