"""Relations that follow from the model itself, on seeded scenarios."""

from dataclasses import replace

import numpy as np
import pytest
from oracle import awkward_scenario

import ehcore

pytestmark = [
    pytest.mark.parametrize("objective", ["sum", "min"]),
    pytest.mark.parametrize("seed", range(16)),
]


def value(scenario, objective, method="auto"):
    return ehcore.solve(scenario, objective, method, None).value


def test_more_energy_never_hurts(seed, objective):
    scenario = replace(awkward_scenario(seed), max_waste_mj=None)
    extra = np.random.default_rng(seed).random(scenario.harvest_mj.shape) * scenario.harvest_mj.max()
    richer = replace(scenario, harvest_mj=scenario.harvest_mj + extra)
    assert value(richer, objective) >= value(scenario, objective) * (1 - 1e-9)


def test_more_channel_error_never_helps(seed, objective):
    scenario = awkward_scenario(seed)
    vaguer = replace(scenario, epsilon=scenario.epsilon + 0.2)
    assert value(vaguer, objective) <= value(scenario, objective) * (1 + 1e-9)


def test_fewer_rules_never_hurt(seed, objective):
    scenario = awkward_scenario(seed)
    freer = replace(scenario, battery_mj=None, max_waste_mj=None, allow_idle=True)
    assert value(freer, objective) >= value(scenario, objective) * (1 - 1e-9)


@pytest.mark.parametrize("method", ["auto", "gbd"])
def test_changing_units_changes_nothing(seed, objective, method):
    scenario = awkward_scenario(seed)
    in_joules = replace(
        scenario,
        harvest_mj=scenario.harvest_mj / 1000,
        initial_energy_mj=scenario.initial_energy_mj / 1000,
        battery_mj=scenario.battery_mj / 1000,
        max_waste_mj=scenario.max_waste_mj and scenario.max_waste_mj / 1000,
        noise_dbm=scenario.noise_dbm - 30,
    )
    assert value(in_joules, objective, method) == pytest.approx(value(scenario, objective), rel=1e-6, abs=0)
