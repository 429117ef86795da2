"""Charts of sweeps: means against the first varied setting, with their 95% intervals as bands."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ehcore.errors import InputError
from ehcore.experiments.sweeps.axes import Axis
from ehcore.experiments.sweeps.metrics import METRICS, check_metric
from ehcore.experiments.sweeps.plan import Policy
from ehcore.experiments.sweeps.result import SweepResult
from ehcore.methods.table import METHODS
from ehcore.model.parameters import value_text
from ehcore.plots.style import (
    FONT_SIZE,
    NEUTRAL,
    PolicyLook,
    base_layout,
    policy_look,
    translucent,
    transmitter_colour,
)

MAX_CURVES = 200
_MARKERS = (
    "circle",
    "square-open",
    "diamond",
    "triangle-up-open",
    "x",
    "star-open",
    "triangle-down",
    "cross",
)
_DASHES = ("solid", "dash", "dot", "dashdot")
_EXACT_METHODS = [name for name, method in METHODS.items() if method.exact]
_GRID = translucent(NEUTRAL, 0.25)
_PANEL_PX, _BETWEEN_ROWS_PX, _TITLE_PX = 290, 70, 34
_MOST_MARKERS = 30


class _Curve(NamedTuple):
    panel: int
    look: PolicyLook
    rows: pd.DataFrame


def plot_sweep(result: SweepResult, metrics: Sequence[str] | str = "sum_rate") -> go.Figure:
    """One curve per policy, or one panel per policy when each has several curves.

    The metrics share one axis, titled by the last. A cross marks a mean that leaves realisations out, or
    that counts an unproven solve.
    """
    metrics = [check_metric(name) for name in ([metrics] if isinstance(metrics, str) else metrics)]
    plan = result.plan
    if not plan.axes:
        raise InputError("A chart needs a setting that varies.")
    axis = plan.axes[0]
    curves, titles = _curves(result, metrics)
    on_a_scale = axis.name != "allow_idle" and all(map(math.isfinite, axis.values))
    traces, in_legend = [], set()
    for panel, look, rows in curves:
        rows = rows.sort_values(axis.name)
        x = rows[axis.name].tolist() if on_a_scale else list(map(value_text, rows[axis.name].tolist()))
        for trace in _traces(x, rows, look):
            named = trace.get("name") is not None and trace["name"] not in in_legend
            in_legend.add(trace.get("name"))
            traces.append(trace | {"xaxis": f"x{panel + 1}", "yaxis": f"y{panel + 1}", "showlegend": named})
    means = pd.concat(curve.rows["mean"] for curve in curves)
    # Starting from zero would flatten curves that stay far from it.
    y_axis = {"rangemode": "tozero" if means.min() < 0.5 * means.max() else "nonnegative"}
    return go.Figure(traces, _layout(titles, axis, on_a_scale, METRICS[metrics[-1]], y_axis))


def _curves(result: SweepResult, metrics: list[str]) -> tuple[list[_Curve], list[str]]:
    """The curves, and the title of each panel."""
    policies, others = result.plan.policies, result.plan.axes[1:]
    table = result.curves(*metrics)
    families = table.groupby(["metric", "transmitter", *(axis.name for axis in others)], sort=False)
    if len(families) * len(policies) > MAX_CURVES:
        raise InputError(
            f"The chart would have more than {MAX_CURVES} curves. Choose another metric, or vary less."
        )
    looks = [_policy_look(policy, policies) for policy in policies]
    curves, coloured = [], 0
    for (metric, transmitter, *values), family in families:
        names = [
            f"{axis.title} = {value_text(np.array(v).item())}" for axis, v in zip(others, values, strict=True)
        ]
        is_total = len(metrics) > 1 and not transmitter
        names = (
            [METRICS[str(metric)].partition(" (")[0]] * is_total
            + [str(transmitter)] * bool(transmitter)
            + names
        )
        look = PolicyLook(", ".join(names), NEUTRAL, "dot", "triangle-up")
        if others or not is_total:
            style = _DASHES[coloured % len(_DASHES)], _MARKERS[coloured % len(_MARKERS)]
            look, coloured = PolicyLook(look.label, transmitter_colour(coloured), *style), coloured + 1
        for index in range(len(policies)):
            rows = family.iloc[index :: len(policies)]
            curves.append(_Curve(0, looks[index], rows) if len(families) == 1 else _Curve(index, look, rows))
    return curves, [""] if len(families) == 1 else [look.label for look in looks]


def _policy_look(policy: Policy, policies: Sequence[Policy]) -> PolicyLook:
    """Exact methods all look the same, so they are told apart when a sweep has several."""
    look = policy_look(*policy)
    exact = {other.method for other in policies}.intersection(_EXACT_METHODS)
    if policy.method not in exact or len(exact) == 1:
        return look
    index = _EXACT_METHODS.index(policy.method)
    return PolicyLook(f"{look.label} ({policy.method})", look.colour, _DASHES[index % 4], _MARKERS[index])


def _traces(x: list, rows: pd.DataFrame, look: PolicyLook) -> list[dict]:
    mean, low, high = rows[["mean", "low", "high"]].to_numpy().T
    banded = np.flatnonzero(np.isfinite(low))
    solved = rows[["proven", "unproven", "heuristic"]].sum(axis=1).to_numpy()
    band = {
        "x": [x[index] for index in (*banded, *banded[::-1])],
        "y": [*low[banded], *high[banded][::-1]],
        "mode": "none",
        "fill": "toself",
        "fillcolor": translucent(look.colour, 0.2),
        "hoverinfo": "skip",
        "legendgroup": look.label,
    }
    line = {
        "x": x,
        "y": mean.tolist(),
        "name": look.label,
        "legendgroup": look.label,
        "mode": "lines+markers",
        "cliponaxis": False,
        "line": {"color": look.colour, "dash": look.dash, "width": 3},
        "marker": {"symbol": look.marker, "size": 13, "maxdisplayed": _MOST_MARKERS}
        | {"line": {"width": 1.5, "color": look.colour}},
        "customdata": np.column_stack((low, high, solved)).tolist(),
        "hovertemplate": "%{x}: %{y:.4g} [%{customdata[0]:.4g}, %{customdata[1]:.4g}]"
        f"<br>{look.label}, %{{customdata[2]}} realisations<extra></extra>",
    }
    doubtful = np.flatnonzero(((solved < rows["realisations"]) | (rows["unproven"] > 0)) & (solved > 0))
    crosses = {
        "x": [x[index] for index in doubtful],
        "y": mean[doubtful].tolist(),
        "name": "Some solves missing or unproven",
        "legendgroup": "doubtful",
        "legendrank": 2000,
        "mode": "markers",
        "cliponaxis": False,
        "marker": {"symbol": "x-thin", "size": 18, "line": {"width": 2, "color": "#D55E00"}},
        "hoverinfo": "skip",
    }
    return [band, line, crosses] if len(doubtful) else [band, line]


def _layout(titles: list[str], axis: Axis, on_a_scale: bool, y_title: str, y_axis: dict) -> dict:
    """Panels two abreast, on shared scales. The legend sits at the bottom, where it can wrap freely."""
    columns = min(len(titles), 2)
    rows = math.ceil(len(titles) / columns)
    panel_px = _PANEL_PX if rows == 1 else 0.7 * _PANEL_PX
    plot_px = rows * (panel_px + _BETWEEN_ROWS_PX) - _BETWEEN_ROWS_PX
    layout: dict = base_layout(round(plot_px) + 180)
    look = layout["xaxis"] | {"gridcolor": _GRID, "showgrid": True, "zeroline": False, "linecolor": NEUTRAL}
    look["title"] = look["title"] | {"standoff": 10}
    ticks: dict = {"type": "category", "categoryarray": list(map(value_text, sorted(axis.values)))}
    if on_a_scale:
        ticks = {"type": "linear", "tickvals": axis.values if _evenly_readable(axis.values) else None}
    layout |= {"annotations": [], "showlegend": True, "margin": layout["margin"] | {"t": _TITLE_PX, "r": 20}}
    layout["legend"] |= {
        "yref": "container",
        "y": 0,
        "yanchor": "bottom",
        "itemwidth": 50,
        "tracegroupgap": 0,
    }
    for panel, title in enumerate(titles):
        row, column = divmod(panel, columns)
        left, right = (0.0, 1.0) if columns == 1 else (0.52 * column, 0.52 * column + 0.48)
        top = 1 - row * (panel_px + _BETWEEN_ROWS_PX) / plot_px
        number = panel + 1 if panel else ""
        layout[f"xaxis{number}"] = look | ticks | {
            "domain": (left, right),
            "anchor": f"y{number}",
            "matches": "x" if panel else None,
            "showline": True,
            "title": look["title"] | {"text": axis.title if panel + columns >= len(titles) else None},
        }  # fmt: skip
        layout[f"yaxis{number}"] = look | {
            "domain": (max(top - panel_px / plot_px, 0.0), top),
            "anchor": f"x{number}",
            "matches": "y" if panel else None,
            **y_axis,
            "showticklabels": column == 0,
            "title": look["title"] | {"text": None if column else y_title},
        }
        place = {"x": (left + right) / 2, "y": top, "xref": "paper", "yref": "paper", "showarrow": False}
        text = {
            "text": f"<b>{title}</b>",
            "font": {"size": FONT_SIZE},
            "xanchor": "center",
            "yanchor": "bottom",
        }
        layout["annotations"] += [place | text] * bool(title)
    return layout


def _evenly_readable(values: Sequence[float]) -> bool:
    """Whether a tick at every value leaves room for the labels."""
    return len(values) == 1 or np.diff(sorted(values)).min() * 15 >= max(values) - min(values)
