"""A causal policy: each slot goes to the transmitter that gains most by sending rather than harvesting.

A decision rests on this slot's gains, the batteries, the rates earned so far and the forecast.
"""

import math

import numpy as np

from ehcore.engine.compiled import inner_kernel, kernel
from ehcore.engine.run import Run
from ehcore.model.arrays import Flags
from ehcore.model.evaluate import Schedule
from ehcore.model.result import NOBODY, Objective
from ehcore.model.scenario import Scenario
from ehcore.policies.forecast import forecast
from ehcore.policies.prospects import HARVEST_TRUST, best_spend_mj, future_snr, make_prospect
from ehcore.policies.records import Record, Records, record_type

# Beyond about half the slots, another turn costs a transmitter more harvest than it is worth.
_MOST_SHARE = 0.55
_LEAST_SHARE = 1e-4
# For the sum-rate, a power of 1 (shares as energy × gain) would be best if channels never changed.
_SHARE_POWER = 0.6
# Shares settle over a few rounds. Far from the deadline they drift so slowly that one round keeps up.
_ROUNDS, _FAR_SLOTS = 3, 100
_NEGLIGIBLE = 1e-200

# Rates are in nats per second of slot length.
_RADIO = record_type(
    "capacity_mj",
    "charge_mj",
    "earned",
    "share",  # The part of the remaining slots that it expects to win.
    "claim",  # What that share is moving towards, before scaling.
    "turn_rate",  # What it expects of each coming turn.
    "offer_mj",  # What it would spend in this slot.
    "total_if_sending",
    "total_if_harvesting",
)
# One transmitter in one slot: what happens, what is expected of later slots, and what is decided.
_CELL = record_type(
    "gain", "arriving_mj", "mean_gain", "gain_spread", "mean_harvest_mj", "airtime", "spend_mj"
)


def solve_online(run: Run) -> None:
    run.schedule = online_schedule(run.scenario, run.objective, run.stop_flag)


def online_schedule(scenario: Scenario, objective: Objective, stop_flag: Flags) -> Schedule:
    count, slots = scenario.fading_gain.shape
    most_share = 1.0 if count == 1 and not scenario.allow_idle else _MOST_SHARE
    radios, by_slot = np.zeros(count, _RADIO), np.zeros((slots, count), _CELL)
    radios["capacity_mj"], radios["charge_mj"] = scenario.battery_mj, scenario.starting_charge_mj
    radios["share"] = min(1 / count, most_share)
    cells = by_slot.T
    cells["gain"], cells["arriving_mj"] = scenario.snr_per_mw / scenario.slot_s, scenario.harvest_mj
    cells["mean_gain"], cells["gain_spread"], cells["mean_harvest_mj"] = forecast(scenario)
    # Max-min ranks by a power mean of the expected totals. The longer the run, the closer they lie.
    fairness = min(2 * math.sqrt(slots / count), 50.0) if objective == "min" else 0.0
    hurried = _play(by_slot, radios, fairness, most_share, scenario.allow_idle, stop_flag)
    note = f"The policy was stopped, so in the last {hurried:,} slots the transmitters simply took turns."
    power_mw = cells["spend_mj"] / scenario.slot_s
    return Schedule(cells["airtime"].copy(), power_mw, notes=(note,) if hurried else ())


@inner_kernel
def _appraise(radio: Record, cell: Record, slots_left: int) -> None:
    """What a transmitter would end with if it sent in this slot, and if it harvested."""
    prospect = make_prospect(
        slots_left, radio.share, cell.mean_gain, cell.gain_spread, cell.mean_harvest_mj, radio.capacity_mj
    )
    radio.offer_mj = best_spend_mj(prospect, radio.charge_mj, cell.gain)
    rate_now = math.log1p(cell.gain * radio.offer_mj)
    rate_after_sending = math.log1p(future_snr(prospect, radio.charge_mj - radio.offer_mj))
    recharged_mj = min(radio.charge_mj + HARVEST_TRUST * cell.mean_harvest_mj, radio.capacity_mj)
    radio.turn_rate = math.log1p(future_snr(prospect, recharged_mj))
    settled = radio.earned + prospect.later_turns * radio.turn_rate
    radio.total_if_sending = settled + rate_now + prospect.turns * rate_after_sending
    radio.total_if_harvesting = settled + prospect.turns * radio.turn_rate


@inner_kernel
def _revise_shares(radios: Records, slots_left: int, fair: bool, most_share: float) -> None:
    """Move towards the shares that equalise the final rates (max-min) or that favour the strong (sum)."""
    turns_so_far, turns_per_nat, claims = 0.0, 0.0, 0.0
    for radio in radios:
        if radio.turn_rate > _NEGLIGIBLE:
            turns_so_far += radio.earned / radio.turn_rate
            turns_per_nat += 1 / radio.turn_rate
    common_total = (turns_so_far + slots_left) / turns_per_nat
    for radio in radios:
        if radio.turn_rate <= _NEGLIGIBLE:
            radio.claim = _NEGLIGIBLE
        elif fair:
            turns_needed = (common_total - radio.earned) / radio.turn_rate
            radio.claim = max(turns_needed / slots_left, 0.05 / len(radios))
        else:
            radio.claim = math.pow(math.expm1(radio.turn_rate) * radio.share, _SHARE_POWER)
        claims += radio.claim
    for radio in radios:
        radio.share = min(max(math.sqrt(radio.share * radio.claim / claims), _LEAST_SHARE), most_share)


@inner_kernel
def _highest_bidder(radios: Records, fairness: float, allow_idle: bool) -> int:
    """A `fairness` of 0 raises Σ total; p > 0 lowers Σ total^−p."""
    weakest = math.inf
    for radio in radios:
        total = max(radio.total_if_sending, radio.total_if_harvesting)
        if 0 < total < weakest:
            weakest = total
    winner, best_bid = NOBODY, 0.0 if allow_idle else -math.inf
    for row in range(len(radios)):
        radio = radios[row]
        bid = radio.total_if_sending - radio.total_if_harvesting
        if fairness > 0 and bid != 0:
            # The offset keeps the bid of one that would end with nothing finite.
            bid = math.pow(radio.total_if_harvesting / weakest + 0.01, -fairness)
            bid -= math.pow(radio.total_if_sending / weakest + 0.01, -fairness)
            if radio.turn_rate > _NEGLIGIBLE:
                bid /= radio.turn_rate  # A gain is worth the coming turns that it saves.
        if bid > best_bid:
            winner, best_bid = row, bid
    return winner


@kernel
def _play(
    by_slot: Records, radios: Records, fairness: float, most_share: float, allow_idle: bool, stop_flag: Flags
) -> int:
    """Decide slot by slot. Returns how many slots were decided in a hurry, after a stop."""
    slots, count = by_slot.shape
    hurried = 0
    for slot in range(slots):
        cells = by_slot[slot]
        if stop_flag[0]:
            hurried += 1
            owner = slot % count
            radios[owner].offer_mj = radios[owner].charge_mj if cells[owner].gain > 0 else 0.0
        else:
            for _ in range(1 if 0 < slot < slots - _FAR_SLOTS else _ROUNDS):
                for row in range(count):
                    _appraise(radios[row], cells[row], slots - slot - 1)
                _revise_shares(radios, slots - slot, fairness > 0, most_share)
            owner = _highest_bidder(radios, fairness, allow_idle)
        for row in range(count):
            radio, cell = radios[row], cells[row]
            if row == owner:
                cell.airtime, cell.spend_mj = 1.0, radio.offer_mj
                radio.charge_mj -= cell.spend_mj
                radio.earned += math.log1p(cell.gain * cell.spend_mj)
            else:
                radio.charge_mj = min(radio.charge_mj + cell.arriving_mj, radio.capacity_mj)
    return hurried
