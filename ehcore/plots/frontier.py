"""The chart of the price of fairness."""

from collections.abc import Sequence

import plotly.graph_objects as go

from ehcore.experiments.frontier import Frontier
from ehcore.model.result import Result
from ehcore.plots.style import NEUTRAL, new_figure, policy_look, translucent

_HOVER = "Minimum rate %{x:.4g}, sum-rate %{y:.4g} bit/Hz<br>%{fullData.name}<extra></extra>"


def plot_frontier(frontier: Frontier, results: Sequence[Result] = ()) -> go.Figure:
    """The frontier is a staircase, since nothing between two schedules can be had."""
    figure, points = new_figure(560), frontier.table
    figure.add_scatter(
        x=points["min_rate"].tolist(),
        y=points["sum_rate"].tolist(),
        name=frontier.label,
        mode="lines+markers",
        line={"color": NEUTRAL, "width": 3, "shape": "vh", "dash": "solid" if frontier.exact else "dot"},
        marker={"size": 9 if len(points) < 40 else 5},
        hovertemplate=_HOVER,
    )
    labels = [policy_look(result.method, result.objective).label for result in results]
    for result, label in zip(results, labels, strict=True):
        look, exact = policy_look(result.method, result.objective), result.bound is not None
        remarks = [result.method] * (labels.count(label) > 1)
        remarks += ["unproven"] * (exact and result.status != "optimal")
        figure.add_scatter(
            x=[result.rates.min()],
            y=[result.rates.sum()],
            name=f"{label} ({', '.join(remarks)})" if remarks else label,
            mode="markers",
            # Policies often coincide, so the optima are larger and show behind the others.
            marker={"symbol": look.marker, "size": 22 if exact else 15, "color": look.colour}
            | {"line": {"width": 2, "color": look.colour}},
            zorder=-1 if exact else 1,
            hovertemplate=_HOVER,
        )
    grid = {"showgrid": True, "gridcolor": translucent(NEUTRAL, 0.25), "zeroline": False}
    figure.update_xaxes(title_text="Minimum rate (bit/Hz)", **grid)
    figure.update_yaxes(title_text="Sum-rate (bit/Hz)", **grid)
    return figure.update_layout(showlegend=True)
