"""What the dashboard lets each setting be. Controls and links both obey it."""

from dataclasses import replace
from typing import Any

from ehcore.methods.table import METHODS
from ehcore.model.arguments import TIME_LIMIT
from ehcore.model.parameters import PARAMETERS
from ehcore.model.settings import Settings

_TIME_LIMIT = replace(
    TIME_LIMIT,
    name="time_limit_s",
    help="How long the solver may go on refining each optimum, and how long a cross-check may take.",
    lowest=0.5,
    highest=120,
)
SOLVERS = ("gbd", *(name for name, method in METHODS.items() if method.exact and name != "gbd"))

SLIDER_STEPS = {
    "transmitters": (1, 16, 1),
    "slots": (1, 200, 1),
    "path_loss_exponent": (1.0, 6.0, 0.1),
    "distance_m": (0.5, 50.0, 0.5),
    "slot_s": (0.1, 10.0, 0.1),
    "epsilon": (0.0, 2.0, 0.01),
    "harvest_min_mj": (0.0, 20.0, 0.5),
    "harvest_max_mj": (0.0, 20.0, 0.5),
}
"""The lowest value, the highest, and the step."""
SLIDER_STOPS = {"slots": (*range(1, 17), 18, 20, 24, 28, 32, 40, 48, 64, 80, 100, 125, 150, 200)}
"""Uneven stops give a class's few slots a third of the slider. A box takes any value between them."""

LIMITS = PARAMETERS | {_TIME_LIMIT.name: _TIME_LIMIT}
LIMITS |= {
    name: replace(LIMITS[name], lowest=low, highest=high) for name, (low, high, _) in SLIDER_STEPS.items()
}


def values_of(settings: Settings) -> dict[str, Any]:
    """By name. One value stands for all transmitters, except that the distances are spelt out."""
    return vars(settings) | {"distance_m": settings.distances_m}


def resized(values: dict[str, Any], transmitters: int) -> dict[str, Any]:
    """For another K. Evenly spread distances stay so, other values are kept, and newcomers get defaults."""
    fresh, changed = Settings(transmitters=transmitters), values | {"transmitters": transmitters}
    for name, old in values.items():
        if isinstance(old, tuple):
            is_spread = name == "distance_m" and old == Settings(transmitters=len(old)).distances_m
            kept = () if is_spread else old[:transmitters]
            changed[name] = (*kept, *fresh.each(name)[len(kept) :])
    return changed


DEFAULTS: dict[str, Any] = values_of(Settings()) | {"solver": SOLVERS[0], "time_limit_s": 5.0}
