"""A widget for any setting, made from the table of parameters."""

import secrets
from collections.abc import Callable
from typing import Any

import streamlit as st

from dashboard.controls.ranges import LIMITS, OPTIONAL, SLIDER_STEPS
from ehcore.model.parameters import PARAMETERS, Parameter

OnChange = Callable[[Any], None]


def bound_to(key: str, value: object, on_change: OnChange) -> dict[str, Any]:
    """Arguments for a widget that shows `value` and reports a new one, with no memory of its own.

    The value is sent on every run: a busy browser skips runs, and would report the widget's default instead.
    """
    st.session_state[key] = value
    return _reporting(key, on_change)


def _starting_at(key: str, value: object, on_change: OnChange) -> dict[str, Any]:
    """As `bound_to`, for a widget that is dragged or typed in, which a value sent to it would disturb.

    Its default is the value, and a new widget takes its place when the value changes from elsewhere.
    """
    keys = st.session_state.setdefault("widget_keys", {})
    if st.session_state.get(keys.setdefault(key, key), value) != value:
        keys[key] = f"{key}-{secrets.token_hex(4)}"
    return _reporting(keys[key], on_change) | {"value": value}


def _reporting(key: str, on_change: OnChange) -> dict[str, Any]:
    return {"key": key, "on_change": lambda: on_change(st.session_state[key])}


def slider(name: str, key: str, value: Any, on_change: OnChange, label: str | None = None) -> None:
    """Its range stretches to reach a value that came from a file."""
    parameter, (lowest, highest, step) = LIMITS[name], SLIDER_STEPS[name]
    ends = (lowest, highest, *(value if isinstance(value, tuple) else [value]))
    shown = "%d" if parameter.whole else "%.2f" if step < 0.1 else "%.1f"
    binding = _starting_at(key, value, on_change)
    st.slider(
        label or parameter.title,
        min(ends),
        max(ends),
        step=step,
        format=shown,
        help=parameter.help,
        **binding,
    )


def field(name: str, key: str, value: Any, on_change: OnChange, blank: str = "no limit") -> None:
    """A box to type in, over the setting's whole range."""
    if name == "allow_idle":
        st.toggle("Allow empty slots", help=PARAMETERS[name].help, **bound_to(key, value, on_change))
        return
    parameter = PARAMETERS.get(name) or LIMITS[name]
    number_box(parameter, key, value, on_change, blank if name in OPTIONAL else None)


def number_box(parameter: Parameter, key: str, value: Any, on_change: OnChange, blank: str | None) -> None:
    """With `blank`, the box may be left empty, and then shows that text."""
    kind: Callable[[float], Any] = int if parameter.whole else float
    options: dict[str, Any] = {"format": "%d" if parameter.whole else "%g", "help": parameter.help}
    options |= {"value": None, "placeholder": blank} if blank else {}
    options |= {"min_value": kind(parameter.lowest), "max_value": kind(parameter.highest), "step": kind(1)}
    # Streamlit lets a box be emptied only if its default is None.
    binding = bound_to(key, value, on_change) if blank else _starting_at(key, kind(value), on_change)
    st.number_input(parameter.title, **options | binding)
