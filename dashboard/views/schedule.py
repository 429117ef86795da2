"""The first page: both optima beside the baselines."""

from collections.abc import Callable

import plotly.graph_objects as go
import streamlit as st

from dashboard.controls.state import current
from dashboard.display import choose, show_chart, show_notes, show_setting_error, show_table
from dashboard.solved import first_comparison, refined
from dashboard.views import cross_check, files
from ehcore.errors import InputError
from ehcore.experiments.comparison import Comparison
from ehcore.model.result import OBJECTIVES, Objective, Result
from ehcore.model.wording import OBJECTIVE_TITLES, POLICY_TERMS, number, percent, verdict
from ehcore.plots.batteries import plot_batteries
from ehcore.plots.rates import plot_fairness, plot_rates
from ehcore.plots.report import readable_table
from ehcore.plots.slots import MOST_COLUMNS, plot_slots
from ehcore.plots.style import method_label, policy_look

_MEANINGS = {
    "sum": "The sum-rate is all radios' data together, per hertz of bandwidth.",
    "min": "The minimum rate is the data of the worst-served radio. Maximising it is called max-min.",
}
_PROOF = "The solver proves a bound that no schedule can pass. The gap is how far this schedule is below it."
_TRY_AUTO = "For a smaller gap, and often a proof, choose the solver auto under Solver and charts."


def show() -> None:
    state, comparison = current(), None
    # Fixed places, so that a progress line coming or going does not rebuild the charts below it.
    page = st.container(gap="xsmall")
    status, charts, tools = page.container(gap="xsmall"), page.container(gap="xsmall"), page.container()
    with status:
        st.markdown(
            "Radios share one receiver. In each time slot **one transmits, and the rest harvest energy.**"
        )
        try:
            comparison = None if files.read_upload(state) else first_comparison(state, state.scenario)
        except InputError as error:
            show_setting_error(error)
        if comparison:
            comparison = refined(state, comparison, may_start=not cross_check.is_at_work(state, comparison))
    if comparison:
        with charts:
            _show_comparison(comparison)
    with tools:
        if comparison:
            cross_check.show(state, comparison)
        files.show(state, comparison)


def _show_comparison(comparison: Comparison) -> None:
    scenario, everything = comparison.scenario, comparison.results
    for column, objective in zip(st.columns(2, border=True), OBJECTIVES, strict=True):
        with column:
            _headline(comparison, objective)
    window = _choose_window(scenario.slots)

    def side_by_side(name: str, plot: Callable[[list[Result]], go.Figure], *, titled: bool = True) -> None:
        for column, objective in zip(st.columns(2), OBJECTIVES, strict=True):
            with column:
                if titled:
                    st.markdown(f"**{OBJECTIVE_TITLES[objective]}**")
                show_chart(plot(comparison.results_for(objective)), f"{name}-{objective}")

    def heatmaps(results: list[Result]) -> go.Figure:
        optimum = policy_look(results[0].method, results[0].objective).label
        return plot_slots(scenario, results, everything, window, names=[optimum])

    # One view at a time: drawing a chart takes a browser longer than solving takes the engine.
    view = choose("View", ["Who transmits", "Batteries", "Rates and fairness"], "view")
    with st.container():
        if view == "Who transmits":
            side_by_side("slots", heatmaps, titled=False)
            st.markdown(
                "Each row is a transmitter (Tx). It sends in its coloured slots, and harvests energy in "
                "the rest. Point at a slot for its numbers."
            )
        elif view == "Batteries":
            side_by_side("batteries", lambda results: plot_batteries(scenario, results, everything, window))
            st.markdown(
                "Energy is *missed* if it arrives while its radio sends, and *overflows* at a full battery."
            )
        else:
            side_by_side("rates", lambda results: plot_rates(scenario, results, everything))
            side_by_side("fairness", plot_fairness)
            show_table(readable_table(everything))
    st.markdown(POLICY_TERMS)
    notes = comparison.notes
    if any(each.status != "optimal" and each.method != "auto" for each in comparison.optima.values()):
        notes.append(_TRY_AUTO)
    show_notes(notes)


def _headline(comparison: Comparison, objective: Objective) -> None:
    result, rival = comparison.optima[objective], comparison.best_myopic(objective)
    other = f"Minimum rate **{number(result.rates.min())}**"
    if objective == "min":
        other = f"Sum-rate **{number(result.rates.sum())}**"
    gain = comparison.gain_over_myopic(objective)
    versus = "No myopic rate to compare with"
    if rival and gain is not None:
        side = "above" if gain >= 0 else "below"
        versus = f"**{percent(abs(gain))} {side}** the best myopic policy, {method_label(rival.method)}"
    with st.container(key=f"headline-{objective}"):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            value = f"{number(result.value, 4 if result.value < 1e4 else 7)} bit/Hz"
            st.metric(OBJECTIVE_TITLES[objective], value, help=_MEANINGS[objective], width="content")
            is_proven = result.status == "optimal"
            text = verdict(result)
            st.badge(text, color="green" if is_proven else "orange", help=_PROOF)
        st.markdown(f"{versus}  \n{other} · Fairness (worst/best) **{result.fairness:.2f}**")


def _choose_window(slots: int) -> range:
    with st.container():
        if slots <= MOST_COLUMNS:
            return range(slots)
        help_text = f"Narrow this to {MOST_COLUMNS} slots or fewer to see each one."
        first, last = st.slider("Slots shown", 1, slots, (1, slots), key=f"window-{slots}", help=help_text)
        return range(first - 1, last)
