"""What can be measured, in which units, and how a heading names them."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from ehcore.io.cells import name_key

Kind = Literal["harvest", "channel"]


@dataclass(frozen=True)
class Quantity:
    label: str
    kind: Kind
    units: dict[str, float]
    """Each unit's size in the base unit, which has size 1. Decibels are relative to the base unit."""
    needs: tuple[str, ...] = ()
    """The options without which it cannot become energy or gain."""
    accepts: tuple[str, ...] = ()
    per_sample: bool = False
    """An amount collected during a sample, not a rate."""


_CELL = ("area_cm2", "efficiency")
_RATIO = {"dB": 1.0, "linear": 1.0}
# fmt: off
QUANTITIES = {
    "irradiance": Quantity("Irradiance", "harvest", {
        "W/m2": 1, "kW/m2": 1e3, "mW/m2": 1e-3, "W/cm2": 1e4, "mW/cm2": 10, "uW/cm2": 1e-2,
        "kWh/m2/day": 1e3 / 24, "MJ/m2/day": 1e6 / 86_400}, _CELL),
    "irradiation": Quantity("Solar energy per sample", "harvest", {
        "Wh/m2": 3600, "kWh/m2": 3.6e6, "J/m2": 1, "kJ/m2": 1e3, "MJ/m2": 1e6, "J/cm2": 1e4},
        _CELL, per_sample=True),
    "illuminance": Quantity("Illuminance", "harvest", {"lx": 1, "klx": 1e3, "fc": 1 / 0.3048**2},
        _CELL, ("lumens_per_watt",)),
    "rssi": Quantity("Received signal strength", "channel", {"dBm": 1}, ("transmit_dbm",)),
    "power": Quantity("Power", "harvest", {"mW": 1, "W": 1e3, "kW": 1e6, "uW": 1e-3, "nW": 1e-6, "dBm": 1},
        accepts=("efficiency",)),
    "energy": Quantity("Energy per sample", "harvest", {
        "mJ": 1, "J": 1e3, "kJ": 1e6, "uJ": 1e-3, "nJ": 1e-6, "uWh": 3.6, "mWh": 3600, "Wh": 3.6e6,
        "kWh": 3.6e9}, accepts=("efficiency",), per_sample=True),
    "voltage": Quantity("Voltage across a load", "harvest", {"V": 1, "mV": 1e-3, "uV": 1e-6},
        ("load_ohm",), ("efficiency",)),
    "gain": Quantity("Channel gain, with path loss", "channel", _RATIO),
    "loss": Quantity("Path loss", "channel", {"dB": 1}),
    "fading": Quantity("Fading gain, before path loss", "channel", _RATIO),
}
SECONDS_IN = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "day": 86_400.0}
_SPELLINGS = {
    "lx": "lux", "klx": "klux kilolux", "fc": "footcandles lumft2", "V": "volt volts vdc",
    "mV": "millivolts", "W": "watt watts", "mW": "milliwatts", "uW": "microwatts", "J": "joule joules",
    "mJ": "millijoules", "W/m2": "wattsm2 wattm2 wsqm wqm", "kWh/m2/day": "kwhrm2day kwhm2d",
    "MJ/m2/day": "mjm2d", "s": "sec secs second seconds", "ms": "msec millis milliseconds",
    "us": "usec micros microseconds", "ns": "nanos nanoseconds", "min": "mins minute minutes",
    "h": "hr hrs hour hours", "day": "d days",
}
# fmt: on
UNITS = tuple(dict.fromkeys(unit for quantity in QUANTITIES.values() for unit in quantity.units))
TIME_UNITS = (*SECONDS_IN, "hhmm", "hhmmss")

_BY_KEY = {key: unit for unit in (*UNITS, *TIME_UNITS) for key in [name_key(unit)]} | {
    key: unit for unit, keys in _SPELLINGS.items() for key in keys.split()
}
BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


def words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", text[:300]).casefold().replace("μ", "u")
    return [word for word in re.findall(r"[^\W_]+", plain) if word != "per"]


def unit_spelt(text: str, among: Collection[str]) -> str | None:
    """The unit that the whole text spells: `W/m^2`, `W m-2` and `w_per_m2` are all `W/m2`."""
    unit = _BY_KEY.get("".join(words(text)))
    return unit if unit in among else None


def unit_in(heading: str, among: Collection[str]) -> str | None:
    """The unit that a heading gives in brackets, or else among its words."""
    for inside in reversed(BRACKETS.findall(heading)):
        if unit := unit_spelt(inside, among):
            return unit
    parts = words(BRACKETS.sub(" ", heading))
    for length in (4, 3, 2, 1):
        for start in reversed(range(len(parts) - length + 1)):
            text = "".join(parts[start : start + length])
            # A lone letter is a unit only at the end: `V` in `panel_v`, but not `W` in `w_speed`.
            if (len(text) > 1 or start == len(parts) - 1) and (unit := unit_spelt(text, among)):
                return unit
    return None


def amount_text(amount: float) -> str:
    return f"{amount:,.0f}" if 1e6 <= amount < 1e15 else f"{amount:,.7g}"


def duration_text(seconds: float) -> str:
    for unit, least in (("day", 3), ("h", 1), ("min", 2), ("s", 1), ("ms", 1), ("us", 1)):
        if seconds >= least * SECONDS_IN[unit]:
            return f"{seconds / SECONDS_IN[unit]:,.6g} {'days' if unit == 'day' else unit}"
    return f"{seconds:.6g} s"
