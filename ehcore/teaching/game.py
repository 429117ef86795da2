"""Scores a player's schedule, and finds the best single change to it."""

import math
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ehcore.errors import InputError
from ehcore.methods.evaluating import evaluate
from ehcore.model.arrays import Ints
from ehcore.model.result import NOBODY, Objective, Result
from ehcore.model.scenario import Scenario


class Move(NamedTuple):
    slot: int
    owner: int
    result: Result


def play(scenario: Scenario, owners: Ints, objective: Objective) -> Result | str:
    """The best powers for these owners, or why there are none. Passing the waste cap still gets a score."""
    try:
        return evaluate(scenario, owners, objective=objective)
    except InputError as fault:
        if scenario.max_waste_mj is None:
            return str(fault)
    return play(replace(scenario, max_waste_mj=None), owners, objective)


def excess_waste_mj(scenario: Scenario, result: Result) -> float:
    """Of a result from `play`, which scores on another scenario only if this one's cap is passed."""
    is_within = scenario.max_waste_mj is None or result.scenario == scenario
    return 0.0 if is_within else result.waste_mj - (scenario.max_waste_mj or 0.0)


def best_move(scenario: Scenario, owners: Ints, objective: Objective) -> Move | None:
    """The change of one slot that does most good, or None if none does any.

    Paying for the circuits comes first, then meeting the waste cap. Max-min is ranked by leximin.
    """

    def merit(result: Result | str) -> tuple[float, ...]:
        if isinstance(result, str):
            return (-math.inf,)
        rates = [result.value] if objective == "sum" else np.sort(result.rates / scenario.weight)
        return tuple(float(f"{each:.9e}") for each in (-excess_waste_mj(scenario, result), *rates))

    best, most = None, merit(play(scenario, owners, objective))
    takers = range(NOBODY if scenario.allow_idle else 0, scenario.transmitters)
    for slot, owner in product(range(scenario.slots), takers):
        result = play(scenario, np.where(np.arange(scenario.slots) == slot, owner, owners), objective)
        if isinstance(result, Result) and merit(result) > most:
            best, most = Move(slot, owner, result), merit(result)
    return best
