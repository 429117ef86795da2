"""The myopic policy of the paper's [9], equation (34): all harvest first, then take turns.

With the harvest phase as the unit of time, a transmitter with energy γ and ratio y has a turn of γ / y.
"""

import math

import numpy as np

from ehcore.baselines.myopic import in_snr_units, split_slot_schedule
from ehcore.baselines.turns import best_snr, harvest_for, snr_for_yield
from ehcore.model.arrays import Floats
from ehcore.solvers.compiled import inner_kernel, kernel
from ehcore.solvers.run import Run


def solve_ju_zhang(run: Run) -> None:
    scenario = run.scenario
    energy_mj = scenario.harvest_mj.copy()
    energy_mj[:, 0] += scenario.starting_charge_mj  # As printed, (34) scales this by the harvest phase too.
    energy = in_snr_units(scenario, energy_mj)
    turns = np.zeros(energy.shape)
    _find_turns(energy, run.objective == "min", turns)
    harvest_share = 1 / (1 + turns.sum(axis=1))
    initial_spend_mj = harvest_share[0] * scenario.starting_charge_mj
    airtime = turns.T * harvest_share
    run.schedule = split_slot_schedule(scenario, "ju-zhang", airtime, harvest_share, initial_spend_mj)


@inner_kernel
def _equalise(energy: Floats, weakest: float, turns: Floats) -> None:
    """Give one rate to all who have any energy: the best, at which Σ γ / harvest_for(y) = 1.

    The unknown is the logarithm of the weakest one's term. The sum's logarithm rises with it, at a slope
    of at most 1, and the secant method finds its zero.
    """
    log_term, slope, step, last_excess = 0.0, 1.0, 0.0, 0.0
    for _ in range(60):
        weakest_snr = best_snr(weakest * math.exp(-log_term))
        rate, total = weakest * math.log1p(weakest_snr) / weakest_snr, 0.0
        for row in range(len(energy)):
            if energy[row] > 0:
                snr = (
                    weakest_snr if energy[row] == weakest else snr_for_yield(rate / energy[row], weakest_snr)
                )
                turns[row] = energy[row] / snr
                total += energy[row] / harvest_for(snr)
        excess = math.log(total)
        if abs(excess) < 1e-9:
            break
        if step != 0:
            slope = max((excess - last_excess) / step, 0.05)
        step, last_excess = -excess / slope, excess
        log_term += step


@kernel
def _find_turns(energy: Floats, fair: bool, turns: Floats) -> None:
    """For the sum-rate, everyone sends at the one ratio that suits their total energy."""
    for slot in range(len(energy)):
        total, weakest = 0.0, math.inf
        for row in range(energy.shape[1]):
            if energy[slot, row] > 0:
                total += energy[slot, row]
                weakest = min(weakest, energy[slot, row])
        if total > 0 and fair:
            _equalise(energy[slot], weakest, turns[slot])
        elif total > 0:
            snr = best_snr(total)
            for row in range(energy.shape[1]):
                turns[slot, row] = energy[slot, row] / snr
