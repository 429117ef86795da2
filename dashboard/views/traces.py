"""Build a scenario from the user's own measurements."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from dashboard.controls.state import OpenFile, State, current
from dashboard.controls.widgets import field
from dashboard.display import download, show_chart, show_error, show_notes
from dashboard.views.trace_form import Reading, show_reading
from ehcore.errors import InputError
from ehcore.io.sources import MAX_FILE_BYTES, MAX_FILE_MB
from ehcore.io.writing import csv_bytes
from ehcore.model.frames import scenario_table
from ehcore.model.parameters import MAX_SLOTS, PARAMETERS
from ehcore.model.scenario import Scenario
from ehcore.plots.traces import slots_figure
from ehcore.traces.building import scenario_from_traces
from ehcore.traces.trace import Trace, slots_covered

_MOST_READINGS = 32
_RANDOM = "Random"
_OTHER_SETTINGS = "The boxes above replace the sidebar's K, M, τ and battery. Its other settings still apply."


def show() -> None:
    st.header("A scenario from your own measurements", anchor=False)
    st.markdown(
        "Upload logs of what a radio can **harvest** (power, energy, sunlight, lux or volts) or of its "
        "**channel** (signal strength or gain). Whatever you have not measured is drawn at random. A ready "
        "scenario CSV opens at the foot of the Schedule page instead."
    )
    readings: list[Reading] = st.session_state.setdefault("readings", [])
    key = f"trace-upload-{st.session_state.get('trace_uploads', 0)}"
    st.file_uploader(
        "Measurement files (text or .xlsx)",
        accept_multiple_files=True,
        key=key,
        on_change=_add,
        args=(readings, key),
    )
    if refused := st.session_state.pop("trace_refused", None):
        show_error(
            f"{refused} was not added: this page holds {_MOST_READINGS} traces and {MAX_FILE_MB} MB at most."
        )
    traces: dict[str, Trace] = {}
    for number, reading in enumerate(list(readings), 1):
        with st.container(border=True):
            inspection = show_reading(number, reading)
            with st.container(horizontal=True):
                if len(readings) < _MOST_READINGS:
                    st.button(
                        "Use another column too",
                        key=f"copy-{reading.key}",
                        on_click=_copy,
                        args=(readings, reading),
                    )
                st.button(
                    "Remove",
                    key=f"remove-{reading.key}",
                    on_click=readings.remove,
                    args=(reading,),
                    type="tertiary",
                )
        if inspection is None and reading.is_pending:
            return
        if inspection and inspection.trace:
            traces[f"Trace {number}"] = inspection.trace
    if traces:
        _show_builder(current(), traces)


def _add(readings: list[Reading], key: str) -> None:
    """The files move out of the uploader, which would lose them on a visit to another page."""
    for upload in st.session_state[key]:
        held = sum(map(len, {id(reading.data): reading.data for reading in readings}.values()))
        if len(readings) >= _MOST_READINGS or held + upload.size > MAX_FILE_BYTES:
            st.session_state["trace_refused"] = upload.name
        else:
            readings.append(Reading(upload.name, upload.getvalue()))
    st.session_state["trace_uploads"] = st.session_state.get("trace_uploads", 0) + 1


def _copy(readings: list[Reading], reading: Reading) -> None:
    readings.append(Reading(reading.name, reading.data, dict(reading.choices)))


def _show_builder(state: State, traces: dict[str, Trace]) -> None:
    st.header("Share the traces out")
    own: dict[str, Any] = st.session_state.setdefault("trace_settings", {})
    slot_s = own.get("slot_s", max(trace.step_s for trace in traces.values()))
    values = {"transmitters": state.values["transmitters"], "slot_s": slot_s} | own
    values.setdefault("battery_mj", state.values["battery_mj"])
    for column, name in zip(st.columns(3), ("transmitters", "slot_s", "battery_mj"), strict=True):
        with column:
            field(name, f"trace-{name}", values[name], partial(own.__setitem__, name))
    chosen = [_choose_traces(row, traces) for row in range(values["transmitters"])]
    used = [trace for pair in chosen for trace in pair if trace]
    if not used:
        raise InputError("Give at least one transmitter a trace.")
    covered = min(slots_covered(trace, slot_s) for trace in used)
    slots = st.number_input(
        PARAMETERS["slots"].title, 1, MAX_SLOTS, None, key="trace-slots", persist_state="session",
        placeholder=f"all that the traces cover: {min(covered, MAX_SLOTS):,}", help=PARAMETERS["slots"].help,
    ) or max(min(covered, MAX_SLOTS), 1)  # fmt: skip
    distances_m = (
        state.values["distance_m"] if values["transmitters"] == state.values["transmitters"] else None
    )
    settings = replace(state.settings, **values, slots=slots, distance_m=distances_m)
    notices: list[str] = []
    harvests, channels = map(list, zip(*chosen, strict=True))
    scenario = scenario_from_traces(settings, harvest=harvests, channel=channels, on_notice=notices.append)
    show_chart(slots_figure(used[0], slot_s, slots), "trace-slots")
    show_notes([*notices, _OTHER_SETTINGS])
    _offer(state, scenario, notices)


def _choose_traces(row: int, traces: dict[str, Trace]) -> tuple[Trace | None, Trace | None]:
    """One transmitter's harvest and channel. By default the traces of each kind are dealt out in turn."""
    *columns, last = st.columns(3)
    picked = []
    for column, kind in zip(columns, ("harvest", "channel"), strict=True):
        names = [name for name, trace in traces.items() if trace.kind == kind]
        first = row % len(names) if names else 0
        key = f"trace-{kind}-{row}-{names}"
        name = column.selectbox(
            f"Tx{row + 1} {kind}", [*names, _RANDOM], first, key=key, persist_state="session"
        )
        picked.append(traces.get(name))
    help_text = "Start this long into its traces, so that radios sharing a file do not see the same values."
    offset_s = last.number_input(
        f"Tx{row + 1} offset (s)", 0.0, step=1.0, format="%g", key=f"trace-offset-{row}", help=help_text,
        persist_state="session",
    )  # fmt: skip
    harvest, channel = (trace and trace.shifted(offset_s) for trace in picked)
    return harvest, channel


def _offer(state: State, scenario: Scenario, notices: list[str]) -> None:
    with st.container(horizontal=True):
        if st.button("Schedule this scenario", type="primary"):
            state.file = OpenFile("your measurements", scenario, notices)
            st.switch_page(st.session_state["home_page"])
        download("Scenario CSV", "scenario.csv", lambda: csv_bytes(scenario_table(scenario)))
