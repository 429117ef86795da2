"""Reading and writing the scenario CSV. The format is in docs/files.md."""

import inspect
import os
from typing import Any, BinaryIO

import numpy as np

from ehcore.errors import InputError
from ehcore.io.cells import is_number, quoted
from ehcore.io.notices import OnNotice, deliver
from ehcore.io.scenario_cells import ScenarioCells
from ehcore.io.scenario_columns import BY_SCENARIO, BY_TRANSMITTER, DEVICE, KEYS, find_header
from ehcore.io.sources import Source
from ehcore.io.table import HEAD_ROWS, Table, open_table
from ehcore.model.arguments import check_kind
from ehcore.model.arrays import Ints
from ehcore.model.parameters import MAX_SLOTS, MAX_TRANSMITTERS, PARAMETERS
from ehcore.model.scenario import Scenario

_DEFAULTS = {name: item.default for name, item in inspect.signature(Scenario).parameters.items()}


def read_scenario(source: Source, *, on_notice: OnNotice | None = None) -> Scenario:
    """Read a scenario from a CSV or .xlsx file, given as a path or a binary file object.

    Each unknown column and each default taken is passed to `on_notice`, or else issued as an
    `InputNotice` warning. Any fault in the file raises `InputError`.
    """
    table = open_table(source, keys=KEYS)
    notices = list(table.notices)
    cells = _read_cells(table, notices)
    labels, owners = cells.transmitters()
    gains, harvests_mj = cells.numbers("fading_gain"), cells.numbers("harvest_mj")
    grid = cells.grid(labels, owners)
    settings = _read_settings(cells, labels, owners, notices)
    try:
        scenario = Scenario(gains[grid], harvests_mj[grid], labels=labels, **settings)
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None
    deliver(notices, on_notice)
    return scenario


def write_scenario(scenario: Scenario, destination: str | os.PathLike[str] | BinaryIO) -> None:
    """Write a CSV that reads back bit for bit. A failed write to a path leaves the old file whole."""
    # These load pandas, which reading does without.
    from ehcore.io.exports import scenario_table
    from ehcore.io.writing import csv_bytes, write_atomically

    check_kind("scenario", scenario, Scenario)
    data = csv_bytes(scenario_table(scenario))
    if isinstance(destination, str | os.PathLike):
        write_atomically(destination, data)
        return
    try:
        destination.write(data)
    except BrokenPipeError:
        raise
    except (TypeError, AttributeError):
        raise InputError("The destination must be a path or a binary file object.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot write the scenario: {error}.") from None


def _read_cells(table: Table, notices: list[str]) -> ScenarioCells:
    header = find_header(table)
    notices += header.notices
    rows, columns = table.columns(
        list(header.indices.values()),
        first_row=header.first_data_row,
        width=header.width,
        most_rows=MAX_TRANSMITTERS * MAX_SLOTS + HEAD_ROWS,
        why=f"of {MAX_TRANSMITTERS} transmitters × {MAX_SLOTS:,} slots",
    )
    end = len(rows)
    while end and _is_footnote([column[end - 1] for column in columns]):
        end -= 1
    if not end:
        raise InputError(f"{table.name} has a header, but no rows of data.")
    if end < len(rows):
        notices.append(f"Ignored the text below the table, from row {rows[end]}.")
    return ScenarioCells(
        table, rows[:end], {name: column[:end] for name, column in zip(header.indices, columns, strict=True)}
    )


def _is_footnote(cells: list[str]) -> bool:
    return sum(bool(cell.strip()) for cell in cells) <= 2 and not any(map(is_number, cells))


def _read_settings(
    cells: ScenarioCells, labels: list[str], owners: Ints, notices: list[str]
) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for name in (*BY_TRANSMITTER, *BY_SCENARIO):
        if name not in cells.columns:
            values = np.array([np.nan])
        elif name in BY_TRANSMITTER:
            values = cells.constants(name, owners, [quoted(label) for label in labels])
        else:
            values = cells.constants(name, np.zeros_like(owners), ["a scenario"])
        blank = np.isnan(values)
        if blank.all():
            if name not in DEVICE:
                notices.append(_default_notice(name))
        elif name == "battery_mj":
            settings[name] = np.where(blank, np.inf, values)
        elif blank.any():
            owner = int(blank.argmax())
            row = cells.rows[(owners == owner).argmax()]
            raise cells.table.cell_error(row, name, "", f"given in some row of {quoted(labels[owner])}")
        else:
            settings[name] = values if name in BY_TRANSMITTER else float(values[0])
    return settings


def _default_notice(name: str) -> str:
    value = f"{_DEFAULTS[name]:g} {PARAMETERS[name].unit}".strip()
    meaning = ", so the gains must already include path loss" if name == "distance_m" else ""
    return f"No {name} is given: using {value}{meaning}."
