"""Which of the rows above a trace's data name its columns and give their units."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from ehcore.io.cells import is_number, name_key
from ehcore.io.table import Row, Table
from ehcore.traces.findings import Findings, UnsettledError
from ehcore.traces.units import BRACKETS, TIME_UNITS, UNITS, unit_spelt

_HEADER_REACH = 5
"""Rows of units, statistics and rules may come between the header and the data."""
_NEVER_UNITS = frozenset(("time", "timestamp", "datetime", "t", "year", "month"))


def filled_width(cells: Sequence[str]) -> int:
    return max((at + 1 for at, cell in enumerate(cells) if cell.strip()), default=0)


def find_headings(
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
    return texts[: filled_width(texts)]


def _has_units(cells: Sequence[str]) -> bool:
    # `lux` and `Day` could be names or units. `Time` beside them settles it.
    if not _NEVER_UNITS.isdisjoint(cell.lower() for cell in cells):
        return False
    return any(unit_spelt(cell, (*UNITS, *TIME_UNITS)) or BRACKETS.fullmatch(cell) for cell in cells)


def _likely_header(rows: dict[int, list[str]], width: int, table: Table) -> int:
    """The row with most distinct names over the data, and the nearest of equals. Zero if none fits."""
    best, best_score = 0, 0.0
    for number, cells in rows.items():
        named = {cell for cell in cells[:width] if name_key(cell) and not is_number(cell)}
        if len(cells) != width and (table.separator == " " or 2 * len(named) <= width):
            continue
        are_units = best == number - 1 > 0 and _has_units(cells) and len(rows[best]) >= len(cells)
        score = len(named) - 0.5 * (len(cells) > width) - are_units
        if named and score >= best_score:
            best, best_score = number, score
    return best
