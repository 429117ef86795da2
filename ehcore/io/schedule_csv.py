"""Reading a schedule that someone hands in: a scenario CSV with `airtime`, and `power_mw` if wanted."""

from typing import NamedTuple

import numpy as np

from ehcore.errors import InputError
from ehcore.io.cells import parse_numbers
from ehcore.io.scenario_cells import TRUTH, ScenarioCells, read_cells
from ehcore.io.scenario_csv import scenario_from_cells
from ehcore.io.sources import Source
from ehcore.model.arrays import Flags, Floats
from ehcore.model.parameters import PARAMETERS
from ehcore.model.scenario import Scenario

# An integer solver's 1 may come out as 0.999999.
_INTEGER_TOLERANCE = 1e-5
_DECISIONS = ("airtime", "power_mw")
# The file that is handed out is blank in these columns. MATLAB saves such a cell as NaN, and R as NA.
_LEFT_BLANK = {*_DECISIONS, *(name for name, row in PARAMETERS.items() if row.may_be_unlimited)}


class ScheduleFile(NamedTuple):
    scenario: Scenario
    airtime: Floats
    power_mw: Floats | None
    notices: list[str]


def read_schedule(source: Source) -> ScheduleFile:
    """A blank cell is 0, but for the power of an owned slot. No rule of the model is checked here."""
    notices: list[str] = []
    cells = read_cells(source, notices, _DECISIONS)
    for name in _LEFT_BLANK & cells.columns.keys():
        cells.columns[name] = ["" if cell.strip() in ("NaN", "NA") else cell for cell in cells.columns[name]]
    scenario, grid = scenario_from_cells(cells, notices)
    if not _is_filled(cells, "airtime").any():
        fault = "empty" if "airtime" in cells.columns else "missing"
        raise InputError(
            f"{cells.table.name}: the column airtime is {fault}. It needs a 1 in each row whose transmitter "
            "sends in that slot."
        )
    given = _numbers(cells, "airtime")
    airtime = (given > 0.5).astype(np.float64)
    _require(cells, "airtime", np.abs(given - airtime) <= _INTEGER_TOLERANCE, "0 or 1")
    has_power = _is_filled(cells, "power_mw")
    if not has_power.any():
        return ScheduleFile(scenario, airtime[grid], None, notices)
    power_mw = _numbers(cells, "power_mw")
    _require(cells, "power_mw", np.isfinite(power_mw), "a number")
    _require(cells, "power_mw", has_power | (airtime == 0), "given wherever airtime is 1, or nowhere")
    return ScheduleFile(scenario, airtime[grid], power_mw[grid], notices)


def _is_filled(cells: ScenarioCells, name: str) -> Flags:
    return np.array([bool(cell.strip()) for cell in cells.columns.get(name, ())], np.bool_)


def _numbers(cells: ScenarioCells, name: str) -> Floats:
    """NaN where a cell cannot be read."""
    texts, words = cells.columns[name], {"": 0.0} | (TRUTH if name == "airtime" else {})
    values = parse_numbers(texts, cells.table.decimal_mark)
    for position in np.flatnonzero(np.isnan(values)):
        values[position] = words.get(texts[position].strip().lower(), np.nan)
    return values


def _require(cells: ScenarioCells, name: str, holds: Flags, requirement: str) -> None:
    if not holds.all():
        at = int(holds.argmin())
        raise cells.table.cell_error(cells.rows[at], name, cells.columns[name][at], requirement)
