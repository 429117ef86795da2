"""Experiments: the paper's figures and claims, any sweep, and the price of fairness."""

from functools import partial

import streamlit as st

from dashboard.controls.links import EXPERIMENTS
from dashboard.controls.state import current
from dashboard.controls.widgets import bound_to
from dashboard.display import download, show_chart, show_table
from dashboard.solved import first_comparison
from dashboard.views import figures, own_schedule, sweeps
from dashboard.waiting import outcome
from dashboard.work import calls
from dashboard.work.jobs import BATCHES, LONG, QUICK
from ehcore.experiments.comparison import policy_terms
from ehcore.experiments.paper.claims import NOISE_LEVELS_DBM, check_claims, claims_side_by_side
from ehcore.io.writing import csv_bytes
from ehcore.model.wording import objective_name, percent
from ehcore.plots.frontier import plot_frontier

_FRONTIER_S = 3.0
_MOST_QUICK_SCHEDULES = 5_000


def show() -> None:
    BATCHES.open()
    state = current()
    views = {
        "figures": figures.show,
        "claims": _show_claims,
        "sweep": sweeps.show,
        "frontier": _show_frontier,
    }
    chosen = state.experiment or "figures"
    binding = bound_to("experiment", chosen, partial(setattr, state, "experiment"))
    st.segmented_control(
        "Experiment",
        views,
        required=True,
        format_func=EXPERIMENTS.__getitem__,
        label_visibility="collapsed",
        **binding,
    )
    views[chosen]()


def _show_claims() -> None:
    st.markdown(
        "Each checkable statement in the paper's results, measured afresh with a 95% interval: at the noise "
        "that the paper states (−30 dBm), and at −10 dBm, which some of its figures resemble more. Nothing "
        "is tuned. Where a statement fails, a setting that the paper leaves out may be the reason."
    )
    claims = outcome(BATCHES, partial(check_claims), "Measuring")
    if claims is None:
        return
    if claims.empty:
        st.info("Stopped before every figure was measured. Leave this view and come back to start again.")
        return
    for noise_dbm in NOISE_LEVELS_DBM:
        counts = claims.loc[claims["noise_dbm"] == noise_dbm, "verdict"].value_counts()
        tally = ", ".join(f"{count} × “{name}”" for name, count in counts.items())
        st.markdown(f"**At {noise_dbm:g} dBm:** {tally}.".replace("-", "−"))
    st.markdown(
        "SRM and MRM are the paper's names for the sum-rate and max-min optima. R1 and R2 are the rates of "
        "the near and the far radio, and F is the lowest mean rate over the highest."
    )
    download("Claims CSV", "claims.csv", partial(csv_bytes, claims))
    show_table(claims_side_by_side(claims))


def _show_frontier() -> None:
    state = current()
    scenario = state.scenario
    total, least = (objective_name(goal, scenario.is_weighted) for goal in ("sum", "min"))
    st.markdown(f"For the sidebar's scenario: the most {total} that is left at each {least}.")
    with st.container():
        comparison = first_comparison(state, scenario)
        if comparison is None or (verdict := own_schedule.verdict(scenario)) is None:
            return
        is_few = (scenario.transmitters + scenario.allow_idle) ** scenario.slots <= _MOST_QUICK_SCHEDULES
        call = partial(calls.frontier, scenario, comparison.results, _FRONTIER_S)
        found = outcome(QUICK if is_few else LONG, call, "Searching for the frontier")
    if found:
        frontier, results = found
        st.markdown(
            f"Full fairness costs **{percent(frontier.price_of_fairness)}** of the {total}. {frontier.note}"
        )
        st.caption(policy_terms(each.method for each in results))
        show_chart(plot_frontier(frontier, [*results, *own_schedule.results(verdict)[:1]]), "frontier")
        outside = "Policies that split slots, or leave them empty, can lie outside the frontier."
        st.markdown(" ".join((outside, *comparison.refusals)))
        download("Frontier CSV", "frontier.csv", partial(csv_bytes, frontier.table))
