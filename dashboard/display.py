"""Small pieces that every page uses. Whatever may hold a user's text goes through `plain`."""

import re
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import plotly.graph_objects as go
import streamlit as st
from streamlit import config
from streamlit.delta_generator import DeltaGenerator

from ehcore.model.parameters import PARAMETERS
from ehcore.model.result import OBJECTIVES, Objective, Result
from ehcore.model.scenario import Scenario
from ehcore.model.wording import best_title, is_optimum, objective_name
from ehcore.plots.html import CHART_CONFIG
from ehcore.plots.network import network_svg

if TYPE_CHECKING:
    import pandas as pd

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Streamlit turns these into links, emoji and arrows even when they are escaped. A word joiner splits them.
_SHORTHAND = re.compile(r"(:(?=[\w/+-])|www(?=\.)|@|-(?=[->])|<(?=[-=])|[>~](?==))", re.IGNORECASE)
_SETTING_NAME = re.compile("|".join(rf"\b{name}\b(?!=)" for name in PARAMETERS if "_" in name))
IMAGE_FORMATS = ("svg", "png")


def plain(text: str) -> str:
    """Markdown that shows as the text itself. A space at either end would undo any emphasis around it."""
    return _PUNCTUATION.sub(r"\\\1", _SHORTHAND.sub("\\1\u2060", " ".join(text.splitlines()).strip()))


def fold(label: str) -> DeltaGenerator | None:
    """An expander, or None while it is closed: a browser lays out even hidden controls on every run."""
    expander = st.expander(label, key=f"fold-{label}", on_change="rerun")
    return expander if expander.open or is_without_browser() else None


def is_without_browser() -> bool:
    """Under Streamlit's AppTest, which can neither poll nor unfold."""
    return bool(config.get_option("global.appTest"))


def show_error(message: str) -> None:
    st.error(plain(message), icon=":material/error:")


def show_setting_error(error: Exception) -> None:
    """The engine names a setting as Python and files do. Here it goes by its label on the page."""
    show_error(_SETTING_NAME.sub(lambda name: f"“{PARAMETERS[name[0]].label}”", str(error)))


def show_notes(notes: Iterable[str]) -> None:
    if lines := [plain(note) for note in notes]:
        st.info("\n\n".join(lines), icon=":material/info:")


def show_table(rows: "pd.DataFrame | list[dict[str, str]]") -> None:
    import pandas as pd  # Slow to import, and the first screen has no table.

    table = pd.DataFrame(rows).astype(str).map(plain).rename(columns=plain)
    st.table(table, hide_index=True, border="horizontal")


def show_network(scenario: Scenario) -> None:
    # st.html would strip the SVG, and an image could not take the theme's text colour.
    st.markdown(f"<div>{network_svg(scenario)}</div>", unsafe_allow_html=True, width="content")


def show_chart(figure: go.Figure, name: str) -> None:
    """The name is also that of the file which the chart's camera button saves."""
    image = {"format": st.session_state.get("image_format", IMAGE_FORMATS[0]), "filename": name, "scale": 2}
    st.plotly_chart(figure, key=f"chart-{name}", config=CHART_CONFIG | {"toImageButtonOptions": image})


def download(label: str, file_name: str, make: Callable[[], bytes]) -> None:
    """The file is made only when the button is pressed."""
    mime = "text/html" if file_name.endswith(".html") else "text/csv"
    st.download_button(label, make, file_name, mime, on_click="ignore", icon=":material/download:")


def choose(label: str, options: Iterable[str], key: str, name: Callable[[str], str] = str) -> str:
    """A row of buttons, one of them always on. The choice survives a visit to another page."""
    options = list(options)
    choice = st.segmented_control(
        label,
        options,
        default=options[0],
        required=True,
        format_func=name,
        key=key,
        label_visibility="collapsed",
        persist_state="session",
    )
    return choice or options[0]


def goal_title(result: Result) -> str:
    """As in "Best weighted sum-rate". Without a proof, it is only the best found."""
    return f"Best {objective_name(result.objective, result.is_weighted)}{' found' * (not is_optimum(result))}"


def choose_objective(key: str, weighted: bool) -> Objective:
    titles: dict[str, str] = {objective: best_title(objective, weighted) for objective in OBJECTIVES}
    return "sum" if choose("Objective", titles, key, titles.__getitem__) == "sum" else "min"
