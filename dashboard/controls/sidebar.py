"""The sidebar: the scenario that every page works on."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from dashboard.controls.ranges import DEFAULTS, SLIDER_STEPS, SOLVERS
from dashboard.controls.state import FILE_SETTINGS, OpenFile, State, in_force
from dashboard.controls.widgets import bound_to, field, slider
from dashboard.display import IMAGE_FORMATS, plain
from ehcore.methods.table import METHODS
from ehcore.model.parameters import OPTIONS, PARAMETERS
from ehcore.model.scenario import default_labels, is_in_use

_MOST_DISTANCES_UNFOLDED = 4


def show_sidebar(state: State) -> None:
    with st.sidebar:
        if state.file:
            _file_controls(state, state.file)
        else:
            _random_controls(state)
        with st.expander("Solver and charts"):
            _solver_controls(state)
        if not state.file:
            st.button("Reset all settings", type="tertiary", on_click=_reset, args=(state,))


def _reset(state: State) -> None:
    state.values, state.lesson, state.notices = dict(DEFAULTS), None, []


def _random_controls(state: State) -> None:
    values = state.values
    with st.container():
        if file := state.last_file:
            st.button(
                f"Back to {plain(file.name)}", on_click=setattr, args=(state, "file", file), width="stretch"
            )
    for name in ("transmitters", "slots", "path_loss_exponent", "slot_s", "epsilon"):
        slider(name, name, values[name], partial(state.change, name))

    def set_arrivals(ends: Any) -> None:
        state.change("harvest_min_mj", ends[0])
        state.change("harvest_max_mj", ends[1])

    arrivals = values["harvest_min_mj"], values["harvest_max_mj"]
    slider("harvest_max_mj", "arrivals", arrivals, set_arrivals, "Energy arrivals per slot (mJ)")

    def set_distance(index: int, distance_m: float) -> None:
        distances_m = state.values["distance_m"]
        if index < len(distances_m):
            state.change("distance_m", (*distances_m[:index], distance_m, *distances_m[index + 1 :]))

    is_few = values["transmitters"] <= _MOST_DISTANCES_UNFOLDED
    with st.container() if is_few else st.expander("Distances"):
        for index, distance_m in enumerate(values["distance_m"]):
            label = f"Distance of Tx{index + 1} (m)"
            slider("distance_m", f"distance-{index}", distance_m, partial(set_distance, index), label)
    typed = [name for name in PARAMETERS if name in values and name not in SLIDER_STEPS]
    _folded_controls(state, values, typed, default_labels(values["transmitters"]))


def _folded_controls(
    state: State, values: dict[str, Any], names: Sequence[str], labels: Sequence[str], prefix: str = ""
) -> None:
    """The options have a fold of their own, and a line below it says which are on."""
    folds = st.expander("More settings"), st.expander("Battery, radio and weights")
    values = in_force(values)
    for name in names:
        with folds[name in OPTIONS]:
            if name == "allow_idle" and is_in_use("circuit_mw", values["circuit_mw"]):
                st.caption("Circuit power is above 0, so slots may stay empty.")
            else:
                field(name, prefix + name, values[name], partial(state.change, name), labels)
    with st.container():
        if used := [PARAMETERS[name].label.lower() for name in OPTIONS if is_in_use(name, values[name])]:
            st.caption(f"In use: {', '.join(used)}.")


def _file_controls(state: State, file: OpenFile) -> None:
    size = f"{file.scenario.transmitters} transmitters, {file.scenario.slots:,} slots"
    st.info(
        f"Using **{plain(file.name)}**: {size}. Its distances, channels and arrivals are fixed. "
        "The controls below start at its values, and still apply."
    )
    st.button("Back to random scenarios", on_click=state.put_file_aside, width="stretch")
    values = file.values
    sliders = ("path_loss_exponent", "epsilon")
    for name in sliders:
        slider(name, f"file-{name}", values[name], partial(state.change, name))
    typed = [name for name in FILE_SETTINGS if name not in sliders]
    _folded_controls(state, values, typed, file.scenario.labels, "file-")
    if file.notices:
        with st.expander(f"Assumed while reading ({len(file.notices)})", expanded=True):
            st.markdown("\n".join(f"- {plain(notice)}" for notice in file.notices))


def _solver_controls(state: State) -> None:
    summaries = "\n".join(f"- **{name}**: {METHODS[name].summary}" for name in SOLVERS)
    binding = bound_to("solver", state.values["solver"], partial(state.change, "solver"))
    st.selectbox("Solver", SOLVERS, help=summaries, **binding)
    field("time_limit_s", "time_limit_s", state.values["time_limit_s"], partial(state.change, "time_limit_s"))
    st.radio(
        "Save charts as",
        IMAGE_FORMATS,
        format_func=str.upper,
        key="image_format",
        horizontal=True,
        help="Point at a chart, then press its camera button.",
    )
