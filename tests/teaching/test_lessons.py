"""Each lesson shows its effect, by a margin that a class can see. Optima are checked by brute force."""

from dataclasses import replace

import oracle
import pytest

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
    ],
)
def test_the_right_answer_follows_the_sliders(key, change, answer):
    assert lesson(key, **change)[1].answer == answer


@pytest.mark.parametrize("key", LESSONS)
@pytest.mark.parametrize("seed", range(8))
def test_a_lesson_still_reads_well_wherever_the_sliders_are(key, seed):
    words = explain(key, oracle.awkward_scenario(seed), 10).text.replace(",", " ").split()
    assert not {"nan", "inf", "nan%", "inf%"} & {word.rstrip(".") for word in words}


def test_an_unproven_optimum_is_not_passed_off_as_one():
    scenario = ehcore.generate_scenario(ehcore.Settings(transmitters=16, slots=200))
    assert "best found: within" in explain("fairness", scenario, 0.02).text
