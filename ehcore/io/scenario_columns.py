"""The columns of the scenario CSV, and where a given file has them."""

import difflib
import re
from dataclasses import dataclass

from ehcore.errors import InputError
from ehcore.io.cells import is_number, name_key, quoted
from ehcore.io.table import Table
from ehcore.model.parameters import PARAMETERS, SCENARIO_SETTINGS
from ehcore.model.result import RESULT_COLUMNS

REQUIRED = ("transmitter", "slot", "fading_gain", "harvest_mj")

_NAMES = {name_key(name): name for name in (*REQUIRED, *SCENARIO_SETTINGS)}
KEYS = frozenset(_NAMES)
_RESULT_KEYS = frozenset(map(name_key, RESULT_COLUMNS))
_INDEX_KEY = re.compile(r"|unnamed\d+|index")


@dataclass(frozen=True)
class Header:
    indices: dict[str, int]
    first_data_row: int
    width: int
    notices: list[str]


def find_header(table: Table, extra: tuple[str, ...] = ()) -> Header:
    row = table.row_naming(KEYS)
    if row is None:
        raise InputError(
            f"{table.name} has no header row with the columns {', '.join(REQUIRED)}. "
            "Raw measurements go to ehcore trace, or to the dashboard's page Your data."
        )
    number, cells = row
    indices: dict[str, int] = {}
    unknown, names = [], _NAMES | {name_key(name): name for name in extra}
    for index, cell in enumerate(cells):
        key = name_key(cell)
        if key in names:
            if (earlier := indices.setdefault(names[key], index)) != index:
                raise InputError(
                    f"{table.name}, row {number}: columns {earlier + 1} and {index + 1} "
                    f"are both {names[key]}."
                )
        elif key not in _RESULT_KEYS and not _INDEX_KEY.fullmatch(key):
            unknown.append(cell)
    absent = [name for name in names.values() if name not in indices]
    for name in REQUIRED:
        if name in absent:
            near = [cell for cell in unknown if _nearest(cell, absent) == name]
            hint = f" Rename {quoted(near[0])} if it holds that, in the same unit." if near else ""
            raise InputError(f"{table.name}, row {number}: the column {name} is missing.{hint}")
    notices = [_unknown_notice(cell, absent) for cell in unknown]
    return Header(indices, _first_data_row(table, number, indices), len(cells), notices)


def _nearest(cell: str, names: list[str]) -> str | None:
    by_key = {name_key(name): name for name in names}
    matches = difflib.get_close_matches(name_key(cell)[:40], by_key, n=1, cutoff=0.55)
    return by_key[matches[0]] if matches else None


def _unknown_notice(cell: str, absent: list[str]) -> str:
    near = _nearest(cell, absent)
    return f"Ignored the unknown column {quoted(cell)}." + (f" Did you mean {near}?" if near else "")


def _first_data_row(table: Table, header_row: int, indices: dict[str, int]) -> int:
    """Steps over a row of units, if they are the units that the names promise."""
    number, cells = next((row for row in table.head if row[0] > header_row), (header_row, []))
    if not cells or any(map(is_number, cells)):
        return header_row + 1
    for name, index in indices.items():
        unit = PARAMETERS[name].unit if name in PARAMETERS else ""
        given = cells[index] if index < len(cells) else ""
        if unit and name_key(given) not in ("", name_key(unit)):
            raise table.cell_error(number, name, given, f"a number or the unit {unit}")
        if name == "fading_gain" and "db" in name_key(given):
            raise table.cell_error(number, name, given, "a linear gain")
    return number + 1
