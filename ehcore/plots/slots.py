"""Heatmaps of who transmits when."""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np
import plotly.graph_objects as go

from ehcore.model.arrays import Floats
from ehcore.model.result import Result
from ehcore.model.scenario import Scenario
from ehcore.plots.panels import (
    Spec,
    bin_means,
    bin_starts,
    figure_from,
    panel_title,
    row_axis,
    slot_axis,
    stacked_layout,
    y_name,
)
from ehcore.plots.style import NEUTRAL, translucent, transmitter_colour
from ehcore.wording import compact, number

MOST_COLUMNS = 200
_FAINTEST = 0.22
_HOVER = (
    "Slot %{x}, airtime %{customdata[0]:.0%}<br>Fading gain %{customdata[1]:.3~g}"
    "<br>Arriving energy %{customdata[2]:.3~g} mJ<br>Power %{customdata[3]:.3~g} mW"
    "<br>Rate %{customdata[4]:.3~g} bit/Hz<extra>%{y}</extra>"
)


def plot_slots(
    scenario: Scenario,
    results: Sequence[Result],
    scaled_with: Sequence[Result] = (),
    window: range | None = None,
    names: Sequence[str] = (),
) -> go.Figure:
    """One panel per result. A cell has its transmitter's colour, the stronger the more it carries.

    Results in `scaled_with` share the scale. Past `MOST_COLUMNS` slots, a column is a mean of several.
    """
    window = window or range(scenario.slots)
    starts = bin_starts(window, MOST_COLUMNS)
    width = -(-len(window) // MOST_COLUMNS)

    def binned(table: Floats) -> Floats:
        return bin_means(table, starts, window.stop)

    most = max(binned(result.slot_rates).max() for result in (*results, *scaled_with)) or 1.0
    gain, harvest_mj = binned(scenario.fading_gain), binned(scenario.harvest_mj)
    place = {"x0": window.start + (width + 1) / 2, "dx": width, "xgap": 2 if len(starts) <= 50 else 0}
    traces = []
    for panel, result in enumerate(results):
        airtime, power_mw, rates = map(binned, (result.airtime, result.power_mw, result.slot_rates))
        cells = owner_cells(scenario.transmitters, airtime > 0, rates / most)
        details = np.stack((airtime, gain, harvest_mj, power_mw, rates), axis=-1).astype(np.float32)
        traces.append(
            cells | place | {"yaxis": y_name(panel), "customdata": details, "hovertemplate": _HOVER}
        )
    titles = [
        panel_title(result, f"{number(result.value)} bit/Hz", name)
        for result, name in zip_longest(results, names)
    ]
    x_title = "Slot" if width == 1 else f"Slot, means of {width}"
    x_title += f" (full colour: {compact(most)} bit/Hz)"
    x_axis = slot_axis(window.start + 0.5, window.stop + 0.5, x_title)
    y_axes = [row_axis(scenario.labels)] * len(results)
    layout = stacked_layout(titles, rows_px(scenario.transmitters), x_axis, y_axes)
    return figure_from(traces, layout)


def rows_px(transmitters: int) -> int:
    return max(56, 20 * transmitters)


def owner_cells(transmitters: int, transmits: np.ndarray, strength: Floats) -> Spec:
    """A heatmap whose scale has one stretch per transmitter, after one for cells that only harvest."""
    stretches = [(translucent(NEUTRAL, 0.1),) * 2]
    stretches += [
        (translucent(colour, _FAINTEST), translucent(colour, 1))
        for colour in map(transmitter_colour, range(transmitters))
    ]
    scale = [
        [(index + end) / len(stretches), colours[end]]
        for index, colours in enumerate(stretches)
        for end in (0, 1)
    ]
    levels = np.where(transmits, np.arange(transmitters)[:, None] + 1.01 + 0.98 * strength, 0.5)
    limits = {"zmin": 0, "zmax": len(stretches), "colorscale": scale, "showscale": False}
    return {"type": "heatmap", "z": levels.astype(np.float32), "y0": 0, "dy": 1, "ygap": 2, **limits}
