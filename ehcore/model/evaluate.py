"""The one evaluator. Every number in a Result comes from here, never from a solver's own report."""

import math
from dataclasses import dataclass

import numpy as np

from ehcore.errors import SolverError
from ehcore.model.arrays import Floats
from ehcore.model.result import Objective, Result
from ehcore.model.scenario import Scenario

ENERGY_TOLERANCE = 1e-9
"""Rounding allowed in an energy balance, relative to the energy involved."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """A method's decisions, each K × M."""

    airtime: Floats
    power_mw: Floats
    harvest_share: Floats | None = None
    """For policies that split a slot: the share of it spent harvesting, spendable in that same slot."""
    notes: tuple[str, ...] = ()


def rates_by_slot(snr_per_mw: Floats, airtime: Floats, power_mw: Floats, slot_s: float) -> Floats:
    """Equation (1), in bit/Hz."""
    return slot_s / math.log(2) * airtime * np.log1p(snr_per_mw * power_mw)


def evaluate(scenario: Scenario, schedule: Schedule, objective: Objective, method: str) -> Result:
    """Score a schedule, with no claim about optimality. Raises SolverError if it breaks the model's rules."""
    airtime, power_mw = schedule.airtime, schedule.power_mw
    harvest_share = 1 - airtime if schedule.harvest_share is None else schedule.harvest_share
    harvested_mj = harvest_share * scenario.harvest_mj
    spent_mj = scenario.slot_s * airtime * power_mw
    battery_mj, overflow_mj = _run_batteries(scenario, harvested_mj - spent_mj)
    slack_mj = ENERGY_TOLERANCE * (scenario.initial_energy_mj + harvested_mj.sum(axis=1))
    # Written so that NaN fails too.
    if not (spent_mj.min() >= 0 and airtime.sum(axis=0).max() <= 1 + 1e-9):
        raise SolverError(f"{method} gave an invalid schedule. Try the method auto.")
    if not (battery_mj.min(axis=1) >= -slack_mj).all():
        raise SolverError(f"{method} spent energy before it arrived. Try the method auto.")
    slot_rates = rates_by_slot(scenario.snr_per_mw, airtime, power_mw, scenario.slot_s)
    rates = slot_rates.sum(axis=1)
    return Result(
        objective=objective,
        method=method,
        status="heuristic",
        value=float(rates.sum() if objective == "sum" else rates.min()),
        bound=None,
        rates=rates,
        airtime=airtime,
        power_mw=power_mw,
        slot_rates=slot_rates,
        battery_mj=np.maximum(battery_mj, 0.0),
        overflow_mj=overflow_mj,
        missed_mj=scenario.harvest_mj - harvested_mj,
        notes=schedule.notes,
    )


def _run_batteries(scenario: Scenario, change_mj: Floats) -> tuple[Floats, Floats]:
    """The charge at each slot boundary, and each slot's overflow."""
    uncapped_mj = np.concatenate((scenario.starting_charge_mj[:, None], change_mj), axis=1).cumsum(axis=1)
    if not scenario.has_finite_battery:
        return uncapped_mj, np.zeros(change_mj.shape)
    # All that has overflowed so far is the most by which an uncapped battery has exceeded the capacity.
    capacity_mj = scenario.battery_mj[:, None]
    lost_mj = np.maximum.accumulate(np.maximum(uncapped_mj - capacity_mj, 0.0), axis=1)
    return np.minimum(uncapped_mj - lost_mj, capacity_mj), np.diff(lost_mj, axis=1)
