"""Damaged files: a reader gives a valid result or an InputError, and nothing else, not even a warning."""

import io
import random
from zipfile import ZipFile

import numpy as np
import openpyxl
import pytest

import ehcore

pytestmark = pytest.mark.filterwarnings("error")

ROUNDS = 250
SHEET = "xl/worksheets/sheet1.xml"
SCENARIO = b"transmitter,slot,fading_gain,harvest_mj,battery_mj,allow_idle\n"
SCENARIO += b"A,1,.5,1,9,no\nA,2,2,0,,\nB,1,1,1,,\nB,2,1,3,,\n"
TRACES = (
    b"Site 4\nDate,Time,GHI (W/m2)\n01/31/1988,23:00,5\n01/31/1988,24:00,-1\n02/01/1979,01:00,7.5\n",
    b"Year;DOY;MST;lux\n2018;291;58;1,5\n2018;291;59;-7999\n2018;291;100;3\n",
    b"1581252411.2 ab -72\n1581252411.7 ab -71\n1581252413.1 ab -68\n",
    b"# t (ms)\tE\n[ms]\t[mJ]\n0\t1\n1\t2\n2\t3\n",
    b"Year,Month,Day,Hour,mW\n2020,2,29,22,1\n2020,2,29,23,2\n2020,3,1,0,3\n",
    b"time,dB\n2024-01-01T23:59:58.5+01:00,-3\n2024-01-01T23:59:59.5+01:00,-4\n20240101:2300,-5\n",
)
PIECES = b'" , ; \t \r \n \0 \xff \xff\xfe \xd9\xa3 - . : # ( ['.split(b" ")
PIECES += b"0 24:00 1e308 -1e308 1e-320 nan 99999999999 sep=".split()


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        at, other = chance.randrange(len(data) + 1), chance.randrange(len(data) + 1)
        piece = chance.choice([*PIECES, b" ", b"", b"", chance.randbytes(2), data[other : other + 20]])
        data[at : at + chance.choice([0, 0, 1, 3, 12])] = piece
    return io.BytesIO(data)


def accepted(read, samples, rounds, may_refuse_all=False):
    chance, results = random.Random(1), []
    for _ in range(rounds):
        try:
            results.append(read(damaged(chance.choice(samples), chance), on_notice=lambda _: None))
        except ehcore.InputError as error:
            results.append(str(error))
    refused = sum(isinstance(result, str) for result in results)
    assert 0 < refused < rounds + may_refuse_all
    return [result for result in results if not isinstance(result, str)]


def test_scenarios():
    scenarios = accepted(ehcore.read_scenario, [SCENARIO], ROUNDS)
    assert all(np.isfinite(scenario.snr_per_mw).all() for scenario in scenarios)


def test_workbooks():
    book = openpyxl.Workbook()
    for line in SCENARIO.decode().splitlines():
        book.active.append(line.split(","))
    book.save(buffer := io.BytesIO())
    accepted(ehcore.read_scenario, [buffer.getvalue()], ROUNDS // 10, may_refuse_all=True)

    def read_with_sheet(sheet, on_notice):
        """A zip's checksums stop nearly all damage at the door, so this damages the sheet inside it."""
        with ZipFile(buffer) as whole, ZipFile(copy := io.BytesIO(), "w") as rebuilt:
            for name in whole.namelist():
                rebuilt.writestr(name, sheet.getvalue() if name == SHEET else whole.read(name))
        return ehcore.read_scenario(io.BytesIO(copy.getvalue()), on_notice=on_notice)

    scenarios = accepted(read_with_sheet, [ZipFile(buffer).read(SHEET)], ROUNDS)
    assert all(np.isfinite(scenario.snr_per_mw).all() for scenario in scenarios)


@pytest.mark.parametrize(
    "options", [{}, {"step_s": 1, "column": 2, "unit": "mJ"}, {"time_column": 1, "time_unit": "s"}]
)
def test_traces(options):
    def read(file, on_notice):
        device = {"area_cm2": 1, "efficiency": 0.1, "transmit_dbm": 0}
        trace = ehcore.read_trace(file, on_notice=on_notice, **device, **options)
        return trace.per_slot(trace.duration_s / 3, 3)

    results = accepted(read, TRACES, ROUNDS)
    assert results
    assert all((np.isfinite(values) & (values >= 0)).all() for values in results)
