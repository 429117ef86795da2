"""Scores and hints, against brute force."""

import numpy as np
import oracle
import pytest

import ehcore
from ehcore.teaching.excerpts import excerpt
from ehcore.teaching.game import best_move, play
from ehcore.teaching.walkthrough import PAPER, TIGHT, walk_through

SCENARIO = ehcore.generate_scenario(ehcore.Settings(transmitters=3, slots=5, battery_mj=4, seed=5))
RATES = {owners: rates for owners, rates, _ in oracle.every_schedule(SCENARIO)}


@pytest.mark.parametrize("objective", ["sum", "min"])
@pytest.mark.parametrize("owners", list(RATES)[::31])
def test_the_score_and_the_best_single_change(objective, owners):
    total = getattr(np, objective)
    assert play(SCENARIO, np.array(owners), objective).rates == pytest.approx(RATES[owners])
    nearby = [total(rates) for other, rates in RATES.items() if np.not_equal(other, owners).sum() <= 1]
    move = best_move(SCENARIO, np.array(owners), objective)
    assert (move.result.value if move else total(RATES[owners])) == pytest.approx(max(nearby))


def test_the_optimum_gets_no_hint():
    best = max(RATES, key=lambda owners: RATES[owners].sum())
    assert best_move(SCENARIO, np.array(best), "sum") is None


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
