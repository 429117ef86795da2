"""A scenario as the solvers see it: plain arrays, with rates in nats per second of slot length."""

import math
from typing import NamedTuple

import numpy as np

from ehcore.model.arrays import Floats, Ints
from ehcore.model.evaluate import ENERGY_TOLERANCE
from ehcore.model.scenario import Scenario

TIE = 1e-11
"""Rates closer than this, relatively, differ only by rounding."""
DEAD_FLOOR_MJ = 1e200
"""The floor of a slot with no gain. It is finite so that water-filling needs no special case."""


class Problem(NamedTuple):
    """Spending e in slot i earns ln(1 + e / floor).

    Where slots may stay empty, one more row with no gain and no energy owns them. Every slot then has
    exactly one owner, and a schedule is the vector `owners` of row numbers.
    """

    floor_mj: Floats
    arriving_mj: Floats
    harvest_mj: Floats
    """The arrivals, cut to the capacity: what an empty battery would keep."""
    ceiling_mj: Floats
    """Rows × (M + 1): the most that the battery can hold at each slot's start. Column 0 is its charge."""
    capacity_mj: Floats
    waste_cap_mj: float
    transmitters: int

    @property
    def rows(self) -> int:
        return self.floor_mj.shape[0]

    @property
    def slots(self) -> int:
        return self.floor_mj.shape[1]

    @property
    def live(self) -> np.ndarray:
        """Where transmitting can earn anything."""
        return (self.floor_mj < DEAD_FLOOR_MJ) & (self.ceiling_mj[:, :-1] > 0)

    @property
    def peak_rates(self) -> Floats:
        """The rate of each slot for a transmitter that has saved all it can for that slot alone."""
        return np.log1p(self.ceiling_mj[:, :-1] / self.floor_mj) * self.live

    @property
    def energy_units_mj(self) -> Floats:
        """For each row, an amount that makes its energies about 1, as external solvers need."""
        largest_mj = np.maximum(self.harvest_mj.max(axis=1), self.ceiling_mj[:, 0])
        return np.where(largest_mj > 0, largest_mj, largest_mj.max() or 1.0)

    @property
    def unavoidable_waste_mj(self) -> float:
        """The part of each arrival that even an empty battery could not hold."""
        return float((self.arriving_mj - self.harvest_mj).sum())

    def shares_of(self, owners: Ints) -> Floats:
        """A schedule as the paper's matrix w."""
        return (owners == np.arange(self.rows)[:, None]).astype(np.float64)


def make_problem(scenario: Scenario) -> Problem:
    transmitters, slots = scenario.fading_gain.shape
    rows = transmitters + scenario.allow_idle
    floor_mj = np.full((rows, slots), DEAD_FLOOR_MJ)
    snr_per_mw = scenario.snr_per_mw
    has_gain = snr_per_mw > 2 * scenario.slot_s / DEAD_FLOOR_MJ
    np.divide(scenario.slot_s, snr_per_mw, out=floor_mj[:transmitters], where=has_gain)
    inflow_mj, capacity_mj = np.zeros((rows, slots + 1)), np.full(rows, np.inf)
    inflow_mj[:transmitters, 0] = scenario.starting_charge_mj
    inflow_mj[:transmitters, 1:] = scenario.harvest_mj
    capacity_mj[:transmitters] = scenario.battery_mj
    arriving_mj = inflow_mj[:, 1:].copy()
    cap_mj = math.inf if scenario.max_waste_mj is None else scenario.max_waste_mj
    return Problem(
        floor_mj=floor_mj,
        arriving_mj=arriving_mj,
        harvest_mj=np.minimum(arriving_mj, capacity_mj[:, None]),
        ceiling_mj=np.minimum(inflow_mj.cumsum(axis=1), capacity_mj[:, None]),
        capacity_mj=capacity_mj,
        waste_cap_mj=cap_mj * (1 + ENERGY_TOLERANCE / 1000),
        transmitters=transmitters,
    )


def bits_per_nat(scenario: Scenario) -> float:
    """What turns a solver's rate into bit/Hz."""
    return scenario.slot_s / math.log(2)
