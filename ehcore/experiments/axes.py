"""What a sweep can vary: every setting, one transmitter's distance, or a constant arrival."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from decimal import Decimal
from itertools import islice
from typing import Any

import numpy as np

from ehcore.errors import InputError
from ehcore.model.parameters import PARAMETERS
from ehcore.model.settings import Settings

MAX_POINTS = 2_000

_UNLIMITED = ("battery_mj", "max_waste_mj")
_WORDS = {"unlimited": math.inf, "none": math.inf, "inf": math.inf, "true": True, "false": False}
_DISTANCE = re.compile(r"(?:d|distance_?)(?:tx)?([1-9]\d?)(?:_m)?")
VARIABLES = (*(item.name for item in fields(Settings) if item.name != "distance_m"), "harvest_mj")
"""Everything that can be varied, besides `distance_tx1_m`, `distance_tx2_m` and so on."""
_ALIASES = {name: name for name in VARIABLES} | {
    PARAMETERS[name].short_name.lower().replace("-", "_"): name for name in VARIABLES if name in PARAMETERS
}


@dataclass(frozen=True)
class Axis:
    """One varied setting. An unlimited battery or waste cap is infinity."""

    name: str
    values: tuple[float, ...]

    @property
    def title(self) -> str:
        return variable_title(self.name)


def variable_title(name: str) -> str:
    if number := _transmitter_number(name):
        return f"Distance of Tx{number} (m)"
    return "Empty slots allowed" if name == "allow_idle" else PARAMETERS[name].title


def value_text(value: float) -> str:
    """The shortest text that reads back as the same value."""
    if isinstance(value, bool):
        return str(value).lower()
    return "unlimited" if value == math.inf else repr(value).removesuffix(".0")


def make_axis(name: str, values: Iterable[float | None] | str) -> Axis:
    """`values` may be text, such as `2,3,5` or `2:4:0.5` (first, last, step)."""
    name = _full_name(name)
    if isinstance(values, str):
        values = (value for part in values.split(",") for value in _parse(name, part.strip()))
    if not isinstance(values, Iterable):
        raise InputError(f"{name} needs a list of values to go through, not {values!r}.")
    checked = tuple(_checked(name, value) for value in islice(values, MAX_POINTS + 1))
    if not 1 <= len(checked) <= MAX_POINTS:
        raise InputError(f"{name} needs from 1 to {MAX_POINTS:,} values.")
    return Axis(name, tuple(dict.fromkeys(checked)))


def settings_at(base: Settings, point: Mapping[str, float]) -> Settings:
    changes: dict[str, Any] = {
        name: None if value == math.inf else value for name, value in point.items() if name in VARIABLES
    }
    if "harvest_mj" in changes:
        if {"harvest_min_mj", "harvest_max_mj"} & changes.keys():
            raise InputError("harvest_mj sets both ends of the arrivals, so neither can vary beside it.")
        changes["harvest_min_mj"] = changes["harvest_max_mj"] = changes.pop("harvest_mj")
    settings = replace(base, **changes)
    for name, value in point.items():
        if number := _transmitter_number(name):
            distances_m = list(settings.distances_m)
            if number > len(distances_m):
                raise InputError(f"there is no Tx{number} among {len(distances_m)} transmitters.")
            distances_m[number - 1] = value
            settings = replace(settings, distance_m=distances_m)
    return settings


def _transmitter_number(name: str) -> int | None:
    match = _DISTANCE.fullmatch(name)
    return int(match[1]) if match else None


def _full_name(name: str) -> str:
    key = str(name).strip().lower().replace("-", "_")
    if number := _transmitter_number(key):
        return f"distance_tx{number}_m"
    if key not in _ALIASES:
        raise InputError(
            f"Cannot vary {name!r}. Choose from {', '.join(VARIABLES)}, "
            "or one transmitter's distance, such as distance_tx2_m."
        )
    return _ALIASES[key]


def _checked(name: str, value: object) -> float:
    if name == "allow_idle":
        if not isinstance(value, int | float | np.bool_ | np.number) or value not in (0, 1):
            raise InputError(f"allow_idle must be true or false, not {value!r}.")
        return bool(value)
    if name in _UNLIMITED and (value is None or (isinstance(value, float) and value == math.inf)):
        return math.inf
    return PARAMETERS["distance_m" if _transmitter_number(name) else name].check(value)


def _parse(name: str, text: str) -> list[float]:
    if text.lower() in _WORDS:
        return [_WORDS[text.lower()]]
    try:
        # Decimals, so that 0:0.3:0.1 ends at 0.3 exactly.
        first, *rest = map(Decimal, text.split(":"))
        if not rest:
            return [float(first)]
        last, step = rest if len(rest) > 1 else (rest[0], Decimal(1))
        steps = (last - first) / step
        if steps >= 0:
            return [float(first + index * step) for index in range(int(steps.min(MAX_POINTS)) + 1)]
    except (ArithmeticError, ValueError):
        pass
    raise InputError(f"Cannot read {text!r} as values of {name}. Write 2,3,5 or first:last:step.")
