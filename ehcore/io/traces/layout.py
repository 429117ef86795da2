"""Where a trace file's data start, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from ehcore.io.cells import is_number, is_value, name_key, quoted
from ehcore.io.table import Row, Table
from ehcore.io.traces.findings import Findings, UnsettledError
from ehcore.io.traces.standard_formats import standard_headings
from ehcore.io.traces.units import BRACKETS, TIME_UNITS, UNITS, unit_spelt

_NO_READING = frozenset(("", "na", "nan", "null", "none", "inf", "err", "error", "missing", "nv"))
_HEADER_REACH = 5
"""Rows of units, statistics and rules may come between the header and the data."""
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
    width = max(map(_filled_width, data))
    above = [row for row in table.head if row[0] < rows[start][0]]
    if header_row is None and (standard := standard_headings(above, width)):
        findings.assume(f"The columns are those of the {standard[0]} format.")
        headings = standard[1]
    else:
        usual_width = Counter(map(_filled_width, data)).most_common(1)[0][0]
        headings = _headings(table, above, header_row, data[0], usual_width, findings)
    ends = (table.utf8[:_LEGEND_BYTES] + b"\n" + table.utf8[-_LEGEND_BYTES:]).decode(errors="replace")
    legends = dict(re.findall(r'(?m)^[#" ]*([^\s:,;]+)(?:: |  +| = )(.+)', ends.replace("\r", "\n")))
    columns: list[Column] = []
    repeats = Counter(headings)
    for index, heading in enumerate(headings + [""] * (width - len(headings))):
        name = heading if heading and repeats[heading] == 1 else f"{heading} column {index + 1}".strip()
        cells = (row[index].strip() for row in data if index < len(row))
        sample = tuple(cell for cell in cells if not is_no_reading(cell))
        columns.append(Column(index, name, heading, legends.get(heading, ""), sample))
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
    for at, fit in enumerate(fits):
        if fit and (at + 1 == len(rows) or (patterns[at + 1] and patterns[at] >= places) or fits[at + 1]):
            return at, places
    return fits.index(True), places


def _is_data(cells: Sequence[str], places: frozenset[int]) -> bool:
    if not places or cells[0].lstrip().startswith("#") or 2 * len(cells) <= max(places) + 1:
        return False
    expected = [cells[at] for at in places if at < len(cells) and not is_no_reading(cells[at])]
    return bool(expected) and sum(map(is_value, expected)) > 0.8 * len(expected)


def _filled_width(cells: Sequence[str]) -> int:
    return max((at + 1 for at, cell in enumerate(cells) if cell.strip()), default=0)


def _headings(
    table: Table, above: list[Row], given: int | None, data: list[str], width: int, findings: Findings
) -> list[str]:
    rows = {number: _tidied(cells, table.separator, data) for number, cells in above}
    number = (
        _likely_header(dict(list(rows.items())[-_HEADER_REACH:]), width, table) if given is None else given
    )
    if not number:
        findings.assume("There is no header, so the columns go by number.", header_row=0)
        return []
    if number not in rows:
        raise UnsettledError("header_row", f"Row {number} is blank.")
    findings.assume(f"The header is row {number}.", header_row=number)
    headings = rows[number]
    if len(headings) < width and len(dict(above)[number]) < width:
        raise UnsettledError(
            "header_row",
            f"Row {number} names {len(headings)} columns, but the rows below it have {width} cells. "
            "Look for decimal commas. A header_row of 0 chooses columns by number.",
        )
    for below, units in rows.items():
        if below > number and _has_units(units):
            findings.assume(f"Row {below} gives the units.")
            pairs = zip_longest(headings, (unit.strip("()[]") for unit in units), fillvalue="")
            return [f"{heading} ({unit})".strip() if unit else heading for heading, unit in pairs]
    return headings


def _tidied(cells: Sequence[str], separator: str, data: Sequence[str]) -> list[str]:
    """A header's cells without a comment sign, and with what spaces split apart put right."""
    texts = [" ".join(cell.split()) for cell in cells]
    if texts[0] != "#" or separator == " ":
        texts[0] = texts[0].lstrip("#%/ ")
    if separator == " ":
        line = " ".join(texts).strip()
        texts = line.split() if line[:1] in "([" else re.split(r" (?![(\[])(?![^(\[]*[)\]])", line)
        if len(texts) + 1 == len(data) and len(data) > 2 and ":" in data[1]:
            texts.insert(0, "Date")
    return texts[: _filled_width(texts)]


def _has_units(cells: Sequence[str]) -> bool:
    return any(unit_spelt(cell, (*UNITS, *TIME_UNITS)) or BRACKETS.fullmatch(cell) for cell in cells)


def _likely_header(rows: dict[int, list[str]], width: int, table: Table) -> int:
    """The row with most distinct names over the data, and the nearest of equals. Zero if none fits."""
    best, best_score = 0, 0.0
    for number, cells in rows.items():
        named = {cell for cell in cells[:width] if name_key(cell) and not is_number(cell)}
        if len(cells) != width and (table.separator == " " or 2 * len(named) <= width):
            continue
        are_units = best > 0 and _has_units(cells) and len(rows[best]) >= len(cells)
        score = len(named) - 0.5 * (len(cells) > width) - are_units
        if named and score >= best_score:
            best, best_score = number, score
    return best
