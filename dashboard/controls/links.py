"""The address of a generated scenario. Saved links rely on these keys and defaults: never change them."""

from collections.abc import Mapping
from typing import Any

from dashboard.controls.ranges import DEFAULTS, LIMITS, OPTIONAL, SOLVERS, values_of
from ehcore.errors import InputError
from ehcore.model.settings import Settings
from ehcore.teaching.lessons import LESSONS

_KEYS = {name: LIMITS[name].short_name if name in LIMITS else name for name in DEFAULTS} | {
    "allow_idle": "idle"
}
_LONGEST_QUOTE = 40
EXPERIMENTS = {
    "figures": "The paper's figures",
    "claims": "The paper's claims",
    "sweep": "Your own sweep",
    "frontier": "The price of fairness",
}
_CHOICES = {"lesson": LESSONS.keys(), "experiment": EXPERIMENTS.keys()}


def choice_in(query: Mapping[str, str], key: str) -> str | None:
    """The lesson or the experiment that a link names, if it is a known one."""
    return query[key] if query.get(key) in _CHOICES[key] else None


def to_link(values: Mapping[str, Any]) -> dict[str, str]:
    return {key: _as_text(values[name]) for name, key in _KEYS.items()}


def _as_text(value: object) -> str:
    if isinstance(value, tuple):
        return "_".join(map(_as_text, value))
    return str(value).lower().removesuffix(".0")


def from_link(query: Mapping[str, str]) -> tuple[dict[str, Any], list[str]]:
    """Every setting, and a notice for each part of the link that had to be ignored."""
    values, notices = dict(DEFAULTS), []
    if lesson := choice_in(query, "lesson"):
        values |= values_of(LESSONS[lesson].settings)
    for key in _CHOICES:
        if key in query and not choice_in(query, key):
            notices.append(f"The link names an unknown {key}, {query[key][:_LONGEST_QUOTE]!r}.")
    before = dict(values)
    for name, key in _KEYS.items():
        try:
            if key in query:
                values[name] = _parse(name, query[key].strip())
        except InputError as requirement:
            notices.append(
                f"The link's {key}={query[key][:_LONGEST_QUOTE]} was ignored: it must be {requirement}."
            )
    if len(values["distance_m"]) != values["transmitters"]:
        if values["distance_m"] != before["distance_m"]:
            notices.append("The link's distances were ignored: there must be one per transmitter.")
        values["distance_m"] = Settings(transmitters=values["transmitters"]).distances_m
    if values["harvest_min_mj"] > values["harvest_max_mj"]:
        notices.append("The link's arrivals were ignored: harvest-min is above harvest-max.")
        values |= {name: before[name] for name in ("harvest_min_mj", "harvest_max_mj")}
    if unknown := sorted(query.keys() - _KEYS.values() - _CHOICES.keys()):
        notices.append(
            f"The link's {', '.join(unknown)[:_LONGEST_QUOTE]} was ignored: there is no such setting."
        )
    return values, notices


def _parse(name: str, text: str) -> object:
    """Raises an InputError that says only what the value must be."""
    if name == "solver" or LIMITS[name].is_flag:
        words = {word: word for word in SOLVERS} if name == "solver" else {"true": True, "false": False}
        if text.lower() not in words:
            raise InputError(f"one of {', '.join(words)}")
        return words[text.lower()]
    if name in OPTIONAL and text.lower() == "none":
        return None
    try:
        if name == "distance_m":
            return tuple(LIMITS[name].check(float(part)) for part in text.replace(",", "_").split("_"))
        return LIMITS[name].check(float(text))
    except ValueError:
        raise InputError(LIMITS[name].requirement) from None
