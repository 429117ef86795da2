"""From the cells of the time columns to seconds."""

import datetime

import numpy as np

from ehcore.io.cells import parse_numbers, quoted
from ehcore.model.arrays import Floats
from ehcore.traces.findings import Findings, UnsettledError
from ehcore.traces.layout import Column
from ehcore.traces.options import TraceOptions
from ehcore.traces.stamps import read_dates, split_stamp
from ehcore.traces.time_columns import TimeColumns
from ehcore.traces.units import SECONDS_IN, TIME_UNITS, unit_in

DAY_S = 86_400.0
_UNIX_DAY = datetime.date(1970, 1, 1).toordinal()
_UNIX_RANGE_S = (9.4e8, 2.6e9)  # The years 2000 to 2050.
_SPREADSHEET_DAYS = (36_526, 54_789)  # The same years, counted from 1900.
_LARGEST_TIME = 1e20


def read_times(
    roles: TimeColumns, cells: dict[str, list[str]], options: TraceOptions, mark: str, findings: Findings
) -> Floats:
    """Each row's time in seconds from any origin, or NaN. `cells` are by role; `mark` is the decimal mark."""
    texts = {"stamp", "date", "clock"}
    numbers = {role: parse_numbers(column, mark) for role, column in cells.items() if role not in texts}
    numbers = {role: np.where(abs(item) < _LARGEST_TIME, item, np.nan) for role, item in numbers.items()}
    stamps = {role: [split_stamp(cell) for cell in cells[role]] for role in texts & cells.keys()}
    days = None
    if role := next((role for role in ("date", "stamp") if role in stamps), None):
        days = read_dates(
            [date for date, _ in stamps[role]], roles[role].heading, options.date_order, findings
        )
    elif "day" in numbers or "doy" in numbers:
        days = _calendar_days(numbers)
    if "number" in numbers:
        values = numbers["number"]
        unit = options.time_unit or _time_unit(roles["number"], values, days is not None)
        findings.assume(f"The unit of time is {unit}.", time_unit=unit)
        # A count that never starts again needs no date.
        if unit in SECONDS_IN and (days is None or not (np.diff(values) < 0).any()):
            seconds = (values - _least(values)) * SECONDS_IN[unit]
            return np.round(seconds, 3) if unit == "day" else seconds  # A fraction of a day is never exact.
        clock_s = _seconds(values, unit)
    elif "clock" in stamps or "stamp" in stamps:
        clock_s = np.array([seconds for _, seconds in stamps.get("clock") or stamps["stamp"]])
        if "clock" not in stamps:
            clock_s = np.nan_to_num(clock_s)  # Some programs write midnight as the bare date.
    elif "hhmm" in numbers:
        clock_s = _seconds(numbers["hhmm"], options.time_unit or "hhmm")
    else:
        clock_s = np.zeros(len(next(iter(cells.values()))))
        for part, size_s in (("hour", 3600), ("minute", 60), ("second", 1)):
            clock_s += numbers.get(part, 0) * size_s
    if days is None:
        return _past_midnight(clock_s, findings)
    days = _as_typical_year(days, clock_s, findings)
    return (days - _least(days)) * DAY_S + clock_s


def _least(values: Floats) -> float:
    return float(np.fmin.reduce(values))


def _seconds(values: Floats, unit: str) -> Floats:
    if unit in SECONDS_IN:
        return values * SECONDS_IN[unit]
    hours, rest = np.divmod(values * (100 if unit == "hhmm" else 1), 10_000)
    minutes, seconds = np.divmod(rest, 100)
    return np.where((minutes < 60) & (seconds < 60), hours * 3600 + minutes * 60 + seconds, np.nan)


def _time_unit(column: Column, values: Floats, dated: bool) -> str:
    known = values[np.isfinite(values)]
    if unit := unit_in(column.heading, TIME_UNITS) or unit_in(column.legend, TIME_UNITS):
        return unit
    if not known.size:
        raise UnsettledError("time_column", f"{quoted(column.name)} holds no times.")
    for unit in ("s", "ms", "us", "ns"):
        if _UNIX_RANGE_S[0] < np.median(known) * SECONDS_IN[unit] < _UNIX_RANGE_S[1]:
            return unit
    if "date" in column.heading.lower() and _SPREADSHEET_DAYS[0] < np.median(known) < _SPREADSHEET_DAYS[1]:
        return "day"
    if dated and 100 <= known.max() <= 2400 and (known % 100 < 60).all():
        return "hhmm"
    start = ", ".join(f"{value:.15g}" for value in known[:3])
    raise UnsettledError(
        "time_unit", f"In what unit is the time in {quoted(column.name)} ({start})?", TIME_UNITS
    )


def _calendar_days(parts: dict[str, Floats]) -> Floats:
    day = parts["day"] if "day" in parts else parts["doy"]
    month = parts.get("month", np.ones_like(day))
    has_leap_day = ((month == 2) & (day == 29)).any()
    year = parts.get("year", np.full_like(day, 2000 if has_leap_day else 2001))
    valid = (year >= 0) & (year < 9000) & (month >= 1) & (month <= 12) & (abs(day) < 1e5)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    return np.where(valid, months.astype("datetime64[D]").astype(np.int64) + _UNIX_DAY + day - 1, np.nan)


def _as_typical_year(days: Floats, clock_s: Floats, findings: Findings) -> Floats:
    """A typical year takes each month from a different real one. Without the years it is continuous."""
    known = np.isfinite(days)
    if not known.any():
        return days
    dates = (days[known] - _UNIX_DAY).astype(np.int64).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    month, day = months.astype(np.float64) % 12 + 1, (dates - months).astype(np.float64) + 1
    # The midnight that ends 28 February may be written as the 29th.
    if not clock_s[known][(month == 2) & (day == 29)].any() and clock_s[known].any():
        month, day = np.where((month == 2) & (day == 29), [[3.0], [1.0]], [month, day])
    folded = _calendar_days({"month": month, "day": day})
    real_days, folded_days = np.unique(dates).astype(np.int64), np.unique(folded)
    shorter = np.ptp(folded_days) < np.ptp(real_days) - 2
    # Twelve days may occur twice: a month's last midnight can carry the next month's date.
    if not shorter or len(real_days) > len(folded_days) * 1.04 or np.diff(folded_days).max(initial=0) > 31:
        return days
    findings.assume("The months come from different years, as in a typical year, so the years are ignored.")
    days = days.copy()
    days[known] = folded
    return days


def _past_midnight(clock_s: Floats, findings: Findings) -> Floats:
    known = np.flatnonzero(np.isfinite(clock_s))
    steps_s = np.diff(clock_s[known])
    wraps = steps_s < -DAY_S / 2
    # Other steps backwards mean that the rows are out of order, and then a wrap cannot be told.
    if not wraps.any() or clock_s[known].max() > DAY_S or ((steps_s < 0) & ~wraps).mean() > 0.1:
        return clock_s
    findings.assume("There is no date, so a new day starts whenever the clock passes midnight.")
    clock_s[known[1:]] += DAY_S * np.cumsum(wraps)
    return clock_s
