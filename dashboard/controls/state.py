"""One viewer's settings and file. They live apart from the widgets, so they outlast any that is not drawn."""

from dataclasses import dataclass, field, fields, replace
from typing import Any
from urllib.parse import urlencode

import numpy as np
import streamlit as st

from dashboard.controls.links import choice_in, from_link, to_link
from dashboard.controls.ranges import DEFAULTS, values_of
from ehcore.model.scenario import Scenario
from ehcore.model.settings import Settings, generate_scenario
from ehcore.teaching.lessons import LESSONS

FILE_SETTINGS = (
    "path_loss_exponent",
    "epsilon",
    "slot_s",
    "noise_dbm",
    "battery_mj",
    "max_waste_mj",
    "allow_idle",
    "pilot_mw",
)
"""What can still be changed while a file is in use."""


@dataclass
class OpenFile:
    name: str
    scenario: Scenario
    notices: list[str]
    changes: dict[str, Any] = field(default_factory=dict)

    @property
    def values(self) -> dict[str, Any]:
        """Batteries of several sizes have no one value, so that control starts empty."""
        values = {name: getattr(self.scenario, name) for name in FILE_SETTINGS}
        sizes_mj = np.unique(self.scenario.battery_mj)
        values["battery_mj"] = float(sizes_mj[0]) if len(sizes_mj) == 1 and sizes_mj[0] < np.inf else None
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
        return Settings(**{item.name: self.values[item.name] for item in fields(Settings)})

    @property
    def scenario(self) -> Scenario:
        """Raises InputError if the settings contradict each other."""
        return (
            replace(self.file.scenario, **self.file.changes)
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
            self.values["distance_m"] = self._distances_for(value)
        self.values[name] = value

    def put_file_aside(self) -> None:
        self.file, self.last_file = None, self.file or self.last_file

    def start_lesson(self, key: str) -> None:
        self.put_file_aside()
        self.lesson, self.notices = key, []
        self.values |= values_of(LESSONS[key].settings)

    def sync_with_address(self) -> None:
        """Follow the address on arrival and after Back or Forward. Otherwise, write the settings into it."""
        address = st.query_params.to_dict()
        is_untouched = self._address() == self._written
        if self._written is None or (is_untouched and address and address != self._written):
            self.values, self.notices = from_link(address)
            self.lesson, self.experiment = choice_in(address, "lesson"), choice_in(address, "experiment")
        self._written = self._address()
        if address != self._written:
            st.query_params.from_dict(self._written)

    def _address(self) -> dict[str, str]:
        choices = {"lesson": self.lesson, "experiment": self.experiment}
        return to_link(self.values) | {key: choice for key, choice in choices.items() if choice}

    def _distances_for(self, transmitters: int) -> tuple[float, ...]:
        """Evenly spread distances stay evenly spread. Chosen ones stay as they are."""
        old, spread = self.values["distance_m"], Settings(transmitters=transmitters).distances_m
        if old == Settings(transmitters=len(old)).distances_m:
            return spread
        return (*old[:transmitters], *spread[len(old) :])


def current() -> State:
    if "state" not in st.session_state:
        st.session_state["state"] = State()
    return st.session_state["state"]
