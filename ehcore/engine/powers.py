"""From who transmits when, to a full schedule with the best powers."""

import numpy as np

from ehcore.engine.problem import DEAD_FLOOR_MJ, Problem, make_problem
from ehcore.engine.waterfill import water_fill
from ehcore.model.arrays import Ints
from ehcore.model.evaluate import Schedule
from ehcore.model.scenario import Scenario


def best_powers(scenario: Scenario, owners: Ints, problem: Problem | None = None) -> Schedule:
    """Water-fill every transmitter. A slot whose owner is not in 0..K−1 stays empty."""
    problem = problem or make_problem(scenario)
    shares = problem.shares_of(owners)
    spend_mj = water_fill(problem, shares).spend_mj
    if scenario.max_waste_mj is None:
        # Transmitting into a dead channel only makes room in the battery, which only a waste cap rewards.
        spend_mj = np.where(problem.floor_mj < DEAD_FLOOR_MJ, spend_mj, 0.0)
    count = scenario.transmitters
    return Schedule(airtime=shares[:count], power_mw=spend_mj[:count] / scenario.slot_s)
