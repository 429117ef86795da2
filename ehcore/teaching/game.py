"""Scores a player's schedule, and finds the best single change to it."""

import math
from typing import NamedTuple

import numpy as np

from ehcore.engine.powers import best_powers
from ehcore.model.arrays import Ints
from ehcore.model.evaluate import score
from ehcore.model.result import NOBODY, Objective, Result
from ehcore.model.scenario import Scenario


class Move(NamedTuple):
    slot: int
    owner: int
    result: Result


def play(scenario: Scenario, owners: Ints, objective: Objective) -> Result:
    """The player only shares out slots: the powers are the best for that choice."""
    return score(scenario, best_powers(scenario, owners), objective, "Your schedule")


def excess_waste_mj(scenario: Scenario, result: Result) -> float:
    cap_mj = math.inf if scenario.max_waste_mj is None else scenario.max_waste_mj
    return max(result.waste_mj - cap_mj * (1 + 1e-9), 0.0)


def best_move(scenario: Scenario, owners: Ints, objective: Objective) -> Move | None:
    """The change of one slot that does most good, or None if none does any.

    Meeting the waste cap comes first. For max-min, ties go to the next-weakest rate.
    """

    def merit(result: Result) -> tuple[float, ...]:
        rates = [result.value] if objective == "sum" else np.sort(result.rates)
        return tuple(float(f"{each:.9e}") for each in (-excess_waste_mj(scenario, result), *rates))

    moves = []
    for slot in range(scenario.slots):
        for owner in range(NOBODY if scenario.allow_idle else 0, scenario.transmitters):
            changed = owners.copy()
            changed[slot] = owner
            moves.append(Move(slot, owner, play(scenario, changed, objective)))
    best = max(moves, key=lambda move: merit(move.result))
    return best if merit(best.result) > merit(play(scenario, owners, objective)) else None
