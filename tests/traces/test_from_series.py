"""Traces from pandas. Expected energies are power × time, worked beside each case."""

import datetime

import numpy as np
import pandas as pd
import pytest

import ehcore

HOURS = pd.date_range("2025-10-26", periods=4, freq="h")


def trace(values, index=None, name=None, **options):
    return ehcore.Trace.from_series(pd.Series(values, index, name=name), on_notice=lambda _: None, **options)


@pytest.mark.parametrize(
    ("index", "options"),
    [
        (HOURS, {}),
        (HOURS.as_unit("s"), {}),
        (pd.date_range("2025-10-26 01:00", periods=4, freq="h", tz="Europe/Berlin"), {}),  # 02:00 comes twice
        (pd.date_range("2025-03-30 00:00", periods=4, freq="h", tz="Europe/Berlin"), {}),  # and never
        (HOURS.to_period("h"), {}),
        (HOURS - HOURS[0], {}),
        (pd.Index(HOURS.to_pydatetime(), dtype=object), {}),
        ([0, 60, 120, 180], {"time_unit": "min"}),
        (list("abcd"), {"step_s": 3600}),
    ],
)
def test_kinds_of_index(index, options):
    found = trace([1, 2, np.nan, 4], index, unit="mW", **options)
    assert (found.duration_s, found.per_slot(3600, 4).tolist()) == (14_400, [3600, 7200, 0, 14_400])


def test_each_month_has_its_own_length():
    found = trace([1, 2], pd.period_range("2024-02", periods=2, freq="M"), unit="mW")
    assert found.per_slot(found.duration_s, 1) == pytest.approx([(29 + 2 * 31) * 86_400])


def test_dates_out_of_order_with_a_unit_in_the_name():
    days = [datetime.date(2025, 1, day) for day in (2, 1, 3)]
    assert trace(pd.array([2, 1, None], "Int64"), days, "E (J)").per_slot(86_400, 3).tolist() == [1e3, 2e3, 0]


def test_a_series_passes_the_checks_of_a_file():
    assert trace([-70, 255, -80, -80], HOURS, unit="dBm", transmit_dbm=0).per_slot(7200, 2) == pytest.approx(
        [1e-7, 1e-8]
    )
    with pytest.raises(ehcore.InputError, match="Set cumulative"):
        trace([1000, 1003, 1010, 1011], HOURS, unit="J")
    assert trace([1000, 1003, 1010, 1011], HOURS, unit="J", cumulative=True).per_slot(3600, 3)[1] == 7000


@pytest.mark.parametrize(
    ("values", "index", "options", "message"),
    [
        ([1, 2, 3, 4], HOURS, {"unit": None}, "Set unit"),
        ([1, 2], None, {}, "Set time_unit"),
        ([1, 2], ["a", "b"], {}, "must hold times"),
        ([1, 2], [HOURS[0], pd.NaT], {}, "no time"),
        (list("abcd"), HOURS, {}, "must hold numbers"),
        ([], None, {}, "empty"),
        ([1, 2, 3, 4], HOURS, {"column": 2}, "option for files"),
        ([1, 2], pd.MultiIndex.from_product([["a"], HOURS[:2]]), {}, "must hold times"),
    ],
)
def test_mistakes_are_named(values, index, options, message):
    with pytest.raises(ehcore.InputError, match=message):
        trace(values, index, **{"unit": "mW"} | options)
