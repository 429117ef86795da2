"""Which column holds the measurement, and what it measures."""

import re
from collections.abc import Collection

import numpy as np

from ehcore.io.cells import is_number, parse_numbers, quoted
from ehcore.traces.findings import Findings, UnsettledError
from ehcore.traces.layout import Column, Layout, names
from ehcore.traces.options import TraceOptions
from ehcore.traces.units import BRACKETS, QUANTITIES, UNITS, unit_in, words

_RSSI = r"\b(rssi?\d*|rsrp)\b"
# Names that give the unit by convention, when none is written.
_IMPLIED_UNITS = {
    r"\b(ghi|dni|dhi|poa|irradiance|dw solar|global horiz\w*|g [hi])\b": "W/m2",
    r"\billuminance\b": "lx",
    _RSSI: "dBm",
}
_GLOBAL = re.compile(r"\b(ghi|gh|global\w*|poa|dw solar|g [hi]|allsky sfc sw dwn)\b")
_SIDELINE = re.compile(
    r"\b(source|uncert\w*|flags?|qc|std\w*|clear ?sky|clrsky|etrn?|extra\w*|infrared|toa|bat\w*|vbat\w*|"
    r"vcc|vdd|supply|tx ?power|transmit power|noise|snr)\b"
)
_ROW_COUNT = re.compile(r"unnamed \d+|index|record( rn)?|sample|no|n|id|seq")
_RSSI_RANGE_DBM = (-130, -10)


def find_value_column(
    layout: Layout, taken: Collection[Column], options: TraceOptions, mark: str, findings: Findings
) -> Column:
    """`taken` are the time columns, and `mark` is the decimal mark."""
    if options.column is not None:
        column = layout.column(str(options.column), "column")
    else:
        column = _likely_column([item for item in layout.columns if item not in taken], options, mark)
    findings.assume(f"The values are in {quoted(column.name)}.", column=column.name)
    return column


def _likely_column(columns: list[Column], options: TraceOptions, mark: str) -> Column:
    has_header = any(column.heading for column in columns)
    numeric = [
        column
        for column in columns
        if 2 * sum(map(is_number, column.sample[:40])) >= len(column.sample[:40])
        and (column.heading or (column.sample and not has_header))
        and not _ROW_COUNT.fullmatch(_plain(column.heading))
        and column.heading != "#"
    ]
    ranks = [_rank(column, options, mark) for column in numeric]
    top = max(ranks, default=0)
    best = [column for column, rank in zip(numeric, ranks, strict=True) if rank == top]
    if len(best) != 1:
        raise UnsettledError("column", "Which column holds the measurement?", names(best or columns))
    return best[0]


def _rank(column: Column, options: TraceOptions, mark: str) -> int:
    unit = _stated_unit(column) or _implied_unit(column, mark)
    if unit is None:
        return 0
    quantities = _quantities(unit, options)
    if not quantities or options.unit not in (None, unit):
        return -1
    is_signal = re.search(_RSSI, _plain(column.heading))
    if _SIDELINE.search(_plain(column.heading)) or (is_signal and options.kind == "harvest"):
        return 0
    if not _GLOBAL.search(_plain(column.heading)):
        return 1
    return 2 if quantities[0] == "illuminance" else 3


def find_measure(column: Column, options: TraceOptions, mark: str, findings: Findings) -> tuple[str, str]:
    """The quantity and the unit."""
    name, heading = quoted(column.name), _plain(column.heading)
    possible = [unit for unit in UNITS if _quantities(unit, options)]
    if not possible:
        raise UnsettledError("quantity", f"{options.quantity} does not describe a {options.kind}.")
    stated = _stated_unit(column)
    unit = options.unit or stated or (possible[0] if len(possible) == 1 else _implied_unit(column, mark))
    if unit is None:
        raise UnsettledError("unit", f"In what unit is {name}?", possible)
    quantities = _quantities(unit, options)
    if not quantities:
        text = f"{name} is in {unit}, which is not a unit of {options.quantity or options.kind}."
        raise UnsettledError("unit", text, possible)
    hinted = {"loss": r"loss|attenuation", "fading": r"fading", "power": r"harvest"}
    quantity = next(
        (item for item in quantities if re.search(hinted.get(item, "$^."), heading)), quantities[0]
    )
    doubt = "" if options.unit or stated else " The file gives no unit, so check this."
    if options.unit and stated not in (None, unit):
        doubt = f" The file says {stated}."
    label = QUANTITIES[quantity].label.lower()
    findings.assume(f"They are read as {label}, in {unit}.{doubt}", quantity=quantity, unit=unit)
    return quantity, unit


def _quantities(unit: str, options: TraceOptions) -> list[str]:
    return [
        name
        for name, quantity in QUANTITIES.items()
        if unit in quantity.units
        and options.quantity in (None, name)
        and options.kind in (None, quantity.kind)
    ]


def _plain(heading: str) -> str:
    return " ".join(words(heading))


def _stated_unit(column: Column) -> str | None:
    in_legend = "".join(f"({text})" for text in BRACKETS.findall(column.legend))
    return unit_in(column.heading, UNITS) or unit_in(in_legend, UNITS)


def _implied_unit(column: Column, mark: str) -> str | None:
    if not column.heading:
        values = parse_numbers(column.sample, mark)
        typical = (
            (values >= _RSSI_RANGE_DBM[0]) & (values <= _RSSI_RANGE_DBM[1]) & (values == np.floor(values))
        )
        return "dBm" if values.size and typical.mean() > 0.9 else None
    if any(len(inside) > 1 for inside in BRACKETS.findall(column.heading)):
        return None  # It may be a unit that is not known here.
    heading = _plain(column.heading)
    return next((unit for pattern, unit in _IMPLIED_UNITS.items() if re.search(pattern, heading)), None)
