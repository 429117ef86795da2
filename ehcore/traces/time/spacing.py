"""Putting the rows in order, and deciding how long each sample lasts."""

from dataclasses import dataclass, replace

import numpy as np

from ehcore.model.arrays import Flags, Floats, Ints
from ehcore.traces.findings import Findings, UnsettledError, counted
from ehcore.traces.quantities import DAY_S, duration_text
from ehcore.traces.time.seconds import Moment, Times

_HOUR_S = 3600.0
_PINNING_TIMES = 20
"""So many distinct rounded times fix the step between samples to a few per cent."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """The distinct times of a trace. Each lasts until the next, unless a gap follows."""

    order: Ints
    """The rows' positions, in time order."""
    moments: Ints
    """For each row in that order, its index among the distinct times."""
    starts_s: Floats
    lengths_s: Floats
    before_gap: Flags
    step_s: float
    start: Moment | None = None
    are_gaps_inferred: bool = False

    @property
    def duration_s(self) -> float:
        return float(self.starts_s[-1] + self.lengths_s[-1])

    @property
    def gaps_s(self) -> Floats:
        return (np.diff(self.starts_s) - self.lengths_s[:-1])[self.before_gap[:-1]]


def even_timeline(count: int, step_s: float, start: Moment | None = None) -> Timeline:
    order = np.arange(count)
    starts_s = np.arange(count, dtype=np.float64) * step_s
    return Timeline(order, order, starts_s, np.full(count, step_s), np.zeros(count, bool), step_s, start)


def in_file_order(count: int, step_s: float, findings: Findings) -> Timeline:
    findings.assume(f"The rows are taken in file order, {duration_text(step_s)} apart.")
    return even_timeline(count, step_s)


def find_timeline(
    times: Times,
    rows: Ints,
    max_step_s: float | None,
    stated_step_s: float | None,
    is_harvest: bool,
    findings: Findings,
) -> Timeline:
    """`stated_step_s` is the legend's. It is used only where the times are too coarse to give one."""
    start = times.origin and times.origin.after(float(times.seconds.min()))
    times_s = _without_clock_changes(np.round(times.seconds - times.seconds.min(), 12), rows, findings)
    order = _time_order(times_s, rows, times, findings)
    is_new = np.append(True, np.diff(times_s[order]) > 0)
    starts_s, moments = times_s[order][is_new], np.cumsum(is_new) - 1
    if step_s := _hidden_step(times.of(order), times_s[order], len(starts_s), stated_step_s, is_harvest):
        findings.assume(f"The times are too coarse for the samples, which are {duration_text(step_s)} apart.")
        # Rows that share a time keep their order, which in a newest-first file is backwards too.
        order = order if times_s[0] <= times_s[-1] else np.lexsort((-np.arange(len(order)), times_s))
        return replace(even_timeline(len(order), step_s, start), order=order)
    if (repeats := np.flatnonzero(~is_new)).size:
        findings.assume(
            f"{counted(len(repeats), 'repeated time')}, first in row {rows[order[repeats[0]]]}: "
            "readings with the same time are averaged, and energies added."
        )
    stated_s = None if times.lengths_s is None else times.lengths_s[order][is_new]
    # An end that lies beyond the next rows is that of the whole query or session.
    is_own = stated_s is not None and 2 * (stated_s[:-1] > 1.5 * np.diff(starts_s)).sum() < len(stated_s)
    if stated_s is not None and is_own and (stated_s > 0).all() and not (max_step_s and len(starts_s) > 1):
        findings.assume("Each sample lasts for the interval that the file gives it.")
        return _with_lengths(order, moments, starts_s, _without_closing_tick(starts_s, stated_s), start)
    if start and not max_step_s and (months := _calendar_months(starts_s, start)):
        findings.assume("The rows are monthly, and each lasts for its own month.")
        return _with_lengths(order, moments, months[0] - months[0][0], months[1], start.after(months[0][0]))
    timeline = _with_gaps(order, moments, starts_s, max_step_s, findings)
    return replace(timeline, start=start and start.after(-timeline.step_s * times.mark_ends))


def _with_gaps(
    order: Ints, moments: Ints, starts_s: Floats, given_s: float | None, findings: Findings
) -> Timeline:
    steps_s = np.diff(starts_s)
    step_s = float(np.quantile(steps_s, 0.5, method="lower"))
    max_step_s = given_s or step_s * (1.5 if is_even(steps_s) else 10)
    before_gap = steps_s > max_step_s * (1 + 1e-9)
    # Three equal long steps in a row are a slower rate of sampling.
    alike = before_gap[1:] & before_gap[:-1] & (abs(np.diff(steps_s)) < 0.1 * steps_s[1:])
    slower = np.flatnonzero(alike[1:] & alike[:-1] & (given_s is None))[:, None] + np.arange(3)
    before_gap[slower] = False
    if not slower.size:
        findings.options["max_step_s"] = min(max(max_step_s, 1e-9), 1e12)
    last_s = steps_s[-1] if len(steps_s) - 1 in slower[-1:] else step_s
    before_gap = np.append(before_gap, False)
    lengths_s = np.where(before_gap, min(step_s, max_step_s), np.append(steps_s, last_s))
    usually = "" if np.ptp(steps_s) <= 1e-3 * step_s else "usually "
    findings.assume(f"Samples are {usually}{duration_text(step_s)} apart, and each lasts until the next.")
    return Timeline(order, moments, starts_s, lengths_s, before_gap, step_s, None, given_s is None)


def is_even(steps_s: Floats) -> bool:
    step_s = np.quantile(steps_s, 0.5, method="lower")
    return bool(np.mean(abs(steps_s - step_s) <= 0.1 * step_s) >= 2 / 3)


def _with_lengths(
    order: Ints, moments: Ints, starts_s: Floats, lengths_s: Floats, start: Moment | None
) -> Timeline:
    room_s = np.append(np.diff(starts_s), lengths_s[-1])
    before_gap = lengths_s < room_s * (1 - 1e-6)
    lengths_s = np.where(before_gap, lengths_s, room_s)
    step_s = float(np.quantile(lengths_s, 0.5, method="lower"))
    return Timeline(order, moments, starts_s, lengths_s, before_gap, step_s, start)


def _without_closing_tick(starts_s: Floats, lengths_s: Floats) -> Floats:
    """10:00 to 10:59 is a whole hour, if the next row starts at 11:00."""
    short_s = float(np.median(np.diff(starts_s) - lengths_s[:-1])) if len(starts_s) > 1 else 0.0
    is_tick = round(short_s, 6) in (0.001, 1, 60, DAY_S) and short_s < lengths_s.min() / 3
    return lengths_s + short_s * is_tick


def _calendar_months(starts_s: Floats, start: Moment) -> tuple[Floats, Floats] | None:
    """For monthly rows: the start and the length of each month, whichever of its days labels it."""
    if len(starts_s) < 2 or not 27.9 <= np.quantile(np.diff(starts_s), 0.5, method="lower") / DAY_S <= 31.1:
        return None
    days = (
        np.floor((start.since_1970_s + starts_s + _HOUR_S) / DAY_S).astype(np.int64).astype("datetime64[D]")
    )
    months = days.astype("datetime64[M]")
    into, left = (days - months).astype(np.int64), (months + 1 - days).astype(np.int64)
    if (
        not ((into == 0).all() or (left == 1).all() or (abs(into - 14) <= 1).all())
        or not np.diff(months).all()
    ):
        return None
    first_s, next_s = (item.astype("datetime64[s]").astype(np.float64) for item in (months, months + 1))
    return first_s - start.since_1970_s, next_s - first_s


def _without_clock_changes(times_s: Floats, rows: Ints, findings: Findings) -> Floats:
    """When summer time ends, an even log repeats an hour: it steps back by an hour less one step."""
    steps_s = np.diff(times_s)
    back = np.flatnonzero(steps_s < 0)
    if not back.size or len(steps_s) < 3 or (np.diff(times_s[back]) < 300 * DAY_S).any():
        return times_s
    step_s = float(np.median(steps_s))
    if (abs(steps_s[back] + _HOUR_S - step_s) > 0.1 * step_s).any() or times_s[back[0] + 1] <= times_s[0]:
        return times_s
    findings.assume(
        f"The clock goes back an hour at row {rows[back[0] + 1]}: taken as the end of summer time."
    )
    return times_s + _HOUR_S * np.append(0, np.cumsum(steps_s < 0))


def _time_order(times_s: Floats, rows: Ints, times: Times, findings: Findings) -> Ints:
    order, steps_s = np.argsort(times_s, kind="stable"), np.diff(times_s)
    back, count = np.flatnonzero(steps_s < 0), len(times_s)
    if not back.size:
        return order
    if (steps_s > 0).any():
        ordered_s = np.diff(times_s[order])
        # Sorting misplaced rows moves whole blocks. Sorting a clock that restarted would interleave them.
        interleaves = np.count_nonzero(np.diff(order) != 1) > 4 * len(back) and len(back) < count / 5
        repeats = np.count_nonzero(ordered_s == 0) >= max(2, count / 4)
        is_dated = times.origin is not None and times.origin.known != "time of day"
        wanders = len(back) >= max(2, count / 4) and not is_dated and not is_even(ordered_s)
        # A counter that started again would be sorted in front, with a gap that the file does not have.
        wraps = not is_dated and len(back) < count / 5 and ordered_s.max() > 2 * steps_s.max()
        # A clock that loses power starts again in 1970 or 2000.
        is_reset = ordered_s.max() > max(2000 * DAY_S, 100 * np.median(ordered_s))
        if interleaves or repeats or wraps or wanders or is_reset:
            raise UnsettledError(
                "step_s",
                f"Time goes back at row {rows[back[0] + 1]}, as after a restart, with several series in one "
                "file, or in a column of durations. Choose the rows with where, correct time_column, or say "
                "how many seconds apart the rows are.",
                others=("where", "time_column"),
            )
    findings.assume(f"The rows are out of order from row {rows[back[0] + 1]}, and were sorted by time.")
    return order


def _hidden_step(
    times: Times, times_s: Floats, distinct: int, stated_s: float | None, is_harvest: bool
) -> float | None:
    """The step of even samples whose times, here in order, were printed too coarsely to show it."""
    count, steps_s = len(times_s), np.diff(times_s)
    if distinct < 2 and times.lengths_s is not None and times.lengths_s[0] > 0:
        return None
    if distinct < 2 or (times.are_dates and count - distinct >= max(2, count / 5)):
        if stated_s and (distinct < 2 or _fits(times_s, DAY_S, stated_s)):
            return stated_s
        text = "Every row has the same time." if distinct < 2 else "Several rows share each date."
        raise UnsettledError(
            "step_s",
            f"{text} Name the columns of the date and the time of day as time_column, or say how many "
            "seconds apart the rows are. For several devices, choose one with where.",
            others=("time_column", "where"),
        )
    if count < 5 or np.ptp(steps_s) <= 1e-6 * steps_s.max():
        return None
    ticks_s = _last_digit_s(times, times_s)
    if stated_s and _fits(times_s, ticks_s, stated_s):
        return stated_s
    # Significant figures make the ticks coarser as time goes on, and the coarse ones would pass for gaps.
    do_ticks_grow = np.ptp(ticks_s) > 0 and count - distinct >= 2
    if count - distinct >= 2 and (do_ticks_grow or (is_harvest and count >= 1.2 * distinct)):
        step_s, sizes = _even_step(times_s, ticks_s), np.diff(np.flatnonzero(steps_s))
        is_pinned = distinct >= _PINNING_TIMES or (len(sizes) > 0 and not np.ptp(sizes) and not do_ticks_grow)
        if step_s and is_pinned:
            return step_s if distinct >= _PINNING_TIMES else float(np.max(ticks_s) / sizes[0])
        if do_ticks_grow or (step_s and count > 2 * distinct):
            fit = f" They fit a step of {step_s:g} s." if step_s else ""
            text = f"The times are rounded so that they repeat. How many seconds apart are the rows?{fit}"
            raise UnsettledError("step_s", text)
    elif distinct == count >= 8 and times.printed and np.max(ticks_s) < times.printed[1]:
        odd = np.count_nonzero(abs(steps_s - np.median(steps_s)) > ticks_s.min() / 2)
        return _even_step(times_s, ticks_s) if odd >= 3 else None
    return None


def _last_digit_s(times: Times, times_s: Floats) -> Floats:
    """What the last printed digit of each time is worth."""
    if not times.printed:
        some = times_s[:: len(times_s) // 5000 + 1]
        ticks_s = (_HOUR_S, 60.0, 1.0, 0.1, 0.01, 0.001)
        return np.array(
            [next((x for x in ticks_s if np.allclose(some / x, np.round(some / x), 0, 1e-4)), 1e-6)]
        )
    values, size_s = times.printed
    written = [
        np.format_float_scientific(x, trim="-").split("e")
        for x in abs(values[:: len(values) // 500 + 1])
        if x
    ]
    figures = [len(digits.replace(".", "")) for digits, _ in written] or [1]
    finest = min(
        (int(power) - count + 1 for count, (_, power) in zip(figures, written, strict=False)), default=0
    )
    powers = np.floor(np.log10(np.maximum(abs(values), 1e-300))) - max(figures) + 1
    return size_s * 10.0 ** np.maximum(powers, finest)


def _fits(times_s: Floats, ticks_s: Floats | float, step_s: float) -> bool:
    """Whether some even grid with this step, rounded to the ticks, gives these times."""
    errors_s = times_s - np.arange(len(times_s)) * step_s
    return bool(np.max(errors_s - ticks_s / 2) <= np.min(errors_s + ticks_s / 2) + 1e-6 * step_s)


def _even_step(times_s: Floats, ticks_s: Floats) -> float | None:
    """The roundest step or rate that fits."""
    weights = np.broadcast_to(ticks_s.min() / ticks_s, times_s.shape)
    some = slice(None, None, len(times_s) // 100_003 + 1)
    slope_s = float(
        np.polynomial.Polynomial.fit(
            np.arange(len(times_s))[some], times_s[some], 1, w=weights[some] ** 0.5
        ).deriv()(0)
    )
    if not slope_s > 0 or not _fits(times_s, 3 * ticks_s.max(), slope_s):
        return None
    steps_s = (
        step for n in range(1, 10) for step in (float(f"{slope_s:.{n}g}"), 1 / float(f"{1 / slope_s:.{n}g}"))
    )
    return next((step_s for step_s in steps_s if _fits(times_s, ticks_s, step_s)), None)
