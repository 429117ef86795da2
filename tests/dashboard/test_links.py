import math
import random

import pytest

from dashboard.controls.links import from_link, to_link
from dashboard.controls.ranges import DEFAULTS, values_of
from ehcore.teaching.lessons import LESSONS


@pytest.mark.parametrize("key", LESSONS)
def test_a_link_gives_back_every_setting_exactly(key):
    values = DEFAULTS | values_of(LESSONS[key].settings) | {"slot_s": 1 / 3, "allow_idle": True}
    assert from_link(to_link(values)) == (values, [])


@pytest.mark.parametrize(
    ("query", "notice"),
    [
        ({"M": "1000000000"}, "M=1000000000 was ignored: it must be a whole number from 1 to 200"),
        ({"K": "2.5"}, "K=2.5 was ignored"),
        ({"alpha": "nan"}, "alpha=nan was ignored"),
        ({"solver": "kang"}, "it must be one of gbd, auto"),
        ({"distances": "1_2_3"}, "one per transmitter"),
        ({"weight": "1_0"}, "weight=1_0 was ignored: the value of Tx2 must be a number"),
        ({"harvest-min": "9"}, "harvest-min is above harvest-max"),
        ({"alfa": "3"}, "alfa was ignored: there is no such setting"),
        ({"lesson": "none"}, "unknown lesson"),
    ],
)
def test_a_bad_value_gets_a_notice_and_the_rest_is_kept(query, notice):
    values, notices = from_link(query | {"seed": "9"})
    assert values == DEFAULTS | {"seed": 9}
    assert [notice in text for text in notices] == [True]


def test_any_link_gives_values_that_a_clean_link_can_hold():
    chance = random.Random(0)
    texts = ["", "-1", "0", "3", "1e999", "inf", "none", "true", "1_2", "_", "٣", "1,5", "x" * 5000, "\0"]
    for _ in range(500):
        values, _ = from_link({key: chance.choice(texts) for key in to_link(DEFAULTS)})
        assert from_link(to_link(values)) == (values, [])


def test_a_link_holds_one_value_per_transmitter_and_leaves_out_options_that_are_off():
    own = {"battery_mj": (3.0, math.inf), "weight": (1.0, 2.5), "circuit_mw": 0.5}
    link = to_link(DEFAULTS | own)
    assert (link["battery"], link["weight"], link["circuit"]) == ("3_unlimited", "1_2.5", "0.5")
    assert "peak" not in link
    assert from_link(link) == (DEFAULTS | own, [])
    assert from_link({"peak_power_mw": "2,3"}) == (DEFAULTS | {"peak_power_mw": (2, 3)}, [])


def test_an_option_that_was_turned_off_in_a_lesson_stays_off():
    assert from_link(to_link(DEFAULTS, "battery") | {"lesson": "battery"}) == (DEFAULTS, [])
