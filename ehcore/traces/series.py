"""Files that hold several devices' readings in one column, told apart by another."""

import re
from itertools import pairwise

from ehcore.io.cells import is_value, quoted
from ehcore.traces.findings import Findings, UnsettledError
from ehcore.traces.layout import Column, Layout
from ehcore.traces.units import words

_IDENTITY = re.compile(r"(node|mote|device|sensor|station|beacon|tag|link)(id)?|id|mac|address|b?ssid|name")


def find_selection(layout: Layout, where: str | None, findings: Findings) -> tuple[Column, str] | None:
    """The column and the text that `where` names. Without it, warns of rows that look mixed."""
    if where is not None:
        name, equals, text = where.rpartition("=")
        if not equals:
            raise UnsettledError("where", f"{quoted(where)} is not of the form COLUMN=TEXT.")
        return layout.column(name, "where"), text.strip()
    has_header = any(column.heading for column in layout.columns)
    for column in layout.columns:
        cells, parts = column.sample, words(column.heading)
        if has_header:
            is_identity = bool(parts) and all(map(_IDENTITY.fullmatch, parts))
        else:
            is_identity = all(len(cell) > 3 and not is_value(cell) for cell in cells)
        changes = sum(a != b for a, b in pairwise(cells))
        if is_identity and changes >= len(set(cells)) > 1:
            findings.assume(
                f"Rows with different {quoted(column.name)} are read as one series. To keep one device, "
                f"set where to {quoted(f'{column.name}={cells[0]}')} or the like."
            )
            break
    return None
