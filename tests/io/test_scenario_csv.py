"""The scenario reader. Every form of the file must give the scenario that is typed out in `expected`."""

import csv
import io
import zipfile

import openpyxl
import pytest

import ehcore
from ehcore.io import sources, workbook

CLEAN = """\
transmitter,slot,fading_gain,harvest_mj,distance_m,noise_dbm,allow_idle
Zoë,1,0.5,1.25,5,-40.5,true
Zoë,2,1.5,0,5,-40.5,true
007,1,2.125,3,10,-40.5,true
007,2,0.25,4.5,10,-40.5,true
"""
HEADER, *ROWS = CLEAN.splitlines()


def expected():
    return ehcore.Scenario(
        [[0.5, 1.5], [2.125, 0.25]],
        [[1.25, 0], [3, 4.5]],
        distance_m=[5, 10],
        noise_dbm=-40.5,
        allow_idle=True,
        labels=["Zoë", "007"],
    )


def read(content, notices=None):
    data = content.encode() if isinstance(content, str) else content
    return ehcore.read_scenario(io.BytesIO(data), on_notice=([] if notices is None else notices).append)


def as_workbook():
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Data")
    sheet.append(HEADER.split(","))
    for label, *numbers, _ in csv.reader(ROWS):
        sheet.append([label, *map(float, numbers), True])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "title, blank rows, empty columns": "Run 3, roof\n\n" + CLEAN.replace("\n", ",,\n,,,\n"),
    "footnote": CLEAN + "\nMeasured in May\n",
    "header in other case": "\n".join([HEADER.upper().replace("_", " ").replace(",", " , "), *ROWS]),
    "pandas index": "\n".join([f",{HEADER}", *(f"{at},{row}" for at, row in enumerate(ROWS))]),
    "shuffled rows": "\n".join([HEADER, ROWS[1], ROWS[3], ROWS[2], ROWS[0]]),
    "reversed columns": "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.splitlines()),
    "slots from zero": CLEAN.replace(",1,", ",0,").replace(",2,", ",1,"),
    "settings given once": CLEAN.replace("0,5,-40.5,true", "0,,,"),
    **{word: CLEAN.replace("true", word) for word in ("TRUE", "yes", "1")},
    "workbook": as_workbook(),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_forms_of_the_same_table(content):
    assert read(content) == expected()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1.5,0,", "1.5,-1,", 'row 3, column harvest_mj: must be a number from 0.*not "-1"'),
        ("1.5,0,", ",0,", "row 3, column fading_gain: .* not blank"),
        ("1.5,0,", "inf,0,", 'row 3, column fading_gain: .* not "inf"'),
        ("1.5,0,", "NaN,0,", 'row 3, column fading_gain: .* not "NaN"'),
        ("1.5,0,", '"1,500",0,', "row 3, column fading_gain: .* decimal mark or a thousands separator"),
        ("1.5,0,", "1,5,0,", "row 3: 8 cells, but 7 columns"),
        ("007,2", "007,1", 'row 5, column slot: slot 1 of "007" is already in row 4'),
        (ROWS[3], "", 'row 4, column slot: "007" .* no row for slot 2'),
        ("007,2", "007,1000000000", "row 5, column slot: must be a whole number from 0 to 10,000"),
        ("007,2", "007,1.5", "row 5, column slot: must be a whole number"),
        ("4.5,10", "4.5,11", 'row 5, column distance_m: "11" differs from "10" in row 4'),
        ("4.5,10,-40.5", "4.5,10,-3", "row 5, column noise_dbm: .* in row 2"),
        ("true", "perhaps", "row 2, column allow_idle: must be true or false"),
        ("harvest_mj", "harvest_j", 'harvest_mj is missing. Rename "harvest_j"'),
        ("noise_dbm", "Slot", "columns 2 and 6 are both slot"),
        ("007,1", '"007,1', "quotation mark"),
        (CLEAN, HEADER, "no rows of data"),
        (CLEAN, "", "is empty"),
        (CLEAN, "%PDF-1.7", "is a PDF"),
    ],
)
def test_faults_name_their_place(old, new, message):
    with pytest.raises(ehcore.InputError, match=message):
        read(CLEAN.replace(old, new, 1))


def test_unknown_columns_and_defaults_are_told():
    read(CLEAN.replace("noise_dbm", "nose_dbm"), notices := [])
    assert notices == [
        'Ignored the unknown column "nose_dbm". Did you mean noise_dbm?',
        "No initial_energy_mj is given: using 2 mJ.",
        "No path_loss_exponent is given: using 2.",
        "No noise_dbm is given: using -30 dBm.",
        "No slot_s is given: using 1 s.",
        "No epsilon is given: using 0.",
    ]


def test_an_assumed_code_page_is_told():
    with pytest.warns(ehcore.InputNotice) as caught:
        ehcore.read_scenario(io.BytesIO(CLEAN.encode("cp1252")))
    assert "Windows-1252" in str(caught[0].message)


def test_missing_file(tmp_path):
    with pytest.raises(ehcore.InputError, match=r"Cannot read .*absent\.csv"):
        ehcore.read_scenario(tmp_path / "absent.csv")


def test_too_many_transmitters():
    with pytest.raises(ehcore.InputError, match=r"row 66, column transmitter: .* limit of 64"):
        read("transmitter,slot,fading_gain,harvest_mj\n" + "".join(f"T{k},1,1,1\n" for k in range(65)))


def test_too_many_rows():
    with pytest.raises(ehcore.InputError, match="limit of 64 transmitters × 10,000 slots"):
        read("transmitter,slot,fading_gain,harvest_mj\n" + "A,1,1,1\n" * 650_000)


def test_an_oversized_file_is_refused_unread():
    class Vast(io.BytesIO):
        def seek(self, *_):
            return sources.MAX_FILE_BYTES + 1

        def read(self, *_):
            pytest.fail("The file was read.")

    with pytest.raises(ehcore.InputError, match="larger than the limit of 200 MB"):
        ehcore.read_scenario(Vast())


def test_a_workbook_is_measured_unpacked(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_FILE_BYTES", 100_000)
    with zipfile.ZipFile(buffer := io.BytesIO(as_workbook()), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 100_000)
    with pytest.raises(ehcore.InputError, match="once unpacked"):
        read(buffer.getvalue())
