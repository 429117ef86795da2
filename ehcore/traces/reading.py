"""Reading a trace file: as far as it can be understood for a form, or in full for a program."""

from dataclasses import dataclass, replace
from typing import Any

from ehcore.errors import InputError
from ehcore.io.cells import quoted
from ehcore.io.notices import OnNotice, deliver
from ehcore.io.sources import Source
from ehcore.io.table import SEPARATORS, Row, Table, open_table
from ehcore.traces.conversion import find_scale, make_trace
from ehcore.traces.findings import Findings, Question, UnsettledError
from ehcore.traces.layout import Layout, find_layout, names
from ehcore.traces.options import TraceOptions, check_option_names
from ehcore.traces.samples import Samples
from ehcore.traces.sampling import DECIMAL_MARKS, read_body, read_samples, read_timeline
from ehcore.traces.time_columns import TimeColumns, find_time_columns
from ehcore.traces.trace import Trace, total_energy_mj
from ehcore.traces.units import amount_text
from ehcore.traces.value_column import find_measure, find_value_column

_ROWS_SHOWN = 30


@dataclass(frozen=True, eq=False)
class Inspection:
    name: str
    head: list[Row]
    """The file's first rows, as split."""
    columns: list[str]
    options: TraceOptions
    """The user's options, and what was found for the rest."""
    assumptions: list[str]
    questions: list[Question]
    samples: Samples | None
    """Known as soon as the time, the column and its unit are."""
    trace: Trace | None
    """Known once there are no questions."""

    @property
    def summary(self) -> str:
        if self.samples is None:
            return ""
        if self.trace is None or self.trace.kind != "harvest":
            return f"{self.samples.summary}."
        return f"{self.samples.summary}; the harvest is {amount_text(total_energy_mj(self.trace))} mJ."

    def answered(self) -> Trace:
        """The trace, or an InputError that asks the questions."""
        if self.trace is None:
            raise InputError(f"{self.name}: {' '.join(map(str, self.questions))}")
        return self.trace


def read_trace(source: Source, *, on_notice: OnNotice | None = None, **options: Any) -> Trace:
    """Read a measured harvest or channel from a text or .xlsx file, given as a path or a binary file object.

    The options, such as `column`, `unit`, `area_cm2` and `efficiency`, are in docs/traces.md. What was
    assumed goes to `on_notice`, or else into an `InputNotice` warning. What cannot safely be assumed
    raises an `InputError` that names the option to set.
    """
    check_option_names(options)
    inspection = inspect_trace(source, TraceOptions(**options))
    trace = inspection.answered()
    deliver([f"{inspection.name}: {' '.join(inspection.assumptions)}"], on_notice)
    return trace


def inspect_trace(source: Source, options: TraceOptions | None = None) -> Inspection:
    """Raises InputError only for a fault in the file itself. What an option can mend is a question."""
    options = options or TraceOptions()
    table = open_table(source, separator=SEPARATORS.get(options.separator or ""), sheet=options.sheet)
    findings = Findings(assumptions=list(table.notices))
    separator_names = {mark: name for name, mark in SEPARATORS.items()}
    findings.options["separator"] = separator_names.get(table.separator)
    layout, samples, trace = None, None, None
    with findings.step():
        layout = find_layout(table, options.header_row, findings)
        samples, scale = _read(table, layout, options, findings)
        if samples and scale and not findings.questions:
            name = f"{quoted(samples.column)} in {table.name}"
            trace = make_trace(name, samples, scale, options.offset_s or 0.0, findings)
    return Inspection(
        name=table.name,
        head=table.head[:_ROWS_SHOWN],
        columns=names(layout.columns) if layout else [],
        options=replace(options, **findings.options),
        assumptions=findings.assumptions,
        questions=findings.questions,
        samples=samples,
        trace=trace,
    )


def _read(
    table: Table, layout: Layout, options: TraceOptions, findings: Findings
) -> tuple[Samples | None, float | None]:
    mark = DECIMAL_MARKS.get(options.decimal_mark or "", table.decimal_mark)
    roles: TimeColumns = {}
    column = measure = timing = samples = None
    with findings.step():
        roles = _time_columns(layout, options, mark, findings)
    with findings.step():
        column = find_value_column(layout, roles.values(), options, mark, findings)
        measure = find_measure(column, options, mark, findings)
    body = read_body(table, layout, {**roles, "value": column} if column else roles, options, findings)
    if body.decimal_mark == ",":
        findings.assume("Numbers have decimal commas.", decimal_mark="comma")
    with findings.step():
        if roles or options.step_s:
            timing = read_timeline(body, {} if options.step_s else roles, options, findings)
        if column and measure and timing:
            samples = read_samples(body, column, measure, timing, options.missing, findings)
    return samples, find_scale(measure[0], options, findings) if measure else None


def _time_columns(layout: Layout, options: TraceOptions, mark: str, findings: Findings) -> TimeColumns:
    """Found even when a step is given, so that none of them is taken for the measurement."""
    given = options.time_column
    assert given is None or isinstance(given, tuple)
    roles = find_time_columns(layout, given, mark)
    if options.step_s:
        return roles
    if not roles:
        text = (
            "No time column was found. Name one as time_column, or say how many seconds apart the rows are."
        )
        raise UnsettledError("step_s", text)
    found = names(list(roles.values()))
    findings.assume(f"The time is in {', '.join(map(quoted, found))}.", time_column=found)
    return roles
