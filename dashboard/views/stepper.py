"""Inside the solver: Benders one iteration at a time, and the water-filling behind each."""

from dataclasses import replace
from functools import partial

import streamlit as st

from dashboard.controls.state import current
from dashboard.display import choose, choose_objective, plain, show_chart, show_notes
from dashboard.waiting import outcome
from dashboard.work import calls
from dashboard.work.jobs import QUICK
from ehcore.model.result import Iteration, Objective, Result
from ehcore.model.scenario import Scenario
from ehcore.model.settings import generate_scenario
from ehcore.model.wording import bits, number, verdict
from ehcore.plots.benders import plot_bounds, plot_iteration
from ehcore.plots.water import plot_water_filling
from ehcore.teaching.excerpts import excerpt
from ehcore.teaching.walkthrough import TIGHT

_MOST_TRANSMITTERS, _MOST_SLOTS, _FIRST_SLOTS = 3, 10, 4
_TIME_LIMIT_S = 0.8
# Below this share of the bound, a constant is the solver's rounding, and shows as 0.
_PRIMAL_TOLERANCE = 1e-6
_PRIMAL = r"\max_e \sum_i w_{ki}\, \tau \log_2(1 + a_{ki} e_{ki} / \tau)"
_TIGHT_CUT = r"\beta_k \le c_k + \sum_i s_{ki}\, w_{ki}"
_PAPER_CUT = r"\beta \le c + \sum_{k,i} s_{ki}\, w_{ki}"
_MASTERS = {"sum": r"\max_w \sum_k \beta_k", "min": r"\max_w \min_k \beta_k"}


def show() -> None:
    state = current()
    whole = state.scenario
    st.markdown(
        "**Benders decomposition** tries a schedule, learns from it a *cut* (a ceiling on what any schedule "
        "can earn), and tries the schedule that the cuts rate highest, until the two bounds meet."
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        objective = choose_objective("stepper_objective", whole.is_weighted)
        with st.popover("Size"):
            st.markdown(f"This page uses the scenario's first slots, and up to {_MOST_TRANSMITTERS} radios.")
            first = min(whole.slots, _FIRST_SLOTS)
            slots = st.slider("Slots", 1, _MOST_SLOTS, first, key="stepper_slots", persist_state="session")
        row = st.container(width="content")
    if slots > whole.slots and not state.file:  # More slots extend the same draws.
        whole = generate_scenario(replace(state.settings, slots=slots))
    scenario = excerpt(whole, _MOST_TRANSMITTERS, slots)
    with st.container():
        outcomes = (
            outcome(QUICK, partial(calls.walk_through, scenario, objective, _TIME_LIMIT_S), "Solving") or {}
        )
        show_notes(f"{name}: {each}" for name, each in outcomes.items() if isinstance(each, str))
        if scenario.max_waste_mj != whole.max_waste_mj:
            show_notes(["The waste cap is for the whole scenario, so this part of it has none."])
    results = {name: each for name, each in outcomes.items() if isinstance(each, Result)}
    if not results:
        return
    with row:
        variant = choose("Cuts", results, f"stepper_cuts-{len(results)}")
    _show_step(scenario, objective, results, variant)


def _show_step(scenario: Scenario, objective: Objective, results: dict[str, Result], variant: str) -> None:
    steps, index = results[variant].iterations, 1
    left, right = st.columns([5, 4], gap="medium")
    with right.container():
        if len(steps) > 1:
            label = f"Iteration (first {scenario.transmitters} radios, {scenario.slots} slots)"
            index = st.slider(label, 1, len(steps), key=f"iteration-{variant}-{len(steps)}")
    step = steps[index - 1]
    with left:
        show_chart(plot_iteration(scenario, step), "iteration")
        # The paper's bounds are far off the tight ones' scale, so they are compared on the paper's.
        runs = {name: each.iterations for name, each in results.items() if name in (TIGHT, variant)}
        show_chart(plot_bounds(runs, variant, index, scenario.is_weighted), "bounds")
    with right:
        _show_algebra(scenario, objective, step, is_tight=variant == TIGHT)
        counts = (
            f"{name}: {verdict(each)} after iteration **{len(each.iterations)}**."
            for name, each in results.items()
        )
        st.markdown("  \n".join(counts))
    st.header("Water-filling")
    has_lid = "peak_power_mw" in scenario.options_in_use
    st.markdown(
        "This is how the powers of the schedule tried are set. A weak channel is a high *floor*. Energy is "
        "poured over a radio's own slots like water, but it can only flow forward in time: the *level* rises "
        "after the battery has run dry, and falls only after it has been full."
        + " A peak power is a *lid* on each slot."
        * has_lid
    )
    tried = outcome(QUICK, partial(calls.play, scenario, step.owners, objective), "Water-filling")
    if isinstance(tried, Result):
        show_chart(plot_water_filling(scenario, tried), "water-filling")


def _show_algebra(scenario: Scenario, objective: Objective, step: Iteration, is_tight: bool) -> None:
    names = [f" for {plain(label)}" for label in scenario.labels] if is_tight else [""]
    noise = _PRIMAL_TOLERANCE * abs(step.upper_bound)
    constants = ", ".join(
        f"{number(each if abs(each) > noise else 0)}{name}"
        for each, name in zip(step.cut_constants, names, strict=True)
    )
    worth = f"is worth {bits(step.value, scenario, 4)}" if step.value >= 0 else "breaks a rule"
    primal = (
        "With the schedule fixed (*w* is 1 in a radio's own slots), choose the energies *e*; *a* is the "
        f"channel's strength. This schedule {worth}. The best so far is the "
        f"**lower bound, {number(step.lower_bound)}**."
    )
    cut = f"The primal's prices of energy give the slopes *s* in the chart, and *c* = {constants}. " + (
        "Each slope is what the slot earns, less the energy that it costs."
        if is_tight
        else "The solver's prices for unused slots are arbitrary, so these slopes are far too high."
    )
    master = (
        "Give each slot to one radio so that the ceiling *β* is as high as all cuts so far allow. "
        f"That is the next schedule, and the **upper bound, {number(step.upper_bound)}**."
    )
    formulas = (_TIGHT_CUT, _MASTERS[objective]) if is_tight else (_PAPER_CUT, r"\max_w \beta")
    parts = zip(("Primal", "Cut", "Master"), (_PRIMAL, *formulas), (primal, cut, master), strict=True)
    for title, formula, text in parts:
        st.markdown(f"**{title}** &ensp; ${formula}$  \n{text}")
