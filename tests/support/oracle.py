"""The tests' independent source: brute force over every schedule, with its own water-filling.

It shares no code with the engine. `test_waterfill.py` checks it against cvxpy.
"""

import itertools
import math
from fractions import Fraction
from functools import cache

import numpy as np

import ehcore


def row_rate(scenario, row, owned):
    """One transmitter's best rate in bit/Hz, by pouring its energy as a polymatroid's greedy rule does."""
    tau, capacity = scenario.slot_s, scenario.battery_mj[row]
    amplitude = np.maximum(np.sqrt(scenario.fading_gain[row]) - scenario.epsilon, 0)
    snr = (
        amplitude**2
        * scenario.distance_m[row] ** -scenario.path_loss_exponent
        / 10 ** (scenario.noise_dbm / 10)
    )
    slots = [slot for slot in range(scenario.slots) if owned[slot] and snr[slot] > 0]
    floors = {slot: tau / snr[slot] for slot in slots}
    charge = scenario.initial_energy_mj[row] - scenario.pilot_mw * tau / scenario.transmitters
    arrivals = scenario.harvest_mj[row] * (1 - np.asarray(owned))
    # What slots a..b can spend together: the most in the battery at a, plus what can be kept from then on.
    limits = {}
    for index, first in enumerate(slots):
        total, previous = min(charge + arrivals[:first].sum(), capacity), first
        for end, last in enumerate(slots[index:], index + 1):
            total += min(arrivals[previous:last].sum(), capacity)
            limits[tuple(slots[index:end])], previous = max(total, 0.0), last
    spent = {}
    while len(spent) < len(slots):
        # Raise one water level over the open slots until some run of slots is full, then close that run.
        options = []
        for run, limit in limits.items():
            if open_slots := [slot for slot in run if slot not in spent]:
                room = max(limit - sum(spent.get(slot, 0.0) for slot in run), 0.0)
                options.append(_pour(room, {slot: floors[slot] for slot in open_slots}))
        spent.update(min(options, key=lambda option: option[0])[1])
    return tau * sum(math.log1p(spent[slot] / floors[slot]) for slot in slots) / math.log(2)


def _pour(energy, floors):
    """The water level and each slot's depth. Fractions keep the depth exact at a low SNR."""
    ordered = sorted(map(Fraction, floors.values()))
    level = min((Fraction(energy) + sum(ordered[:count])) / count for count in range(1, len(ordered) + 1))
    return level, {slot: float(max(level - Fraction(floor), 0)) for slot, floor in floors.items()}


def row_waste(scenario, row, owned):
    charge = scenario.initial_energy_mj[row] - scenario.pilot_mw * scenario.slot_s / scenario.transmitters
    waste = 0.0
    for transmits, arriving in zip(owned, scenario.harvest_mj[row], strict=True):
        stored = 0.0 if transmits else min(charge + arriving, scenario.battery_mj[row])
        waste += arriving if transmits else charge + arriving - stored
        charge = stored
    return waste


def every_schedule(scenario):
    """(owners, rates, waste) of every schedule. An idle slot's owner is K."""

    @cache
    def score(row, owned):
        return row_rate(scenario, row, owned), row_waste(scenario, row, owned)

    count = scenario.transmitters
    for owners in itertools.product(range(count + scenario.allow_idle), repeat=scenario.slots):
        rates, wastes = zip(
            *(score(row, tuple(owner == row for owner in owners)) for row in range(count)), strict=True
        )
        yield owners, np.array(rates), sum(wastes)


def feasible_rates(scenario):
    cap = math.inf if scenario.max_waste_mj is None else scenario.max_waste_mj
    return np.array([rates for _, rates, waste in every_schedule(scenario) if waste <= cap])


def optimum(scenario, objective):
    rates = feasible_rates(scenario)
    return (rates.sum(axis=1) if objective == "sum" else rates.min(axis=1)).max()


def awkward_scenario(seed, devices=True):
    """Small, with zero gains, zero energy, K > M, odd units, and device settings, each now and then."""
    random = np.random.default_rng(seed)
    count, slots = [(1, 5), (2, 1), (2, 6), (2, 7), (3, 5), (3, 4), (4, 3), (3, 2)][seed % 8]
    unit = 10.0 ** random.choice([0, 0, -6, 4])
    sparse = lambda: random.random((count, slots)) > random.choice([0, 0, 0.3, 0.7])  # noqa: E731
    settings = {
        "fading_gain": random.exponential(size=(count, slots)) * sparse(),
        "harvest_mj": unit * random.uniform(0, 5, (count, slots)) * sparse(),
        "initial_energy_mj": unit * random.choice([0, 0.5, 2, 2], count),
        "distance_m": random.uniform(2, 10, count),
        "noise_dbm": random.choice([-70, -30, -30, -10, 20, 50]) + 10 * math.log10(unit),
        "slot_s": random.choice([0.01, 1, 1, 60]),
        "epsilon": random.choice([0, 0, 0.4]),
    }
    if devices:
        settings["allow_idle"] = random.random() < 0.3
        if random.random() < 0.5:
            settings["battery_mj"] = unit * random.choice([2, 3, 6, np.inf], count)
        if random.random() < 0.3:
            wastes = sorted(waste for _, _, waste in every_schedule(ehcore.Scenario(**settings)))
            settings["max_waste_mj"] = wastes[int(random.uniform(0, 0.5) * len(wastes))] + 1e-4 * unit
    return ehcore.Scenario(**settings)
