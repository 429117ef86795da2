"""From who transmits when, to a full schedule with the best powers and to the price of its energy."""

import numpy as np

from ehcore.engine.problem import DEAD_FLOOR_MJ, Problem, bits_per_nat, make_problem
from ehcore.engine.waterfill import water_fill
from ehcore.model.arrays import Floats, Ints
from ehcore.model.evaluate import Schedule
from ehcore.model.scenario import Scenario


def best_powers(scenario: Scenario, owners: Ints, problem: Problem | None = None) -> Schedule:
    """Water-fill every transmitter. A slot whose owner is not in 0..K−1 stays empty.

    An owner that cannot pay for its circuit keeps its slot, for the evaluator to name.
    """
    problem = problem or make_problem(scenario)
    shares = problem.shares_of(owners)
    spend_mj = water_fill(problem, shares).spend_mj
    if scenario.max_waste_mj is None:
        # Transmitting into a dead channel only makes room in the battery, which only a waste cap rewards.
        spend_mj = np.where(problem.floor_mj < DEAD_FLOOR_MJ, spend_mj, 0.0)
    count = scenario.transmitters
    return Schedule(airtime=shares[:count], power_mw=spend_mj[:count] / scenario.slot_s)


def energy_prices(scenario: Scenario, owners: Ints) -> Floats:
    """K × M: what one more mJ at a slot's start adds to a transmitter's own rate, in bit/Hz per mJ.

    The owners stay as they are, and the extra energy is not held to the battery's capacity in that slot.
    """
    # Without the implied limit on a slot's spending, the multipliers are those of the true constraints.
    problem = make_problem(scenario)
    lids_mj = 2 * problem.max_charge_mj[:, :-1] + problem.floor_mj.min(axis=1, keepdims=True)
    count = scenario.transmitters
    lids_mj[:count] = np.minimum(lids_mj[:count], scenario.slot_s * scenario.peak_power_mw[:, None])
    prices = water_fill(problem._replace(max_spend_mj=lids_mj), problem.shares_of(owners)).prices[:count, :-1]
    return bits_per_nat(scenario) * np.where(prices > 2 / DEAD_FLOOR_MJ, prices, 0.0)
