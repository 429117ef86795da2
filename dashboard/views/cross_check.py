"""The same two problems handed straight to SCIP, set beside the page's answers."""

from functools import partial

import streamlit as st

from dashboard.controls.state import State
from dashboard.display import show_notes, show_table
from dashboard.waiting import outcome_of, request, viewer
from dashboard.work import calls
from dashboard.work.jobs import LONG, digest
from ehcore.experiments.comparison import Comparison, agreement
from ehcore.model.result import OBJECTIVES, Objective, Result
from ehcore.model.wording import best_title, number, verdict

_ABOUT = (
    "SCIP, a general solver, takes the whole problem as one mixed-integer nonlinear program (MINLP). It gets "
    "no hint from the page's solver, so it is a second opinion. It is slow past about 4 × 12."
)


def _call(state: State, comparison: Comparison, objective: Objective) -> partial[Result]:
    """If SCIP is the page's own solver, the second opinion has to come from another."""
    method = "auto" if comparison.optima[objective].method == "minlp" else "minlp"
    return partial(calls.solve, comparison.scenario, objective, method, state.values["time_limit_s"])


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


def offer(state: State, comparison: Comparison) -> None:
    def start() -> None:
        st.session_state["cross_check"] = digest(_call(state, comparison, "sum")), list(OBJECTIVES)
        viewer().forget_unfinished()

    st.button("SCIP cross-check", on_click=start, help=_ABOUT, icon=":material/fact_check:", type="tertiary")


def show(state: State, comparison: Comparison) -> list[Objective]:
    """The check's progress and outcome, if one was asked for. Returns the objectives that it disputes."""
    disputed, rows = [], []
    if not (objectives := _wanted(state, comparison)):
        return []
    with st.container(border=True, gap="xsmall", key="cross-check"):
        for objective in objectives:
            job = request(LONG, _call(state, comparison, objective))
            title = best_title(objective, comparison.scenario.is_weighted)
            check = outcome_of(job, f"Cross-checking the {title.lower()}", state.values["time_limit_s"])
            if check:
                pair = [comparison.optima[objective], check]
                disputed += [objective] * (agreement(pair) == "disagree")
                rows += [_row(title, result) for result in pair]
                _show_verdict(title, pair)
                show_notes(note for note in check.notes if note not in comparison.notes)
            if not check or job.was_stopped:
                break
        if rows:
            show_table(rows)
        st.button("Close", on_click=st.session_state.pop, args=("cross_check", None), type="tertiary")
    return disputed


def _show_verdict(title: str, pair: list[Result]) -> None:
    outcome = agreement(pair)
    if outcome == "agree":
        st.success(f"The two methods agree on the {title.lower()}: each proves the same optimum.")
    elif outcome == "consistent":
        st.info(
            f"The two are consistent on the {title.lower()}: neither passes the other's bound. "
            "Not both are proven."
        )
    else:
        beaten, better = sorted(pair, key=lambda result: result.value)
        st.error(
            f"### The two methods disagree on the {title.lower()}\n"
            f"**{better.method}** has a schedule worth **{number(better.value, 7)}** bit/Hz, yet "
            f"**{beaten.method}** claims that none passes **{number(beaten.bound or 0.0, 7)}**. Values are "
            f"recomputed from the schedules, so the bound of {beaten.method} is false: do not rely on it. "
            "Please export the scenario and report it.",
            icon=":material/error:",
        )


def _row(title: str, result: Result) -> dict[str, str]:
    return {
        "Goal": title,
        "Method": result.method,
        "Value (bit/Hz)": number(result.value, 7),
        "Bound (bit/Hz)": number(result.bound or 0.0, 7),
        "Bound from": result.proof or "",
        "Time (s)": number(result.seconds, 2),
        "Status": verdict(result),
    }
