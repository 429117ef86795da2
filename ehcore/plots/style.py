"""One look for every chart: colours, names, and text that stays text."""

import html
from dataclasses import dataclass

import plotly.graph_objects as go

from ehcore.model.result import Objective

# Okabe and Ito's colour-blind-safe palette, then Paul Tol's muted one. Past a handful of transmitters
# no palette tells them apart, so charts also separate them by row, position or dash.
_TRANSMITTER_COLOURS = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#999933", "#8877DD",
    "#44AA99", "#CC6677", "#117733", "#DDCC77", "#AA4499", "#88CCEE", "#A6761D", "#888888",
)  # fmt: skip
NEUTRAL = "#8A8F98"
"""Readable on light and on dark backgrounds."""
FONT_SIZE = 16


@dataclass(frozen=True)
class PolicyLook:
    label: str
    colour: str
    dash: str
    marker: str


_OPTIMUM = {
    "sum": PolicyLook("Sum-rate optimum", "#4F5BD5", "solid", "circle"),
    "min": PolicyLook("Max-min optimum", "#EE3377", "solid", "square"),
}
_BASELINES = {
    "ju-zhang": ("Ju–Zhang", "#8A8F98", "dot", "triangle-up"),
    "kang": ("Kang", "#A5674B", "dash", "diamond"),
    "rounding": ("Rounding", "#33BBEE", "dashdot", "cross"),
    "player": ("Your schedule", "#AA4499", "solid", "hexagon"),
    "online": ("Online", "#009988", "longdash", "star"),
}
OBJECTIVE_LABELS = {"sum": "sum-rate", "min": "max-min"}


def policy_look(method: str, objective: Objective) -> PolicyLook:
    """Every exact method looks the same. A baseline keeps its colour, with open markers for max-min."""
    if method not in _BASELINES:
        return _OPTIMUM[objective]
    name, colour, dash, marker = _BASELINES[method]
    label = f"{name}, {OBJECTIVE_LABELS[objective]}"
    return PolicyLook(label, colour, dash, marker if objective == "sum" else f"{marker}-open")


def method_label(method: str) -> str:
    """A policy's name where the objective is plain from the context."""
    return _BASELINES[method][0] if method in _BASELINES else "Optimum"


def transmitter_colour(index: int) -> str:
    return _TRANSMITTER_COLOURS[index % len(_TRANSMITTER_COLOURS)]


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def as_text(text: str) -> str:
    """Plotly reads tags, entities, `$` and `%{…}` in any string. This makes it show the string as typed."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%", "&#37;")


def new_figure(height: int = 380) -> go.Figure:
    """An empty figure with text large enough to project. Its colours follow the page that shows it."""
    return go.Figure(layout=base_layout(height))


def base_layout(height: int) -> dict[str, object]:
    axis = {"automargin": True, "tickfont": {"size": FONT_SIZE - 1}, "title": {"font": {"size": FONT_SIZE}}}
    return {
        "height": height,
        "template": "none",
        "font": {"size": FONT_SIZE},
        "margin": {"l": 10, "r": 10, "t": 36, "b": 10},
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "x": 0, "font": {"size": FONT_SIZE}},
        "hoverlabel": {"font": {"size": FONT_SIZE}},
        "xaxis": axis,
        "yaxis": axis,
    }
