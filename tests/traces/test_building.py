"""Scenarios from traces. Measured values are read off the files; random ones come from generate_scenario."""

import io

import pytest

import ehcore

SETTINGS = ehcore.Settings(transmitters=3, slots=2, battery_mj=50, seed=4)


def trace(**options):
    file = io.BytesIO(b"t (s),P (mW),gain (dB)\n0,1,-10\n1,2,-20\n2,3,-30\n")
    return ehcore.read_trace(file, on_notice=lambda _: None, **options)


def test_what_was_not_measured_is_drawn():
    harvest, drawn, notices = trace(column="P"), ehcore.generate_scenario(SETTINGS), []
    scenario = ehcore.scenario_from_traces(
        SETTINGS, harvest=[harvest, None, harvest.shifted(1)], on_notice=notices.append
    )
    assert scenario.harvest_mj.tolist() == [[1, 2], drawn.harvest_mj[1].tolist(), [2, 3]]
    assert (scenario.fading_gain == drawn.fading_gain).all()
    assert scenario.battery_mj.tolist() == [50] * 3
    assert scenario.arrival_range_mj is None
    assert notices[0] == "The harvest of Tx2 is drawn at random: uniform from 0 to 5 mJ, seed 4."


def test_path_loss_is_applied_once():
    channels = [trace(column="gain"), trace(column="gain", quantity="fading"), None]
    scenario = ehcore.scenario_from_traces(SETTINGS, channel=channels, on_notice=lambda _: None)
    # Gain over a noise of 0.001 mW; the second transmitter is 20/3 m away.
    assert scenario.snr_per_mw[0] == pytest.approx([100, 10])
    assert scenario.snr_per_mw[1] == pytest.approx([100 * 9 / 400, 10 * 9 / 400])


def test_slots_without_a_reading_are_counted():
    notices = []
    ehcore.scenario_from_traces(SETTINGS, harvest=trace(column="P", missing=2), on_notice=notices.append)
    assert "The harvest of Tx1 has no reading in 1 slot." in notices


def test_mistakes_are_named():
    with pytest.raises(ehcore.InputError, match="one each: 3, not 2"):
        ehcore.scenario_from_traces(SETTINGS, harvest=[None, None])
    with pytest.raises(ehcore.InputError, match="read as a channel, not a harvest"):
        ehcore.scenario_from_traces(SETTINGS, harvest=trace(column="gain"))
    with pytest.raises(ehcore.InputError, match="takes traces from read_trace, not str"):
        ehcore.scenario_from_traces(SETTINGS, harvest="sun.csv")
