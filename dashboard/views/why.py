"""Why this slot? A short answer for each objective, above the schedule and its nearest rival."""

from dataclasses import replace
from functools import partial

import streamlit as st

from dashboard.controls.state import State
from dashboard.display import choose, plain
from dashboard.solved import first_limit_s, pool_for
from dashboard.waiting import outcome, outcome_of, request, viewer
from dashboard.work import calls
from dashboard.work.jobs import LONG
from ehcore.errors import SolverError
from ehcore.experiments.comparison import Comparison
from ehcore.model.result import OBJECTIVES, Result
from ehcore.model.scenario import Scenario
from ehcore.model.wording import objective_name
from ehcore.teaching.why import SlotAnswer

_MOST_SLOT_BUTTONS = 16


def show(state: State, comparison: Comparison) -> tuple[int, list[Result]]:
    """Returns the chosen slot, from 0, and the rival schedules for the charts."""
    scenario, rivals = comparison.scenario, []
    slot = _choose_slot(scenario.slots)
    status = st.container()
    for column, objective in zip(st.columns(2), OBJECTIVES, strict=True):
        # A viewer has one job at a time, and a refinement may yet change the slot's owner.
        if viewer().is_busy:
            column.caption("The answer follows once the solver is done, or stopped.")
            continue
        with status:
            answer = _answer(scenario, comparison.optima[objective], slot, state.values["time_limit_s"])
        if answer:
            lines = (f"**{plain(heading)}:** {plain(text)}" for heading, text in answer.sentences.items())
            column.container(key=f"why-{objective}").markdown("  \n".join(lines))
            if answer.rival:
                rivals.append(replace(answer.rival, method=f"Slot {slot + 1} changed", bound=None))
    return slot, rivals


def _choose_slot(slots: int) -> int:
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        st.markdown("**Slot**", width="content")
        if slots <= _MOST_SLOT_BUTTONS:
            return int(choose("Slot", map(str, range(1, slots + 1)), "why-slot")) - 1
        options = {"label_visibility": "collapsed", "persist_state": "session", "width": 170}
        return st.number_input("Slot", 1, slots, key="why-slot-number", **options) - 1  # type: ignore[call-overload]


def _answer(scenario: Scenario, best: Result, slot: int, time_limit_s: float) -> SlotAnswer | None:
    """A quick one first. If that has no proof, the solver gets the viewer's whole time limit."""
    explain = partial(calls.explain_slot, scenario, best, slot)
    doing = f"Solving again for the {objective_name(best.objective, best.is_weighted)}"
    job = request(pool_for(scenario), partial(explain, first_limit_s(scenario)))
    if job.done() and not job.is_set() and isinstance(job.exception(), SolverError):
        return outcome(LONG, partial(explain, time_limit_s), doing, time_limit_s)
    answer = outcome_of(job, doing)
    if answer and answer.rival and answer.rival.status != "optimal":
        return outcome(LONG, partial(explain, time_limit_s), doing, time_limit_s) or answer
    return answer
