"""The myopic policy of Ju and Zhang, the paper's (34): all harvest first, then send one after another.

Each slot is a convex problem of its own: choose the harvest phase T and the airtimes t_k, with T + Σ t_k = 1,
for the best sum or minimum of t_k·ln(1 + γ_k·T / t_k). At the ratio y_k, a longer phase lets transmitter k
keep its rate with γ_k / break_even_harvest(y_k) less airtime per unit of time. At the optimum these marginal
savings add up to 1.

H. Ju and R. Zhang, "Throughput maximization in wireless powered communication networks", IEEE Transactions on
Wireless Communications 13, pp. 418–428, 2014.
"""

import math

import numpy as np

from ehcore.engine.compiled import Records, inner_kernel, kernel
from ehcore.engine.run import Run
from ehcore.policies.myopic import break_even_harvest, snr_at_efficiency, solve_myopic

# Both searches reach rounding error well within these counts.
_STEPS, _HALVINGS = 200, 40
# A floor on the secant's slope, so that a flat stretch cannot throw it far.
_LEAST_SLOPE = 0.05
_CLOSE = 1e-9
# Rates are flat at their peak: marginal savings this near 1 cost about its square.
_FLAT = 1e-6
# The logarithm of the harvest phase over the time left lies within ± this.
_WIDEST_LOG = 118.0


def solve_ju_zhang(run: Run) -> None:
    harvest_mj = run.scenario.harvest_mj.copy()
    # As printed, (34) scales the initial energy by the harvest phase too.
    harvest_mj[:, 0] += run.scenario.starting_charge_mj
    solve_myopic(run, _allocate, harvest_mj, np.zeros(harvest_mj.shape))


@inner_kernel
def _times_after_phase(radios: Records, phase: float, time: float, fair: bool, capped: bool) -> float:
    """Set the airtimes that follow a harvest phase, and return the sum of the marginal savings.

    For the sum-rate all send at one ratio, and for max-min all who have any energy earn one rate, so one
    unknown is left for the secant method. If `capped`, the airtimes must fill `time`. If not, they are
    in proportion to the phase, so it aims straight at savings of 1 and then scales the slot to fit.
    """
    total, weakest = 0.0, math.inf
    for radio in radios:
        energy = radio.harvest * min(phase, radio.full_at)
        total += energy
        if 0 < energy < weakest:
            weakest = energy
    if total == 0:
        return 0.0
    low, high, log_airtime, step, last_excess = -3 * _WIDEST_LOG, 10.0, math.log(time), 0.0, 0.0
    for _ in range(_STEPS):
        least_snr = (weakest if fair else total) * math.exp(-log_airtime)
        rate, least_harvest = weakest * math.log1p(least_snr) / least_snr, break_even_harvest(least_snr)
        used, savings = 0.0, 0.0
        for radio in radios:
            energy, snr, harvest = radio.harvest * min(phase, radio.full_at), least_snr, least_harvest
            if fair and energy > weakest:
                snr = snr_at_efficiency(rate / energy, least_snr)
                harvest = break_even_harvest(snr)
            radio.airtime = energy / snr
            used += radio.airtime
            savings += radio.harvest / harvest if phase < radio.full_at else 0.0
        excess = math.log(used / time if capped else savings)
        if abs(excess) < (_CLOSE if capped else _FLAT) or high - low < _CLOSE:
            break
        low, high = (low, log_airtime) if excess > 0 else (log_airtime, high)
        step = -excess / (max((excess - last_excess) / step, _LEAST_SLOPE) if step else 1.0)
        if not low < log_airtime + step < high:
            step = (low + high) / 2 - log_airtime
        log_airtime, last_excess = log_airtime + step, excess
    for radio in radios:
        radio.start, radio.airtime = phase / (phase + used), radio.airtime / (phase + used)
    return savings


@kernel
def _allocate(by_slot: Records, first_slot: int, end_slot: int, fair: bool, capped: bool) -> None:
    """A saving ends abruptly when its battery fills, so then the phase is found by bisection."""
    for slot in range(first_slot, end_slot):
        low, high = -_WIDEST_LOG, _WIDEST_LOG
        for _ in range(_HALVINGS if capped else 1):
            middle = (low + high) / 2
            phase, time = 1 / (1 + math.exp(-middle)), 1 / (1 + math.exp(middle))
            savings = _times_after_phase(by_slot[slot], phase, time, fair, capped)
            low, high = (middle, high) if savings > 1 else (low, middle)
