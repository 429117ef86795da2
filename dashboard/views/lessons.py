"""One-click scenarios: a question first, then an explanation built from the live numbers."""

from functools import partial

import streamlit as st

from dashboard.controls.state import current
from dashboard.controls.widgets import bound_to
from dashboard.display import plain, show_chart
from dashboard.solved import pool_for
from dashboard.waiting import outcome
from dashboard.work import calls
from ehcore.plots.panels import figure_from
from ehcore.teaching.lessons import LESSONS

_TIME_LIMIT_S = 0.4


def show() -> None:
    state = current()

    def start(key: str | None) -> None:
        """A second click on the open lesson arrives as None, and restores that lesson's settings."""
        if key := key or state.lesson:
            state.start_lesson(key)

    titles = {key: lesson.title for key, lesson in LESSONS.items()}
    binding = bound_to("lesson", state.lesson, start)
    st.pills(
        "Lesson", titles, format_func=titles.__getitem__, label_visibility="collapsed", wrap=True, **binding
    )
    if state.lesson is None:
        st.markdown(
            "Radios that live on harvested energy share one receiver. In each time slot one of them "
            "transmits while the others recharge.\n\n**Choose a lesson above.** It sets the sliders to a "
            "scenario that shows one effect, and asks you to predict it. The sliders stay live."
        )
        return
    lesson = LESSONS[state.lesson]
    with st.container(key="question"):
        st.markdown(f"**{lesson.question}**")
    if not st.toggle("Show the answer", key=f"answer-{state.lesson}"):
        return
    scenario = state.scenario
    with st.container():
        effect = outcome(
            pool_for(scenario), partial(calls.explain, state.lesson, scenario, _TIME_LIMIT_S), "Solving"
        )
    if effect:
        text, charts = effect
        with st.container(key="explanation"):
            st.markdown(plain(text))
        for index, (column, chart) in enumerate(zip(st.columns(2, gap="medium"), charts, strict=True)):
            with column:
                show_chart(figure_from(chart["data"], chart["layout"]), f"lesson-{index + 1}")
        st.markdown(f"**Try this.** {lesson.try_next}")
