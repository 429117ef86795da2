"""Where a trace file's data start, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ehcore.errors import InputError
from ehcore.io.cells import is_date_or_clock, is_number, is_value, name_key, quoted
from ehcore.io.table import Row, Table
from ehcore.traces.findings import Findings, UnsettledError
from ehcore.traces.headings import filled_width, find_headings
from ehcore.traces.standard_formats import standard_headings
from ehcore.traces.units import BRACKETS, TIME_UNITS, UNITS, unit_spelt

MAX_COLUMNS = 2000
_NO_READING = frozenset(("", "na", "nan", "null", "none", "inf", "err", "error", "missing", "nv"))
_LEGEND_BYTES = 8000


@dataclass(frozen=True)
class Column:
    index: int
    name: str
    """Unique within the file."""
    heading: str
    """Blank if the file gives none."""
    legend: str
    """What a line above or below the table says of it."""
    suffix: str
    """A unit that is written in each cell."""
    sample: tuple[str, ...]
    """The first readings, without blanks."""


@dataclass(frozen=True)
class Layout:
    first_row: int
    columns: list[Column]

    def column(self, wanted: str, option: str) -> Column:
        """By name, by number, or by the name without its case, punctuation or unit."""
        key = name_key(wanted)
        for matches in (
            [item for item in self.columns if item.name == wanted],
            [item for item in self.columns if str(item.index + 1) == wanted.strip()],
            [item for item in self.columns if name_key(item.name) == key],
            [item for item in self.columns if name_key(BRACKETS.sub("", item.name)) == key],
            [item for item in self.columns if not key.isdigit() and name_key(item.name).startswith(key)],
        ):
            if len(matches) == 1:
                return matches[0]
            if matches:
                raise UnsettledError(option, f"Several columns match {quoted(wanted)}.", names(matches))
        raise UnsettledError(option, f"There is no column {quoted(wanted)}.", names(self.columns))


def names(columns: Sequence[Column]) -> list[str]:
    return [column.name for column in columns]


def is_no_reading(cell: str) -> bool:
    return name_key(cell) in _NO_READING


def find_layout(table: Table, header_row: int | None, findings: Findings) -> Layout:
    rows = [row for row in table.head if row[0] > (header_row or 0)]
    start, places = _find_data(rows)
    data = [cells for _, cells in rows[start:] if _is_data(cells, places)]
    width = max(map(filled_width, data))
    if width > MAX_COLUMNS:
        raise InputError(
            f"{table.name} has {width:,} columns, more than the limit of {MAX_COLUMNS:,}. "
            "A trace needs one row per sample."
        )
    above = [row for row in table.head if row[0] < rows[start][0]]
    if header_row is None and (standard := standard_headings(above, width)):
        findings.assume(f"The columns are those of the {standard[0]} format.")
        headings = standard[1]
    else:
        usual_width = Counter(map(filled_width, data)).most_common(1)[0][0]
        headings = find_headings(table, above, header_row, data[0], usual_width, findings)
    ends = (table.utf8[:_LEGEND_BYTES] + b"\n" + table.utf8[-_LEGEND_BYTES:]).decode(errors="replace")
    legends = dict(re.findall(r'(?m)^[#" ]*([^\s:,;]+)(?:: |  +| = )(.+)', ends.replace("\r", "\n")))
    columns: list[Column] = []
    repeats = Counter(headings)
    for index, heading in enumerate(headings + [""] * (width - len(headings))):
        name = heading if heading and repeats[heading] == 1 else f"{heading} column {index + 1}".strip()
        cells = (row[index].strip() for row in data if index < len(row))
        sample = tuple(cell for cell in cells if not is_no_reading(cell))
        suffix = _shared_unit(sample)
        legend = f"({suffix})" if suffix else legends.get(heading, "")
        sample = tuple(cell.removesuffix(suffix) for cell in sample)
        columns.append(Column(index, name, heading, legend, suffix, sample))
    return Layout(rows[start][0], columns)


def _find_data(rows: Sequence[Row]) -> tuple[int, frozenset[int]]:
    """The position of the first row of data, and the columns that hold values in a typical row."""
    patterns = [frozenset(at for at, cell in enumerate(cells) if is_value(cell)) for _, cells in rows]
    # Width counts twice, so that a long, narrow list of metadata does not outweigh a short table.
    weights = {places: count * len(places) ** 2 for places, count in Counter(patterns).items() if places}
    followed = {
        places
        for at, places in enumerate(patterns)
        if at + 1 == len(rows) or _is_data(rows[at + 1][1], places)
    }
    places = max(reversed(weights), key=lambda item: (item in followed, weights[item]), default=frozenset())
    fits = [_is_data(cells, places) for _, cells in rows]
    if not any(fits):
        raise UnsettledError("separator", "No rows of numbers were found. Is the separator or header wrong?")
    # A lone row that fits is metadata if a header follows it.
    afters = [*patterns[1:], places]
    leads = [
        fit and own >= places and min(places) in after
        for fit, own, after in zip(fits, patterns, afters, strict=True)
    ]
    start = (leads if any(leads) else fits).index(True)
    # Rows that begin as the data do are data too, with failed readings.
    form, width = _form(rows[start][1], min(places)), len(rows[start][1])
    for at in reversed(range(start)):
        cells = rows[at][1]
        if _form(cells, min(places)) != form or not (fits[at] or len(cells) == width):
            break
        start = at
    return start, places


def _form(cells: Sequence[str], index: int) -> str:
    """The same for any two readings that are written alike, and blank for text."""
    cell = cells[index].strip() if index < len(cells) and not cells[0].startswith("#") else ""
    if is_date_or_clock(cell):
        return re.sub(r"[\d.]+", "0", cell)
    return "number" if is_number(cell) or (cell and is_no_reading(cell) and cell.isalpha()) else ""


def _is_data(cells: Sequence[str], places: frozenset[int]) -> bool:
    if not places or cells[0].lstrip().startswith("#") or 2 * len(cells) <= max(places) + 1:
        return False
    expected = [cells[at] for at in places if at < len(cells) and not is_no_reading(cells[at])]
    return bool(expected) and sum(map(is_value, expected)) > 0.8 * len(expected)


def _shared_unit(sample: Sequence[str]) -> str:
    """The `mW` of a column that holds `12 mW`, `13 mW` and so on."""
    endings = Counter(
        match[1] for cell in sample[:20] if (match := re.search(r"\d ?([^\d\s.,].{0,9})$", cell))
    )
    for ending, count in endings.most_common(1):
        if 2 * count > len(sample[:20]) and unit_spelt(ending, (*UNITS, *TIME_UNITS)):
            return ending
    return ""
