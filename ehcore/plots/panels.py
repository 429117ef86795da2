"""Charts made of stacked panels on shared scales, built from plain dictionaries."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ehcore.model.arrays import Floats, Ints
from ehcore.model.result import Result
from ehcore.plots.style import (
    FONT_SIZE,
    NEUTRAL,
    as_text,
    base_layout,
    method_label,
    policy_look,
    translucent,
)

Spec = dict[str, Any]
GRID = {"showgrid": True, "gridcolor": translucent(NEUTRAL, 0.25), "zeroline": False}
MOST_IN_LEGEND = 16

_AXIS_PX = 60
_NUMBER_AXIS_PX = 76
_LONGEST_LABEL = 18


def figure_from(traces: Sequence[Spec], layout: Spec) -> go.Figure:
    """Plotly's validation would take longer than solving. The tests run it on every chart instead."""
    return go.Figure({"data": list(traces), "layout": layout | {"template": {}}}, _validate=False)


def plain_layout(height: int, x_axis: Spec, y_axis: Spec) -> Spec:
    layout: Spec = base_layout(height)
    return layout | {"xaxis": _axis(layout["xaxis"], x_axis), "yaxis": _axis(layout["yaxis"], y_axis)}


def _axis(base: Spec, changes: Spec) -> Spec:
    title = base["title"] | {"text": changes.get("title", ""), "standoff": 12}
    return base | changes | {"title": title}


def stacked_layout(
    titles: Sequence[str],
    panel_px: int,
    x_axis: Spec,
    y_axes: Sequence[Spec],
    below_px: int = 0,
    title_px: int = 32,
) -> Spec:
    """One panel per title, top to bottom, over one x-axis. `below_px` leaves room for a legend."""
    plot_px = len(titles) * (panel_px + title_px)
    layout: Spec = base_layout(plot_px + _AXIS_PX + below_px)
    # Margins that fit themselves would make the browser draw the chart several times over.
    base = layout["yaxis"] | {"automargin": False}
    layout["margin"] = {"l": max(map(_width_px, y_axes)), "r": 10, "t": 0, "b": _AXIS_PX + below_px}
    layout["legend"] |= {"y": -_AXIS_PX / plot_px, "yanchor": "top"}
    layout["xaxis"] = _axis(base, x_axis | {"anchor": y_name(len(titles) - 1)})
    layout["annotations"] = []
    for index, (title, y_axis) in enumerate(zip(titles, y_axes, strict=True)):
        bottom = (len(titles) - 1 - index) / len(titles)
        top = bottom + panel_px / plot_px
        layout["yaxis" + y_name(index)[1:]] = _axis(
            base, y_axis | {"domain": [bottom, top], "fixedrange": True}
        )
        layout["annotations"].append(heading(title, top, "paper"))
    return layout


def heading(text: str, y: float, y_reference: str) -> Spec:
    place = {"x": 0, "y": y, "xref": "paper", "yref": y_reference, "xanchor": "left", "yanchor": "bottom"}
    return {"text": text, "showarrow": False, "font": {"size": FONT_SIZE}, **place}


def _width_px(y_axis: Spec) -> int:
    if "ticktext" not in y_axis:
        return _NUMBER_AXIS_PX
    letters = (html.unescape(text) for text in y_axis["ticktext"])
    return 20 + max(
        sum(8 if char.isascii() and char not in "MWmw@" else 15 for char in text) for text in letters
    )


def name_once(traces: Sequence[Spec]) -> list[Spec]:
    """Of the traces in a legend group that have something to draw, only the first is listed."""
    drawn = [trace for trace in traces if len(trace["y"])]
    firsts = {trace["legendgroup"]: trace for trace in reversed(drawn)}
    return [{"showlegend": firsts[trace["legendgroup"]] is trace} | trace for trace in drawn]


def y_name(panel: int) -> str:
    return f"y{panel + 1}" if panel else "y"


def slot_axis(first: float, last: float, title: str = "Slot") -> Spec:
    whole_steps = {"dtick": 1 if last - first <= 12 else 2, "tick0": 0} if last - first <= 20 else {}
    return {"title": title, "range": [first, last], "showgrid": False, "zeroline": False, **whole_steps}


def row_axis(labels: Sequence[str]) -> Spec:
    """Ticks are named, not categories, so that a label such as 007 is not read as a number."""
    named = {row: short_label(label) for row, label in enumerate(labels) if label}
    ticks = {"tickvals": list(named), "ticktext": list(named.values())}
    return {"range": [len(labels) - 0.5, -0.5], "showgrid": False, "zeroline": False, **ticks}


def panel_title(result: Result, detail: str, name: str | None = None) -> str:
    mark = f'<span style="color:{policy_look(result.method, result.objective).colour}">■</span>'
    return f"{mark} <b>{name or method_label(result.method)}</b>  {detail}"


def short_label(label: str) -> str:
    """For an axis or a legend. Hovering gives the whole label."""
    half = _LONGEST_LABEL // 2
    return as_text(label if len(label) <= _LONGEST_LABEL else f"{label[:half]}…{label[1 - half :]}")


def bin_starts(window: range, most: int) -> Ints:
    """Where each group of neighbouring slots starts, so that at most `most` groups cover the window."""
    return np.arange(window.start, window.stop, -(-len(window) // most))


def bin_means(table: Floats, starts: Ints, stop: int) -> Floats:
    return np.add.reduceat(table[:, :stop], starts, axis=1) / np.diff(starts, append=stop)
