"""Each lesson shows its effect, by a margin that a class can see. Optima are checked by brute force."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import oracle
import pytest
from scipy.spatial import ConvexHull

import ehcore
from ehcore.teaching.lessons import LESSONS, explain

SHOWS_ITS_EFFECT = {
    "near-far": lambda m: m["near"] > 2 * m["far"] > 0 and m["far_if_near"] > 2 * m["far"],
    "fairness": lambda m: m["price"] > 0.1 and m["weakest"] > 1.3 * m["weakest_before"],
    "saving": lambda m: m["kept_mj"] > 1 and m["loss"] > 0.09,
    "estimate": lambda m: m["guaranteed"] < m["least_sampled"] and m["guaranteed"] < 0.85 * m["promised"],
    "crowd": lambda m: m["minimum"] == 0 and m["served"] == 4 > m["served_by_sum"],
    "battery": lambda m: m["overflow_mj"] > 1 and m["loss"] > 0.05,
    "future": lambda m: 0.7 < m["share"] < 0.97,
    "taut-string": lambda m: [m.get(f"power_{step}_mw") for step in range(1, 6)] == [3, 5, 10, 20, None],
    "bursts": lambda m: m["idle_at_0"] + 5 <= m["idle_at_1"] < m["idle_at_2"] < m["idle_at_4"],
    "weights": lambda m: m["loss"] > 0.2 and m["corners"] >= 5,
}


def lesson(key, **change):
    scenario = ehcore.generate_scenario(replace(LESSONS[key].settings, **change))
    return scenario, explain(key, scenario, 10)


@pytest.mark.parametrize("key", LESSONS)
def test_a_lesson_shows_its_effect(key):
    _, effect = lesson(key)
    assert SHOWS_ITS_EFFECT[key](effect.measures), effect.measures
    assert effect.answer in LESSONS[key].choices
    assert "best found" not in effect.text


def test_the_explanation_quotes_the_true_optimum():
    scenario, effect = lesson("fairness", slots=6)
    rates = oracle.feasible_rates(scenario)
    assert f"gives it {rates.min(axis=1).max():#.3g}," in effect.text
    assert f"goes from {rates.sum(axis=1).max():#.3g} to" in effect.text


@pytest.mark.parametrize(
    ("key", "change", "answer"),
    [
        ("near-far", {}, "In under half of the slots"),
        ("near-far", {"distance_m": (3, 50), "allow_idle": True, "slots": 1}, "Never"),
        ("near-far", {"distance_m": (5, 5)}, None),
        ("saving", {"slots": 1}, "No, never"),
        ("estimate", {"epsilon": 0}, "Under 20%"),
        ("crowd", {}, "Zero, but it serves more radios"),
        ("crowd", {"slots": 6}, "Above zero"),
        ("battery", {"battery_mj": 1000}, "Under 1%"),
        ("taut-string", {"slots": 3}, "It stays the same"),
        ("taut-string", {"initial_energy_mj": 7, "battery_mj": 7}, "It falls at times"),
        ("bursts", {"circuit_mw": 0, "noise_dbm": -80}, "None"),
        ("weights", {"weight": 2}, None),
        ("weights", {"weight": 2, "transmitters": 1, "distance_m": 5}, None),
    ],
)
def test_the_right_answer_follows_the_sliders(key, change, answer):
    assert lesson(key, **change)[1].answer == answer


@pytest.mark.parametrize("key", LESSONS)
@pytest.mark.parametrize("seed", range(8))
def test_a_lesson_still_reads_well_wherever_the_sliders_are(key, seed):
    words = (
        explain(key, oracle.awkward_scenario(seed, radios=seed % 3 > 0), 10).text.replace(",", " ").split()
    )
    assert not {"nan", "inf", "nan%", "inf%"} & {word.rstrip(".") for word in words}


def test_an_unproven_optimum_is_not_passed_off_as_one():
    scenario = ehcore.generate_scenario(ehcore.Settings(transmitters=16, slots=200))
    assert "best found: within" in explain("fairness", scenario, 0.02).text


def curves(figure):
    return {trace.name: np.array([trace.x, trace.y], float) for trace in figure.data}


def test_the_string_is_that_of_the_reference_file_and_stays_in_its_tunnel():
    link = ehcore.read_scenario(Path(__file__).parents[1] / "data" / "taut-string-1x19.csv")
    drawn = {name: energy_mj for name, (_, energy_mj) in curves(lesson("taut-string")[1].charts[0]).items()}
    assert drawn["Arrived"][:-1] == pytest.approx(10 + np.append(0, link.harvest_mj[0, :-1].cumsum()))
    assert np.diff(drawn["Spent"]) / link.slot_s == pytest.approx([3] * 10 + [5] * 6 + [10] * 2 + [20])
    assert drawn["Battery full"] == pytest.approx(np.maximum(drawn["Arrived"] - 12, 0))
    assert (drawn["Battery full"] <= drawn["Spent"]).all()


def test_the_idle_slots_are_those_of_brute_force():
    scenario, effect = lesson("bursts", slots=6)
    for circuit_mw, idle in curves(effect.charts[1])["Silent slots"].T[1:]:
        schedules = oracle.every_schedule(replace(scenario, circuit_mw=circuit_mw))
        assert max(schedules, key=lambda entry: entry[1].sum())[0].count(1) == idle


@pytest.mark.parametrize("seed", range(3))
def test_the_rate_region_has_the_corners_of_the_convex_hull_of_all_schedules(seed):
    scenario, effect = lesson("weights", slots=6, seed=seed)
    rates, drawn = oracle.feasible_rates(scenario), curves(effect.charts[0])
    padded = np.vstack((rates, [[-1, -1], [-1, rates[:, 1].max()], [rates[:, 0].max(), -1]]))
    corners = sorted(rates[index].tolist() for index in ConvexHull(padded).vertices if index < len(rates))
    assert drawn["Best at some weight"].transpose() == pytest.approx(np.array(corners))
    for name, worth in (
        ("Sum-rate optimum", np.sum),
        ("Max-min optimum", np.min),
        ("Weighted sum-rate optimum", lambda each: each @ [1, 3]),
    ):
        assert worth(drawn[name][:, 0]) == pytest.approx(max(map(worth, rates)))
