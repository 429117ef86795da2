"""The online policy: causality, the model's rules, and its share of the offline optimum."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from ehcore import Scenario, Settings, generate_scenario, solve
from ehcore.engine.run import Run
from ehcore.model.evaluate import evaluate
from ehcore.policies.forecast import forecast
from ehcore.policies.online import solve_online

DEVICES = (
    Settings(),
    Settings(transmitters=3, battery_mj=4, allow_idle=True, epsilon=0.3, pilot_mw=3, noise_dbm=-10),
)
both_objectives = pytest.mark.parametrize("objective", ["sum", "min"])
both_modes = pytest.mark.parametrize("knows_statistics", [True, False])


def draw(settings, knows_statistics, realisation=0):
    scenario = generate_scenario(settings, realisation)
    return scenario if knows_statistics else replace(scenario, arrival_range_mj=None)


@both_objectives
@both_modes
@pytest.mark.parametrize("settings", DEVICES)
def test_the_future_never_changes_a_decision(settings, knows_statistics, objective):
    scenario, random = draw(settings, knows_statistics), np.random.default_rng(0)
    before, later_changes = solve(scenario, objective, "online"), 0
    for slot in range(scenario.slots - 1):
        gains, harvest_mj = scenario.fading_gain.copy(), scenario.harvest_mj.copy()
        gains[:, slot + 1 :] = random.exponential(30, gains[:, slot + 1 :].shape)
        harvest_mj[:, slot:] = random.uniform(0, 50, harvest_mj[:, slot:].shape)
        after = solve(replace(scenario, fading_gain=gains, harvest_mj=harvest_mj), objective, "online")
        assert np.array_equal(after.airtime[:, : slot + 1], before.airtime[:, : slot + 1])
        assert np.array_equal(after.power_mw[:, : slot + 1], before.power_mw[:, : slot + 1])
        later_changes += not np.array_equal(after.power_mw, before.power_mw)
    assert later_changes > scenario.slots / 2


@both_modes
@pytest.mark.parametrize(("objective", "least_share"), [("sum", 0.92), ("min", 0.85)])
def test_it_comes_close_to_the_enumerated_optimum(objective, least_share, knows_statistics):
    scenarios = [draw(Settings(seed=77), knows_statistics, realisation) for realisation in range(300)]
    online, offline = (
        np.array([solve(scenario, objective, method).value for scenario in scenarios])
        for method in ("online", "auto")
    )
    assert (online <= offline * (1 + 1e-6)).all()
    assert online.sum() >= least_share * offline.sum()


@both_objectives
@both_modes
@pytest.mark.parametrize("settings", DEVICES)
def test_it_never_spends_more_than_the_battery_holds(settings, knows_statistics, objective):
    scenario = draw(replace(settings, slots=150, slot_s=0.5), knows_statistics)
    result = solve(scenario, objective, "online")
    charge_mj = scenario.initial_energy_mj - settings.pilot_mw * 0.5 / settings.transmitters
    for airtime, power_mw, arriving_mj in zip(
        result.airtime.T, result.power_mw.T, scenario.harvest_mj.T, strict=True
    ):
        assert airtime.sum() in ((0, 1) if settings.allow_idle else (1,))
        assert (0.5 * power_mw <= airtime * charge_mj + 1e-12).all()
        charge_mj = np.minimum(charge_mj - 0.5 * power_mw + (1 - airtime) * arriving_mj, scenario.battery_mj)
    assert result.value > 0


@both_objectives
def test_a_lone_transmitter_on_a_steady_channel_spreads_its_charge_evenly(objective):
    # It can never harvest, so the optimum is 4·log₂(1 + 1000 · 2/4).
    result = solve(Scenario(np.ones((1, 4)), 3.0), objective, "online")
    assert result.value == pytest.approx(4 * math.log2(501), rel=1e-3)


@both_objectives
def test_a_lone_transmitter_idles_to_harvest_where_it_may(objective):
    scenario = Scenario(np.ones((1, 8)), 3.0, initial_energy_mj=0, allow_idle=True)
    result = solve(scenario, objective, "online")
    assert result.owners[[0, -1]].tolist() == [-1, 0]
    assert result.value >= 0.85 * solve(scenario, objective).value


def test_max_min_serves_a_different_transmitter_in_each_slot_of_a_crowd():
    result = solve(generate_scenario(Settings(transmitters=6, slots=4)), "min", "online")
    assert np.count_nonzero(result.rates) == 4


@both_objectives
@both_modes
@pytest.mark.parametrize("noise_dbm", [-250, 100])
def test_dead_transmitters_and_extreme_ratios_leave_the_rest_served(noise_dbm, knows_statistics, objective):
    scenario = draw(Settings(transmitters=3, slots=12, noise_dbm=noise_dbm), knows_statistics)
    gains, harvest_mj = scenario.fading_gain * [[0], [1], [1]], scenario.harvest_mj * [[1], [0], [1]]
    scenario = replace(scenario, fading_gain=gains, harvest_mj=harvest_mj, initial_energy_mj=[2, 0, 2])
    result = solve(scenario, objective, "online")
    assert (result.rates > 0).tolist() == [False, False, True]
    assert not result.power_mw[0].any()


def test_a_stopped_policy_takes_turns_and_says_so():
    scenario = generate_scenario(Settings(slots=4))
    run = Run(scenario, "sum", math.inf, 0.0)
    run.stop_flag[0] = True
    solve_online(run)
    result = evaluate(scenario, run.schedule, "sum", "online")
    assert result.owners.tolist() == [0, 1, 0, 1]
    assert "last 4 slots" in result.notes[0]


@pytest.mark.parametrize("epsilon", [0.0, 0.4, 2.0])
def test_known_statistics_match_numerical_integration(epsilon):
    def moment(power):
        return quad(lambda g: (math.sqrt(g) - epsilon) ** (2 * power) * math.exp(-g), epsilon**2, np.inf)[0]

    settings = Settings(transmitters=1, distance_m=[1], noise_dbm=0, epsilon=epsilon)
    expected = forecast(generate_scenario(settings))
    assert expected.mean_gain == pytest.approx(moment(1), rel=1e-6)
    assert expected.gain_spread == pytest.approx(math.sqrt(moment(2) - moment(1) ** 2), rel=1e-6)


def test_running_estimates_approach_the_true_statistics():
    settings = Settings(slots=10_000, epsilon=0.2)
    for known, estimated in zip(forecast(draw(settings, True)), forecast(draw(settings, False)), strict=True):
        assert estimated[:, -1] == pytest.approx(known[:, -1], rel=0.05)
