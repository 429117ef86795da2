"""Downloads, the link, and opening a scenario file."""

from functools import partial

import streamlit as st

from dashboard.controls.state import OpenFile, State
from dashboard.display import download, show_error
from dashboard.waiting import outcome_of, request
from dashboard.work import calls
from dashboard.work.jobs import LONG, QUICK
from dashboard.work.pool import WorkerPool
from ehcore.experiments.comparison import Comparison
from ehcore.io.writing import csv_bytes
from ehcore.model.frames import comparison_table, scenario_table, schedule_table
from ehcore.model.result import Result
from ehcore.plots.report import html_report
from ehcore.plots.style import policy_look

_MOST_QUICK_BYTES = 2_000_000


def pool_for_file(data: bytes) -> WorkerPool:
    return QUICK if len(data) <= _MOST_QUICK_BYTES else LONG


def show(state: State, comparison: Comparison | None) -> None:
    st.header("Save, share and open")
    with st.container():
        if comparison:
            _downloads(state, comparison)
    st.markdown(
        "A file in use stays in this browser tab only, so share the scenario CSV rather than the address."
        if state.file
        else "The address of this page holds the whole scenario: copy it to share these numbers."
    )
    st.file_uploader(
        "Open a scenario file (CSV or .xlsx)",
        key=_uploader_key(),
        help="One row per transmitter and slot, with the columns transmitter, slot, fading_gain and "
        "harvest_mj. Download the scenario above for an example.",
    )
    if error := st.session_state.get("upload_error"):
        show_error(error)


def _downloads(state: State, comparison: Comparison) -> None:
    scenario = comparison.scenario

    def schedule_csv(result: Result) -> bytes:
        return csv_bytes(schedule_table(scenario, result))

    with st.container(horizontal=True):
        download("Scenario CSV", "scenario.csv", lambda: csv_bytes(scenario_table(scenario)))
        with st.popover("Schedule CSVs", icon=":material/download:"):
            for result in comparison.results:
                name = f"schedule-{result.method}-{result.objective}.csv"
                download(
                    policy_look(result.method, result.objective).label, name, partial(schedule_csv, result)
                )
        download(
            "Comparison CSV",
            "comparison.csv",
            lambda: csv_bytes(comparison_table(scenario, comparison.results)),
        )
        download("HTML report", "report.html", partial(html_report, comparison, state.link))


def _uploader_key() -> str:
    """A new key empties the uploader, which frees the file and lets the same one be opened again."""
    return f"upload-{st.session_state.get('uploads', 0)}"


def read_upload(state: State) -> bool:
    """Open a new upload, or keep the scenario and note why not. Returns whether it is still being read."""
    upload = st.session_state.get(_uploader_key())
    if upload is None:
        return False
    data = upload.getvalue()
    job = request(pool_for_file(data), partial(calls.read_scenario, upload.name, data))
    if job.done() and not job.was_dropped:
        st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1
        error = "Reading was stopped." if job.was_stopped else job.exception()
        st.session_state["upload_error"] = error and f"{error} The scenario is as it was."
        if not error:
            state.file = OpenFile(upload.name, *job.result())
        st.rerun()
    outcome_of(job, "Reading the file")
    return True
