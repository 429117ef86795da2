"""`ehcore score`, against values worked out by hand."""

import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ehcore import Scenario, Settings, SolverError, evaluate, generate_scenario, solve, write_scenario
from ehcore.cli.main import main
from ehcore.experiments.scoring import Evaluated, score_against

# A gain of 1 at 0 dBm, so a slot earns log₂(1 + power). Each starts with 2 mJ. The optimum is Ann at 2 mW
# and then Bob at 6 mW: log₂ 21. Bob first earns log₂ 3 + log₂ 4 at best.
PAIR = Scenario(np.ones((2, 2)), [[1, 1], [4, 4]], noise_dbm=0, labels=["Ann", "Bob"])
BOB_FIRST = evaluate(PAIR, [1, 0], [1, 3]).to_frame().loc[:, :"power_mw"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def scored(capsys, frame, *flags, **csv):
    frame.to_csv("mine.csv", index=False, **csv)
    status = main(["score", "mine.csv", *flags])
    return status, *capsys.readouterr()


def under_units(power_unit):
    return pd.concat([pd.DataFrame({"harvest_mj": ["mJ"], "power_mw": power_unit}), BOB_FIRST.astype(str)])


def test_the_loss_is_split_into_owners_and_powers(capsys):
    found = json.loads(scored(capsys, BOB_FIRST, "--json")[1])
    expected = {"value": 3, "optimum": math.log2(21), "bound": math.log2(21), "share_low": 3 / math.log2(21)}
    expected |= {"owner_loss_high": math.log2(21 / 12), "power_loss": math.log2(12 / 8)}
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert scored(capsys, BOB_FIRST)[1].splitlines() == [
        "Your sum-rate is 3 bit/Hz: 68.3% of the proven optimum, 4.392.",
        "Lost by who transmits: 0.8074 bit/Hz.",
        "Lost by the powers: 0.5850 bit/Hz.",
    ]
    assert "1 bit/Hz: 63.1% of" in scored(capsys, BOB_FIRST, "--objective", "min")[1]


def test_a_weighted_score_says_so_in_every_form(capsys):
    # Ann earns 2 bit/Hz and Bob 1.
    weighted = BOB_FIRST.assign(weight=[1, 1, 3, 3])
    assert "Your weighted sum-rate is 5 bit/Hz" in scored(capsys, weighted, "--out", "marks.csv")[1]
    assert pd.read_csv("marks.csv").weighted.tolist() == [True]
    assert json.loads(scored(capsys, weighted, "--json")[1])["weighted"] is True
    assert json.loads(scored(capsys, BOB_FIRST, "--json")[1])["weighted"] is False


@pytest.mark.parametrize(
    ("frame", "csv"),
    [
        (BOB_FIRST.iloc[::-1], {"sep": ";", "decimal": ","}),
        (BOB_FIRST.assign(airtime=BOB_FIRST.airtime > 0), {"encoding": "utf-16", "sep": "\t"}),
        (BOB_FIRST.assign(airtime=["", 1, 0.9999999, -1e-12], power_mw=["", 3, 1, 0]), {}),
        (BOB_FIRST.assign(battery_mj=None, power_mw=[None, 3, 1, None]), {"na_rep": "NaN"}),  # MATLAB
        (BOB_FIRST.assign(peak_power_mw=None, airtime=[None, 1, 1, None]), {"na_rep": "NA"}),  # R
        (BOB_FIRST.assign(battery_mj=None, allow_idle=0.0), {"na_rep": "nan", "float_format": "%e"}),  # NumPy
        (BOB_FIRST.assign(transmitter=[1, 1, 2, 2]).iloc[::-1], {}),
        (under_units("mW"), {}),
        (BOB_FIRST.assign(transmitter=[1, 1, 2, 2]).rename(columns={"power_mw": "Power (mW)"}), {}),
    ],
)
def test_files_as_people_save_them_score_alike(capsys, frame, csv):
    write_scenario(PAIR, "set.csv")
    assert "3 bit/Hz: 68.3%" in scored(capsys, frame, "--scenario", "set.csv", **csv)[1]


def test_a_workbook_may_keep_the_handout_on_its_first_sheet(capsys):
    with pd.ExcelWriter("mine.xlsx") as book:
        BOB_FIRST.drop(columns=["airtime", "power_mw"]).to_excel(book, sheet_name="Given", index=False)
        BOB_FIRST.to_excel(book, sheet_name="Mine", index=False)
    assert main(["score", "mine.xlsx"]) == 0
    out, err = capsys.readouterr()
    assert "3 bit/Hz: 68.3%" in out
    assert 'Read "Mine"' in err


def test_without_powers_the_best_are_taken_and_a_misspelt_column_is_pointed_out(capsys):
    _, out, err = scored(capsys, BOB_FIRST.rename(columns={"power_mw": "power"}))
    assert "3.585 bit/Hz" in out
    assert "No powers were given" in out
    assert "Did you mean power_mw?" in err


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (BOB_FIRST.drop(columns="airtime"), "airtime is missing"),
        (BOB_FIRST.assign(airtime=""), "airtime is empty"),
        (BOB_FIRST.assign(airtime=[0, 0.5, 1, 0]), "row 3, column airtime"),
        (BOB_FIRST.assign(airtime=[0, 1, 2, 0]), "row 4, column airtime"),
        (BOB_FIRST.assign(power_mw=[0, "", 1, 0]), "row 3, column power_mw"),
        (BOB_FIRST.assign(power_mw=[0, "NaN", 1, 0]), "row 3, column power_mw"),
        (BOB_FIRST.assign(power_mw=[0, "yes", 1, 0]), "row 3, column power_mw"),
        (under_units("dBm"), "row 2, column power_mw: must be a number or the unit mW"),
        (BOB_FIRST.assign(allow_idle=2), "row 2, column allow_idle: must be true or false"),
        (BOB_FIRST.assign(airtime=1), "In slot 1, the airtime of Ann and Bob"),
        (BOB_FIRST.assign(power_mw=[0, 3.5, 1, 0]), "In slot 2, Ann needs 3.5 mJ but holds 3 mJ"),
    ],
)
def test_a_fault_is_one_message_with_its_place(capsys, frame, message):
    status, out, err = scored(capsys, frame)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize("objective", ["sum", "min"])
def test_an_exported_optimum_at_six_figures_gets_full_marks(capsys, objective):
    scenario = generate_scenario(Settings(transmitters=3, slots=7, battery_mj=3.3, slot_s=0.7, epsilon=0.1))
    frame = solve(scenario, objective).to_frame()
    out = scored(capsys, frame, "--objective", objective, float_format="%.6g")[1]
    assert "100.0% of the proven optimum" in out
    assert "transmits: 0 bit/Hz.\nLost by the powers: 0 bit/Hz" in out


def test_an_unproven_optimum_gives_a_range_and_a_false_bound_is_reported():
    mine = Evaluated(evaluate(PAIR, [1, 0], [1, 3]), 3.5, has_powers=True)
    exact = replace(solve(PAIR), status="time_limit", value=4.0, bound=4.5)
    assert (
        "66.6% to 75.0% of the optimum, which lies between 4 and 4.5"
        in score_against(mine, exact).sentences[0]
    )
    assert score_against(mine, exact).owner_losses == (0.5, 1)
    assert score_against(mine, replace(exact, value=2.0)).shares == (3 / 4.5, 3 / 3.5)
    with pytest.raises(SolverError, match=r"bound 3\.2 is wrong"):
        score_against(mine, replace(exact, value=2.0, bound=3.2))


def test_only_the_optimum_reads_as_all_of_it():
    exact = solve(PAIR)
    near = Evaluated(evaluate(PAIR, [0, 1], [2, 5.999]), exact.value, has_powers=True)
    assert score_against(near, exact).share_text == "99.9%"


@pytest.mark.parametrize("flags", [[], ["--scenario", "class/set.csv"]])
def test_a_folder_is_one_table_that_names_every_fault(tmp_path, capsys, flags):
    folder = tmp_path / "class"
    (folder / "dee").mkdir(parents=True)
    frames = {
        "abe.csv": BOB_FIRST.assign(harvest_mj=[9, 1, 4, 4]),
        "=bea.csv": BOB_FIRST.assign(battery_mj=50),
        "cy.csv": BOB_FIRST.assign(power_mw=[0, 9, 1, 0]),
        "dee/work.csv": BOB_FIRST,
        "eve.csv": solve(PAIR).to_frame(),
    }
    for name, frame in frames.items():
        frame.to_csv(folder / name, index=False)
    (folder / "fay.pdf").write_bytes(b"%PDF-1.7\0\1")
    (folder / ".DS_Store").write_bytes(b"\0")
    if flags:
        write_scenario(PAIR, folder / "set.csv")
    for _ in range(2):  # The second time, the table itself lies in the folder.
        assert main(["score", "class", *flags, "--out", "class/marks.csv"]) == 0
    table = pd.read_csv(folder / "marks.csv")
    assert table.status.tolist() == [
        *["other scenario"] * 2,
        "breaks a rule",
        "scored",
        "scored",
        "unreadable",
    ]
    assert table.share_low.dropna().tolist() == pytest.approx([3 / math.log2(21), 1])
    assert not table.file[0].startswith("=")
    out, err = capsys.readouterr()
    assert "abe.csv: Its scenario differs from the one that was set: harvest_mj of Ann in slot 1 is 9" in out
    assert "battery_mj of Ann is 50, not unlimited" in out
    assert ("3 of 5 files have it" in err) == (not flags)
    assert main(["score", "class", "--out", "class/eve.csv"]) == 2
    assert "airtime" in (folder / "eve.csv").read_text()
