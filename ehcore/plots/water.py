"""The water-filling picture: floors, the energy poured on them, and arrivals."""

import numpy as np
import plotly.graph_objects as go

from ehcore.engine.problem import make_problem
from ehcore.model.result import Result
from ehcore.model.scenario import Scenario
from ehcore.plots.panels import (
    GRID,
    Spec,
    figure_from,
    name_once,
    short_label,
    slot_axis,
    stacked_layout,
    y_name,
)
from ehcore.plots.style import NEUTRAL, translucent, transmitter_colour


def plot_water_filling(scenario: Scenario, result: Result) -> go.Figure:
    """One panel per transmitter. A slot's floor is the energy that would give it an SNR of 1."""
    floors_mj, spent_mj = make_problem(scenario).floor_mj, result.power_mw * result.airtime * scenario.slot_s
    slots = np.arange(1, scenario.slots + 1)
    traces: list[Spec] = []
    y_axes = []
    for row, owns in enumerate(result.airtime > 0):
        floor_mj, colour, wet = floors_mj[row], transmitter_colour(row), spent_mj[row] > 0
        level_mj = floor_mj[wet] + spent_mj[row, wet]
        top_mj = 1.2 * max(level_mj.max(initial=0), scenario.harvest_mj[row].max()) or 1.0
        shown_mj = np.minimum(floor_mj, top_mj)  # A deep fade runs off the top.
        bar = {"type": "bar", "width": 0.92, "hoverinfo": "x+y+name"}
        point = {"type": "scatter", "mode": "markers", "hoverinfo": "x+y+name"}
        arrival = {"symbol": "triangle-down", "size": 13, "color": NEUTRAL}
        layers = [
            bar | {"name": "Floor", "x": slots[owns], "y": shown_mj[owns], "marker": {"color": NEUTRAL}},
            bar
            | {
                "name": "Energy spent",
                "x": slots[wet],
                "y": spent_mj[row, wet],
                "marker": {"color": translucent(colour, 0.6)},
            },
            point
            | {
                "name": "Water level",
                "x": slots[wet],
                "y": level_mj,
                "mode": "lines+markers",
                "line": {"color": colour, "shape": "hvh", "width": 3},
            },
            point
            | {
                "name": "Harvested",
                "x": slots[~owns],
                "y": scenario.harvest_mj[row, ~owns],
                "marker": arrival,
            },
        ]
        traces += [layer | {"yaxis": y_name(row), "legendgroup": layer["name"]} for layer in layers]
        y_axes.append({"title": "mJ", "range": [0, top_mj], "nticks": 4, **GRID})
    titles = [f"<b>{short_label(label)}</b>" for label in scenario.labels]
    layout = stacked_layout(titles, 140, slot_axis(0.5, scenario.slots + 0.5), y_axes, below_px=60)
    return figure_from(name_once(traces), layout | {"barmode": "stack"})
