"""Scores and hints, against brute force."""

from itertools import product

import numpy as np
import oracle
import pytest
from scenarios import generated

import ehcore
from dashboard.views.game import _box_names
from ehcore.teaching.excerpts import excerpt
from ehcore.teaching.game import best_move, excess_waste_mj, play
from ehcore.teaching.walkthrough import PAPER, TIGHT, walk_through

GAMES = {
    "battery": generated(transmitters=3, slots=4, battery_mj=4, seed=5),
    "radio": generated(slots=4, circuit_mw=(3, 1), allow_idle=True, weight=(1, 3), peak_power_mw=2),
    "cap": generated(slots=5, battery_mj=4, max_waste_mj=14, seed=2),
}


@pytest.mark.parametrize("objective", ["sum", "min"])
@pytest.mark.parametrize("scenario", GAMES.values(), ids=GAMES)
def test_the_score_and_the_best_single_change(scenario, objective):
    count, weight, cap_mj = scenario.transmitters, scenario.weight, scenario.max_waste_mj or np.inf
    merits = {
        tuple(-1 if owner == count else owner for owner in owners): (
            -max(waste_mj - cap_mj, 0),
            rates @ weight if objective == "sum" else min(rates / weight),
        )
        for owners, rates, waste_mj in oracle.every_schedule(scenario)
    }

    def merit(result):
        return pytest.approx((-excess_waste_mj(scenario, result), result.value))

    for owners in list(product(range(-scenario.allow_idle, count), repeat=scenario.slots))[::7]:
        mine, move = (call(scenario, np.array(owners), objective) for call in (play, best_move))
        assert merit(mine) == merits[owners] if owners in merits else "for its circuit" in mine
        nearby = [each for other, each in merits.items() if np.not_equal(other, owners).sum() <= 1]
        assert merit(move.result if move else mine) == max(nearby) if nearby else move is None
    assert best_move(scenario, ehcore.solve(scenario, objective).owners, objective) is None


def test_a_box_name_can_be_set_in_bold_and_told_apart():
    assert _box_names(["Kitchen window", "Roof"]) == ["Kitchen", "Roof"]
    assert _box_names(["Kitchen window", "Kitchen door"]) == ["1 Kitche", "2 Kitche"]


def test_an_excerpt_starts_with_the_same_charges():
    whole = ehcore.generate_scenario(ehcore.Settings(transmitters=8, slots=20, pilot_mw=4))
    part = excerpt(whole, 2, 5)
    assert part.starting_charge_mj == pytest.approx([2 - 4 / 8] * 2)
    assert (part.snr_per_mw == whole.snr_per_mw[:2, :5]).all()


def test_only_the_whole_scenario_keeps_the_waste_cap():
    whole = ehcore.generate_scenario(ehcore.Settings(transmitters=8, slots=4, max_waste_mj=3))
    assert (excerpt(whole, 3, 4).max_waste_mj, excerpt(whole, 8, 4).max_waste_mj) == (None, 3)


@pytest.mark.parametrize("objective", ["sum", "min"])
def test_both_kinds_of_cut_bracket_the_optimum_and_the_tight_ones_end_sooner(objective):
    scenario = ehcore.generate_scenario(ehcore.Settings(slots=4))
    results, optimum = walk_through(scenario, objective, 60), oracle.optimum(scenario, objective)
    for result in results.values():
        assert result.value == pytest.approx(optimum)
        for step in result.iterations:
            assert step.lower_bound <= optimum * (1 + 1e-9) <= step.upper_bound * (1 + 2e-9)
    assert len(results[TIGHT].iterations) < len(results[PAPER].iterations)
