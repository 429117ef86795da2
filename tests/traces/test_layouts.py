"""Kinds of measurement file. Each holds the readings 10, 20, 30, 40 at a step that can be read off it."""

import datetime
import io

import numpy as np
import openpyxl
import pytest

from ehcore.errors import InputError
from ehcore.traces.options import TraceOptions
from ehcore.traces.reading import inspect_trace

READINGS = [10, 20, 30, 40]


def rows(template, times=range(4)):
    return "".join(
        template.format(t=time, v=value) + "\n" for time, value in zip(times, READINGS, strict=True)
    )


def inspect(text, **options):
    return inspect_trace(io.BytesIO(text.encode()), TraceOptions(**options))


EPW_TAIL = "60,?9?9?9E0,10.0,6.1,77,99300,0,1415,333,{v},7,8,100,200,300,0,200,6.2"
# fmt: off
LAYOUTS = {
    "station line, date and time apart, 24:00, mixed years": (
        '1,"TOWN",NC,-5.0,36.1\n'
        "Date (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2),GHI (W/m^2),GHI source,GH illum (lx)\n"
        + rows("{t}:00,900,{v},1,5", ["01/31/1988,23", "01/31/1988,24", "02/01/1979,01", "02/01/1979,02"]),
        3600, "W/m2"),
    "preamble with a table, and the unit in a legend": (
        "Latitude: 45.000\nmonth,year\n" + "".join(f"{month},2011\n" for month in range(1, 13))
        + "time(UTC),T2m,G(h),Gb(n),IR(h)\n" + rows("20180101:0{t}00,2.0,{v},-0.0,280")
        + "\nT2m: Air temperature (C)\nG(h): Global irradiance (W/m2)\nIR(h): Thermal (W/m2)\n",
        3600, "W/m2"),
    "day of year and HHMM": (
        "Unnamed: 0,Year,DOY,MST,Direct Normal [W/m^2],Global Horiz [W/m^2],CR1000 Battery [VDC]\n"
        + rows("0,2018,291,{t},5,{v},13.3", [58, 59, 100, 101]), 60, "W/m2"),
    "calendar columns below metadata": (
        "Source,Location ID,City,State,Latitude,Longitude,Time Zone,GHI Units,Version\n"
        "NSRDB,145809,-,-,39.7,-105.1,-7,w/m2,3.0.6\nYear,Month,Day,Hour,Minute,DNI,GHI,Clearsky GHI,,\n"
        + rows("2017,1,1,{t},30,1,{v},99,,"), 3600, "W/m2"),
    "EnergyPlus weather": (
        "LOCATION,Town,IL,USA,TMY3,725300,41.98,-87.92,-6.0,201.0\nDESIGN CONDITIONS,0\n"
        "GROUND TEMPERATURES,3,.5,,,,-1.89,-3.06,-0.99,2.23,10.68,17.20,21.60,22.94,20.66,15.60,8.83,2.56\n"
        "COMMENTS 1,none\nDATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31\n"
        + rows("{t}," + EPW_TAIL, ["1986,1,31,23", "1986,1,31,24", "1977,2,1,1", "1977,2,1,2"]),
        3600, "Wh/m2"),
    "SURFRAD": (
        " Alamosa\n   37.70  105.92 2317 m version 1\n"
        + rows(" 2016   1  1  1  0  {t}  0.000  91.65    {v}.0 0    -0.8 0"), 60, "W/m2"),
    "described header block": (
        "-BEGIN HEADER-\nDates (month/day/year): 01/01/2020 through 01/01/2020\n"
        "ALLSKY_SFC_SW_DWN     All Sky Surface Shortwave Downward Irradiance (Wh/m^2)\n-END HEADER-\n"
        "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,T2M\n" + rows("2020,1,1,{t},{v},3"), 3600, "Wh/m2"),
    "rows of names, units and statistics": (
        '"TOA5","Roof","CR1000","1234","Std.32","CPU:a.CR1","99","Min"\n'
        '"TIMESTAMP","RECORD","BattV","Slr_Avg"\n'
        '"TS","RN","Volts","W/m^2"\n"","","Smp","Avg"\n'
        + rows('"2024-03-01 10:0{t}:00",{t},12.9,{v}'), 60, "W/m2"),
    "units in brackets below": ("Time;Light\n[ms];[lx]\n" + rows("{t}00;{v},0"), 0.1, "lx"),
    "twelve-hour clock": (
        '"Plot Title: 2047"\n"#","Date Time, GMT-05:00","Temp, °C","Intensity, Lux (LGR S/N: 2047)"\n'
        + rows("1,03/14/24 {t},21.5,{v}", ["11:00:00 AM", "11:30:00 AM", "12:00:00 PM", "12:30:00 PM"]),
        1800, "lx"),
    "ISO times across a change of zone": (
        "timestamp,power_uW\n"
        + rows("2024-10-27T{t},{v}", ["01:00+02:00", "02:00+02:00", "02:00+01:00", "02:00Z"]),
        3600, "uW"),
    "fractions of a second": ("time,Power (µW)\n" + rows("2024-01-01T00:00:00.{t}00Z,{v}"), 0.1, "uW"),
    "epoch milliseconds": ("ts,lux\n" + rows("170000000{t}000,{v}"), 1, "lx"),
    "epoch nanoseconds": ("time,energy_mJ\n" + rows("170000000{t}000000000,{v}"), 1, "mJ"),
    "compact stamps": ("STATION;MESS_DATUM;FG (J/cm^2)\n" + rows("183;202401010{t};{v}"), 3600, "J/cm2"),
    "day-first with dots": ("Datum;Zeit;Leistung [mW]\n" + rows("01.02.2024;10:0{t};{v},0"), 60, "mW"),
    "month names": ("Date\tkWh/m2/day\n" + rows("{t} March 2024\t{v}", range(1, 5)), 86_400, "kWh/m2/day"),
    "clock alone, past midnight": (
        "time,mW\n" + rows("{t},{v}", ["23:58", "23:59", "00:00", "00:01"]), 60, "mW"),
    "midnight as a bare date": (
        "time,mW\n" + rows("2024-01-0{t},{v}", ["1 22:00", "1 23:00", "2", "2 01:00"]), 3600, "mW"),
    "new year": (
        "time,mW\n" + rows("{t},{v}", ["2023-12-30", "2023-12-31", "2024-01-01", "2024-01-02"]),
        86_400, "mW"),
    "comments and spaces": (
        "# scope dump\n# time (s)   voltage (mV)\n" + rows("  0.{t}   {v}"), 0.1, "mV"),
    "spaces around a stamp": ("timestamp lux\n" + rows("2024-01-01 10:00:0{t} {v}"), 1, "lx"),
    "pandas index and title": (
        "Desk, N\n\n,t_s,Irradiance (W m-2),,\n" + rows("{t},{t}0,{v},,"), 10, "W/m2"),
    "newest first": ("time (min),mW\n3,40\n2,30\n1,20\n0,10\n", 60, "mW"),
    "header repeated after a restart": ("seconds,mW\n0,10\n1,20\nseconds,mW\n2,30\n3,40\n", 1, "mW"),
    "addresses beside the time": (
        "mac,time,path loss (dB)\n" + rows("12:34:56:78:90:12,10:00:0{t},{v}"), 1, "dB"),
    "pairs of metadata": ("Device,Meter\nSite,Desk\nTime,Lux\n" + rows("170000000{t},{v}"), 1, "lx"),
    "a column of text": ("when,site,mW\n" + rows("2024-01-01 10:00:0{t},roof;north,{v}"), 1, "mW"),
    "spreadsheet day numbers": ("Date,mW\n" + rows("45364.{t},{v}", [0, 25, 5, 75]), 21_600, "mW"),
    "exponents": ("TIME (s),CH1 (V)\n" + rows("{t}.000000e-03,{v}"), 0.001, "V"),
    "intervals": ("# period;GHI\n" + rows("2020-06-01T1{t}:00/2020-06-01T1{t}:59;{v}"), 3600, "W/m2"),
    "elapsed days": ("elapsed,lux\n" + rows("{t} days 00:05:00,{v}"), 86_400, "lx"),
    "dashes in the clock": ("time,lux\n" + rows("2024-01-01_10-0{t}-00,{v}"), 60, "lx"),
    "padded preamble": ("month,year,\n1,2011,\n2,2012,\ntime,mW,T\n" + rows("10:0{t},{v},3"), 60, "mW"),
    "units in the cells": ("time (s),power\n" + rows("{t},{v} mW"), 1, "mW"),
}
# fmt: on


@pytest.mark.parametrize(("text", "step_s", "unit"), LAYOUTS.values(), ids=LAYOUTS)
def test_layout_is_read_without_help(text, step_s, unit):
    found = inspect(text)
    assert found.samples is not None, found.questions
    assert found.samples.values.tolist() == READINGS
    assert found.samples.times_s == pytest.approx(np.arange(4) * step_s)
    assert found.samples.unit == unit


@pytest.mark.parametrize("text", [layout[0] for layout in LAYOUTS.values()], ids=LAYOUTS)
def test_a_form_filled_with_the_guesses_reads_the_same(text):
    first = inspect(text)
    second = inspect(text, **vars(first.options))
    assert second.samples.values.tolist() == READINGS
    assert second.samples.times_s.tolist() == first.samples.times_s.tolist()


def test_rssi_is_found_among_unnamed_columns():
    found = inspect(rows("158125241{t}.25,b827eb4521b4,e78f1356,-{v},11.7,-0.006"))
    assert (found.options.column, found.options.quantity) == ("column 4", "rssi")
    assert [question.option for question in found.questions] == ["transmit_dbm"]


def test_workbook_with_real_dates():
    book = openpyxl.Workbook()
    book.active.append(["Date", "Time", "Lux"])
    for minute, value in enumerate(READINGS):
        book.active.append([datetime.date(2024, 5, 6), datetime.time(10, minute), value])
    book.save(buffer := io.BytesIO())
    samples = inspect_trace(buffer).samples
    assert (samples.values.tolist(), samples.times_s.tolist()) == (READINGS, [0, 60, 120, 180])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(encoding):
    text = "sep=;\r\nt (s);Puissance reçue (µW)\r\n" + rows("{t};{v},0")
    samples = inspect_trace(io.BytesIO(text.encode(encoding))).samples
    assert (samples.values.tolist(), samples.column) == (READINGS, "Puissance reçue (µW)")


# fmt: off
AMBIGUOUS = {
    "time_unit": (rows("10371774{t}\t{v}"), {"unit": "mW"}, "ms"),
    "unit": ("t (s),reading\n" + rows("{t},{v}"), {}, "mW"),
    "column": ("t (s),east (mW),west (mW)\n" + rows("{t},1,{v}"), {}, "west"),
    "step_s": ("power (mW)\n" + rows("{v}"), {}, 5),
    "date_order": ("date,mW\n" + rows("0{t}/02/2024,{v}", range(1, 5)), {}, "day-first"),
    "decimal_mark": ("t (s)\tmW\n" + rows("{t}\t{v},000"), {}, "comma"),
    "header_row": ("t (s),mW\n" + rows("{t},{v},0"), {"column": 2, "unit": "mW", "step_s": 1}, 0),
}
# fmt: on


@pytest.mark.parametrize("option", AMBIGUOUS)
def test_what_is_ambiguous_is_asked_and_the_answer_settles_it(option):
    text, given, answer = AMBIGUOUS[option]
    asked = inspect(text, **given)
    assert asked.trace is None
    assert [question.option for question in asked.questions] == [option]
    answered = inspect(text, **given, **{option: answer})
    assert answered.trace is not None
    assert answered.samples.values.tolist() == READINGS


def test_a_failed_first_reading_keeps_its_place():
    samples = inspect("t (s),mW\n0,#DIV/0!\n1,20\n2,30\n").samples
    np.testing.assert_array_equal(samples.values, [np.nan, 20, 30])


def test_a_stated_decimal_mark_makes_the_other_a_thousands_mark():
    samples = inspect('t (s),mW\n"1,000","2,500"\n"2,000",7\n', decimal_mark="point").samples
    assert (samples.values.tolist(), samples.times_s.tolist()) == ([2500, 7], [0, 1000])


def test_one_column_with_decimal_commas():
    assert inspect("Power (mW)\n0,5\n1,25\n0,75\n", step_s=1).samples.values.tolist() == [0.5, 1.25, 0.75]


def test_several_devices_in_one_column():
    text = "t (s),node,mW\n" + rows("{t},A,{v}\n{t}.5,B,1")
    assert inspect(text).questions[0].choices == ("node=A", "node=B", "all")
    assert inspect(text, where="node=A").samples.values.tolist() == READINGS
    assert inspect(text, where="node=C").questions[0].text == 'No row has "C" in "node".'


def test_samples_along_a_row_are_refused():
    with pytest.raises(InputError, match="2,001 columns, more than the limit of 2,000"):
        inspect("1," * 2001)


def test_a_wrong_choice_leaves_the_columns_to_choose_from():
    found = inspect("t (s),mW\n" + rows("{t},{v}"), column="lux")
    assert found.columns == ["t (s)", "mW"]
    assert str(found.questions[0]) == 'There is no column "lux". Set column to one of: "t (s)", mW.'


def test_kind_chooses_between_harvest_and_channel():
    text = "t (s),lux,RSSI\n" + rows("{t},{v},-70")
    assert [inspect(text, kind=kind).options.column for kind in ("harvest", "channel")] == ["lux", "RSSI"]
