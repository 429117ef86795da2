"""Charts of sweeps: means against the first varied setting, with their 95% intervals as bands."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ehcore.errors import InputError
from ehcore.experiments.sweeps.metrics import METRICS, check_metric
from ehcore.experiments.sweeps.result import SweepResult
from ehcore.methods.table import METHODS
from ehcore.model.parameters import value_text
from ehcore.model.result import OPTIMUM_GAP
from ehcore.plots.panels import GRID, Spec, figure_from, grid_layout, name_once, plain_layout, y_name
from ehcore.plots.style import (
    DASHES,
    NEUTRAL,
    SPARE_STYLES,
    PolicyLook,
    as_text,
    policy_look,
    translucent,
    transmitter_colour,
)

MAX_CURVES = 200
_MARKERS = (
    "circle", "square-open", "diamond", "triangle-up-open", "x", "star-open", "triangle-down", "cross",
)  # fmt: skip
_MOST_MARKERS = 30
# Beside a curve named "Weighted sum-rate optimum", a plain "Sum-rate" would be taken for its value.
_WEIGHTING = {"value": "Weighted", "sum_rate": "Unweighted", "min_rate": "Unweighted"}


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
    curves, titles = _curves(result, metrics)
    y_title = METRICS[metrics[-1]]
    if plan.is_weighted and metrics[-1] in _WEIGHTING:
        y_title = f"{_WEIGHTING[metrics[-1]]} {y_title[0].lower()}{y_title[1:]}"
    number_format = {"tickformat": ".1~%"} if metrics == ["share"] else {}
    if not plan.axes:
        return _plot_one_point(curves, titles, {"title": y_title} | number_format)
    axis = plan.axes[0]
    on_a_scale = all(math.isfinite(value) and not isinstance(value, bool) for value in axis.values)
    traces = []
    for panel, look, rows in curves:
        rows = rows.sort_values(axis.name)
        x = rows[axis.name].tolist() if on_a_scale else list(map(value_text, rows[axis.name].tolist()))
        place = {"type": "scatter", "xaxis": f"x{y_name(panel)[1:]}", "yaxis": y_name(panel)}
        traces += [trace | place for trace in _traces(x, rows, look)]
    means = pd.concat(curve.rows["mean"] for curve in curves)
    # Starting from zero would flatten curves that stay far from it.
    y_axis = {"rangemode": "tozero" if means.min() < 0.5 * means.max() else "nonnegative"}
    y_axis |= {"title": y_title} | number_format
    x_axis: Spec = {"type": "category", "categoryarray": list(map(value_text, sorted(axis.values)))}
    if on_a_scale:
        x_axis = {"type": "linear"} | ({"tickvals": axis.values} if _evenly_readable(axis.values) else {})
    layout = grid_layout(list(map(as_text, titles)), x_axis | {"title": axis.title}, y_axis)
    return figure_from(name_once(traces), layout)


def _plot_one_point(curves: list[_Curve], titles: list[str], x_axis: Spec) -> go.Figure:
    """Where nothing varies: a row for each policy, with its mean and interval."""
    traces = []
    for panel, look, rows in curves:
        name = as_text(", ".join(filter(None, (titles[panel], look.label))))
        spread = {"array": (rows["high"] - rows["mean"]).tolist(), "color": look.colour, "thickness": 3}
        marker = {
            "color": look.colour,
            "symbol": look.marker,
            "size": 13,
            "line": {"width": 1.5, "color": look.colour},
        }
        point = {"x": rows["mean"].tolist(), "y": [name], "error_x": spread, "marker": marker}
        traces.append(point | {"type": "scatter", "mode": "markers", "name": "", "showlegend": False})
    y_axis = {"type": "category", "autorange": "reversed"}
    return figure_from(traces, plain_layout(130 + 40 * len(curves), x_axis | GRID, y_axis))


def _curves(result: SweepResult, metrics: list[str]) -> tuple[list[_Curve], list[str]]:
    """The curves, and the title of each panel."""
    policies, others = result.plan.policies, result.plan.axes[1:]
    table = result.curves(*metrics)
    families = table.groupby(["metric", "transmitter", *(axis.name for axis in others)], sort=False)
    if len(families) * len(policies) > MAX_CURVES:
        raise InputError(
            f"The chart would have more than {MAX_CURVES} curves. Choose another metric, or vary less."
        )
    looks = _policy_looks(result, table)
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
            style = DASHES[coloured % len(DASHES)], _MARKERS[coloured % len(_MARKERS)]
            look, coloured = PolicyLook(look.label, transmitter_colour(coloured), *style), coloured + 1
        for index in range(len(policies)):
            rows = family.iloc[index :: len(policies)]
            curves.append(_Curve(0, looks[index], rows) if len(families) == 1 else _Curve(index, look, rows))
    return curves, [""] if len(families) == 1 else [look.label for look in looks]


def _policy_looks(result: SweepResult, table: pd.DataFrame) -> list[PolicyLook]:
    """Exact methods all look the same, so they are told apart when a sweep has several."""
    policies, looks = result.plan.policies, []
    methods = list(dict.fromkeys(policy.method for policy in policies))
    exact = [name for name in methods if name in METHODS and METHODS[name].exact]
    spare = dict(zip((name for name in methods if name not in METHODS), cycle(SPARE_STYLES)))
    for index, policy in enumerate(policies):
        name = policy.method
        proven = result.plan.gap <= OPTIMUM_GAP and not table["unproven"].iloc[index :: len(policies)].any()
        look = policy_look(name, policy.objective, proven, result.plan.is_weighted, spare.get(name))
        if name in exact and len(exact) > 1:
            at = exact.index(name)
            look = PolicyLook(f"{look.label} ({name})", look.colour, DASHES[at % len(DASHES)], _MARKERS[at])
        looks.append(look)
    return looks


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
        "name": as_text(look.label),
        "legendgroup": look.label,
        "mode": "lines+markers",
        "cliponaxis": False,
        "line": {"color": look.colour, "dash": look.dash, "width": 3},
        "marker": {"symbol": look.marker, "size": 13, "maxdisplayed": _MOST_MARKERS}
        | {"line": {"width": 1.5, "color": look.colour}},
        "customdata": np.column_stack((low, high, solved)).tolist(),
        "hovertemplate": "%{x}: %{y:.4g} [%{customdata[0]:.4g}, %{customdata[1]:.4g}]"
        f"<br>{as_text(look.label)}, %{{customdata[2]}} realisations<extra></extra>",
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
    return [band, line, crosses]


def _evenly_readable(values: Sequence[float]) -> bool:
    """Whether a tick at every value leaves room for the labels."""
    return len(values) == 1 or np.diff(sorted(values)).min() * 15 >= max(values) - min(values)
