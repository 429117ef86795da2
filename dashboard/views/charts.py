"""The views of a solved scenario: a row of buttons, and a chart for each objective."""

from collections.abc import Callable, Sequence

import plotly.graph_objects as go
import streamlit as st

from dashboard.display import goal_title, show_chart, show_table
from ehcore.experiments.comparison import Comparison, policy_terms
from ehcore.model.result import OBJECTIVES, Result
from ehcore.plots.batteries import plot_batteries
from ehcore.plots.rates import plot_fairness, plot_rates
from ehcore.plots.slots import MOST_COLUMNS, plot_slots, plot_slots_over_inputs

SCHEDULE, WHY, BASELINES, BATTERIES, RATES = VIEWS = (
    "Who transmits",
    "Why this slot?",
    "Baselines",
    "Batteries",
    "Rates and fairness",
)
_SLOTS_AROUND_MARK = 12


def show_view(
    comparison: Comparison, view: str, extra: Sequence[Result] = (), marked_slot: int | None = None
) -> None:
    """An `extra` result stands next to the optimum of its objective.

    One view is shown at a time, because drawing a chart takes a browser longer than solving takes the engine.
    """
    scenario, everything = comparison.scenario, [*comparison.results, *extra]
    has_baselines = view not in (SCHEDULE, WHY)

    def side_by_side(name: str, plot: Callable[[list[Result]], go.Figure], *, titled: bool = True) -> None:
        for column, objective in zip(st.columns(2), OBJECTIVES, strict=True):
            best, *baselines = comparison.results_for(objective)
            results = [best, *(each for each in extra if each.objective == objective)]
            with column:
                if titled:
                    st.markdown(f"**{goal_title(best)}**")
                show_chart(plot(results + baselines * has_baselines), f"{name}-{objective}")

    with st.container():
        window = range(scenario.slots)
        if marked_slot is not None:
            first = max(min(marked_slot - _SLOTS_AROUND_MARK // 2, scenario.slots - _SLOTS_AROUND_MARK), 0)
            window = window[first : first + _SLOTS_AROUND_MARK]
        elif view != RATES:
            window = _choose_window(scenario.slots)
        if has_baselines:
            st.markdown(policy_terms(each.method for each in everything))
    with st.container():
        if not has_baselines:
            side_by_side(
                "slots",
                lambda results: plot_slots_over_inputs(scenario, results, everything, window, marked_slot),
                titled=False,
            )
            st.markdown(
                "A transmitter (Tx) sends in its coloured slots, which the dots repeat. Stronger grey is a "
                "better channel, or more energy."
            )
        elif view == BASELINES:
            side_by_side(
                "baselines", lambda results: plot_slots(scenario, results, everything, window), titled=False
            )
        elif view == BATTERIES:
            side_by_side("batteries", lambda results: plot_batteries(scenario, results, everything, window))
            st.markdown(
                "Energy is *missed* if it arrives while its radio sends, and *overflows* at a full battery. "
                "A striped line is several radios with the same charge."
            )
        else:
            from ehcore.plots.report import readable_table  # It loads pandas.

            side_by_side("rates", lambda results: plot_rates(scenario, results, everything))
            side_by_side("fairness", plot_fairness)
            show_table(readable_table(everything))


def _choose_window(slots: int) -> range:
    if slots <= MOST_COLUMNS:
        return range(slots)
    help_text = f"Narrow this to {MOST_COLUMNS} slots or fewer to see each one."
    first, last = st.slider(
        "Slots shown", 1, slots, (1, slots), key=f"window-{slots}", help=help_text, persist_state="session"
    )
    return range(first - 1, last)
