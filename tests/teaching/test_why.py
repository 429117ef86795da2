"""Losses come from the oracle's brute force, and prices from its rates with a little more energy."""

import math
import re
from dataclasses import replace

import numpy as np
import oracle
import pytest
from scenarios import generated

import ehcore
from ehcore.teaching.why import explain_slot


@pytest.mark.parametrize("seed", range(48))
def test_the_loss_is_that_of_the_best_schedule_without_the_choice(seed):
    scenario, goal = oracle.awkward_scenario(seed, radios=seed % 3 == 0), ("sum", "min")[seed // 8 % 2]
    best, slot = ehcore.solve(scenario, goal), seed % scenario.slots
    answer = explain_slot(scenario, best, slot, None)
    without = oracle.optimum(scenario, goal, (best.owners[slot] % (scenario.transmitters + 1), slot))
    if without == -math.inf:
        assert answer.rival is None
        return
    loss = oracle.optimum(scenario, goal) - without
    assert answer.rival.owners[slot] != best.owners[slot]
    assert answer.loss == pytest.approx((loss, loss), abs=3e-6 * best.value)
    assert "(proven)" in next(iter(answer.sentences.values()))


def test_an_unproven_schedule_gets_a_range_that_holds_the_true_loss():
    scenario = generated(slots=6)
    poor = ehcore.evaluate(scenario, [1, 1, 0, 0, 1, 1])
    optimum = oracle.optimum(scenario, "sum")
    for slot in range(scenario.slots):
        answer = explain_slot(scenario, replace(poor, status="time_limit", bound=1.05 * optimum), slot, None)
        loss = optimum - oracle.optimum(scenario, "sum", (poor.owners[slot], slot))
        assert answer.loss[0] <= loss + 1e-9 <= answer.loss[1]
        assert "Allowing for the gaps" in next(iter(answer.sentences.values()))


@pytest.mark.parametrize(
    "settings", [{}, {"slot_s": 3, "noise_dbm": -5}, {"circuit_mw": 0.3}, {"weight": (5, 1)}]
)
def test_the_harvest_and_the_price_in_the_first_slot(settings):
    scenario = generated(slots=5, **settings)
    best = ehcore.solve(scenario)
    richer = replace(scenario, initial_energy_mj=scenario.initial_energy_mj + 1e-6)
    rates = np.array(
        [[oracle.row_rate(each, k, best.owners == k) for k in (0, 1)] for each in (scenario, richer)]
    )
    _, harvest, price = explain_slot(scenario, best, 0, None).sentences.values()
    owner, gains = best.owners[0], (rates[1] - rates[0]) / 1e-6
    assert float(re.search(r"[\d.]+", price)[0]) == pytest.approx(
        gains[owner] if owner >= 0 else gains.max(), rel=6e-3
    )
    if owner >= 0:
        assert float(harvest.split()[0]) == pytest.approx(scenario.harvest_mj[owner, 0], rel=6e-3)


def test_a_radio_that_harvests_while_it_sends_gives_nothing_up():
    scenario = generated(slots=3, harvest_while_transmitting=True)
    assert (
        explain_slot(scenario, ehcore.solve(scenario), 1, None)
        .sentences["Harvest given up"]
        .startswith("None")
    )


def test_a_weighted_tie_is_called_weighted():
    twins = ehcore.Scenario([[1], [1]], 0.0, weight=2)
    assert "ties on the weighted sum-rate" in str(explain_slot(twins, ehcore.solve(twins), 0, None).sentences)
