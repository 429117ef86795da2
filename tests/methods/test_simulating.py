"""`simulate`: what a policy sees, and what becomes of its decisions. Values are worked out by hand."""

import gc
import math
import traceback
from dataclasses import fields, replace
from functools import partial

import numpy as np
import pytest

from ehcore import (
    InfeasibleError,
    InputError,
    Observation,
    Scenario,
    Settings,
    SolverError,
    evaluate,
    generate_scenario,
    simulate,
)
from ehcore.model.parameters import SCENARIO_SETTINGS

PAIR = Scenario(np.ones((2, 4)), [[1] * 4, [4] * 4], noise_dbm=0)
RADIO = Settings(
    transmitters=3, slots=40, slot_s=0.3, battery_mj=[3, 6, None], peak_power_mw=[4, None, 9],
    circuit_mw=[0, 2, 5], weight=[1, 2, 3], allow_idle=True, pilot_mw=1, epsilon=0.1,
)  # fmt: skip


def greedy(now):
    owner = int((now.snr_per_mw * now.charge_mj).argmax())
    return owner, now.charge_mj[owner] / now.slot_s


def test_a_greedy_policy_by_hand():
    result = simulate(PAIR, greedy)
    assert result.owners.tolist() == [0, 1, 0, 1]
    assert result.value == pytest.approx(math.log2(3 * 7 * 2 * 5))
    assert (result.method, result.status, result.notes) == ("greedy", "heuristic", ())


@pytest.mark.parametrize("harvest_while_transmitting", [False, True])
def test_a_wild_policy_breaks_no_rule_and_sees_what_the_evaluator_finds(harvest_while_transmitting):
    scenario = generate_scenario(
        replace(RADIO, max_waste_mj=1e4, harvest_while_transmitting=harvest_while_transmitting)
    )
    random, seen = np.random.default_rng(0), []

    def wild(now):
        seen.append(now)
        return random.integers(-1, 3), random.choice([-1, 0.5, 3, 20, np.inf])

    result = simulate(scenario, wild, "min")
    assert evaluate(scenario, result.owners, result.power_mw, "min").value == result.value
    assert result.value == pytest.approx((result.rates / [1, 2, 3]).min())
    for slot, now in enumerate(seen):
        assert (now.slot, now.slots, now.objective) == (slot, 40, "min")
        assert now.charge_mj == pytest.approx(result.charge_mj[:, slot], abs=1e-12)
        assert now.rates == pytest.approx(result.slot_rates[:, :slot].sum(axis=1))
        assert now.waste_mj == pytest.approx((result.overflow_mj + result.missed_mj)[:, :slot].sum())
        assert np.array_equal(now.snr_per_mw, scenario.snr_per_mw[:, slot])
        assert np.array_equal(now.past_harvest_mj, scenario.harvest_mj[:, :slot])
        assert (result.power_mw[:, slot] <= now.max_power_mw + 1e-12).all()


def test_an_observation_has_every_setting():
    seen, scenario = [], generate_scenario(RADIO)
    simulate(scenario, lambda now: seen.append(now) or (0, 0))
    assert set(vars(seen[0])) == {item.name for item in fields(Observation)}
    for name in SCENARIO_SETTINGS:
        assert np.array_equal(getattr(seen[0], name), getattr(scenario, name))


def test_nothing_reachable_from_an_observation_holds_the_future():
    scenario = generate_scenario(Settings(slots=6))
    found_past = []

    def snoop(now):
        numbers, pending = [], [now]
        while pending:
            item = pending.pop()
            assert not isinstance(item, Scenario)
            if isinstance(item, np.ndarray):
                numbers += item.ravel().tolist()
                pending.append(item.base)
            elif not isinstance(item, type):
                pending += gc.get_referents(item)
        later = slice(now.slot + 1, None)
        future = (
            scenario.harvest_mj[:, now.slot :],
            scenario.snr_per_mw[:, later],
            scenario.fading_gain[:, later],
        )
        assert not np.isin(np.hstack(future), numbers).any()
        found_past.append(np.isin(scenario.harvest_mj, numbers).sum())
        return 0, 0

    simulate(scenario, snoop)
    assert found_past == [0, 2, 4, 6, 8, 10]


def test_writing_to_an_observation_changes_nothing():
    def vandal(now):
        decision = greedy(now)
        for array in vars(now).values():
            if isinstance(array, np.ndarray):
                array.setflags(write=True)
                array[...] = 1e6
        return decision

    scenario = generate_scenario(RADIO)
    assert np.array_equal(simulate(scenario, vandal).power_mw, simulate(scenario, greedy).power_mw)
    assert scenario == generate_scenario(RADIO)


def test_cuts_are_counted():
    result = simulate(replace(PAIR, peak_power_mw=5), lambda now: (now.slot % 2, [1, 9, 9, -1][now.slot]))
    assert result.power_mw.sum(axis=0).tolist() == [1, 5, 2, 0]
    assert "cut to what the battery and the peak allowed in 2 of 4 slots, first in slot 2" in result.notes[0]
    assert "negative power was taken as 0 in 1 of 4" in result.notes[1]


def test_an_owner_that_cannot_pay_for_its_circuit_harvests_instead():
    result = simulate(replace(PAIR, circuit_mw=1.5, allow_idle=True), lambda now: (0, 0.5))
    assert result.owners.tolist() == [0, -1, -1, 0]
    assert "circuit in 2 of 4 slots" in result.notes[0]


def test_a_broken_waste_cap_is_an_error_not_a_score():
    assert simulate(replace(PAIR, max_waste_mj=10), greedy).waste_mj == 10
    with pytest.raises(InfeasibleError, match=r"greedy broke the waste cap. In slot 4, Tx2 wastes 4 mJ"):
        simulate(replace(PAIR, max_waste_mj=9), greedy)


@pytest.mark.parametrize(
    ("decision", "message"),
    [
        (None, "two numbers"),
        (0, "two numbers"),
        ((0, "1"), "two numbers"),
        ((0, [1, 2]), "two numbers"),
        ((2, 1), "from 0 to 1"),
        ((0.5, 1), "whole number"),
        ((-1, 0), "needs allow_idle"),
        ((0, math.nan), "not a number"),
    ],
)
def test_a_bad_decision_is_named_with_its_slot(decision, message):
    with pytest.raises(InputError, match=rf"In slot 3 .* the policy lambda returned .*{message}"):
        simulate(PAIR, lambda now: decision if now.slot == 2 else (0, 0))


def test_a_policy_that_raises_is_reported_with_its_slot_and_traceback():
    def fragile(now, divisor):
        return 0, 1 / (divisor - now.slot)

    with pytest.raises(
        SolverError, match=r"slot 3 .*fragile\(divisor=2\) raised ZeroDivisionError"
    ) as caught:
        simulate(PAIR, partial(fragile, divisor=2))
    assert "1 / (divisor - now.slot)" in "".join(traceback.format_exception(caught.value))
