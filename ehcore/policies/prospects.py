"""The online policy's estimate of what one transmitter can still earn from a given charge.

A transmitter that wins a share s of the n slots left spreads its charge and its coming harvest evenly
over n·s turns, each at about the best gain of 1 / s draws. Rates are in nats per second of slot length.
"""

import math
from typing import NamedTuple

from ehcore.engine.compiled import inner_kernel

HARVEST_TRUST = 0.75
"""Harvest yet to come counts for less than charge: it may arrive after the good channel has gone."""
_TINY = 1e-300
_HALVINGS = 12


class Prospect(NamedTuple):
    turns: float
    """Those that the present charge can influence: a finite battery forgets it after a while."""
    later_turns: float
    snr_per_stored_mj: float
    snr_from_harvest: float
    refill_mj: float
    """The mean harvest between two turns."""
    capacity_mj: float


@inner_kernel
def make_prospect(
    slots_left: int, share: float, mean_gain: float, gain_spread: float, harvest_mj: float, capacity_mj: float
) -> Prospect:
    refill_mj = harvest_mj / share + _TINY
    horizon = min(float(slots_left), (1 + capacity_mj / refill_mj) / share)
    chance_of_a_turn = 1 - math.pow(1 - share, horizon)
    # Harvest is lost if no turn follows it, or if the battery fills before one does.
    useful_slots = (1 - share) * max(horizon - chance_of_a_turn / share, 0.0)
    income_mj = HARVEST_TRUST * harvest_mj * useful_slots * -math.expm1(-capacity_mj / refill_mj)
    turns = horizon * share
    gain = (mean_gain + gain_spread * max(-math.log(share) - 0.25, 0.0)) / turns if turns > 0 else 0.0
    later_turns = (slots_left - horizon) * share
    return Prospect(turns, later_turns, gain * chance_of_a_turn, gain * income_mj, refill_mj, capacity_mj)


@inner_kernel
def future_snr(prospect: Prospect, charge_mj: float) -> float:
    """The ratio at each coming turn. Charge counts less the part of it that will cause an overflow."""
    overflow_chance = math.exp((charge_mj - prospect.capacity_mj) / prospect.refill_mj)
    lost_mj = overflow_chance * prospect.refill_mj * -math.expm1(-charge_mj / prospect.refill_mj)
    return prospect.snr_from_harvest + prospect.snr_per_stored_mj * max(charge_mj - lost_mj, 0.0)


@inner_kernel
def best_spend_mj(prospect: Prospect, charge_mj: float, gain: float) -> float:
    """Spend until the next mJ would earn less in this slot than in the turns to come."""
    low_mj, high_mj, spend_mj = 0.0, charge_mj, charge_mj
    for _ in range(_HALVINGS):
        left_mj = charge_mj - spend_mj
        chance_of_use = -math.expm1((left_mj - prospect.capacity_mj) / prospect.refill_mj)
        price = (
            prospect.turns * prospect.snr_per_stored_mj * chance_of_use / (1 + future_snr(prospect, left_mj))
        )
        if gain / (1 + gain * spend_mj) <= price:
            high_mj = spend_mj
        elif left_mj == 0:
            return charge_mj
        else:
            low_mj = spend_mj
        spend_mj = (low_mj + high_mj) / 2
    return low_mj
