"""The myopic policy of the paper's [9], equation (34): all harvest first, then take turns.

Sending at ratio y, a transmitter with harvest γ would pay γ / harvest_for(y) of its turn for a longer
harvest phase, per unit of time. The best phase is the one at which these offers sum to 1.
"""

import math

import numpy as np

from ehcore.engine.compiled import inner_kernel, kernel
from ehcore.engine.run import Run
from ehcore.policies.myopic import play_myopic
from ehcore.policies.records import Records
from ehcore.policies.turns import harvest_for, snr_for_yield

_STEPS, _HALVINGS = 200, 40
_CLOSE = 1e-9
# Rates are flat at their peak: offers this near 1 cost about its square.
_FLAT = 1e-6
# The logarithm of the harvest phase over the time left lies within ± this.
_WIDEST_LOG = 118.0


def solve_ju_zhang(run: Run) -> None:
    harvest_mj = run.scenario.harvest_mj.copy()
    # As printed, (34) scales the initial energy by the harvest phase too.
    harvest_mj[:, 0] += run.scenario.starting_charge_mj
    play_myopic(run, _find_turns, harvest_mj, np.zeros(harvest_mj.shape))


@inner_kernel
def _lay_out(radios: Records, phase: float, time: float, fair: bool, capped: bool) -> float:
    """Set the turns that follow a harvest phase, and return the sum of the offers.

    For the sum-rate all send at one ratio, and for max-min all who have any energy earn one rate, so one
    unknown is left for the secant method. If `capped`, the turns must fill `time`. If not, the best turns
    are in proportion to the phase, so it aims straight at offers of 1 and then scales the slot to fit.
    """
    total, weakest = 0.0, math.inf
    for radio in radios:
        energy = radio.harvest * min(phase, radio.full_at)
        total += energy
        if 0 < energy < weakest:
            weakest = energy
    if total == 0:
        return 0.0
    low, high, log_turn, step, last_excess = -3 * _WIDEST_LOG, 10.0, math.log(time), 0.0, 0.0
    for _ in range(_STEPS):
        least_snr = (weakest if fair else total) * math.exp(-log_turn)
        rate, least_harvest = weakest * math.log1p(least_snr) / least_snr, harvest_for(least_snr)
        used, offers = 0.0, 0.0
        for radio in radios:
            energy, snr, harvest = radio.harvest * min(phase, radio.full_at), least_snr, least_harvest
            if fair and energy > weakest:
                snr = snr_for_yield(rate / energy, least_snr)
                harvest = harvest_for(snr)
            radio.turn = energy / snr
            used += radio.turn
            offers += radio.harvest / harvest if phase < radio.full_at else 0.0
        excess = math.log(used / time if capped else offers)
        if abs(excess) < (_CLOSE if capped else _FLAT) or high - low < _CLOSE:
            break
        low, high = (low, log_turn) if excess > 0 else (log_turn, high)
        step = -excess / (max((excess - last_excess) / step, 0.05) if step else 1.0)
        if not low < log_turn + step < high:
            step = (low + high) / 2 - log_turn
        log_turn, last_excess = log_turn + step, excess
    for radio in radios:
        radio.wait, radio.turn = phase / (phase + used), radio.turn / (phase + used)
    return offers


@kernel
def _find_turns(by_slot: Records, first_slot: int, end_slot: int, fair: bool, capped: bool) -> None:
    """An offer ends abruptly when its battery fills, so then the phase is found by halving."""
    for slot in range(first_slot, end_slot):
        low, high = -_WIDEST_LOG, _WIDEST_LOG
        for _ in range(_HALVINGS if capped else 1):
            middle = (low + high) / 2
            phase, time = 1 / (1 + math.exp(-middle)), 1 / (1 + math.exp(middle))
            offers = _lay_out(by_slot[slot], phase, time, fair, capped)
            low, high = (middle, high) if offers > 1 else (low, middle)
