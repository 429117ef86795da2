"""Each lesson shows its effect, by a margin that a class can see. Optima are checked by brute force."""

import oracle
import pytest

import ehcore
from ehcore.teaching.lessons import LESSONS, explain

SHOWS_ITS_EFFECT = {
    "near-far": lambda m: m["near"] > 2 * m["far"] > 0 and m["far_if_near"] > 2 * m["far"],
    "fairness": lambda m: m["price"] > 0.1 and m["weakest"] > 1.3 * m["weakest_before"],
    "saving": lambda m: m["kept_mj"] > 1 and m["saving"] > 1.1 * m["hasty"],
    "estimate": lambda m: m["guaranteed"] < m["least_sampled"] and m["guaranteed"] < 0.85 * m["promised"],
    "crowd": lambda m: m["minimum"] == 0 and m["served"] == 4 > m["served_by_sum"],
    "battery": lambda m: m["overflow_mj"] > 1 and m["loss"] > 0.05,
    "future": lambda m: 0.7 < m["share"] < 0.97,
}


def lesson(key):
    scenario = ehcore.generate_scenario(LESSONS[key].settings)
    return scenario, explain(key, scenario, 10)


@pytest.mark.parametrize("key", LESSONS)
def test_a_lesson_shows_its_effect(key):
    _, effect = lesson(key)
    assert SHOWS_ITS_EFFECT[key](effect.measures), effect.measures
    assert "best found" not in effect.text


def test_the_explanation_quotes_the_true_optimum():
    scenario, effect = lesson("fairness")
    assert f"gives it {oracle.optimum(scenario, 'min'):#.3g}," in effect.text
    assert f"goes from {oracle.optimum(scenario, 'sum'):#.3g} to" in effect.text


@pytest.mark.parametrize("key", LESSONS)
@pytest.mark.parametrize("seed", range(8))
def test_a_lesson_still_reads_well_wherever_the_sliders_are(key, seed):
    words = explain(key, oracle.awkward_scenario(seed), 10).text.replace(",", " ").split()
    assert not {"nan", "inf", "nan%", "inf%"} & {word.rstrip(".") for word in words}


def test_an_unproven_optimum_is_not_passed_off_as_one():
    scenario = ehcore.generate_scenario(ehcore.Settings(transmitters=16, slots=200))
    assert "best found: within" in explain("fairness", scenario, 0.02).text
