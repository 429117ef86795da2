"""What the myopic policies of section VII share: their units, and the step from turns to a Schedule.

In both, a transmitter that harvests for the share T of a slot then spends harvest·T + charge in its turn.
A finite battery cuts that to the capacity, which is reached at the time `full_at`.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ehcore.engine.run import Run
from ehcore.model.arrays import Floats
from ehcore.model.evaluate import Schedule
from ehcore.model.scenario import Scenario
from ehcore.policies.records import Records, record_type

FAINTEST = 1e-100
"""A signal-to-noise ratio below this counts as none, so that no quotient of two overflows."""

_RADIO = record_type(
    "harvest",  # This and the charge are the signal-to-noise ratios that they would give over a whole slot.
    "charge",
    "full_at",  # This and the next two are shares of the slot.
    "wait",
    "turn",
)

FindTurns = Callable[[Records, int, int, bool, bool], None]
"""A policy: (M × K radios, first slot, end slot, fair, capped). It fills in each wait T and each turn."""


def play_myopic(run: Run, find_turns: FindTurns, harvest_mj: Floats, charge_mj: Floats) -> None:
    """Lay out every slot as if batteries were unlimited, then again each slot in which one overfills."""
    scenario, fair = run.scenario, run.objective == "min"
    capacity_mj, snr_per_mj = scenario.battery_mj[:, None], scenario.snr_per_mw / scenario.slot_s
    by_slot = np.zeros((scenario.slots, scenario.transmitters), _RADIO)
    radios = by_slot.T
    for name, energy_mj in (("harvest", harvest_mj), ("charge", charge_mj)):
        counts = snr_per_mj * np.minimum(energy_mj, capacity_mj) >= FAINTEST
        radios[name] = snr_per_mj * energy_mj * counts
    radios["full_at"] = np.inf
    find_turns(by_slot, 0, scenario.slots, fair, False)
    run.schedule = _schedule(scenario, radios, harvest_mj, charge_mj)
    if not scenario.has_finite_battery:
        return
    np.divide(capacity_mj - charge_mj, harvest_mj, out=radios["full_at"], where=radios["harvest"] > 0)
    overfull = np.flatnonzero((radios["wait"] > radios["full_at"]).any(axis=0)).tolist()
    if not overfull:
        return
    note = "The policy was stopped before it had fitted every slot's turns to the battery capacity."
    run.schedule = replace(run.schedule, notes=(note,))
    for slot in overfull:
        if run.stopped:
            return
        find_turns(by_slot, slot, slot + 1, fair, True)
    run.schedule = _schedule(scenario, radios, harvest_mj, charge_mj)


def _schedule(scenario: Scenario, radios: Records, harvest_mj: Floats, charge_mj: Floats) -> Schedule:
    """One with no turn does not harvest, since (34) and (35) carry nothing over to the next slot."""
    airtime = radios["turn"].copy()
    has_turn = airtime > 0
    harvest_share = radios["wait"] * has_turn
    spend_mj = np.minimum(harvest_share * harvest_mj + charge_mj * has_turn, scenario.battery_mj[:, None])
    if scenario.has_finite_battery:
        harvest_share = _until_full(scenario, harvest_share, spend_mj)
    power_mw = np.divide(spend_mj / scenario.slot_s, airtime, out=np.zeros(airtime.shape), where=has_turn)
    return Schedule(airtime, power_mw, harvest_share)


def _until_full(scenario: Scenario, harvest_share: Floats, spend_mj: Floats) -> Floats:
    """Harvesting ends when the battery is full. Initial energy left unspent makes up the shortfall."""
    capacity_mj, offered_mj = scenario.battery_mj[:, None], harvest_share * scenario.harvest_mj
    # After the first slot, what is left over only ever shrinks, to the room beside a slot's spending.
    held_mj = np.empty(spend_mj.shape)
    held_mj[:, 0] = scenario.starting_charge_mj
    held_mj[:, 1:] = (capacity_mj - spend_mj)[:, :-1]
    held_mj[:, 1:2] = np.minimum(held_mj[:, :1] + offered_mj[:, :1], capacity_mj) - spend_mj[:, :1]
    held_mj[:, 1:] = np.minimum.accumulate(held_mj[:, 1:], axis=1)
    room_mj = np.maximum(capacity_mj - held_mj, 0.0)
    return np.divide(room_mj, scenario.harvest_mj, out=harvest_share.copy(), where=offered_mj > room_mj)
