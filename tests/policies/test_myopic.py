"""ju-zhang and kang, against cvxpy models of (34) and (35) and against closed forms."""

import math
from dataclasses import replace
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from scipy.special import lambertw

from ehcore import Scenario, Settings, generate_scenario, read_scenario, solve
from ehcore.engine.run import Run
from ehcore.errors import UnsupportedError
from ehcore.policies.kang import solve_kang

POLICIES = ("ju-zhang", "kang")
CASES = {
    "paper": Settings(slots=3),
    "steep": Settings(transmitters=3, slots=2, path_loss_exponent=3, seed=2),
    "faint": Settings(transmitters=4, slots=2, noise_dbm=-5, seed=3),
    "rich start": Settings(transmitters=3, slots=2, initial_energy_mj=40, seed=4),
    "robust, pilots": Settings(transmitters=3, slots=2, slot_s=0.2, epsilon=0.1, pilot_mw=6, seed=5),
    "small battery": Settings(transmitters=4, slots=4, initial_energy_mj=0.1, battery_mj=0.4, seed=6),
    "full battery": Settings(
        transmitters=5, slots=4, initial_energy_mj=1, battery_mj=1, noise_dbm=-15, seed=7
    ),
}


def cvxpy_slot(scenario, method, slot):
    """One slot's rates in bit/Hz as cvxpy expressions, and their constraints."""
    times = cp.Variable(scenario.transmitters + 1, nonneg=True)
    harvest_mj = scenario.harvest_mj[:, slot]
    initial_mj = (scenario.initial_energy_mj - scenario.pilot_mj) * (slot == 0)
    if method == "ju-zhang":
        energy_mj = times[0] * (harvest_mj + initial_mj)
    else:
        energy_mj = cp.multiply(cp.cumsum(times)[:-1], harvest_mj) + initial_mj
    if scenario.has_finite_battery:
        energy_mj = cp.minimum(energy_mj, scenario.battery_mj)
    received = cp.multiply(scenario.snr_per_mw[:, slot] / scenario.slot_s, energy_mj)
    rates = -cp.rel_entr(times[1:], times[1:] + received) * scenario.slot_s / math.log(2)
    return rates, [cp.sum(times) == 1]


def maximum(objective, constraints):
    return cp.Problem(cp.Maximize(objective), constraints).solve(solver=cp.CLARABEL)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("method", POLICIES)
def test_every_slot_matches_cvxpy(method, case):
    scenario = generate_scenario(CASES[case])
    totals = solve(scenario, "sum", method).slot_rates.sum(axis=0)
    minima = solve(scenario, "min", method).slot_rates.min(axis=0)
    for slot in range(scenario.slots):
        rates, constraints = cvxpy_slot(scenario, method, slot)
        assert totals[slot] == pytest.approx(maximum(cp.sum(rates), constraints), rel=1e-5, abs=1e-7)
        assert minima[slot] == pytest.approx(maximum(cp.min(rates), constraints), rel=1e-5, abs=1e-7)


@pytest.mark.parametrize("battery_mj", [None, 1.5])
@pytest.mark.parametrize("initial_mj", [0.0, 0.05])
def test_kang_gives_spare_time_to_the_next_weakest(initial_mj, battery_mj):
    # The last is so weak that it waits longer than the others need. Leximin, by cvxpy in two stages.
    gains = [[0.05], [0.03], [0.0005]]
    scenario = Scenario(gains, 2.0, initial_energy_mj=initial_mj, battery_mj=battery_mj)
    found = solve(scenario, "min", "kang").rates
    rates, constraints = cvxpy_slot(scenario, "kang", 0)
    worst = maximum(cp.min(rates), constraints)
    next_worst = maximum(cp.min(rates[:2]), [*constraints, rates[2] >= worst * (1 - 1e-7)])
    assert next_worst > 2 * worst
    assert found == pytest.approx([next_worst, next_worst, worst], rel=2e-3)


@pytest.mark.parametrize("snr", [1e-6, 0.5, 30.0, 1e12, 1e30])
@pytest.mark.parametrize("objective", ["sum", "min"])
@pytest.mark.parametrize("method", POLICIES)
def test_a_lone_transmitter_matches_the_lambert_w_closed_form(method, objective, snr):
    # Setting the derivative of t·ln(1 + γ(1 − t)/t) to zero gives z·ln z − z + 1 = γ, with z = 1 + SNR.
    z = (snr - 1) / lambertw((snr - 1) / math.e).real
    expected = snr / (snr + z - 1) * math.log2(z)
    scenario = Scenario([[snr * 1e-20]], 1.0, initial_energy_mj=0, noise_dbm=-200)
    assert solve(scenario, objective, method).value == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize("objective", ["sum", "min"])
@pytest.mark.parametrize("method", POLICIES)
def test_a_transmitter_without_gain_or_energy_changes_nothing(method, objective):
    pair = generate_scenario(Settings(slots=3))
    gains = np.insert(pair.fading_gain, [0, 1], [[0.0], [1.0]], axis=0)
    harvest_mj = np.insert(pair.harvest_mj, [0, 1], [[3.0], [0.0]], axis=0)
    crowd = Scenario(gains, harvest_mj, distance_m=[1, 5, 1, 10], initial_energy_mj=[2, 2, 0, 2])
    first, second = solve(pair, objective, method).rates
    assert solve(crowd, objective, method).rates == pytest.approx([0, first, 0, second], rel=1e-6)


@pytest.mark.parametrize("battery_mj", [None, 2.0])
@pytest.mark.parametrize("noise_dbm", [-250, -30, 100])
def test_the_policies_rank_as_their_rules_imply(noise_dbm, battery_mj):
    # kang has at least ju-zhang's energy for any turns, and each objective is best at its own measure.
    settings = Settings(transmitters=64, slots=3, noise_dbm=noise_dbm, battery_mj=battery_mj)
    scenario = generate_scenario(settings)
    for objective, other, measure in (("sum", "min", np.sum), ("min", "sum", np.min)):
        ju_zhang, kang = (measure(solve(scenario, objective, name).slot_rates, axis=0) for name in POLICIES)
        assert (ju_zhang > 0).all()
        assert (kang >= ju_zhang * (1 - 1e-7)).all()
        for name, best in zip(POLICIES, (ju_zhang, kang), strict=True):
            assert (best >= measure(solve(scenario, other, name).slot_rates, axis=0) * (1 - 1e-7)).all()


@pytest.mark.parametrize("case", ["small battery", "full battery"])
@pytest.mark.parametrize("objective", ["sum", "min"])
@pytest.mark.parametrize("method", POLICIES)
def test_no_battery_overfills_within_a_slot(method, objective, case):
    scenario = generate_scenario(CASES[case])
    result = solve(scenario, objective, method)
    peak_mj = result.battery_mj[:, :-1] + scenario.harvest_mj - result.missed_mj
    assert peak_mj.max() == pytest.approx(CASES[case].battery_mj, rel=1e-9)


def test_a_stopped_policy_keeps_within_the_battery_and_says_so():
    run = Run(generate_scenario(CASES["small battery"]), "sum", 0.0, 0.0)
    solve_kang(run)
    assert (run.schedule.airtime * run.schedule.power_mw).max() == pytest.approx(0.4)
    assert "stopped" in run.schedule.notes[0]


@pytest.mark.parametrize("method", [*POLICIES, "rounding", "online"])
def test_a_waste_cap_is_refused_with_a_way_out(method):
    with pytest.raises(UnsupportedError, match=r"max_waste_mj.*auto"):
        solve(replace(generate_scenario(), max_waste_mj=100.0), method=method)


def test_kang_reaches_a_tangent_bound_on_its_sum_rate():
    """A slot's sum-rate is concave in the shares, so its tangent plane bounds it with no solver involved."""
    scenario = read_scenario(Path(__file__).parents[1] / "data" / "three-3x7.csv")
    result, bound = solve(scenario, "sum", "kang"), 0.0
    for slot, turns in enumerate(result.airtime.T):

        def sum_rate(shares, slot=slot):
            initial_mj = scenario.initial_energy_mj * (slot == 0)
            energy_mj = np.cumsum(shares)[:-1] * scenario.harvest_mj[:, slot] + initial_mj
            return shares[1:] @ np.log2(1 + scenario.snr_per_mw[:, slot] * energy_mj / shares[1:])

        shares = np.append(1 - turns.sum(), turns)
        # A complex step gives a derivative to full precision.
        slopes = np.array([sum_rate(shares + 1e-30j * step).imag / 1e-30 for step in np.eye(4)])
        bound += sum_rate(shares) + slopes.max() - slopes @ shares
    assert result.value == pytest.approx(bound, rel=1e-8)
    assert bound == pytest.approx(24.29024)
