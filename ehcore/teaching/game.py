"""Scores a player's schedule, and finds the best single change to it."""

import math
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ehcore.engine.leximin import is_fairer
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
    """Of a result from `play`, which drops the cap only where it is passed."""
    return 0.0 if result.scenario == scenario else result.waste_mj - (scenario.max_waste_mj or 0.0)


def best_move(scenario: Scenario, owners: Ints, objective: Objective) -> Move | None:
    """The change of one slot that does most good, or None if none does any.

    Paying for the circuits comes first, then meeting the waste cap, then the objective, by leximin.
    """

    def is_better(result: Result, other: Result | str) -> bool:
        if isinstance(other, str):
            return True
        excess_mj, other_mj = excess_waste_mj(scenario, result), excess_waste_mj(scenario, other)
        if not math.isclose(excess_mj, other_mj):
            return excess_mj < other_mj
        ranked, others = (
            np.sort([each.value] if objective == "sum" else each.rates / scenario.weight)
            for each in (result, other)
        )
        return is_fairer(ranked, others, len(ranked))

    best, start = None, play(scenario, owners, objective)
    takers = range(NOBODY if scenario.allow_idle else 0, scenario.transmitters)
    for slot, owner in product(range(scenario.slots), takers):
        result = play(scenario, np.where(np.arange(scenario.slots) == slot, owner, owners), objective)
        if isinstance(result, Result) and is_better(result, best.result if best else start):
            best = Move(slot, owner, result)
    return best
