"""What the myopic policies of section VII share: their units, and the step from turns to a Schedule.

In both, a transmitter that harvests for the share T of a slot then spends harvest·T + charge in its turn.
A finite battery cuts that to the capacity, which is reached at the time `full_at`.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ehcore.model.arrays import Floats, Ints
from ehcore.model.evaluate import Schedule
from ehcore.model.scenario import Scenario
from ehcore.solvers.run import Run

FAINTEST = 1e-100
"""A signal-to-noise ratio below this counts as none, so that no quotient of two overflows."""
_SLOTS_BETWEEN_CHECKS = 16

FindTurns = Callable[[Ints, Floats, Floats, Floats, bool, bool, Floats, Floats], None]
"""A policy: (slots, harvest, charge, full_at, fair, capped, waits, turns), with tables of M × K.

For the given slots it fills in `waits`, each T, and `turns`. Unless `capped`, no battery ever fills.
"""


def play_myopic(run: Run, find_turns: FindTurns, harvest_mj: Floats, charge_mj: Floats) -> None:
    """Lay out every slot as if batteries were unlimited, then again each slot in which one overfills."""
    scenario, fair = run.scenario, run.objective == "min"
    capacity_mj = scenario.battery_mj[:, None]
    snr_per_mj = scenario.snr_per_mw / scenario.slot_s
    harvest, charge = (
        np.ascontiguousarray((snr_per_mj * mj * (snr_per_mj * np.minimum(mj, capacity_mj) >= FAINTEST)).T)
        for mj in (harvest_mj, charge_mj)
    )
    full_at, (waits, turns) = np.full(harvest.shape, np.inf), np.zeros((2, *harvest.shape))
    find_turns(np.arange(scenario.slots), harvest, charge, full_at, fair, False, waits, turns)
    run.schedule = _schedule(scenario, waits.T, turns.T, harvest_mj, charge_mj)
    if not scenario.has_finite_battery:
        return
    np.divide((capacity_mj - charge_mj).T, harvest_mj.T, out=full_at, where=harvest > 0)
    overfull = np.flatnonzero((waits > full_at).any(axis=1))
    if len(overfull) == 0:
        return
    note = "The policy was stopped before it had fitted every slot's turns to the battery capacity."
    run.schedule = replace(run.schedule, notes=(note,))
    for first in range(0, len(overfull), _SLOTS_BETWEEN_CHECKS):
        if run.stopped:
            return
        slots = overfull[first : first + _SLOTS_BETWEEN_CHECKS]
        find_turns(slots, harvest, charge, full_at, fair, True, waits, turns)
    run.schedule = _schedule(scenario, waits.T, turns.T, harvest_mj, charge_mj)


def _schedule(
    scenario: Scenario, waits: Floats, turns: Floats, harvest_mj: Floats, charge_mj: Floats
) -> Schedule:
    """One with no turn does not harvest, since (34) and (35) carry nothing over to the next slot."""
    airtime, has_turn = turns.copy(), turns > 0
    harvest_share = waits * has_turn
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
