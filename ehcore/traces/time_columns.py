"""Which columns hold the time, and what part of it each gives."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ehcore.io.cells import is_date_or_clock, is_number, name_key, parse_numbers, quoted
from ehcore.traces.findings import UnsettledError
from ehcore.traces.layout import Column, Layout, names
from ehcore.traces.stamps import COMPACT, split_stamp
from ehcore.traces.units import BRACKETS, SECONDS_IN, unit_spelt, words

TimeColumns = dict[str, Column]
"""By role: `stamp` (date and clock), `date`, `clock`, `number`, or a key of `_PARTS`."""

_PARTS = {
    "year": r"year|yr|yyyy|jahr|yearrtm",
    "month": r"month|mo|mon|monat",
    "day": r"day|dy|dd|tag",
    "doy": r"doy|dayofyear|jday|julianday|yday|dayrtm",
    "hour": r"hour|hr|hh|stunde",
    "minute": r"minute|min|mn",
    "second": r"second|sec|ss",
    "hhmm": r"(time)?hhmm|hourminute(rtm)?|[pmceh][sd]t|akst|lst",
}
_TIME_WORD = re.compile(r"\w*(time|stamp|zeit)(\w?s)?|ts|epoch|unix\w*|elapsed|date|datum|temps|tiempo|utc")
_CALENDAR_RANGES = {
    "year": (1900, 2100), "doy": (1, 366), "month": (1, 12), "day": (1, 31),
    "hour": (0, 24), "minute": (0, 60),
}  # fmt: skip


def find_time_columns(layout: Layout, given: Sequence[str] | None, decimal_mark: str) -> TimeColumns:
    columns = [layout.column(name, "time_column") for name in given] if given else layout.columns
    roles: TimeColumns = {}
    for column in columns:
        if role := _role(column):
            roles.setdefault(role, column)
    if not roles:
        roles = _bare_calendar(columns, decimal_mark)
    if given:
        spare = [column for column in columns if column not in roles.values()]
        if len(columns) == 1 and not roles.keys() & {"stamp", "date", "clock", "hour", "hhmm"}:
            return {"number": columns[0]}
        if len(spare) == 1 and "number" not in roles:
            roles["number"] = spare.pop()
        if spare:
            text = f"Cannot tell what part of the time {quoted(spare[0].name)} is."
            raise UnsettledError("time_column", text, names(layout.columns))
    return _sufficient(roles) or _bare_counter(columns, decimal_mark)


def _role(column: Column) -> str | None:
    sample = column.sample[:40]
    if not sample:
        return None
    compact = all(map(COMPACT.fullmatch, sample)) and (not column.heading or _names_time(column.heading))
    if compact or 2 * sum(map(is_date_or_clock, sample)) > len(sample):
        parts = [split_stamp(cell) for cell in sample]
        has_date = 2 * sum(bool(date) for date, _ in parts) > len(parts)
        has_clock = any(np.isfinite(clock_s) for _, clock_s in parts)
        if has_date and not any(re.search(r"\d{4}|\d[-/. ]\w+[-/. ]\d|\w{3} \d", date) for date, _ in parts):
            return None
        # A hardware address has colons too.
        if all(cell.count(":") > 4 for cell in sample):
            return None
        return "stamp" if has_date and has_clock else "date" if has_date else "clock"
    if not any(map(is_number, sample)):
        return None
    key = name_key(BRACKETS.sub("", column.heading))
    part = next((part for part, pattern in _PARTS.items() if re.fullmatch(pattern, key)), None)
    return part or ("number" if _names_time(column.heading) else None)


def _names_time(heading: str) -> bool:
    parts = words(BRACKETS.sub(" ", heading))
    if "zone" in parts or "offset" in parts:
        return False
    is_unit = len(parts) == 1 and unit_spelt(parts[0], SECONDS_IN) is not None
    is_symbol = parts[:1] == ["t"] and all(unit_spelt(word, SECONDS_IN) for word in words(heading)[1:])
    return is_unit or is_symbol or any(map(_TIME_WORD.fullmatch, parts))


def _sufficient(roles: TimeColumns) -> TimeColumns:
    """One source for the day and one for the time of day, the most explicit of each."""
    if "stamp" in roles and "clock" not in roles:
        # A spreadsheet stores a bare date with a clock of midnight.
        if any(split_stamp(cell)[1] for cell in roles["stamp"].sample):
            return {"stamp": roles["stamp"]}
        roles = {**roles, "date": roles["stamp"]}
    days = (
        ["date"],
        ["stamp"],
        ["year", "month", "day"],
        ["year", "doy"],
        ["month", "day"],
        ["doy"],
        ["day"],
    )
    clocks = (["clock"], ["hhmm"], ["hour", "minute", "second"], ["hour", "minute"], ["hour"], ["number"])
    day, clock = (next((way for way in ways if roles.keys() >= set(way)), []) for ways in (days, clocks))
    if day == ["date"] and not clock and "stamp" in roles:
        day = ["stamp"]
    if not day and not clock:
        return next(({"number": roles[part]} for part in ("second", "minute") if part in roles), {})
    return {role: roles[role] for role in day + clock}


def _bare_calendar(columns: Sequence[Column], decimal_mark: str) -> TimeColumns:
    """Leading columns without headings that can only be a year, a day and a time of day."""
    for way in (("year", "doy", "month", "day", "hour", "minute"), ("year", "month", "day", "hour", "minute"),
                ("year", "month", "day", "hour")):  # fmt: skip
        roles = dict(zip(way, columns, strict=False))
        if len(roles) == len(way) and all(_is_part(role, item, decimal_mark) for role, item in roles.items()):
            return roles
    return {}


def _is_part(role: str, column: Column, decimal_mark: str) -> bool:
    values, (lowest, highest) = parse_numbers(column.sample, decimal_mark), _CALENDAR_RANGES[role]
    fits = (values >= lowest) & (values <= highest) & (values == np.floor(values))
    return not column.heading and bool(values.size and fits.all())


def _bare_counter(columns: Sequence[Column], decimal_mark: str) -> TimeColumns:
    """In a file without headings: the first column that keeps rising, other than a count of the rows."""
    rising = []
    for column in columns[:-1] if not any(column.heading for column in columns) else ():
        values = parse_numbers(column.sample, decimal_mark).tolist()
        if (
            len(values) > 1
            and values[-1] > values[0]
            and np.mean([a <= b for a, b in pairwise(values)]) > 0.9
        ):
            rising.append((values in (list(range(len(values))), list(range(1, len(values) + 1))), column))
    return {"number": min(rising[:2], key=lambda item: item[0])[1]} if rising else {}
