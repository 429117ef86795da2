import inspect
import math
import pickle
from dataclasses import fields, replace

import numpy as np
import pytest
from scenarios import generated
from scipy import stats

import ehcore
from ehcore.model.parameters import PARAMETERS, SCENARIO_SETTINGS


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


def test_each_draw_is_what_the_constructor_would_make_of_it():
    settings = ehcore.Settings(transmitters=3, epsilon=0.2, pilot_mw=1, battery_mj=[3, 4, None])
    for realisation in range(2):
        drawn = ehcore.generate_scenario(settings, realisation)
        made = replace(drawn)
        for name in (name for name in dir(made) if not name.startswith(("_", "arrival_range"))):
            assert np.array_equal(getattr(drawn, name), getattr(made, name)), name
        assert not (drawn.fading_gain.flags.writeable)
        assert not (drawn.harvest_mj.flags.writeable)
        assert drawn.arrival_range_mj == (0, 5)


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


def test_the_constructors_have_the_tables_settings_and_defaults():
    arguments = inspect.signature(ehcore.Scenario).parameters
    assert {item.name for item in fields(ehcore.Scenario)} - SCENARIO_SETTINGS.keys() == {
        "fading_gain", "harvest_mj", "labels",
    }  # fmt: skip
    for name, parameter in SCENARIO_SETTINGS.items():
        assert parameter.check(arguments[name].default) == parameter.default
    for name, parameter in PARAMETERS.items():
        if parameter.varies_by != "slot" and name != "distance_m":
            assert parameter.check(getattr(ehcore.Settings(), name)) == parameter.default


@pytest.mark.parametrize("name", [name for name, each in PARAMETERS.items() if each.per_transmitter])
def test_settings_take_one_value_or_one_each(name):
    assert getattr(generated(allow_idle=True, **{name: 3}), name).tolist() == [3, 3]
    assert getattr(generated(allow_idle=True, **{name: np.array([3, 4])}), name).tolist() == [3, 4]
    assert getattr(replace(generated(allow_idle=True), **{name: [3]}), name).tolist() == [3, 3]
    with pytest.raises(ehcore.InputError, match=f"{name} needs one value per transmitter: 2, not 3"):
        ehcore.Settings(**{name: [3, 4, 5]})
    for make in (ehcore.Settings, lambda **change: replace(generated(), **change)):
        with pytest.raises(ehcore.InputError, match=f"{name} of Tx2 must be"):
            make(**{name: [3, -1]})


def test_circuit_power_allows_empty_slots_and_says_so():
    for make in (ehcore.Settings, lambda **change: replace(generated(), **change)):
        with pytest.warns(ehcore.InputNotice, match="allow_idle is turned on"):
            assert make(circuit_mw=[0, 1]).allow_idle
        assert not make(circuit_mw=[0, 0]).allow_idle


def test_no_table_of_a_scenario_is_writable():
    scenario = pickle.loads(pickle.dumps(generated()))
    tables = [getattr(scenario, name) for name in dir(scenario) if not name.startswith("_")]
    flags = [table.flags.writeable for table in tables if isinstance(table, np.ndarray)]
    assert len(flags) >= 11
    assert not any(flags)


def test_reprs_are_short():
    scenario = generated(transmitters=64, slots=100, peak_power_mw=3)
    assert repr(scenario).startswith("<Scenario K=64, M=100, distance_m=[0.1562, ")
    assert repr(scenario).endswith(", …], peak_power_mw=3>")
    result = ehcore.solve(ehcore.Scenario([[3]], [[0]], noise_dbm=0, initial_energy_mj=1))
    assert repr(result) == "<Result auto: sum=2 bit/Hz, optimal, rates=[2]>"
    assert "optimal, gap=0.2," in repr(replace(result, bound=2.5))


def test_a_program_that_knows_only_the_older_fields_can_drop_a_transmitter():
    whole = generated(transmitters=3)
    older = ("fading_gain", "harvest_mj", "distance_m", "initial_energy_mj", "battery_mj", "labels")
    part = replace(whole, **{name: getattr(whole, name)[:2] for name in older})
    assert part == generated(distance_m=whole.distance_m[:2])
