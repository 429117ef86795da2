"""The same two problems handed straight to SCIP, set beside the page's answers."""

from functools import partial

import pandas as pd
import streamlit as st

from dashboard.controls.state import State
from dashboard.display import show_notes, show_table
from dashboard.waiting import outcome_of, request, viewer
from dashboard.work import calls
from dashboard.work.jobs import LONG, digest
from ehcore.experiments.comparison import Comparison, agreement
from ehcore.model.result import OBJECTIVES, Objective, Result
from ehcore.model.wording import OBJECTIVE_TITLES, number, verdict

_VERDICTS = {
    "agree": (st.success, "The two methods agree: each proves the same optimum."),
    "consistent": (
        st.info,
        "The two are consistent: neither value passes the other's bound. Not both are proven.",
    ),
    "disagree": (
        st.error,
        "The two disagree: one value passes the other's bound. Please keep the scenario and report it.",
    ),
}


def _call(state: State, comparison: Comparison, objective: Objective) -> partial[Result]:
    return partial(calls.solve, comparison.scenario, objective, "minlp", state.values["time_limit_s"])


def _wanted(state: State, comparison: Comparison) -> list[Objective]:
    """The objectives to check. A request lapses when the scenario changes."""
    key, objectives = st.session_state.get("cross_check", (None, []))
    if key and key != digest(_call(state, comparison, "sum")):
        del st.session_state["cross_check"]
        return []
    return objectives


def is_at_work(state: State, comparison: Comparison) -> bool:
    return not all(
        viewer().has_finished(_call(state, comparison, each)) for each in _wanted(state, comparison)
    )


def show(state: State, comparison: Comparison) -> None:
    st.header("Cross-check")
    st.markdown(
        "SCIP, a general solver, can take the whole problem as one mixed-integer nonlinear program (MINLP). "
        "It gets no hint from the solver above, so it is a second opinion. It is slow past about 4 × 12."
    )

    def start() -> None:
        st.session_state["cross_check"] = digest(_call(state, comparison, "sum")), list(OBJECTIVES)
        viewer().forget_unfinished()

    st.button("Run the SCIP cross-check", on_click=start, icon=":material/fact_check:")
    for objective in _wanted(state, comparison):
        job = request(LONG, _call(state, comparison, objective))
        title = OBJECTIVE_TITLES[objective]
        check = outcome_of(job, f"SCIP is solving for the {title.lower()}", state.values["time_limit_s"])
        if check:
            _show_pair(title, [comparison.optima[objective], check])
        if not check or job.was_stopped:
            break


def _show_pair(title: str, results: list[Result]) -> None:
    rows = [
        {
            title: result.method,
            "Value (bit/Hz)": number(result.value, 7),
            "Bound (bit/Hz)": number(result.bound or 0.0, 7),
            "Time (s)": number(result.seconds, 2),
            "Status": verdict(result),
        }
        for result in results
    ]
    show_table(pd.DataFrame(rows))
    box, text = _VERDICTS[agreement(results)]
    box(text)
    show_notes(results[-1].notes)
