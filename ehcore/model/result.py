"""What every method returns."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ehcore.model.arrays import Floats, Ints

Objective = Literal["sum", "min"]
Status = Literal["optimal", "time_limit", "cancelled", "heuristic"]

OBJECTIVES: tuple[Objective, ...] = ("sum", "min")
NOBODY = -1
"""The owner of an empty slot."""


def relative_gap(value: float, bound: float) -> float:
    return (bound - value) / bound if bound > value else 0.0


@dataclass(frozen=True)
class Progress:
    """A running solve's best value and bound so far, in bit/Hz. Either is None until it is known."""

    seconds: float
    value: float | None
    bound: float | None

    @property
    def gap(self) -> float | None:
        return None if self.value is None or self.bound is None else relative_gap(self.value, self.bound)


@dataclass(frozen=True, eq=False)
class Iteration:
    """One round of Benders decomposition, in bit/Hz.

    A cut is a constant plus the sum of its slopes times the airtime. Tight cuts come one per transmitter
    and bound its own rate, so `cut_slopes` is K × M with row k belonging to `cut_constants[k]`. The
    paper's single cut bounds the objective: it has one constant, and all K × M slopes belong to it.
    """

    owners: Ints
    """The schedule tried: each slot's transmitter, or −1."""
    value: float
    lower_bound: float
    upper_bound: float
    cut_constants: Floats
    cut_slopes: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A schedule and its score. Rates are in bit/Hz; tables are K × M unless stated."""

    objective: Objective
    method: str
    status: Status
    value: float
    bound: float | None
    """A proven upper bound on the optimum; None for a heuristic."""
    rates: Floats
    airtime: Floats = field(repr=False)
    power_mw: Floats = field(repr=False)
    slot_rates: Floats = field(repr=False)
    battery_mj: Floats = field(repr=False)
    """K × (M + 1): the charge at each slot's start and at the deadline."""
    overflow_mj: Floats = field(repr=False)
    missed_mj: Floats = field(repr=False)
    """Energy that arrived while its transmitter was not harvesting."""
    seconds: float = 0.0
    iterations: tuple[Iteration, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()

    @property
    def gap(self) -> float | None:
        return None if self.bound is None else relative_gap(self.value, self.bound)

    @property
    def fairness(self) -> float:
        return fairness_index(self.rates)

    @property
    def jain(self) -> float:
        return jain_index(self.rates)

    @property
    def waste_mj(self) -> float:
        return float(self.overflow_mj.sum() + self.missed_mj.sum())

    @property
    def owners(self) -> Ints:
        """Each slot's transmitter (the one with most airtime where it is shared), or −1 if it is empty."""
        return np.where(self.airtime.any(axis=0), self.airtime.argmax(axis=0), NOBODY)


def fairness_index(rates: Floats) -> float:
    """The paper's F: the worst rate over the best. Equal rates, all-zero ones too, give 1."""
    best = rates.max()
    return float(rates.min() / best) if best > 0 else 1.0


def jain_index(rates: Floats) -> float:
    """Jain's index, from 1/K (one transmitter has everything) to 1 (equal rates, all-zero ones too)."""
    best = rates.max()
    if best <= 0:
        return 1.0
    relative = rates / best
    return float(relative.sum() ** 2 / (len(rates) * (relative @ relative)))
