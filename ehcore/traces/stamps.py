"""Dates and clock times written as text."""

import datetime
import math
import re
from collections.abc import Sequence

import numpy as np

from ehcore.io.cells import quoted
from ehcore.model.arrays import Floats
from ehcore.traces.findings import Findings, UnsettledError

COMPACT = re.compile(
    r"((?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d)"
    r"(?:[T:_ -]?([0-2]\d)(?::?([0-5]\d)(?::?([0-5]\d(?:\.\d+)?))?)?)?Z?",
    re.ASCII,
)
"""Such as 20180101:0000, 2018010100 and 20180101T000000Z."""
_CLOCK = re.compile(
    r"(\d{1,5}):([0-5]\d(?:[.,]\d+)?)(?::([0-6]\d(?:[.,:]\d+)?))?(?![\d:])\s*(?:([ap])\.?m\b\.?)?"
    r"\s*(?:z|utc|gmt)?(?:([+-])(\d\d):?(\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)
_ELAPSED = re.compile(r"(\d{1,5}) days?,? (.+)")
_INTERVAL_END = re.compile(r"/\d{4}-.+")
_DASHED_CLOCK = re.compile(r"[ _T](\d\d)[-.](\d\d)[-.](\d\d)$")
_NOT_DATE = re.compile(r"t|z|at|st|nd|rd|th|utc|gmt|[a-z]{1,2}[sd]t|cet|(?:mon|tue|wed|thu|fri|sat|sun).*")
_NO_YEAR = "2000"  # A leap year, so that every day is valid.
_UNAMBIGUOUS = ("%Y %m %d", "%Y%m%d", "%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y", "%b %d %y")
_ORDERS = {"day-first": ("%d %m %Y", "%d %m %y"), "month-first": ("%m %d %Y", "%m %d %y")}


def split_stamp(cell: str) -> tuple[str, float]:
    """The date's text, and seconds since midnight (UTC, if a zone is given) or NaN if there is no clock."""
    cell = cell.strip()[:100]
    if compact := COMPACT.fullmatch(cell):
        date, hours, minutes, seconds = compact.groups()
        return date, int(hours) * 3600 + int(minutes or 0) * 60 + float(seconds or 0) if hours else math.nan
    if elapsed := _ELAPSED.fullmatch(cell):
        return "", int(elapsed[1]) * 86_400 + split_stamp(elapsed[2])[1]
    cell = _INTERVAL_END.sub("", cell) if ":" in cell else _DASHED_CLOCK.sub(r" \1:\2:\3", cell)
    if not (clock := _CLOCK.search(cell)):
        return cell, math.nan
    hours, minutes, seconds, half, sign, zone_hours, zone_minutes = clock.groups()
    if len(minutes) > 2:  # A stopwatch's 12:30.5.
        hours, minutes, seconds = "0", hours, minutes
    hour = int(hours) % 12 + 12 * (half in "pP") if half else int(hours)
    clock_s = hour * 3600 + int(minutes) * 60 + float((seconds or "0").replace(",", ".").replace(":", "."))
    if sign:
        clock_s -= int(sign + "1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60)
    return f"{cell[: clock.start()]} {cell[clock.end() :]}".strip(), clock_s


def read_dates(texts: Sequence[str], heading: str, order: str | None, findings: Findings) -> Floats:
    """Each date as `date.toordinal` counts days, or NaN."""
    distinct = list(dict.fromkeys(texts))
    plain = [_plain(text) for text in distinct]
    days = _ordinals(plain, _UNAMBIGUOUS)
    readings = {name: _ordinals(plain, _ORDERS[name]) for name in ([order] if order else _ORDERS)}
    most = max(np.isfinite(reading).sum() for reading in readings.values())
    if most > np.isfinite(days).sum():
        readings = {name: item for name, item in readings.items() if np.isfinite(item).sum() == most}
        example = distinct[int(np.isfinite(next(iter(readings.values()))).argmax())]
        order = _likely_order(readings, heading, example, several_a_day=len(texts) >= 2 * len(distinct))
        findings.assume(f"Dates such as {quoted(example)} are {order}.", date_order=order)
        days = readings[order]
    by_text = dict(zip(distinct, days.tolist(), strict=True))
    return np.fromiter(map(by_text.__getitem__, texts), np.float64, len(texts))


def _plain(text: str) -> str:
    parts = [part for part in re.findall(r"\d+|[a-z]+", text.lower()) if not _NOT_DATE.fullmatch(part)]
    parts = [part[:3] if part.isalpha() else part for part in parts]
    return " ".join([*parts, _NO_YEAR] if len(parts) == 2 else parts)


def _ordinals(texts: Sequence[str], formats: Sequence[str]) -> Floats:
    days = np.full(len(texts), np.nan)
    for at, text in enumerate(texts):
        # The first test spares a column that holds no dates from failing every format in every row.
        for form in formats if text.count(" ") == 2 or len(text) == 8 else ():
            try:
                days[at] = datetime.datetime.strptime(text, form).toordinal()
                break
            except ValueError:
                continue
    return days


def _likely_order(readings: dict[str, Floats], heading: str, example: str, several_a_day: bool) -> str:
    if len(readings) == 1:
        return next(iter(readings))
    if stated := re.search(r"(dd\W?mm|mm\W?dd)", heading.lower()):
        return "day-first" if stated[1].startswith("d") else "month-first"
    steps = {name: np.diff(np.unique(days[np.isfinite(days)])) for name, days in readings.items()}
    if "." in example or not steps["day-first"].size:  # One date gives the same times either way.
        return "day-first"
    # Several readings a day on consecutive days is a log. On the first of each month it would not be.
    consecutive = [name for name, step in steps.items() if np.median(step) == 1]
    if several_a_day and len(consecutive) == 1:
        return consecutive[0]
    raise UnsettledError("date_order", f"Does {quoted(example)} have the day or the month first?", readings)
