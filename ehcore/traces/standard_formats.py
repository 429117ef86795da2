"""Headings for published formats whose files carry none."""

import re
from collections.abc import Sequence

from ehcore.io.table import Row

_CALENDAR = ("Year", "Month", "Day", "Hour", "Minute")
_EPW = dict(enumerate(_CALENDAR)) | {
    10: "Extraterrestrial horizontal (Wh/m2)",
    11: "Extraterrestrial normal (Wh/m2)",
    12: "Infrared (Wh/m2)",
    13: "Global horizontal (Wh/m2)",
    14: "Direct normal (Wh/m2)",
    15: "Diffuse horizontal (Wh/m2)",
    16: "Global illuminance (lx)",
    17: "Direct illuminance (lx)",
    18: "Diffuse illuminance (lx)",
}
_NOAA = dict(enumerate(("Year", "DOY", *_CALENDAR[1:], "Decimal hours", "Zenith", "Global solar (W/m2)")))


def standard_headings(above: Sequence[Row], width: int) -> tuple[str, list[str]] | None:
    """The format's name and its headings, if the rows above the data identify it."""
    starts = [cells[0].strip().upper() for _, cells in above]
    if "LOCATION" in starts and "DATA PERIODS" in starts and width > max(_EPW):
        name, headings = "EnergyPlus weather (EPW)", _EPW
    elif above and re.search(r"\d m version \d", " ".join(above[-1][1])) and width > max(_NOAA):
        name, headings = "NOAA SURFRAD or SOLRAD", _NOAA
    else:
        return None
    return name, [headings.get(index, "") for index in range(width)]
