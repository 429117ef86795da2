"""The myopic policy of the paper's [9], equation (34): all harvest first, then take turns.

Sending at ratio y, a transmitter with harvest γ would pay γ / harvest_for(y) of its turn for a longer
harvest phase, per unit of time. The best phase is the one at which these offers sum to 1.
"""

import math

import numpy as np

from ehcore.baselines.myopic import play_myopic
from ehcore.baselines.turns import harvest_for, snr_for_yield
from ehcore.model.arrays import Floats, Ints
from ehcore.solvers.compiled import inner_kernel, kernel
from ehcore.solvers.run import Run

_STEPS = 200
_CLOSE = 1e-9
# The logarithm of the harvest phase over the time left lies within ± this.
_WIDEST_LOG = 118.0


def solve_ju_zhang(run: Run) -> None:
    harvest_mj = run.scenario.harvest_mj.copy()
    # As printed, (34) scales the initial energy by the harvest phase too.
    harvest_mj[:, 0] += run.scenario.starting_charge_mj
    play_myopic(run, _find_turns, harvest_mj, np.zeros(harvest_mj.shape))


@inner_kernel
def _share_out(harvest: Floats, full_at: Floats, log_odds: float, fair: bool, parts: Floats) -> float:
    """Divide the time left after a harvest phase into `parts`, and return the sum of the offers.

    For the sum-rate all send at one ratio. For max-min all who have any energy earn one rate: Newton's
    method finds the logarithm of the weakest one's part, starting from the last call's answer.
    """
    phase, time = 1 / (1 + math.exp(-log_odds)), 1 / (1 + math.exp(log_odds))
    total, weakest, log_part = 0.0, math.inf, 0.0
    for row in range(len(harvest)):
        energy = harvest[row] * min(phase, full_at[row]) / time
        total += energy
        if 0 < energy < weakest:
            weakest, log_part = energy, math.log(parts[row]) if parts[row] > 0 else 0.0
    low, high, used, offers = -2 * _WIDEST_LOG, _CLOSE, 0.0, 0.0
    for _ in range(_STEPS):
        least_snr = weakest * math.exp(-log_part) if fair else total
        rate, least_harvest = weakest * math.log1p(least_snr) / least_snr, harvest_for(least_snr)
        used, growth, offers = 0.0, 0.0, 0.0
        for row in range(len(harvest)):
            energy, snr, its_harvest = (
                harvest[row] * min(phase, full_at[row]) / time,
                least_snr,
                least_harvest,
            )
            if fair and energy > weakest:
                snr = snr_for_yield(rate / energy, least_snr)
                its_harvest = harvest_for(snr)
            parts[row] = energy / snr
            used += parts[row]
            growth += (1 + snr) / its_harvest if energy > 0 else 0.0
            offers += harvest[row] / its_harvest if phase < full_at[row] else 0.0
        if not abs(used - 1) > _CLOSE or high - low < _CLOSE:
            break
        low, high = (low, log_part) if used > 1 else (log_part, high)
        slope = growth * least_harvest / (1 + least_snr) * math.exp(log_part) / used
        log_part -= math.log(used) / slope
        if not low < log_part < high:
            log_part = (low + high) / 2
    for row in range(len(harvest)):
        parts[row] /= used
    return offers


@kernel
def _find_turns(
    slots: Ints,
    harvest: Floats,
    charge: Floats,
    full_at: Floats,
    fair: bool,
    capped: bool,
    waits: Floats,
    turns: Floats,
) -> None:
    """The secant method finds each phase. An offer ends abruptly at a full battery, so then it halves."""
    for slot in slots:
        low, high = -_WIDEST_LOG, _WIDEST_LOG
        log_odds, last_log_odds, last_excess = 0.0, math.nan, math.nan
        for _ in range(_STEPS):
            excess = math.log(_share_out(harvest[slot], full_at[slot], log_odds, fair, turns[slot]))
            if not abs(excess) > 1e-6 or high - low < _CLOSE:
                break
            low, high = (log_odds, high) if excess > 0 else (low, log_odds)
            slope = (last_excess - excess) / (log_odds - last_log_odds)
            last_log_odds, last_excess = log_odds, excess
            log_odds += excess / (slope if slope > 0 else 1.5)
            if capped or not low < log_odds < high:
                log_odds = (low + high) / 2
        for row in range(harvest.shape[1]):
            waits[slot, row] = 1 / (1 + math.exp(-log_odds))
            turns[slot, row] = turns[slot, row] / (1 + math.exp(log_odds)) if harvest[slot, row] > 0 else 0.0
