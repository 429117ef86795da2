"""The myopic policy of the paper's [11], equation (35): turns in a fixed order, harvesting until then.

A transmitter whose turn starts at time T has the energy harvest·T + charge. Only the first slot has a
charge. Without one the best turns scale with the slot, so one pass finds them; with one it takes a search.
"""

import math

import numpy as np

from ehcore.baselines.myopic import FAINTEST, in_snr_units, split_slot_schedule
from ehcore.baselines.turns import best_snr, snr_for_yield
from ehcore.model.arrays import Floats
from ehcore.solvers.compiled import inner_kernel, kernel
from ehcore.solvers.run import Run

# Searches halve a range of logarithms that holds every rate and every price of time.
_LOWEST_LOG, _HIGHEST_LOG, _HALVINGS = 2.5 * math.log(FAINTEST), 6.0, 52


def solve_kang(run: Run) -> None:
    scenario = run.scenario
    harvest = in_snr_units(scenario, scenario.harvest_mj)
    charge, starts, turns = np.zeros((3, *harvest.shape))
    charge[:1] = in_snr_units(scenario, scenario.starting_charge_mj[:, None])
    _find_turns(harvest, charge, run.objective == "min", starts, turns)
    run.schedule = split_slot_schedule(scenario, "kang", turns.T, starts.T, scenario.starting_charge_mj)


@inner_kernel
def _lay_out_by_price(
    harvest: Floats, charge: Floats, time: float, price: float, starts: Floats, turns: Floats
) -> float:
    """Turns from `time` on that meet the sum-rate's optimality conditions. Returns when the last ends.

    Each ratio y solves ln(1 + y) − (y + harvest) / (1 + y) = price, where the price of time grows from
    one transmitter to the next by what the earlier one gains from waiting.
    """
    for row in range(len(harvest)):
        shifted_snr = best_snr(harvest[row] * math.exp(-price) - math.expm1(-price))
        snr = math.expm1(price + math.log1p(shifted_snr))
        price += harvest[row] / (1 + snr)
        energy = harvest[row] * time + charge[row]
        starts[row], turns[row] = time, energy / max(snr, 1e-150)
        time += turns[row]
    return time


@inner_kernel
def _most_in_total(harvest: Floats, charge: Floats, charged: bool, starts: Floats, turns: Floats) -> None:
    harvest_phase, price = 1.0, 0.0
    if charged:
        unaided = _lay_out_by_price(harvest, charge, 0.0, price, starts, turns)
        if unaided < 1:
            # The end is linear in the length of the harvest phase.
            growth = _lay_out_by_price(harvest, charge, 1.0, price, starts, turns) - unaided
            harvest_phase = (1 - unaided) / growth
        else:
            # The charges alone fill the slot: there is no harvest phase, and time has a price.
            harvest_phase, low, high = 0.0, _LOWEST_LOG, _HIGHEST_LOG
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                if _lay_out_by_price(harvest, charge, 0.0, math.exp(middle), starts, turns) > 1:
                    low = middle
                else:
                    high = middle
            price = math.exp(high)
    end = _lay_out_by_price(harvest, charge, harvest_phase, price, starts, turns)
    for row in range(len(harvest)):
        starts[row] /= end
        turns[row] /= end


@inner_kernel
def _lay_out_by_rate(
    harvest: Floats, charge: Floats, last: int, rate: float, starts: Floats, turns: Floats
) -> float:
    """The earliest end of turns that earn `rate` each, up to `last`. One may start late to end sooner."""
    time = 0.0
    for row in range(last + 1):
        if harvest[row] + charge[row] == 0:
            continue
        snr = best_snr(harvest[row])
        if snr > 0:
            time = max(time, (rate * snr / math.log1p(snr) - charge[row]) / harvest[row])
        elif rate >= charge[row]:
            return math.inf
        energy = harvest[row] * time + charge[row]
        starts[row], turns[row] = time, rate / math.log1p(snr_for_yield(rate / energy, snr))
        time += turns[row]
    return time


@inner_kernel
def _fairest(harvest: Floats, charge: Floats, charged: bool, starts: Floats, turns: Floats) -> None:
    """Leximin. The last turns set the worst rate. Those before a late start share the time to spare."""
    if not charged:
        _lay_out_by_rate(harvest, charge, len(harvest) - 1, 1.0, starts, turns)
    end, next_start = 1.0, math.inf
    for row in range(len(harvest) - 1, -1, -1):
        if harvest[row] + charge[row] == 0:
            continue
        if charged and starts[row] + turns[row] < next_start:
            low, high = _LOWEST_LOG, _HIGHEST_LOG
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                if _lay_out_by_rate(harvest, charge, row, math.exp(middle), starts, turns) <= end:
                    low = middle
                else:
                    high = middle
            _lay_out_by_rate(harvest, charge, row, math.exp(low), starts, turns)
        next_start, length = starts[row], starts[row] + turns[row]
        starts[row], turns[row] = starts[row] / length * end, turns[row] / length * end
        end = starts[row]


@kernel
def _find_turns(harvest: Floats, charge: Floats, fair: bool, starts: Floats, turns: Floats) -> None:
    for slot in range(len(harvest)):
        if fair:
            _fairest(harvest[slot], charge[slot], slot == 0, starts[slot], turns[slot])
        else:
            _most_in_total(harvest[slot], charge[slot], slot == 0, starts[slot], turns[slot])
