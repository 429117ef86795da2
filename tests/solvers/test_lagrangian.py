"""The parts of the Lagrangian decomposition against every column that brute force (`oracle`) lists."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from oracle import awkward_scenario, optimum, row_rate

import ehcore
from ehcore.engine.problem import bits_per_nat
from ehcore.engine.run import Run
from ehcore.solvers.lagrangian.conflicts import bound_by_conflicts
from ehcore.solvers.lagrangian.counting import bound_by_counting
from ehcore.solvers.lagrangian.pricing import Pricer, slots_in
from ehcore.solvers.lagrangian.smoothed_dual import SmoothedDual
from ehcore.solvers.lagrangian.subgradient import Point
from ehcore.solvers.lagrangian.value_tables import make_grid, sample_prices
from ehcore.solvers.start import start

TOP = 3


def pricer_for(scenario, objective, width=2, levels=6, top=TOP):
    run = Run(scenario, objective, math.inf, 1e-6)
    start(run)
    problem = run.problem
    sampled = sample_prices(problem, np.full(problem.floor_mj.shape, 0.5))
    return run, Pricer(run, sampled, np.full(problem.rows, top), width, levels)


def every_column(run, row):
    """Each set of slots that the row can pay for, and its rate in the solvers' units."""
    scenario = run.scenario
    columns = np.array(list(itertools.product([0, 1], repeat=scenario.slots)))
    rates = np.array([row_rate(scenario, row, column) for column in columns])
    return columns[rates >= 0], rates[rates >= 0] * run.problem.weights[row] / bits_per_nat(scenario)


def priced_row(seed, width=2):
    scenario = awkward_scenario(seed, radios=seed % 2)
    run, pricer = pricer_for(replace(scenario, max_waste_mj=None), "sum", width)
    columns, rates = every_column(run, 0)
    costs = np.random.default_rng(seed).normal(0.3, 0.3, scenario.slots) * rates.max() / 2
    earnings = pricer.fill(0, np.where(run.problem.allowed[0], costs, np.inf), np.ones(1))[0]
    return pricer, earnings, columns, rates, columns @ costs


@pytest.mark.parametrize("width", [1, 2, 8])
@pytest.mark.parametrize("seed", range(32))
def test_a_value_table_bounds_every_column_of_each_count(seed, width):
    _, earnings, columns, rates, paid = priced_row(seed, width)
    counts = np.minimum(columns.sum(axis=1), TOP)
    assert (earnings[counts] >= rates - paid - 1e-9 * rates.max()).all()


@pytest.mark.parametrize("seed", range(32))
def test_pricing_finds_the_best_column_and_lists_the_good_ones(seed):
    pricer, _, columns, rates, paid = priced_row(seed)
    scores, rounding, any_count = rates - paid, 1e-9 * rates.max(), np.ones(TOP + 1, bool)
    assert pricer.best_column(None, any_count, rounding, 1e6)[0] == pytest.approx(
        scores.max(), abs=3 * rounding
    )
    least = np.median(scores) - 1e-6 * rates.max()
    listed = slots_in(pricer.every_column(None, any_count, least, 1e6, 1000).masks, columns.shape[1])
    assert sorted(listed.tolist()) == columns[scores >= least].tolist()


@pytest.mark.parametrize("seed", range(32))
def test_pricing_finds_the_cheapest_column_that_reaches_a_target(seed):
    pricer, _, _, rates, paid = priced_row(seed)
    target, rounding = 0.6 * rates.max(), 1e-9 * rates.max()
    score, _ = pricer.best_column(target, np.ones(TOP + 1, bool), rounding, 1e6)
    assert score == pytest.approx(-paid[rates >= target].min(), abs=3 * rounding)


@pytest.mark.parametrize("seed", range(32))
def test_pricing_keeps_to_the_count_that_is_wanted(seed):
    pricer, _, columns, rates, paid = priced_row(seed)
    rounding, counts = 1e-9 * rates.max(), np.minimum(columns.sum(axis=1), TOP)
    for count in np.unique(counts):
        score, _ = pricer.best_column(None, np.arange(TOP + 1) == count, rounding, 1e6)
        assert score == pytest.approx((rates - paid)[counts == count].max(), abs=3 * rounding)


def test_a_grid_keeps_a_lone_price_beside_a_crowd():
    run, _ = pricer_for(ehcore.generate_scenario(), "sum")
    lone = [0.01, 0.1, 10.0]
    sampled = np.sort(np.append(lone, np.linspace(1, 1.0001, 200)))
    assert set(lone) <= set(make_grid(run.problem, [sampled, sampled], 8).prices[0])


@pytest.mark.parametrize("seed", range(8))
def test_the_pools_local_search_finds_the_cheapest_column_that_reaches_the_incumbent(seed):
    run, _ = pricer_for(ehcore.generate_scenario(ehcore.Settings(slots=8, seed=seed)), "min")
    dual = SmoothedDual(run, Point(np.ones(8), np.full(2, 0.5), 0.0), 0.5)
    run.tighten(1.02 * run.value, "this test, to hold the target near the incumbent")
    prices = dual.fit(1e5).prices
    for row, score in enumerate(dual.scores(run.value)):
        columns, rates = every_column(run, row)
        assert -score == pytest.approx((columns @ prices)[rates >= run.value * (1 - 1e-9)].min())


@pytest.mark.parametrize("seed", range(48))
def test_conflicts_bound_the_optimum(seed):
    scenario = awkward_scenario(seed, radios=seed % 2)
    run, pricer = pricer_for(scenario, "min", top=0)
    bound_by_conflicts(run, pricer, np.random.default_rng(seed).random(scenario.slots), 10.0 ** (seed % 7))
    assert run.bound * bits_per_nat(scenario) >= optimum(scenario, "min") * (1 - 1e-9)
    assert not run.refuted


def test_conflicts_see_that_only_one_gets_the_good_slot():
    # Two alike have 2 mJ and no harvest. Whoever goes without the good slot spends all in the poor one.
    gains = np.tile([100.0, 1.0, 0.0], (2, 1))
    run, pricer = pricer_for(ehcore.Scenario(gains, 0 * gains, distance_m=1, noise_dbm=0), "min", top=0)
    bound_by_conflicts(run, pricer, np.zeros(3), 1e6)
    assert run.best_bound == (pytest.approx(math.log(1 + 2), rel=1e-6), "the two weakest transmitters alone")


@pytest.mark.parametrize("seed", range(48))
def test_counting_bounds_each_count_and_the_optimum(seed):
    scenario = awkward_scenario(seed, radios=seed % 2)
    run, pricer = pricer_for(scenario, "min")
    most_rates = bound_by_counting(run, pricer)
    assert run.bound * bits_per_nat(scenario) >= optimum(scenario, "min") * (1 - 1e-9)
    assert not run.refuted
    if scenario.max_waste_mj is None:
        columns, rates = every_column(run, 0)
        assert (most_rates[0, np.minimum(columns.sum(axis=1), TOP)] >= rates * (1 - 1e-9)).all()


def test_counting_sees_that_someone_gets_only_one_slot():
    # Three alike share five slots and never harvest. One of them spends its 2 mJ in a single slot.
    scenario = ehcore.Scenario(np.ones((3, 5)), np.zeros((3, 5)), distance_m=1, noise_dbm=0)
    run, pricer = pricer_for(scenario, "min", levels=24)
    bound_by_counting(run, pricer)
    assert run.best_bound == (pytest.approx(math.log(1 + 2), rel=1e-6), "counting whole slots")


@pytest.mark.parametrize("seed", range(4))
def test_counting_finds_the_optimum_when_one_transmitter_is_far_the_weakest(seed):
    settings = ehcore.Settings(slots=8, distance_m=(1, 30), noise_dbm=-10, battery_mj=5, seed=seed)
    scenario = ehcore.generate_scenario(settings)
    run, pricer = pricer_for(scenario, "min", width=4, levels=40, top=8)
    bound_by_counting(run, pricer)
    assert run.value * bits_per_nat(scenario) == pytest.approx(optimum(scenario, "min"), rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_counting_gives_the_one_spare_slot_to_whoever_needs_it(seed):
    settings = ehcore.Settings(transmitters=3, slots=4, distance_m=(1, 2, 20), noise_dbm=-10, seed=seed)
    scenario = ehcore.generate_scenario(settings)
    run, pricer = pricer_for(scenario, "min", width=4, levels=40)
    bound_by_counting(run, pricer)
    assert run.value * bits_per_nat(scenario) == pytest.approx(optimum(scenario, "min"), rel=1e-6)
