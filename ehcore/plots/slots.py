"""Heatmaps of who transmits when."""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np
import plotly.graph_objects as go

from ehcore.model.arrays import Flags, Floats
from ehcore.model.result import Result
from ehcore.model.scenario import Scenario
from ehcore.model.wording import compact, number
from ehcore.plots.panels import (
    Spec,
    bin_means,
    bin_starts,
    figure_from,
    heading,
    panel_title,
    row_axis,
    slot_axis,
    stacked_layout,
)
from ehcore.plots.style import NEUTRAL, translucent, transmitter_colour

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
    given = binned(scenario.fading_gain), binned(scenario.harvest_mj)
    # Panels are one heatmap with blank rows for the titles: a browser draws that twice as fast as several.
    row_px, blank_rows = (30, 1) if scenario.transmitters <= 3 else (20, 2)
    labels = [*[""] * blank_rows, *scenario.labels]
    levels, details, titles = [], [], []
    for panel, (result, name) in enumerate(zip_longest(results, names)):
        airtime, power_mw, rates = map(binned, (result.airtime, result.power_mw, result.slot_rates))
        levels += [np.full((blank_rows, len(starts)), np.nan), owner_levels(airtime > 0, rates / most)]
        numbers = np.stack((airtime, *given, power_mw, rates), axis=-1)
        details += [np.zeros((blank_rows, *numbers.shape[1:])), numbers]
        title = panel_title(result, f"{number(result.value)} bit/Hz", name)
        titles.append(heading(title, panel * len(labels) + blank_rows - 0.5, "y"))
    cells = owner_cells(scenario.transmitters, np.concatenate(levels))
    cells |= {"x0": window.start + (width + 1) / 2, "dx": width, "xgap": 2 if len(starts) <= 50 else 0}
    cells |= {"customdata": np.concatenate(details, dtype=np.float32), "hovertemplate": _HOVER}
    x_title = "Slot" if width == 1 else f"Slot, means of {width}"
    x_axis = slot_axis(
        window.start + 0.5, window.stop + 0.5, f"{x_title} (full colour: {compact(most)} bit/Hz)"
    )
    rows = labels * len(results)
    layout = stacked_layout([""], row_px * len(rows), x_axis, [row_axis(rows)], title_px=0)
    return figure_from([cells], layout | {"annotations": titles})


def owner_levels(transmits: Flags, strength: Floats) -> Floats:
    """Where each transmitter's cells lie on the scale of `owner_cells`. Strength runs from 0 to 1."""
    return np.where(transmits, np.arange(len(transmits))[:, None] + 1.01 + 0.98 * strength, 0.5)


def owner_cells(transmitters: int, levels: Floats) -> Spec:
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
    limits = {
        "zmin": 0,
        "zmax": len(stretches),
        "colorscale": scale,
        "showscale": False,
        "hoverongaps": False,
    }
    return {"type": "heatmap", "z": levels.astype(np.float32), "y0": 0, "dy": 1, "ygap": 2, **limits}
