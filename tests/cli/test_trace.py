"""`ehcore trace`. Expected energies are the file's milliwatts times its ten-second step."""

import pytest

import ehcore
from ehcore.cli.main import main


@pytest.fixture(autouse=True)
def log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "0,1,5,-50\n10,2,6,-60\n20,3,-7999,-70\n"
    (tmp_path / "log.csv").write_text("time (s),east (mW),[b]west (mW),RSSI\n" + rows)


def built(arguments):
    assert main(["trace", "build", *arguments.split(), "--out", "out.csv"]) == 0
    return ehcore.read_scenario("out.csv")


def test_inspect_lists_columns_and_asks(capsys):
    assert main(["trace", "inspect", "log.csv"]) == 0
    shown = capsys.readouterr().out
    assert "3. [b]west (mW)" in shown
    assert "Which column holds the measurement?" in shown


def test_inspect_counts_and_plots(capsys, tmp_path):
    assert main(["trace", "inspect", "log.csv", "column=3", "--plot", "preview.html"]) == 0
    shown = capsys.readouterr().out
    assert "the harvest is 110 mJ" in shown
    assert "1 missing-value code, first in row 4" in shown
    assert "Time since the first sample" in (tmp_path / "preview.html").read_text(encoding="utf-8")


def test_a_column_each_and_one_at_random():
    scenario = built("--harvest log.csv column=east efficiency=0.5 --harvest column=3 --harvest random")
    assert (scenario.transmitters, scenario.slots, scenario.slot_s) == (3, 3, 10)
    assert scenario.harvest_mj[:2].tolist() == [[5, 10, 15], [25, 30, 0]]


@pytest.mark.parametrize(
    "columns", ["column=2 column=3", "column=2,3", "column=[2,3]", "column=east column=3"]
)
def test_columns_are_added_up(columns):
    assert built(f"--harvest log.csv {columns}").harvest_mj[0].tolist() == [60, 80, 30]


def test_meters_are_aligned_by_their_clocks(tmp_path):
    (tmp_path / "a.csv").write_text("time,mJ\n09:00,100\n10:00,101\n11:00,103\n12:00,107\n")
    (tmp_path / "b.csv").write_text("time,mJ\n10:00,50\n11:00,60\n12:00,80\n13:00,81\n")
    scenario = built("--harvest a.csv cumulative=true --harvest b.csv cumulative=yes --align")
    assert scenario.harvest_mj.tolist() == [[2, 4], [10, 20]]


def test_staggered_with_a_measured_channel():
    scenario = built("--harvest log.csv column=2 --channel log.csv transmit_dbm=10 --stagger 10 --battery 9")
    assert scenario.harvest_mj.tolist() == [[10, 20], [20, 30]]
    assert scenario.fading_gain.ravel() == pytest.approx([1e-6, 1e-7, 1e-7, 1e-8])
    assert scenario.battery_mj.tolist() == [9, 9]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("build", "at least one file"),
        ("build --harvest log.csv", "Set column to one of"),
        ("build --harvest column=2", "needs a FILE"),
        ("build --harvest log.csv column=2 -M 4", "enough for 3 slots"),
        ("build --harvest log.csv column=2 -M 1000000000", "slots must be"),
        ("build --harvest log.csv column=2 --stagger -1", "stagger must be"),
        ("build --harvest log.csv column=2 --harvest random -K 3", "one each: 3, not 2"),
        ("inspect log.csv efficiency=high", "efficiency must be a number"),
        ("inspect log.csv east", "Expected OPTION=VALUE"),
        ("inspect log.csv --plot preview.html", "nothing to plot"),
        ("inspect absent.csv", "Cannot read absent.csv"),
    ],
)
def test_bad_input_is_one_message(arguments, message, capsys):
    assert main(["trace", *arguments.split()]) == 2
    assert message in capsys.readouterr().err.splitlines()[-1]
