"""A trace's preview: the readings as they are in the file, and what each slot gets from them."""

import numpy as np
import plotly.graph_objects as go

from ehcore.model.arrays import Floats, Ints
from ehcore.plots.panels import new_figure
from ehcore.plots.style import NEUTRAL, as_text, transmitter_colour
from ehcore.traces.samples import Samples
from ehcore.traces.trace import Trace, unmeasured_slots
from ehcore.traces.units import QUANTITIES, SECONDS_IN

_MOST_POINTS = 4000
_HEIGHT = 300


def samples_figure(samples: Samples) -> go.Figure:
    """The readings against time. The line breaks at gaps, and crosses mark where readings are missing."""
    timeline = samples.timeline
    unit = next((unit for unit in ("day", "h", "min") if timeline.duration_s >= 3 * SECONDS_IN[unit]), "s")
    after = np.searchsorted(timeline.moments, np.flatnonzero(timeline.before_gap), "right")
    times = np.insert(samples.times_s, after, samples.times_s[after - 1] + timeline.step_s) / SECONDS_IN[unit]
    values = np.insert(samples.values, after, np.nan)
    shown = _extremes(values)
    figure = new_figure(_HEIGHT)
    figure.add_scatter(
        x=times[shown],
        y=values[shown],
        name=as_text(samples.column),
        mode="lines+markers" if len(shown) <= 200 else "lines",
        line={"color": transmitter_colour(0), "width": 1.5},
    )
    _mark(figure, times[np.isnan(values)], float(np.nanmin(values)))
    figure.update_layout(
        showlegend=True,
        xaxis_title_text=f"Time since the first sample ({'days' if unit == 'day' else unit})",
        yaxis_title_text=f"{QUANTITIES[samples.quantity].label.split(',')[0]} ({samples.unit})".replace(
            "m2", "m²"
        ),
    )
    return figure


def slots_figure(trace: Trace, slot_s: float, slots: int) -> go.Figure:
    """Each slot's energy or gain. Raises InputError if the trace is too short."""
    values, title = trace.per_slot(slot_s, slots), "Arriving energy (mJ)"
    if trace.kind == "channel":
        values, title = 10 * np.log10(np.where(values > 0, values, np.nan)), "Mean gain (dB)"
    numbers, shown = np.arange(1.0, slots + 1), _extremes(values)
    figure = new_figure(_HEIGHT)
    figure.add_scatter(
        x=numbers[shown],
        y=values[shown],
        name="Per slot",
        mode="lines+markers" if slots <= 200 else "lines",
        line={
            "color": transmitter_colour(2),
            "width": 1.5,
            "shape": "hvh" if slots <= _MOST_POINTS else None,
        },
    )
    _mark(figure, numbers[unmeasured_slots(trace, slot_s, slots)], float(np.fmin.reduce(values)))
    figure.update_layout(
        xaxis_title_text="Slot", xaxis_dtick=1 if slots <= 12 else None, yaxis_title_text=title
    )
    return figure


def _mark(figure: go.Figure, places: Floats, height: float) -> None:
    if places.size:
        places = places[:: len(places) // _MOST_POINTS + 1]
        marker = {"symbol": "x", "color": NEUTRAL}
        figure.add_scatter(
            x=places, y=np.full(len(places), height), name="No reading", mode="markers", marker=marker
        )


def _extremes(values: Floats) -> Ints:
    """The positions to draw: each stretch's least and greatest, so that thinning hides no peak."""
    if len(values) <= _MOST_POINTS:
        return np.arange(len(values))
    length = -(-2 * len(values) // _MOST_POINTS)
    stretches = np.pad(values, (0, -len(values) % length), constant_values=np.nan).reshape(-1, length)
    starts = np.arange(len(stretches)) * length
    least = np.nan_to_num(stretches, nan=np.inf).argmin(axis=1)
    greatest = np.nan_to_num(stretches, nan=-np.inf).argmax(axis=1)
    return np.union1d(starts + least, starts + greatest)
