"""Code pages, workbooks and JSON. What is expected is what each test wrote into its file."""

import io
import zipfile

import openpyxl
import pytest

import ehcore
from ehcore.io.table import open_table

HEADER = ["transmitter", "slot", "fading_gain", "harvest_mj", "battery_mj"]


def read(data):
    return ehcore.read_scenario(io.BytesIO(data), on_notice=lambda _: None)


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1251", "Крыша Окно"), ("cp1251", "Датчик1 Датчик2"), ("koi8-r", "Крыша Подвал"),
        ("cp1253", "Στέγη Παράθυρο"), ("cp1253", "Κόμβος1 Κόμβος2"), ("cp1255", "חלון מטבח"),
        ("cp932", "屋上 窓際"), ("cp932", "センサー1 センサー2"), ("gbk", "屋顶 窗户"),
        ("gbk", "节点1 节点2"), ("gbk", "窗户 厨房"), ("cp932", "研究室 東京"), ("cp932", "東 倉庫"),
        ("big5", "屋頂 窗戶"), ("cp949", "지붕 창문"), ("cp1250", "Łódź Střecha"), ("cp1254", "Çatı Bahçe"),
        ("cp1252", "Küche Büro"), ("cp1252", "Façade Été"), ("cp1252", "Å Ø"), ("cp1252", "µ1 50°N"),
        ("utf-32", "Крыша 屋上"), ("iso8859-5", "Крыша Подвал"),
    ],
)  # fmt: skip
def test_labels_survive_their_code_page(encoding, labels):
    text = ",".join(HEADER) + "".join(
        f"\n{label},{slot},1,1,9" for label in labels.split() for slot in (1, 2)
    )
    assert list(read(text.encode(encoding)).labels) == labels.split()


def workbook(battery, stored=None, **stray):
    book = openpyxl.Workbook()
    for row in (HEADER, ["A", 1, 1, 2, battery], ["A", 2, 1, 2]):
        book.active.append(row)
    for place, value in stray.items():
        book.active[place] = value
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(changed := io.BytesIO(), "w") as new:
        for name in old.namelist():
            part = old.read(name)
            for empty in (b"<v />", b"<v/>", b"<v></v>") if stored else ():
                part = part.replace(empty, b"<v>%s</v>" % stored)
            new.writestr(name, part)
    return changed.getvalue()


@pytest.mark.parametrize("stored", [None, b"0"], ids=["nothing stored", "a library's zero"])
def test_a_formula_that_was_never_computed_is_no_blank(stored):
    with pytest.raises(ehcore.InputError, match="row 2, column battery_mj: the formula has no stored value"):
        read(workbook("=2*3", stored))


def test_a_computed_formula_is_read_and_an_unused_one_ignored():
    assert read(workbook("=2*3", b"6")).battery_mj.tolist() == [6]
    assert read(workbook(6, G1="check", G2="=D2*2")).battery_mj.tolist() == [6]


def test_an_error_in_a_cell_is_no_blank():
    with pytest.raises(ehcore.InputError, match=r"row 2, column battery_mj: .*#DIV/0!"):
        read(workbook("#DIV/0!"))


def test_a_vast_sheet_is_refused_by_its_extent():
    with pytest.raises(ehcore.InputError, match="reaches row 900,000 and column 16,384"):
        read(workbook(6, XFD900000="stray"))


def test_a_log_cut_off_in_its_last_line_of_json_is_read():
    table = open_table(io.BytesIO(b'{"a": 1, "b": {"c": 2.50}}\n{"a": 3}\n{"a": 5, "b'))
    assert [cells for _, cells in table.head] == [["a", "b.c"], ["1", "2.50"], ["3", ""]]
    assert "cut short" in table.notices[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[{"a": 1},\n {"a" 2}]', "line 2, character 7: not valid JSON"),
        ('{"a": 1}\n{"a": 2}\n{"a": 3,}', "line 3, .* not valid JSON"),
        ('{"a": "b"}', "no list of readings"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=["broken", "stray comma", "empty", "deep"],
)
def test_faults_in_json(text, message):
    with pytest.raises(ehcore.InputError, match=message):
        open_table(io.BytesIO(text.encode()))
