import math
from dataclasses import replace

import numpy as np
import pytest
from scenarios import generated
from scipy import stats

import ehcore


def test_draws_follow_the_papers_distributions():
    # Rayleigh fading has an exponential power gain of mean 1; SciPy's Kolmogorov–Smirnov test is the judge.
    scenario = generated(transmitters=4, slots=2000, harvest_min_mj=1, harvest_max_mj=3)
    assert stats.kstest(scenario.fading_gain.ravel(), "expon").pvalue > 0.01
    assert stats.kstest(scenario.harvest_mj.ravel(), "uniform", (1, 2)).pvalue > 0.01


def test_other_settings_keep_the_draws_and_sizes_extend_them():
    base = generated()
    moved = generated(
        transmitters=5, slots=30, path_loss_exponent=4, slot_s=2, epsilon=0.3, harvest_max_mj=10
    )
    assert np.array_equal(moved.fading_gain[:2, :10], base.fading_gain)
    assert np.allclose(moved.harvest_mj[:2, :10], 2 * base.harvest_mj)
    assert not np.array_equal(generated(seed=2).fading_gain, base.fading_gain)


def test_the_worst_case_gain_stops_at_zero():
    scenario = ehcore.Scenario([[0.04, 4.0]], [[0, 0]], epsilon=0.5, distance_m=10)
    assert scenario.snr_per_mw[0] == pytest.approx([0, 1.5**2 * 1000 / 100])


def test_the_evaluator_on_a_case_worked_by_hand():
    # Each has one usable slot. Tx1 spends 2 − 1 (pilot) mJ. Tx2 stores 1 + 5 mJ, of which 3 fit.
    scenario = ehcore.Scenario([[1, 0], [0, 1]], [[4, 1], [5, 2]], battery_mj=3, pilot_mw=2, noise_dbm=0)
    result = ehcore.solve(scenario)
    assert result.rates == pytest.approx([math.log2(2), math.log2(4)])
    assert result.battery_mj == pytest.approx(np.array([[1, 0, 1], [1, 3, 0]]))
    assert (result.overflow_mj.sum(), result.missed_mj.sum()) == pytest.approx((3, 6))
    assert (result.fairness, result.jain) == pytest.approx((1 / 2, 9 / 10))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"harvest_mj": [[1, 1], [1, -1]]}, "harvest_mj of Tx2 in slot 2 must be"),
        ({"fading_gain": [[1, np.nan], [1, 1]]}, "fading_gain of Tx1 in slot 2 must be"),
        ({"distance_m": [1, 2, 3]}, "distance_m must have one value or 2, not 3"),
        ({"battery_mj": 1}, "initial_energy_mj of Tx1 is 2 mJ, more than its battery_mj of 1"),
        ({"pilot_mw": 5}, "too little for the pilots, which take 2.5 mJ"),
        ({"labels": ["a", "a"]}, "labels must be 2 different"),
        ({"labels": 5}, "labels must be 2 different"),
        ({"fading_gain": np.full((2, 2), 1j)}, "fading_gain must be real"),
        ({"max_waste_mj": np.ones(2)}, "max_waste_mj must be a number"),
        ({"allow_idle": np.ones(2)}, "allow_idle must be true or false"),
        ({"arrival_range_mj": (0, np.nan)}, "arrival_range_mj must be"),
    ],
)
def test_a_bad_scenario_names_the_cause_and_the_place(change, message):
    with pytest.raises(ehcore.InputError, match=message):
        replace(generated(slots=2), **change)


@pytest.mark.parametrize("settings", [{"slots": 10**9}, {"transmitters": 65}, {"slots": 2.5}, {"seed": -1}])
def test_settings_past_the_limits_are_refused(settings):
    with pytest.raises(ehcore.InputError, match=f"{next(iter(settings))} must be a whole number"):
        ehcore.Settings(**settings)
