"""One viewer's settings and file. They live apart from the widgets, so they outlast any that is not drawn."""

from dataclasses import dataclass, field, fields, replace
from typing import Any
from urllib.parse import urlencode

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from dashboard.controls.links import choice_in, from_link, to_link
from dashboard.controls.ranges import DEFAULTS, resized, values_of
from ehcore.model.parameters import SCENARIO_SETTINGS, UNLIMITED
from ehcore.model.scenario import Scenario, allow_idle_for_circuits
from ehcore.model.settings import Settings, generate_scenario
from ehcore.teaching.lessons import LESSONS

FILE_SETTINGS = tuple(name for name in SCENARIO_SETTINGS if name != "distance_m")
"""What can still be changed while a file is in use."""


@dataclass
class OpenFile:
    name: str
    scenario: Scenario
    notices: list[str]
    changes: dict[str, Any] = field(default_factory=dict)

    @property
    def values(self) -> dict[str, Any]:
        """As in `State.values`: one value where all transmitters agree, and None for no limit."""
        values = {name: getattr(self.scenario, name) for name in FILE_SETTINGS}
        for name, value in values.items():
            if SCENARIO_SETTINGS[name].per_transmitter:
                first, *rest = each = tuple(value.tolist())
                values[name] = each if set(rest) - {first} else None if first == UNLIMITED else first
        return values | self.changes


@dataclass
class State:
    values: dict[str, Any] = field(default_factory=lambda: dict(DEFAULTS))
    file: OpenFile | None = None
    last_file: OpenFile | None = None
    """The file that a lesson or a random scenario took the place of."""
    lesson: str | None = None
    experiment: str | None = None
    notices: list[str] = field(default_factory=list)
    """About the link that was opened. They stay until a setting changes."""
    _written: dict[str, str] | None = None

    @property
    def settings(self) -> Settings:
        return Settings(**in_force({item.name: self.values[item.name] for item in fields(Settings)}))

    @property
    def scenario(self) -> Scenario:
        """Raises InputError if the settings contradict each other."""
        return (
            replace(self.file.scenario, **in_force(self.file.values))
            if self.file
            else generate_scenario(self.settings)
        )

    @property
    def link(self) -> str | None:
        """The query that opens this scenario. A file has none."""
        return None if self.file else f"?{urlencode(to_link(self.values))}"

    def change(self, name: str, value: Any) -> None:
        self.notices = []
        if self.file and name in FILE_SETTINGS:
            self.file.changes[name] = value
            return
        if name == "transmitters":
            self.values = resized(self.values, value)
        self.values[name] = value

    def put_file_aside(self) -> None:
        self.file, self.last_file = None, self.file or self.last_file

    def start_lesson(self, key: str) -> None:
        self.put_file_aside()
        self.lesson, self.notices = key, []
        self.values |= values_of(LESSONS[key].settings)

    def sync_with_address(self) -> None:
        """Follow the address on arrival and after Back or Forward. Otherwise, write the settings into it.

        Any other run may carry an outdated address: a slow browser can act before the last one reaches it.
        """
        address, context = st.query_params.to_dict(), get_script_run_ctx()
        if self._written is None or (address and context and context.is_history_navigation):
            self.values, self.notices = from_link(address)
            self.lesson, self.experiment = choice_in(address, "lesson"), choice_in(address, "experiment")
        before, self._written = self._written, self._address()
        if not address == before == self._written:
            st.query_params.from_dict(self._written)

    def _address(self) -> dict[str, str]:
        choices = {"lesson": self.lesson, "experiment": self.experiment}
        return to_link(self.values, self.lesson) | {key: choice for key, choice in choices.items() if choice}


def in_force(values: dict[str, Any]) -> dict[str, Any]:
    """With the empty slots that circuit power needs. The viewer's own choice is kept for later."""
    values = dict(values)
    allow_idle_for_circuits(values, lambda _: None)
    return values


def current() -> State:
    if "state" not in st.session_state:
        st.session_state["state"] = State()
    return st.session_state["state"]
