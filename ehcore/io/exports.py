"""Scenarios and results as tables, ready for `csv_bytes`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ehcore.io.scenario_columns import RESULTS
from ehcore.model.result import Result
from ehcore.model.scenario import Scenario


def scenario_table(scenario: Scenario) -> pd.DataFrame:
    """One row per transmitter and slot. The device columns appear only when they are in use."""
    slots = scenario.slots
    columns: dict[str, object] = {
        "transmitter": np.repeat(np.array(scenario.labels, dtype=object), slots),
        "slot": np.tile(np.arange(1, slots + 1), scenario.transmitters),
        "fading_gain": scenario.fading_gain.ravel(),
        "harvest_mj": scenario.harvest_mj.ravel(),
        "distance_m": scenario.distance_m.repeat(slots),
        "initial_energy_mj": scenario.initial_energy_mj.repeat(slots),
        "path_loss_exponent": scenario.path_loss_exponent,
        "noise_dbm": scenario.noise_dbm,
        "slot_s": scenario.slot_s,
        "epsilon": scenario.epsilon,
    }
    if scenario.has_finite_battery:
        columns["battery_mj"] = np.where(np.isinf(scenario.battery_mj), np.nan, scenario.battery_mj).repeat(
            slots
        )
    if scenario.max_waste_mj is not None:
        columns["max_waste_mj"] = scenario.max_waste_mj
    if scenario.allow_idle:
        columns["allow_idle"] = True
    if scenario.pilot_mw:
        columns["pilot_mw"] = scenario.pilot_mw
    return pd.DataFrame(columns)


def schedule_table(scenario: Scenario, result: Result) -> pd.DataFrame:
    """The scenario's table plus the result's columns. `charge_mj` is the charge at the slot's start."""
    grids = (
        result.airtime,
        result.power_mw,
        result.slot_rates,
        result.battery_mj[:, :-1],
        result.overflow_mj,
        result.missed_mj,
    )
    values = (*(grid.ravel() for grid in grids), result.method, result.objective)
    return scenario_table(scenario).assign(**dict(zip(RESULTS, values, strict=True)))


def comparison_table(scenario: Scenario, results: Sequence[Result]) -> pd.DataFrame:
    """One row per result. Rates are in bit/Hz; a heuristic's bound and gap are missing."""
    names = ["method", "objective", "status", "value", "bound", "gap", "sum_rate", "min_rate"]
    names += ["fairness", "jain", "waste_mj", *(f"rate_{label}" for label in scenario.labels)]
    rows = [
        (
            *(result.method, result.objective, result.status, result.value, result.bound, result.gap),
            *(result.rates.sum(), result.rates.min(), result.fairness, result.jain, result.waste_mj),
            *result.rates,
        )
        for result in results
    ]
    return pd.DataFrame(rows, columns=names).astype(dict.fromkeys(names[3:], float))
