"""The pipeline from a measurement file to a `Trace`. Each step is a module or a folder.

    layout    where the data are, what the columns are called, and what the text around them says
    columns   which hold the measurement, for which device
    time      when each sample starts, and how long it lasts
    units     what the numbers are, in milliwatts or as a gain
    checks    whether physics and the rest of the file allow that reading

A step that is left with two readings raises `UnsettledError`. Its question is kept, and the steps that do
not depend on it go on, so that a form can ask everything at once.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ehcore.errors import InputError
from ehcore.io.cells import is_value, quoted
from ehcore.io.notices import OnNotice, deliver
from ehcore.io.sources import Source
from ehcore.io.table import SEPARATORS, Row, Table, open_table
from ehcore.model.arrays import Floats, Ints
from ehcore.traces.checks.physics import check_midnight
from ehcore.traces.checks.readings import find_samples, share_of_daylight
from ehcore.traces.columns.devices import check_one_device, find_suspects, select_rows, without_headers
from ehcore.traces.columns.measurement import find_value_columns
from ehcore.traces.findings import Findings, Question, UnsettledError, counted
from ehcore.traces.layout.body import DECIMAL_MARKS, Body, Condition, read_body
from ehcore.traces.layout.outline import Column, Layout, find_layout, is_no_reading, is_reading, names
from ehcore.traces.options import EVERY_ROW, TraceOptions, check_option_names
from ehcore.traces.quantities import amount_text
from ehcore.traces.samples import Samples, make_trace
from ehcore.traces.time.roles import Roles, find_roles
from ehcore.traces.time.seconds import Times, read_times
from ehcore.traces.time.spacing import find_timeline, in_file_order, is_even
from ehcore.traces.trace import Trace, total_energy_mj
from ehcore.traces.units import Measure, find_day_length, find_measure, find_scale

_ROWS_SHOWN = 30
_ON_CHANGE = re.compile(r"\b(last (changed|updated)|changed at|(on|upon) change)\b", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Inspection:
    name: str
    options: TraceOptions
    """The user's options, and what was found for the rest."""
    assumptions: list[str]
    questions: list[Question]
    samples: Samples | None
    """Known as soon as the time, the column and its unit are."""
    trace: Trace | None
    """Known once there are no questions."""
    head: list[Row] = field(default_factory=list)
    """The file's first rows, as split."""
    columns: list[str] = field(default_factory=list)

    @property
    def summary(self) -> str:
        if self.samples is None:
            return ""
        if self.trace is None or self.trace.kind != "harvest":
            return f"{self.samples.summary}."
        return f"{self.samples.summary}; the harvest is {amount_text(total_energy_mj(self.trace))} mJ."

    @property
    def account(self) -> str:
        return f"{self.name}: {' '.join(self.assumptions)}"

    def answered(self) -> Trace:
        """The trace, or an InputError that asks the questions."""
        if self.trace is None:
            raise InputError(f"{self.name}: {' '.join(map(str, self.questions))}")
        return self.trace


def read_trace(source: Source, *, on_notice: OnNotice | None = None, **options: Any) -> Trace:
    """Read a measured harvest or channel from a text, JSON or .xlsx file.

    Args:
        source: A path or a binary file object.
        on_notice: Is given an account of what was assumed. Without it, that is an `InputNotice` warning.
        **options: What the file does not say, or says wrongly; docs/traces.md lists them all. The usual
            ones are `column` (a name, a number from 1, or a list to add up), `unit`, `where`
            (`"COLUMN=TEXT"`), `cumulative` and `step_s` (s between rows), and for the device `area_cm2`
            (cm²), `efficiency` (0 to 1), `load_ohm` (Ω) or `transmit_dbm` (dBm).

    Returns:
        Harvested power or channel gain against time.

    Raises:
        InputError: The file cannot be read, can be read in two ways, or holds what physics rules out. The
            message names the option that settles it.
    """
    check_option_names(options)
    inspection = inspect_trace(source, TraceOptions(**options))
    trace = inspection.answered()
    deliver([inspection.account], on_notice)
    return trace


def inspect_trace(source: Source, options: TraceOptions | None = None) -> Inspection:
    """Raises InputError only for a fault in the file itself. What an option can mend is a question."""
    options = options or TraceOptions()
    return inspect_table(open_trace(source, options), options)


def open_trace(source: Source, options: TraceOptions, keys: Collection[str] = ()) -> Table:
    return open_table(
        source, keys=keys, separator=SEPARATORS.get(options.separator or ""), sheet=options.sheet
    )


def inspect_table(table: Table, options: TraceOptions) -> Inspection:
    findings = Findings(assumptions=list(table.notices))
    findings.options["separator"] = {mark: name for name, mark in SEPARATORS.items()}.get(table.separator)
    layout, samples, measures = None, None, []
    # Damaged numbers may overflow on their way to being refused.
    with findings.step(), np.errstate(all="ignore"):
        layout = find_layout(table, options.header_row, findings)
        plan = _plan(table, layout, options, findings)
        measures = plan.measures
        samples = _read(table, plan, options, findings) if plan.roles or plan.step_s else None
    found = conclude(table.name, samples, measures, options, findings)
    return replace(found, head=table.head[:_ROWS_SHOWN], columns=names(layout.columns) if layout else [])


def conclude(
    name: str, samples: Samples | None, measures: list[Measure], options: TraceOptions, findings: Findings
) -> Inspection:
    """Asks for what the device needs, and makes the trace if nothing is left to ask."""
    scale, trace = find_scale(measures[0].quantity, options, findings) if measures else None, None
    if samples and scale and not findings.questions:
        title = f"{quoted(samples.column)} in {name}"
        trace = make_trace(title, samples, scale, options.offset_s or 0.0, findings)
    assumptions = list(dict.fromkeys(findings.assumptions))
    return Inspection(
        name, replace(options, **findings.options), assumptions, findings.questions, samples, trace
    )


@dataclass
class _Plan:
    """What the first rows say about how to read the rest. Whatever is in question is left empty."""

    layout: Layout
    where: list[Condition]
    step_s: float | None
    """Set if the rows are taken in file order."""
    roles: Roles = field(default_factory=dict)
    columns: list[Column] = field(default_factory=list)
    measures: list[Measure] = field(default_factory=list)


def _plan(table: Table, layout: Layout, options: TraceOptions, findings: Findings) -> _Plan:
    mark = DECIMAL_MARKS.get(options.decimal_mark or "", table.decimal_mark)
    plan = _Plan(*select_rows(layout, options), options.step_s)
    with findings.step():
        # Found even when a step is given, so that no part of the time is taken for the measurement.
        plan.roles = find_roles(plan.layout, options.listed("time_column"), mark)
        if plan.roles and not plan.step_s:
            found = names(list(plan.roles.values()))
            findings.assume(f"The time is in {', '.join(map(quoted, found))}.", time_column=found)
        elif not plan.step_s and layout.legend.step_s:
            plan.step_s = layout.legend.step_s
            findings.assume("There is no time column, but the text above the table gives the step.")
        elif not plan.step_s:
            text = "No time column was found. Name one as time_column, or give the seconds between rows."
            raise UnsettledError("step_s", text, others=("time_column",))
    with findings.step():
        plan.columns = find_value_columns(plan.layout, plan.roles.values(), options, mark, findings)
        plan.measures = [find_measure(item, plan.layout, options, mark, findings) for item in plan.columns]
    return plan


def _read(table: Table, plan: _Plan, options: TraceOptions, findings: Findings) -> Samples | None:
    layout, legend = plan.layout, plan.layout.legend
    first = next(
        (item for item in layout.columns if item.sample and is_value(item.sample[0])), layout.columns[0]
    )
    timing = [first] if plan.step_s else list(plan.roles.values())
    day_length = find_day_length(layout, plan.measures[0], options) if plan.measures else None
    used = [*timing, *plan.columns, *filter(None, [day_length])]
    # A nameless column that rises may number devices in blocks, unless it serves as the time.
    taken = [
        item for role, item in plan.roles.items() if item.is_named or role != "number" or not plan.step_s
    ]
    suspects = find_suspects(layout, [*taken, *plan.columns], options) if plan.columns else []
    table.check_computed([column.index for column in used], layout.first_row)
    body = read_body(table, layout, [*used, *suspects], plan.where, options)
    if body.decimal_mark == ",":
        findings.assume("Numbers have decimal commas.", decimal_mark="comma")

    times = None if plan.step_s else read_times(plan.roles, body, legend, options, findings)
    kept = _rows_of_data(body, timing[0], times, findings)
    if not times and plan.columns:
        kept = without_headers(body, plan.columns[0], kept, options)
    times, values = times and times.of(kept), [body.readings(column, kept) for column in plan.columns]
    is_harvest = all(item.is_harvest for item in plan.measures)
    if values and EVERY_ROW not in options.listed("where"):
        check_one_device(body, suspects, kept, times.seconds if times else None, values[0], not is_harvest)
    if times and values and is_harvest and (own := _own_rows(times, values, findings)) is not None:
        times, kept, values = times.of(own), kept[own], [item[own] for item in values]
    rows = body.rows[kept]
    if times:
        if values and times.may_be_stopwatch:
            check_midnight(times.seconds, values[0], is_harvest)
        max_step_s = options.max_step_s or _longest_step_on_change(plan, findings)
        timeline = find_timeline(times, rows, max_step_s, legend.step_s, is_harvest, findings)
    else:
        timeline = in_file_order(len(kept), plan.step_s or 0.0, findings)
    if not plan.measures:
        return None
    missing = legend.missing if options.missing is None else options.missing
    daylight = share_of_daylight(body, day_length)[kept] if day_length else None
    return find_samples(values, plan.measures, rows, timeline, missing, daylight, options, findings)


def _longest_step_on_change(plan: _Plan, findings: Findings) -> float | None:
    if not any(
        map(_ON_CHANGE.search, [*(item.words for item in plan.roles.values()), *plan.layout.legend.lines])
    ):
        return None
    findings.assume("The log is written on change, so a value holds however long the next row takes.")
    return 1e12


def _rows_of_data(body: Body, first: Column, times: Times | None, findings: Findings) -> Ints:
    """Their positions. `first` is the column by which a row is known for one of data."""
    if times:
        kept, unread = np.flatnonzero(np.isfinite(times.seconds)), np.flatnonzero(~np.isfinite(times.seconds))
        count, at = body.with_digits(first, unread)
        if not kept.size or count > min(max(10, 0.1 * len(kept)), len(kept)):
            text = f"Cannot read the time {quoted(body.text(first, at))} in row {body.rows[at]}."
            raise UnsettledError("time_column", text, others=("time_unit",))
    else:
        # Text among the data is a failed reading, which takes its turn. Text below them is a footer.
        end = len(body.rows)
        while end > 1 and not (
            is_reading(cell := body.text(first, end - 1)) or _has_failed(body, cell, end - 1)
        ):
            end -= 1
        kept, unread = np.arange(end), np.arange(end, len(body.rows))
    if unread.size:
        what = "of text below the table" if unread[0] > kept[-1] else "with no readable time"
        findings.assume(f"Ignored {counted(len(unread), 'row')} {what}, first row {body.rows[unread[0]]}.")
    return kept


def _own_rows(times: Times, values: list[Floats], findings: Findings) -> Ints | None:
    """The positions of the readings, if they come evenly between rows that were written for other columns."""
    own = np.flatnonzero(~np.isnan(values).all(axis=0))
    if len(own) < 5 or (np.diff(own) == 1).mean() > 0.1 or not is_even(abs(np.diff(times.seconds[own]))):
        return None
    left_out = counted(len(times.seconds) - len(own), "row")
    findings.assume(f"The values come at their own steady pace. Ignored {left_out} without one.")
    return own


def _has_failed(body: Body, first: str, position: int) -> bool:
    """Whether a row is one of data whose first reading is missing."""
    cells = (item[position] for item in body.cells.values())
    return is_no_reading(first) and all(is_reading(cell) or is_no_reading(cell) for cell in cells)
