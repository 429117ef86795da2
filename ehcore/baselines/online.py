"""A causal policy: each slot goes to the transmitter that gains most by sending rather than harvesting.

A decision rests on this slot's gains, the batteries, the rates earned so far and the forecast.
"""

import math
from typing import NamedTuple

import numpy as np

from ehcore.baselines.forecast import Forecast, forecast
from ehcore.baselines.prospects import HARVEST_TRUST, best_spend_mj, future_snr, make_prospect
from ehcore.model.arrays import Floats, Ints
from ehcore.model.evaluate import Schedule
from ehcore.model.result import NOBODY
from ehcore.solvers.compiled import inner_kernel, kernel
from ehcore.solvers.run import Run

# Beyond about half the slots, another turn costs a transmitter more harvest than it is worth.
_MOST_SHARE = 0.55
_LEAST_SHARE = 1e-4
# For the sum-rate, shares in proportion to energy × gain would be best if channels never changed.
_SHARE_POWER = 0.6
# Shares settle over a few rounds. Far from the deadline they drift so slowly that one round a slot keeps up.
_ROUNDS, _FAR_SLOTS = 3, 100


class _Network(NamedTuple):
    """One value per transmitter. Rates are in nats per second of slot length."""

    capacity_mj: Floats
    charge_mj: Floats
    earned: Floats
    share: Floats
    """The part of the remaining slots that it expects to win."""
    claim: Floats
    turn_rate: Floats
    """What it expects of each coming turn."""
    spend_mj: Floats
    """What it would spend in this slot."""
    total_if_sending: Floats
    total_if_harvesting: Floats


def solve_online(run: Run) -> None:
    scenario = run.scenario
    count, slots = scenario.fading_gain.shape
    network = _Network(*np.zeros((len(_Network._fields), count)))
    network.capacity_mj[:], network.charge_mj[:] = scenario.battery_mj, scenario.starting_charge_mj
    most_share = 1.0 if count == 1 and not scenario.allow_idle else _MOST_SHARE
    network.share[:] = min(1 / count, most_share)
    # Fresh row-major copies, so that one compiled kernel serves every scenario.
    gain = np.ascontiguousarray(scenario.snr_per_mw / scenario.slot_s)
    arriving_mj = scenario.harvest_mj.copy()
    expected = Forecast(*map(np.ascontiguousarray, forecast(scenario)))
    # Max-min ranks by a power mean of the expected totals. A longer run narrows them, so it needs a higher one.
    fairness = min(2 * math.sqrt(slots / count), 50.0) if run.objective == "min" else 0.0
    owners, spend_mj = np.full(slots, NOBODY, np.int64), np.zeros(slots)
    rules = (fairness, most_share, scenario.allow_idle)
    hurried = _play(gain, arriving_mj, expected, network, *rules, run.stop_flag, owners, spend_mj)
    airtime = run.problem.shares_of(owners)[:count]
    note = f"The policy was stopped, so in the last {hurried:,} slots the transmitters simply took turns."
    run.schedule = Schedule(airtime, airtime * (spend_mj / scenario.slot_s), notes=(note,) if hurried else ())


@inner_kernel
def _appraise(gain: Floats, expected: Forecast, slot: int, network: _Network) -> None:
    """What each transmitter would end with if it sent in this slot, and if it harvested."""
    for row in range(len(gain)):
        harvest_mj, capacity_mj = expected.harvest_mj[row, slot], network.capacity_mj[row]
        mean_gain, gain_spread = expected.mean_gain[row, slot], expected.gain_spread[row, slot]
        slots_left, charge_mj = gain.shape[1] - 1 - slot, network.charge_mj[row]
        prospect = make_prospect(
            slots_left, network.share[row], mean_gain, gain_spread, harvest_mj, capacity_mj
        )
        spend_mj = best_spend_mj(prospect, charge_mj, gain[row, slot])
        rate_after_sending = math.log1p(future_snr(prospect, charge_mj - spend_mj))
        turn_rate = math.log1p(future_snr(prospect, min(charge_mj + HARVEST_TRUST * harvest_mj, capacity_mj)))
        settled = network.earned[row] + prospect.later_turns * turn_rate
        rate_now = math.log1p(gain[row, slot] * spend_mj)
        network.total_if_sending[row] = settled + rate_now + prospect.turns * rate_after_sending
        network.total_if_harvesting[row] = settled + prospect.turns * turn_rate
        network.spend_mj[row], network.turn_rate[row] = spend_mj, turn_rate


@inner_kernel
def _revise_shares(network: _Network, slots_left: int, fair: bool, most_share: float) -> None:
    """Move towards the shares that equalise the final rates (max-min) or that favour the strong (sum)."""
    count, turns_so_far, turns_per_nat, claims = len(network.share), 0.0, 0.0, 0.0
    for row in range(count):
        if network.turn_rate[row] > 1e-200:
            turns_so_far += network.earned[row] / network.turn_rate[row]
            turns_per_nat += 1 / network.turn_rate[row]
    common_total = (turns_so_far + slots_left) / turns_per_nat
    for row in range(count):
        claim, turn_rate = 1e-200, network.turn_rate[row]
        if fair and turn_rate > 1e-200:
            claim = max((common_total - network.earned[row]) / turn_rate / slots_left, 0.05 / count)
        elif turn_rate > 1e-200:
            claim = math.pow(math.expm1(turn_rate) * network.share[row], _SHARE_POWER)
        network.claim[row] = claim
        claims += claim
    for row in range(count):
        share = math.sqrt(network.share[row] * network.claim[row] / claims)
        network.share[row] = min(max(share, _LEAST_SHARE), most_share)


@inner_kernel
def _highest_bidder(network: _Network, fairness: float, allow_idle: bool) -> int:
    """A `fairness` of 0 counts every rate alike; p > 0 lowers Σ total^−p."""
    weakest = math.inf
    for row in range(len(network.share)):
        total = max(network.total_if_sending[row], network.total_if_harvesting[row])
        if total > 0:
            weakest = min(weakest, total)
    winner, best_bid = NOBODY, 0.0 if allow_idle else -math.inf
    for row in range(len(network.share)):
        sending, harvesting = network.total_if_sending[row], network.total_if_harvesting[row]
        bid = sending - harvesting
        if fairness > 0 and bid != 0:
            bid = math.pow(harvesting / weakest + 0.01, -fairness) - math.pow(
                sending / weakest + 0.01, -fairness
            )
            # A gain is worth the coming turns that it saves.
            if network.turn_rate[row] > 0:
                bid /= network.turn_rate[row] + 1e-200
        if bid > best_bid:
            winner, best_bid = row, bid
    return winner


@kernel
def _play(
    gain: Floats,
    arriving_mj: Floats,
    expected: Forecast,
    network: _Network,
    fairness: float,
    most_share: float,
    allow_idle: bool,
    stop_flag: np.ndarray,
    owners: Ints,
    spend_mj: Floats,
) -> int:
    """Decide slot by slot. Returns how many slots were decided in a hurry, after a stop."""
    count, slots = gain.shape
    hurried = 0
    for slot in range(slots):
        if stop_flag[0]:
            hurried += 1
            owner = slot % count
            spend_mj[slot] = network.charge_mj[owner] if gain[owner, slot] > 0 else 0.0
        else:
            for _ in range(1 if 0 < slot < slots - _FAR_SLOTS else _ROUNDS):
                _appraise(gain, expected, slot, network)
                _revise_shares(network, slots - slot, fairness > 0, most_share)
            owner = _highest_bidder(network, fairness, allow_idle)
            spend_mj[slot] = network.spend_mj[owner] if owner != NOBODY else 0.0
        owners[slot] = owner
        for row in range(count):
            if row == owner:
                network.charge_mj[row] -= spend_mj[slot]
                network.earned[row] += math.log1p(gain[row, slot] * spend_mj[slot])
            else:
                charge_mj = network.charge_mj[row] + arriving_mj[row, slot]
                network.charge_mj[row] = min(charge_mj, network.capacity_mj[row])
    return hurried
