"""Reading the chosen columns of a file, to the last row."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from ehcore.io.cells import find_decimal_mark, is_ambiguous, is_value, parse_numbers, quoted
from ehcore.io.table import Table
from ehcore.model.arrays import Floats, Ints
from ehcore.traces.cleaning import clean, missing_rule
from ehcore.traces.findings import Findings, UnsettledError, counted
from ehcore.traces.layout import Column, Layout, is_no_reading
from ehcore.traces.options import CHOICES, TraceOptions
from ehcore.traces.samples import Samples
from ehcore.traces.series import find_selection
from ehcore.traces.time_columns import TimeColumns
from ehcore.traces.timeline import Timeline, even_timeline, find_timeline
from ehcore.traces.times import read_times
from ehcore.traces.units import duration_text

DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Body:
    """The text of the columns in use: `value`, `first`, and the time columns by role."""

    rows: Ints
    cells: dict[str, list[str]]
    decimal_mark: str


def read_body(
    table: Table, layout: Layout, wanted: dict[str, Column], options: TraceOptions, findings: Findings
) -> Body:
    selection = find_selection(layout, options.where, findings)
    first = next((item for item in layout.columns if item.sample and is_value(item.sample[0])), None)
    wanted = {**wanted, "first": first or layout.columns[0]}
    indices = [column.index for column in wanted.values()] + ([selection[0].index] if selection else [])
    rows, columns = table.columns(indices, first_row=layout.first_row, width=len(layout.columns))
    if selection:
        kept = [at for at, text in enumerate(columns.pop()) if text.strip() == selection[1]]
        if not kept:
            raise UnsettledError(
                "where", f"No row has {quoted(selection[1])} in {quoted(selection[0].name)}."
            )
        rows, columns = rows[kept], [[column[at] for at in kept] for column in columns]
    cells = {
        role: [text.strip().removesuffix(column.suffix) for text in texts] if column.suffix else texts
        for (role, column), texts in zip(wanted.items(), columns, strict=True)
    }
    # The first rows may be a night of zeros, so the whole length has a say.
    spread = (column[:: len(rows) // 2000 + 1] for column in cells.values())
    texts = chain(*spread, *(column.sample[:20] for column in layout.columns))
    mark = DECIMAL_MARKS.get(options.decimal_mark or "") or find_decimal_mark(texts, table.separator)
    other = "," if mark == "." else "."
    for role, column in cells.items():
        for at, text in enumerate(column if role != "first" else ()):
            if other in text and is_ambiguous(text, mark):
                if not options.decimal_mark:
                    doubt = f"{quoted(text)} in row {rows[at]} could have a decimal or a thousands mark."
                    raise UnsettledError("decimal_mark", doubt, CHOICES["decimal_mark"])
                column[at] = text.replace(other, "")
    return Body(rows, cells, mark)


def read_timeline(
    body: Body, roles: TimeColumns, options: TraceOptions, findings: Findings
) -> tuple[Ints, Timeline]:
    """The positions of the rows that hold data, and their times."""
    if options.step_s:
        firsts, values = body.cells["first"], body.cells.get("value", body.cells["first"])
        is_data = [
            is_value(first) or (is_no_reading(first) and (is_value(value) or is_no_reading(value)))
            for first, value in zip(firsts, values, strict=True)
        ]
        # Text among the data is a failed reading, which takes its turn. Text below them is a footer.
        kept = np.arange(np.flatnonzero(is_data).max(initial=0) + 1)
        findings.assume(f"The rows are taken in file order, {duration_text(options.step_s)} apart.")
        timeline = even_timeline(len(kept), options.step_s)
    else:
        cells = {role: body.cells[role] for role in roles}
        times_s = read_times(roles, cells, options, body.decimal_mark, findings)
        kept = np.flatnonzero(np.isfinite(times_s))
        dated = sum(
            any(map(str.isdigit, body.cells["first"][at])) for at in np.flatnonzero(np.isnan(times_s))
        )
        if not kept.size or (dated > 10 and dated > 0.1 * len(kept)):
            at = int(np.isnan(times_s).argmax())
            text = quoted(" ".join(column[at] for column in cells.values()))
            raise UnsettledError("time_column", f"Cannot read the time {text} in row {body.rows[at]}.")
        timeline = find_timeline(times_s[kept], body.rows[kept], options.max_step_s, findings)
    if (skipped := np.delete(body.rows, kept)).size:
        what = "of text below the table" if skipped[0] > body.rows[kept[-1]] else "with no readable time"
        findings.assume(f"Ignored {counted(len(skipped), 'row')} {what}, first row {skipped[0]}.")
    return kept[timeline.order], timeline


def read_samples(
    body: Body,
    column: Column,
    measure: tuple[str, str],
    timing: tuple[Ints, Timeline],
    missing: float | None,
    findings: Findings,
) -> Samples:
    (quantity, unit), (kept, timeline) = measure, timing
    rows, name = body.rows[kept], quoted(column.name)
    numbers = _numbers(body, kept, name)
    if unit == "linear" and (numbers < 0).mean() > 0.5:
        raise UnsettledError("unit", f"{name} is mostly negative, so it is not a linear gain.", ["dB"])
    values, counts = clean(numbers, rows, quantity, unit, missing, findings)
    if np.isnan(values).all():
        raise UnsettledError("column", f"{name} holds no readings, only blanks, text or missing-value codes.")
    if gaps := int(timeline.before_gap.sum()):
        row = rows[np.searchsorted(timeline.moments, timeline.before_gap.argmax())]
        findings.assume(
            f"{counted(gaps, 'gap')} in time, {duration_text(timeline.gap_s)} in all, first after row {row}: "
            f"{missing_rule(quantity)}."
        )
    return Samples(column.name, quantity, unit, values, timeline, {"rows": len(rows), **counts, "gaps": gaps})


def _numbers(body: Body, kept: Ints, name: str) -> Floats:
    cells = body.cells["value"]
    numbers = parse_numbers([cells[at] for at in kept], body.decimal_mark)
    garbled = [at for at in kept[np.isnan(numbers)] if any(map(str.isdigit, cells[at]))]
    if len(garbled) > 1 and len(garbled) > 0.1 * len(kept):
        at = min(garbled)
        raise UnsettledError(
            "column", f"{quoted(cells[at])} in row {body.rows[at]} of {name} is not a number."
        )
    return numbers
