"""One-click scenarios: the set-up and a question first, then an explanation built from the live numbers."""

from functools import partial

import streamlit as st

from dashboard.controls.ranges import values_of
from dashboard.controls.state import current
from dashboard.controls.widgets import bound_to
from dashboard.display import plain, show_chart, show_network
from dashboard.solved import pool_for
from dashboard.waiting import outcome
from dashboard.work import calls
from ehcore.model.scenario import Scenario
from ehcore.model.settings import generate_scenario
from ehcore.plots.panels import figure_from
from ehcore.teaching.lessons import LESSONS, set_up

_TIME_LIMIT_S = 0.4


def show() -> None:
    """The first lesson is on show from the start, but takes over the sliders only once it is used."""
    state = current()
    key = state.lesson or next(iter(LESSONS))
    lesson = LESSONS[key]

    def start(chosen: str | None) -> None:
        """A second click on the open lesson arrives as None, and starts that lesson afresh."""
        state.start_lesson(chosen or key)
        st.session_state.update({f"prediction-{state.lesson}": None, f"answer-{state.lesson}": False})

    def take_part() -> None:
        if not state.lesson:
            state.start_lesson(key)

    titles = {each: LESSONS[each].title for each in LESSONS}
    binding = bound_to("lesson", key, start)
    st.pills(
        "Lesson", titles, format_func=titles.__getitem__, label_visibility="collapsed", wrap=True, **binding
    )
    with st.container(key="question"):
        st.markdown(f"**{lesson.question}**")
    with st.container(horizontal=True, vertical_alignment="center", gap="medium", key="choices"):
        prediction = st.segmented_control(
            "Your prediction",
            lesson.choices,
            key=f"prediction-{key}",
            on_change=take_part,
            label_visibility="collapsed",
        )
        is_revealed = st.toggle("Show the answer", key=f"answer-{key}", on_change=take_part)
        if state.lesson and state.values | values_of(lesson.settings) != state.values:
            st.button(
                "Back to the question's settings",
                on_click=partial(state.start_lesson, key),
                help="You have changed them. The picture and the answer follow yours.",
                icon=":material/undo:",
                type="tertiary",
            )
    scenario = state.scenario if state.lesson else generate_scenario(lesson.settings)
    if is_revealed:
        _show_answer(key, scenario, prediction)
    else:
        show_network(scenario)
        show_chart(set_up(key, scenario), "lesson-set-up")


def _show_answer(key: str, scenario: Scenario, prediction: str | None) -> None:
    with st.container():
        effect = outcome(pool_for(scenario), partial(calls.explain, key, scenario, _TIME_LIMIT_S), "Solving")
    if not effect:
        return
    text, answer, charts = effect
    verdict = ""
    if answer:
        verdict = f"**{plain(answer)}.**"
        if prediction:
            verdict = (
                f"{':green-badge[Right]' if prediction == answer else ':orange-badge[Not quite]'} {verdict}"
            )
    with st.container(key="explanation"):
        st.markdown(f"{verdict} {plain(text)}")
    for index, (column, chart) in enumerate(zip(st.columns(2, gap="medium"), charts, strict=True)):
        with column:
            show_chart(figure_from(chart["data"], chart["layout"]), f"lesson-{index + 1}")
    st.markdown(f"**Try this.** {LESSONS[key].try_next}")
