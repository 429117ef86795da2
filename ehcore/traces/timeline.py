"""Putting rows in time order, and deciding how long each sample lasts."""

from dataclasses import dataclass

import numpy as np

from ehcore.model.arrays import Flags, Floats, Ints
from ehcore.traces.findings import Findings, UnsettledError, counted
from ehcore.traces.units import duration_text

_HOUR_S = 3600.0


@dataclass(frozen=True, eq=False)
class Timeline:
    """The distinct times of a trace. Each lasts until the next, or for one step where a gap follows."""

    order: Ints
    """The rows' positions, in time order."""
    moments: Ints
    """For each row in that order, its index among the distinct times."""
    starts_s: Floats
    lengths_s: Floats
    before_gap: Flags
    step_s: float

    @property
    def duration_s(self) -> float:
        return float(self.starts_s[-1] + self.lengths_s[-1])

    @property
    def gap_s(self) -> float:
        return float((np.diff(self.starts_s) - self.lengths_s[:-1])[self.before_gap[:-1]].sum())


def even_timeline(count: int, step_s: float) -> Timeline:
    order = np.arange(count)
    starts_s = np.arange(count, dtype=np.float64) * step_s
    return Timeline(order, order, starts_s, np.full(count, step_s), np.zeros(count, bool), step_s)


def find_timeline(times_s: Floats, rows: Ints, max_step_s: float | None, findings: Findings) -> Timeline:
    times_s = _without_clock_change(np.round(times_s - times_s.min(), 9), rows, findings)
    order = _time_order(times_s, rows, findings)
    starts_s, moments = np.unique(times_s[order], return_inverse=True)
    if len(starts_s) < 2:
        raise UnsettledError("step_s", "Every row has the same time. Correct time_column, or give the step.")
    steps_s = np.diff(starts_s)
    step_s = float(np.quantile(steps_s, 0.5, method="lower"))
    is_even = np.mean(abs(steps_s - step_s) <= 0.1 * step_s) >= 2 / 3
    max_step_s = max_step_s or step_s * (1.5 if is_even else 10)
    findings.options["max_step_s"] = min(max_step_s, 1e12)
    before_gap = np.append(steps_s > max_step_s * (1 + 1e-9), False)
    lengths_s = np.where(before_gap, min(step_s, max_step_s), np.append(steps_s, step_s))
    usually = "" if np.ptp(steps_s) <= 1e-3 * step_s else "usually "
    findings.assume(f"Samples are {usually}{duration_text(step_s)} apart, and each lasts until the next.")
    if (repeats := np.flatnonzero(np.diff(moments) == 0)).size:
        findings.assume(
            f"{counted(len(repeats), 'repeated time')}, first in row {rows[order[repeats[0] + 1]]}: "
            "readings with the same time are averaged, and energies added."
        )
    return Timeline(order, moments, starts_s, lengths_s, before_gap, step_s)


def _without_clock_change(times_s: Floats, rows: Ints, findings: Findings) -> Floats:
    """When summer time ends, an even log repeats an hour: it steps back by an hour less one step."""
    steps_s = np.diff(times_s)
    back = np.flatnonzero(steps_s < 0)
    if len(back) != 1 or len(steps_s) < 3:
        return times_s
    at, step_s = back[0], float(np.median(steps_s))
    if abs(steps_s[at] + _HOUR_S - step_s) > 0.1 * step_s or times_s[at + 1] <= times_s[0]:
        return times_s
    findings.assume(f"The clock goes back an hour at row {rows[at + 1]}: taken as the end of summer time.")
    return times_s + _HOUR_S * (np.arange(len(times_s)) > at)


def _time_order(times_s: Floats, rows: Ints, findings: Findings) -> Ints:
    order = np.argsort(times_s, kind="stable")
    back = np.flatnonzero(np.diff(times_s) < 0)
    if not back.size:
        return order
    # Sorting misplaced rows moves whole blocks. Sorting a clock that restarted would interleave them.
    if np.count_nonzero(np.diff(order) != 1) > 4 * len(back) and len(back) < len(times_s) / 5:
        raise UnsettledError(
            "step_s",
            f"Time goes back at row {rows[back[0] + 1]} and repeats, as after a restart or with several "
            "series in one file. Split the file, or say how many seconds apart the rows are.",
        )
    findings.assume(f"The rows are out of order from row {rows[back[0] + 1]}, and were sorted by time.")
    return order
