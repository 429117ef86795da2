"""Reading and writing the scenario CSV. The format is in docs/files.md."""

import os
from typing import Any, BinaryIO

import numpy as np

from ehcore.errors import InputError
from ehcore.io.cells import is_number, quoted
from ehcore.io.notices import OnNotice, deliver
from ehcore.io.scenario_cells import ScenarioCells
from ehcore.io.scenario_columns import KEYS, find_header
from ehcore.io.sources import Source
from ehcore.io.table import HEAD_ROWS, Table, open_table
from ehcore.model.arguments import check_kind
from ehcore.model.arrays import Ints
from ehcore.model.parameters import MAX_SLOTS, MAX_TRANSMITTERS, SCENARIO_SETTINGS, Parameter
from ehcore.model.scenario import Scenario, allow_idle_for_circuits


def read_scenario(source: Source, *, on_notice: OnNotice | None = None) -> Scenario:
    """Read a scenario file, in the format of docs/files.md.

    Args:
        source: A path or a binary file object, of a CSV or .xlsx file.
        on_notice: Called with a sentence for each unknown column and each default taken. Without it, each
            is an `InputNotice` warning.

    Returns:
        The `Scenario`.

    Raises:
        InputError: The file cannot be read or has a fault. The message names the row and the column.
    """
    notices: list[str] = []
    scenario = read_with_cells(source, notices)[0]
    deliver(notices, on_notice)
    return scenario


def read_with_cells(
    source: Source, notices: list[str], extra: tuple[str, ...] = ()
) -> tuple[Scenario, ScenarioCells, Ints]:
    """Also the cells, with any of the `extra` columns, and where each of the K × M is among them."""
    table = open_table(source, keys=KEYS)
    notices += table.notices
    cells = _read_cells(table, notices, extra)
    labels, owners = cells.transmitters()
    gains, harvests_mj = cells.numbers("fading_gain"), cells.numbers("harvest_mj")
    grid = cells.grid(labels, owners)
    settings = _read_settings(cells, labels, owners, notices)
    try:
        return Scenario(gains[grid], harvests_mj[grid], labels=labels, **settings), cells, grid
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None


def write_scenario(scenario: Scenario, destination: str | os.PathLike[str] | BinaryIO) -> None:
    """Write a CSV that reads back bit for bit.

    Args:
        scenario: What to write. An option gets its column only if it is in use.
        destination: A path or a binary file object.

    Raises:
        InputError: The destination cannot be written. An old file at that path is left whole.
    """
    # These load pandas, which reading does without.
    from ehcore.io.writing import csv_bytes, write_atomically
    from ehcore.model.frames import scenario_table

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


def _read_cells(table: Table, notices: list[str], extra: tuple[str, ...]) -> ScenarioCells:
    header = find_header(table, extra)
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
    for name, parameter in SCENARIO_SETTINGS.items():
        if name not in cells.columns:
            values = np.array([np.nan])
        elif parameter.per_transmitter:
            values = cells.constants(name, owners, [quoted(label) for label in labels])
        else:
            values = cells.constants(name, np.zeros_like(owners), ["a scenario"])
        blank = np.isnan(values)
        if blank.all():
            if not parameter.optional:
                notices.append(_default_notice(parameter))
        elif parameter.optional and parameter.per_transmitter:
            settings[name] = np.where(blank, parameter.default, values)
            if blank.any() and not parameter.may_be_unlimited:
                whose = ", ".join(
                    quoted(label) for label, is_blank in zip(labels, blank, strict=True) if is_blank
                )
                notices.append(_default_notice(parameter, f" for {whose}"))
        elif blank.any():
            owner = int(blank.argmax())
            row = cells.rows[(owners == owner).argmax()]
            raise cells.table.cell_error(row, name, "", f"given in some row of {quoted(labels[owner])}")
        else:
            settings[name] = values if parameter.per_transmitter else float(values[0])
    allow_idle_for_circuits(settings, notices.append)
    return settings


def _default_notice(parameter: Parameter, whose: str = "") -> str:
    value = f"{parameter.default:g} {parameter.unit}".strip()
    meaning = ", so the gains must already include path loss" if parameter.name == "distance_m" else ""
    return f"No {parameter.name} is given{whose}: using {value}{meaning}."
